"""The result for one cross-section, carried along the drawn reach."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.inversion.advice import advise_section
from subcurrent.models.river.inversion.observations import SIGNIFICANT
from subcurrent.models.river.result.dataset import (
    add_advice,
    add_passage,
    add_points,
    add_velocities,
    build_dataset,
    described,
)
from subcurrent.models.river.result.passage import find_passage
from subcurrent.models.river.section.fit import Fit, Section, correlation, fit_section
from subcurrent.models.river.section.problem import Problem, pose_section
from subcurrent.models.river.settings import BathymetrySettings

# Chosen numbers.
_AGREEMENT = 2  # standard errors within which two discharges agree
_NEARLY_CRITICAL, _MOST_RAPID = 0.7, 0.05  # the Froude number that gets a warning, if over this share of verticals
_MOST_UNMEASURED = 0.2  # the share of the discharge that may pass beyond the outermost readings without a warning
_MOST_UNFITTED = 0.2  # likewise, the share of verticals whose readings the answer misses


def compute_section(data: RiverData, settings: BathymetrySettings) -> xr.Dataset:
    problem = pose_section(data, settings)
    site, section, given = problem.site, problem.section, settings.reach.discharge
    mesh = site.mesh
    with threadpool_limits(1, "blas"):
        fit = fit_section(section, given)
        gauged = fit_section(section, None) if given and section.soundings else fit
    gauging = _gauging(section, gauged, given, settings.prior.discharge_error) if section.soundings else {}
    site.warnings.extend(_doubts(section, fit, gauging))

    depth, depth_std, velocity = _along_reach(problem, fit)
    level, slope, datum = _water_level(problem, fit, settings)
    result = build_dataset(site, depth, level, velocity, site.roughness, fit.discharge, fit.costs)
    result["depth_std"] = result["depth"].dims, mesh.on_grid(depth_std)
    result["discharge_std"] = fit.discharge * fit.discharge_error
    add_velocities(result, problem.vectors, problem.vectors.sampler @ velocity / fit.alpha)
    for name, points in (("sounding", problem.soundings), ("survey", problem.survey)):
        if points:
            add_points(result, name, points, points.sampler @ depth, points.sampler @ depth_std)
    _add_advice(result, problem, fit, settings.inputs.sounding_error * fit.depth.mean())
    if draught := settings.boat.draught:
        fields = result["depth"].to_numpy(), result["depth_std"].to_numpy()
        add_passage(result, find_passage(mesh.grid, *fields, draught, settings.boat.confidence), settings.boat)
    if levels := problem.water_levels:
        result.attrs["water_level_misfit"] = float(np.sqrt(np.mean((levels.sampler @ level - levels.value) ** 2)))
    result = described(result, data.crs)
    _add_section(result, problem, fit)
    return result.assign_attrs(
        title="River cross-section",
        method="section",
        datum=datum,
        section_width=section.width,
        alpha=fit.alpha,
        froude_number=_froude(section, fit),
        water_slope=slope,
        **gauging,
    )


def _kept(problem: Problem) -> Real:
    """The correlation of each cell's shape with that on the section."""
    section = problem.section
    return correlation(problem.beyond / (section.prior.depth_along * section.width))


def _add_advice(result: xr.Dataset, problem: Problem, fit: Fit, error: float) -> None:
    """The places lie on the section, and the gains are shares of its variance. Off it, they fade with its shape."""
    section, mesh = problem.section, problem.site.mesh
    gain, verticals, gains = advise_section(section.places, section.widths, fit.depth, fit.covariance, error)
    kept = np.broadcast_to(_kept(problem), mesh.grid.wet.shape)
    cells = np.ravel_multi_index((kept.argmax(0)[verticals], verticals), kept.shape)
    add_advice(result, mesh, (kept**2 * gain).ravel(), cells.tolist(), gains)


def _along_reach(problem: Problem, fit: Fit) -> tuple[Real, Real, Complex]:
    """Depth, its error and velocity in every cell. Away from the section, its shape fades to the usual one."""
    section, mesh = problem.section, problem.site.mesh
    nodes, widths = mesh.grid.nodes, section.widths
    row_widths = abs(np.diff((nodes[1:] + nodes[:-1]) / 2, axis=1))
    kept = _kept(problem)
    usual = np.exp(section.usual_shape)
    usual *= (fit.depth @ widths) / (usual @ widths)
    narrowing = (section.width / row_widths.sum(axis=1, keepdims=True)) ** (1 / (1 + section.exponent))
    depth = narrowing * fit.depth**kept * usual ** (1 - kept)

    weights = fit.depth * widths / (fit.depth @ widths)
    far = fit.prior_variance + weights @ fit.covariance @ weights
    own = np.diag(fit.covariance)
    variance = kept**2 * own + (1 - kept**2) * np.maximum(far, own)

    speed = (fit.speed / fit.depth**section.exponent) ** kept * depth**section.exponent
    speed *= fit.discharge / np.sum(speed * depth * row_widths, axis=1, keepdims=True)
    heading = mesh.cell_axes[0] / abs(mesh.cell_axes[0])
    wet = mesh.grid.wet
    return depth[wet], (depth * np.sqrt(variance))[wet], speed[wet] * heading


