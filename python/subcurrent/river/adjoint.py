"""The adjoint of the discrete flow equations."""

from dataclasses import dataclass

from subcurrent.arraytypes import Real
from subcurrent.river.equations import FlowEquations, Linearised, State
from subcurrent.river.steady import SteadySolver


@dataclass(frozen=True, kw_only=True)
class AdjointOptions:
    adjoint: str = "direct"  # or "gauss_seidel", or "accelerated"
    dominance: float = 2.0  # f_DD of eq. 2.21; 0 leaves the term out
    slow_water_coupling: bool = True  # eq. 2.27
    max_sweeps: int = 1_000_000
    adjoint_tolerance: float = 1e-9  # the residual, as a share of the forcing


def solve_adjoint(
    solver: SteadySolver,
    equations: FlowEquations,
    state: State,
    linear: Linearised,
    forcing: State,
    options: AdjointOptions,
) -> Real:
    """V on each face."""
    reduction = solver.reduction
    return reduction.right_side_adjoint(solver.factorise(linear).solve_transposed(reduction.change_adjoint(forcing)))
