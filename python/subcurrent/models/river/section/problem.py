"""Decide whether a case is one cross-section, and reduce its measurements to that section."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.config.schema import Idle
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.inversion.observations import Points
from subcurrent.models.river.inversion.plausibility import DEEPEST_RIVER, mean_speed
from subcurrent.models.river.section.fit import Readings, Section
from subcurrent.models.river.section.layout import THICKEST_STRIP, on_one_section, skew_of
from subcurrent.models.river.settings import USUAL_ALPHA, BathymetrySettings, Grid
from subcurrent.models.river.site import Site

# Chosen numbers.
_VERTICALS = 48
_ROWS_PER_WIDTH, _ROWS = 12, (10, 400)  # of cells along the reach; the fewest and the most
_UNKNOWN_ALPHA = 0.05  # more error where none is given, so that the 90% interval holds Almeida's 1 / 1.31
_LEAST_ERROR = 0.005  # of a speed, as a share of the mean
_FASTEST = 2.5  # the Froude number of a whole section that is refused


class Problem(NamedTuple):
    site: Site
    section: Section
    row: int  # of the grid, through the middle of the section
    beyond: Real  # for each cell, the distance along the stream from the measured strip [m]
    vectors: Points
    soundings: Points | None
    survey: Points | None
    water_levels: Points | None


def is_section(data: RiverData, settings: BathymetrySettings) -> bool:
    """As `layout` says; or else if the vectors and soundings lie on one, and nothing needs the model of a reach."""
    tables = data.tables
    if settings.inputs.layout != "automatic" or "velocities" not in tables:
        return settings.inputs.layout == "section"
    needs_slope = "water_levels" in tables and settings.reach.discharge is None and "soundings" not in tables
    if data.banks.islands or needs_slope or settings.inversion.method != "gauss_newton":
        return False
    return data.from_edges or on_one_section(
        data.banks, [tables[key] for key in ("velocities", "soundings") if key in tables]
    )


def pose_section(data: RiverData, settings: BathymetrySettings) -> Problem:
    inputs = settings.inputs
    site = _site(data, settings)
    mesh, grid = site.mesh, site.mesh.grid
    vectors = site.points("velocities", "velocity", inputs.velocity_error)
    assert vectors is not None
    soundings = site.points("soundings", "depth", inputs.sounding_error, relative=True)
    speed = mean_speed(mesh, vectors, site.warnings)

    rows, columns = grid.wet.shape
    row = round(float(np.median(vectors.sampler @ mesh.cell_i)))
    offsets = np.r_[0, np.cumsum(abs(np.diff(grid.nodes[row : row + 2].mean(axis=0))))]
    width, middles = float(offsets[-1]), (offsets[1:] + offsets[:-1]) / 2

    def placed(points: Points) -> tuple[Real, Real]:
        i, j, _ = grid.locate(points.position.real, points.position.imag)
        return np.interp(i, np.arange(rows) + 0.5, grid.distance), np.interp(j, np.arange(columns + 1), offsets)

    def readings(points: Points, value: Real, error: Real) -> Readings:
        return Readings(placed(points)[1] / width, value, error).pooled(offsets / width)

    along, across = placed(vectors)
    skew = skew_of(along, across)
    strip, cells = along - skew * across, grid.distance[:, None] - skew * middles
    if np.ptp(strip) > THICKEST_STRIP * width:
        site.warnings.append(f"velocities: they spread over {np.ptp(strip):.3g} m of river, but count as one section")
    downstream = (vectors.value * np.exp(-1j * np.angle(vectors.sampler @ mesh.cell_axes[0]))).real
    section = Section(
        offsets / width,
        width,
        readings(vectors, downstream, np.maximum(vectors.error, _LEAST_ERROR * speed)),
        readings(soundings, soundings.value, soundings.error) if soundings else None,
        *_alpha(settings),
        site.channel.conveyance_power - 1,
        float(site.roughness.mean()),
        settings.prior,
    )
    if settings.reach.discharge is not None:
        _refuse_impossible(settings.reach.discharge, section.alpha * speed, width)
    levels = site.points("water_levels", "water_level", inputs.water_level_error)
    beyond = abs(cells - np.clip(cells, strip.min(), strip.max()))
    return Problem(site, section, row, beyond, vectors, soundings, site.points("survey", "depth", 0.0), levels)


def _site(data: RiverData, settings: BathymetrySettings) -> Site:
    """With a fine grid across. A survey serves as soundings if nothing else gives the scale."""
    if data.banks.islands:
        raise InputError("&inputs layout = 'section' takes no islands; gauge each arm as a section of its own")
    warnings = []
    if settings.reach.discharge is None and "soundings" not in data.tables:
        if "survey" not in data.tables:
            raise InputError(
                "a section needs &reach discharge to give depths, or &inputs soundings to give a discharge"
            )
        tables = {"soundings" if key == "survey" else key: table for key, table in data.tables.items()}
        data = replace(data, tables=tables)
        warnings.append("there is no discharge, so the survey's depths are used as soundings")
    rows = int(np.clip(_ROWS_PER_WIDTH * data.banks.length / data.banks.width, *_ROWS))
    grid = Grid(along=settings.grid.along or rows, across=settings.grid.across or _VERTICALS)
    site = Site(data, settings.model_copy(update={"grid": grid}), "velocities")
    of_reaches = {
        "physics": "",
        "inversion": "",
        "prior": "bend_scour roughness_spread roughness_along roughness_error model_error direction_error",
    }
    warnings += settings.idle_among(Idle(True, "on a single section", *keys) for keys in of_reaches.items())
    site.warnings.extend(warnings)
    return site


def _alpha(settings: BathymetrySettings) -> tuple[float, float]:
    """The velocity index and its relative error."""
    inputs, error = settings.inputs, settings.prior.surface_ratio_error
    if inputs.velocity_kind == "depth_mean":
        return 1.0, 0.0
    return (1 / inputs.ratio, error) if inputs.ratio else (USUAL_ALPHA, float(np.hypot(error, _UNKNOWN_ALPHA)))


def _refuse_impossible(discharge: float, speed: float, width: float) -> None:
    depth = discharge / (width * speed)
    if speed > _FASTEST * np.sqrt(GRAVITY * depth) or depth > min(2 * width, DEEPEST_RIVER):
        raise InputError(
            f"{discharge:.4g} m3/s at {speed:.2g} m/s in a section {width:.3g} m wide means a mean depth of "
            f"{depth:.2g} m, which no such river has; check &reach discharge and the units of the velocities and banks"
        )
