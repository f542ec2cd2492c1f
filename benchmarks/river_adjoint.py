"""The river's adjoint by multigrid against the band factorisation and solve, on a synthetic meander.

Both start from the same Jacobian and random forcing, so the multigrid's time includes building its levels. Times are
processor times on one thread, and memory is the peak of what each solve allocates. Finding the flows takes some
minutes, and the widest grid needs 7 GB.
"""

import os
import time
import tracemalloc
from dataclasses import replace
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from timing import best_times, processor

import subcurrent
from subcurrent.kernels.extension import thread_count
from subcurrent.kernels.river.adjoint import AdjointOptions, solve_adjoint
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.equations import Channel, FlowEquations, State
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import MANNING_POWER, RiverPhysics
from subcurrent.kernels.river.steady import SteadySolver

GRIDS = {(722, 35): 3, (2888, 35): 2, (722, 140): 1}  # along and across, and the rounds to time
WIDTH, CELL_LENGTH, DISCHARGE, MANNING, FILM = 120.0, 3.0, 50.0, 0.05, 0.02
FLOW_TOLERANCE, ADJOINT_TOLERANCE = 1e-6, 1e-8


def meander(along: int, across: int) -> FlowEquations:
    """Bends, bars and pools, 1 to 6 m deep."""
    heading = np.exp(0.8j * np.sin(2 * np.pi * CELL_LENGTH * np.arange(along + 1) / (8 * WIDTH)))[:, None]
    nodes = CELL_LENGTH * np.cumsum(heading, 0) + 0.5j * WIDTH * heading * np.linspace(-1, 1, across + 1)
    mesh = Mesh(RiverGrid(nodes.real, nodes.imag, np.ones((along, across), bool)))
    x, y = CELL_LENGTH * (mesh.cell_i + 0.5) / WIDTH, 2 * (mesh.cell_j + 0.5) / across - 1
    depth = 1 + (1 - y**2) * (3.4 + 1.2 * np.sin(2.1 * x) - 1.5 * y * np.cos(np.pi * x / 4))
    channel = Channel(mesh, RiverPhysics(MANNING_POWER, 1.0, 1e-3), threads=1)
    return FlowEquations(channel, -depth, np.full(mesh.cells, MANNING), DISCHARGE, 0.0, FILM)


def compare(equations: FlowEquations, state: State, rounds: int) -> str:
    channel, linear, random = equations.channel, equations.linearised(state), np.random.default_rng(0)
    forcing = State(random.normal(size=channel.mesh.faces), random.normal(size=channel.mesh.cells))

    def solve(scheme: str, threads: int = 1) -> tuple:
        threaded = replace(equations, channel=replace(channel, threads=threads))
        options = AdjointOptions(adjoint=scheme, adjoint_tolerance=ADJOINT_TOLERANCE)
        return solve_adjoint(SteadySolver(channel), threaded, state, linear, forcing, options)

    found, peak, took = {}, {}, {"direct": np.inf, "multigrid": np.inf}
    for scheme in rounds * list(took):
        tracemalloc.start()
        start = time.process_time()
        found[scheme] = solve(scheme)
        took[scheme] = min(took[scheme], time.process_time() - start)
        peak[scheme] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    exact, (swept, sweeps, _) = found["direct"][0], found["multigrid"]
    cores, cells = thread_count(), channel.mesh.cells
    wall = best_times({str(count): partial(solve, "multigrid", count) for count in (1, cores)}, 1)
    return (
        f"{len(sweeps) - 1} cycles, {abs(swept - exact).max() / abs(exact).max():.0e} from the direct answer\n"
        f"  time: {took['multigrid']:.2f} s against {took['direct']:.2f} s, "
        f"ratio {took['multigrid'] / took['direct']:.2f}; {1e6 * took['multigrid'] / cells:.0f} us a cell\n"
        f"  memory: {peak['multigrid']:.0f} MB against {peak['direct']:.0f} MB, "
        f"ratio {peak['multigrid'] / peak['direct']:.2f}\n"
        f"  on {cores} threads: {wall['1'] / wall[str(cores)]:.2f} times as fast by the clock"
    )


def main() -> None:
    print(f"{processor()}; subcurrent {subcurrent.__version__}; multigrid to {ADJOINT_TOLERANCE:g} against direct")
    for (along, across), rounds in GRIDS.items():
        equations = meander(along, across)
        state = SteadySolver(equations.channel, FLOW_TOLERANCE).solve(equations).state
        print(f"{along} x {across} cells: {compare(equations, state, rounds)}", flush=True)


if __name__ == "__main__":
    main()
