"""The adjoint of the discrete flow equations, solved directly or by the sweeps of Almeida (2012, section 2.3).

For a cost J, the multipliers V of the faces' equations and alpha of the cells' continuity satisfy

    by_flux' V - difference alpha = dJ/dflux,    by_level' V = dJ/dlevel,

and a change of the bed then changes J through the flow by -V . (by_bed @ change).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError
from scipy.sparse import block_array, block_diag, csr_array, hstack
from scipy.sparse.linalg import LinearOperator, gmres, splu
from scipy.special import expit

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels.extension import thread_count
from subcurrent.kernels.river.equations import Channel, FlowEquations, Linearised, State
from subcurrent.kernels.river.mesh import Index, Mesh
from subcurrent.kernels.river.multigrid.cycle import SWEEPS_PER_CYCLE, Multigrid
from subcurrent.kernels.river.steady import SteadySolver, velocities
from subcurrent.kernels.river.sweeps import Sweeps

SCHEMES = ("direct", "gauss_seidel", "accelerated", "multigrid")

# These set how fast the sweeps converge, and not what they converge to. All are chosen, none fitted.
_SMOOTHING_SWEEPS = 20  # in one step of GMRES
_RESTART = 40  # steps of GMRES, or cycles of the multigrid
_STALLED = 0.9  # the residual after that many cycles, over that before
_STRIPS = 6  # across the reach, in the coarse correction
_NARROWEST_STRIP = 2.0  # cells
_SLOW_WAVES = 0.3  # the pseudo-time waves' speed over the water's, where a coarse correction levels alpha
_ROWS_PER_SPEED = 200  # without one, that ratio is the number of rows of cells over this, and at least 1
_THREADED_CELLS = 3000  # on fewer, threads mostly wait for each other, and on a busy machine for very long
_DIVERGED = 1e8  # the residual over the forcing


@dataclass(frozen=True, kw_only=True)
class AdjointOptions:
    adjoint: str = "direct"  # one of SCHEMES
    dominance: float = 2.0  # f_DD of eq. 2.21, as in Almeida (2012); 0 leaves the term out
    slow_water_coupling: bool = True  # eq. 2.27
    max_sweeps: int = 500_000  # chosen only to end a run that stalls
    adjoint_tolerance: float = 1e-9  # the residual, as a share of the forcing; chosen to match the flow's
    record_every: int = 500  # plain sweeps between looks at the residual; chosen so that looking costs little


class Adjoint(NamedTuple):
    multipliers: Real  # V on each face; zero on the inlet's first
    sweeps: list[int]  # done at each look at the residual; none for the direct solve
    residuals: list[float]  # at each look, as a share of the forcing


class SweepError(ComputationError):
    """The adjoint's sweeps diverged or ran out. `sweeps` and `residuals` hold their history, as in a result."""

    def __init__(self, message: str, sweeps: Sequence[int] = (), residuals: Sequence[float] = ()) -> None:
        super().__init__(message)
        self.sweeps, self.residuals = np.array(sweeps, int), np.array(residuals, float)


def bed_gradient(
    solver: SteadySolver,
    equations: FlowEquations,
    state: State,
    by_velocity: Complex,
    by_level: Real | float,
    options: AdjointOptions,
) -> tuple[Real, Adjoint]:
    """dJ/dbed in each cell, from dJ/du + i dJ/dv and dJ/dlevel there, for a state that solves the equations."""
    by_transport = by_velocity.conj() / equations.depth(state.level)
    by_height = -(by_transport * velocities(equations, state)).real * equations.wetting(state.level)
    forcing = State((equations.channel.mesh.transport.T @ by_transport).real, by_height + by_level)
    linear = equations.linearised(state)
    adjoint = solve_adjoint(solver, equations, state, linear, forcing, options)
    return -by_height - linear.by_bed.T @ adjoint.multipliers, adjoint


def solve_adjoint(
    solver: SteadySolver,
    equations: FlowEquations,
    state: State,
    linear: Linearised,
    forcing: State,
    options: AdjointOptions,
) -> Adjoint:
    """For the forcing dJ/dflux and dJ/dlevel."""
    if options.adjoint == "multigrid":
        return _by_multigrid(equations, state, linear, forcing, options)
    if options.adjoint != "direct":
        return SweptAdjoint(equations, state, linear, options).solve(forcing)
    reduction = solver.reduction
    try:
        solution = solver.factorise(linear).solve_transposed(reduction.change_adjoint(forcing))
    except LinAlgError:
        raise ComputationError("the adjoint's equations are singular") from None
    return Adjoint(reduction.right_side_adjoint(solution), [], [])


