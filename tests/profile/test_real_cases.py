import numpy as np
import pandas as pd
import pytest

import subcurrent
from subcurrent.profile.data import Status


def test_mid_atlantic_shelf(real_data):
    result = subcurrent.run(real_data / "cases/mid_atlantic/case.nml")
    speed = np.hypot(result.u_depth_mean, result.v_depth_mean)
    assert (speed.count("time") >= 12).sum() > 2500
    assert 0.1 < np.sqrt((speed**2).mean()) < 0.4
    assert result.attrs["outcome"] == "complete"
    assert (result.status == Status.OFF_GRID).equals(result.longitude < -75)


@pytest.mark.parametrize(
    ("case", "error"), [("liverpool_bay", 0.185), ("long_beach", 0.112), ("delaware_frankford", 0.066)]
)
def test_error_against_an_adcp_is_that_of_the_1991_model(real_data, case, error):
    result = subcurrent.run(real_data / "cases" / case / "case.nml")
    truth = pd.read_csv(real_data / "cases" / case / "truth.csv")
    times = pd.to_datetime(truth.time).dt.tz_localize(None).unique()
    profiles = result.sel(time=times, method="nearest")
    bins = truth[["height", "u", "v"]].to_numpy().reshape(len(times), -1, 3)
    errors = [
        np.interp(measured[:, 0], height, current) - measured[:, 1] - 1j * measured[:, 2]
        for measured, height, current in zip(
            bins, profiles.height.values, (profiles.u + 1j * profiles.v).values, strict=True
        )
    ]
    assert np.sqrt(np.mean(np.abs(errors) ** 2)) == pytest.approx(error, rel=0.06)