def _water_level(problem: Problem, fit: Fit, settings: BathymetrySettings) -> tuple[Real, float, str]:
    """A plane at the slope of uniform flow through the section, unless one is given; that slope; and the datum."""
    site, section, reach = problem.site, problem.section, settings.reach
    mesh = site.mesh
    conveyance = section.widths @ (fit.depth ** (1 + section.exponent) / mesh.on_grid(site.roughness)[problem.row])
    slope = reach.outlet_slope or float(fit.discharge / conveyance) ** 2
    level = slope * (mesh.length - mesh.grid.distance[mesh.cell_i])
    if levels := problem.water_levels:
        shift = np.average(levels.value - levels.sampler @ level, weights=levels.error**-2)
    elif reach.outlet_level is not None:
        shift = reach.outlet_level
    elif reach.water_level is not None:
        shift = reach.water_level - slope * (mesh.length - mesh.grid.distance[problem.row])
    else:
        return level, slope, "the water level at the outlet"
    return level + shift, slope, "as given"


def _froude(section: Section, fit: Fit) -> float:
    area = fit.depth @ section.widths
    return float(fit.discharge / area / np.sqrt(GRAVITY * area / section.width))


def _unmeasured(section: Section, fit: Fit) -> float:
    """The share of the discharge that passes beyond the outermost speeds or soundings."""
    passed = np.r_[0, np.cumsum(fit.depth * fit.speed * section.widths)] / fit.discharge
    places = [readings.place for readings in (section.speeds, section.soundings) if readings]
    first, last = np.interp([max(map(min, places)), min(map(max, places))], section.edges, passed)
    return float(1 - max(last - first, 0))


def _gauging(section: Section, gauged: Fit, given: float | None, given_error: float) -> dict[str, float]:
    """The discharge by velocity and area alone, its errors, and how it compares with a given one."""
    found = {
        "velocity_area_discharge": gauged.discharge,
        "velocity_area_std": gauged.discharge * gauged.discharge_error,
        "unmeasured_share": _unmeasured(section, gauged),
    } | {f"error_from_{name}": share for name, share in gauged.budget.items()}
    if given:
        apart = abs(np.log(gauged.discharge / given)) / np.hypot(gauged.discharge_error, given_error)
        found |= {"given_discharge": given, "discharges_agree": int(apart <= _AGREEMENT)}
    return found


def _doubts(section: Section, fit: Fit, gauging: dict[str, float]) -> Iterator[str]:
    if not gauging.get("discharges_agree", True):
        yield (
            f"the soundings and velocities give {gauging['velocity_area_discharge']:.4g} m3/s, but &reach discharge "
            f"is {gauging['given_discharge']:.4g}; check it, alpha, and the soundings' water level. "
            "The result is a compromise, and its error bars do not hold"
        )
    speeds = section.speeds
    local = fit.alpha * speeds.value / np.sqrt(GRAVITY * np.interp(speeds.place, section.places, fit.depth))
    if (rapid := local > _NEARLY_CRITICAL).mean() > _MOST_RAPID:
        yield (
            f"the flow is near or beyond critical at {rapid.sum()} of {rapid.size} verticals: the Froude number is "
            f"{_froude(section, fit):.2f} overall, and {local.max():.2f} at "
            f"{section.width * (1 - speeds.place[local.argmax()]):.3g} m from the left bank. "
            "The depths rest on no backwater and still hold, but standing waves may spoil the "
            "velocities, and the water level is only that of uniform flow. If the river is calm, check the discharge"
        )
    if (share := _unmeasured(section, fit)) > _MOST_UNMEASURED:
        yield f"{share:.0%} of the discharge passes beyond the outermost speeds or soundings, where it is a guess"
    fitted = ("velocities", section.speeds, fit.speed / fit.alpha), ("soundings", section.soundings, fit.depth)
    for name, readings, values in fitted:
        if readings:
            misfit = np.interp(readings.place, section.places, values) - readings.value
            if (missed := abs(misfit) > SIGNIFICANT * readings.error).mean() > _MOST_UNFITTED:
                yield (
                    f"{name}: the answer misses those at {missed.sum()} of {missed.size} verticals by over "
                    f"{SIGNIFICANT} times their error, so its own errors may be too small"
                )


def _add_section(result: xr.Dataset, problem: Problem, fit: Fit) -> None:
    """The section itself, and where each measurement lies on it."""
    section, mesh = problem.section, problem.site.mesh
    offset = section.width * (1 - section.places)
    variables = {
        "section_offset": (offset, "distance from the left bank, square to the flow", "m"),
        "section_depth": (fit.depth, "depth on the section", "m"),
        "section_depth_std": (fit.depth * np.sqrt(np.diag(fit.covariance)), "standard error of that depth", "m"),
        "section_speed": (fit.speed, "depth-mean speed through the section", "m s-1"),
    }
    for name, (values, meaning, units) in variables.items():
        result[name] = "across", values, {"long_name": meaning, "units": units}
    offsets = np.broadcast_to(offset, mesh.grid.wet.shape)[mesh.grid.wet]
    for name, points in (("vector", problem.vectors), ("sounding", problem.soundings), ("survey", problem.survey)):
        if points:
            texts = {"long_name": f"distance of the {name} point from the left bank", "units": "m"}
            result[f"{name}_offset"] = name, points.sampler @ offsets, texts
