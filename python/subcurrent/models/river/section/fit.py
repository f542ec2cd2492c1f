"""The most probable depths and speeds across one section, and their joint errors.

With s the logarithm of depth over its scale, the logarithm of the depth-mean speed is its own scale + exponent x s +
what the bed does not explain. Every unknown is a linear function of independent standard normal numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.models.river.settings import Prior

# Round numbers chosen with the sections of validation/gauging.py in view; it also chooses them without each river.
RELIEF = 1.4  # a section's spread of depth over `depth_spread`, since it lacks a reach's deepening in bends
UNEXPLAINED = 0.2  # spread of the logarithm of speed about the power law: roughness and wakes
TILT = 0.4  # the same at the banks, of a tilt across the river that bends and bars upstream leave in the flow
BANK_DRAG = 0.3  # spread of the power of the distance from a bank by which speed departs from that law

# Chosen numbers for the rest of the prior.
_EXPONENT_SPREAD = 0.15  # about the exponent of uniform flow, which is 2/3 by Manning and 1/2 by Chezy
_BANK_SHAPE = 0.5  # spread of the power by which each bank shoals, over the usual power
_ELLIPSE = 0.5 / Prior.model_fields["shoaling"].default  # that power over `shoaling`: by default a half ellipse
_FINE = 0.04  # spread of the logarithms of depth and speed from one vertical to the next
_UNKNOWN_SCALE = 2.0  # spread of the logarithms of the scales

# Chosen numbers for the measurements' errors.
_CALIBRATION = 0.02  # common to all speeds, and likewise to all soundings
_SHARED, _SHARED_LENGTH = 0.5, 0.1  # the share of the variance that neighbours have in common, and over how many widths
_DEGREES = 4  # of freedom of the speeds' Student's t
_MAD_TO_STD = 1.4826  # for a normal distribution

# Chosen numbers for the search.
_MOST_STEPS, _HALVINGS, _SETTLED = 500, 30, 1e-3  # the last in prior standard deviations


class Readings(NamedTuple):
    place: Real  # the share of the width from the right bank
    value: Real
    error: Real

    def pooled(self, edges: Real) -> "Readings":
        """One median for each vertical, no surer than one reading or than their scatter: repeats share their errors."""
        rows = np.unique(np.column_stack(self), axis=0)
        vertical = np.digitize(rows[:, 0], edges[1:-1])
        groups = [rows[vertical == k] for k in np.unique(vertical)]
        place, value, error = np.array([np.median(group, axis=0) for group in groups]).T
        scatter = [_MAD_TO_STD * np.median(abs(group[:, 1] - mid)) for group, mid in zip(groups, value, strict=True)]
        return Readings(place, value, np.maximum(error, scatter))


@dataclass(frozen=True)
class Section:
    edges: Real  # of the verticals, as shares of the width from the right bank
    width: float  # m, square to the flow
    speeds: Readings  # downstream, as measured
    soundings: Readings | None
    alpha: float  # depth-mean speed over measured speed
    alpha_error: float
    exponent: float  # of depth in the speed of uniform flow
    roughness: float  # Manning's n, or 1 / Chezy's C
    prior: Prior

    @property
    def places(self) -> Real:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def widths(self) -> Real:
        return self.width * np.diff(self.edges)

    @property
    def usual_shape(self) -> Real:
        """The logarithm of depth over that in midstream, before anything is measured."""
        return _ELLIPSE * self.prior.shoaling * _nearness(self.places).sum(axis=1)

    def memory(self, depth: float) -> float:
        """The share of a disturbance of the speed that friction leaves after one width, at this mean depth."""
        adaptation = depth ** (2 * self.exponent) / (2 * GRAVITY * self.roughness**2)
        return float(np.exp(-self.width / adaptation))


class Fit(NamedTuple):
    depth: Real
    covariance: Real  # of its logarithm
    prior_variance: Real  # of the logarithm of its shape
    speed: Real  # depth mean
    alpha: float
    discharge: float
    budget: dict[str, float]  # the relative error of the discharge from each source; they add as squares
    costs: list[float]

    @property
    def discharge_error(self) -> float:
        return float(np.linalg.norm(list(self.budget.values())))


def correlation(distance: Real) -> Real:
    """Matérn's of order 3/2, at distances in correlation lengths."""
    scaled = np.sqrt(3) * abs(distance)
    return (1 + scaled) * np.exp(-scaled)


