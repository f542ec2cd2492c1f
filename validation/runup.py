"""Fit the run-up's weights to field observations, and score them on beaches left out."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

import subcurrent
from subcurrent.models.surf.shore import runup
from subcurrent.models.surf.shore.runup import WEIGHTS, Weights
from validation.page import Rows, print_tables, real_case
from validation.scores import rms, share_within_90

SPREAD = 25  # degrees, chosen as typical: the observations give none
TRUST = 0.5  # of the fitted weight's distance from 1, chosen: a few beaches decide the fit
PERIODS = 300  # in each run
AGATE_LEVEL, AGATE_SETUP, AGATE_RUNUP = 2.143, 2.71, 3.75  # m in the survey's datum: still water, and the lidar's two


def profile(hm0: float, slope: float, d50: float) -> tuple[np.ndarray, np.ndarray]:
    """A plane face that runs out on Dean's profile for the grain size, to where the waves do not yet break."""
    millimetres = 1000 * d50
    scale = 0.41 * millimetres**0.94 if millimetres < 0.4 else 0.23 * millimetres**0.32
    z = np.append(np.linspace(-max(8, 4 * hm0), 0, 200), 2 + 2.5 * hm0)
    run_per_rise = np.maximum(1 / slope, 1.5 * np.sqrt(np.maximum(-z[1:], 0) / scale**3))
    return np.append(0, np.cumsum(run_per_rise * np.diff(z))), z


@cache
def states() -> pd.DataFrame:
    """The observations, with the parts of the model's run-up."""
    rows, parts = pd.read_csv(real_case("runup") / "observations.csv"), []
    for hm0, period, slope, d50 in rows[["hm0", "peak_period", "slope", "d50"]].to_numpy():
        x, z = profile(hm0, slope, d50)
        height = hm0 / runup.deep_height(1, period, -z[0])
        waves = {"hm0": height, "peak_period": period, "duration": PERIODS * period, "spread": SPREAD}
        result = subcurrent.surf_zone(x, z, settings={"waves": waves})
        setup, long, short = (result[name].item() for name in ("shoreline_setup", "swash_long", "swash_short"))
        parts.append((setup, long, short, runup.stockdon(hm0, period, slope)))
    return rows.join(pd.DataFrame(parts, columns=["setup", "long", "short", "stockdon"]))


def predicted(rows: pd.DataFrame, weight: float) -> pd.Series:
    return pd.Series(np.vectorize(runup.combined)(rows["setup"], rows["long"], rows["short"], weight), rows.index)


def fit(rows: pd.DataFrame) -> Weights:
    """The least squares drawn toward theory, and the error that is left."""
    best = minimize_scalar(lambda one: rms(predicted(rows, one) - rows["runup"]), bounds=(0, 3)).x
    weight = 1 + TRUST * (best - 1)
    value = predicted(rows, weight)
    return Weights(weight, rms((value - rows["runup"]) / np.sqrt(value)))


def _fits() -> dict[str, Weights]:
    """Without each beach."""
    return {beach: fit(states()[states()["beach"] != beach]) for beach in states()["beach"].unique()}


def weights() -> Rows:
    """The fitted weights."""
    yield "Weight", "In use", "Fitted to all beaches", "Range when a beach is left out"
    others = np.array(list(_fits().values()))
    for name, used, found, values in zip(Weights._fields, WEIGHTS, fit(states()), others.T, strict=True):
        yield f"`{name}`", f"{used:g}", f"{found:.2f}", f"{values.min():.2f} to {values.max():.2f}"


def left_out() -> Rows:
    """The 2% run-up on each beach, with weights that were fitted without it."""
    rows = states().copy()
    for beach, found in _fits().items():
        value = predicted(rows[rows["beach"] == beach], found.swash)
        rows.loc[value.index, ["value", "std"]] = np.c_[value, value.apply(runup.standard_error, error=found.error)]
    yield "Beach", "Sea states", "Mean run-up, m", "Bias, m", "Error, m", "Stockdon's error, m", "Within 90%"
    for beach, part in (*rows.groupby("beach"), ("all", rows)):
        error = part["value"] - part["runup"]
        figures = part["runup"].mean(), error.mean(), rms(error), rms(part["stockdon"] - part["runup"])
        cells = (f"{figure:.2f}" for figure in (*figures, share_within_90(error, part["std"])))
        yield str(beach).title(), str(len(part)), *cells


def lidar() -> Rows:
    """A storm on the surveyed profile of Agate Beach, in m above still water."""
    yield "Agate Beach", "Setup, m", "2% run-up, m", "Stockdon's, m"
    yield "Lidar", f"{AGATE_SETUP - AGATE_LEVEL:.2f}", f"{AGATE_RUNUP - AGATE_LEVEL:.2f}", ""
    for case, name in {"agate_storm": "From a spectrum", "agate_storm_puv": "From elevation and velocity"}.items():
        result = subcurrent.run(real_case(case) / "case.nml")
        yield name, *(f"{result[name].item():.2f}" for name in ("shoreline_setup", "runup_2", "runup_stockdon"))


if __name__ == "__main__":
    print_tables(weights, left_out, lidar)
