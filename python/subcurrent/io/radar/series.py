"""Radar maps from any number of files as one time series for each cell."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind
from subcurrent.io.limits import BLOCK_VALUES, SAME_PLACE
from subcurrent.io.radar.lluv import read_lluv
from subcurrent.io.radar.map_log import Entry, MapLog
from subcurrent.io.radar.maps import Reading
from subcurrent.io.radar.netcdf_maps import read_maps
from subcurrent.io.radar.radial_grid import gather
from subcurrent.io.spool import join_blocks
from subcurrent.io.wording import counted, describe_span

_SAME_VALUE = 1e-6  # in two versions of a map; chosen above the rounding of a float32 near 1
MAX_VALUES = 20_000_000_000  # sites x samples


def read_radar(paths: dict[Path, Kind], reading: Reading, spacing: float | None = None) -> xr.Dataset:
    """Join the maps in `paths` as `read_currents` and `read_radials` describe."""
    readers = {Kind.NETCDF: read_maps, Kind.LLUV: read_lluv}
    log = MapLog(one for path, kind in paths.items() for one in readers[kind](path, reading))
    if not log.entries and reading.times_outside:
        raise reading.outside_period()
    noun = reading.noun
    if reading.radials and log.cells.size:
        reading.note(counted(len({entry.station for entry in log.entries}), "station"))
        if spacing:
            reading.note(f"gathered on a grid of {spacing:g} m")
        log = MapLog(gather(log, spacing, reading))
    if not log.cells.size:
        reasons = [f"{counted(count, noun)} {reason}" for reason, count in reading.dropped.items() if count]
        raise InputError(f"{reading.pattern}: no usable currents: {', '.join(reasons) or 'every value is missing'}")

    layout = _Layout(log, reading)
    sites, times = layout.positions, layout.times
    if sites.size * int(layout.widths.sum()) > MAX_VALUES:
        raise InputError(
            f"{reading.pattern}: {sites.size} sites by {layout.widths.sum()} samples exceed the limit of "
            f"{MAX_VALUES} values; use a smaller area or a shorter period"
        )
    variables = join_blocks(layout.names, layout.blocks())
    if reading.radials and not spacing and layout.widths.max() == 1:
        reading.note("no cell has two stations at one time, so &inputs radial_spacing may be needed")
    if reading.times_outside:
        reading.note(f"{counted(reading.times_outside, 'map')} outside the period")
    vectors = sum(entry.size for entry in log.entries) - layout.repeats
    reading.dropped["repeated"] += layout.repeats
    report = [
        f"{' and '.join(reading.formats)} {'radials' if reading.radials else 'radar maps'}, "
        f"{counted(len(paths), 'file')}, {counted(len(times), 'time')} {describe_span(times)}",
        f"{counted(vectors, noun)} at {counted(sites.size, 'site')}",
        *reading.remarks(),
    ]
    return xr.Dataset(
        variables,
        coords={
            "time": ("sample", np.repeat(times, layout.widths)),
            "latitude": ("site", sites.real),
            "longitude": ("site", sites.imag),
        },
        attrs={"report": "; ".join(report), "last_times": reading.last_times()},
    )


class _Layout:
    """Places the vectors of a log on (site, sample). A time has a sample for each station that shares a site."""

    def __init__(self, log: MapLog, reading: Reading) -> None:
        self._log, self._radials, self.repeats = log, reading.radials, 0
        self.positions, self._site = _number_sites(log.cells)
        by_time = defaultdict(list)
        for entry in log.entries:
            by_time[entry.time].append(entry)
        self.times = np.sort(np.array(list(by_time)))
        self._entries = [by_time[time] for time in self.times]
        self.widths = np.array([self._width(entries) for entries in self._entries])
        names = dict.fromkeys(name for entry in log.entries for name in entry.names)
        if "u_error" in names or "v_error" in names:
            names |= dict.fromkeys(["u_error", "v_error"])
        self.names = [*names, *(["depth"] if any(entry.depth for entry in log.entries) else [])]

    def _width(self, entries: list[Entry]) -> int:
        if not self._radials:
            return 1
        sites = np.concatenate([np.unique(self._site[self._log.read(entry)[0]]) for entry in entries])
        return int(np.bincount(sites).max(initial=1))

    def blocks(self) -> Iterator[np.ndarray]:
        """Arrays on (name, site, sample) for successive times."""
        step = max(1, BLOCK_VALUES // (len(self.names) * self.positions.size * int(self.widths.max())))
        for start in range(0, self.times.size, step):
            widths = self.widths[start : start + step]
            block = np.full((len(self.names), widths.sum(), self.positions.size), np.nan)
            for entries, end, width in zip(self._entries[start : start + step], widths.cumsum(), widths, strict=True):
                self._place(entries, dict(zip(self.names, block[:, end - width : end], strict=True)))
            yield block.transpose(0, 2, 1)

    def _place(self, entries: list[Entry], data: dict[str, np.ndarray]) -> None:
        """Fill arrays on (sample, site) with the maps of one time."""
        taken = np.zeros(self.positions.size, dtype=np.intp)
        if "depth" in data:
            data["depth"][:] = entries[0].depth
        for entry in entries:
            cell, values = self._log.read(entry)
            site = self._site[cell]
            at = taken[site], site
            earlier = {name: data[name][at] for name in ("u", "v")}
            for name, array in values.items():
                data[name][at] = array
            if "depth" in data:
                data["depth"][at] = entry.depth
            if self._radials:
                taken[site] += 1
                continue
            for name, array in earlier.items():
                # The second test finds two cells of this map at one place.
                if _differ(array, values[name]) or _differ(data[name][at], values[name]):
                    raise InputError(
                        f"{entry.path} and {entries[0].path} give different currents for the same place "
                        f"{describe_span(np.array([entry.time]))}; keep one version of that map"
                    )
            self.repeats += int(np.isfinite(earlier["u"]).sum())


def _differ(first: np.ndarray, second: np.ndarray) -> bool:
    return bool((np.abs(first - second) > _SAME_VALUE).any())


def _number_sites(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted positions of the sites, and the site of each cell."""
    twins = scipy.spatial.KDTree(np.column_stack([cells.real, cells.imag])).query_pairs(
        SAME_PLACE, p=np.inf, output_type="ndarray"
    )
    first = np.arange(len(cells))
    np.minimum.at(first, twins[:, 1], twins[:, 0])
    return np.unique(cells[first], return_inverse=True)
