"""Make the synthetic inputs and truth of the testcase shelf_twin, the twin experiment of Shen and Evans (2002).

Times `t` and the closed form are in the paper's units, 1 / f and 0.25 m/s. Tables and results are in SI.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from subcurrent import current_profiles
from subcurrent.constants import EARTH_ROTATION

FOLDER = Path(__file__).parents[1] / "testcases" / "shelf_twin"
F, SPEED, VISCOSITY, EKMAN = 8e-5, 0.25, 0.01, 0.02
WIND, TIDE, SHEAR = 0.91, 1.82, 5.0  # the two frequencies, and the amplitude of the wind's shear
HALF_DEPTH = np.sqrt(VISCOSITY / (F * EKMAN))
SITE = {"water_depth": 2 * HALF_DEPTH, "latitude": np.degrees(np.arcsin(F / (2 * EARTH_ROTATION)))}
STRESS, SLOPE = 1025 * VISCOSITY * SPEED / HALF_DEPTH, F * SPEED / 9.81  # of a unit shear and a unit R
VISCOSITY_TIME = 0.12  # s; it makes the variable viscosity about 0.01 m2/s on average
START = np.datetime64("2001-06-22T00:00", "ms")
LEVEL = np.linspace(0, 1, 21)


def exact(t: NDArray, level: NDArray = LEVEL) -> NDArray:
    """The periodic solution on (time, level), under a clockwise R."""
    t = np.asarray(t)[:, None]
    k = np.sqrt(1j * (1 - TIDE) / EKMAN)
    current = 1j * np.exp(-1j * TIDE * t) / (1 - TIDE) * (1 - np.cosh(2 * k * (1 - level)) / np.cosh(2 * k))
    for sign in (1, -1):
        k = np.sqrt(1j * (1 + sign * WIND) / EKMAN)
        current += sign * SHEAR / 2j * np.exp(1j * sign * WIND * t) * np.sinh(2 * k * level) / (k * np.cosh(2 * k))
    return current


def dates(t: NDArray) -> NDArray:
    return START + np.round(1000 * t / F).astype("timedelta64[ms]")


def table(t: NDArray, vector: NDArray, x: str = "u", y: str = "v") -> dict[str, NDArray]:
    return {"time": dates(t), x: vector.real, y: vector.imag}


def wind_stress(t: NDArray, noise: NDArray | float = 0.0) -> dict[str, NDArray]:
    return table(t, STRESS * (SHEAR * np.sin(WIND * t) + noise), "tau_x", "tau_y")


def slope(t: NDArray) -> dict[str, NDArray]:
    return table(t, SLOPE * np.exp(-1j * TIDE * t), "slope_x", "slope_y")


def noises(amplitude: float, count: int, seed: int = 2002) -> tuple[NDArray, NDArray]:
    """Of the current, and of the shear whose steady Ekman drift is as large."""
    current, shear = amplitude * np.random.default_rng(seed).normal(size=(2, count, 2)) @ [1, 1j] / np.sqrt(2)
    return current, shear / np.sqrt(EKMAN)


def settings(step: float, variable: bool = False, **projection: Any) -> dict[str, dict[str, Any]]:
    """The paper's set-up."""
    if variable:
        projection = {"viscosity_time": VISCOSITY_TIME} | projection
    return {
        "run": {"model": "projection"},
        "physics": {"closure": "published"} | ({} if variable else {"viscosity": VISCOSITY}),
        "reconstruction": {"penalty": 0},
        "time": {"max_gap": 20000},
        "projection": {"initial": "none", "step": step / F} | projection,
    }


def scaled(result: xr.Dataset) -> NDArray:
    return (result["u"] + 1j * result["v"]).to_numpy() / SPEED


def project(t: NDArray, surface: NDArray | None = None, shear_noise: NDArray | float = 0.0, **keys: Any) -> xr.Dataset:
    currents = table(t, SPEED * (exact(t)[:, -1] if surface is None else surface))
    step = round(t[1] - t[0], 9)
    return current_profiles(currents, wind_stress=wind_stress(t, shear_noise), **SITE, settings=settings(step, **keys))


def reference(t: NDArray, step: float, variable: bool = False) -> xr.Dataset:
    """The Crank-Nicolson model at the times `t`, from rest at the first of them."""
    fine = t[0] + step * np.arange(round((t[-1] - t[0]) / step) + 1)
    chosen = settings(step, variable) | {"output": {"interval": round((t[1] - t[0]) / F, 6)}}
    return current_profiles(surface_slope=slope(fine), wind_stress=wind_stress(fine), **SITE, settings=chosen)


def variable_truth(t: NDArray) -> xr.Dataset:
    """With the viscosity b |U|^2, after a spin-up of 120 / f. `t` has steps of 0.2 from 0."""
    return reference(0.2 * np.arange(-600, t.size), 0.04, variable=True).isel(time=slice(600, None))


def write_table(name: str, columns: dict[str, NDArray]) -> None:
    times = {"time": np.datetime_as_string(columns["time"], "s", "UTC")}
    pd.DataFrame(columns | times).to_csv(FOLDER / name, index=False, float_format="%.6g")


def write_truth(name: str, truth: xr.Dataset) -> None:
    truth = truth.reset_coords(drop=True).drop_attrs().astype("float32")
    truth.assign_attrs(source="synthetic").to_netcdf(FOLDER / name, format="NETCDF3_CLASSIC")


def main() -> None:
    t = 0.2 * np.arange(63)
    current, varying = SPEED * exact(t), variable_truth(t)
    write_table("currents.csv", table(t, current[:, -1]))
    write_table("currents_sparse.csv", table(t[2::4], current[2::4, -1]))
    write_table("currents_variable.csv", table(t, SPEED * scaled(varying)[:, -1]))
    write_table("wind_stress.csv", wind_stress(t))
    for name, amplitude in (("3mm", 0.012), ("5cm", 0.2)):
        noise, shear = noises(amplitude, t.size)
        write_table(f"currents_{name}.csv", table(t, current[:, -1] + SPEED * noise))
        write_table(f"wind_stress_{name}.csv", wind_stress(t, shear))
    slopes = {name: ("time", values) for name, values in slope(t).items()}
    profiles = {"u": (("time", "level"), current.real), "v": (("time", "level"), current.imag)}
    truth = xr.Dataset(profiles | slopes, {"level": LEVEL})
    write_truth("truth_end.nc", truth.isel(time=[-1]))
    write_truth("truth_late.nc", truth.isel(time=slice(38, None)))
    write_truth("truth_variable.nc", varying[[*truth, "eddy_viscosity"]].isel(time=slice(38, None)))


if __name__ == "__main__":
    main()
