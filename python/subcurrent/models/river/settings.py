"""The settings of the models flow and bathymetry."""

from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from subcurrent.config.schema import Group, Idle, Settings, setting
from subcurrent.kernels.river.adjoint import AdjointOptions
from subcurrent.kernels.river.inputs import RiverInputs
from subcurrent.kernels.river.steady import MAX_ITERATIONS

FILM = 0.005  # chosen: the depth left on dry ground, as a share of the mean
USUAL_ALPHA = 0.85  # depth-mean over surface speed, by the convention of gauging with floats and video


class Reach(Group):
    """The river's outline, discharge and friction, and its level at the outlet."""

    banks: Path | None = setting(
        None, "The banks and any islands, or a section's two edges: a table, a vector layer or a Delft3D grid"
    )
    trace_banks: bool = setting(False, "In place of banks, trace a straight reach around its moving water")
    inlet: tuple[float, ...] = setting((), "x, y near the upper end, or of both its corners, as in the banks' file")
    outlet: tuple[float, ...] = setting((), "The same for the lower end")
    crs: str | None = setting(None, "Coordinate system of files that name none, such as 'EPSG:32633', or 'local'")
    water_level: float | None = setting(
        None, "Turns bed levels in soundings and survey into depths", unit="m", ge=-500, le=9000
    )
    discharge: float | None = setting(
        None, "Discharge; bathymetry can find it from soundings or water levels", unit="m3/s", ge=0, le=5e5
    )
    outlet_level: float | None = setting(None, "Water level at the outlet", unit="m", ge=-500, le=9000)
    outlet_slope: float | None = setting(
        None, "Fall of the water surface per metre at the outlet, in place of outlet_level", gt=0, le=0.1
    )
    manning: float | None = setting(None, "Manning's n; 0.03 if no friction is given", unit="s/m^(1/3)", ge=0.001, le=1)
    chezy: float | None = setting(None, "Chezy's C, in place of manning", unit="m^(1/2)/s", ge=1, le=200)
    manning_map: Path | None = setting(None, "Table of Manning's n at points; each cell takes the nearest")
    chezy_map: Path | None = setting(None, "The same for Chezy's C")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.banks and self.trace_banks:
            raise ValueError("give banks or trace_banks, not both")
        if any(len(mark) not in (0, 2, 4) for mark in (self.inlet, self.outlet)):
            raise ValueError("inlet and outlet each take x, y of one point or of two")
        if self.outlet_level is not None and self.outlet_slope is not None:
            raise ValueError("give outlet_level or outlet_slope, not both")
        if sum(map(bool, (self.manning, self.chezy, self.manning_map, self.chezy_map))) > 1:
            raise ValueError("give only one of manning, chezy, manning_map and chezy_map")
        return self


class _VelocityInputs(Group):
    velocities: Path | None = setting(None, "A table of vectors, speeds or drifter tracks, or pyorc or PIV output")
    velocity_kind: Literal["surface", "depth_mean"] = setting("surface", "What the vectors measure")
    surface_ratio: float | None = setting(
        None,
        "Surface speed over depth-mean speed; by default eq. 3.1 of Almeida (2012), about 1.3",
        ge=1,
        le=2,
        advice="it is 1 / alpha, so for the usual index write alpha = 0.85, or surface_ratio = 1.18",
    )
    alpha: float | None = setting(
        None,
        "The velocity index, 1 / surface_ratio, in its place; on a single section 0.85 by default",
        ge=0.5,
        le=1,
        advice="it is depth-mean over surface speed; give the inverse as surface_ratio",
    )
    velocity_error: float = setting(
        0.05, "Standard error of each component, where the table gives none", unit="m/s", ge=0, le=10
    )
    velocity_units: str | None = setting(None, "Unit of velocities whose table gives none, such as 'cm/s'")
    time_format: str | None = setting(None, "Format of drifters' times in strftime syntax, where it is ambiguous")
    piv_scale: float | None = setting(None, "Length of a unit of x in PIV output", unit="m", gt=0, le=1000)
    piv_interval: float | None = setting(
        None, "Time between frames; 1 if the PIV output is per second", unit="s", ge=1e-9, le=1e5
    )
    piv_y: Literal["up", "down"] | None = setting(None, "Which way y of PIV output points in the picture")
    piv_v: Literal["up", "down"] | None = setting(None, "The same for v, if it differs")
    piv_origin: tuple[float, ...] = setting((), "Map x, y of the origin of PIV output; 0, 0 if not given")
    piv_rotation: float = setting(
        0.0, "Angle of its x axis, anticlockwise from the map's", unit="degrees", ge=-360, le=360
    )
    z_kind: Literal["elevation", "depth"] | None = setting(
        None, "What a bare z is: in xyz points, a column z, a layer or a GeoTIFF"
    )
    z_units: str | None = setting(None, "Unit of levels and depths whose file gives none, such as 'ft'")
    bed_grid: Path | None = setting(None, "The grid of a Delft3D depth file; by default the .grd of the same name")

    @property
    def ratio(self) -> float | None:
        """Surface speed over depth-mean speed, if either key gives it."""
        return 1 / self.alpha if self.alpha else self.surface_ratio

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.piv_origin) not in (0, 2):
            raise ValueError("piv_origin takes two numbers, x and y")
        if self.surface_ratio and self.alpha:
            raise ValueError("give alpha or surface_ratio, not both")
        if self.ratio and self.velocity_kind != "surface":
            raise ValueError(f"{'alpha' if self.alpha else 'surface_ratio'} applies only to velocity_kind = 'surface'")
        return self


