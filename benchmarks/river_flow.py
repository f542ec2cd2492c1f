"""The steady river solver against ANUGA marching to the same state, each on one core.

It uses the surveyed Savannah reach in the folder that SUBCURRENT_DATA names. Each of the 5,000 cells is split into
two triangles for ANUGA, which starts from the same level at rest and takes some minutes.
"""

import os
import time
from dataclasses import replace
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray
from timing import best_times, processor

import subcurrent
from subcurrent.config.load import build_settings
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.steady import SteadySolver
from subcurrent.models.river.entry import FLOW
from subcurrent.models.river.flow.model import pose_problem
from subcurrent.progress import silent

CASE = Path(os.environ.get("SUBCURRENT_DATA", Path(__file__).parents[2] / "shared")) / "cases" / "savannah"
DISCHARGE, LEVEL, MANNING, ALONG, ACROSS = 194.6, 29.61, 0.03, 250, 20
STEADY = 0.001  # ANUGA has arrived when its velocities change by less than this in ten minutes, rms [m/s]


def march(x: NDArray, y: NDArray, bed: NDArray, level: NDArray) -> tuple[NDArray, float, float]:
    """ANUGA's velocity in each cell, the processor time that it took, and the time that it simulated."""
    import anuga

    node = np.arange(x.size).reshape(x.shape)
    corners = [node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]]
    triangles = np.stack([corners[k] for k in (0, 1, 2, 0, 2, 3)], -1).reshape(-1, 3)
    first = 2 * np.arange(bed.size).reshape(bed.shape)  # edge k of a triangle lies opposite its corner k
    sides = [("wall", first[:, 0], 2), ("wall", first[:, -1] + 1, 0), ("wall", first[0] + 1, 1), ("out", first[-1], 0)]
    boundary = {(int(triangle), edge): tag for tag, row, edge in sides for triangle in row}
    domain = anuga.Domain(np.column_stack([x.ravel(), y.ravel()]), triangles, boundary)
    domain.set_store(False)
    for name, values in (("elevation", bed), ("stage", level)):
        domain.set_quantity(name, np.repeat(values.ravel(), 2), location="centroids")
    domain.set_quantity("friction", MANNING)
    outlet = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(domain, lambda _: LEVEL)
    domain.set_boundary({"wall": anuga.Reflective_boundary(domain), "out": outlet})
    anuga.Inlet_operator(domain, anuga.Region(domain, indices=np.arange(2 * ACROSS)), Q=DISCHARGE)

    start, before = time.process_time(), np.inf
    for now in domain.evolve(yieldstep=600, finaltime=86400):
        stage, floor, east, north = (
            domain.quantities[name].centroid_values for name in ("stage", "elevation", "xmomentum", "ymomentum")
        )
        velocity = ((east + 1j * north) / (stage - floor)).reshape(*bed.shape, 2).mean(-1)
        if now > 0 and np.sqrt(np.mean(abs(velocity - before) ** 2)) < STEADY:
            return velocity, time.process_time() - start, now
        before = velocity
    raise SystemExit("ANUGA did not become steady")


def main() -> None:
    if not CASE.is_dir():
        print(f"skipped: no Savannah survey in {CASE}; set SUBCURRENT_DATA")
        return
    groups = {
        "reach": {"banks": CASE / "banks.csv", "discharge": DISCHARGE, "outlet_level": LEVEL, "manning": MANNING},
        "inputs": {"bed": CASE / "truth.csv"},
        "grid": {"along": ALONG, "across": ACROSS},
    }
    settings = build_settings(FLOW.settings, groups)
    data = FLOW.read(settings)
    surveyed = FLOW.compute(data, settings, silent)
    bed = {name: surveyed[name].to_numpy().ravel() for name in ("x", "y", "bed_level")}
    data.tables["bed"] = data.tables["bed"].iloc[:0].reindex(columns=list(bed)).assign(**bed)
    equations = pose_problem(data, settings).equations

    def solve() -> object:
        channel = replace(equations.channel, mesh=Mesh(equations.channel.mesh.grid))
        return SteadySolver(channel, settings.solver.tolerance).solve(replace(equations, channel=channel))

    ours = best_times({"solve": solve, "whole": lambda: FLOW.compute(data, settings, silent)}, 5)

    flow = FLOW.compute(data, settings, silent)
    velocity, theirs, simulated = march(
        *(flow[name].to_numpy() for name in ("node_x", "node_y", "bed_level", "water_level"))
    )
    difference = np.sqrt(np.mean(abs(velocity - (flow["u"] + 1j * flow["v"]).to_numpy()) ** 2) / 2)
    print(f"{processor()}; subcurrent {subcurrent.__version__}; {ALONG} x {ACROSS} cells")
    print(f"subcurrent: {ours['solve']:.2f} s from a cold start, {ours['whole']:.2f} s with the grid and the bed")
    print(
        f"ANUGA: {theirs:.0f} s for {simulated:.0f} s of flow; {100 * difference:.1f} cm/s rms apart in each component"
    )
    print(f"ratio: {theirs / ours['solve']:.0f}, or {theirs / ours['whole']:.0f} with the set-up that ANUGA is spared")


if __name__ == "__main__":
    main()
