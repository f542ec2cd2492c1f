"""The cost of a depth map, as a sum of squared residuals of unit variance.

The unknowns are the stream function, the level, and the logarithms of depth and roughness, with a few numbers for
the whole reach. Continuity is exact. Momentum is one more set of residuals, which is how the model's own error
enters, and which spares the search any forward solve.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.river.equations import Channel
from subcurrent.kernels.river.mesh import diagonal
from subcurrent.models.river.inversion.observations import Observations, Points
from subcurrent.models.river.inversion.priors import margins, usual_shape, whitening
from subcurrent.models.river.settings import Prior

MODEL_TERMS = ("momentum", "roughness", "inflow")  # what would vanish if the flow model were perfect

# Chosen sizes of what the model misses.
_INFLOW_PARTS = 10  # of the inlet, which err independently
_INFLOW_ERROR = 0.2  # of each part's discharge, against sharing it by conveyance
_FORCE_PATCH = 0.3  # in widths: the side of the square over which the missing force is averaged
_SPEED_CHANGE = 0.2  # the usual relative change in speed over one width
_SHORE_WEIGHT = 1e5  # 1 / the share of the discharge that may cross an island's shore
_GRID_ERROR = 0.01  # of a velocity, as a share of the mean speed
_MARGIN_FORCE = 5.0  # groynes, plants and rough shores: the model's error is this many times larger at a bank
_MARGIN_ROUGHNESS = 2.0  # and so is the spread of the roughness


class Overall(NamedTuple):
    """The unknowns of the whole reach."""

    log_discharge: float
    log_depth: float  # the mean about which the depth varies
    log_roughness: float  # added to the given roughness
    log_ratio: float  # added to the surface relation
    outlet_level: float


class Unknowns(NamedTuple):
    stream: Real  # at the free nodes, as a share of the discharge
    level: Real  # above the outlet's [m]
    log_depth: Real
    log_roughness: Real  # less that of the given roughness
    overall: Overall


class Term(NamedTuple):
    residual: Real
    jacobian: csr_array | None


class Posterior:
    """`expected` and `spread` are the mean and standard deviation of the overall unknowns."""

    def __init__(
        self, channel: Channel, seen: Observations, roughness: Real, expected: Overall, spread: Overall, prior: Prior
    ) -> None:
        self.channel, self.seen, self.roughness = channel, seen, roughness
        mesh = self.mesh = channel.mesh
        self._sizes = [mesh.free_nodes.size, mesh.cells, mesh.cells, mesh.cells, len(expected)]
        order = mesh.order(mesh.node_places, *[mesh.cell_places] * 3)
        self._place = np.concatenate([np.argsort(order), order.size + np.arange(len(expected))])

        depth, near = np.exp(expected.log_depth), margins(mesh)
        speed = np.exp(expected.log_discharge) / (mesh.width * depth)
        self.noise_factor = self.model_factor = 1.0  # on the velocities' error, and on that of the MODEL_TERMS
        self._stated_error = np.hypot(seen.velocities.error, _GRID_ERROR * speed)

        # The missing force is white noise, whose mean over a patch is `force`. The usual force is that of friction and
        # that of the usual change in speed, added in quadrature.
        d, e = mesh.face_axes
        friction = GRAVITY * np.mean(roughness) ** 2 * depth ** (channel.physics.depth_power - 1)
        force = prior.model_error * speed**2 * np.hypot(friction, _SPEED_CHANGE / mesh.width)
        force *= 1 + (_MARGIN_FORCE - 1) * (mesh.face_mean @ near)
        self._momentum_weight = np.sqrt(abs(e / d)) / (_FORCE_PATCH * mesh.width * force)
        self._momentum_weight[mesh.inlet] = 0

        shape = usual_shape(mesh, prior.shoaling, prior.bend_scour)
        self._fixed = self._linear_terms(shape, near, np.array(expected), np.array(spread), prior)
        stream = mesh.stream_through(roughness * np.exp(-channel.conveyance_power * shape))
        self.start = self.pack(Unknowns(stream, 0 * shape, expected.log_depth + shape, 0 * shape, expected))

    def _linear_terms(
        self, shape: Real, near: Real, expected: Real, spread: Real, prior: Prior
    ) -> dict[str, tuple[csr_array, Real | float]]:
        """Each residual that is a matrix times the unknowns, less a target."""
        mesh, cells = self.mesh, self.mesh.cells
        depth = whitening(mesh, prior.depth_along * mesh.width, prior.depth_across * mesh.width) / prior.depth_spread
        roughness = whitening(mesh, prior.roughness_along * mesh.width, prior.roughness_across * mesh.width)
        roughness = roughness @ diagonal(1 / (prior.roughness_spread * (1 + (_MARGIN_ROUGHNESS - 1) * near)))
        overall = {f"overall_{name}": column for name, column in zip(Overall._fields, np.diag(1 / spread), strict=True)}
        terms: dict[str, tuple[csr_array, Real | float]] = {
            "depth": (self._columns(cells, log_depth=depth, overall_log_depth=-depth.sum(1)), depth @ shape),
            "roughness": (self._columns(cells, log_roughness=roughness, overall_log_roughness=-roughness.sum(1)), 0.0),
            "overall": (self._columns(spread.size, **overall), expected / spread),
            "shores": (self._columns(mesh.ties.shape[0], stream=_SHORE_WEIGHT * mesh.ties), 0.0),
        }
        if levels := self.seen.water_levels:
            weight = 1 / levels.error
            matrix = self._columns(weight.size, level=diagonal(weight) @ levels.sampler, overall_outlet_level=weight)
            terms["water_levels"] = matrix, weight * levels.value
        return terms

    @property
    def velocity_error(self) -> Real:
        return self.noise_factor * self._stated_error

    def unpack(self, x: Real) -> Unknowns:
        *fields, overall = np.split(x[self._place], np.cumsum(self._sizes[:-1]))
        return Unknowns._make([*fields, Overall(*overall)])

    def pack(self, unknowns: Unknowns) -> Real:
        x = np.empty(self._place.size)
        x[self._place] = np.concatenate(unknowns)
        return x

    def flux(self, x: Unknowns) -> Real:
        return np.exp(x.overall.log_discharge) * (self.mesh.curl[0] @ x.stream + self.mesh.curl[1])

    def velocity(self, x: Unknowns) -> Complex:
        return self.mesh.transport @ self.flux(x) / np.exp(x.log_depth)

    def terms(self, vector: Real, linearise: bool) -> dict[str, Term]:
        x = self.unpack(vector)
        terms = {name: Term(matrix @ vector - target, matrix) for name, (matrix, target) in self._fixed.items()}
        terms["velocities"] = self._velocities(x, linearise)
        terms["momentum"] = self._momentum(x, linearise)
        terms["inflow"] = self._inflow(x, linearise)
        if self.seen.soundings:
            terms["soundings"] = self._soundings(x, self.seen.soundings)
        for name in MODEL_TERMS:
            residual, jacobian = terms[name]
            scaled = jacobian / self.model_factor if linearise and jacobian is not None else None
            terms[name] = Term(residual / self.model_factor, scaled)
        return terms

    def _columns(self, rows: int, **parts: csr_array | Real) -> csr_array:
        """A Jacobian from its blocks for the fields, and its columns for the overall unknowns."""
        overall = np.zeros((rows, self._sizes[-1]))
        for index, name in enumerate(Overall._fields):
            overall[:, index] = parts.get(f"overall_{name}", 0)
        blocks = [
            parts.get(name, csr_array((rows, size)))
            for name, size in zip(Unknowns._fields[:4], self._sizes, strict=False)
        ]
        matrix = hstack([*blocks, csr_array(overall)], format="csr")
        return csr_array((matrix.data, self._place[matrix.indices].astype(np.intc), matrix.indptr), matrix.shape)

    def _velocities(self, x: Unknowns, linearise: bool) -> Term:
        points, velocity = self.seen.velocities, self.velocity(x)
        mean, ratio = points.sampler @ velocity, np.exp(x.overall.log_ratio)
        modelled = ratio * self.seen.surface(mean)
        weight = np.tile(1 / self.velocity_error, 2)

        def parts(vectors: Complex) -> Real:
            return np.concatenate([vectors.real, vectors.imag])

        if not linearise:
            return Term(weight * parts(modelled - points.value), None)
        by_x, by_y = (ratio * part / self.velocity_error for part in self.seen.surface.derivative(mean))

        def through(change: csr_array) -> csr_array:
            change = points.sampler @ change
            return vstack(
                [diagonal(f(by_x)) @ change.real + diagonal(f(by_y)) @ change.imag for f in (np.real, np.imag)],
                format="csr",
            )

        by_stream = diagonal(np.exp(x.overall.log_discharge - x.log_depth)) @ self.mesh.transport @ self.mesh.curl[0]
        jacobian = self._columns(
            weight.size,
            stream=through(by_stream),
            log_depth=through(diagonal(-velocity)),
            overall_log_discharge=parts(by_x * mean.real + by_y * mean.imag),
            overall_log_ratio=weight * parts(modelled),
        )
        return Term(weight * parts(modelled - points.value), jacobian)

    def _momentum(self, x: Unknowns, linearise: bool) -> Term:
        # The allowed force shrinks with the depth-mean speed, or a high surface ratio would be a cheap way to fit.
        mesh, weight = self.mesh, self._momentum_weight * np.exp(2 * x.overall.log_ratio)
        flux, depth, roughness = self.flux(x), np.exp(x.log_depth), self.roughness * np.exp(x.log_roughness)
        slope = GRAVITY * (mesh.difference @ x.level)
        if not linearise:
            return Term(weight * (self.channel.momentum(flux, depth, roughness) + slope), None)
        balance, jacobian = self.channel.momentum.linearised(flux, depth, roughness)
        jacobian = diagonal(weight) @ jacobian
        by_flux = jacobian[:, : mesh.faces]
        jacobian = self._columns(
            mesh.faces,
            stream=np.exp(x.overall.log_discharge) * (by_flux @ mesh.curl[0]),
            level=diagonal(GRAVITY * weight) @ mesh.difference,
            log_depth=jacobian[:, mesh.faces : mesh.faces + mesh.cells] @ diagonal(depth),
            log_roughness=jacobian[:, mesh.faces + mesh.cells :],
            overall_log_discharge=by_flux @ flux,
            overall_log_ratio=2 * weight * (balance + slope),
        )
        return Term(weight * (balance + slope), jacobian)

    def _inflow(self, x: Unknowns, linearise: bool) -> Term:
        """The inflow is shared roughly by conveyance."""
        mesh = self.mesh
        cells = mesh.face_cells[0, mesh.inlet]
        conveyance = self.channel.conveyance(np.exp(x.log_depth), self.roughness * np.exp(x.log_roughness))[cells]
        share = conveyance / conveyance.sum()
        weight = np.sqrt(_INFLOW_PARTS * share.size) / _INFLOW_ERROR
        residual = weight * (self.flux(x)[mesh.inlet] / np.exp(x.overall.log_discharge) - share)
        if not linearise:
            return Term(residual, None)
        by_log = csr_array(weight * (np.diag(share) - np.outer(share, share))) @ mesh.face_mean[mesh.inlet]
        jacobian = self._columns(
            share.size,
            stream=weight * mesh.curl[0][mesh.inlet],
            log_depth=-self.channel.conveyance_power * by_log,
            log_roughness=by_log,
        )
        return Term(residual, jacobian)

    def _soundings(self, x: Unknowns, points: Points) -> Term:
        sampler = diagonal(1 / points.error) @ points.sampler @ diagonal(np.exp(x.log_depth))
        return Term(sampler.sum(1) - points.value / points.error, self._columns(points.error.size, log_depth=sampler))
