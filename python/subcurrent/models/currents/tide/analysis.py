"""Harmonic analysis of one site's record, with each measurement at its own level and along its own beam."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lstsq

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.tide.constituents import Constituents

_DISTINCT = 0.1  # the least share of a constituent's information that those before it must leave
_REDUNDANCY = 1.5  # measured numbers for each unknown


class Record(NamedTuple):
    """A site's usable measurements."""

    used: NDArray[np.bool_]  # among all the plan's samples
    time: Real
    value: Complex
    level: Real  # share of the depth, from the bed
    depth: Real  # of the water
    directions: Complex  # (1 or 2, sample): the unit vectors along which the current is known
    errors: Real  # along those

    def along(self, vectors: Complex) -> Real:
        return (self.directions.conj() * vectors).real

    def design(self, basis: Complex) -> Real:
        """The measured numbers from the real and imaginary part of each component, given the `basis` of those."""
        rows = self.directions[..., None] * basis.conj()
        return np.ascontiguousarray(rows).view(float).reshape(self.directions.size, -1)

    def fit(self, basis: Complex) -> Complex:
        """The components, by weighted least squares."""
        design = self.design(basis) / self.errors.reshape(-1, 1)
        target = (self.along(self.value) / self.errors).ravel()
        return lstsq(design.T @ design, design.T @ target, lapack_driver="gelsy", check_finite=False)[0].view(complex)

    def unexplained(self, residual: Complex, unknowns: int) -> complex:
        """The variance of u + iv about the fit, raised for what the fit absorbed and for the fit's own error."""
        count = self.directions.size
        squares = np.mean(self.along(residual) ** 2, 1) * (count + unknowns) / (count - unknowns)
        if len(squares) == 2:
            return complex(*squares)
        # Radials do not tell the components apart. Each is as uncertain as the worse for the beams' geometry.
        beams = self.design(np.ones((count, 1), complex))
        return complex(*(squares[0] * np.maximum(np.diag(np.linalg.inv(beams.T @ beams / count)) / 2, 1)))


def site_record(plan: Plan, site: int) -> Record:
    sites = np.array([site])
    measured, forcing = plan.measurements.select(sites), plan.forcing.select(sites)
    used = np.isfinite(measured.value[0])

    def kept(values: NDArray) -> NDArray:
        return np.broadcast_to(values[0], used.shape)[used]

    time, depth = kept(measured.time), kept(forcing.depth_at(measured.time))
    level = 1 - measured.level - kept(measured.offset) / depth
    errors = np.stack([kept(measured.u_error), kept(measured.v_error)])
    directions = np.array([[1], [1j]]) * np.ones(time.size) if measured.beam is None else kept(measured.beam)[None]
    return Record(used, time, kept(measured.value), level, depth, directions, errors[: len(directions)])


def component_index(chosen: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where the mean and the chosen constituents lie in a set of components."""
    return np.flatnonzero(np.concatenate([[True], chosen, chosen]))


def resolvable(record: Record, constituents: Constituents, basis: Complex) -> NDArray[np.bool_]:
    """The constituents that the record's length and its sampling tell from the mean and from those before them.

    Rayleigh's criterion alone would accept a record of two short pieces, or one whose interval aliases the tide.
    """
    count = constituents.name.size
    chosen = np.zeros(count, bool)
    design = record.design(basis)
    normal = design.T @ design
    least = _DISTINCT * np.linalg.eigvalsh(normal[:2, :2])[0]
    if not least > 1e-9:
        return chosen
    normal -= normal[:, :2] @ np.linalg.solve(normal[:2, :2], normal[:2])
    room = (len(design) / _REDUNDANCY - 2) // 4
    for k in np.flatnonzero(constituents.needs <= np.ptp(record.time) * (1 + 1e-6)):
        own = 2 * k + np.array([2, 3, 2 * count + 2, 2 * count + 3])
        block = normal[np.ix_(own, own)]
        if chosen.sum() < room and np.linalg.eigvalsh(block)[0] > least:
            chosen[k] = True
            normal -= normal[:, own] @ np.linalg.solve(block, normal[own])
    return chosen
