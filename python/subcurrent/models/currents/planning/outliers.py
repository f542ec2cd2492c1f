"""Find measurements that the tide and their neighbours contradict (de Valk 1991, section 5.3).

A measurement is predicted by a least-squares tide, fitted to the few days around it, plus the median of what that
tide leaves of its neighbours in time. The median follows a surge, but not a short run of faults. Suspects are
replaced by their predictions, and the tide is fitted again.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import DAY, EARTH_ROTATION, HOUR, M2_PERIOD
from subcurrent.models.currents.data import LEAST_ERROR

Index = NDArray[np.intp]

_M2, _K1 = M2_PERIOD, 2 * np.pi / EARTH_ROTATION  # periods [s]
# The rest are chosen; docs/validation.md gives what they achieve on synthetic twins.
_BLOCK = 4 * DAY  # s; each block of a record has its own tide and prediction error
_LEAST_SPAN, _LEAST_SAMPLES = 12 * HOUR, 24  # of a block that can be judged
_LONGEST_GAP = 6 * HOUR  # s, between neighbours
_NEIGHBOURS = 8
_SECTOR = np.pi / 9  # beams within one sector see nearly the same component
_SUSPECT = 3.0  # prediction errors, beyond which a measurement is kept out of the fit
_PASSES = 3
_LOCAL_SHARE = 0.6  # of the neighbours' spread, or of a miss that recurs each tide, is the least prediction error
_RIDGE = 0.05  # steadies the tide of a block that is short or has gaps
_CLIPPED_TO_STD = 1.28  # a normal variable's standard deviation, over its mean size when clipped at two of them
_BATCH = 20_000  # samples at a time, to stay in the cache


def find_outliers(
    time: Real, value: Complex, error: Real | float, threshold: float = 4.0, beam: Complex | None = None
) -> NDArray[np.bool_]:
    """Which of `value` [m/s, NaN where missing] on (site, sample) miss their prediction by over `threshold` errors.

    `time` [s] does not decrease along a row. The prediction error is learnt from the data, and is at least half the
    stated `error`. With `beam`, a unit vector for each sample, only the component along it is known.
    """
    time, error = (np.broadcast_to(part, value.shape) for part in (time, error))
    known = np.isfinite(value) & np.isfinite(time)
    if beam is not None:
        beam = np.broadcast_to(beam, value.shape)
        known &= np.isfinite(beam)
    found = np.zeros(value.shape, bool)
    step = max(1, _BATCH // max(1, value.shape[1]))
    for first in range(0, len(value), step):
        site, sample = np.nonzero(known[first : first + step])
        if site.size:
            at = site + first, sample
            found[at] = _scores(site, time[at], value[at], error[at], None if beam is None else beam[at]) > threshold
    return found


def _scores(site: Index, time: Real, value: Complex, error: Real, beam: Complex | None) -> Real:
    """Each sample's miss in prediction errors, or zero if it cannot be judged. Samples are sorted by site and time."""
    sites = _Runs(np.diff(site) != 0)
    elapsed = time - sites.spread(time[sites.first])
    span = sites.spread(elapsed[sites.last]) + 1.0
    number = np.floor(elapsed / span * np.maximum(1, np.round(span / _BLOCK)))
    blocks = _Runs((np.diff(site) != 0) | (np.diff(number) != 0))
    if beam is None:
        # The errors along a tidal stream and across it differ, so each is learnt alone.
        turned = value * sites.spread(np.exp(-0.5j * np.angle(sites.mean(value**2))))
        data, series = np.array([turned.real, turned.imag]), site
    else:
        data = (value * beam.conj()).real[None]
        series = 100 * site + np.round(np.angle(beam) / _SECTOR).astype(np.intp)
    neighbours, judged = _neighbours(series, time)
    long_enough = time[blocks.last] - time[blocks.first] >= _LEAST_SPAN
    judged &= blocks.spread(long_enough & (blocks.size >= _LEAST_SAMPLES * (1 if beam is None else 2)))
    error = np.fmax(error, LEAST_ERROR)
    worse = np.maximum(1, error / blocks.spread(blocks.mean(error)))
    cycles = _other_cycles(series, elapsed)

    fits = list(_tidal_fits(time, blocks, beam))
    cleaned, tide = data, np.empty_like(data)
    for _ in range(_PASSES):
        for index, inside, basis, inverse in fits:
            weights = inverse @ (basis @ cleaned.T[index])
            tide[:, index[inside]] = (basis.transpose(0, 2, 1) @ weights)[inside].T
        rest = (data - tide).astype(np.float32)
        median, spread = _median_and_spread([rest.take(index, 1) for index in neighbours])
        miss = rest - median
        scale = np.maximum(_typical(miss, blocks) * worse, error / 2)
        scale = np.maximum(scale, _LOCAL_SHARE * np.maximum(spread, _recurring(miss, cycles)))
        score = np.where(judged, np.sqrt(((miss / scale) ** 2).sum(0)), 0.0)
        cleaned = np.where(score > _SUSPECT, data - miss, data)
    return score


