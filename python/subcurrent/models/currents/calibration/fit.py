"""Fit a site's physical parameters to an ADCP record, and then a correction for what they leave over."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import DAY, HOUR, M2_PERIOD
from subcurrent.errors import ComputationError, InputError
from subcurrent.models.currents.calibration.correction import Correction, distance_to, fit_weights
from subcurrent.models.currents.calibration.stored import Calibration
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.result.sites import LEVEL_CROWDING, solve_sites
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.series import Series

# All of these were chosen, with the ADCP records of docs/validation.md in view.
_LEVEL = np.linspace(0, 1, 31) ** LEVEL_CROWDING
_NODES = 12
_LEAST_PROFILES, _LEAST_HOURS = 24, 12
_CANDIDATES = 24  # the sites nearest the mooring, among which a usable one is sought
_HELD_OUT = 0.25  # the last share of the record, on which the skill is measured
_DRIFT = 1.15  # the error in later weeks, over that within the record
_MISSING_SHARE, _MISSING_DEPTH = 0.25, 0.05  # a profile may lack this share of its usual span, plus this of the depth
_SAME_LEVEL = 0.01  # of the depth
_BED_LEVEL, _BED_SHARE = 0.25, 0.8  # as in a log layer, this share of the lowest bin's height keeps this of its current
_EXTRAPOLATION = 0.5  # how far predictors may leave their range in the record, as a share of it
_POWER_LAW = 1 / 7  # the rule of thumb that the calibration is compared with
_NUMBERS_A_TIDE = 4  # independent ones in the record: two components at two phases
_DIFFERENCE, _OFF_BOUNDS = 0.04, 0.05  # the Jacobian's step, and the start's distance from a bound, in prior spreads
_STOP = {"ftol": 3e-3, "xtol": 1e-2, "max_nfev": 8}  # loose, as each evaluation is a whole reconstruction

# name: whether it is fitted as a logarithm, its prior spread, and its bounds
PARAMETERS = {
    "roughness_length": (True, 2.0, 1e-5, 0.3),
    "manning": (True, 0.4, 0.005, 0.08),
    "viscosity": (True, 2.0, 1e-6, 10),
    "viscosity_factor": (True, 0.7, 0.1, 10),
    "stratification": (False, 0.4, 0, 0.95),
    "viscosity_lag": (False, 2400, 0, 10800),
}


class Record(NamedTuple):
    """The ADCP's usable profiles, interpolated to fixed shares of the depth."""

    site: int
    time: Real
    level: Real
    current: Complex  # (time, level)

    def first(self, count: int) -> "Record":
        return self._replace(time=self.time[:count], current=self.current[:count])


def adcp_record(profiles: xr.Dataset, plan: Plan, settings: CurrentSettings) -> Record:
    if profiles.sizes["site"] > 1 or not ("height" in profiles or "depth" in profiles):
        raise InputError("&calibration profiles must hold one mooring, with a height or a depth for each current")
    site = _moored_site(profiles, plan, settings)
    if plan.is_deep[site]:
        raise InputError(
            f"the ADCP lies in water deeper than &site max_depth = {settings.site.max_depth:g} m, and a calibration "
            "needs the whole column; raise max_depth"
        )
    forcing, rows = plan.forcing.select(np.array([site])), profiles.isel(site=0)
    time, value = plan.timeline.seconds(rows["time"].to_numpy()), (rows["u"] + 1j * rows["v"]).to_numpy()
    depth = forcing.depth_at(time[None])[0]
    level = rows["height"].to_numpy() / depth if "height" in rows else 1 - rows["depth"].to_numpy() / depth
    before, after = plan.measurements.select(np.array([site])).series.distances(time[None])
    is_seen = (before + after <= settings.time.max_gap) | (np.minimum(before, after) <= plan.timeline.step / 2)
    usable = np.isfinite(value) & (level > 0) & (level <= 1) & is_seen[0] & (time >= 0) & (time <= plan.timeline.length)
    order = np.flatnonzero(usable)[np.lexsort((level[usable], time[usable]))]
    times, starts = np.unique(time[order], return_index=True)
    if times.size < _LEAST_PROFILES or np.minimum(np.diff(times), settings.time.max_gap).sum() < _LEAST_HOURS * HOUR:
        raise InputError(
            f"&calibration profiles has {times.size} profiles that lie in the water column and among the surface "
            f"currents, but a calibration needs {_LEAST_PROFILES} over at least {_LEAST_HOURS} hours; "
            "check their dates and heights"
        )
    groups = np.split(order, starts[1:])
    low, high = np.median([level[group[[0, -1]]] for group in groups], 0)
    nodes = np.unique(np.linspace(low, high, _NODES))
    margin = _MISSING_SHARE * (high - low) + _MISSING_DEPTH
    whole = [k for k, group in enumerate(groups) if level[group[0]] < low + margin and level[group[-1]] > high - margin]
    current = np.array([np.interp(nodes, level[groups[k]], value[groups[k]]) for k in whole])
    return Record(site, times[whole], nodes, current)


