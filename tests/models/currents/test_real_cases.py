import numpy as np
import pandas as pd
import pytest

import subcurrent
from subcurrent.models.currents.data import Status


def test_mid_atlantic_shelf(real_data):
    result = subcurrent.run(real_data / "cases/mid_atlantic/case.nml")
    speed = np.hypot(result.u_depth_mean, result.v_depth_mean)
    assert (speed.count("time") >= 12).sum() > 2500
    assert 0.1 < np.sqrt((speed**2).mean()) < 0.4
    assert result.attrs["outcome"] == "complete"
    assert (result.status == Status.OFF_GRID).equals(result.longitude < -75)


def against_the_adcp(case, name, *overrides):
    """The errors and standard errors at the ADCP's bins, the bins' heights, and their currents."""
    result = subcurrent.run(case / f"{name}.nml", overrides=overrides)
    truth = pd.read_csv(case / "truth.csv")
    times = pd.to_datetime(truth.time).dt.tz_localize(None).unique()
    profiles = result.sel(time=times, method="nearest")
    heights, measured = (part.to_numpy().reshape(len(times), -1) for part in (truth.height, truth.u + 1j * truth.v))

    def at_bins(field):
        return np.array([np.interp(*row) for row in zip(heights, profiles.height.values, field.values, strict=True)])

    errors = at_bins(profiles.u + 1j * profiles.v) - measured
    return errors, at_bins(profiles.u_std + 1j * profiles.v_std), heights, measured


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def covered(errors, std):
    return np.mean(abs(errors.view(float)) < 1.645 * std.view(float))


PUBLISHED_ERRORS = {"liverpool_bay": 0.185, "long_beach": 0.112, "delaware_frankford": 0.066}


@pytest.mark.parametrize("name", PUBLISHED_ERRORS)
def test_the_published_closure_has_the_error_of_the_1991_model(real_data, name):
    errors = against_the_adcp(real_data / "cases" / name, "case", "physics.closure='published'")[0]
    assert rms(errors) == pytest.approx(PUBLISHED_ERRORS[name], rel=0.06)


@pytest.mark.parametrize("name", PUBLISHED_ERRORS)
def test_the_default_beats_the_power_law(real_data, name):
    case = real_data / "cases" / name
    errors, std, heights, measured = against_the_adcp(case, "case")
    top, depth = pd.read_csv(case / "currents.csv"), pd.read_csv(case / "water_depth.csv").water_depth
    law = (top.u + 1j * top.v).values[:, None] * (heights / (depth - top.depth).values[:, None]) ** (1 / 7)
    assert rms(errors) < rms(law - measured)
    assert 0.75 < covered(errors, std) < 0.995


@pytest.mark.parametrize("name", PUBLISHED_ERRORS)
def test_a_calibration_beats_a_regression_on_later_data(real_data, name):
    case = real_data / "cases" / name
    errors, std, _, measured = against_the_adcp(case, "calibrated")
    top, half = pd.read_csv(case / "currents.csv"), len(measured) // 2
    design = np.c_[np.ones(len(top)), top.u, top.v, np.gradient(top.u), np.gradient(top.v)]
    regression = design @ np.linalg.lstsq(design[:half], measured[:half])[0]
    assert rms(errors[half:]) < rms((regression - measured)[half:])
    assert 0.8 < covered(errors[half:], std[half:]) < 0.97
