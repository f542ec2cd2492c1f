import numpy as np
import pytest
from references.reaches import equations_on, rectangle

from subcurrent.errors import ComputationError
from subcurrent.kernels.river.momentum import Momentum

CHANNEL = equations_on(rectangle(100, 50, 12, 12), -2, 50, 0.0).channel
MESH = CHANNEL.mesh


def flow(rng):
    return rng.uniform(1, 2, MESH.faces), rng.uniform(1, 2, MESH.cells), np.full(MESH.cells, 0.03)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_row_with_too_many_terms_is_an_error(threads):
    rng = np.random.default_rng(0)
    far_apart = rng.integers(1, MESH.cells + 1, MESH.tables.node_cells.shape, np.intc)
    with pytest.raises(ComputationError, match="more than the 32 unknowns"):
        Momentum(MESH.tables._replace(node_cells=far_apart), CHANNEL.physics, threads).linearised(*flow(rng))


def test_an_equation_that_reaches_more_cells_than_on_any_grid_keeps_them_all():
    """A grid's equations reach 6 cells. These reach up to 12, and closed sides let them fit in a row."""
    rng, tables = np.random.default_rng(0), MESH.tables
    node_cells = tables.node_cells.copy()
    node_cells[:, 1:] = rng.integers(1, MESH.cells + 1, (len(node_cells), 3))
    momentum = Momentum(tables._replace(node_cells=node_cells, cell_faces=0 * tables.cell_faces), CHANNEL.physics)
    (flux, depth, roughness), change = flow(rng), 1e-6 * rng.normal(size=MESH.cells)
    by_depth = momentum.linearised(flux, depth, roughness)[1][:, MESH.faces : MESH.faces + MESH.cells]
    plus, minus = (momentum(flux, depth + sign * change, roughness) for sign in (1, -1))
    assert np.diff(by_depth.indptr).max() == 12
    assert by_depth @ change == pytest.approx((plus - minus) / 2, abs=1e-14)


def test_an_index_out_of_range_never_reaches_the_kernel():
    with pytest.raises(ValueError, match="node_cells"):
        Momentum(MESH.tables._replace(node_cells=MESH.tables.node_cells + MESH.cells), CHANNEL.physics)
