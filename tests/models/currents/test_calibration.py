import json

import numpy as np
import pytest
from references.twin import dates, mooring, rms, vector

from subcurrent import InputError, current_profiles

T = 1800.0 * np.arange(192)
SURFACE, ADCP, BINS = mooring(T)
HEIGHTS = {"output": {"heights": np.unique(ADCP["height"]).tolist()}, "inputs": {"current_error": 0.005}}
PLAIN = {"water_depth": 15, "latitude": 50, "settings": HEIGHTS}


@pytest.fixture(scope="module")
def calibrated():
    """On the first half of the record."""
    return current_profiles(SURFACE, adcp={key: values[: values.size // 2] for key, values in ADCP.items()}, **PLAIN)


def later_error(result):
    return (vector(result, "_at_height").T - BINS)[96:]


def test_the_roughness_and_the_undercurrent_are_found(calibrated):
    stored = json.loads(calibrated.attrs["calibration"])
    assert 0.015 < stored["physics"]["roughness_length"] < 0.06
    assert rms(later_error(calibrated)) < 0.005 < 0.03 < rms(later_error(current_profiles(SURFACE, **PLAIN)))
    assert abs(later_error(calibrated).mean(0)).max() < 0.003
    assert stored["skill"]["calibrated"] < stored["skill"]["physics_alone"] < stored["skill"]["surface_value"]


def test_the_skill_of_the_surface_value_is_that_of_the_data(calibrated):
    skill = json.loads(calibrated.attrs["calibration"])["skill"]
    assert skill["surface_value"] == pytest.approx(rms((BINS.T - SURFACE["u"] - 1j * SURFACE["v"])[:, 72:96]), rel=0.1)


def test_a_calibration_is_reused_near_its_mooring_only(calibrated):
    two = SURFACE | {key: np.tile(SURFACE[key], (2, 1)) for key in "uv"}
    result = current_profiles(two, **PLAIN | {"latitude": [50, 51]}, calibration=calibrated.attrs["calibration"])
    np.testing.assert_allclose(result.u[0], calibrated.u, atol=1e-6)
    np.testing.assert_allclose(result.v_std[0], calibrated.v_std, atol=1e-6)
    np.testing.assert_array_equal(result.u[1], current_profiles(SURFACE, **PLAIN | {"latitude": 51}).u)


def test_a_calibration_sets_the_size_of_the_error_bars():
    noise = np.random.default_rng(0).normal(0, 0.04, T.size).repeat(BINS.shape[1])
    result = current_profiles(SURFACE, adcp=ADCP | {"u": ADCP["u"] + noise}, **PLAIN).sel(level=0.5, method="nearest")
    assert float(result.u_std.mean()) == pytest.approx(0.045, rel=0.25)
    assert result.v_std.mean() < 0.015


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": dates(T + 3e7).repeat(BINS.shape[1])}, "check their dates"),
        ({"height": ADCP["height"] + 20}, "dates and heights"),
        ({"latitude": 51, "longitude": 4}, "111.2 km from the ADCP"),
    ],
)
def test_an_adcp_of_another_time_or_place_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        current_profiles(SURFACE, adcp=ADCP | change, **PLAIN)
