"""Newton's method for the steady flow, with pseudo-time steps while it is far from the solution."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels.river.backwater import cold_start
from subcurrent.kernels.river.band_lu import BandLU
from subcurrent.kernels.river.equations import Channel, FlowEquations, Linearised, Reduction, State
from subcurrent.kernels.river.mesh import diagonal

TOLERANCE = 1e-9  # of the rms imbalance of forces; chosen so that finite differences of the flow are smooth
MAX_ITERATIONS = 200  # chosen only to end a run that stalls
WET_FILMS = 5  # chosen: in water this many films deep, the film changes the depth by under 1%
_ABOUT_CRITICAL = 0.9  # chosen: a failure is blamed on a Froude number above this
_MOST_SUPERCRITICAL = 0.1  # chosen: the share of a section's discharge that may be supercritical
_LEAST_SPEED = 1e-3  # m/s; chosen to give still water a scale of forces
_ROUND_OFF = 1e-15  # of a level: a few units in the last place

# These steer the iteration, and not where it ends. All are chosen, none fitted. Damping is 1 / the pseudo-time step,
# in speed / width, and a step's gain is the residual after it over that before.
_COLD_DAMPING, _RETRY_DAMPING = 0.3, 0.1  # at a cold start, and the least after a rejected step
_DAMPING_GROWTH, _DAMPING_DECAY = 4, 0.7  # its factor after a rejected step, and the largest after a helpful one
_MOST_DAMPED_GAIN, _MOST_NEWTON_GAIN = 3, 1.5  # at which a step is rejected
_FAST_GAIN = 0.5  # below which the damping falls as the gain squared
_REUSE_GAIN, _REUSE_RESIDUAL = 0.3, 1e-2  # below which the factors serve again
_LARGEST_RISE = 0.5  # or fall of a cell's level in one step, over its depth


class Solution(NamedTuple):
    state: State
    history: list[float]  # the residual after each step, as a share of the typical force


class SteadySolver:
    """Solves for any bed on one channel. It keeps its last factors, and reuses them for as long as they help."""

    def __init__(self, channel: Channel, tolerance: float = TOLERANCE, max_iterations: int = MAX_ITERATIONS) -> None:
        self.channel, self.tolerance, self.max_iterations = channel, tolerance, max_iterations
        self.reduction = Reduction(channel.mesh)
        self._factors: BandLU | None = None

    def solve(
        self, equations: FlowEquations, start: State | None = None, on_iteration: Callable[[int], None] = lambda _: None
    ) -> Solution:
        """Raises ComputationError, with the place and the likely cause, if there is no steady subcritical flow."""
        mesh = self.channel.mesh
        state = start or cold_start(equations)
        depth = equations.depth(state.level)
        mean_depth = np.average(depth, weights=mesh.area)
        speed = max(np.average(abs(mesh.transport @ state.flux), weights=mesh.area) / mean_depth, _LEAST_SPEED)
        width = mesh.width
        # A residual is measured against the force that would stop the flow within one width.
        unit = speed**2 / width * abs(mesh.face_axes[0])
        unit[mesh.inlet] = speed * mean_depth * abs(mesh.face_axes[1][mesh.inlet])
        # Round-off in the level limits how well a slow flow can balance.
        tolerance = max(self.tolerance, _ROUND_OFF * GRAVITY * abs(state.level).max() * np.sqrt(np.mean(unit**-2.0)))

        def size(residual: Real) -> float:
            return float(np.nan_to_num(np.sqrt(np.mean((residual / unit) ** 2)), nan=np.inf))

        residual = equations.residual(state)
        history = [size(residual)]
        damping = 0.0 if start else _COLD_DAMPING
        reuse = start is not None and self._factors is not None
        for iteration in range(self.max_iterations):
            on_iteration(iteration)
            if history[-1] <= tolerance:
                return Solution(state, history)
            with np.errstate(all="ignore"):
                try:
                    if not reuse:
                        self.factorise(equations.linearised(state), damping * speed / width * self._inertia(depth))
                    trial = self._stepped(equations, state, residual)
                    trial_residual = equations.residual(trial)
                    gain = size(trial_residual) / history[-1]
                except LinAlgError:
                    gain = np.inf
            if gain >= (1 if reuse else _MOST_DAMPED_GAIN if damping else _MOST_NEWTON_GAIN):
                damping, reuse = damping if reuse else max(_DAMPING_GROWTH * damping, _RETRY_DAMPING), False
                continue
            state, residual, depth = trial, trial_residual, equations.depth(trial.level)
            history.append(size(residual))
            damping *= gain if gain > 1 else min(gain, _DAMPING_DECAY) if gain > _FAST_GAIN else gain**2
            reuse = gain < _REUSE_GAIN and (reuse or history[-1] < _REUSE_RESIDUAL)
        raise ComputationError(self._diagnosis(equations, state, residual / unit))

    def factorise(self, linear: Linearised, inertia: Real | None = None) -> BandLU:
        by_flux = linear.by_flux if inertia is None else linear.by_flux + diagonal(inertia)
        self._factors = None  # frees the old ones first
        self._factors = BandLU(self.reduction.matrix(by_flux, linear.by_level))
        return self._factors

    def _inertia(self, depth: Real) -> Real:
        """The derivative of u.d with respect to each face's own discharge [1/m]."""
        mesh = self.channel.mesh
        inertia = abs(mesh.face_axes[0] / mesh.face_axes[1]) * (mesh.face_mean @ (1 / depth))
        inertia[mesh.inlet] = 0
        return inertia

    def _stepped(self, equations: FlowEquations, state: State, residual: Real) -> State:
        assert self._factors is not None
        change = self.reduction.change(self._factors.solve(self.reduction.right_side(-residual)))
        limit = (
            _LARGEST_RISE * equations.depth(state.level) + np.maximum(equations.bed - state.level, 0) + equations.film
        )
        rise = np.where(
            equations.wetting(state.level + change.level) + equations.wetting(state.level) > 0,
            np.clip(change.level, -limit, limit),
            change.level,
        )
        return State(state.flux + change.flux, state.level + rise)

    def _diagnosis(self, equations: FlowEquations, state: State, imbalance: Real) -> str:
        mesh = self.channel.mesh
        froude = froude_numbers(equations, state)
        if froude.max() > _ABOUT_CRITICAL:
            place = mesh.where(int(froude.argmax()))
            return f"no steady flow was found: it is about critical (Froude number {froude.max():.1f}) at {place}"
        place = mesh.where(mesh.face_cells[0, np.nan_to_num(abs(imbalance), nan=np.inf).argmax()])
        return (
            f"no steady flow was found in {self.max_iterations} iterations; it is furthest from balance at {place}. "
            "If eddies shed there, raise mixing (&physics in a namelist); "
            "if an end of the reach cuts a shoal or an eddy, move that end"
        )


def velocities(equations: FlowEquations, state: State) -> Complex:
    return equations.channel.mesh.transport @ state.flux / equations.depth(state.level)


def froude_numbers(equations: FlowEquations, state: State) -> Real:
    """Zero in cells that are dry or nearly so."""
    depth = equations.depth(state.level)
    return np.where(depth > WET_FILMS * equations.film, abs(velocities(equations, state)) / np.sqrt(GRAVITY * depth), 0)


def check_subcritical(equations: FlowEquations, state: State) -> list[str]:
    """Raises ComputationError if much of the discharge is supercritical, and returns a warning if a little is."""
    mesh, froude = equations.channel.mesh, froude_numbers(equations, state)
    if not (supercritical := froude >= 1).any():
        return []
    finding = f"the flow is supercritical at {mesh.where(int(froude.argmax()))} (Froude number {froude.max():.1f})"
    carried = abs(mesh.transport @ state.flux) * abs(mesh.cell_axes[1])
    if np.bincount(mesh.cell_i, carried * supercritical).max() > _MOST_SUPERCRITICAL * equations.discharge:
        raise ComputationError(f"{finding}. The model holds for subcritical flow only")
    return [f"{finding}, in water that carries little of the discharge"]
