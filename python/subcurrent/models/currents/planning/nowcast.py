"""Extend an earlier result with newly arrived currents.

The computation starts `&time overlap` before the first time that it replaces, so its cost does not grow with the
earlier result. That of copying the earlier result into the new file does.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy
import xarray as xr
from numpy.typing import NDArray

from subcurrent.io.files import expand
from subcurrent.io.limits import SAME_PLACE
from subcurrent.models.currents.data import Flag
from subcurrent.models.currents.planning.tiles import Extent, site_blocks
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


def arrivals(pattern: Path) -> dict[Path, int]:
    """When each file was last written, moved or linked, by the clock of its file system and not of its sender."""
    arrived = {}
    for path in expand(pattern):
        with suppress(OSError):  # its reader reports that
            arrived[path] = max(path.stat().st_ctime_ns, path.lstat().st_ctime_ns)
    return arrived


def files_record(pattern: Path, arrived: dict[Path, int], currents: xr.Dataset, settings: CurrentSettings) -> str:
    """What a later run needs in order to leave old files unopened: the newest arrival, and the files near the end."""
    last = {name: np.datetime64(text) for name, text in currents.attrs.get("last_times", {}).items()}
    if not last or len(arrived) < 2:
        return ""
    end = np.nanmax(currents["time"].to_numpy())
    if settings.time.end:
        end = min(end, np.datetime64(settings.time.end.replace(tzinfo=None)))
    recent = sorted(Path(name).name for name, time in last.items() if not time < end - 2 * _lead(settings))
    return json.dumps(
        {"pattern": str(pattern), "count": len(arrived), "newest": max(arrived.values()), "recent": recent}
    )


def old_files(pattern: Path, arrived: dict[Path, int], earlier: xr.Dataset | None) -> set[Path]:
    record = json.loads(earlier.attrs.get("files_read", "{}")) if earlier is not None else {}
    if record.get("pattern") != str(pattern):
        return set()
    if sum(time <= record["newest"] for time in arrived.values()) > record["count"]:
        return set()  # files that were moved here with their folder look old
    recent = set(record["recent"])
    return {path for path, time in arrived.items() if time < record["newest"] and path.name not in recent}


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


def earlier_row(earlier: xr.Dataset, before: np.datetime64) -> Row:
    if "site" not in earlier.dims:
        own = [name for name in earlier.data_vars if name != "measured_time"]
        earlier = earlier.assign({name: earlier[name].expand_dims("site") for name in own})
        places = [name for name in ("latitude", "longitude") if name in earlier.coords]
        earlier = earlier.assign_coords({name: ("site", np.atleast_1d(earlier[name])) for name in places})
    earlier = earlier.isel(time=slice(0, int(np.searchsorted(earlier["time"].to_numpy(), before))))
    if (times := earlier["measured_time"]).ndim == 1:
        earlier = earlier.isel(sample=slice(0, int(np.searchsorted(times.to_numpy(), before))))
    else:  # without this, every extension would leave the revised samples behind as blanks
        earlier = earlier.isel(sample=np.flatnonzero((times < before).any("site")))

    def block(sites: slice) -> xr.Dataset:
        part = earlier.isel(site=sites)
        part.set_close(None)
        if times.ndim == 2:
            is_kept = part["measured_time"] < before
            part = part.assign({name: part[name].where(is_kept) for name in part if "sample" in part[name].dims})
        return part.assign_attrs(measurements_dropped="none") if sites.start else part

    blocks = site_blocks(earlier.sizes["site"], earlier.sizes["time"] * earlier.sizes["level"])
    parts = [Part(np.arange(sites.start, sites.stop), partial(block, sites)) for sites in blocks]
    return Row(earlier["time"].to_numpy(), parts)
