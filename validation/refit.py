"""Fit the constants of the expected current and its errors to the ADCP records, and score them on sites left out."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from subcurrent.config.load import load_settings
from subcurrent.models.currents.estimate.combined import Estimate, uncalibrated
from subcurrent.models.currents.estimate.fading import confined
from subcurrent.models.currents.estimate.fitted import ERRORS, FADING, Errors, Fading
from subcurrent.models.currents.files import read_data
from subcurrent.models.currents.model import lay_out
from subcurrent.models.currents.profile.entry import ProfileMethod
from subcurrent.models.currents.profile.settings import ProfileSettings
from subcurrent.models.currents.result.sites import LEVEL_CROWDING, solve_sites
from subcurrent.models.currents.result.tile import checked_plan
from validation.page import Rows, listed, print_tables
from validation.records import RECORDS, mooring
from validation.scores import HALF_WIDTH_90, rms

MISSED = 0.1  # the share of the truth that a 90% interval leaves out
WIDENING = 1.2  # chosen: the form of the errors was picked on these few records, and other sites will differ more
TOLERANCE = 1e-4  # of the mean score
STEP = 1e-2  # of the logarithm of a constant, for differences that stand above single precision


class Case:
    """A record's dynamical profile, solved once, from which the estimate follows for any constants."""

    def __init__(self, record: str) -> None:
        self.adcp = adcp = mooring(record)
        settings, method = load_settings(adcp.case / "case.nml", lambda _: ProfileSettings), ProfileMethod()
        assert isinstance(settings, ProfileSettings)
        data = read_data(settings)
        plan = checked_plan(method, data, lay_out(method, data, settings).segments[0], settings)
        level = np.linspace(0, 1, settings.output.levels) ** LEVEL_CROWDING
        solved = solve_sites(method, plan, np.array([0]), level, settings)
        self.dynamical = solved.solution.current.astype(np.complex64)
        self.situation, self.noise = solved.situation(), solved.noise(is_whole=True)
        self._time = np.searchsorted(plan.timeline.output, plan.timeline.seconds(adcp.time) - 1e-3)[:, None]
        depth = solved.solution.in_time["water_depth"][0, self._time]
        position = np.interp(adcp.height / depth, level, np.arange(level.size))
        self._below = np.minimum(position.astype(int), level.size - 2)
        self._share = position - self._below

    def at_bins(self, values: NDArray) -> NDArray:
        low, high = (values[0, self._time, self._below + shift] for shift in (0, 1))
        return low + self._share * (high - low)

    def error(self, fading: Fading) -> NDArray:
        return self.at_bins(self.dynamical - confined(self.situation, fading)) - self.adcp.measured

    def estimate(self, fading: Fading, errors: Errors) -> Estimate:
        return uncalibrated(self.dynamical, self.situation, self.noise, is_expected=True, fading=fading, errors=errors)

    def misses(self, fading: Fading, errors: Errors) -> tuple[NDArray, NDArray]:
        """The size of each component's error, and the half width of its 90% interval, on (component, time, bin)."""
        estimate = self.estimate(fading, errors)
        error = self.at_bins(estimate.current) - self.adcp.measured
        std = np.array([self.at_bins(np.sqrt(part)) for part in estimate.covariance[:2]])
        return abs(np.array([error.real, error.imag])), HALF_WIDTH_90 * std

    def interval_score(self, fading: Fading, errors: Errors) -> float:
        """The width plus a penalty for misses, which the true interval minimises."""
        size, half = self.misses(fading, errors)
        return float(np.mean(half + np.maximum(size - half, 0) / MISSED))


case = cache(Case)


class Fit(NamedTuple):
    fading: Fading
    errors: Errors


def _least(score: Callable[[Case, NDArray], float], records: Sequence[str], start: Sequence[float]) -> NDArray:
    """The constants with the least geometric mean of the records' scores, so that each record counts alike."""

    def mean(logarithms: NDArray) -> float:
        return float(np.mean([np.log(score(case(record), np.exp(logarithms))) for record in records]))

    options = {"ftol": TOLERANCE, "eps": STEP}
    return np.exp(minimize(mean, np.log(start), method="SLSQP", options=options).x)


@cache
def fit(without: str = "") -> Fit:
    """On the records of all sites but one."""
    records = [record for record, entry in RECORDS.items() if entry.site != without]
    start = fit() if without else Fit(Fading(0.3, 2.0, 0.5), Errors(0.1, 0.5, 0.2))
    fading = Fading(*_least(lambda one, x: rms(one.error(Fading(*x.tolist()))), records, start.fading).tolist())
    errors = _least(lambda one, x: one.interval_score(fading, Errors(*x.tolist())), records, start.errors)
    return Fit(fading, Errors(*(WIDENING * errors).tolist()))


def constants() -> Rows:
    """The fitted constants."""
    yield "Constant", "In use", "Fitted to all records", "Range when a site is left out"
    others = np.array([np.concatenate(fit(entry.site)) for entry in RECORDS.values()])
    columns = Fading._fields + Errors._fields, FADING + ERRORS, np.concatenate(fit()), others.min(0), others.max(0)
    for name, used, found, low, high in zip(*columns, strict=True):
        yield f"`{name}`", f"{used:g}", f"{found:.3g}", f"{low:.3g} to {high:.3g}"


def left_out() -> Rows:
    """`profile` on each record, with constants that were fitted without its site."""
    yield (
        "Record",
        "Error, cm/s",
        "Over the power law's",
        "Dynamical",
        "Within 90%; worst part",
        "Explained: said, found",
    )
    for record, entry in RECORDS.items():
        one, found = case(record), fit(entry.site)
        error, rival = rms(one.error(found.fading)), one.adcp.power_law_error()
        inside = np.less(*one.misses(*found))
        worst = min(half.mean() for part in inside for half in np.array_split(part, 2, axis=1))
        said = one.estimate(*found).explained(np.zeros(one.dynamical.shape[:2], bool))
        said = one.at_bins(np.broadcast_to(said[:, None], one.dynamical.shape)).mean()
        explained = np.mean(1 - np.mean(abs(one.error(found.fading)) ** 2, 0) / np.mean(abs(one.adcp.measured) ** 2, 0))
        dynamical = rms(one.at_bins(one.dynamical) - one.adcp.measured) / rival
        cells = f"{100 * error:.1f}", f"{error / rival:.2f}", f"{dynamical:.2f}"
        yield entry.name, *cells, listed([inside.mean(), worst]), listed([said, explained])


if __name__ == "__main__":
    print_tables(constants, left_out)