def _nearness(places: Real) -> Real:
    """The logarithm of the distance from each bank, which is 0 in midstream."""
    return np.log(2 * np.column_stack([places, 1 - places]))


def _field(places: Real, spread: float, length: float) -> Real:
    """A square root of the covariance of a smooth field with some fine detail."""
    smooth = spread**2 * correlation(np.subtract.outer(places, places) / length)
    return np.linalg.cholesky(smooth + _FINE**2 * np.eye(places.size))


def _interpolation(wanted: Real, places: Real) -> Real:
    return np.column_stack([np.interp(wanted, places, unit) for unit in np.eye(places.size)])


def _whitener(readings: Readings, inflation: Real | float = 1.0) -> Real:
    """Makes the errors independent. `inflation` multiplies the variance of each reading."""
    shared = _SHARED * np.exp(-abs(np.subtract.outer(readings.place, readings.place)) / _SHARED_LENGTH)
    root = np.linalg.cholesky(shared + np.eye(len(shared)) * (inflation - _SHARED))
    return solve_triangular(root, np.diag(1 / readings.error), lower=True)


class _Linear(NamedTuple):
    """A quantity, and its derivatives with respect to the standard normal numbers."""

    value: Real
    slope: Real


class Posterior:
    """`parts` maps each unknown to the matrix that makes it from the standard normal numbers."""

    def __init__(self, section: Section, discharge: float | None) -> None:
        self.section, self.discharge = section, discharge
        places, prior = section.places, section.prior
        banks = np.minimum(_nearness(places), 0)
        relief = _field(places, RELIEF * prior.depth_spread, prior.depth_across)
        self._speed = section.alpha * float(abs(section.speeds.value).mean())
        if section.soundings:
            self._depth = float(np.maximum(section.soundings.value, section.soundings.error).mean())
        else:
            self._depth = (discharge or 0.0) / (self._speed * section.width)
        patches = _field(places, UNEXPLAINED, prior.roughness_across)
        tilt = TILT * section.memory(self._depth) * (2 * places[:, None] - 1)
        roots: dict[str, Real | float] = {
            "shape": np.hstack([relief, _BANK_SHAPE * _ELLIPSE * prior.shoaling * banks]),
            "unexplained": np.hstack([patches, BANK_DRAG * banks, tilt]),
            "depth": _UNKNOWN_SCALE,
            "speed": _UNKNOWN_SCALE,
            "exponent": _EXPONENT_SPREAD,
            "alpha": section.alpha_error,
            "meter": _CALIBRATION,
            "staff": _CALIBRATION,
        }
        blocks = [np.atleast_2d(root) for root in roots.values()]
        starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self.size = int(starts[-1])
        self.parts = {
            name: np.pad(block, ((0, 0), (start, self.size - start - block.shape[1])))
            for name, block, start in zip(roots, blocks, starts, strict=False)
        }
        self._at_speeds = _interpolation(section.speeds.place, places)
        self._speed_weights = _whitener(section.speeds)
        if section.soundings:
            self._at_soundings = _interpolation(section.soundings.place, places)
            self._sounding_weights = _whitener(section.soundings)

    def logarithms(self, z: Real) -> tuple[_Linear, _Linear, _Linear]:
        """Of the depths, the depth-mean speeds and the discharge."""
        parts, section = self.parts, self.section
        shape, exponent = section.usual_shape + parts["shape"] @ z, section.exponent + parts["exponent"] @ z
        depth = _Linear(np.log(self._depth) + parts["depth"] @ z + shape, parts["depth"] + parts["shape"])
        rest = parts["speed"] + parts["unexplained"]
        speed = _Linear(
            np.log(self._speed) + rest @ z + exponent * shape,
            rest + exponent * parts["shape"] + shape[:, None] * parts["exponent"],
        )
        flux = (section.widths * np.exp(depth.value + speed.value))[None]
        return depth, speed, _Linear(np.log(flux.sum(axis=1)), flux @ (depth.slope + speed.slope) / flux.sum())

    def _speed_misfit(self, z: Real, speed: _Linear) -> _Linear:
        gain = self.parts["meter"] - self.parts["alpha"]
        shown = np.exp(speed.value + gain @ z) / self.section.alpha
        sampler = self._at_speeds * shown
        return _Linear(sampler.sum(axis=1) - self.section.speeds.value, sampler @ (speed.slope + gain))

    def misfits(self, z: Real) -> dict[str, _Linear]:
        """Of each kind of measurement, in independent standard errors."""
        depth, speed, discharge = self.logarithms(z)
        found = {"vectors": _Linear(*(self._speed_weights @ part for part in self._speed_misfit(z, speed)))}
        if soundings := self.section.soundings:
            sampler = self._at_soundings * np.exp(depth.value + self.parts["staff"] @ z)
            misfit = sampler.sum(axis=1) - soundings.value, sampler @ (depth.slope + self.parts["staff"])
            found["soundings"] = _Linear(*(self._sounding_weights @ part for part in misfit))
        if self.discharge:
            error = self.section.prior.discharge_error
            found["given"] = _Linear((discharge.value - np.log(self.discharge)) / error, discharge.slope / error)
        return found

    def cost(self, z: Real) -> float:
        with np.errstate(all="ignore"):  # a step that overflows is halved
            return float(z @ z + sum(misfit.value @ misfit.value for misfit in self.misfits(z).values())) / 2

    def discount_outliers(self, z: Real) -> None:
        """Weigh the speeds as Student's t does at these misfits."""
        speeds = self.section.speeds
        score = self._speed_misfit(z, self.logarithms(z)[1]).value / speeds.error
        self._speed_weights = _whitener(speeds, np.maximum(1, (_DEGREES + score**2) / (_DEGREES + 1)))


