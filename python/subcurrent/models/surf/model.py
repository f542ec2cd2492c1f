"""The surf model: from a bed and short waves to long waves and currents."""

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels import surf as kernel
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.plan import Plan, make_plan
from subcurrent.models.surf.result.dataset import build_dataset
from subcurrent.models.surf.result.diagnostics import long_wave_statistics
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.progress import Progress

_CHUNK_VALUES = 200_000  # of the state, between looks at it
_DRY = 0.03  # of the wave height: a thinner sheet of water above the still shoreline counts as dry
_SERIES = {
    "zeta": kernel.LEVEL,
    "flux": kernel.FLUX,
    "energy": kernel.ENERGY,
    "surface_stress": kernel.SURFACE_STRESS,
    "uniform_force": kernel.UNIFORM_FORCE,
    "bed_current": kernel.BED_VELOCITY,
}


def compute_surf(data: SurfData, settings: SurfSettings, progress: Progress) -> xr.Dataset:
    plan = make_plan(data, settings)
    level = np.linspace(0, 1, settings.output.levels)
    reader = plan.eigenfunctions.reader(1 - level)
    series, profiles, mean = _integrate(plan, reader, progress)

    depth = np.maximum(mean[kernel.LEVEL] - plan.z, 0)
    is_dry = series["zeta"] <= plan.z + _DRY * plan.sea.hm0 * (plan.z > 0) + 2 * plan.options.film
    if settings.published and is_dry.any():
        plan.sea.warnings.append("long-wave troughs reach the bed near the wall; raise &beach wall_depth")
    seldom_wet = np.where(is_dry.mean(0) > 0.5, np.nan, 1)
    fields = {
        "zeta": np.where(is_dry, np.nan, series["zeta"]),
        "flux": series["flux"],
        "short_wave_height": np.sqrt(8 / GRAVITY * series["energy"]),
        "current": np.where(is_dry[:, plan.stations, None], np.nan, profiles),
        "bed": plan.z,
        "hm0_short": 4 * np.sqrt(mean[kernel.ENERGY] / GRAVITY),
        "setup": seldom_wet * mean[kernel.LEVEL],
        "undertow": seldom_wet[:, None] * np.einsum("lcn,cn->nl", reader, mean),
        "height": depth[:, None] * level,
        "wave_flux": mean[kernel.WAVE_FLUX],
        "eddy_viscosity": seldom_wet * mean[kernel.VISCOSITY],
        "surface_stress": seldom_wet * settings.beach.density * mean[kernel.SURFACE_STRESS],
    }
    fields |= long_wave_statistics(
        series, seldom_wet * depth, mean[kernel.VISCOSITY], plan, settings.output.long_wave_period
    )
    return build_dataset(fields, level, plan, settings)


def _integrate(plan: Plan, reader: Real, progress: Progress) -> tuple[dict[str, Real], Real, Real]:
    """The series on (time, x), the stations' profiles, and the mean state, all after the start-up."""
    model, total = plan.kernel(), plan.skipped + plan.stored
    names, looks = (*_SERIES, "surface_current", "smooth_zeta", "smooth_flux"), plan.looks
    series: dict[str, Real] = {name: np.empty((plan.stored, plan.x.size), np.float32) for name in names}
    profiles = np.empty((plan.stored, plan.stations.size, len(reader)), np.float32)
    mean, chunk = np.zeros(model.state.shape), max(1, _CHUNK_VALUES // (looks * model.state.size))
    for start in (*range(0, plan.skipped, chunk), *range(plan.skipped, total, chunk)):
        progress("stored times", start, total)
        count = min(chunk, (plan.skipped if start < plan.skipped else total) - start)
        seen = model.advance(count * looks, plan.every // looks).reshape(count, looks, *model.state.shape)
        states = seen[:, -1]
        _check(states, start, plan)
        if start >= plan.skipped:
            rows = slice(start - plan.skipped, start - plan.skipped + len(states))
            for name, column in _SERIES.items():
                series[name][rows] = states[:, column]
            for name in ("zeta", "flux"):
                series[f"smooth_{name}"][rows] = seen[:, :, _SERIES[name]].mean(1)
            profiles[rows] = (states[:, :, plan.stations].transpose(2, 0, 1) @ reader[:, :, plan.stations].T).transpose(
                1, 0, 2
            )
            series["surface_current"][rows] = np.einsum("tcn,cn->tn", states, reader[-1])
            mean += seen.sum((0, 1)) / (looks * plan.stored)
    progress("stored times", total, total)
    return series, profiles, mean


def _check(states: Real, start: int, plan: Plan) -> None:
    """Stop at the first level that no long wave could reach, or current that is not finite."""
    level = np.where(np.isfinite(states[:, kernel.BED_VELOCITY]), states[:, kernel.LEVEL], np.nan)
    if (is_wild := ~(abs(level - np.maximum(plan.z, 0)) < 3 * plan.sea.hm0)).any():
        shot = int(is_wild.any(1).argmax())
        node = int(np.where(is_wild[shot], np.nan_to_num(abs(level[shot]), nan=1e-9), 0).argmax())
        raise ComputationError(
            f"the solution blew up at x = {plan.x[node]:.4g} m, t = {(start + shot + 1) * plan.interval:.5g} s; "
            "lower &numerics dt, smooth the bed there, or move a wall to deeper water"
        )
