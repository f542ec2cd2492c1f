"""The discrete steady shallow-water equations over a given bed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack
from scipy.special import expit

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.river.mesh import Mesh, diagonal
from subcurrent.kernels.river.momentum import Momentum, RiverPhysics


class State(NamedTuple):
    flux: Real  # through each face [m3/s]
    level: Real  # in each cell [m]


class Linearised(NamedTuple):
    """Each face's residual and its derivatives. The residual of continuity is `-mesh.difference.T @ flux`."""

    residual: Real
    by_flux: csr_array
    by_level: csr_array
    by_bed: csr_array


@dataclass(frozen=True)
class Channel:
    """A mesh with the physics on it."""

    mesh: Mesh
    physics: RiverPhysics
    threads: int = 0

    @cached_property
    def momentum(self) -> Momentum:
        return Momentum(self.mesh.tables, self.physics, self.threads)

    @property
    def conveyance_power(self) -> float:
        """Uniform flow carries depth ** power * sqrt(slope) / roughness per unit width."""
        return (3 - self.physics.depth_power) / 2

    def conveyance(self, depth: Real, roughness: Real) -> Real:
        """Each cell's discharge in uniform flow at unit slope [m3/s]."""
        return self.mesh.area / abs(self.mesh.cell_axes[0]) * depth**self.conveyance_power / roughness


@dataclass(frozen=True)
class FlowEquations:
    """One equation a face: momentum in m2/s2, or at the inlet the discharge, shared out by conveyance."""

    channel: Channel
    bed: Real  # m
    roughness: Real  # Manning's n, or 1 / Chezy's C
    discharge: float  # m3/s
    outlet_level: float  # m
    film: float  # the depth that is left on a dry bed [m]

    def depth(self, level: Real) -> Real:
        """level - bed where that is several films, tending smoothly to one film on dry ground."""
        return self.film * (1 + np.logaddexp(0, (level - self.bed) / self.film - 1))

    def wetting(self, level: Real) -> Real:
        """The derivative of the depth with respect to the level."""
        return expit((level - self.bed) / self.film - 1)

    def residual(self, state: State) -> Real:
        depth = self.depth(state.level)
        return self._complete(self.channel.momentum(state.flux, depth, self.roughness), state, depth)

    def linearised(self, state: State) -> Linearised:
        mesh, depth = self.channel.mesh, self.depth(state.level)
        balance, jacobian = self.channel.momentum.linearised(state.flux, depth, self.roughness)

        # The inlet's faces are the first, and their rows are replaced.
        count, share = mesh.inlet.size, self._inflow_shares(depth)
        cells = mesh.face_cells[0, :count]
        by_share = -self.discharge * (np.diag(share) - np.outer(share, share)) * self.channel.conveyance_power
        columns = np.column_stack([mesh.inlet, np.tile(mesh.faces + cells, (count, 1))])
        values = np.column_stack([np.ones(count), by_share / depth[cells]])
        inflow = csr_array(
            (values.ravel(), columns.ravel(), (count + 1) * np.arange(count + 1)), (count, jacobian.shape[1])
        )
        jacobian = vstack([inflow, jacobian[count:]], format="csr")

        at_outlet = csr_array(np.isin(np.arange(mesh.faces), mesh.outlet)[:, None].astype(float))
        by_depth = jacobian[:, mesh.faces : mesh.faces + mesh.cells] + at_outlet @ csr_array(
            self._last_head(depth)[1][None]
        )
        by_height = by_depth @ diagonal(self.wetting(state.level))
        slope = vstack([csr_array((count, mesh.cells)), GRAVITY * mesh.difference[count:]], format="csr")
        return Linearised(
            self._complete(balance, state, depth), jacobian[:, : mesh.faces], by_height + slope, -by_height
        )

    def by_log_roughness(self, state: State) -> csr_array:
        """The derivative of each face's residual with respect to the logarithm of each cell's roughness."""
        mesh, depth = self.channel.mesh, self.depth(state.level)
        jacobian = self.channel.momentum.linearised(state.flux, depth, self.roughness)[1]
        share = self._inflow_shares(depth)
        inflow = csr_array(self.discharge * (np.diag(share) - np.outer(share, share))) @ mesh.face_mean[mesh.inlet]
        return vstack([inflow, jacobian[mesh.inlet.size :, mesh.faces + mesh.cells :]], format="csr")

    def _complete(self, balance: Real, state: State, depth: Real) -> Real:
        mesh = self.channel.mesh
        balance += GRAVITY * (mesh.difference @ (state.level - self.outlet_level))
        balance[mesh.outlet] += self._last_head(depth)[0]
        balance[mesh.inlet] = state.flux[mesh.inlet] - self.discharge * self._inflow_shares(depth)
        return balance

    def _last_head(self, depth: Real) -> tuple[float, Real]:
        """The gain in velocity head over the half cell before the outlet, and its derivative by each cell's depth.

        It is extrapolated from the last two sections' mean speeds. Single cells, some nearly dry, would be erratic.
        """
        mesh, gain, slope = self.channel.mesh, 0.0, np.zeros(depth.size)
        for row, share in ((mesh.cell_i[-1], 0.5), (max(mesh.cell_i[-1] - 1, 0), -0.5)):
            cells = slice(*np.searchsorted(mesh.cell_i, [row, row + 1]))
            width = abs(mesh.cell_axes[1][cells])
            head = share * (self.discharge / float(width @ depth[cells])) ** 2 / 2
            gain += head
            slope[cells] -= 2 * head * width / (width @ depth[cells])
        return gain, slope

    def _inflow_shares(self, depth: Real) -> Real:
        mesh = self.channel.mesh
        conveyance = self.channel.conveyance(depth, self.roughness)[mesh.face_cells[0, mesh.inlet]]
        return conveyance / conveyance.sum()


