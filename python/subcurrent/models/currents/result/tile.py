"""The result of one tile."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.models.currents.calibration.correction import Correction
from subcurrent.models.currents.calibration.fit import with_physics
from subcurrent.models.currents.calibration.stored import Calibration
from subcurrent.models.currents.data import ProfileData, Status
from subcurrent.models.currents.method import Fields, Method
from subcurrent.models.currents.physics.deep_water import layer_levels, layer_plan, layer_settings
from subcurrent.models.currents.planning.plan import NoSitesError, Plan, make_plan
from subcurrent.models.currents.planning.tiles import Segment
from subcurrent.models.currents.result.dataset import blank_of, build_dataset, dropped_text
from subcurrent.models.currents.result.sites import LEVEL_CROWDING, site_fields, solve_sites
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.progress import Progress

# Chosen so that the depth mean of what fades is right to about 1%, however few levels are written.
_FEWEST_STEPS = 10


def checked_plan(method: Method, data: ProfileData, segment: Segment, settings: CurrentSettings) -> Plan:
    return method.screen(make_plan(data, segment.timeline, settings, segment.counted), settings)


def status_alone(status: np.ndarray, dropped: dict[str, int], cause: str = "") -> xr.Dataset:
    return xr.Dataset(
        {"status": ("site", status)}, attrs={"measurements_dropped": dropped_text(dropped), "cause": cause}
    )


def solve_tile(
    method: Method,
    data: ProfileData,
    segment: Segment,
    calibration: Calibration | None,
    settings: CurrentSettings,
    progress: Progress,
) -> xr.Dataset:
    """`data` is cut to the tile. The result keeps its site dimension, and only the core of the segment."""
    try:
        plan = checked_plan(method, data, segment, settings)
    except NoSitesError as error:
        return status_alone(error.status, error.dropped, error.cause)
    plan = replace(plan, timeline=replace(plan.timeline, output=method.output_times(plan.timeline, settings)))
    solvable = plan.status == Status.CONVERGED
    steps, stride = settings.output.levels - 1, 1
    while plan.estimate(settings) == "expected" and steps * stride < _FEWEST_STEPS:
        stride *= 2
    level = np.linspace(0, 1, steps * stride + 1) ** (LEVEL_CROWDING if settings.physics.has_log_layer else 1)
    fields: Fields = {"status": plan.status.copy()}
    done = int((~solvable).sum())
    for group in _groups(plan, level, calibration, settings):

        def on_progress(count: int, done: int = done) -> None:
            progress("sites", done + count, solvable.size)

        if (sites := np.flatnonzero(solvable & group.sites)).size:
            depth = None if group.plan is plan else plan.forcing.select(sites).depth_at(plan.timeline.output[None])
            with np.errstate(all="ignore"):  # a site that overflows gets the status NOT_FINITE
                solved = solve_sites(method, group.plan, sites, group.level, group.settings, on_progress)
                _store(fields, site_fields(solved, group.correction, depth), sites)
            done += sites.size
    progress("sites", done, done)
    result = build_dataset(fields, level, plan, settings).assign_attrs(title=method.title, references=method.reference)
    result = method.finish(result, fields, plan, settings).isel(level=slice(None, None, stride))
    return _core(result, segment, own_times=data.source["time"].ndim == 2)


class _Group(NamedTuple):
    """Sites that are solved together."""

    sites: NDArray[np.bool_]
    plan: Plan
    level: Real
    settings: CurrentSettings
    correction: Correction | None = None


def _groups(plan: Plan, level: Real, calibration: Calibration | None, settings: CurrentSettings) -> Iterator[_Group]:
    plain = ~plan.is_deep
    if calibration:
        near = plain & calibration.correction.reaches(plan.latitude, plan.longitude)
        plain &= ~near
        own = with_physics(settings, calibration.physics).changed("output", estimate=calibration.estimate)
        yield _Group(near, plan, level, own, calibration.correction)
    yield _Group(plain, plan, level, settings)
    if plan.is_deep.any():
        yield _Group(plan.is_deep, layer_plan(plan, settings), layer_levels(level), layer_settings(settings))


def _core(result: xr.Dataset, segment: Segment, *, own_times: bool) -> xr.Dataset:
    inside = np.flatnonzero(segment.in_core(result["time"].to_numpy()))
    result = result.isel(time=slice(inside[0], inside[-1] + 1) if inside.size else slice(0, 0))
    if "sample" not in result.dims:
        return result
    result = result.isel(sample=segment.kept)
    if not own_times:
        return result
    time = result["measured_time"].variable.set_dims(result["u_measured"].sizes)
    result, is_core = result.assign(measured_time=time), xr.Variable(time.dims, segment.in_core(time.values))
    return result.assign({name: result[name].where(is_core) for name in result if "sample" in result[name].dims})


def _store(fields: Fields, solved: Fields, sites: np.ndarray) -> None:
    count = fields["status"].size
    for name, values in solved.items():
        if sites.size == count:
            fields[name] = values
            continue
        if name not in fields:
            fields[name] = np.full((count, *values.shape[1:]), blank_of(name, values.dtype), values.dtype)
        fields[name][sites] = values
