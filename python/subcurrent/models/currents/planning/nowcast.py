"""Extend an earlier result with newly arrived currents.

The computation starts `&time overlap` before the first time that it replaces, and only the end of the earlier
result is read, so the cost does not grow with the history.
"""

import json
import os
import stat
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy
import xarray as xr
from numpy.typing import NDArray

from subcurrent.io.files import matches
from subcurrent.io.growing import FIRST_RECENT, RECENT_DAYS, samples_before
from subcurrent.io.limits import SAME_PLACE
from subcurrent.models.currents.data import Flag
from subcurrent.models.currents.planning.tiles import Extent, site_blocks
from subcurrent.models.currents.result.dataset import blank_of
from subcurrent.models.currents.result.joining import Part, Row
from subcurrent.models.currents.settings import CurrentSettings

_REVISED = np.timedelta64(12, "h")  # the end of a record is computed again, now that later currents are known


def _lead(settings: CurrentSettings) -> np.timedelta64:
    return _REVISED + np.timedelta64(round(settings.time.overlap), "s")


def settings_to_extend(earlier: xr.Dataset, settings: CurrentSettings) -> CurrentSettings:
    """Those that read only the currents near and after the earlier result's end."""
    start = max(earlier["time"].to_numpy()[-1] - _lead(settings), earlier["time"].to_numpy()[0])
    date = start.astype("datetime64[us]").item()
    return settings.changed("time", start=date)


def as_begun(earlier: xr.Dataset, settings: CurrentSettings) -> CurrentSettings:
    """With the earlier result's estimate, so that it goes on without a jump. Release 0.1.0 names none."""
    return settings.changed("output", estimate=earlier.attrs.get("estimate", "dynamical"))


def arrivals(pattern: Path) -> dict[str, int]:
    """When each file was last written, moved or linked, by the clock of its file system and not of its sender."""
    arrived = {}
    for name in matches(pattern):
        try:
            own = os.lstat(name)
            arrived[name] = max(own.st_ctime_ns, Path(name).stat().st_ctime_ns if stat.S_ISLNK(own.st_mode) else 0)
        except OSError:  # its reader reports that
            continue
    return arrived


def files_record(pattern: Path, arrived: dict[str, int], currents: xr.Dataset, settings: CurrentSettings) -> str:
    """What a later run needs in order to leave old files unopened: the newest arrival, and the files near the end."""
    last = {name: np.datetime64(text) for name, text in currents.attrs.get("last_times", {}).items()}
    if not last or len(arrived) < 2:
        return ""
    end = np.nanmax(currents["time"].to_numpy())
    if settings.time.end:
        end = min(end, np.datetime64(settings.time.end.replace(tzinfo=None)))
    slack = max(_REVISED, np.timedelta64(round(settings.output.interval or 0), "s"))  # the result may end sooner
    recent = sorted(Path(name).name for name, time in last.items() if not time < end - _lead(settings) - slack)
    return json.dumps(
        {"pattern": str(pattern), "count": len(arrived), "newest": max(arrived.values()), "recent": recent}
    )


def old_files(pattern: Path, arrived: dict[str, int], earlier: xr.Dataset | None) -> set[str]:
    record = json.loads(earlier.attrs.get("files_read", "{}")) if earlier is not None else {}
    if record.get("pattern") != str(pattern):
        return set()
    if sum(time <= record["newest"] for time in arrived.values()) > record["count"]:
        return set()  # files that were moved here with their folder look old
    newest, recent = record["newest"], set(record["recent"])
    return {name for name, time in arrived.items() if time < newest and name.rpartition(os.sep)[2] not in recent}


def first_replaced(earlier: xr.Dataset, extent: Extent) -> np.datetime64:
    """The earlier result stays up to this time. Its end is revised only if the new run has its last day's currents."""
    times, timeline = earlier["time"].to_numpy(), extent.timeline
    end, seconds = times[-1], timeline.seconds(times)
    unseen = np.flatnonzero((times >= end - 2 * _REVISED) & (seconds <= -timeline.spacing))
    if timeline.origin > end or (unseen.size and (earlier["flag"].isel(time=unseen) == Flag.MEASURED).any()):
        return end + np.timedelta64(1, "ms")
    return max(end - _REVISED, timeline.origin, times[0])


