"""Errors against real measurements, beside those of simple rules. The tests on real data use these too.

A case is a folder with namelists, their input files, and the withheld measurements in truth.csv.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import NearestNDInterpolator
from scipy.stats import norm

import subcurrent

HALF_WIDTH_90 = norm.ppf(0.95)  # of the 90% interval, in standard errors
POWER_LAW = 1 / 7  # the usual exponent of a tidal current's profile
UPPER_BINS = 0.4  # bins above this share of the depth are taken to be clear of the bed
MANNING_POWER = 3 / 2  # depth goes as this power of the speed, where a section has one slope and roughness
SECTIONS, STRIPS = 400, 40  # of Manning's rule; chosen to be no coarser than the cases' vectors
SECTION_DEGREE = 6  # of the polynomial for a mean cross-section; chosen to follow two shoal banks and a pool


def rms(values: ArrayLike) -> float:
    """NaN if any value is missing, so that a model gains nothing by leaving a place empty."""
    return float(np.sqrt(np.mean(abs(np.asarray(values)) ** 2)))


def share_within_90(errors: ArrayLike, std: ArrayLike) -> float:
    return float(np.mean(abs(np.asarray(errors)) < HALF_WIDTH_90 * np.asarray(std)))


class ProfileScore(NamedTuple):
    error: float  # m/s, the rms vector difference
    within_90: float  # of the components


class Mooring:
    """An ADCP record. Its top clean bin stands in for a radar, and the bins below, on (time, bin), are the truth."""

    def __init__(self, case: Path) -> None:
        top, bins, water = (pd.read_csv(case / f"{name}.csv") for name in ("currents", "truth", "water_depth"))
        self.case = case
        self.time = pd.to_datetime(top["time"]).dt.tz_localize(None).to_numpy("datetime64[ns]")
        self.top = (top["u"] + 1j * top["v"]).to_numpy()
        self.water_depth = water["water_depth"].to_numpy()
        self.top_height = (water["water_depth"] - top["depth"]).to_numpy()
        self.height = bins["height"].to_numpy().reshape(len(top), -1)
        self.measured = (bins["u"] + 1j * bins["v"]).to_numpy().reshape(len(top), -1)
        self.half = len(top) // 2

    def score(self, namelist: str, *overrides: str, start: int = 0) -> ProfileScore:
        """Run a namelist of the case, and score it from the sample `start` on."""
        return self._score(subcurrent.run(self.case / namelist, overrides=overrides), self.height, start)

    def score_in_deep_water(self, depth: float, *overrides: str) -> ProfileScore:
        """With the bed moved down to this depth. Only the upper bins are scored."""
        moved = ["inputs.water_depth=", f"site.depth={depth}", *overrides]
        height = np.where(self._is_upper, self.height + depth - self.water_depth[:, None], np.nan)
        return self._score(subcurrent.run(self.case / "case.nml", overrides=moved), height, 0)

    @property
    def _is_upper(self) -> NDArray[np.bool_]:
        return self.height > self.water_depth[:, None] * UPPER_BINS

    def surface_error(self) -> float:
        """Of the top current, taken for the upper bins."""
        return rms((self.top[:, None] - self.measured)[self._is_upper])

    def _score(self, result: xr.Dataset, height: NDArray, start: int) -> ProfileScore:
        """Bins whose `height` is NaN are left out."""
        times = self.time[start:].clip(*result["time"].to_numpy()[[0, -1]])
        profiles = result.reset_coords()[["height", "u", "v", "u_std", "v_std"]].interp(time=times)

        def at_bins(name: str) -> NDArray:
            rows = zip(height[start:], profiles["height"].to_numpy(), profiles[name].to_numpy(), strict=True)
            return np.array([np.interp(*row) for row in rows])[kept]

        kept = np.isfinite(height[start:])
        error = at_bins("u") + 1j * at_bins("v") - self.measured[start:][kept]
        return ProfileScore(rms(error), share_within_90([error.real, error.imag], [at_bins("u_std"), at_bins("v_std")]))

    def power_law_error(self) -> float:
        return rms(self.top[:, None] * (self.height / self.top_height[:, None]) ** POWER_LAW - self.measured)

    def regression_error(self) -> float:
        """In the second half, of each bin's regression on the top current and its change in the first."""
        change = np.gradient(self.top)
        terms = np.c_[np.ones(self.top.size), self.top.real, self.top.imag, change.real, change.imag]
        weights = np.linalg.lstsq(terms[: self.half], self.measured[: self.half])[0]
        return rms(terms[self.half :] @ weights - self.measured[self.half :])


