"""Single cross-sections of real rivers: depth from the discharge, and discharge from surveyed depths."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import xarray as xr
from scipy.cluster.hierarchy import fclusterdata
from scipy.integrate import trapezoid

import subcurrent
from subcurrent.config.load import build_settings
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.grid.banks import check_banks
from subcurrent.models.river.section import fit
from subcurrent.models.river.section.problem import pose_section
from subcurrent.models.river.settings import BathymetrySettings
from validation.page import Rows, print_tables, real_case
from validation.scores import rms, share_within_90


class Case(NamedTuple):
    river: str
    folder: str
    discharge: float  # m3/s
    manning: float
    kind: str
    velocity_error: float  # m/s
    part: int | None = None  # which of the folder's sections, if it has several


CASES = {
    "Yuba 1": Case("Yuba", "yuba_x01", 22.51, 0.04, "depth_mean", 0.08),
    "Yuba 5": Case("Yuba", "yuba_x05", 22.51, 0.04, "depth_mean", 0.08),
    **{f"Yuba reach {'ABCD'[k]}": Case("Yuba", "yuba_dgr", 15.26, 0.04, "depth_mean", 0.08, k) for k in range(4)},
    "Tanana": Case("Tanana", "tanana_2010", 1784, 0.028, "depth_mean", 0.12),
    "Pisco": Case("Pisco", "pisco", 42.94, 0.035, "surface", 0.2),
}
VARIED = "RELIEF", "UNEXPLAINED", "TILT", "BANK_DRAG"
FACTORS = 0.5, 1, 2
SECTION_GAP = 15  # m; chosen to lie between the spacing of verticals and that of sections


def _table(case: Case, name: str) -> pd.DataFrame:
    table = pd.read_csv(real_case(case.folder) / f"{name}.csv")
    if case.part is None:
        return table
    labels = fclusterdata(table[["x", "y"]], SECTION_GAP, "distance")
    return table[labels == pd.unique(labels)[case.part]]


def _banks(case: Case) -> tuple[np.ndarray, np.ndarray]:
    banks = pd.read_csv(real_case(case.folder) / "banks.csv")
    left, right = (banks.loc[banks["bank"] == side, ["x", "y"]].to_numpy() for side in ("left", "right"))
    return left, right


def _settings(case: Case, discharge: float | None) -> dict[str, Any]:
    return {
        "reach": {"discharge": discharge, "manning": case.manning},
        "inputs": {"velocity_kind": case.kind, "velocity_error": case.velocity_error},
    }


def run(case: Case, discharge: float | None, **tables: Any) -> xr.Dataset:
    vectors = _table(case, "velocities")
    return subcurrent.river_depth(*_banks(case), vectors, settings=_settings(case, discharge), **tables)


def depth_score(case: Case) -> tuple[float, float, float]:
    """The rms error, that over a flat bed's, and the share within the 90% interval."""
    result = run(case, case.discharge, survey=_table(case, "truth"))
    error = rms(result["survey_misfit"])
    flat = float(result["survey_depth"].std())
    return error, error / flat, share_within_90(result["survey_misfit"], result["survey_std"])


def gauged(case: Case) -> xr.Dataset:
    return run(case, None, soundings=_table(case, "truth"))


def depths() -> Rows:
    """Depth from the velocities and the discharge."""
    yield "Section", "rms error, m", "Over a flat bed's", "Within the 90% interval"
    for name, case in CASES.items():
        yield name, *(f"{value:.2f}" for value in depth_score(case))


def discharges() -> Rows:
    """Discharge from the velocities and the surveyed depths."""
    yield "Section", "Found, m³/s", "Trapezoids, m³/s", "Reference, m³/s", "Difference", "In standard errors"
    for name, case in CASES.items():
        result = gauged(case)
        found, error = float(result["discharge"]), float(result["discharge_std"])
        apart = f"{found / case.discharge - 1:+.1%}".replace("-", "−"), f"{abs(found - case.discharge) / error:.1f}"
        yield name, f"{found:.4g} ± {error:.2g}", f"{_trapezoids(case):.4g}", f"{case.discharge:g}", *apart


@cache
def _posed(case: Case) -> tuple[fit.Section, fit.Readings]:
    """The section without its soundings, and those."""
    data = RiverData(check_banks(*_banks(case)), {"velocities": _table(case, "velocities")})
    data.tables["soundings"] = _table(case, "truth")
    section = pose_section(data, build_settings(BathymetrySettings, _settings(case, None))).section
    assert section.soundings
    return replace(section, soundings=None), section.soundings


def _trapezoids(case: Case) -> float:
    """The discharge by the trapezoidal rule, with none at the water's edges."""
    section, depths = _posed(case)
    flux = section.alpha * section.speeds.value * np.interp(section.speeds.place, depths.place, depths.value)
    return float(section.width * trapezoid(np.r_[0, flux, 0], np.r_[0, section.speeds.place, 1]))


def _trial(case: Case) -> tuple[float, float, float]:
    """At the sounded verticals: the error over a flat bed's, the share covered, and minus the mean log density."""
    section, truth = _posed(case)
    found = fit.fit_section(section, case.discharge)
    depth = np.interp(truth.place, section.places, found.depth)
    spread = np.interp(truth.place, section.places, np.sqrt(np.diag(found.covariance)))
    surprise = np.mean(np.log(spread) + (np.log(truth.value / depth) / spread) ** 2 / 2)
    misfit = depth - truth.value
    return rms(misfit) / truth.value.std(), share_within_90(misfit, depth * spread), float(surprise)


def _trials() -> Iterator[dict[str, tuple[float, float, float]]]:
    for factors in product(FACTORS, repeat=len(VARIED)):
        values: dict[str, Any] = {name: getattr(fit, name) * by for name, by in zip(VARIED, factors, strict=True)}
        with patch.multiple(fit, **values):
            yield {name: _trial(case) for name, case in CASES.items()}


def rivers_left_out() -> Rows:
    """Four spreads of the prior, each halved, kept or doubled: the likeliest choice on the other rivers, and all 81."""
    trials = list(_trials())
    yield "Section", "Error over a flat bed's", "Within the 90% interval", "Range of that error over all choices"
    for name, case in CASES.items():
        others = [other for other in CASES if CASES[other].river != case.river]
        best = trials[int(np.argmin([sum(trial[other][2] for other in others) for trial in trials]))]
        errors = [trial[name][0] for trial in trials]
        yield name, f"{best[name][0]:.2f}", f"{best[name][1]:.2f}", f"{min(errors):.2f} to {max(errors):.2f}"


if __name__ == "__main__":
    print_tables(depths, discharges, rivers_left_out)