def fit_section(section: Section, discharge: float | None) -> Fit:
    """By Gauss-Newton steps. It needs a discharge, soundings or both."""
    posterior = Posterior(section, discharge)
    z, costs = np.zeros(posterior.size), []
    for _ in range(_MOST_STEPS):
        posterior.discount_outliers(z)
        misfits = posterior.misfits(z)
        value, slope = (np.concatenate(parts) for parts in zip(*misfits.values(), strict=True))
        factors = cho_factor(slope.T @ slope + np.eye(z.size))
        step = -cho_solve(factors, slope.T @ value + z)
        costs.append(posterior.cost(z))
        trials = (step / 2**halving for halving in range(_HALVINGS))
        step = next((trial for trial in trials if posterior.cost(z + trial) < costs[-1]), np.zeros(z.size))
        if abs(step).max() < _SETTLED:
            break
        z = z + step
    else:
        raise ComputationError("no depths fit the section; check the velocities, the soundings and their errors")

    depth, speed, total = posterior.logarithms(z)
    parts = posterior.parts
    # The discharge's error is `response` times each number's own, plus what the measurements' errors add through it.
    response = cho_solve(factors, total.slope[0])
    variance = {name: np.sum((misfit.slope @ response) ** 2) for name, misfit in misfits.items()}
    own = {name: np.sum(response[part.any(axis=0)] ** 2) for name, part in parts.items()}
    variance["vectors"] += own.pop("meter")
    variance["soundings"] = variance.get("soundings", 0) + own.pop("staff")
    variance["alpha"] = own.pop("alpha")
    variance["unmeasured"] = sum(own.values())
    return Fit(
        np.exp(depth.value),
        depth.slope @ cho_solve(factors, depth.slope.T),
        np.sum(parts["shape"] ** 2, axis=1),
        np.exp(speed.value),
        section.alpha * float(np.exp(parts["alpha"][0] @ z)),
        float(np.exp(total.value[0])),
        {name: float(np.sqrt(share)) for name, share in variance.items()},
        costs,
    )
