"""Cut a run into tiles: blocks of sites over segments of time, each of a bounded size and solved alone."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.planning.timeline import Timeline, make_timeline
from subcurrent.models.currents.settings import CurrentSettings

_TILE_VALUES = 4_000_000  # sites times steps or output values, which bounds the work space
_MOST_SITES = 352  # so that a map has tiles enough for several processes
_MOST_AT_ONCE = 4  # chosen: more tiles than this would mostly wait for the interpreter
_WORK_A_STEP = 4  # a step takes about as much work space as this many output values
_LANES = 8  # of the kernel
_MARGIN = 48  # samples of a forcing series that a tile keeps beyond its ends


class Segment(NamedTuple):
    timeline: Timeline  # with the overlap on either side
    samples: slice  # of the measurements that may lie in it
    core: tuple[float, float]  # the result keeps what lies from the first of these times up to the second [s]
    counted: tuple[float, float]  # the same for counting dropped measurements
    kept: NDArray[np.intp]  # the samples, counted from the slice's start, that some site has in the core

    def in_core(self, dates: NDArray[np.datetime64]) -> NDArray[np.bool_]:
        seconds = self.timeline.seconds(dates)
        return (seconds >= self.core[0]) & (seconds < self.core[1])

    @property
    def times(self) -> NDArray[np.datetime64]:
        dates = self.timeline.dates(self.timeline.output)
        return dates[self.in_core(dates)]


class Tile(NamedTuple):
    sites: slice
    segment: Segment
    values: int  # a measure of its work space


class Extent(NamedTuple):
    """When the sites were measured."""

    timeline: Timeline
    first: NDArray[np.float64]  # for each sample, the earliest and latest time at which a site has it [s]; or NaN
    last: NDArray[np.float64]


def find_extent(data: ProfileData, settings: CurrentSettings) -> Extent:
    source, times = data.source, np.atleast_2d(data.source["time"])
    blocks = (
        source["u"].isel(site=sites).notnull().to_numpy() for sites in site_blocks(source.sizes["site"], times.shape[1])
    )
    if len(times) > 1:
        measured = np.vstack(list(blocks))
    else:
        measured = np.zeros(times.shape, bool)
        for block in blocks:
            measured |= block.any(0)
    timeline = make_timeline(times, measured, settings, are_radials="beam_x" in source)
    seconds = np.where(measured, timeline.seconds(times), np.nan)
    return Extent(timeline, np.fmin.reduce(seconds), np.fmax.reduce(seconds))


def site_blocks(sites: int, values: int, most: int | None = None) -> Iterator[slice]:
    """Blocks of about equal size, for sites with this many values each."""
    size = min(max(_TILE_VALUES // max(values, 1), 1), most or sites)
    size = math.ceil(sites / math.ceil(sites / size))
    size = _LANES * math.ceil(size / _LANES) if size > _LANES else size
    return (slice(start, min(start + size, sites)) for start in range(0, sites, size))


def make_segments(
    extent: Extent, settings: CurrentSettings, start: float, counted: float, whole: bool
) -> list[Segment]:
    """The segments that give the result from the time `start` on. With `whole` there is one, however long."""
    timeline, overlap = extent.timeline, settings.time.overlap
    begin = max(start, 0)
    count = 1 if whole else max(math.ceil((timeline.length - begin) / settings.time.segment), 1)
    edges = [start, *np.linspace(begin, timeline.length, count + 1)[1:-1], np.inf]
    segments = []
    for low, high in pairwise(edges):
        origin = timeline.step * (max(low - overlap, 0) // timeline.step)
        end = min(high + overlap, timeline.length)
        output = timeline.output[(timeline.output >= origin) & (timeline.output <= end)] - origin
        if not output.size:  # the models need one output time, and this one lies outside the core
            output = np.array([0 if low > origin else end - origin], float)
        own = replace(timeline, origin=timeline.dates(np.array([origin]))[0], length=end - origin, output=output)
        inside = np.flatnonzero((extent.last >= origin) & (extent.first <= end))
        samples = slice(inside[0], inside[-1] + 1) if inside.size else slice(0, 1)
        kept = np.flatnonzero(((extent.last >= max(low, 0)) & (extent.first < high) & (extent.first <= end))[samples])
        core = low - origin, high - origin
        segments.append(
            Segment(
                own if origin else replace(own, origin=timeline.origin),
                samples,
                core,
                (max(low, counted) - origin, core[1]),
                kept,
            )
        )
    return segments


def make_tiles(sites: int, segments: list[Segment], settings: CurrentSettings, times: Real | None = None) -> list[Tile]:
    """`times` are the output's, if they are not the segments' own."""
    timelines = [one.timeline if times is None else replace(one.timeline, output=times) for one in segments]
    values = max(
        max(_WORK_A_STEP * max(one.steps.size, one.hours.size), one.output.size * settings.output.levels)
        for one in timelines
    )
    blocks = list(site_blocks(sites, values, _MOST_SITES))
    return [Tile(block, segment, (block.stop - block.start) * values) for segment in segments for block in blocks]


def tiles_at_once(tiles: list[Tile], threads: int) -> int:
    """Small tiles share out the threads, since much of their time passes outside the kernels."""
    most = min(len(tiles), _TILE_VALUES // max(tile.values for tile in tiles), _MOST_AT_ONCE)
    return max(count for count in range(1, max(most, 1) + 1) if threads % count == 0)


def cut(data: ProfileData, sites: slice | NDArray[np.intp], segment: Segment) -> ProfileData:
    """The data of these sites around the segment, in memory."""
    count, timeline = data.latitude.size, segment.timeline

    def own_sites(part: xr.Dataset | xr.DataArray) -> dict[str, slice | NDArray[np.intp]]:
        return {"site": sites} if part.sizes.get("site") == count else {}

    def samples(part: xr.Dataset | None) -> xr.Dataset | None:
        if part is None:
            return None
        return (
            part.isel(own_sites(part) | ({"sample": segment.samples} if part is data.source else {}))
            .compute()
            .drop_attrs(deep=False)
        )

    def series(part: xr.DataArray) -> xr.DataArray:
        where = own_sites(part)
        if "time" in part.dims and "site" in part.dims:  # the others are small
            low, high = np.searchsorted(timeline.seconds(part["time"].to_numpy()), [0, timeline.length])
            where["time"] = slice(max(low - _MARGIN, 0), high + _MARGIN)
        return part.isel(where).compute()

    return replace(
        data,
        currents=samples(data.currents),
        depth_mean_current=samples(data.depth_mean_current),
        surface_slope=samples(data.surface_slope),
        latitude=data.latitude[sites],
        longitude=None if data.longitude is None else data.longitude[sites],
        water_depth=series(data.water_depth),
        water_level=None if data.water_level is None else series(data.water_level),
        mixed_layer=None if data.mixed_layer is None else series(data.mixed_layer),
        wind=None if data.wind is None else series(data.wind),
    )
