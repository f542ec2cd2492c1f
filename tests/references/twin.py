"""A synthetic water column whose measurements and truth the tests can ask for."""

import numpy as np

from subcurrent import current_profiles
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


def vector(result, suffix=""):
    return (result[f"u{suffix}"] + 1j * result[f"v{suffix}"]).to_numpy()


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def forward(t, output=None, **physics):
    """A forward run of the default closure, at the evenly spaced times `t`."""
    steps = np.arange(t[0], t[-1] + 1, 300.0)
    settings = {"physics": physics, "time": {"step": 300}, "output": {"interval": t[1] - t[0], **(output or {})}}
    mean = table(steps, mean_current(steps))
    return current_profiles(depth_mean_current=mean, water_depth=15, latitude=50, settings=settings)


def radials(bearings):
    """Times, bearings and speeds toward the radar, of stations that measure in turn, each every half hour."""
    t = FINE[:: 30 // len(bearings)]
    bearing = np.resize(np.array(bearings, float), t.size)
    surface, angle = vector(forward(t))[:, -1], np.radians(bearing)
    return t, bearing, -surface.real * np.sin(angle) - surface.imag * np.cos(angle)


def mooring(t):
    """Surface currents, ADCP rows and true profiles over a bed of roughness 0.03 m, with a northward undercurrent."""
    height = np.arange(1.5, 14, 1.5)
    truth = forward(t, {"heights": height.tolist(), "levels": 61}, roughness_length=0.03)
    bins = vector(truth, "_at_height").T + 0.06j * (1 - height / 15)
    adcp = table(np.repeat(t, height.size), bins.ravel(), height=np.tile(height, t.size))
    return table(t, vector(truth)[:, -1]), adcp, bins
