"""A few plain lines on what a river run will do, and on what it did."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from subcurrent.constants import GRAVITY
from subcurrent.kernels.river.cells import position
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.flow import model as flow
from subcurrent.models.river.inversion import model as bathymetry
from subcurrent.models.river.inversion.checks import OUTLIER
from subcurrent.models.river.result.numbers import INTERVAL_90, decimals
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings
from subcurrent.models.river.site import Site

_MOST_LISTED = 10  # portages, or groups of vectors; chosen to keep the summary short


def describe_flow(data: RiverData, settings: FlowSettings) -> list[str]:
    site, equations, _ = flow.pose_problem(data, settings)
    return _described(data, site, f"Flow: {equations.discharge:g} m3/s, leaving at {equations.outlet_level:.3f} m")


def describe_bathymetry(data: RiverData, settings: BathymetrySettings) -> list[str]:
    problem = bathymetry.pose_problem(data, settings)
    kind = settings.inputs.velocity_kind.replace("_", "-")
    return _described(
        data,
        problem.site,
        f"Velocities: {problem.seen.velocities.value.size} {kind} vectors",
        f"First guess: {problem.discharge:.4g} m3/s, {problem.depth:.2f} m deep on average",
    )


def _described(data: RiverData, site: Site, *lines: str) -> list[str]:
    mesh, (along, across) = site.mesh, site.mesh.grid.wet.shape
    return [
        *data.reports,
        f"Reach: {mesh.length:.5g} m long, {mesh.width:.3g} m wide",
        f"Grid: {along} x {across} cells, at most {mesh.grid.skewness.max():.0f} degrees from square",
        *lines,
        *(f"Warning: {warning}" for warning in site.warnings),
    ]


def summarise(result: xr.Dataset) -> list[str]:
    depth, level = result["depth"].where(result["depth"] > 0), result["water_level"].mean("across")
    method, steps = result.attrs["method"], result.sizes["iteration"] - 1
    effort = f"converged in {steps} iterations"
    if method not in ("newton", "gauss_newton"):
        left = float(result["cost"][-1] / result["cost"][0])
        effort = f"stopped after {steps} searches, with the cost at {left:.2%} of the first"
    discharge, spread = f"{float(result['discharge']):.4g}", ""
    if "depth_std" in result:
        discharge += f" ± {float(result['discharge_std']):.2g}"
        spread = f", with a median standard error of {float(result['depth_std'].median()):.2g} m"
    extremes = f"from {float(depth.min()):.3g} to {float(depth.max()):.3g} m"
    lines = [
        f"Grid: {result.sizes['along']} x {result.sizes['across']} cells; {method} {effort}",
        f"Depth: {float(depth.mean()):.3g} m on average, {extremes}{spread}",
        f"Discharge: {discharge} m3/s; the level falls from {float(level[0]):.3f} to {float(level[-1]):.3f} m"
        + ("" if result.attrs["datum"] == "as given" else f", counted from {result.attrs['datum']}"),
    ]
    lines += [*_misfits(result), *_directions(result)]
    if "missing_force" in result:
        missing = result["missing_force"]
        froude = np.hypot(result["u"], result["v"]) / np.sqrt(GRAVITY * result["depth"])
        lines += [
            f"Physics: Froude numbers up to {np.nanmax(froude):.2f}; the equations miss {_rms(missing):.0%} of the "
            f"usual force, and {float(missing.max()):.0%} at most",
            "Each input against the others:",
            *(f"  {line}" for line in result.attrs["cross_checks"].splitlines()),
        ]
    if "advised" in result.dims:
        places = zip(*(result[f"advised_{name}"].to_numpy() for name in ("x", "y", "gain")), strict=True)
        lines.append("Sound next at these places, in turn, to remove this share of the depth's variance:")
        lines += [f"  {position(x, y)}: {gain:.1%}" for x, y, gain in places]
    warnings = [f"Warning: {line}" for line in result.attrs["warnings"].splitlines() if line != "none"]
    return [*lines, *(_passage(result) if "path" in result.dims else []), *warnings]


def _misfits(result: xr.Dataset) -> Iterator[str]:
    if "vector" in result.dims:
        misfit = abs(result["u_misfit"] + 1j * result["v_misfit"])
        each, allowed = 100 * _rms(misfit) / np.sqrt(2), 100 * _rms(result["vector_error"])
        line = f"Velocities: {misfit.size} vectors, {each:.2g} cm/s rms from the model in each component"
        if "vector_scatter" in result:
            scatter = result["vector_scatter"]
            line += f"; what neighbours do not share is {_rms(scatter):.2g} times their error of {allowed:.2g} cm/s"
            outliers = int((scatter > OUTLIER).sum())
            yield f"{line}; {outliers} count little, as outliers" if outliers else line
        else:
            yield f"{line}, against an error of {allowed:.2g} cm/s"
    fine = decimals(result["depth"], 2)
    for name, title, places in (
        ("sounding", "Sounding", fine),
        ("gauge", "Water level", fine + 1),
        ("survey", "Survey", fine),
    ):
        if name in result.dims:
            misfit = result[f"{name}_misfit"]
            line = f"{title}: {misfit.size} points, bias {float(misfit.mean()):+z.{places}f} m"
            line += f", {_rms(misfit):.{places}f} m rms"
            if f"{name}_error" in result:
                line += f", against an error of {_rms(result[f'{name}_error']):.{places}f} m"
            if name == "survey":
                line += (
                    f", {float((abs(misfit) < INTERVAL_90 * result['survey_std']).mean()):.0%} inside the 90% interval"
                )
            yield line


def _directions(result: xr.Dataset) -> Iterator[str]:
    if "direction_error" in result:
        turn, error = float(result["direction_error"]), float(result["direction_error_std"])
        yield f"Direction: the vectors are turned {turn:+z.2f} ± {error:.2f} degrees anticlockwise"
    if "label_direction_error" in result:
        turns, errors = (result[f"label_direction_error{part}"].to_numpy() for part in ("", "_std"))
        for index in np.argsort(-abs(turns), kind="stable")[:_MOST_LISTED]:
            yield f"  {result['label'].to_numpy()[index]}: {turns[index]:+z.2f} ± {errors[index]:.2f}"
        if turns.size > _MOST_LISTED:
            yield f"  and {turns.size - _MOST_LISTED} more that are turned less, listed in the result"


def _passage(result: xr.Dataset) -> list[str]:
    attrs, length = result.attrs, float(result["path_distance"][-1])
    fine, coarse = decimals(result["depth"], 2), decimals(result["distance"], 0)
    boat = f"Boat: with a draught of {attrs['draught']:g} m at {attrs['confidence']:.1%} confidence"
    greatest = f"the greatest draught that gets through is {attrs['greatest_draught']:.{fine}f} m"
    if attrs["portages"] == "none":
        return [f"{boat} there is a way through, {length:.{coarse}f} m long; {greatest}"]
    portages = attrs["portages"].splitlines()
    if (more := len(portages) - _MOST_LISTED) > 0:
        portages[_MOST_LISTED:] = [f"and {more} more, listed in the result"]
    return [
        f"{boat} there is NO way through; {greatest}",
        f"Carry it for {attrs['carried_distance']:.{coarse}f} of {length:.{coarse}f} m:",
        *(f"  {line}" for line in portages),
    ]


def _rms(values: xr.DataArray) -> float:
    return float(np.sqrt((values**2).mean()))
