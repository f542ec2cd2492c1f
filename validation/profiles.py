"""The profile model's twins, and the three models of profiles on real data."""

import numpy as np
import xarray as xr

import subcurrent
from validation.page import Rows, listed, print_tables, real_case
from validation.records import RECORDS, mooring
from validation.scores import ProfileScore, rms
from validation.testcases import TESTCASES, run_testcase

MODELS = ("profile", "projection", "tide")
OTHER_CLOSURES = ("piecewise_linear", "slip", "published")
DEEPEST, DEEP_BED = ("massachusetts_bay", "oregon_summer", "oregon_winter"), 2000.0  # m
CHANGES = {
    "no_wind.nml": "Change of the profile without wind",
    "fixed_depth.nml": "with a fixed depth of 10 m",
    "manning_030.nml": "with n = 0.030",
    "constant_viscosity.nml": "with a constant viscosity of 0.015 m²/s",
    "no_transients.nml": "without transients",
}


def _difference(result: xr.Dataset, other: xr.Dataset, suffix: str = "") -> str:
    u, v = (result[name + suffix].reset_coords(drop=True) - other[name + suffix] for name in "uv")
    return f"{1000 * rms(u + 1j * v):.1f}"


def _depth_mean_error(result: xr.Dataset, testcase: str) -> str:
    return _difference(result, xr.load_dataset(TESTCASES / testcase / "truth.nc"), "_depth_mean")


def _cell(score: ProfileScore, rival_error: float) -> str:
    return f"{100 * score.error:.1f}, {listed([score.error / rival_error, score.within_90])}"


def twins() -> Rows:
    """Synthetic twins."""
    yield "Testcase", "Quantity", "rms, mm/s"
    plain, error = run_testcase("s7_twin"), "Error of the depth-mean current"
    yield "`s7_twin`, no noise", error, _depth_mean_error(plain, "s7_twin")
    for namelist, change in CHANGES.items():
        yield "", change, _difference(run_testcase("s7_twin", namelist), plain)
    yield "`radar_field`, 42 mm/s of vector noise", error, _depth_mean_error(run_testcase("radar_field"), "radar_field")


def whole_records() -> Rows:
    """Error in cm/s, over the 1/7 power law's, and share within the 90% interval."""
    yield "Record", "Measured by", *(f"`{model}`" for model in MODELS)
    for record, (*names, _) in RECORDS.items():
        adcp = mooring(record)
        scores = (adcp.score("case.nml", f"run.model={model}") for model in MODELS)
        yield *names, *(_cell(score, adcp.power_law_error()) for score in scores)


def calibrated() -> Rows:
    """Second half, calibrated on the first: error in cm/s, over a regression's, and share within the 90% interval."""
    yield "Record", *(f"`{model}`" for model in MODELS)
    for record, (name, *_) in RECORDS.items():
        adcp = mooring(record)
        scores = (adcp.score("calibrated.nml", f"run.model={model}", start=adcp.half) for model in MODELS)
        yield name, *(_cell(score, adcp.regression_error()) for score in scores)


def closures() -> Rows:
    """`profile` with other closures: error over the power law's."""
    yield "Record", *(f"`{closure}`" for closure in OTHER_CLOSURES)
    for record, (name, *_) in RECORDS.items():
        adcp = mooring(record)
        scores = (adcp.score("case.nml", f"physics.closure={closure}") for closure in OTHER_CLOSURES)
        yield name, *(f"{score.error / adcp.power_law_error():.2f}" for score in scores)


def deep_water() -> Rows:
    """The deepest records with the bed moved to 2,000 m: error over the surface value's, and share within 90%."""
    yield "Record", *(f"`{model}`" for model in MODELS), "`profile`, dynamical"
    for record in DEEPEST:
        adcp = mooring(record)
        changes = (*(f"run.model={model}" for model in MODELS), "output.estimate=dynamical")
        scores = (adcp.score_in_deep_water(DEEP_BED, change) for change in changes)
        yield RECORDS[record].name, *(listed([one.error / adcp.surface_error(), one.within_90]) for one in scores)


def radar_maps() -> Rows:
    """The Mid-Atlantic Bight."""
    yield "Model", "Sites that converge", "In deep water", "Short of data", "rms depth-mean speed, m/s"
    for model in ("profile", "tide"):
        result = subcurrent.run(real_case("mid_atlantic") / "case.nml", overrides=[f"run.model={model}"])
        status = result["status"]
        meanings = dict(zip(status.attrs["flag_values"], status.attrs["flag_meanings"].split(), strict=True))
        outcomes = [meanings[code] for code in status.to_numpy()]
        counts = [outcomes.count(name) for name in ("converged", "short_of_data")]
        counts.insert(1, int(result["upper_layer"].count()))
        speed = np.sqrt((result["u_depth_mean"] ** 2 + result["v_depth_mean"] ** 2).mean())
        yield f"`{model}`", *(f"{count:,}" for count in counts), f"{speed:.2f}"


if __name__ == "__main__":
    print_tables(twins, whole_records, calibrated, closures, deep_water, radar_maps)
