"""A few plain lines on what a run on one section will do, and on what it did."""

import numpy as np
import xarray as xr

from subcurrent.io.wording import counted
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.result.summary import summarise
from subcurrent.models.river.section.problem import pose_section
from subcurrent.models.river.settings import BathymetrySettings

_SOURCES = {"alpha": "alpha", "vectors": "velocities", "soundings": "soundings", "unmeasured": "margins and gaps"}


def describe_section(data: RiverData, settings: BathymetrySettings) -> list[str]:
    problem = pose_section(data, settings)
    section, kind = problem.section, settings.inputs.velocity_kind.replace("_", "-")
    return [
        *data.reports,
        f"Section: one, {section.width:.3g} m wide; &inputs layout = 'reach' would fit the whole reach instead",
        f"Velocities: {problem.vectors.value.size} {kind} vectors at {counted(section.speeds.place.size, 'vertical')}, "
        f"with alpha = {section.alpha:.3g}",
        *(f"Warning: {warning}" for warning in problem.site.warnings),
    ]


def summarise_section(result: xr.Dataset) -> list[str]:
    """The section's own lines in place of the reach's line on its grid."""
    attrs, depth = result.attrs, result["section_depth"].to_numpy()
    deepest = depth.argmax()
    lines = [
        f"Section: {attrs['section_width']:.3g} m wide and {np.mean(depth):.3g} m deep on average; "
        f"{depth[deepest]:.3g} ± {float(result['section_depth_std'][deepest]):.2g} m at its deepest, "
        f"{float(result['section_offset'][deepest]):.3g} m from the left bank",
        f"Flow: Froude number {attrs['froude_number']:.2f}, slope {attrs['water_slope']:.2g}, "
        f"alpha {attrs['alpha']:.2f}",
    ]
    if "velocity_area_discharge" in attrs:
        line = f"Velocity-area: {attrs['velocity_area_discharge']:.4g} ± {attrs['velocity_area_std']:.2g} m3/s"
        if "given_discharge" in attrs:
            verdict = "agrees" if attrs["discharges_agree"] else "does NOT agree"
            line += f", which {verdict} with the given {attrs['given_discharge']:.4g} m3/s"
        errors = ", ".join(f"{name} {attrs[f'error_from_{key}']:.1%}" for key, name in _SOURCES.items())
        lines += [line, f"Its errors: {errors}; {attrs['unmeasured_share']:.1%} of it passes through the margins"]
    if "water_level_misfit" in attrs:
        lines.append(f"Water levels: {attrs['water_level_misfit']:.3f} m rms from the plane")
    return [*lines, *summarise(result)[1:]]