class FlowInputs(_VelocityInputs):
    """The bed, and optionally velocities to compare the flow with."""

    bed: Path | None = setting(None, "The bed's level, or the depth at this discharge: points, GeoTIFF or .dep")


class BathymetryInputs(_VelocityInputs):
    """The measurements."""

    layout: Literal["automatic", "section", "reach"] = setting(
        "automatic", "Whether the vectors are fitted as one cross-section or as a reach; by default, as they lie"
    )
    soundings: Path | None = setting(None, "Table of measured depths")
    sounding_error: float = setting(
        0.03, "Their standard error as a share of the mean depth, where the table gives none", ge=1e-4, le=1
    )
    water_levels: Path | None = setting(None, "Table of measured water levels")
    water_level_error: float = setting(
        0.02, "Their standard error, where the table gives none", unit="m", ge=1e-4, le=10
    )
    survey: Path | None = setting(None, "Table of measured depths that are only compared with the result")


class Grid(Group):
    """The number of cells. By default they follow from the spacing of the data."""

    along: int | None = setting(None, "Cells along the reach", ge=3, le=200_000)
    across: int | None = setting(None, "Cells from bank to bank", ge=1, le=300)


class Physics(Group):
    """Horizontal mixing. The eddy viscosity is mixing x friction velocity x depth + viscosity."""

    mixing: float = setting(
        RiverInputs.mixing, "About 0.15 in a straight flume, 0.6 in a meandering river", ge=0, le=100
    )
    viscosity: float = setting(RiverInputs.viscosity, "The constant part", unit="m2/s", ge=1e-7, le=1000)


class Solver(Group):
    """Newton's method for the steady flow."""

    tolerance: float = setting(1e-8, "The rms imbalance of forces to reach, over speed^2 / width", ge=1e-13, le=1e-2)
    max_iterations: int = setting(MAX_ITERATIONS, "The run fails if it needs more", ge=1, le=100_000)
    film: float = setting(FILM, "Depth left on dry ground, as a share of the mean depth", ge=1e-4, le=0.1)


class Inversion(Group):
    """The method, and when the default one stops."""

    method: Literal["gauss_newton", "steepest_descent", "conjugate_gradients"] = setting(
        "gauss_newton", "The last two are those of Almeida (2012); see &descent"
    )
    tolerance: float = setting(
        0.002, "Stop when a step changes the depth by less than this share, rms", ge=1e-8, le=0.1
    )
    fit_model_error: bool = setting(True, "Let the data raise or lower &prior model_error and roughness_spread")
    max_iterations: int = setting(100, "The run fails if it needs more", ge=1, le=10_000)


class Prior(Group):
    """What is expected before the velocities are seen. Spreads are shares, and lengths are in river widths."""

    depth_spread: float = setting(0.3, "Of the depth about the usual shape of a river", ge=0.001, le=2)
    depth_along: float = setting(1.0, "Length along the stream over which depth varies", ge=0.01, le=100)
    depth_across: float = setting(0.25, "The same across the stream", ge=0.01, le=100)
    shoaling: float = setting(0.9, "The logarithm of depth falls by this at a bank; 0 for vertical walls", ge=0, le=3)
    bend_scour: float = setting(
        2.0, "In a bend, depth grows as this power of the radius; 0 for a fixed bed", ge=0, le=10
    )
    roughness_spread: float = setting(0.15, "Of the roughness from place to place", ge=1e-4, le=2)
    roughness_along: float = setting(1.5, "Length along the stream over which roughness varies", ge=0.01, le=100)
    roughness_across: float = setting(0.15, "The same across the stream", ge=0.01, le=100)
    roughness_error: float = setting(0.2, "Of the given roughness; quartered without water levels", ge=1e-4, le=2)
    discharge_error: float = setting(0.03, "Of the given discharge", ge=1e-4, le=2)
    surface_ratio_error: float = setting(0.05, "Of the ratio of surface to depth-mean speed", ge=1e-4, le=1)
    direction_error: float = setting(3.0, "Of a turn that the vectors share", unit="degrees", ge=0, le=30)
    model_error: float = setting(0.25, "Forces that the equations miss, as a share of the usual force", ge=0.001, le=10)


