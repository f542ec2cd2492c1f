import numpy as np
import pytest
from validation.profiles import RECORDS, mooring

import subcurrent
from subcurrent.models.currents.data import Status

pytestmark = pytest.mark.usefixtures("real_data")


@pytest.mark.slow
def test_mid_atlantic_shelf(real_data):
    """These maps have no truth below the surface, so only the coverage and the size of the currents are checked."""
    result = subcurrent.run(real_data / "cases/mid_atlantic/case.nml")
    speed = np.hypot(result.u_depth_mean, result.v_depth_mean)
    assert (speed.count("time") >= 12).sum() > 2500
    assert 0.1 < np.sqrt((speed**2).mean()) < 0.4
    assert result.attrs["outcome"] == "complete"
    assert (result.status == Status.OFF_GRID).equals(result.longitude < -75)


@pytest.mark.parametrize(
    ("record", "error"), [("liverpool_bay", 0.185), ("long_beach", 0.112), ("delaware_frankford", 0.066)]
)
def test_regression_of_the_published_closures_error(record, error):
    assert mooring(record).score("case.nml", "physics.closure=published").error == pytest.approx(error, rel=0.06)


@pytest.mark.parametrize("record", RECORDS)
def test_the_default_beats_the_power_law(record):
    score = mooring(record).score("case.nml")
    assert score.error < mooring(record).power_law_error()
    assert 0.75 < score.within_90 < 0.995


@pytest.mark.slow
@pytest.mark.parametrize("record", RECORDS)
def test_a_calibration_beats_a_regression_on_later_data(record):
    adcp = mooring(record)
    score = adcp.score("calibrated.nml", start=adcp.half)
    assert score.error < adcp.regression_error()
    assert 0.8 < score.within_90 < 0.97
