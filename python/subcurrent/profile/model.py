"""The profile model: from data and settings to a dataset."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.kernels.column import Column, ColumnInputs, ColumnOptions, Samples
from subcurrent.profile.data import Flag, ProfileData, Status
from subcurrent.profile.dataset import build_dataset
from subcurrent.profile.fit import fit_inputs
from subcurrent.profile.plan import Forcing, Plan, make_plan
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.uncertainty import standard_errors
from subcurrent.progress import Progress

Fields = dict[str, NDArray[Any]]

_CHUNK_VALUES = 4_000_000  # sites times steps or output samples in one kernel call, which bounds the work space


def compute_profiles(data: ProfileData, settings: ProfileSettings, progress: Progress) -> xr.Dataset:
    plan = make_plan(data, settings)
    height_share = np.linspace(0, 1, settings.output.levels)
    sites = np.flatnonzero(plan.status == Status.CONVERGED)
    per_site = max(4 * plan.timeline.steps.size, plan.timeline.output.size * height_share.size)
    chunk = max(16, _CHUNK_VALUES // per_site)

    fields: Fields = {"status": plan.status.copy()}
    for start in range(0, sites.size, chunk):

        def on_progress(done: int, start: int = start) -> None:
            progress("sites", start + done, sites.size)

        some = sites[start : start + chunk]
        with np.errstate(all="ignore"):  # a site that overflows gets the status NOT_FINITE
            solved = _solve(plan, some, 1 - height_share, settings, on_progress)
        for name, values in solved.items():
            if some.size == plan.status.size:
                fields[name] = values
                continue
            if name not in fields:
                blank = {"flag": Flag.SITE_NOT_SOLVED, "iterations": 0}.get(name, np.nan)
                fields[name] = np.full((plan.status.size, *values.shape[1:]), blank, values.dtype)
            fields[name][some] = values
        on_progress(some.size)
    return build_dataset(fields, height_share, plan)


def _solve(
    plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: ProfileSettings, on_progress: Callable[[int], None]
) -> Fields:
    """The result's variables for some sites."""
    timeline, physics = plan.timeline, settings.physics
    measured, forcing = plan.measurements.select(sites), plan.forcing.select(sites)
    steps, times = timeline.steps[None], timeline.output[None]
    given = measured.series if plan.forward_only else plan.first_guess and plan.first_guess.select(sites)
    options = ColumnOptions(
        time_step=timeline.step,
        modes=physics.modes if physics.transients else 0,
        wind_is_stress=plan.wind_source == "stress",
        wind_height=settings.inputs.wind_height,
        viscosity_is_given=physics.viscosity is not None,
        viscosity_floor=0.0 if physics.viscosity else physics.viscosity_floor,
        air_density=physics.air_density,
        water_density=physics.water_density,
    )
    inputs = ColumnInputs(
        current=np.broadcast_to(0j if given is None else given.at(steps), (sites.size, steps.size)),
        water_depth=np.maximum(forcing.depth_at(steps), settings.site.min_depth),
        latitude=plan.latitude[sites],
        wind=forcing.wind.at(steps),
        viscosity=physics.viscosity or 1.0,
        manning=physics.manning,
    )

    fields: Fields = {"status": np.full(sites.size, Status.CONVERGED, np.int8)}
    measured_sigma = np.full((1, 1), 0.5)
    if not plan.forward_only:
        inputs, fields["status"], fields["iterations"], fields["misfit"] = fit_inputs(
            inputs, options, given is None, measured, timeline, settings, on_progress
        )
        measured_sigma = measured.level + measured.offset / forcing.depth_at(measured.time)

    in_time = _profiles(inputs, options, plan, sigma, settings)
    before, after = measured.series.distances(times)
    errors = standard_errors(measured, measured_sigma, np.minimum(before, after), sigma)
    in_time |= dict(zip(("u_std", "v_std"), errors, strict=True))
    finite = np.isfinite(in_time["u"]).all((1, 2)) & np.isfinite(in_time["v"]).all((1, 2))
    fields["status"][~finite] = Status.NOT_FINITE

    flag = _flags(before, after, forcing, fields["status"], plan, settings)
    for name, values in in_time.items():
        fields[name] = np.require(np.broadcast_to(values, flag.shape + values.shape[2:]), np.float32, "W")
        fields[name][flag >= Flag.LONG_GAP] = np.nan
    return fields | {"flag": flag}


def _profiles(
    inputs: ColumnInputs, options: ColumnOptions, plan: Plan, sigma: Real, settings: ProfileSettings
) -> Fields:
    """The model's currents, and the inputs that drove it, at the output's times."""
    step, lag = plan.timeline.locate(plan.timeline.output)
    column = Column(inputs, options, settings.run.threads)

    def at_output(values: Any) -> NDArray[Any]:
        values = np.atleast_2d(values)
        now, later = (values.take(index, 1, mode="clip") for index in (step, step + 1))
        return now + lag * (later - now)

    lags = np.repeat(lag, sigma.size)[None]
    samples = Samples(np.repeat(step, sigma.size), np.tile(sigma, step.size), lags, 0 * lags)
    current = column.forward(samples).reshape(column.sites, step.size, sigma.size)
    closure, mean, depth = column.closure(), at_output(inputs.current), at_output(inputs.water_depth)
    stress = at_output(closure.wind_stress)
    fields = {
        "u": current.real.astype(np.float32),
        "v": current.imag.astype(np.float32),
        "height": depth.astype(np.float32)[:, :, None] * (1 - sigma).astype(np.float32),
        "u_depth_mean": mean.real,
        "v_depth_mean": mean.imag,
        "water_depth": depth,
        "eddy_viscosity": at_output(closure.viscosity),
        "wind_stress_x": stress.real,
        "wind_stress_y": stress.imag,
    }
    if "manning" in settings.reconstruction.controls and not plan.forward_only:
        fields["manning"] = at_output(inputs.manning)
    return fields


def _flags(
    before: Real, after: Real, forcing: Forcing, status: NDArray[np.int8], plan: Plan, settings: ProfileSettings
) -> NDArray[np.int8]:
    """The flag on (site, time), given the time to each site's previous and next measurement."""
    times, nearest = plan.timeline.output[None], np.minimum(before, after)
    cases = {
        Flag.SITE_NOT_SOLVED: (status != Status.CONVERGED)[:, None],
        Flag.DRY: forcing.depth_at(times) < settings.site.min_depth,
        Flag.NO_FORCING: np.any(np.broadcast_arrays(*forcing.missing_at(times).values()), 0),
        Flag.MEASURED: nearest <= plan.timeline.step / 2,
        Flag.LONG_GAP: (before + after > settings.time.max_gap) & (nearest > plan.timeline.step + 1e-6),
    }
    return np.select(list(cases.values()), list(cases), Flag.INTERPOLATED).astype(np.int8)