class _Runs:
    """Consecutive samples, cut wherever `cut` is true between two of them."""

    def __init__(self, cut: NDArray[np.bool_]) -> None:
        self.first = np.flatnonzero(np.r_[True, cut])
        self.last = np.flatnonzero(np.r_[cut, True])
        self.size = self.last - self.first + 1

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.first, axis=-1) / self.size

    def spread(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, self.size, axis=-1)


def _neighbours(series: Index, time: Real) -> tuple[list[Index], NDArray[np.bool_]]:
    """The nearest other samples of the same series, and which samples have enough of them."""
    order = np.argsort(series, kind="stable")
    runs = _Runs((np.diff(series[order]) != 0) | (np.diff(time[order]) > _LONGEST_GAP))
    place = np.argsort(order, kind="stable")
    first, last = runs.spread(runs.first)[place], runs.spread(runs.last)[place]
    start = np.maximum(first, np.minimum(place - _NEIGHBOURS // 2, last - _NEIGHBOURS))
    places = (np.minimum(start + k + (start + k >= place), last) for k in range(_NEIGHBOURS))
    return [order[other] for other in places], last - first >= _NEIGHBOURS


def _other_cycles(series: Index, elapsed: Real) -> list[Index]:
    """The two samples around the same phase of each of four nearby tides, or -1 where there are none."""
    key = (series.astype(np.int64) << 36) + elapsed.astype(np.int64)
    order = np.argsort(key, kind="stable")
    cycles = []
    for shift in (-2, -1, 1, 2):
        wanted = key + round(shift * _M2)
        pair = order.take(np.searchsorted(key[order], wanted) - [[1], [0]], mode="clip")
        cycles.append(np.where(abs(key[pair] - wanted) <= HOUR, pair, -1))
    return cycles


def _recurring(miss: Real, cycles: list[Index]) -> Real:
    """The miss that two of the nearby tides reach too, as they do at a sharp onset of the flood."""
    size = np.pad(abs(miss), [(0, 0), (0, 1)])
    a, b, c, d = (np.maximum(size.take(before, 1), size.take(after, 1)) for before, after in cycles)
    return np.max([np.minimum(a, b), np.minimum(c, d), np.minimum(np.maximum(a, b), np.maximum(c, d))], axis=0)


def _tidal_fits(
    time: Real, blocks: _Runs, beam: Complex | None
) -> Iterator[tuple[Index, NDArray[np.bool_], Real, Real]]:
    """For blocks of like size: their samples, which of those are not padding, the basis and its inverse normal matrix.

    A block's padding depends on its own size alone, so its round-off does not depend on the other sites.
    """
    offset = time - blocks.spread(time[blocks.first] + time[blocks.last]) / 2
    drift = 2 * offset / _BLOCK
    daily, twice = (np.cos(a) + 1j * np.sin(a) for a in (np.float32(2 * np.pi * offset / p) for p in (_K1, _M2)))
    # A drifting amplitude and phase stand for the other constituents of each band, such as O1, S2 and N2.
    waves = [daily, daily * drift, twice, twice * drift, twice**2, twice**2 * twice]
    terms = np.array([np.ones_like(drift), drift, *(part for wave in waves for part in (wave.real, wave.imag))])
    if beam is not None:
        terms = np.concatenate([terms * beam.real, terms * beam.imag])
    widths = -(-blocks.size // 32) * 32
    for width in np.unique(widths):
        first, last = blocks.first[widths == width, None], blocks.last[widths == width, None]
        index = first + np.arange(width)
        inside, index = index <= last, np.minimum(index, last)
        basis = np.ascontiguousarray((terms.take(index, 1) * inside).transpose(1, 0, 2))
        yield index, inside, basis, np.linalg.inv(basis @ basis.transpose(0, 2, 1) + _RIDGE * np.eye(len(terms)))


def _median_and_spread(values: list[Real]) -> tuple[Real, Real]:
    """The median over the list, and the least range that holds a majority of it."""
    for sweep in range(len(values)):
        for low, high in list(pairwise(range(len(values))))[sweep % 2 :: 2]:
            values[low], values[high] = np.minimum(values[low], values[high]), np.maximum(values[low], values[high])
    half = len(values) // 2
    return (values[half - 1] + values[half]) / 2, np.min([values[k + half] - values[k] for k in range(half)], axis=0)


def _typical(miss: Real, blocks: _Runs) -> Real:
    """The standard deviation in each block, with large misses clipped."""
    size = abs(miss)
    scale = blocks.spread(blocks.mean(size))
    for _ in range(2):
        scale = blocks.spread(_CLIPPED_TO_STD * blocks.mean(np.minimum(size, 2 * scale)))
    return scale
