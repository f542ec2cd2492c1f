"""Make the synthetic inputs and truth of the testcases s7_twin and radar_field.

The truth has a step of one minute and 40 modes, so the reconstruction does not meet its own discretisation.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from subcurrent.kernels import ColumnInputs, ColumnOptions, column_forward

TESTCASES = Path(__file__).parents[1] / "testcases"
SECONDS = 60.0 * np.arange(4 * 1440 + 1)
TIME = np.datetime64("1988-11-14T18:00", "s") + SECONDS.astype("timedelta64[s]")
FINE = ColumnOptions(time_step=60, modes=40)
M2, S2 = 2 * np.pi / 44714.16, 2 * np.pi / 43200

# Both are linear between the hours and half hours at which their files give them.
HOURS, HALVES = SECONDS[::60], SECONDS[::30]
WIND_SPEED = (7.5 + 4 * np.sin(HOURS / 50000)).round(1)
WIND_FROM = (250 + 60 * np.sin(HOURS / 80000)).round()
WIND = np.interp(SECONDS, HOURS, -1j * WIND_SPEED * np.exp(-1j * np.radians(WIND_FROM)))
LEVEL = np.interp(SECONDS, HALVES, (0.7 * np.cos(M2 * HALVES - 0.6) + 0.18 * np.cos(S2 * HALVES)).round(3))


def tide(lag: NDArray | float = 0.0) -> NDArray:
    """A depth-mean current along a coast that runs north-north-east, with a stronger flood than ebb."""
    t = SECONDS - lag
    along = 0.04 + 0.62 * np.cos(M2 * t) + 0.15 * np.cos(S2 * t + 0.6) + 0.06 * np.cos(2 * M2 * t + 0.4)
    return (along + 0.07j * np.sin(M2 * t)) * np.exp(1j * np.radians(75))


def write_table(path: Path, every: int, **columns: NDArray) -> None:
    times = np.datetime_as_string(TIME[::every], "m", "UTC")
    pd.DataFrame({"time": times, **columns}).dropna().round(5).to_csv(path, index=False)


def write_netcdf(path: Path, data: xr.Dataset, resolution: float) -> None:
    packed = {"dtype": "int16", "scale_factor": resolution, "_FillValue": -32767, "zlib": True, "complevel": 9}
    data.assign_attrs(source="synthetic").to_netcdf(path, encoding=dict.fromkeys(data.data_vars, packed))


def write_forcing(folder: Path) -> None:
    write_table(folder / "wind.csv", 60, speed=WIND_SPEED, direction=WIND_FROM)
    write_table(folder / "water_level.csv", 30, water_level=LEVEL[::30])


def parts(dimensions: tuple[str, ...], vector: NDArray, suffix: str = "", **attributes: str) -> dict[str, tuple]:
    return {f"u{suffix}": (dimensions, vector.real, attributes), f"v{suffix}": (dimensions, vector.imag, attributes)}


def s7_twin(folder: Path) -> None:
    mean, level = tide(), np.linspace(0, 1, 21)
    inputs = ColumnInputs(current=mean, water_depth=12 + LEVEL, latitude=52.9, wind=WIND)
    profile = column_forward(inputs, FINE, sigma=1 - level)[0, ::30]
    write_forcing(folder)
    write_table(folder / "currents.csv", 30, u=profile[:, -1].real, v=profile[:, -1].imag)
    write_table(folder / "depth_mean_current.csv", 10, u=mean[::10].real, v=mean[::10].imag)
    truth = parts(("time", "level"), profile) | parts(("time",), mean[::30], "_depth_mean")
    write_netcdf(folder / "truth.nc", xr.Dataset(truth, {"time": TIME[::30], "level": level}), 5e-5)


def radar_field(folder: Path) -> None:
    rng = np.random.default_rng(1988)
    latitude, longitude = 52.78 + 0.009 * np.arange(28), 4.32 + 0.015 * np.arange(25)
    north, east = np.meshgrid(111 * (latitude - 52.9), 67 * (longitude - 4.7), indexing="ij")  # km from the coast
    bank, channel = np.exp(-((east + 14) ** 2) / 8 - (north + 3) ** 2 / 50), np.exp(-((north - 7) ** 2 + east**2) / 30)
    depth = (28 - 22 * np.exp(east / 12) - 11 * bank + 14 * channel).round(2)
    strength = (depth / 18) ** 0.4 * np.exp(1j * (0.25 * bank - 0.9 * channel))
    mean = strength.reshape(-1, 1) * tide(70 * north.reshape(-1, 1))
    inputs = ColumnInputs(
        current=mean, water_depth=depth.reshape(-1, 1) + LEVEL, latitude=np.repeat(latitude, 25), wind=WIND
    )
    surface = column_forward(inputs, FINE)[:, ::30, 0]
    surface += 0.03 * (rng.normal(size=surface.shape) + 1j * rng.normal(size=surface.shape))
    lost = rng.uniform(size=surface.shape) < 0.05
    lost[east.ravel() < -20, 100:116] = True  # the far range drops out for eight hours
    surface[lost] = complex(np.nan, np.nan)

    grid = {"lat": ("lat", latitude, {"units": "degrees_north"}), "lon": ("lon", longitude, {"units": "degrees_east"})}
    maps = parts(("time", "lat", "lon"), surface.T.reshape(-1, 28, 25), units="m s-1")
    write_netcdf(folder / "radar.nc", xr.Dataset(maps, grid | {"time": TIME[::30]}), 0.01)
    relief = {"elevation": (("lat", "lon"), -depth, {"units": "m", "positive": "up"})}
    write_netcdf(folder / "relief.nc", xr.Dataset(relief, grid), 0.01)
    write_forcing(folder)
    truth = xr.Dataset(parts(("site", "time"), mean[:, 300::1080], "_depth_mean"), {"time": TIME[300::1080]})
    write_netcdf(folder / "truth.nc", truth, 0.001)


if __name__ == "__main__":
    s7_twin(TESTCASES / "s7_twin")
    radar_field(TESTCASES / "radar_field")
