"""A few plain lines on what a run will do, and on what it did."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.currents.calibration import PARAMETERS, Record
from subcurrent.currents.calibration_file import from_text
from subcurrent.currents.data import Flag, ProfileData, Status
from subcurrent.currents.method import Method
from subcurrent.currents.model import calibration_source, checked_plan
from subcurrent.currents.settings import CurrentSettings, Physics
from subcurrent.currents.timeline import date

_POOR_FIT = 3  # misfit, in standard errors
_WIND = {
    "none": "none given, so the profiles have no wind-driven shear",
    "velocity": "given as a velocity",
    "stress": "given as a stress",
}
_SKIPPED = {
    Status.DRY: "dry",
    Status.TOO_DEEP: "too deep",
    Status.OFF_GRID: "off the relief grid",
    Status.SHORT_OF_DATA: "short of data",
    Status.POOR_GEOMETRY: "with poor geometry",
}
_FAILED = {
    Status.ITERATION_LIMIT: "reached &reconstruction max_iterations",
    Status.STALLED: "stalled",
    Status.NOT_FINITE: "overflowed",
}
_EMPTY = {
    Flag.LONG_GAP: "in gaps longer than &time max_gap",
    Flag.NO_FORCING: "without wind, depth or level",
    Flag.DRY: "dry",
}


def describe(method: Method, data: ProfileData, settings: CurrentSettings) -> list[str]:
    """What was understood of the inputs. Raises InputError wherever a run would."""
    plan = checked_plan(method, data, settings)
    source = calibration_source(data, plan, settings)
    timeline = (method.harmonic.for_output(plan, settings) if method.harmonic else plan).timeline
    task = f"forward from the {'surface slope' if plan.by_slope else 'depth-mean current'}"
    if not plan.forward_only:
        task = f"reconstruction, correcting {', '.join(settings.reconstruction.controls)}"
    if isinstance(source, Record):
        task += f", calibrated on {source.time.size} profiles"
    elif source:
        task += ", with a stored calibration"
    return [
        *data.reports,
        f"Task: {task}",
        f"Period: {_period(timeline.dates(timeline.output))}; {timeline.steps.size} steps of {timeline.step:g} s",
        f"Sites: {(plan.status == Status.CONVERGED).sum()} of {plan.status.size} can be computed",
        *_counts("Skipped", plan.status, _SKIPPED),
        *(f"Measurements dropped: {count} ({reason})" for reason, count in plan.dropped.items()),
        f"Wind: {_WIND[plan.wind_source]}",
    ]


def summarise(result: xr.Dataset) -> list[str]:
    status, flag = np.atleast_1d(result["status"]), result["flag"].to_numpy()
    solved, is_forward = status == Status.CONVERGED, result.attrs["method"] == "forward"
    lines = [
        f"Period: {_period(result['time'].to_numpy())}, {result.sizes['level']} levels",
        f"Sites: {solved.sum()} of {status.size} {'computed forward' if is_forward else 'converged'}",
        *_counts("NOT CONVERGED, and left empty", status, _FAILED),
        *_counts("Skipped", status, _SKIPPED),
        *_counts("Profiles left empty", flag, _EMPTY),
    ]
    if result.attrs["measurements_dropped"] != "none":
        lines.append(f"Measurements dropped: {result.attrs['measurements_dropped']}")
    lines.append(f"Wind: {_WIND[result.attrs['wind']]}")
    if not (flag < Flag.LONG_GAP).any():
        return lines
    if not is_forward:
        iterations, misfit = (np.atleast_1d(result[name])[solved] for name in ("iterations", "misfit"))
        needed = f"{np.median(iterations):.0f} iterations" + f" (at most {iterations.max()})" * (status.size > 1)
        lines.append(f"Fit: {100 * np.sqrt(np.mean(misfit**2)):.2g} cm/s rms from the measurements, in {needed}")
        least = result[["u_std", "v_std"]].min(["time", "level"])
        if poor := int((result["misfit"] > _POOR_FIT * np.hypot(least["u_std"], least["v_std"])).sum()):
            lines.append(
                f"POOR FIT at {poor} of {solved.sum()} sites, over {_POOR_FIT} times the error: "
                "look for spikes, too small a stated error, or too long a time step or knot spacing"
            )
    if "settled" in result and (early := int(((result["settled"] == 0) & (result["flag"] < Flag.LONG_GAP)).sum())):
        share = early / (flag < Flag.LONG_GAP).sum()
        lines.append(f"Unreliable: {share:.1%} of the profiles still depend on the start, and have settled = 0")
    if "calibration" in result.attrs:
        lines += _calibration(result)
    surface = result[["u", "v"]].isel(level=-1)
    speeds = [_rms(surface["u"], surface["v"]), _rms(result["u_depth_mean"], result["v_depth_mean"])]
    return [*lines, f"Speed: {speeds[0]:.3f} m/s rms at the surface, {speeds[1]:.3f} m/s in the depth mean"]


def _calibration(result: xr.Dataset) -> list[str]:
    _, physics, _, skill, period = from_text(result.attrs["calibration"], "calibration", 0.0)
    defaults = Physics(closure=physics["closure"])
    fitted = ", ".join(f"{key} {physics[key]:.3g}" for key in PARAMETERS if physics[key] != getattr(defaults, key))
    errors = ", ".join(f"{name.replace('_', ' ')} {100 * error:.1f}" for name, error in skill.items())
    return [
        f"Calibration: from {period[0]} to {period[1]}, at {result.attrs['calibrated_sites']} site(s); {fitted}",
        f"Its rms error on the last quarter of that, held out, in cm/s: {errors}",
    ]


def _period(times: NDArray[np.datetime64]) -> str:
    return f"{date(times[0])} to {date(times[-1])} UTC, {times.size} output times"


def _counts(label: str, codes: NDArray, reasons: dict) -> list[str]:
    parts = [f"{count} {text}" for code, text in reasons.items() if (count := (codes == code).sum())]
    return [f"{label}: {', '.join(parts)}"] if parts else []


def _rms(u: xr.DataArray, v: xr.DataArray) -> float:
    return float(np.sqrt((u**2 + v**2).mean()))
