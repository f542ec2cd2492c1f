"""Synthetic surveys of the flow over alternate bars."""

from functools import cache

import numpy as np
import pandas as pd
from references.reaches import LEFT, RIGHT, bars, lattice
from scipy.interpolate import RegularGridInterpolator
from scipy.signal import lfilter

from subcurrent import river_depth, river_flow


@cache
def _flow():
    x, y = lattice(2)
    settings = {"reach": {"discharge": 50, "outlet_level": 7}, "grid": {"along": 80, "across": 20}}
    flow = river_flow(LEFT, RIGHT, {"x": x, "y": y, "depth": bars(x, y)}, settings=settings)
    return RegularGridInterpolator((flow.x[:, 0], flow.y[0]), (flow.u + 1j * flow.v).to_numpy())


def true_velocity(x, y):
    return _flow()((x, y))


def boat_survey(memory):
    """Eight sections, each crossed three times, with 15 cm/s of noise that has this correlation from ping to ping."""
    rng, y, crossings = np.random.default_rng(0), np.linspace(2, 38, 60), []
    for middle in np.repeat(np.arange(30, 400, 48), 3):
        x = middle + rng.normal(0, 1.5) + rng.normal(0, 0.08) * (y - 20)
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(0, 0.15, (2, 3 * y.size)))[:, -y.size :]
        seen = true_velocity(x, y) + noise[0] + 1j * noise[1]
        crossings.append(pd.DataFrame({"x": x, "y": y, "u": seen.real, "v": seen.imag}))
    return pd.concat(crossings)


def invert(vectors, error, **groups):
    """With the true bed as the survey."""
    x, y = lattice(5)
    settings = {"reach": {"discharge": 50}, "inputs": {"velocity_kind": "depth_mean", "velocity_error": error}}
    return river_depth(LEFT, RIGHT, vectors, survey={"x": x, "y": y, "depth": bars(x, y)}, settings=settings | groups)
