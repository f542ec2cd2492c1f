"""The manual's example in the real OpenDrift, against an integration of the synthetic field's formula."""

import re
import socket
from pathlib import Path

import numpy as np
import pyproj
import pytest
from scipy.integrate import solve_ivp

pytestmark = pytest.mark.slow

MANUAL = (Path(__file__).parents[4] / "docs/export.md").read_text("utf-8")
(EXAMPLE,) = re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)
EAST, NORTH = np.meshgrid(4.2 + 0.02 * np.arange(31), 52.7 + 0.012 * np.arange(31))
HOURS = np.arange(0, 13, 0.25)
EARTH = pyproj.Geod(ellps="WGS84")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("the example opened a connection"))
    pytest.importorskip("opendrift", reason="`make test-clients` installs OpenDrift")


def tide(east, north, depth, hours):
    """A sheared tide, and a drift that turns and fades with depth."""
    shear = 1 + 2 * (north - 52.88) + 1j * (east - 4.45)
    return 0.4 * shear * np.exp(2j * np.pi * hours / 12.42) * (1 - depth / 40) + 0.25 * np.exp(-(1 + 1j) * depth / 12)


def integrated(depth):
    def rate(second, place):
        current = tide(*place, depth, second / 3600)
        east, north, _ = EARTH.fwd(*place, 90 - np.angle(current, deg=True), abs(current))
        return east - place[0], north - place[1]

    seconds = np.arange(0, 12 * 3600 + 1, 600)
    return solve_ivp(rate, seconds[[0, -1]], [4.45, 52.88], t_eval=seconds, rtol=1e-9, atol=1e-9).y


def drifted(example=EXAMPLE):
    exec(example, names := {})
    return np.stack([names["paths"].lon, names["paths"].lat], 1)


def metres(one, other):
    return EARTH.inv(*one, *other)[2]


@pytest.mark.parametrize(("scatter", "shift"), [(0, 0), (0.003, 0), (0, 175.52)], ids=["grid", "scatter", "date line"])
def test_paths_at_two_depths(synthetic, exported, scatter, shift):
    east, north = np.array([EAST, NORTH]) + np.random.default_rng(0).uniform(-scatter, scatter, (2, *EAST.shape))
    result = synthetic(east, north, tide, HOURS, levels=31)
    exported(result.assign_coords(longitude=(result.longitude + shift + 180) % 360 - 180))
    paths = drifted(EXAMPLE.replace("4.45", f"{4.45 + shift}")) - [[shift], [0]]
    truths = [integrated(1), integrated(13)]
    misses, apart = [metres(*pair).max() for pair in zip(paths, truths, strict=True)], metres(*truths)[-1]
    print(f"The paths miss by {np.round(misses)} m, and end {apart:.0f} m apart")
    assert apart > 5000 and max(misses) < 60


@pytest.mark.parametrize(
    ("column", "options"),
    [({"floor": 14.0}, ()), ({"floor": 2000.0, "layer": 12.5}, ()), ({"floor": 14.0}, ("--depths", "0,1,12,20,30"))],
)
def test_the_deepest_value_holds_below_it(synthetic, exported, column, options):
    exported(synthetic(EAST, NORTH, tide, HOURS, levels=31, **column), *options)
    assert metres(drifted()[1], integrated(12)).max() < 60 < metres(integrated(12), integrated(13)).max() / 3


def test_particles_stop_at_an_empty_time(synthetic, exported):
    exported(synthetic(EAST, NORTH, tide, HOURS[(HOURS < 4) | (HOURS > 9)]))
    assert np.isfinite(drifted()[0, 0]).sum() / 6 == pytest.approx(4, abs=0.5)
