"""Tidal constituents and their course in time, from utide's tables. utide loads on first use, as it takes a second."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.config.keys import nearest
from subcurrent.constants import DAY, HOUR

_EPOCH = np.datetime64("2000-01-01")
_EPOCH_DAY = 730120  # in utide's count
_NODAL_STEP = 10  # days between evaluations of the nodal corrections
_LEAST_LATITUDE = 5  # utide holds the latitude this far from the equator, and divides by zero on it
_FIRST = ("M2", "K1", "S2", "O1", "M4", "N2", "M6", "MS4")  # where gaps leave a choice, these are kept


class Constituents(NamedTuple):
    name: NDArray[np.str_]
    frequency: Real  # rad/s
    row: NDArray[np.intp]  # in utide's table, or -1
    needs: Real  # the length of record that tells it from the others, by Rayleigh's criterion [s]

    @property
    def period(self) -> Real:
        return 2 * np.pi / self.frequency

    def select(self, which: NDArray) -> "Constituents":
        return Constituents(self.name[which], self.frequency[which], self.row[which], self.needs[which])


def _table() -> Any:
    from utide import ut_constants

    return ut_constants.const


def named_constituents(names: tuple[str, ...], periods: tuple[float, ...] = ()) -> Constituents:
    """Raises ValueError for a name that is unknown or repeated."""
    names = tuple(name.strip().upper() for name in names)
    known = list(_table().name) if names else []
    for name in names:
        if name not in known[1:]:  # the first is the mean, which is always fitted
            guess = nearest(name, known[1:])
            raise ValueError(
                f"{name!r} is not a constituent of utide" + (f"; did you mean {guess!r}?" if guess else "")
            )
    rows = [known.index(name) for name in names]
    cycles = np.array([*(_table().freq[row] / HOUR for row in rows), *(1 / period for period in periods)])
    if np.unique(cycles).size < cycles.size:
        raise ValueError("constituents and periods must not repeat a frequency")
    apart = abs(cycles[:, None] - cycles) + np.diag(cycles)  # the diagonal stands for the mean
    labels = np.array([*names, *(f"{period:.10g} s" for period in periods)], str)
    return Constituents(
        labels, 2 * np.pi * cycles, np.array(rows + [-1] * len(periods), np.intp), 1 / apart.min(1, initial=np.inf)
    )


def resolved_constituents(length: float) -> Constituents:
    """utide's choice for a record of this length [s], the most important first. M2 is always among them."""
    table = _table()
    rows = [row for row, name in enumerate(table.name) if row and (table.df[row] * length >= HOUR or name == "M2")]
    rank = {name: place for place, name in enumerate(_FIRST)}
    order = np.array(sorted(rows, key=lambda row: (rank.get(table.name[row], len(rank)), -table.df[row])))
    return Constituents(
        table.name[order].astype(str), 2 * np.pi * table.freq[order] / HOUR, order, HOUR / table.df[order]
    )


def harmonics(constituents: Constituents, origin: np.datetime64, time: Real, latitude: float) -> Complex:
    """On (time, component): 1 for the mean, then F exp(i (V + U)) of each constituent, then the conjugates of those.

    `time` is in seconds from `origin`. V is the astronomical argument, and F and U are the nodal corrections.
    """
    seconds = time + (origin.astype("datetime64[us]") - _EPOCH) / np.timedelta64(1, "s")
    turning = np.exp(1j * seconds[:, None] * constituents.frequency)
    if (named := constituents.row >= 0).any():
        position = seconds / (_NODAL_STEP * DAY)
        before = np.floor(position).astype(int)
        nodes = np.union1d(before, before + 1)
        slow = _slow_factors(tuple(nodes.tolist()), round(latitude) or _LEAST_LATITUDE)[:, constituents.row[named]]
        index, share = np.searchsorted(nodes, before), (position - before)[:, None]
        turning[:, named] *= (1 - share) * slow[index] + share * slow[index + 1]
    return np.column_stack([np.ones(time.size), turning, turning.conj()])


@lru_cache(256)
def _slow_factors(nodes: tuple[int, ...], latitude: int) -> Complex:
    """utide's basis functions without their steady turning, on (node, row of its table)."""
    from utide.harmonics import ut_E

    days, cycles = _NODAL_STEP * np.array(nodes, float), _table().freq
    basis = ut_E(_EPOCH_DAY + days, _EPOCH_DAY, cycles, np.arange(cycles.size), latitude, [False] * 4, [])
    return basis * np.exp(-2j * np.pi * 24 * days[:, None] * cycles)
