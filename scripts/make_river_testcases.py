"""Make the synthetic banks, velocities and surveys of the testcases snohomish_like and kootenai_like.

The flow is computed on a grid with 1.5 times as many cells each way as the inversion's.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, map_coordinates

from subcurrent.kernels.river.equations import Channel, FlowEquations
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import RiverPhysics
from subcurrent.kernels.river.steady import SteadySolver, velocities
from subcurrent.models.river.grid.banks import Banks, check_banks
from subcurrent.models.river.grid.gridding import make_grid
from subcurrent.models.river.inversion.observations import ALMEIDA

TESTCASES = Path(__file__).parents[1] / "testcases"
MANNING = 0.05


class Reach(NamedTuple):
    length: float
    width: float
    depth: float
    discharge: float
    cells: tuple[int, int]
    bends: list[tuple[float, float, float]]  # place [m], turn to the left [degrees], half length [m]
    data: list[tuple[int, int, bool]]  # spacing [m], noise [cm/s], and whether at the surface


def curvature(reach: Reach, s: NDArray) -> NDArray:
    return sum(
        np.radians(turn) / (half * np.sqrt(np.pi)) * np.exp(-(((s - at) / half) ** 2)) for at, turn, half in reach.bends
    )


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], cells: tuple[float, ...]) -> NDArray:
    field = gaussian_filter(rng.normal(size=shape), cells, mode="wrap")
    return (field - field.mean()) / field.std()


def banks_of(reach: Reach, rng: np.random.Generator) -> Banks:
    s = np.arange(0, reach.length + 1, reach.width / 10)
    heading = np.exp(1j * (np.radians(150) + np.cumsum(curvature(reach, s)) * s[1]))
    middle = np.cumsum(heading) * s[1]
    lines = [
        middle + side * heading * reach.width / 2 * (1 + 0.13 * smooth_noise(rng, s.shape, (8,))) for side in (1j, -1j)
    ]
    corner = complex(np.real(lines).min(), np.imag(lines).min())
    return check_banks(*(np.column_stack([(line - corner).real, (line - corner).imag]).round(2) for line in lines))


def depth_of(reach: Reach, mesh: Mesh, rng: np.random.Generator) -> NDArray:
    """Shoals at the banks, a pool at the outside of each bend, and random bars of two sizes."""
    s, n = mesh.grid.distance[mesh.cell_i], (mesh.cell_j + 0.5) / mesh.grid.wet.shape[1]
    size = (int(40 * reach.length / reach.width) + 1, 80)
    place = [40 * s / reach.width, 40 * n]
    bars = sum(
        height * map_coordinates(smooth_noise(rng, size, cells), place, mode="nearest")
        for height, cells in ((0.25, (24, 8)), (0.08, (6, 3)))
    )
    pools = np.tanh(2 * reach.width * curvature(reach, s - reach.width / 2)) * (0.5 - n)
    depth = np.exp(bars + pools) * (0.3 + (4 * n * (1 - n)) ** 0.6)
    return depth * reach.depth / np.average(depth, weights=mesh.area)


def make(folder: Path, reach: Reach, seed: int) -> None:
    rng = np.random.default_rng(seed)
    banks = banks_of(reach, rng)
    mesh = Mesh(make_grid(banks, *(round(1.5 * count) for count in reach.cells)))
    channel, roughness = Channel(mesh, RiverPhysics(-1 / 3, 0.6, 1e-3)), np.full(mesh.cells, MANNING)
    depth = depth_of(reach, mesh, rng)
    slopes = (reach.discharge / np.bincount(mesh.cell_i, channel.conveyance(depth, roughness))) ** 2
    level = np.cumsum((slopes * np.gradient(mesh.grid.distance))[::-1])[::-1]
    equations = FlowEquations(channel, level[mesh.cell_i] - depth, roughness, reach.discharge, 0.0, 0.01)
    state = SteadySolver(channel).solve(equations).state

    def on_lattice(spacing: int, field: NDArray) -> tuple[dict[str, NDArray], NDArray]:
        x, y = (
            axis.ravel()
            for axis in np.mgrid[0 : int(mesh.grid.x.max()) : spacing, 0 : int(mesh.grid.y.max()) : spacing]
        )
        inside = shapely.contains_xy(mesh.grid.outline, x, y)
        return {"x": x[inside], "y": y[inside]}, mesh.sampler(*mesh.grid.locate(x[inside], y[inside])[:2]) @ field

    folder.mkdir(exist_ok=True)
    sides = [
        pd.DataFrame({"bank": side, "x": line[:, 0], "y": line[:, 1]})
        for side, line in (("left", banks.left), ("right", banks.right))
    ]
    pd.concat(sides).to_csv(folder / "banks.csv", index=False)
    spacing = round(reach.width / 14)
    points, depths = on_lattice(spacing, equations.depth(state.level))
    bed = on_lattice(spacing, equations.bed)[1]
    pd.DataFrame({**points, "depth": depths, "bed_level": bed}).round(3).to_csv(folder / "survey.csv", index=False)
    for spacing, noise, at_surface in reach.data:
        points, mean = on_lattice(spacing, velocities(equations, state))
        seen = (ALMEIDA(mean) if at_surface else mean) + 0.01 * noise * ([1, 1j] @ rng.normal(size=(2, mean.size)))
        name = f"{'surface' if at_surface else 'mean'}_{spacing}m_{noise}cm.csv"
        pd.DataFrame({**points, "u": seen.real, "v": seen.imag}).round(3).to_csv(folder / name, index=False)


SNOHOMISH = Reach(
    2200,
    120,
    2.4,
    50,
    (722, 35),
    [(450, 35, 200), (1150, -125, 170), (1850, 40, 220)],
    [
        (3, 0, False),
        (20, 0, False),
        (20, 20, False),
        (20, 0, True),
        (20, 10, True),
        (20, 20, True),
        (20, 40, True),
        (10, 20, True),
        (40, 20, True),
    ],
)
KOOTENAI = Reach(
    20000,
    200,
    5.5,
    220,
    (2718, 26),
    [
        (1500, -70, 500),
        (4000, 110, 500),
        (6500, -130, 450),
        (9000, 90, 600),
        (11500, -100, 500),
        (14000, 120, 450),
        (16500, -160, 330),
        (18500, 90, 500),
    ],
    [(7, 0, False), (20, 20, True)],
)

if __name__ == "__main__":
    make(TESTCASES / "snohomish_like", SNOHOMISH, 1)
    make(TESTCASES / "kootenai_like", KOOTENAI, 2)
