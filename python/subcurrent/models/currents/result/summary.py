"""A few plain lines on what a run will do, and on what it did."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.io.growing import RECENT_DAYS, recent
from subcurrent.io.wording import counted, date
from subcurrent.models.currents.calibration.fit import PARAMETERS
from subcurrent.models.currents.calibration.stored import Calibration, from_text
from subcurrent.models.currents.data import Flag, ProfileData, Status
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.model import calibration_source, join_tiles, lay_out, no_sites
from subcurrent.models.currents.physics.deep_water import layer_levels
from subcurrent.models.currents.planning.plan import NoSitesError
from subcurrent.models.currents.planning.tiles import cut, site_blocks
from subcurrent.models.currents.result.tile import checked_plan, status_alone
from subcurrent.models.currents.settings import CurrentSettings, Physics

_POOR_FIT = 3  # misfit, in standard errors
_LOW_SHARE, _MOST_OF_COLUMN = 0.5, 0.5  # under the first, the error is larger than the estimate
_ESTIMATES = {
    "expected": "the expected current, in which what is probably confined to the surface fades with depth",
    "dynamical": "the dynamical profile, which carries all of the surface's motion down",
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
    layout = lay_out(method, data, settings)
    source = calibration_source(method, data, layout.extent, settings)
    timeline = layout.extent.timeline
    times = timeline.dates(method.output_times(timeline, settings))

    def screened(index: int) -> xr.Dataset:
        sites, segment, _ = layout.tiles[index]
        try:
            plan = checked_plan(method, cut(data, sites, segment), segment, settings)
        except NoSitesError as error:
            return status_alone(error.status, error.dropped, error.cause)
        return status_alone(plan.status, plan.dropped)

    joined = join_tiles(layout, data, screened)
    if not (solvable := joined.status == Status.CONVERGED).any():
        raise no_sites(joined, settings)
    task = method.task(data, settings)
    segments = f", in {len(layout.segments)} segments" if len(layout.segments) > 1 else ""
    if isinstance(source, Calibration):
        task += ", with a stored calibration"
    elif source:
        task += f", calibrated on {source[0].time.size} profiles"
    return [
        *data.reports,
        f"Task: {task}",
        f"Period: {_period(times)}{segments}",
        f"Sites: {solvable.sum()} of {solvable.size} can be computed",
        *_counts("Skipped", np.bincount(joined.status), _SKIPPED),
        *(f"Measurements dropped: {count} ({reason})" for reason, count in joined.dropped.items()),
        f"Wind: {method.wind_use(data.wind_source)}",
    ]


def summarise(method: Method, result: xr.Dataset) -> list[str]:
    latest = recent(result)
    status, totals = np.atleast_1d(result["status"]), _totals(latest)
    solved, is_forward = status == Status.CONVERGED, result.attrs["method"] == "forward"
    lines = [
        f"Period: {_period(result['time'].to_numpy())}, {result.sizes['level']} levels",
        f"Sites: {solved.sum()} of {status.size} {'computed forward' if is_forward else 'converged'}",
        *_counts("NOT CONVERGED, and left empty", np.bincount(status), _FAILED),
        *_counts("Skipped", np.bincount(status), _SKIPPED),
        *_counts("Profiles left empty", totals["flags"], _EMPTY),
    ]
    if latest.sizes["time"] < result.sizes["time"]:
        lines.insert(1, f"Counts of profiles, speeds and figures cover the last {RECENT_DAYS} days")
    if result.attrs["measurements_dropped"] != "none":
        lines.append(f"Measurements dropped: {result.attrs['measurements_dropped']}")
    lines.append(f"Wind: {method.wind_use(result.attrs['wind'], result)}")
    if not (filled := totals["flags"][: Flag.LONG_GAP].sum()):
        return lines
    if not is_forward and solved.any():
        iterations, misfit = (np.atleast_1d(result[name])[solved] for name in ("iterations", "misfit"))
        needed = f"{np.median(iterations):.0f} iterations"
        needed += f" (at most {iterations.max()})" if status.size > 1 else ""
        lines.append(f"Fit: {100 * np.sqrt(np.mean(misfit**2)):.2g} cm/s rms from the measurements, in {needed}")
        if totals["poor"] and method.fits_every_measurement:
            lines.append(
                f"POOR FIT at {totals['poor']} of {solved.sum()} sites, over {_POOR_FIT} times the error: "
                "look for spikes, too small a stated error, or too long a time step or knot spacing"
            )
    if "settled" in result and (share := 1 - totals["settled"] / filled):
        lines.append(f"Unreliable: {share:.1%} of the profiles still depend on the start, and have settled = 0")
    lines += _estimate(result)
    if "calibration" in result.attrs:
        lines += _calibration(result)
    speeds = np.sqrt(totals["squares"] / filled)
    lines.append(f"Speed: {speeds[0]:.3f} m/s rms at the surface, {speeds[1]:.3f} m/s in the depth mean")
    return [*lines, *method.remarks(result)]


def _estimate(result: xr.Dataset) -> list[str]:
    lines = [f"Estimate: {_ESTIMATES[result.attrs.get('estimate', 'dynamical')]}"]
    if "explained_variance" not in result:
        return lines
    share, layer = np.atleast_2d(result["explained_variance"]), np.atleast_1d(result["upper_layer"])
    is_known, level = np.isfinite(share).all(1), result["level"].to_numpy()
    if (is_deep := is_known & np.isfinite(layer)).any():
        lines.append(
            f"Deep water: {counted(is_deep.sum(), 'site')} with only the upper {np.nanmax(layer):g} m, "
            "and a depth mean over that"
        )
    levels = np.where(is_deep[:, None], layer_levels(level), level)
    if blind := np.sum(np.trapezoid(np.where(share < _LOW_SHARE, 1.0, 0.0), levels) > _MOST_OF_COLUMN):
        lines.append(
            f"Warning: the surface tells little at {blind} of {counted(is_known.sum(), 'site')}: over most of the "
            f"column, u and v are expected to explain under {_LOW_SHARE:.0%} of the current's variance "
            "(see explained_variance)"
        )
    return lines


def _totals(result: xr.Dataset) -> dict[str, Any]:
    """Sums over all sites, a block at a time, since the result may be larger than the memory."""
    totals: dict[str, Any] = {"flags": np.zeros(len(Flag), int), "poor": 0, "settled": 0, "squares": np.zeros(2)}
    for sites in site_blocks(result.sizes.get("site", 1), result.sizes["time"] * result.sizes["level"]):
        block = result.isel(site=sites, missing_dims="ignore")
        totals["flags"] += np.bincount(block["flag"].to_numpy().ravel(), minlength=len(Flag))
        totals["settled"] += int(block["settled"].sum()) if "settled" in block else 0
        for letter in "uv":
            parts = block[letter].to_numpy()[..., -1], block[f"{letter}_depth_mean"].to_numpy()
            totals["squares"] += [np.nansum(part**2, dtype=float) for part in parts]
        if "misfit" in block:
            least = [np.fmin.reduce(block[name].to_numpy(), (-2, -1)) for name in ("u_std", "v_std")]
            totals["poor"] += int((block["misfit"].to_numpy() > _POOR_FIT * np.hypot(*least)).sum())
    return totals


def _calibration(result: xr.Dataset) -> list[str]:
    _, estimate, physics, _, skill, period = from_text(result.attrs["calibration"], "calibration", 0.0)
    defaults = Physics(closure=physics["closure"])
    fitted = ", ".join(f"{key} {physics[key]:.3g}" for key in PARAMETERS if physics[key] != getattr(defaults, key))
    errors = ", ".join(f"{name.replace('_', ' ')} {100 * error:.1f}" for name, error in skill.items())
    lines = [
        f"Calibration: from {period[0]} to {period[1]}, at {result.attrs['calibrated_sites']} site(s); {fitted}",
        f"Its rms error on the last quarter of that, held out, in cm/s: {errors}",
    ]
    if estimate != result.attrs.get("estimate", "dynamical"):
        lines.append(f"Its sites keep the estimate that it was made with, '{estimate}'")
    return lines


def _period(times: NDArray[np.datetime64]) -> str:
    return f"{date(times[0])} to {date(times[-1])} UTC, {times.size} output times"


def _counts(label: str, counts: NDArray, reasons: dict) -> list[str]:
    parts = [f"{counts[code]} {text}" for code, text in reasons.items() if code < counts.size and counts[code]]
    return [f"{label}: {', '.join(parts)}"] if parts else []
