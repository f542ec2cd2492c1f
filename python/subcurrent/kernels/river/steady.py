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


class Solution(NamedTuple):
    state: State
    history: list[float]  # the residual after each step, as a share of the typical force


class SteadySolver:
    """Solves for any bed on one channel. It keeps its last factors, and reuses them for as long as they help."""

    def __init__(self, channel: Channel, tolerance: float = 1e-9, max_iterations: int = 200) -> None:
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
        speed = max(np.average(abs(mesh.transport @ state.flux), weights=mesh.area) / mean_depth, 1e-3)
        width = mesh.width
        # A residual is measured against the force that would stop the flow within one width.
        unit = speed**2 / width * abs(mesh.face_axes[0])
        unit[mesh.inlet] = speed * mean_depth * abs(mesh.face_axes[1][mesh.inlet])
        # Round-off in the level limits how well a slow flow can balance.
        tolerance = max(self.tolerance, 1e-15 * GRAVITY * abs(state.level).max() * np.sqrt(np.mean(unit**-2.0)))

        def size(residual: Real) -> float:
            return float(np.nan_to_num(np.sqrt(np.mean((residual / unit) ** 2)), nan=np.inf))

        residual = equations.residual(state)
        history = [size(residual)]
        damping = 0.0 if start else 0.3  # 1 / the pseudo-time step, in speed / width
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
            if gain >= (1 if reuse else 3 if damping else 1.5):
                damping, reuse = damping if reuse else max(4 * damping, 0.1), False
                continue
            state, residual, depth = trial, trial_residual, equations.depth(trial.level)
            history.append(size(residual))
            damping *= gain if gain > 1 else min(gain, 0.7) if gain > 0.5 else gain**2
            reuse = gain < 0.3 and (reuse or history[-1] < 1e-2)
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
        # No cell loses or gains more than about half its depth at once.
        limit = 0.5 * equations.depth(state.level) + np.maximum(equations.bed - state.level, 0) + equations.film
        rise = np.where(
            equations.wetting(state.level + change.level) + equations.wetting(state.level) > 0,
            np.clip(change.level, -limit, limit),
            change.level,
        )
        return State(state.flux + change.flux, state.level + rise)

    def _diagnosis(self, equations: FlowEquations, state: State, imbalance: Real) -> str:
        mesh = self.channel.mesh
        froude = froude_numbers(equations, state)
        if froude.max() > 0.9:
            place = mesh.where(int(froude.argmax()))
            return f"no steady flow was found: it is about critical (Froude number {froude.max():.1f}) at {place}"
        place = mesh.where(mesh.face_cells[0, np.nan_to_num(abs(imbalance), nan=np.inf).argmax()])
        return (
            f"no steady flow was found in {self.max_iterations} iterations; it is furthest from balance at {place}. "
            "If eddies shed there, raise &physics mixing; if an end of the reach cuts a shoal or an eddy, move that end"
        )


def velocities(equations: FlowEquations, state: State) -> Complex:
    return equations.channel.mesh.transport @ state.flux / equations.depth(state.level)


def froude_numbers(equations: FlowEquations, state: State) -> Real:
    """Zero in cells that are dry or nearly so."""
    depth = equations.depth(state.level)
    return np.where(depth > 5 * equations.film, abs(velocities(equations, state)) / np.sqrt(GRAVITY * depth), 0)
