"""The flow model: steady flow over a known bed."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.backwater import Sections
from subcurrent.kernels.river.equations import FlowEquations, GivenDepthEquations
from subcurrent.kernels.river.steady import SteadySolver, check_subcritical, velocities
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.inversion.observations import SIGNIFICANT, Points
from subcurrent.models.river.inversion.plausibility import DEEPEST_RIVER
from subcurrent.models.river.result.dataset import add_velocities, build_dataset, described
from subcurrent.models.river.settings import FlowSettings, Reach
from subcurrent.models.river.site import Site
from subcurrent.progress import Progress

# Chosen limits of what is plausible; none is fitted.
_DEEPEST_SHARE = 0.5  # of the width, beyond which the depth gets a warning
_SLOPE_WIDTHS = 10  # the length above the outlet over which the bed's slope is taken
_LEAST_SLOPE = 1e-6  # below which a bed is level


class Problem(NamedTuple):
    site: Site
    equations: FlowEquations
    vectors: Points | None


def pose_problem(data: RiverData, settings: FlowSettings) -> Problem:
    site, reach = Site(data, settings, "bed"), settings.reach
    if reach.discharge is None:
        raise InputError("&reach discharge is needed")
    kind: type[FlowEquations] = FlowEquations
    if "bed_level" in data.tables["bed"]:
        bed = site.field("bed", "bed_level")
        level = _outlet_level(site, bed, reach)
        sections = Sections(site.channel, bed, site.roughness)
        area, width, _ = sections.at(-1, level)
        if area == 0:
            raise InputError(
                f"&reach outlet_level = {level:g} m is below the bed there, which lies at {sections.lowest[-1]:.2f} m. "
                "If the table holds depths, name its column depth"
            )
        depth = area / width
    else:
        kind, bed, level = GivenDepthEquations, -site.field("bed", "depth"), reach.outlet_level or 0.0
        if not (depth := -float(np.average(bed, weights=site.mesh.area))) > 0:
            raise InputError("bed: every depth is zero")
        if reach.outlet_slope:
            site.warnings.append("&reach outlet_slope is not used, because the bed's table gives the depths")
    if depth > min(_DEEPEST_SHARE * site.mesh.width, DEEPEST_RIVER):
        site.warnings.append(
            f"the water is {depth:.3g} m deep in a river {site.mesh.width:.3g} m wide; "
            "check &reach discharge, and that the bed and outlet_level share a datum"
        )
    equations = kind(site.channel, bed, site.roughness, reach.discharge, level, settings.solver.film * depth)
    return Problem(site, equations, site.points("velocities", "velocity", settings.inputs.velocity_error))


def _outlet_level(site: Site, bed: Real, reach: Reach) -> float:
    """As given, or that of uniform flow at the given slope, or at the bed's own slope over the last ten widths."""
    if reach.outlet_level is not None:
        return reach.outlet_level
    if not reach.discharge:
        raise InputError("&reach outlet_level is needed where the discharge is zero")
    mesh, slope = site.mesh, reach.outlet_slope
    if slope is None:
        last = mesh.grid.distance >= min(mesh.length - _SLOPE_WIDTHS * mesh.width, mesh.grid.distance[-3])
        mean_bed = np.bincount(mesh.cell_i, bed * mesh.area) / np.bincount(mesh.cell_i, mesh.area)
        distance, mean_bed = mesh.grid.distance[last], mean_bed[last]
        trend = np.polyfit(distance, mean_bed, 1)
        if (slope := -trend[0]) < _LEAST_SLOPE:
            raise InputError(
                "the bed does not fall toward the outlet, so there is no normal depth; "
                "give &reach outlet_level or outlet_slope"
            )
        if slope * np.ptp(distance) < SIGNIFICANT * np.std(mean_bed - np.polyval(trend, distance)):
            site.warnings.append(
                f"bars and pools hide the bed's slope near the outlet, so the {slope:.2g} that sets the level there "
                "is a guess; give &reach outlet_level or outlet_slope"
            )
    return Sections(site.channel, bed, site.roughness).uniform_level(-1, reach.discharge, slope) - slope * (
        mesh.length - mesh.grid.distance[-1]
    )


def compute_flow(data: RiverData, settings: FlowSettings, progress: Progress) -> xr.Dataset:
    site, equations, vectors = pose_problem(data, settings)
    solver = SteadySolver(site.channel, settings.solver.tolerance, settings.solver.max_iterations)
    with threadpool_limits(1, "blas"):
        state, history = solver.solve(equations, on_iteration=lambda done: progress("iterations", done, 0))
    site.warnings.extend(check_subcritical(equations, state))
    mesh, velocity = site.mesh, velocities(equations, state)

    is_given = isinstance(equations, GivenDepthEquations)
    bed = state.level + equations.bed if is_given else equations.bed
    is_wet = state.level - bed > equations.film
    result = build_dataset(
        site,
        np.where(is_wet, state.level - bed, 0),
        np.where(is_wet, state.level, np.nan),
        is_wet * velocity,
        site.roughness,
        equations.discharge,
        history,
    )
    result["bed_level"].values = mesh.on_grid(bed)
    if vectors:
        add_velocities(result, vectors, site.surface(vectors.sampler @ velocity))
    datum = "the water level at the outlet" if is_given and settings.reach.outlet_level is None else "as given"
    return described(result, data.crs).assign_attrs(title="River flow", method="newton", datum=datum)
