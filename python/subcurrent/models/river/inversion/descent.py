"""The inversion of Almeida (2012, section 2.4): descend the adjoint's gradient, with a golden-section search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import ComputationError
from subcurrent.kernels.river.adjoint import AdjointOptions, SweepError, bed_gradient
from subcurrent.kernels.river.equations import FlowEquations, State
from subcurrent.kernels.river.mesh import diagonal
from subcurrent.kernels.river.steady import WET_FILMS, SteadySolver, velocities
from subcurrent.models.river.inversion.observations import Observations
from subcurrent.models.river.inversion.priors import stiffness
from subcurrent.numerics.golden_section import golden_section

# These steer the search. All are chosen, none fitted.
_FLOW_TOLERANCE = 1e-5  # of the imbalance of forces in each trial's flow
_TRIAL_ITERATIONS = 20  # a warm start that needs more has stepped too far
_SEARCH_TOLERANCE = 0.4  # the bracket's width over the step; on a parabola this loses at most 6% of the gain
_FIRST_STEP = 0.2  # of the mean depth


@dataclass(frozen=True)
class DescentOptions(AdjointOptions):
    conjugate: bool  # Polak-Ribiere conjugate gradients, or else steepest descent
    searches: int = 30
    depth_penalty: float = 0.0  # phi_1 of eq. 2.7 [1/(m2 s2)]
    slope_penalty: float = 0.0  # phi_2 [1/s2]


class Descent(NamedTuple):
    equations: FlowEquations  # with the final bed
    state: State
    costs: list[float]  # of the first guess, and after each search [m2/s2]


class Cost:
    """The squared misfit of the velocities (eq. 2.5), plus the integral of phi_1 h^2 + phi_2 |grad h|^2 / 2 (2.7)."""

    def __init__(self, solver: SteadySolver, seen: Observations, options: DescentOptions) -> None:
        self._solver, self._seen, self._options = solver, seen, options
        mesh = solver.channel.mesh
        self._penalty = 2 * options.depth_penalty * diagonal(mesh.area) + options.slope_penalty * stiffness(mesh, 1, 1)

    def __call__(self, equations: FlowEquations, state: State) -> float:
        misfit = self._misfit(self._seen.velocities.sampler @ velocities(equations, state))
        below = equations.outlet_level - equations.bed
        return float(np.sum(abs(misfit) ** 2) + np.sum(below * (self._penalty @ below)) / 2)

    def gradient(self, equations: FlowEquations, state: State) -> Real:
        """With respect to each cell's bed, for a state that solves the equations."""
        sampler, velocity = self._seen.velocities.sampler, velocities(equations, state)
        sampled = sampler @ velocity
        by_x, by_y = (2 * (self._misfit(sampled).conj() * part).real for part in self._seen.surface.derivative(sampled))
        try:
            gradient, _ = bed_gradient(
                self._solver, equations, state, sampler.T @ (by_x + 1j * by_y), 0.0, self._options
            )
        except SweepError as error:
            raise ComputationError(f"&descent adjoint = {self._options.adjoint!r}: {error}") from None
        return self._penalty @ (equations.bed - equations.outlet_level) + gradient

    def _misfit(self, sampled: Complex) -> Complex:
        return self._seen.surface(sampled) - self._seen.velocities.value


class _Line:
    """The cost of the beds in one direction. Each flow starts from those that have lowered the cost.

    The others are forgotten, because far along the line the flow may have settled into different eddies.
    """

    def __init__(self, solver: SteadySolver, cost: Cost, equations: FlowEquations, state: State, way: Real) -> None:
        self._solver, self._cost, self._equations, self._way = solver, cost, equations, way
        depth = equations.depth(state.level)
        self._floor = equations.bed - depth
        self._ceiling = np.minimum(_ceiling(equations, state), equations.bed + depth / 2)
        self._dry = equations.bed > state.level
        self.states, self._cost_at_zero = {0.0: state}, cost(equations, state)

    def equations(self, step: float) -> FlowEquations:
        """No depth more than halves or doubles, or falls below the least. Dry ground has no gradient, and sinks."""
        bed = self._equations.bed
        ceiling = np.maximum(self._ceiling, bed - step * self._dry)
        return replace(self._equations, bed=np.clip(bed + step * self._way, self._floor, ceiling))

    def __call__(self, step: float) -> float:
        equations = self.equations(step)
        try:
            state = self._solver.solve(equations, self._start(step)).state
        except ComputationError:
            return np.inf
        if (cost := self._cost(equations, state)) < self._cost_at_zero:
            self.states[step] = state
        return cost

    def _start(self, step: float) -> State:
        """Lagrange's polynomial through the nearest three flows, which conserves mass as they do."""
        near = sorted(self.states, key=lambda known: abs(known - step))[:3]
        weights = [np.prod([(step - other) / (known - other) for other in near if other != known]) for known in near]
        parts = zip(*(self.states[known] for known in near), strict=True)
        return State(*(np.average(part, axis=0, weights=weights) for part in parts))


def descend(
    first_guess: FlowEquations,
    seen: Observations,
    options: DescentOptions,
    on_search: Callable[[int], None],
    start: State | None = None,
) -> Descent:
    """Calls `on_search` with the count of searches done. Stops early if no step down the gradient lowers the cost.

    `start` is the flow over the first guess, if that is known. Soundings and water levels are not used.
    """
    solver, area = SteadySolver(first_guess.channel, _FLOW_TOLERANCE), first_guess.channel.mesh.area
    equations, state = first_guess, solver.solve(first_guess, start).state
    solver.max_iterations = _TRIAL_ITERATIONS
    cost = Cost(solver, seen, options)
    costs = [cost(equations, state)]
    steps = [
        _FIRST_STEP * float(np.average(equations.depth(state.level), weights=area))
    ]  # where the way is steepest [m]
    previous = direction = np.zeros(area.size)
    while len(costs) <= options.searches:
        downhill = -cost.gradient(equations, state) / area
        downhill[(downhill > 0) & (equations.bed >= _ceiling(equations, state) - equations.film / 2)] = 0
        if not downhill.any():
            break
        memory = 0.0
        if options.conjugate and previous.any():
            memory = max(np.sum(area * downhill * (downhill - previous)) / np.sum(area * previous**2), 0.0)
        if np.sum(area * downhill * (downhill + memory * direction)) <= 0:
            memory = 0.0
        previous, direction = downhill, downhill + memory * direction

        line = _Line(solver, cost, equations, state, direction / abs(direction).max())
        # Steepest descent zigzags, so the step before last is the better guess.
        best = golden_section(line, costs[-1], steps[-2:][0], _SEARCH_TOLERANCE)
        if best.step:
            equations, state = line.equations(best.step), line.states[best.step]
            steps.append(best.step)
            costs.append(best.cost)
            on_search(len(costs) - 1)
        elif memory:
            previous = np.zeros(area.size)
        else:
            break
    return Descent(equations, state, costs)


def _ceiling(equations: FlowEquations, state: State) -> Real:
    return state.level - WET_FILMS * equations.film