class DepthScore(NamedTuple):
    error: float  # m, rms
    within_90: float
    flat_bed_error: float  # at the true mean depth, which no other flat bed beats
    section_rule_error: float


def score_reach(case: Path, namelist: str) -> DepthScore:
    result = subcurrent.run(case / namelist, overrides=[f"inputs.survey={case / 'truth.csv'}"])
    misfit, depth = result["survey_misfit"], result["survey_depth"].to_numpy()
    rule = section_rule(case, float(result["discharge"]))(result["survey_x"], result["survey_y"])
    return DepthScore(rms(misfit), share_within_90(misfit, result["survey_std"]), depth.std(), rms(rule - depth))


def _banks(case: Path) -> list[shapely.LineString]:
    banks = pd.read_csv(case / "banks.csv")
    return [shapely.LineString(banks.loc[banks["bank"] == side, ["x", "y"]]) for side in ("left", "right")]


def mean_section_error(case: Path, survey: pd.DataFrame) -> float:
    """Of one cross-section for the whole reach, fitted to the survey itself."""
    left, right = (bank.distance(shapely.points(survey[["x", "y"]].to_numpy())) for bank in _banks(case))
    across = left / (left + right)
    return rms(np.polynomial.Polynomial.fit(across, survey["depth"], SECTION_DEGREE)(across) - survey["depth"])


def section_rule(case: Path, discharge: float) -> NearestNDInterpolator:
    """Depth at x, y by Manning's rule, scaled so that each section carries the discharge.

    A section runs from the left bank to the nearest point of the right bank.
    """
    (left, right), vectors = _banks(case), pd.read_csv(case / "velocities.csv")
    sections = shapely.shortest_line(left.interpolate(np.linspace(0, 1, SECTIONS), normalized=True), right)
    middles = shapely.line_interpolate_point(sections[:, None], (np.arange(STRIPS) + 0.5) / STRIPS, normalized=True)
    places = shapely.get_coordinates(middles)
    speed = NearestNDInterpolator(vectors[["x", "y"]], np.hypot(vectors["u"], vectors["v"]))(places)
    speed = speed.reshape(middles.shape)
    shape = speed**MANNING_POWER
    carried = shapely.length(sections) * (shape * speed).mean(1)
    return NearestNDInterpolator(places, (shape * discharge / carried[:, None]).ravel())


def scatter_indices(case: Path, *overrides: str) -> dict[str, float]:
    """For each quantity measured on a beach, the rms error over the rms of the measurements."""
    result = subcurrent.run(case / "case.nml", overrides=overrides)
    return {
        str(name): rms(at_instruments(result, str(name), rows) - rows["value"]) / rms(rows["value"])
        for name, rows in pd.read_csv(case / "truth.csv").groupby("quantity")
    }


def at_instruments(result: xr.Dataset, name: str, rows: pd.DataFrame) -> NDArray:
    if "level" not in result[name].dims:
        return np.interp(rows["x"], result["x"], result[name])
    columns = (result.reset_coords()[["height", name]].interp(x=x) for x in rows["x"])
    return np.array([np.interp(z, at["height"], at[name]) for z, at in zip(rows["height"], columns, strict=True)])
