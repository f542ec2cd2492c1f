"""Small synthetic reaches."""

import numpy as np

from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.equations import Channel, FlowEquations
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import RiverPhysics


def equations_on(nodes, bed, discharge, level, roughness=0.03, power=-1 / 3, mixing=0.6, wet=None, film=1e-3):
    """`nodes` are x + iy, and `bed` and `roughness` are numbers or functions of a cell's centre."""
    grid = RiverGrid(nodes.real, nodes.imag, np.ones(np.subtract(nodes.shape, 1), bool) if wet is None else wet)
    centres = grid.centres[grid.wet]
    bed, roughness = (f(centres) if callable(f) else np.full(centres.size, float(f)) for f in (bed, roughness))
    return FlowEquations(Channel(Mesh(grid), RiverPhysics(power, mixing, 1e-3)), bed, roughness, discharge, level, film)


def rectangle(length, width, along, across):
    return np.linspace(0, length, along + 1)[:, None] + 1j * np.linspace(0, width, across + 1)


def lattice(spacing, length=400, width=40):
    return (axis.ravel() for axis in np.mgrid[spacing / 2 : length : spacing, spacing / 2 : width : spacing])


LEFT, RIGHT = [[0, 40], [400, 40]], [[0, 0], [400, 0]]


def bars(x, y):
    """Alternate bars between the banks LEFT and RIGHT."""
    return 2 * np.exp(0.4 * np.sin(2 * np.pi * x / 200) * np.cos(np.pi * y / 40)) * (0.5 + 2.8 * y / 40 * (1 - y / 40))