def in_step(extent: Extent, earlier: xr.Dataset, interval: float) -> Extent:
    """With evenly spaced output times that carry on from the earlier ones."""
    timeline = extent.timeline
    phase = timeline.seconds(earlier["time"].to_numpy()[-1:])[0] % interval
    return extent._replace(timeline=replace(timeline, output=np.arange(phase, timeline.length + 1e-6, interval)))


def all_places(
    earlier: xr.Dataset, places: dict[str, NDArray[np.float64]]
) -> tuple[dict[str, NDArray[np.float64]], NDArray[np.intp]]:
    """The earlier sites and then the new ones, and where each of `places` stands among them."""
    old = {name: np.atleast_1d(earlier[name]) for name in places}
    distance, index = scipy.spatial.KDTree(np.column_stack(list(old.values()))).query(
        np.column_stack(list(places.values())), p=np.inf
    )
    is_new = distance > SAME_PLACE
    index[is_new] = old["latitude"].size + np.arange(is_new.sum())
    return {name: np.r_[old[name], values[is_new]] for name, values in places.items()}, index


def first_recent_sample(earlier: xr.Dataset) -> int:
    """No sample before this one lies in the last days at any site. The search goes on from the last extension's."""
    start = int(earlier.attrs.get(FIRST_RECENT, 0))
    since = earlier["time"].to_numpy()[-1] - np.timedelta64(RECENT_DAYS, "D")
    return start + samples_before(earlier["measured_time"][..., start:], since)


def earlier_rows(earlier: xr.Dataset, before: np.datetime64) -> list[Row]:
    """What stays as it is, and then, if the sites have their own times, the samples that only some of them keep."""
    start = int(earlier.attrs.get(FIRST_RECENT, 0))
    stored = np.atleast_2d(earlier["measured_time"][..., start:])
    untouched = samples_before(stored, before)
    # Without this choice, every extension would leave the revised samples behind as blanks.
    shared = start + untouched + np.flatnonzero((stored[:, untouched:] < before).any(0))
    times = slice(0, int(np.searchsorted(earlier["time"].to_numpy(), before)))
    kept = earlier.isel(time=times, sample=slice(0, start + untouched))
    rows = [
        Row(kept["time"].to_numpy(), _parts(kept, None), Part(np.arange(kept["status"].size), partial(_outline, kept)))
    ]
    if shared.size and len(stored) > 1:
        rest = earlier.isel(time=slice(0, 0), sample=shared).assign_attrs(measurements_dropped="none")
        rows.append(Row(rest["time"].to_numpy(), _parts(rest, before)))
    return rows


def _with_sites(result: xr.Dataset) -> xr.Dataset:
    """A copy with a dimension for its sites, even if there is one, and that leaves its file open."""
    if "site" not in result.dims:
        own = [name for name in result.data_vars if name != "measured_time"]
        result = result.assign({name: result[name].expand_dims("site") for name in own})
        places = [name for name in ("latitude", "longitude") if name in result.coords]
        result = result.assign_coords({name: ("site", np.atleast_1d(result[name])) for name in places})
    result = result.copy()
    result.set_close(None)
    return result


def _outline(kept: xr.Dataset) -> xr.Dataset:
    """With blanks in place of the large variables, so that they are not read."""
    blanks = {
        name: array.variable.copy(data=np.broadcast_to(np.array(blank_of(name, array.dtype), array.dtype), array.shape))
        for name, array in kept.data_vars.items()
        if {"time", "sample"} & set(array.dims) and (name != "measured_time" or array.ndim > 1)
    }
    return _with_sites(kept.assign(blanks))


def _parts(earlier: xr.Dataset, before: np.datetime64 | None) -> list[Part]:
    def block(sites: slice) -> xr.Dataset:
        part = _with_sites(earlier.isel(site=sites, missing_dims="ignore"))
        if before is None:
            return part
        is_kept = part["measured_time"] < before
        return part.assign({name: part[name].where(is_kept) for name in part if "sample" in part[name].dims})

    values = max(earlier.sizes["time"] * earlier.sizes["level"], earlier.sizes["sample"])
    blocks = site_blocks(earlier["status"].size, values)
    return [Part(np.arange(sites.start, sites.stop), partial(block, sites)) for sites in blocks]
