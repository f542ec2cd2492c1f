"""The river's kernels for scripts: steady flow, and by its adjoint the gradient of any misfit."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError, InputWarning
from subcurrent.kernels.checks import number, whole
from subcurrent.kernels.river.adjoint import SCHEMES, AdjointOptions, bed_gradient
from subcurrent.kernels.river.equations import FlowEquations, State
from subcurrent.kernels.river.inputs import RiverInputs, cell_values, discretised
from subcurrent.kernels.river.momentum import CHEZY_POWER
from subcurrent.kernels.river.steady import (
    MAX_ITERATIONS,
    TOLERANCE,
    SteadySolver,
    check_subcritical,
    froude_numbers,
    velocities,
)

# The arguments of river_adjoint that steer only the sweeps, and their names in AdjointOptions.
_SWEEP_ARGUMENTS = {
    "dominance": "dominance",
    "slow_water_coupling": "slow_water_coupling",
    "tolerance": "adjoint_tolerance",
    "max_sweeps": "max_sweeps",
    "record_every": "record_every",
}


class _Solved(NamedTuple):
    equations: FlowEquations
    state: State


@dataclass(frozen=True, kw_only=True, eq=False)
class RiverFlow:
    """What `river_forward` returns. The fields are at the cells' centres, (along, across), and NaN on islands.

    Attributes:
        u, v: the depth-mean velocity along x and y [m/s].
        level: of the water; below the bed on dry ground [m].
        depth: level - bed, tending to the film on dry ground [m].
        froude: the Froude number; 0 on dry ground [1].
        residuals: the rms imbalance of forces over speed^2 / width, at the start and after each step [1].
    """

    u: Real
    v: Real
    level: Real
    depth: Real
    froude: Real
    residuals: Real
    _solved: _Solved = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class RiverGradient:
    """What `river_adjoint` returns for a misfit J. The gradients are on (along, across), and zero on islands.

    The adjoint V of a face is the fall in J for each m2/s2 added to its momentum balance, which is integrated from
    cell to cell. It is zero at the inlet and on closed faces.

    Attributes:
        bed: dJ/dbed [J/m].
        roughness: dJ/dmanning or dJ/dchezy, whichever was given [J over its unit].
        adjoint_along: V on the faces that the stream crosses, on (along + 1, across) [J s2/m2].
        adjoint_across: V on the faces between neighbours across the stream, on (along, across + 1) [J s2/m2].
        sweeps: how many were done at each entry of `residuals`.
        residuals: of the adjoint's equations, as a share of the forcing; empty for the direct scheme [1].
    """

    bed: Real
    roughness: Real
    adjoint_along: Real
    adjoint_across: Real
    sweeps: NDArray[np.int_]
    residuals: Real


def river_forward(
    inputs: RiverInputs,
    *,
    start: RiverFlow | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    threads: int = 0,
) -> RiverFlow:
    """The steady depth-averaged flow (Almeida 2012, eqs. 2.1 and 2.2, with horizontal mixing), by Newton's method.

    `start` is an earlier flow on the same grid, which saves steps if it is near. `tolerance` bounds the last of the
    `residuals`, as far as round-off allows. `threads` serves the adjoint too: 0 is automatic, and no count changes a
    bit. Raises ComputationError if no steady flow is found, or if over a tenth of the discharge is supercritical.
    """
    earlier = None if start is None else _solved("start", start)
    equations = discretised(inputs, whole("threads", threads, 0), earlier.equations.channel.mesh if earlier else None)
    first = None
    if earlier and earlier.equations.discharge:  # Newton's steps keep the discharge that they start with
        first = State(
            earlier.state.flux * (equations.discharge / earlier.equations.discharge),
            earlier.state.level + (equations.outlet_level - earlier.equations.outlet_level),
        )
    limits = number("tolerance", tolerance, above=0), whole("max_iterations", max_iterations, 1)
    state, history = SteadySolver(equations.channel, *limits).solve(equations, first)
    check_subcritical(equations, state)
    on_grid, velocity = equations.channel.mesh.on_grid, velocities(equations, state)
    return RiverFlow(
        u=on_grid(velocity.real),
        v=on_grid(velocity.imag),
        level=on_grid(state.level),
        depth=on_grid(equations.depth(state.level)),
        froude=on_grid(froude_numbers(equations, state)),
        residuals=np.array(history),
        _solved=_Solved(equations, state),
    )


def river_adjoint(
    flow: RiverFlow,
    *,
    by_u: ArrayLike = 0.0,
    by_v: ArrayLike = 0.0,
    by_level: ArrayLike = 0.0,
    scheme: str = AdjointOptions.adjoint,
    dominance: float = AdjointOptions.dominance,
    slow_water_coupling: bool = AdjointOptions.slow_water_coupling,
    tolerance: float = AdjointOptions.adjoint_tolerance,
    max_sweeps: int = AdjointOptions.max_sweeps,
    record_every: int = AdjointOptions.record_every,
) -> RiverGradient:
    """The gradient of any misfit J(u, v, level) of `flow` with respect to the bed and the roughness.

    `by_u`, `by_v` [J s/m] and `by_level` [J/m] are J's partial derivatives in each cell, on (along, across).

    Every `scheme` solves the same discrete adjoint: "direct" by band factors, "gauss_seidel" by the sweeps of Almeida
    (2012, section 2.3), "accelerated" by GMRES around them, and "multigrid" by such sweeps on ever coarser grids,
    which is much the fastest way to sweep. The other arguments steer the sweeps. `dominance` is f_DD of eq. 2.21,
    which 0 leaves out, and `slow_water_coupling` is eq. 2.27. The residual is recorded, and compared with
    `tolerance`, every `record_every` sweeps of "gauss_seidel" and after each cycle of another scheme. Raises
    SweepError, which holds that record, if the sweeps diverge or stall, or `max_sweeps` are not enough. Under
    "direct", a sweep argument that differs from its default gives an InputWarning.
    """
    if scheme not in SCHEMES:
        raise InputError(f"scheme must be one of {', '.join(SCHEMES)}, not {scheme!r}")
    options = AdjointOptions(
        adjoint=scheme,
        dominance=number("dominance", dominance, least=0),
        slow_water_coupling=bool(slow_water_coupling),
        adjoint_tolerance=number("tolerance", tolerance, above=0),
        max_sweeps=whole("max_sweeps", max_sweeps, 1),
        record_every=whole("record_every", record_every, 1),
    )
    unused = [name for name, key in _SWEEP_ARGUMENTS.items() if getattr(options, key) != getattr(AdjointOptions, key)]
    if scheme == "direct" and unused:
        advice = 'choose scheme="multigrid", "gauss_seidel" or "accelerated"'
        warnings.warn(f'scheme="direct" does not use {", ".join(unused)}; {advice}', InputWarning, stacklevel=2)
    equations, state = _solved("flow", flow)
    channel, mesh = equations.channel, equations.channel.mesh
    wet = mesh.grid.wet
    by_velocity = cell_values("by_u", by_u, wet) + 1j * cell_values("by_v", by_v, wet)
    bed, adjoint = bed_gradient(
        SteadySolver(channel), equations, state, by_velocity, cell_values("by_level", by_level, wet), options
    )
    by_log = -(equations.by_log_roughness(state).T @ adjoint.multipliers)
    is_chezy = channel.physics.depth_power == CHEZY_POWER  # the equations then hold 1 / C
    roughness = -by_log * equations.roughness if is_chezy else by_log / equations.roughness
    along, across = mesh.on_faces(adjoint.multipliers)
    along[0] = 0  # the inlet's equations share out the discharge, and are no momentum balances
    return RiverGradient(
        bed=np.where(wet, mesh.on_grid(bed), 0.0),
        roughness=np.where(wet, mesh.on_grid(roughness), 0.0),
        adjoint_along=along,
        adjoint_across=across,
        sweeps=np.array(adjoint.sweeps, int),
        residuals=np.array(adjoint.residuals, float),
    )


def _solved(name: str, flow: RiverFlow) -> _Solved:
    if not isinstance(flow, RiverFlow):
        raise InputError(f"{name} must be a result of river_forward, not {type(flow).__name__}")
    return flow._solved
