import numpy as np
import pandas as pd

import subcurrent


def test_the_rim_of_a_long_gap_is_filled_within_its_error_bars():
    hours = np.arange(480)
    truth = 0.6 * np.cos(2 * np.pi * hours / 12.42)
    seen = np.where(hours % 19 < 11, truth + np.random.default_rng(1).normal(0, 0.03, hours.size), np.nan)
    currents = {"time": pd.date_range("2024-03-01", periods=hours.size, freq="h"), "u": seen, "v": 0 * seen}
    top = subcurrent.current_profiles(currents, water_depth=20, latitude=50).isel(level=-1).sel(time=currents["time"])
    rim, middle = np.isin(hours % 19, (11, 18)), np.isin(hours % 19, range(12, 18))
    error = (top.u - truth)[rim]
    assert top.u[middle].isnull().all() and error.notnull().all()
    held = np.nan_to_num(np.fmax(np.roll(seen, 1), np.roll(seen, -1)))[rim] - truth[rim]
    assert np.sqrt((error**2).mean()) < 0.7 * np.sqrt((held**2).mean())
    assert (abs(error) < 1.645 * top.u_std[rim]).mean() > 0.8
