"""From data and settings to the pieces of work that make a result."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.errors import InputError
from subcurrent.io.growing import FIRST_RECENT
from subcurrent.io.mosaic import Mosaic
from subcurrent.kernels.extension import thread_count
from subcurrent.models.currents.calibration.fit import Record, adcp_record, calibrate, sites_near_mooring
from subcurrent.models.currents.calibration.stored import Calibration, from_text, to_text
from subcurrent.models.currents.data import ProfileData, Status
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.planning import nowcast
from subcurrent.models.currents.planning.plan import NoSitesError, Plan, check_combination, why_no_site
from subcurrent.models.currents.planning.tiles import (
    Extent,
    Segment,
    Tile,
    cut,
    find_extent,
    make_segments,
    make_tiles,
    tiles_at_once,
)
from subcurrent.models.currents.result.joining import Joined, Part, Row
from subcurrent.models.currents.result.tile import checked_plan, solve_tile
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.work import Pieces, Task, Work
from subcurrent.progress import Progress


class Layout(NamedTuple):
    extent: Extent
    segments: list[Segment]
    tiles: list[Tile]
    first_time: np.datetime64 | None  # that replaces an earlier result's


def lay_out(method: Method, data: ProfileData, settings: CurrentSettings) -> Layout:
    check_combination(data, settings)
    earlier, is_whole = data.earlier, method.takes_record_whole or data.currents is None
    if earlier is not None and is_whole:
        raise InputError("only a profile or a projection from measured currents can be extended")
    extent = find_extent(data, settings if earlier is None else nowcast.settings_to_extend(earlier, settings))
    first, start, counted = None, -np.inf, -np.inf
    if earlier is not None:
        if settings.output.interval or "beam_x" in data.source:
            usual = float(np.ptp(extent.timeline.seconds(earlier["time"].to_numpy()[-2:]))) or extent.timeline.spacing
            extent = nowcast.in_step(extent, earlier, settings.output.interval or usual)
        first = nowcast.first_replaced(earlier, extent)
        start, counted = extent.timeline.seconds(np.array([first, earlier["time"].to_numpy()[-1]])) + np.array(
            [0, 1e-3]
        )
        if not (extent.timeline.output >= max(start, counted - 1)).any():
            raise InputError("the currents end before the earlier result does, so there is nothing to add")
    segments = make_segments(extent, settings, start, counted, is_whole)
    times = method.output_times(extent.timeline, settings) if is_whole else None
    return Layout(extent, segments, make_tiles(data.latitude.size, segments, settings, times), first)


def calibration_source(
    method: Method, data: ProfileData, extent: Extent, settings: CurrentSettings
) -> tuple[Record, Plan] | Calibration | None:
    """The record to calibrate on with the plan of the sites around it, or the stored calibration."""
    if data.currents is None and (data.adcp is not None or data.calibration is not None):
        raise InputError("a calibration applies to measured currents, not to a forward run")
    if data.adcp is not None:
        whole = make_segments(extent, settings, -np.inf, -np.inf, whole=True)[0]
        sites = sites_near_mooring(data.adcp, data.latitude, data.longitude, settings)
        try:
            plan = checked_plan(method, cut(data, sites, whole), whole, settings)
        except NoSitesError as error:
            raise InputError(f"around the ADCP, {error}" if sites.size < data.latitude.size else str(error)) from None
        return adcp_record(data.adcp, plan, settings), plan
    if data.calibration is None:
        return None
    stored = from_text(data.calibration, str(settings.calibration.file or "calibration"), settings.calibration.radius)
    if stored.model != settings.run.model:
        raise InputError(f"the calibration corrects the model '{stored.model}'; calibrate '{settings.run.model}' anew")
    if data.earlier is None and not stored.correction.reaches(data.latitude, data.longitude).any():
        raise InputError(
            f"the calibration was made at latitude {stored.correction.latitude:.3f}, longitude "
            f"{stored.correction.longitude}, and no site lies within &calibration radius of that"
        )
    return stored


def split(method: Method, data: ProfileData, settings: CurrentSettings, progress: Progress) -> Work:
    settings = settings if data.earlier is None else nowcast.as_begun(data.earlier, settings)
    layout = lay_out(method, data, settings)
    source = calibration_source(method, data, layout.extent, settings)
    if source is None or isinstance(source, Calibration):
        calibration = source
    else:
        progress("calibration", 0, 1)
        calibration = calibrate(method, *source, settings)
        progress("calibration", 1, 1)

    threads = thread_count(settings.run.threads)
    at_once = tiles_at_once(layout.tiles, threads)
    each = settings.changed("run", threads=threads // at_once) if at_once > 1 else settings

    def task(index: int) -> Task:
        sites, segment, _ = layout.tiles[index]
        return partial(solve_tile, method, cut(data, sites, segment), segment, calibration, each)

    def join(pieces: Pieces) -> Mosaic:
        joined = join_tiles(layout, data, pieces)
        if joined.is_empty:
            raise no_sites(joined, settings)
        mosaic = joined.mosaic(0 if data.earlier is None else data.earlier.sizes["sample"])
        frame = method.trim(mosaic.frame)
        if data.relief is not None:
            frame = frame.assign(relief=data.relief)
        if data.files_read:
            frame.attrs["files_read"] = data.files_read
        if data.earlier is not None:
            frame.attrs[FIRST_RECENT] = np.int32(nowcast.first_recent_sample(data.earlier))
        if calibration:
            places = (
                np.atleast_1d(frame[name]) if name in frame.coords else None for name in ("latitude", "longitude")
            )
            near = calibration.correction.reaches(*places) & (joined.status < Status.DRY)  # type: ignore[arg-type]
            near &= np.isnan(frame["upper_layer"].to_numpy())
            frame.attrs |= {"calibration": to_text(calibration), "calibrated_sites": np.int32(near.sum())}
            if near.sum() == np.sum(joined.status < Status.DRY):
                frame.attrs["estimate"] = calibration.estimate
        return mosaic._replace(frame=frame)

    sizes = [tile.sites.stop - tile.sites.start for tile in layout.tiles]
    times = method.output_times(layout.extent.timeline, settings).size
    values = data.latitude.size * times * settings.output.levels
    return Work("sites", sizes, task, join, values, at_once if at_once > 1 else 0)


def join_tiles(layout: Layout, data: ProfileData, pieces: Pieces) -> Joined:
    places = {"latitude": data.latitude} | ({} if data.longitude is None else {"longitude": data.longitude})
    index: NDArray[np.intp] = np.arange(data.latitude.size)
    rows = []
    if data.earlier is not None and layout.first_time is not None:
        places, index = nowcast.all_places(data.earlier, places)
        earlier = data.earlier.drop_dims(["relief_latitude", "relief_longitude"], errors="ignore")  # it is read anew
        rows += nowcast.earlier_rows(earlier, layout.first_time)
    for segment in layout.segments:
        own = [(number, tile) for number, tile in enumerate(layout.tiles) if tile.segment is segment]
        rows.append(Row(segment.times, [Part(index[tile.sites], partial(pieces, number)) for number, tile in own]))
    return Joined(rows, places)


def no_sites(joined: Joined, settings: CurrentSettings) -> InputError:
    return InputError(joined.causes[0] if joined.causes else why_no_site(joined.status, joined.dropped, settings))
