"""The three models of current profiles, on one linear tidal problem with a closed-form answer."""

import numpy as np
import pytest

import subcurrent

DEPTH, VISCOSITY, PERIOD, SLIP = 25.0, 0.02, 44714.16, 0.15
TIME = np.arange(0, 4 * 86400 + 1, 600)
LEVEL = np.linspace(0, 1, 11)


def exact(latitude):
    """Two rotary components under a uniform viscosity, with u = slip h du/dz at the bed and no stress on top."""
    coriolis, current = 2 * 7.292115e-5 * np.sin(np.radians(latitude)), 0
    for frequency, size in ((2 * np.pi / PERIOD, 0.45), (-2 * np.pi / PERIOD, 0.25j)):
        k = DEPTH * np.sqrt(1j * (coriolis + frequency) / VISCOSITY)
        shape = 1 - np.cosh(k * (1 - LEVEL)) / (np.cosh(k) + SLIP * k * np.sinh(k))
        current = current + size * np.exp(1j * frequency * TIME)[:, None] * shape
    return current


@pytest.mark.parametrize("latitude", [52.0, 0.0, -35.0])
def test_profile_projection_and_tide_agree(latitude):
    truth = exact(latitude)
    times = np.datetime64("2020-01-01") + TIME.astype("timedelta64[s]")
    surface = {"time": times, "u": truth[:, -1].real, "v": truth[:, -1].imag}
    found = []
    for model, own in (("profile", {}), ("projection", {}), ("tide", {"tide": {"periods": [PERIOD]}})):
        settings = {
            "run": {"model": model},
            "physics": {"closure": "slip", "viscosity": VISCOSITY, "slip": SLIP},
            "inputs": {"current_error": 0.005},
            "output": {"levels": LEVEL.size, "estimate": "dynamical"},
        }
        result = subcurrent.current_profiles(surface, water_depth=DEPTH, latitude=latitude, settings=settings | own)
        found.append((result.u + 1j * result.v).values)
    settled = slice(144, -6)
    assert abs(truth - truth[:, -1:]).max() > 0.3
    for index, current in enumerate(found):
        assert abs(current - truth)[settled].max() < 0.001
        assert abs(current - found[index - 1])[settled].max() < 0.001
