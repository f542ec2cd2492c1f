"""A synthetic water column whose measurements and truth the tests can ask for."""

import numpy as np

from subcurrent.kernels import ColumnInputs, ColumnOptions, column_forward

START = np.datetime64("2020-03-01T00:00", "ns")
FINE = 60.0 * np.arange(2 * 1440 + 1)
HALF_HOURS = FINE[::30]
EXACT = {"inputs": {"current_error": 0.002}}


def dates(seconds):
    return START + (1e3 * np.asarray(seconds)).astype("timedelta64[ms]")


def seconds(result):
    return (result["time"].to_numpy() - START) / np.timedelta64(1, "s")


def mean_current(t):
    return 0.05 + 0.6 * np.cos(1.405e-4 * t) + 0.12j * np.sin(1.405e-4 * t)


def true_current(t, sigma=0.0, depth=15.0, latitude=50.0, **others):
    inputs = ColumnInputs(current=mean_current(FINE), water_depth=depth, latitude=latitude, **others)
    return np.interp(t, FINE, column_forward(inputs, ColumnOptions(time_step=60), sigma=sigma)[0, :, 0])


def table(t, current, **others):
    return {"time": dates(t), "u": current.real, "v": current.imag, **others}


def mean_error(result):
    """The rms error of the depth-mean current wherever the result gives one."""
    error = (result["u_depth_mean"] + 1j * result["v_depth_mean"]).to_numpy() - mean_current(seconds(result))
    return np.sqrt(np.nanmean(abs(error) ** 2, -1))
