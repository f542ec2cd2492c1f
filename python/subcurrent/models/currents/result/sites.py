"""The result's variables for some sites: a method's solution with its flags, its estimate and their errors."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.calibration.correction import CALIBRATED_FADING, Correction, predictors
from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.estimate.combined import Estimate, Noise, calibrated, noise_of, uncalibrated
from subcurrent.models.currents.estimate.fading import confined
from subcurrent.models.currents.estimate.situation import Situation, situation_of
from subcurrent.models.currents.method import SETTLED, Fields, Listener, Method, Solution
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.result.layers import layer_currents
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.series import Series

LEVEL_CROWDING = 1.5  # over a log layer, levels lie at even steps raised to this power
_libraries = cache(ThreadpoolController)  # to find them takes longer than to solve a few sites


class Solved(NamedTuple):
    """A method's dynamical profiles for some sites."""

    method: Method[Any]
    plan: Plan
    sites: NDArray[np.intp]
    level: Real  # shares of the modelled column, from its foot
    settings: CurrentSettings
    solution: Solution
    flag: NDArray[np.int8]  # (site, time)
    distance: Real  # (site, time) to the nearest measurement [s]

    @property
    def is_empty(self) -> NDArray[np.bool_]:
        return np.broadcast_to(self.flag >= Flag.LONG_GAP, self.solution.mean.shape)

    def predictors(self) -> Real:
        """Of a calibration, on (site, time, predictor)."""
        solution, times = self.solution, self.plan.timeline.output
        left = Series(solution.residual, self.plan.measurements.select(self.sites).time).at(times[None])
        stress = solution.in_time["wind_stress_x"] + 1j * solution.in_time["wind_stress_y"]
        surface = np.where(self.is_empty, np.nan, solution.current[..., -1])
        return predictors(times, surface, left * (self.flag == Flag.MEASURED), stress)

    def situation(self) -> Situation:
        return situation_of(self.method, self.plan, self.sites, self.level, self.solution, self.is_empty, self.settings)

    @property
    def is_expected(self) -> bool:
        return self.plan.estimate(self.settings) == "expected"

    def before_correction(self) -> Complex:
        """The profiles to which a calibration's correction is added."""
        if not self.is_expected:
            return self.solution.current
        return self.solution.current - CALIBRATED_FADING * confined(self.situation())

    def noise(self, *, is_whole: bool) -> Noise:
        is_smoothed = self.settings.reconstruction.penalty >= 1 and not self.plan.forward_only
        measured = self.plan.measurements.select(self.sites)
        return noise_of(self.solution, measured, self.distance, is_smoothed=is_smoothed, is_whole=is_whole)


def solve_sites(
    method: Method[Any],
    plan: Plan,
    sites: NDArray[np.intp],
    level: Real,
    settings: CurrentSettings,
    on_progress: Listener = lambda _: None,
) -> Solved:
    if sites.size == 1:  # other threads would only be waited for, which on a busy machine costs far more than the work
        settings = settings.changed("run", threads=1)
    with _libraries().limit(limits=1, user_api="blas"):  # the matrices are small
        solution = method.solve(plan, sites, 1 - level, settings, on_progress)
    distances = plan.measurements.select(sites).series.distances(plan.timeline.output[None])
    flag = method.flags(plan, sites, distances, solution.in_time["water_depth"], settings).astype(np.int8)
    solved = Solved(method, plan, sites, level, settings, solution, flag, np.minimum(*distances))
    is_finite = np.isfinite(np.where(solved.is_empty, 0, solution.current.sum(2))).all(1)
    solution.by_site["status"][~is_finite] = Status.NOT_FINITE
    return solved


def _estimate(solved: Solved, correction: Correction | None) -> Estimate:
    solution, noise = solved.solution, solved.noise(is_whole=solved.is_expected or correction is not None)
    if correction is None:
        dynamical = solution.current.astype(np.complex64)
        return uncalibrated(dynamical, solved.situation(), noise, is_expected=solved.is_expected)
    corrected = solved.before_correction() + correction.at(solved.predictors(), solved.level)
    return calibrated(corrected, correction.variance(solved.level), solution.mean, noise, solved.situation())


def site_fields(solved: Solved, correction: Correction | None = None, water_depth: Real | None = None) -> Fields:
    """`water_depth` on (site, time) is given where the column that was modelled is only the water's upper layer."""
    solution, level = solved.solution, solved.level
    estimate, fields, thickness = _estimate(solved, correction), dict(solution.by_site), solution.in_time["water_depth"]
    current, (uu, vv, uv) = estimate.current, estimate.covariance
    mean = solution.mean + np.trapezoid(current - solution.current.astype(current.dtype), level.astype(np.float32))
    depth = thickness if water_depth is None else water_depth
    in_time = solution.in_time | {
        "u": current.real,
        "v": current.imag,
        "u_std": np.sqrt(uu),
        "v_std": np.sqrt(vv),
        "uv_correlation": np.where(uu * vv == 0, 0, uv / np.sqrt(uu * vv)),
        "u_depth_mean": mean.real,
        "v_depth_mean": mean.imag,
        "water_depth": depth,
        "height": (depth - thickness)[..., None] + thickness[..., None] * level,
        **layer_currents(current, level, thickness, depth, solved.settings.output),
    }
    is_solved = fields["status"] == Status.CONVERGED
    fields["flag"] = np.where(is_solved[:, None], solved.flag, np.int8(Flag.SITE_NOT_SOLVED))
    for name, values in in_time.items():
        fields[name] = np.require(np.broadcast_to(values, mean.shape + values.shape[2:]), np.float32, "W")
        fields[name][fields["flag"] >= Flag.LONG_GAP] = np.nan
    fields["explained_variance"] = np.where(is_solved[:, None], estimate.explained(solved.is_empty), np.nan)
    fields["upper_layer"] = np.full(len(mean), np.nan if water_depth is None else thickness.max(), np.float32)
    if solution.unsettled is not None:
        fields["settled"] = ((solution.unsettled < SETTLED) & (fields["flag"] < Flag.LONG_GAP)).astype(np.int8)
    return fields