def _by_multigrid(
    equations: FlowEquations, state: State, linear: Linearised, forcing: State, options: AdjointOptions
) -> Adjoint:
    channel, goal = equations.channel, options.adjoint_tolerance
    conveyance = channel.conveyance(equations.depth(state.level), equations.roughness)
    threads = thread_count(_threads(channel))
    grids = Multigrid(channel.mesh, linear, conveyance, options.dominance, options.slow_water_coupling, threads)
    right = grids.right_side(forcing)
    unit = float(abs(right).max()) or 1.0  # so that no square overflows or vanishes
    residual = right = right / unit
    size = grids.size(right) or 1.0
    x, counts, residuals = np.zeros(right.size), [0], [grids.size(right) / size]
    with np.errstate(all="ignore"):
        while not (before := residuals[-1]) <= goal:
            cycles = min((options.max_sweeps - counts[-1]) // SWEEPS_PER_CYCLE, _RESTART)
            if not cycles:
                raise SweepError(_diagnosis(options, before, counts[-1]), counts, residuals)
            for left in islice(grids.steps(residual, x), cycles):
                counts.append(counts[-1] + SWEEPS_PER_CYCLE)
                residuals.append(left / size)
                if not residuals[-1] > goal:
                    break
            residual = right - grids.matrix(x)  # the steps' own account of it drifts with round-off
            residuals[-1] = grids.size(residual) / size
            if not residuals[-1] <= (max(goal, _STALLED * before) if cycles == _RESTART else _DIVERGED):
                raise SweepError(_stall(options, residuals[-1], counts[-1]), counts, residuals)
    return Adjoint(_anchored(channel.mesh, unit * grids.multipliers(x)), counts, residuals)


class SweptAdjoint:
    """The adjoint equations in the order of the sweeps: each cell's alpha, then its downstream and its left V."""

    def __init__(self, equations: FlowEquations, state: State, linear: Linearised, options: AdjointOptions) -> None:
        if options.adjoint not in ("gauss_seidel", "accelerated"):
            raise ValueError(f"{options.adjoint!r} is not a way to sweep the adjoint")
        self._options, self._accelerated = options, options.adjoint == "accelerated"
        self._equations, self._depth = equations, equations.depth(state.level)
        self._mesh = mesh = equations.channel.mesh
        self._order = np.argsort(np.concatenate([np.arange(mesh.cells), mesh.face_cells[0]]), kind="stable")
        self._place = np.argsort(self._order)

        # With velocity as the variable, a rise in level carries more water out of a cell. That adds the upwind
        # advection of alpha (eq. 2.19) to its equation, and leaves the solution as it is.
        upwind = np.where(state.flux > 0, *mesh.face_cells)
        carried = state.flux * (expit((state.level - equations.bed) / equations.film - 1) / self._depth)[upwind]
        carried[mesh.inlet] = 0
        self._carried = csr_array((carried, (upwind, np.arange(mesh.faces))), (mesh.cells, mesh.faces))
        momentum = [-mesh.difference, linear.by_flux.T]
        continuity = [self._carried @ momentum[0], linear.by_level.T + self._carried @ momentum[1]]
        matrix = block_array([[part / GRAVITY for part in continuity], momentum], format="csr")
        self._matrix = matrix[self._order][:, self._order]

        scales = self._scales(linear)[self._order]
        self._weights = 1 / (abs(self._matrix) @ scales)
        substituted = (mesh.cell_faces >= mesh.inlet.size) & options.slow_water_coupling
        faces = np.where(substituted, self._place[mesh.cells + mesh.cell_faces], -1)
        cells = self._place[: mesh.cells]
        self._sweeps = Sweeps(self._matrix, scales, cells, faces, options.dominance, _threads(equations.channel))

    def _scales(self, linear: Linearised) -> Real:
        """The size of alpha against V, without which eq. 2.21 would add coefficients of unlike units.

        It sets the speed of the pseudo-time waves against that of the water. Fast waves level alpha along a long
        reach but shorten the step, so they are slow where the coarse correction does that work.
        """
        mesh = self._mesh
        touches = abs(mesh.difference)
        momentum = touches.T @ abs(linear.by_flux[mesh.inlet.size :]).sum(0) / touches.sum(0)
        speed = _SLOW_WAVES if self._accelerated else max(1.0, len(mesh.grid.wet) / _ROWS_PER_SPEED)
        alpha, faces = speed * np.maximum(momentum, np.median(momentum)), np.ones(mesh.faces)
        faces[mesh.inlet] = alpha[mesh.face_cells[0, mesh.inlet]]  # these multiply discharges, as alpha does
        return np.concatenate([alpha, faces])

    def solve(self, forcing: State) -> Adjoint:
        mesh, options = self._mesh, self._options
        right = np.concatenate([(forcing.level + self._carried @ forcing.flux) / GRAVITY, forcing.flux])[self._order]
        size = float(np.linalg.norm(self._weights * right)) or 1.0
        improve = self._gmres(options.adjoint_tolerance * size) if self._accelerated else self._plain
        x, done = np.zeros(right.size), 0
        counts, residuals = [], []
        with np.errstate(all="ignore"):
            while True:
                residual = right - self._matrix @ x
                left = float(np.linalg.norm(self._weights * residual)) / size
                counts.append(done)
                residuals.append(left)
                if left <= options.adjoint_tolerance:
                    break
                if not left < _DIVERGED or done >= options.max_sweeps:
                    raise SweepError(_diagnosis(options, left, done), counts, residuals)
                change, sweeps = improve(residual, options.max_sweeps - done)
                x, done = x + change, done + sweeps
        return Adjoint(_anchored(mesh, x[self._place[mesh.cells :]]), counts, residuals)

    def _plain(self, residual: Real, most: int) -> tuple[Real, int]:
        count = min(self._options.record_every, most)
        return self._sweeps(residual, count), count

    def _gmres(self, goal: float) -> Callable[[Real, int], tuple[Real, int]]:
        """One cycle of GMRES (Saad and Schultz 1986), preconditioned by a coarse correction and then sweeps."""
        spread = self._strips()[self._order]
        coarse = splu((spread.T @ self._matrix @ spread).tocsc())

        def cycle(residual: Real, most: int) -> tuple[Real, int]:
            done = 0

            def correction(weighted: Real) -> Real:
                nonlocal done
                done, right = done + _SMOOTHING_SWEEPS, weighted / self._weights
                return self._sweeps(right, _SMOOTHING_SWEEPS, spread @ coarse.solve(spread.T @ right))

            operator = LinearOperator(
                self._matrix.shape, lambda v: self._weights * (self._matrix @ correction(v)), dtype=float
            )
            steps = min(max(most // _SMOOTHING_SWEEPS - 2, 1), _RESTART)
            weighted = gmres(operator, self._weights * residual, rtol=0, atol=goal / 2, restart=steps, maxiter=1)[0]
            return correction(weighted), done

        return cycle

    def _strips(self) -> csr_array:
        """From a mesh whose cells are joined across the reach into a few strips, to alpha and V."""
        mesh, across = self._mesh, self._mesh.grid.wet.shape[1]
        width = max(across / _STRIPS, _NARROWEST_STRIP)
        strip = (np.arange(across + 1) / width).astype(int)
        alpha = _columns(np.ones(mesh.cells), mesh.cell_i * (across + 1) + strip[mesh.cell_j])

        # V is shared out over a strip's cross faces as a discharge would be, and is linear between its sides.
        i, j = mesh.face_i.astype(int), mesh.face_j.astype(int)
        label = i * (across + 1) + strip[j]
        conveyance = mesh.face_mean @ self._equations.channel.conveyance(self._depth, self._equations.roughness)
        cross = _columns(conveyance / conveyance.mean() * mesh.is_cross, label)
        edges = np.append(np.flatnonzero(np.diff(strip[:-1], prepend=-1)), across)
        beyond = np.interp(j, edges, np.arange(edges.size)) - strip[j]
        near, far = (
            csr_array((weight * ~mesh.is_cross, (np.arange(mesh.faces), label + shift)), (mesh.faces, label.max() + 2))
            for shift, weight in enumerate((1 - beyond, beyond))
        )
        sides = (near + far)[:, label[~mesh.is_cross & (beyond == 0)]]
        return block_diag([alpha, hstack([cross, sides])], format="csr")


def _threads(channel: Channel) -> int:
    return channel.threads or (1 if channel.mesh.cells < _THREADED_CELLS else 0)


def _anchored(mesh: Mesh, multipliers: Real) -> Real:
    multipliers[mesh.inlet] -= multipliers[0]  # the inlet's shares sum to one, so a constant there has no effect
    return multipliers


def _diagnosis(options: AdjointOptions, left: float, done: int) -> str:
    is_multigrid = options.adjoint == "multigrid"
    other = "'direct'" if is_multigrid else "'multigrid' or 'direct'"
    if left < 1 or is_multigrid:
        return (
            f"the adjoint's residual was still {left:.1e} after {done} sweeps: "
            f"raise max_sweeps or the adjoint's tolerance, or use {other}"
        )
    remedies = ["raise dominance"]
    if not options.slow_water_coupling:
        remedies.append("switch slow_water_coupling on")
    if left < _DIVERGED:
        remedies.append("raise max_sweeps")
    return f"the adjoint's residual grew over {done} sweeps: {', '.join(remedies)}, or use {other}"


def _stall(options: AdjointOptions, left: float, done: int) -> str:
    remedies = ["raise the adjoint's tolerance"]
    if not options.slow_water_coupling:
        remedies.append("switch slow_water_coupling on")
    if options.dominance != AdjointOptions.dominance:
        remedies.append(f"set dominance to {AdjointOptions.dominance:g}")
    return f"the adjoint's residual stalled at {left:.1e} after {done} sweeps: {', '.join(remedies)}, or use 'direct'"


def _columns(weights: Real, labels: Index) -> csr_array:
    """A matrix with one column for each label, which holds the weights of the rows with that label."""
    rows = np.flatnonzero(weights)
    names, columns = np.unique(labels[rows], return_inverse=True)
    return csr_array((weights[rows], (rows, columns)), (weights.size, names.size))
