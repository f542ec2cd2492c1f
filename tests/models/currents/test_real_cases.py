import numpy as np
import pytest
from validation.profiles import DEEPEST
from validation.records import RECORDS, mooring
from validation.refit import fit

import subcurrent
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.estimate.fitted import ERRORS, FADING

pytestmark = pytest.mark.usefixtures("real_data")


@pytest.mark.slow
def test_mid_atlantic_shelf(real_data):
    """These maps have no truth below the surface, so only the coverage and the size of the currents are checked."""
    result = subcurrent.run(real_data / "cases/mid_atlantic/case.nml")
    speed = np.hypot(result.u_depth_mean, result.v_depth_mean)
    assert (speed.count("time") >= 12).sum() > 4200
    assert 0.1 < np.sqrt((speed**2).mean()) < 0.4
    assert result.attrs["outcome"] == "complete"
    assert (result.status == Status.OFF_GRID).equals(result.longitude < -75)


@pytest.mark.parametrize(
    ("record", "error"), [("liverpool_bay", 0.185), ("long_beach", 0.112), ("delaware_frankford", 0.066)]
)
def test_regression_of_the_published_closures_error(record, error):
    assert mooring(record).score("case.nml", "physics.closure=published").error == pytest.approx(error, rel=0.06)


@pytest.mark.parametrize("record", RECORDS)
def test_the_default_beats_the_power_law_and_its_intervals_hold(record):
    score = mooring(record).score("case.nml")
    assert score.error < 0.97 * mooring(record).power_law_error()
    assert 0.82 < score.within_90 < 0.97


@pytest.mark.parametrize("model", ["projection", "tide"])
@pytest.mark.parametrize(("record", "ratio"), [("delaware_frankford", 1), ("wood_island", 0.75)])
def test_the_other_models_beat_it_too(model, record, ratio):
    assert mooring(record).score("case.nml", f"run.model={model}").error < ratio * mooring(record).power_law_error()


@pytest.mark.parametrize("record", DEEPEST)
def test_upper_bins_over_a_bed_at_2000_m(record):
    score = mooring(record).score_in_deep_water(2000)
    assert score.error < mooring(record).surface_error()
    assert 0.8 < score.within_90 < 0.97


@pytest.mark.slow
def test_the_constants_in_use_are_the_fitted_ones():
    np.testing.assert_allclose(np.concatenate(fit()), FADING + ERRORS, rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("record", RECORDS)
def test_a_calibration_rivals_a_regression_on_later_data(record):
    """The Chukchi Sea's three days are too few to beat it."""
    adcp = mooring(record)
    score = adcp.score("calibrated.nml", start=adcp.half)
    assert score.error < (1.05 if record == "chukchi" else 1) * adcp.regression_error()
    assert 0.8 < score.within_90 < 0.97