class Descent(Group):
    """The method of Almeida (2012), used if &inversion method names it."""

    searches: int = setting(30, "Number of golden-section searches", ge=1, le=10_000)
    depth_penalty: float = setting(0.0, "phi_1 of eq. 2.7", unit="1/(m2 s2)", ge=0, le=1e6)
    slope_penalty: float = setting(0.0, "phi_2 of eq. 2.7", unit="1/s2", ge=0, le=1e6)
    adjoint: Literal["direct", "gauss_seidel", "accelerated", "multigrid"] = setting(
        "direct", "How the adjoint is solved"
    )
    dominance: float = setting(
        AdjointOptions.dominance, "The diagonal-dominance factor of eq. 2.21; 0 leaves the term out", ge=0, le=100
    )
    slow_water_coupling: bool = setting(True, "Use the SIMPLE-style coupling of eq. 2.27")
    max_sweeps: int = setting(
        AdjointOptions.max_sweeps, "The run fails if an adjoint needs more sweeps", ge=1, le=10**9
    )
    adjoint_tolerance: float = setting(
        AdjointOptions.adjoint_tolerance, "The adjoint's residual to reach, over its first", ge=1e-14, le=0.1
    )


class Boat(Group):
    """Give a draught to ask for the best way down the reach."""

    draught: float | None = setting(None, "Depth of water that the boat needs", unit="m", gt=0, le=100)
    confidence: float = setting(0.95, "Required probability that each place on the path is deep enough", gt=0, lt=1)


class Output(Group):
    """What is written."""

    figures: bool = setting(True, "Draw the figures")


def _idle_inputs(inputs: _VelocityInputs) -> list[Idle]:
    of_pictures = "piv_scale piv_interval piv_y piv_v piv_origin piv_rotation"
    return [Idle(not inputs.velocities, "without a file of velocities", "inputs", f"time_format {of_pictures}")]


class FlowSettings(Settings):
    """Steady depth-averaged flow along a reach with a known bed.

    Give the banks, the discharge and the bed. Without a level or slope at the outlet, the flow leaves at normal depth.
    """

    model_name: ClassVar[str] = "flow"

    reach: Reach
    inputs: FlowInputs
    grid: Grid
    physics: Physics
    solver: Solver
    output: Output

    def idle_rules(self) -> list[Idle]:
        inputs, of_vectors = self.inputs, "velocity_kind surface_ratio alpha velocity_error velocity_units"
        return [
            *super().idle_rules(),
            *_idle_inputs(inputs),
            Idle(inputs.bed and not inputs.velocities, "without velocities", "inputs", of_vectors),
            Idle(True, "in the flow model, which reads no soundings", "reach", "water_level"),
        ]


class BathymetrySettings(Settings):
    """River depth and its uncertainty from measured velocities (Almeida 2012).

    Give the banks, the velocities and the discharge. Without a level at the outlet, levels count from there.
    """

    model_name: ClassVar[str] = "bathymetry"

    reach: Reach
    inputs: BathymetryInputs
    grid: Grid
    physics: Physics
    inversion: Inversion
    prior: Prior
    descent: Descent
    boat: Boat
    output: Output

    def idle_rules(self) -> list[Idle]:
        inputs, method, from_files = self.inputs, self.inversion.method, self.inputs.velocities
        of_sweeps = "dominance slow_water_coupling max_sweeps adjoint_tolerance"
        has_depths = inputs.soundings or inputs.survey
        return [
            *super().idle_rules(),
            *_idle_inputs(inputs),
            Idle(method == "gauss_newton", f"with &inversion method = '{method}'", "descent"),
            Idle(self.descent.adjoint == "direct", "with adjoint = 'direct'", "descent", of_sweeps),
            Idle(not self.boat.draught, "without a draught", "boat", "confidence"),
            Idle(not self.reach.discharge, "without &reach discharge", "prior", "discharge_error"),
            Idle(inputs.velocity_kind != "surface", "with depth-mean vectors", "prior", "surface_ratio_error"),
            Idle(from_files and not inputs.soundings, "without soundings", "inputs", "sounding_error"),
            Idle(from_files and not inputs.water_levels, "without water_levels", "inputs", "water_level_error"),
            Idle(not has_depths, "without a file of soundings or a survey", "reach", "water_level"),
        ]


RiverSettings = FlowSettings | BathymetrySettings
