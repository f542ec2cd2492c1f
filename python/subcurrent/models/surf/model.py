"""The surf model: from a bed and short waves to long waves and currents."""

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels.surf.state import FIELD_NAMES
from subcurrent.kernels.surf.stepping import stretches
from subcurrent.models.surf.beach import checked_bed
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.longshore import longshore_fields
from subcurrent.models.surf.plan import Plan, make_plan
from subcurrent.models.surf.result.dataset import build_dataset
from subcurrent.models.surf.result.diagnostics import drift_warnings, long_wave_statistics
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.shore.crest import find_crest
from subcurrent.models.surf.shore.shoreline import describe_shore
from subcurrent.progress import Progress

_CHUNK_VALUES = 500_000  # of the state in one call of the kernel; chosen to stay in the cache
_DRY = 0.03  # of the wave height, chosen: a thinner sheet of water above the still shoreline counts as dry
_DRY_FILMS = 2  # chosen: a draining bed keeps about one film
_MOSTLY = 0.5  # of the time, chosen: a node that is dry for longer has no means
_WILD = 3  # wave heights, chosen as a level that no long wave reaches
_MEANS = "energy", "wave_flux", "viscosity", "surface_stress", "drag", "celerity"
_SERIES = {
    "zeta": "level",
    "flux": "flux",
    "energy": "energy",
    "surface_stress": "surface_stress",
    "uniform_force": "uniform_force",
    "bed_current": "bed_velocity",
}


def compute_surf(data: SurfData, settings: SurfSettings, progress: Progress) -> xr.Dataset:
    plan = make_plan(data, settings)
    bed = checked_bed(data.bed, settings.beach.water_level)
    crest = find_crest(bed, plan.x[0], plan.sea.hm0, settings.beach.crest_x)
    level = np.linspace(0, 1, settings.output.levels)
    series, profiles, mean = _integrate(plan, level, progress)

    depth = np.maximum(mean["level"] - plan.z, 0)
    is_dry = series["zeta"] <= plan.z + _DRY * plan.sea.hm0 * (plan.z > 0) + _DRY_FILMS * plan.zone.film
    if settings.published and is_dry.any():
        plan.sea.warnings.append("long-wave troughs reach the bed near the wall; raise &beach wall_depth")
    seldom_wet = np.where(is_dry.mean(0) > _MOSTLY, np.nan, 1)
    undertow = plan.zone._eigenfunctions.shapes(1 - level).current(
        mean["amplitude"], mean["surface_tail"], mean["bed_tail"]
    )
    fields = {
        "zeta": np.where(is_dry, np.nan, series["zeta"]),
        "flux": series["flux"],
        "short_wave_height": np.sqrt(8 / GRAVITY * series["energy"]),
        "current": np.where(is_dry[:, plan.stations, None], np.nan, profiles),
        "bed": plan.z,
        "wave_direction": plan.directions.angle,
        "hm0_short": 4 * np.sqrt(mean["energy"] / GRAVITY),
        "setup": seldom_wet * mean["level"],
        "undertow": seldom_wet[:, None] * undertow,
        "height": depth[:, None] * level,
        "wave_flux": mean["wave_flux"],
        "eddy_viscosity": seldom_wet * mean["viscosity"],
        "surface_stress": seldom_wet * settings.beach.density * mean["surface_stress"],
    }
    fields |= longshore_fields(mean, np.isfinite(seldom_wet), level, plan)
    fields |= long_wave_statistics(
        series, seldom_wet * depth, mean["viscosity"], plan, settings.output.long_wave_period
    )
    shore = describe_shore(fields, series["smooth_flux"], bed, crest, plan)
    watched = (plan.z < 0) | (plan.x > crest.x)  # not the beach face, where one high run-up may fill a hollow
    drift = drift_warnings(series["smooth_zeta"][:, watched], plan.x[watched], plan.sea.hm0)
    plan.sea.warnings.extend(shore.warnings + drift)
    return build_dataset(fields | shore.fields, shore.reasons, level, plan, settings)


def _integrate(plan: Plan, level: Real, progress: Progress) -> tuple[dict[str, Real], Real, dict[str, Real]]:
    """The series on (time, x), the stations' profiles, and the mean fields, all after the start-up."""
    zone, total = plan.zone, plan.skipped + plan.stored
    at_stations = zone._eigenfunctions.shapes(1 - level, plan.stations)
    at_surface = zone._eigenfunctions.shapes(np.zeros(1))
    names = (*_SERIES, "surface_current", "smooth_zeta", "smooth_flux")
    series: dict[str, Real] = {name: np.empty((plan.stored, plan.x.size), np.float32) for name in names}
    profiles = np.empty((plan.stored, plan.stations.size, level.size), np.float32)
    sums: dict[str, Real] = dict.fromkeys(_MEANS, np.zeros(()))
    mean_profile = np.zeros((zone.modes + 2, plan.x.size))
    chunk = max(1, _CHUNK_VALUES // ((len(FIELD_NAMES) + zone.modes) * plan.x.size))
    starts = [*range(0, plan.skipped, chunk), *range(plan.skipped, total, chunk)]
    run = stretches(zone, plan.drive.forcing, np.diff([*starts, total]).tolist(), plan.every)
    for start in starts:
        progress("stored times", start, total)
        fields, smooth_level, smooth_flux, profile_sum = next(run)
        _check(fields.level, start, plan)
        if start >= plan.skipped:
            rows = slice(start - plan.skipped, start - plan.skipped + len(smooth_level))
            for name, field in _SERIES.items():
                series[name][rows] = getattr(fields, field)
            series["smooth_zeta"][rows], series["smooth_flux"][rows] = smooth_level, smooth_flux
            parts = fields.amplitude, fields.surface_tail, fields.bed_tail
            profiles[rows] = at_stations.current(*parts)
            series["surface_current"][rows] = at_surface.current(*parts)[..., 0]
            mean_profile += profile_sum * (zone.profile_every / (plan.every * plan.stored))
            sums = {name: values + getattr(fields, name).sum(0) for name, values in sums.items()}
    progress("stored times", total, total)
    mean = {name: values / plan.stored for name, values in sums.items()}
    mean |= {"surface_tail": mean_profile[0], "bed_tail": mean_profile[1], "amplitude": mean_profile[2:]}
    return series, profiles, mean | {"level": series["smooth_zeta"].mean(0, dtype=float)}


def _check(level: Real, start: int, plan: Plan) -> None:
    """Stop at the first level that no long wave could reach. `start` counts the stored times before these."""
    if (is_wild := abs(level - np.maximum(plan.z, 0)) >= _WILD * plan.sea.hm0).any():
        shot = int(is_wild.any(1).argmax())
        node = int(np.where(is_wild[shot], abs(level[shot]), 0).argmax())
        raise ComputationError(
            f"the solution blew up at x = {plan.x[node]:.4g} m, t = {(start + shot + 1) * plan.interval:.5g} s; "
            "lower &numerics dt, smooth the bed there, or move a wall to deeper water"
        )
