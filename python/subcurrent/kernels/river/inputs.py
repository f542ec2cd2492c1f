"""A reach as a script gives it, checked and turned into the discrete equations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import label

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers, expect, number, range_in_words
from subcurrent.kernels.river.cells import RiverGrid, squareness
from subcurrent.kernels.river.equations import Channel, FlowEquations
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import CHEZY_POWER, MANNING_POWER, RiverPhysics

_LARGEST = 1e9  # in SI units; chosen as beyond any river or map, and below the usual fill values of files


@dataclass(frozen=True, kw_only=True, eq=False)
class RiverInputs:
    """A reach on a grid of `along` by `across` convex cells.

    The first index runs downstream, and the second from the right bank to the left. A field of the cells has the
    shape (along, across), or is one number for all. Its values on islands are ignored. Give `manning` or `chezy`.

    Attributes:
        x, y: the cells' corners, on (along + 1, across + 1) [m].
        bed: the level of each cell's bed [m].
        discharge: [m3/s].
        outlet_level: of the water, on the bed's datum [m].
        manning: n of each cell [s/m^(1/3)].
        chezy: C of each cell [m^(1/2)/s].
        wet: False in the cells of islands.
        mixing, viscosity: the eddy viscosity is mixing u* depth + viscosity [1], [m2/s].
        film: the depth left on dry ground [m].
    """

    x: ArrayLike
    y: ArrayLike
    bed: ArrayLike
    discharge: float
    outlet_level: float
    manning: ArrayLike | None = None
    chezy: ArrayLike | None = None
    wet: ArrayLike = True
    mixing: float = 0.6  # chosen; the river models take their defaults from here
    viscosity: float = 1e-3  # likewise
    film: float = 0.005  # chosen for water about a metre deep


def discretised(inputs: RiverInputs, threads: int, known: Mesh | None) -> FlowEquations:
    """The equations, which share no array with the caller. A `known` mesh must be that of these inputs."""
    expect("inputs", inputs, RiverInputs)
    grid = _grid(inputs)
    if known and not all(np.array_equal(getattr(grid, name), getattr(known.grid, name)) for name in ("x", "y", "wet")):
        raise InputError("start must be a flow with the same x, y and wet")
    if inputs.manning is not None and inputs.chezy is None:
        power, roughness = MANNING_POWER, cell_values("manning", inputs.manning, grid.wet, above=0)
    elif inputs.chezy is not None and inputs.manning is None:
        power, roughness = CHEZY_POWER, 1 / cell_values("chezy", inputs.chezy, grid.wet, above=0)
    else:
        raise InputError("give exactly one of manning and chezy")
    bed, level = cell_values("bed", inputs.bed, grid.wet), number("outlet_level", inputs.outlet_level)
    if level <= (lowest := bed[-grid.wet[-1].sum() :].min()):
        raise InputError(f"outlet_level = {level:g} m is not above the bed there, which lies at {lowest:g} m")
    mixing, viscosity = number("mixing", inputs.mixing, least=0), number("viscosity", inputs.viscosity, above=0)
    channel = Channel(known or Mesh(grid), RiverPhysics(power, mixing, viscosity), threads)
    discharge, film = number("discharge", inputs.discharge, least=0), number("film", inputs.film, above=0)
    _check_sizes(bed=bed, outlet_level=level, discharge=discharge, film=film, mixing=mixing, viscosity=viscosity)
    return FlowEquations(channel, bed, roughness, discharge, level, film)


def cell_values(name: str, values: ArrayLike, wet: NDArray[np.bool_], *, above: float = -np.inf) -> Real:
    """A field's values in the wet cells."""
    field = _field(name, values, wet.shape)
    if (bad := np.argwhere(wet & ~(np.isfinite(field) & (field > above)))).size:
        i, j = bad[0]
        raise InputError(f"{name} must be {range_in_words(above)}, but is {field[i, j]:g} in cell ({i}, {j})")
    return field[wet]


def _check_sizes(**given: Real | float) -> None:
    for name, values in given.items():
        if (size := np.max(np.abs(values))) > _LARGEST:
            raise InputError(f"{name} must be within {_LARGEST:g} of zero, but reaches {size:g}; is that a fill value?")


def _field(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Real:
    field = as_numbers(name, values)
    if field.ndim and field.shape != shape:
        raise InputError(f"{name} must be one number or have the cells' shape {shape}, not {field.shape}")
    return np.broadcast_to(field, shape)


def _grid(inputs: RiverInputs) -> RiverGrid:
    x, y = as_numbers("x", inputs.x).copy(), as_numbers("y", inputs.y).copy()
    if x.shape != y.shape or x.ndim != 2 or min(x.shape) < 2:
        raise InputError(f"x and y must both have the shape (along + 1, across + 1), not {x.shape} and {y.shape}")
    if not np.isfinite([x, y]).all():
        raise InputError("x and y must be finite")
    _check_sizes(x=x, y=y)
    if (bad := np.argwhere(squareness(x + 1j * y) <= 0)).size:
        raise InputError(
            f"cell ({bad[0, 0]}, {bad[0, 1]}) is not convex and anticlockwise: the first index of x and y must run "
            "downstream, and the second from the right bank to the left"
        )
    given = _field("wet", inputs.wet, (x.shape[0] - 1, x.shape[1] - 1))
    wet = given == 1
    if not (wet | (given == 0)).all():
        raise InputError("wet must hold only True and False")
    if label(wet)[1] != 1 or not (wet[0].any() and wet[-1].any()):
        raise InputError("the wet cells must form one body of water that reaches from the inlet to the outlet")
    return RiverGrid(x, y, wet)
