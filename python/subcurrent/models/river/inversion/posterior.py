"""The cost of a depth map, as a sum of squared residuals of unit variance.

The unknowns are the stream function, the level, and the logarithms of depth and roughness, with the vectors'
shared structure and a few numbers for the whole reach. Continuity is exact. Momentum is one more set of residuals,
which is how the model's own error enters, and which spares the search any forward solve.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.sparse import block_array, csr_array, hstack, vstack

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.kernels.river.equations import Channel
from subcurrent.kernels.river.mesh import diagonal
from subcurrent.models.river.inversion.evidence import SIZES
from subcurrent.models.river.inversion.observations import Observations, Points
from subcurrent.models.river.inversion.priors import margins, usual_shape, whitening
from subcurrent.models.river.inversion.structure import Structure, Succession
from subcurrent.models.river.settings import Prior

# Chosen sizes of what the model misses.
_INFLOW_PARTS = 10  # of the inlet, which err independently
_INFLOW_ERROR = 1.2  # of each part's discharge, against sharing it by conveyance
_FORCE_PATCH = 0.3  # in widths: the side of the square over which the missing force is averaged
_SPEED_CHANGE = 0.2  # the usual relative change in speed over one width
_SHORE_WEIGHT = 1e5  # 1 / the share of the discharge that may cross an island's shore
_GRID_ERROR = 0.01  # of a velocity, as a share of the mean speed
_STRUCTURE_ALONG, _STRUCTURE_ACROSS = 0.22, 0.04  # of the mean speed: what neighbouring vectors share
_STRUCTURE_LENGTH, _STRUCTURE_WIDTH = 1.0, 0.15  # in widths: how far they share it
_NOISE_LENGTH = 0.3  # in steps from one vector to the next: how far they share their noise
_MODES = 7  # cosines across the stream in each component of that structure
_DRIFT = 0.01  # of the mean speed: a section's mean error across the stream, as of a compass that wanders
_BOULDERS = 0.08  # the structure across the stream, over the mean speed, beyond which the bed is taken for rocky
_SHORTEST_FORMS = 0.12  # the length of such a bed's forms, over the usual
_MOST_LABELS = 40  # groups of vectors with a turn of their own; each costs a dense column
_MARGIN_FORCE = 5.0  # groynes, plants and rough shores: the model's error is this many times larger at a bank
_MARGIN_ROUGHNESS = 2.0  # and so is the spread of the roughness


class Overall(NamedTuple):
    """The unknowns of the whole reach."""

    log_discharge: float
    log_depth: float  # the mean about which the depth varies
    log_roughness: float  # added to the given roughness
    log_ratio: float  # added to the surface relation
    outlet_level: float
    turn: float  # of all the vectors, anticlockwise [radians]


class Unknowns(NamedTuple):
    stream: Real  # at the free nodes, as a share of the discharge
    level: Real  # above the outlet's [m]
    log_depth: Real
    log_roughness: Real  # less that of the given roughness
    structure_along: Real  # amplitudes of the vectors' `Structure` [m/s]
    structure_across: Real
    drift: Real
    own_turns: Real  # of each labelled group of vectors, beyond the overall turn [radians]
    overall: Overall


class Term(NamedTuple):
    residual: Real
    jacobian: csr_array | None
    components: int = 1  # of each measurement; the residual holds all the first, then all the second


class Posterior:
    """`expected` and `spread` are the mean and standard deviation of the overall unknowns."""

    def __init__(
        self, channel: Channel, seen: Observations, roughness: Real, expected: Overall, spread: Overall, prior: Prior
    ) -> None:
        self.channel, self.seen, self.roughness, self.spread = channel, seen, roughness, spread
        mesh = self.mesh = channel.mesh
        self._prior, (self.labels, self.groups) = prior, _groups(seen.velocities)
        modes = {"structure_along": range(_MODES), "structure_across": range(1, _MODES + 1), "drift": range(1)}
        self._structures = {name: Structure(mesh, part) for name, part in modes.items()}
        sections = [mesh.node_places[0], *[mesh.cell_i] * 3, *(part.sections for part in self._structures.values())]
        self._counts = [*map(len, sections), self.groups.shape[1], len(expected)]
        # Section by section, and in each the stream function first. It reaches furthest, so this narrows the band.
        order = np.argsort(np.concatenate(sections), kind="stable")
        self.border = sum(self._counts[-2:])
        self._place = np.concatenate([np.argsort(order), order.size + np.arange(self.border)]).astype(np.intc)
        *of_fields, of_overall = np.split(self._place, np.cumsum(self._counts[:-1]))
        names = *Unknowns._fields[:-1], *(f"overall_{name}" for name in Overall._fields)
        self._places = dict(zip(names, [*of_fields, *of_overall[:, None]], strict=True))

        depth, near = np.exp(expected.log_depth), margins(mesh)
        speed = np.exp(expected.log_discharge) / (mesh.width * depth)
        downstream = seen.velocities.sampler @ (mesh.cell_axes[0] / abs(mesh.cell_axes[0]))
        self._to_banks, self._speed = np.exp(-1j * np.angle(downstream)), speed * seen.surface.ratio
        self._shared = [seen.velocities.sampler @ part.on_cells for part in self._structures.values()]
        self._succession = Succession(mesh, seen.velocities)
        self._stated_error = np.hypot(seen.velocities.error, _GRID_ERROR * speed)

        # The missing force is white noise, whose mean over a patch is `force`. The usual force is that of friction and
        # that of the usual change in speed, added in quadrature.
        d, e = mesh.face_axes
        friction = GRAVITY * np.mean(roughness) ** 2 * depth ** (channel.physics.depth_power - 1)
        force = prior.model_error * speed**2 * np.hypot(friction, _SPEED_CHANGE / mesh.width)
        force *= 1 + (_MARGIN_FORCE - 1) * (mesh.face_mean @ near)
        self._momentum_weight = np.sqrt(abs(e / d)) / (_FORCE_PATCH * mesh.width * force)
        self._inner_faces = np.delete(np.arange(mesh.faces), mesh.inlet)  # the inlet has no balance of forces

        shape = self._shape = usual_shape(mesh, prior.shoaling, prior.bend_scour)
        self._fixed = self._linear_terms(near, np.array(expected), np.array(spread), prior)
        self.resize(np.zeros(len(SIZES)))
        stream = mesh.stream_through(roughness * np.exp(-channel.conveyance_power * shape))
        zero = self.unpack(np.zeros(self._place.size))
        self.start = self.pack(zero._replace(stream=stream, log_depth=expected.log_depth + shape, overall=expected))

    def resize(self, sizes: Real) -> None:
        """Take these logarithms of the `SIZES`."""
        self.sizes, self.factors = sizes, _factors(sizes)
        self._noise, depth = self.whitening(sizes, "velocities"), self.whitening(sizes, "depth")
        matrix = self._columns(self.mesh.cells, log_depth=depth, overall_log_depth=-depth.sum(1))
        self._fixed["depth"] = matrix, depth @ self._shape
        for name, part in self._structures.items():
            self._fixed[name] = self._columns(part.size, **{name: self.whitening(sizes, name)}), 0.0

    def whitening(self, sizes: Real, name: str) -> csr_array:
        """The matrix that turns the field of this term into its residuals, before the factor on its spread."""
        factors, prior, width = _factors(sizes), self._prior, self.mesh.width
        if name == "velocities":
            each = self._succession.whitening(_NOISE_LENGTH * factors["noise_length"])
            return (
                block_array([[each, None], [None, each]], format="csr") if self.seen.velocities.has_direction else each
            )
        if name == "depth":
            calm = 1 / (1 + (restlessness(sizes) / _BOULDERS) ** 4)
            along = prior.depth_along * factors["depth_along"] * _SHORTEST_FORMS ** (1 - calm)
            return whitening(self.mesh, along * width, prior.depth_across * width) / prior.depth_spread
        if name == "drift":
            return self._structures[name].whitening(_STRUCTURE_LENGTH * factors["drift_length"], 1) / (
                _DRIFT * self._speed
            )
        lengths = _STRUCTURE_LENGTH * factors["structure_length"], _STRUCTURE_WIDTH * factors["structure_width"]
        # Along the stream, structure and bed look alike. So the part across it tells the size of both.
        spread = _STRUCTURE_ALONG * factors["structure"] if name == "structure_along" else _STRUCTURE_ACROSS
        return self._structures[name].whitening(*lengths) / (spread * self._speed)

    def _linear_terms(
        self, near: Real, expected: Real, spread: Real, prior: Prior
    ) -> dict[str, tuple[csr_array, Real | float]]:
        """Each residual that is a matrix times the unknowns, less a target."""
        mesh, cells = self.mesh, self.mesh.cells
        labels = self.groups.shape[1]
        roughness = whitening(mesh, prior.roughness_along * mesh.width, prior.roughness_across * mesh.width)
        roughness = roughness @ diagonal(1 / (prior.roughness_spread * (1 + (_MARGIN_ROUGHNESS - 1) * near)))
        overall = {f"overall_{name}": column for name, column in zip(Overall._fields, np.diag(1 / spread), strict=True)}
        terms: dict[str, tuple[csr_array, Real | float]] = {
            "own_turns": (self._columns(labels, own_turns=diagonal(np.full(labels, 1 / spread[-1]))), 0.0),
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
        spread = self._succession.spread(_NOISE_LENGTH * self.factors["noise_length"])
        return spread * self.factors["noise"] * self._stated_error

    @property
    def restlessness(self) -> float:
        return restlessness(self.sizes)

    def unpack(self, x: Real) -> Unknowns:
        *fields, overall = np.split(x[self._place], np.cumsum(self._counts[:-1]))
        return Unknowns._make([*fields, Overall(*overall)])

    def pack(self, unknowns: Unknowns) -> Real:
        x = np.empty(self._place.size)
        x[self._place] = np.concatenate(unknowns)
        return x

    def flux(self, x: Unknowns) -> Real:
        return np.exp(x.overall.log_discharge) * (self.mesh.curl[0] @ x.stream + self.mesh.curl[1])

    def velocity(self, x: Unknowns) -> Complex:
        return self.mesh.transport @ self.flux(x) / np.exp(x.log_depth)

    def turns(self, x: Unknowns) -> Real:
        """The error in each vector's direction, anticlockwise [radians]."""
        return x.overall.turn + self.groups @ x.own_turns

    def modelled(self, x: Unknowns) -> Complex:
        """What the instrument would show of this flow, without its noise and the shared structure."""
        mean = self.seen.velocities.sampler @ self.velocity(x)
        return np.exp(x.overall.log_ratio + 1j * self.turns(x)) * self.seen.surface(mean)

    def terms(self, vector: Real, linearise: bool) -> dict[str, Term]:
        x = self.unpack(vector)
        terms = {name: Term(matrix @ vector - target, matrix) for name, (matrix, target) in self._fixed.items()}
        terms["velocities"] = self._velocities(x, linearise)
        terms["momentum"] = self._momentum(x, linearise)
        terms["inflow"] = self._inflow(x, linearise)
        if self.seen.soundings:
            terms["soundings"] = self._soundings(x, self.seen.soundings)
        for key, size in SIZES.items():
            if not size.is_length:
                residual, jacobian, components = terms[size.term]
                jacobian = scaled(jacobian, 1 / self.factors[key]) if linearise and jacobian is not None else None
                terms[size.term] = Term(residual / self.factors[key], jacobian, components)
        return terms

    def _columns(self, rows: int, **parts: csr_array | Real) -> csr_array:
        """A Jacobian from its blocks for the fields, and its columns for the overall unknowns."""
        blocks = [
            csr_array(np.reshape(part, (rows, 1))) if isinstance(part, np.ndarray) else part for part in parts.values()
        ]
        matrix, places = hstack(blocks, format="csr"), np.concatenate([self._places[name] for name in parts])
        matrix = csr_array(
            (matrix.data, places[matrix.indices], matrix.indptr.astype(np.intc)), (rows, self._place.size)
        )
        matrix.sum_duplicates()  # which sorts the rows, so that `scaled` may share the indices
        return matrix

    def _velocities(self, x: Unknowns, linearise: bool) -> Term:
        """The misfits along the banks, and then those across them if the directions were measured."""
        points, velocity = self.seen.velocities, self.velocity(x)
        mean, weight = points.sampler @ velocity, 1 / self._stated_error
        gain = weight * self._to_banks * np.exp(x.overall.log_ratio + 1j * self.turns(x))
        modelled = gain * self.seen.surface(mean)
        along, across, drift = self._shared
        shared = along @ x.structure_along + 1j * (across @ x.structure_across + drift @ x.drift)

        components = (np.real, np.imag) if points.has_direction else (np.real,)

        def parts(vectors: Complex) -> Real:
            return np.concatenate([f(vectors) for f in components])

        residual = self._noise @ parts(modelled + weight * (shared - self._to_banks * points.value))
        if not linearise:
            return Term(residual, None, len(components))
        by_x, by_y = (gain * part for part in self.seen.surface.derivative(mean))

        def through(change: csr_array) -> csr_array:
            change = points.sampler @ change
            return vstack(
                [diagonal(f(by_x)) @ change.real + diagonal(f(by_y)) @ change.imag for f in components],
                format="csr",
            )

        by_stream = diagonal(np.exp(x.overall.log_discharge - x.log_depth)) @ self.mesh.transport @ self.mesh.curl[0]

        def into(component: int, change: csr_array) -> csr_array:
            rows = [
                scaled(change, weight) if k == component else csr_array(change.shape) for k in range(len(components))
            ]
            return vstack(rows, format="csr")

        jacobian = self._columns(
            residual.size,
            stream=through(by_stream),
            log_depth=through(diagonal(-velocity)),
            structure_along=into(0, along),
            structure_across=into(1, across),
            drift=into(1, drift),
            own_turns=diagonal(parts(1j * modelled)) @ vstack([self.groups] * len(components), format="csr"),
            overall_log_discharge=parts(by_x * mean.real + by_y * mean.imag),
            overall_log_ratio=parts(modelled),
            overall_turn=parts(1j * modelled),
        )
        if self._succession.is_shared:
            jacobian = self._noise @ jacobian
            jacobian.sum_duplicates()
        return Term(residual, jacobian, len(components))

    def _momentum(self, x: Unknowns, linearise: bool) -> Term:
        # The allowed force shrinks with the depth-mean speed, or a high surface ratio would be a cheap way to fit.
        mesh, weight = self.mesh, self._momentum_weight * np.exp(2 * x.overall.log_ratio)
        flux, depth, roughness = self.flux(x), np.exp(x.log_depth), self.roughness * np.exp(x.log_roughness)
        slope = GRAVITY * (mesh.difference @ x.level)
        if not linearise:
            return Term((weight * (self.channel.momentum(flux, depth, roughness) + slope))[self._inner_faces], None)
        balance, jacobian = self.channel.momentum.linearised(flux, depth, roughness)
        jacobian = scaled(jacobian, weight)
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
        return Term((weight * (balance + slope))[self._inner_faces], jacobian[self._inner_faces])

    def _inflow(self, x: Unknowns, linearise: bool) -> Term:
        """The inflow is shared roughly by conveyance."""
        mesh = self.mesh
        cells = mesh.face_cells[0, mesh.inlet]
        conveyance = self.channel.conveyance(np.exp(x.log_depth), self.roughness * np.exp(x.log_roughness))[cells]
        share = conveyance / conveyance.sum()
        # The misfits sum to zero, so they hold one random number fewer than the inlet has faces.
        weight = np.sqrt(_INFLOW_PARTS * share.size) / _INFLOW_ERROR * helmert(share.size)
        residual = weight @ (self.flux(x)[mesh.inlet] / np.exp(x.overall.log_discharge) - share)
        if not linearise:
            return Term(residual, None)
        by_log = csr_array(weight @ (np.diag(share) - np.outer(share, share))) @ mesh.face_mean[mesh.inlet]
        jacobian = self._columns(
            residual.size,
            stream=csr_array(weight) @ mesh.curl[0][mesh.inlet],
            log_depth=-self.channel.conveyance_power * by_log,
            log_roughness=by_log,
        )
        return Term(residual, jacobian)

    def _soundings(self, x: Unknowns, points: Points) -> Term:
        sampler = diagonal(1 / points.error) @ points.sampler @ diagonal(np.exp(x.log_depth))
        return Term(sampler.sum(1) - points.value / points.error, self._columns(points.error.size, log_depth=sampler))


def scaled(matrix: csr_array, factors: Real | float) -> csr_array:
    """Each row times its factor. The result shares the indices."""
    each = np.repeat(factors, np.diff(matrix.indptr)) if np.ndim(factors) else factors
    return csr_array((each * matrix.data, matrix.indices, matrix.indptr), matrix.shape)


def _factors(sizes: Real) -> dict[str, float]:
    return dict(zip(SIZES, np.exp(sizes).tolist(), strict=True))


def restlessness(sizes: Real) -> float:
    """The spread of the vectors' structure across the stream, as a share of the mean speed."""
    return _STRUCTURE_ACROSS * _factors(sizes)["structure"]


def _groups(vectors: Points) -> tuple[list[str], csr_array]:
    """The labels with a turn of their own, which are the commonest of several, and the map to their vectors."""
    labels = np.zeros(vectors.error.size) if vectors.label is None else vectors.label
    names, group, counts = np.unique(labels.astype(str), return_inverse=True, return_counts=True)
    chosen = np.sort(np.argsort(-counts, kind="stable")[: _MOST_LABELS if counts.size > 1 else 0])
    return names[chosen].tolist(), csr_array((np.ones(group.size), (np.arange(group.size), group)))[:, chosen]
