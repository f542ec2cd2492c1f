import numpy as np

from subcurrent.models.surf.result.diagnostics import drift_warnings

X = np.arange(20.0)
TIME = np.linspace(0, 1, 2000)[:, None]


def test_a_trend_is_found_under_the_long_waves():
    zeta = 0.2 * np.sin(400 * TIME + X) - 0.1 * TIME * (X == 7)
    (warning,) = drift_warnings(zeta, X, 1.0)
    assert "falls by 0.1 m during the run at x = 7 m" in warning


def test_slow_waves_are_no_trend():
    assert not drift_warnings(0.3 * np.sin(17 * TIME + X), X, 1.0)