def _mooring(profiles: xr.Dataset, sites: int, settings: CurrentSettings) -> tuple[float, float] | None:
    """Its position, which one site does not need."""
    given = settings.calibration
    latitude = profiles["latitude"].values.flat[0] if "latitude" in profiles.coords else given.latitude
    longitude = profiles["longitude"].values.flat[0] if "longitude" in profiles.coords else given.longitude
    if latitude is not None and longitude is not None:
        return latitude, longitude
    if sites > 1:
        raise InputError("&calibration latitude and longitude must say where the ADCP was moored")
    return None


def sites_near_mooring(
    profiles: xr.Dataset, latitude: Real, longitude: Real | None, settings: CurrentSettings
) -> NDArray[np.intp]:
    if (place := _mooring(profiles, latitude.size, settings)) is None:
        return np.array([0])
    return np.sort(np.argsort(distance_to(*place, latitude, longitude), kind="stable")[:_CANDIDATES])


def _moored_site(profiles: xr.Dataset, plan: Plan, settings: CurrentSettings) -> int:
    if (place := _mooring(profiles, plan.status.size, settings)) is None:
        return 0
    given, (latitude, longitude) = settings.calibration, place
    distance = np.where(
        plan.status == Status.CONVERGED, distance_to(latitude, longitude, plan.latitude, plan.longitude), np.inf
    )
    if distance.min() > given.radius:
        raise InputError(
            f"the nearest usable site is {distance.min() / 1000:.1f} km from the ADCP, beyond &calibration radius"
        )
    return int(distance.argmin())


def calibrate(method: Method, record: Record, plan: Plan, settings: CurrentSettings) -> Calibration:
    """The skill comes from a first calibration that does not see the end of the record."""
    record, plan = _around(record, plan, whole_record=method.takes_record_whole)
    split = round((1 - _HELD_OUT) * record.time.size)
    trial = _fit_physics(method, record.first(split), plan, settings, {})
    modelled, values = _modelled(method, record, plan, with_physics(settings, trial))
    weights = fit_weights(values[:split], (record.current - modelled)[:split])[0]
    surface, height = _top_measurement(record, plan, modelled)
    rivals = {
        "calibrated": modelled + values @ weights,
        "physics_alone": modelled,
        "surface_value": surface,
        "power_law": surface * (record.level / height) ** _POWER_LAW,
    }
    skill = {name: float(np.sqrt(np.mean(abs(guess - record.current)[split:] ** 2))) for name, guess in rivals.items()}

    physics = _fit_physics(method, record, plan, settings, trial)
    modelled, values = _modelled(method, record, plan, with_physics(settings, physics))
    weights, errors = fit_weights(values, record.current - modelled)
    std = _DRIFT * (np.sqrt(np.mean(errors.real**2, 0)) + 1j * np.sqrt(np.mean(errors.imag**2, 0)))
    level = record.level
    if height > level[-1] + _SAME_LEVEL:  # the correction fades toward the level that is measured anyway
        level, std, weights = np.r_[level, height], np.r_[std, std[-1]], np.pad(weights, ((0, 0), (0, 1)))
    if settings.physics.has_log_layer:  # and the water stays at rest on the bed
        level, std, weights = (
            np.r_[0, _BED_LEVEL * level[0], level],
            np.r_[std[0], std[0], std],
            np.column_stack([0 * weights[:, 0], _BED_SHARE * weights[:, 0], weights]),
        )
    spread = _EXTRAPOLATION * np.ptp(values, axis=0)
    longitude = None if plan.longitude is None else float(plan.longitude[record.site])
    limits = np.stack([values.min(0) - spread, values.max(0) + spread])
    correction = Correction(
        float(plan.latitude[record.site]), longitude, settings.calibration.radius, level, weights, std, limits
    )
    period = [str(np.datetime_as_string(date, "s")) for date in plan.timeline.dates(record.time[[0, -1]])]
    return Calibration(
        settings.run.model, settings.estimate, dict(with_physics(settings, physics).physics), correction, skill, period
    )


def with_physics(settings: CurrentSettings, values: dict) -> CurrentSettings:
    return settings.changed("physics", **values)


