"""Section-by-section hydraulics: the level at the outlet, and the cold start of the 2-D solver."""

import numpy as np
from scipy.optimize import brentq

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels.river.equations import Channel, FlowEquations, GivenDepthEquations, State

# These steer the search for a first level, and not the final flow. All are chosen, none fitted.
_FIRST_RISE = 1e-3  # m above the lowest bed, doubled until it brackets uniform flow
_SECTION_STEPS = 60  # of Newton's method in one section
_SUPERCRITICAL_RISE = 0.1  # of the depth, at each try to reach the subcritical branch
_HEAD_TOLERANCE = 1e-4  # of the mean depth
_LEAST_HEAD_SLOPE = 0.02  # of 1 - Froude^2, which vanishes in critical flow


class Sections:
    """Each row of cells as one cross-section with a level surface."""

    def __init__(self, channel: Channel, bed: Real, roughness: Real) -> None:
        mesh = channel.mesh
        self._power = channel.conveyance_power
        self.bed = np.nan_to_num(mesh.on_grid(bed), nan=np.inf)
        self._width = np.nan_to_num(mesh.on_grid(channel.conveyance(np.ones(mesh.cells), np.ones(mesh.cells))))
        self._smoothness = self._width / np.nan_to_num(mesh.on_grid(roughness), nan=1.0)
        self.lowest = self.bed.min(1)

    def at(self, i: int, level: float) -> tuple[float, float, float]:
        """Area, width at the surface, and conveyance."""
        depth = np.maximum(level - self.bed[i], 0)
        return self._width[i] @ depth, self._width[i] @ (depth > 0), self._smoothness[i] @ depth**self._power

    def uniform_level(self, i: int, discharge: float, slope: float) -> float:
        """The level at which this section carries the discharge in uniform flow."""
        rise = _FIRST_RISE
        while self.at(i, self.lowest[i] + rise)[2] * np.sqrt(slope) < discharge:
            rise *= 2
        return brentq(
            lambda level: self.at(i, level)[2] * np.sqrt(slope) - discharge, self.lowest[i], self.lowest[i] + rise
        )


def cold_start(equations: FlowEquations) -> State:
    """A backwater curve marched upstream, with each section's discharge shared by conveyance."""
    if isinstance(equations, GivenDepthEquations):
        return friction_start(equations)
    channel, discharge = equations.channel, equations.discharge
    mesh, sections = channel.mesh, Sections(channel, equations.bed, equations.roughness)
    distance = mesh.grid.distance
    levels = np.full(distance.size, equations.outlet_level)
    head, below, friction = None, 0.0, 0.0
    for i in reversed(range(distance.size if discharge else 0)):
        level = levels[min(i + 1, distance.size - 1)]
        if head is None:  # the outlet lies half a cell further on, where the bed may be lower
            level += max(sections.lowest[max(i - 1, 0)] - sections.lowest[-1], 0) / 2
        for _ in range(_SECTION_STEPS):
            area, width, conveyance = sections.at(i, level)
            froude_squared = discharge**2 * width / (GRAVITY * area**3) if area else np.inf
            if froude_squared >= 1:
                if head is None:
                    break
                level += max(
                    _SUPERCRITICAL_RISE * (level - sections.lowest[i]), sections.lowest[i] + equations.film - level
                )
                continue
            energy, slope = level + (discharge / area) ** 2 / (2 * GRAVITY), (discharge / conveyance) ** 2
            half = (below - distance[i]) / 2
            excess = 0.0 if head is None else energy - head - half * (slope + friction)
            if abs(excess) < _HEAD_TOLERANCE * area / width:
                break
            level -= excess / (
                max(1 - froude_squared, _LEAST_HEAD_SLOPE) + 2 * channel.conveyance_power * half * slope * width / area
            )
        else:
            froude_squared = np.inf
        if froude_squared >= 1:
            place = mesh.where(int(np.argmin(np.where(mesh.cell_i == i, equations.bed, np.inf))))
            cause = "the outlet's level is too low" if head is None else "the bed is too high, narrow or steep there"
            raise ComputationError(
                f"the flow is supercritical at {place}: {cause} for {discharge:g} m3/s. "
                "The model holds for subcritical flow only"
            )
        levels[i], head, below, friction = level, energy, distance[i], slope

    return _shared_by_conveyance(equations, levels[mesh.cell_i])


def friction_start(equations: GivenDepthEquations) -> State:
    """A level that falls by each section's friction slope."""
    channel, mesh = equations.channel, equations.channel.mesh
    conveyance = channel.conveyance(equations.depth(equations.bed), equations.roughness)
    fall = (equations.discharge / np.bincount(mesh.cell_i, conveyance)) ** 2 * np.gradient(mesh.grid.distance)
    return _shared_by_conveyance(
        equations, equations.outlet_level + (np.cumsum(fall[::-1])[::-1] - fall / 2)[mesh.cell_i]
    )


def _shared_by_conveyance(equations: FlowEquations, level: Real) -> State:
    """The flow that friction alone would give, if it were linear. It goes round islands and dry ground."""
    channel, mesh = equations.channel, equations.channel.mesh
    resistance = equations.roughness / equations.depth(level) ** channel.conveyance_power
    stream = mesh.stream_through(resistance)
    return State(equations.discharge * (mesh.curl[0] @ stream + mesh.curl[1]), level)
