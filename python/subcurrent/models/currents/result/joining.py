"""Join the results of tiles, and of an earlier run, into one."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.io.mosaic import Kept, Mosaic, Region
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.result.dataset import blank_of, dropped_counts, dropped_text

# Over several segments, a site has the first of these that any segment gave it.
_PRECEDENCE = np.array(
    [
        *(Status.NOT_FINITE, Status.STALLED, Status.ITERATION_LIMIT, Status.CONVERGED),
        *(Status.POOR_GEOMETRY, Status.SHORT_OF_DATA, Status.DRY, Status.TOO_DEEP, Status.OFF_GRID),
    ],
    np.int8,
)
_AVERAGED = {"misfit": 2, "explained_variance": 1}  # over the segments, in this power and weighted by their lengths


class Part(NamedTuple):
    sites: NDArray[np.intp]  # its places among all sites
    open: Callable[[], xr.Dataset]  # if none of its sites could be computed, this holds only `status`


class Row(NamedTuple):
    """The parts that cover one span of time."""

    times: NDArray[np.datetime64]  # for a row that is wholly empty
    parts: list[Part]
    outline: Part | None = None  # of a first row that is kept from an earlier result: all but its large variables


def outcome(status: NDArray[np.int8]) -> str:
    solved, failed = (status == Status.CONVERGED).any(), ((status > Status.CONVERGED) & (status < Status.DRY)).any()
    return "failed" if not solved else "partial" if failed else "complete"


class Joined:
    """Looks once at the small variables of every part, and then gives the mosaic."""

    def __init__(self, rows: list[Row], places: dict[str, NDArray[np.float64]]) -> None:
        self._rows, self._places, self._count = rows, places, places["latitude"].size
        self._rank = np.full(self._count, _PRECEDENCE.size - 1)
        self._sums: dict[str, NDArray[np.float64]] = {}  # of each averaged variable, and of its weights
        self._small: dict[Any, xr.Variable] = {}
        self._large: dict[Any, xr.Variable] = {}  # one element of each
        self._sizes: dict[Any, int] = {}
        self._times, self._samples = [row.times for row in rows], [np.empty(0, "datetime64[ns]") for _ in rows]
        self._template: xr.Dataset | None = None
        self._any_solved = False
        self.dropped: Counter[str] = Counter()
        self.causes: list[str] = []  # why tiles had no site
        for index, row in enumerate(rows):
            for part in [row.outline] if row.outline else row.parts:
                with part.open() as piece:
                    self._look_at(piece, part.sites, index)

    @property
    def status(self) -> NDArray[np.int8]:
        return _PRECEDENCE[self._rank]

    @property
    def is_empty(self) -> bool:
        return self._template is None

    def _look_at(self, piece: xr.Dataset, sites: NDArray[np.intp], row: int) -> None:
        status = piece["status"].to_numpy()
        self._rank[sites] = np.minimum(self._rank[sites], np.argsort(_PRECEDENCE)[status])
        self._any_solved |= bool((status == Status.CONVERGED).any())
        self.dropped += dropped_counts(piece.attrs["measurements_dropped"])
        if "u" not in piece:
            if piece.attrs["cause"]:
                self.causes.append(piece.attrs["cause"])
            return
        self._template = piece.isel(
            {dim: slice(0, 0) for dim in ("site", "time", "sample") if dim in piece.dims}
        ).load()
        self._times[row] = piece["time"].to_numpy()
        if "measured_time" in piece:
            times = piece["measured_time"]
            self._samples[row] = times[(0,) * (times.ndim - 1)].to_numpy()
        for key in _AVERAGED.keys() & piece.keys():
            values = piece[key].to_numpy() ** _AVERAGED[key]
            sums = self._sums.setdefault(key, np.zeros((2, self._count, *values.shape[1:])))
            sums[:, sites] += piece.sizes["time"] * np.stack([np.nan_to_num(values), np.isfinite(values)])
        for name, array in piece.data_vars.items():
            variable = array.variable
            if "site" in variable.dims and {"time", "sample"} & set(variable.dims):
                self._large[name] = self._template[name].variable
            elif "site" in variable.dims:
                if name not in self._small:
                    blank = np.full((self._count, *variable.shape[1:]), blank_of(name, variable.dtype), variable.dtype)
                    self._small[name] = xr.Variable(variable.dims, blank, variable.attrs)
                whole = self._small[name].values
                whole[sites] = np.maximum(whole[sites], variable.values) if name == "iterations" else variable.values

    def mosaic(self, least_samples: int = 0) -> Mosaic:
        """Where the sites have their own times, blanks make up `least_samples`, since a stored file cannot shrink."""
        assert self._template is not None
        template, times, samples = self._template, np.concatenate(self._times), np.concatenate(self._samples)
        sizes = dict(template.sizes) | {"site": self._count, "time": times.size, "sample": samples.size}
        if "measured_time" in self._large and self._count > 1:
            sizes["sample"] = max(samples.size, least_samples)
        values = {"time": times, "measured_time": samples, "status": self.status, **self._places}
        for key, (total, weight) in self._sums.items() if len(self._rows) > 1 else ():
            mean = total / np.where(weight > 0, weight, np.nan)
            values[key] = (mean ** (1 / _AVERAGED[key])).astype(template[key].dtype)
        variables = {}
        for name, variable in template.variables.items():
            if name in self._large:
                dims, kind = self._large[name].dims, variable.dtype
                blank = np.broadcast_to(np.array(blank_of(name, kind), kind), [sizes[dim] for dim in dims])
                variables[name] = xr.Variable(dims, blank, variable.attrs)
            elif name in values:
                variables[name] = xr.Variable(variable.dims, values[str(name)], variable.attrs)
            else:
                variables[name] = self._small.get(name, variable)
        frame = xr.Dataset(
            {name: variables[name] for name in template.data_vars},
            {name: variables[name] for name in template.coords},
            template.attrs | {"measurements_dropped": dropped_text(self.dropped), "outcome": outcome(self.status)},
        )
        if frame.attrs["outcome"] == "failed" and self._any_solved:
            frame.attrs["outcome"] = "partial"
        kept, numbers = None, range(len(self._rows))
        if self._rows[0].outline:
            same = {"time": self._times[0].size, "sample": self._samples[0].size}
            kept, numbers = Kept(same, partial(self._blocks, numbers[:1])), numbers[1:]
        return Mosaic(self._squeezed(frame), tuple(self._large), partial(self._blocks, numbers), kept)

    def _squeezed(self, dataset: xr.Dataset) -> xr.Dataset:
        return dataset.squeeze("site") if self._count == 1 else dataset

    def _blocks(self, numbers: range) -> Iterator[tuple[Region, xr.Dataset]]:
        time, sample = (np.cumsum([0, *map(len, axis)]).tolist() for axis in (self._times, self._samples))
        for row in numbers:
            region = {"time": slice(time[row], time[row + 1]), "sample": slice(sample[row], sample[row + 1])}
            for part in self._rows[row].parts:
                with part.open() as piece:
                    if "u" not in piece:
                        continue
                    if "measured_time" in self._large and piece["measured_time"].ndim == 1:
                        piece = piece.assign(measured_time=piece["measured_time"].broadcast_like(piece["u_measured"]))
                    order = np.argsort(part.sites)
                    runs = np.split(
                        order, np.flatnonzero((np.diff(part.sites[order]) != 1) | (np.diff(order) != 1)) + 1
                    )
                    block = piece[[name for name in self._large if name in piece]].compute()
                for run in runs:
                    first = part.sites[run[0]]
                    own = block.isel(site=slice(run[0], run[-1] + 1))
                    yield region | {"site": slice(first, first + run.size)}, self._squeezed(own)