class GivenDepthEquations(FlowEquations):
    """The same where the depth is known and the bed follows the level: `bed` holds minus the depth."""

    def depth(self, level: Real) -> Real:
        return super().depth(0 * level)

    def wetting(self, level: Real) -> Real:
        return 0 * level


class Reduction:
    """The same equations in the unknowns [stream function, level], ordered into a narrow band.

    Continuity then holds by construction. One inlet equation follows from the others and is left out, and ties
    keep the stream function constant along each island's shore.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._nodes = mesh.free_nodes.size
        tied = mesh.ties.indices[::2]
        places = (mesh.face_i[1:], mesh.face_j[1:]), (mesh.node_places[0][tied], mesh.node_places[1][tied])
        self._rows = mesh.order(*places)
        self._columns = np.argsort(mesh.order(mesh.node_places, mesh.cell_places))  # where each unknown goes

    def matrix(self, by_flux: csr_array, by_level: csr_array) -> csr_array:
        mesh = self._mesh
        faces = hstack([by_flux @ mesh.curl[0], by_level], format="csr")[1:]
        ties = hstack([mesh.ties, csr_array((mesh.ties.shape[0], mesh.cells))], format="csr")
        matrix = vstack([faces, ties], format="csr")[self._rows]
        return csr_array((matrix.data, self._columns[matrix.indices], matrix.indptr), matrix.shape)

    def right_side(self, by_face: Real) -> Real:
        return np.concatenate([by_face[1:], np.zeros(self._mesh.ties.shape[0])])[self._rows]

    def change(self, solution: Real) -> State:
        unknowns = solution[self._columns]
        return State(self._mesh.curl[0] @ unknowns[: self._nodes], unknowns[self._nodes :])

    def change_adjoint(self, weights: State) -> Real:
        solution = np.empty(self._columns.size)
        solution[self._columns] = np.concatenate([self._mesh.curl[0].T @ weights.flux, weights.level])
        return solution

    def right_side_adjoint(self, weights: Real) -> Real:
        rows = np.empty(weights.size)
        rows[self._rows] = weights
        return np.concatenate([[0.0], rows[: self._mesh.faces - 1]])
