"""Time series with gaps, many sites at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real


@dataclass(frozen=True)
class Series:
    """`values` on (site, sample) at `time` [s], which never decreases along a row. NaN in either is a gap.

    One row of `time` or of `values` serves all sites. Without `time`, the values are constant.
    """

    values: NDArray[Any]
    time: Real | None = None

    def select(self, sites: NDArray[np.intp]) -> "Series":
        return Series(rows(self.values, sites), None if self.time is None else rows(self.time, sites))

    def at(self, time: Real) -> NDArray[Any]:
        """Values at `time` (site or 1, instant): linear across gaps, held past the ends, NaN for an empty site."""
        if self.time is None:
            return self.values
        (before, first), (after, second) = self._neighbours(time, self.values)
        first, second = np.where(np.isinf(before), second, first), np.where(np.isinf(after), first, second)
        with np.errstate(invalid="ignore"):
            share = np.nan_to_num(before / (before + after))
        return first + share * (second - first)

    def distances(self, time: Real) -> tuple[Real, Real]:
        """How long before and after each of `time` the nearest values lie [s]; infinite where there is none."""
        if self.time is None:
            distance = np.where(np.isfinite(self.values), 0.0, np.inf)
            return distance, distance
        (before, _), (after, _) = self._neighbours(time, np.zeros((1, 1)))
        return before, after

    def _neighbours(self, time: Real, values: NDArray[Any]) -> list[tuple[Real, NDArray[Any]]]:
        assert self.time is not None
        valid = np.isfinite(self.values) & np.isfinite(self.time)
        if len(self.time) == 1 and valid.all():
            valid = valid[:1]
        count = valid.shape[1]
        index = np.arange(count)
        # For each position, the last valid sample before it and the first at or after it.
        last = np.pad(np.maximum.accumulate(np.where(valid, index, -1), 1), ((0, 0), (1, 0)), constant_values=-1)
        upcoming = np.minimum.accumulate(np.where(valid, index, count)[:, ::-1], 1)[:, ::-1]
        upcoming = np.pad(upcoming, ((0, 0), (0, 1)), constant_values=count)

        neighbours = []
        for table, side in ((last, "right"), (upcoming, "left")):
            sample = _take(table, _search(self.time, time, side))
            found = (sample >= 0) & (sample < count)
            sample = np.clip(sample, 0, count - 1)
            distance = np.where(found, abs(time - _take(self.time, sample)), np.inf)
            neighbours.append((distance, values if values.shape[1] < count else _take(values, sample)))
        return neighbours


def rows(array: NDArray[Any], sites: NDArray[np.intp]) -> NDArray[Any]:
    """These sites' rows, or the one row that all sites share."""
    return array if len(array) == 1 else array[sites]


def _search(known: Real, wanted: Real, side: Any) -> NDArray[np.intp]:
    if len(known) == 1:
        return np.searchsorted(known[0], wanted, side)
    wanted = np.broadcast_to(wanted, (len(known), wanted.shape[1]))
    return np.stack([np.searchsorted(row, targets, side) for row, targets in zip(known, wanted, strict=True)])


def _take(table: NDArray[Any], index: NDArray[np.intp]) -> NDArray[Any]:
    if len(table) == 1:
        return table[0][index]
    return table.take(index[0], 1) if len(index) == 1 else np.take_along_axis(table, index, 1)


def running_mean(values: NDArray, width: int, *, is_mirrored: bool = False) -> NDArray:
    """Centred, along the last axis, with zeros or the mirror image beyond the ends.

    SciPy has it, but takes longer to load its filters than a mooring's whole run computes.
    """
    before, count = width // 2 + 1, values.shape[-1]
    sums = np.zeros((*values.shape[:-1], count + width), np.result_type(values, float))
    if is_mirrored:
        sums[...] = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (before, width - before)], "symmetric")
    else:
        sums[..., before : before + count] = values
    np.cumsum(sums, -1, out=sums)
    mean = np.subtract(sums[..., width:], sums[..., :count], out=np.empty(values.shape, values.dtype))
    mean *= 1 / width
    return mean