def _around(record: Record, plan: Plan, *, whole_record: bool) -> tuple[Record, Plan]:
    """The plan cut to the ADCP's period and a day on either side, so that years of radar data cost nothing."""
    timeline, measured = plan.timeline, plan.measurements
    start = timeline.step * (max(record.time[0] - DAY, 0) // timeline.step)
    end = min(record.time[-1] + DAY, timeline.length)
    if whole_record:  # all measurements stay, and only the output is cut
        output = timeline.output[(timeline.output >= start) & (timeline.output <= end)]
        return record, replace(plan, timeline=replace(timeline, output=output))
    if start > 0 and plan.first_guess is not None:
        start = 0.0
    output = timeline.output[(timeline.output >= start) & (timeline.output <= end)] - start
    inside = (measured.time >= start) & (measured.time <= end)
    return record._replace(time=record.time - start), replace(
        plan,
        timeline=replace(timeline, length=end - start, output=output, origin=timeline.dates(np.array([start]))[0]),
        measurements=measured._replace(
            time=measured.time - start, value=np.where(inside, measured.value, complex(np.nan, np.nan))
        ),
        forcing=plan.forcing.earlier_by(start),
    )


def _modelled(method: Method, record: Record, plan: Plan, settings: CurrentSettings) -> tuple[Complex, Real]:
    """The model's current on the record's times and levels, and the predictors there."""
    solved = solve_sites(method, plan, np.array([record.site]), _LEVEL, settings)
    if solved.solution.by_site["status"][0] != Status.CONVERGED:
        raise ComputationError("the reconstruction at the ADCP's site did not converge, so it cannot be calibrated")
    known = ~solved.is_empty[0]
    to_nodes = np.array([np.interp(record.level, _LEVEL, row) for row in np.eye(_LEVEL.size)])
    parts = solved.before_correction()[0] @ to_nodes, solved.predictors()[0]
    current, values = (
        Series(part[known].T, plan.timeline.output[None, known]).at(record.time[None]).T for part in parts
    )
    return current, values


def _fit_physics(
    method: Method, record: Record, plan: Plan, settings: CurrentSettings, start: dict[str, float]
) -> dict[str, float]:
    settings = settings.changed("output", estimate="dynamical")  # these are the dynamical profile's parameters
    physics, names = settings.physics, method.calibrated_keys(settings)
    logs, spread, low, high = (np.array(column) for column in zip(*map(PARAMETERS.get, names), strict=True))

    def scaled(values: Real) -> Real:
        return np.where(logs, np.log(np.maximum(values, 1e-300)), values) / spread

    def named(x: Real) -> dict[str, float]:
        return dict(zip(names, np.where(logs, np.exp(logs * x * spread), x * spread).tolist(), strict=True))

    prior = scaled(np.clip([getattr(physics, name) or 0 for name in names], low, high))
    # The record counts as one independent profile a tide. Its mean is left to the correction.
    tides = max(float(np.ptp(record.time)) / M2_PERIOD, 1.0)

    def errors(x: Real) -> Real:
        error = _modelled(method, record, plan, with_physics(settings, named(x)))[0] - record.current
        return (error - error.mean(0)).ravel().view(float)

    first = np.clip(
        scaled(np.array(list(start.values()))) if start else prior,
        scaled(low) + _OFF_BOUNDS,
        scaled(high) - _OFF_BOUNDS,
    )
    weight = np.sqrt(_NUMBERS_A_TIDE * tides) / max(np.linalg.norm(errors(first)), 1e-9)

    def residuals(x: Real) -> Real:
        return np.concatenate([weight * errors(x), x - prior])

    def jacobian(x: Real) -> Real:
        here, steps = residuals(x), np.where(x + _DIFFERENCE < scaled(high), _DIFFERENCE, -_DIFFERENCE)
        return np.column_stack([(residuals(x + step) - here) / step.sum() for step in np.diag(steps)])

    from scipy.optimize import least_squares  # slow to import, and most runs fit no calibration

    found = least_squares(residuals, first, jacobian, (scaled(low), scaled(high)), **_STOP)
    return named(found.x)


def _top_measurement(record: Record, plan: Plan, modelled: Complex) -> tuple[Complex, float]:
    """The surface measurements on the record's times, for the rules of thumb, and their mean level."""
    site = np.array([record.site])
    measured = plan.measurements.select(site)
    surface = modelled[:, -1:] if measured.beam is not None else measured.series.at(record.time[None]).T
    return surface, 1 - float(measured.mean(measured.sigma(plan.forcing.select(site))).item())
