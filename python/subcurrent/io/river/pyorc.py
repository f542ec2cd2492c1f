"""Surface velocities from the NetCDF files of pyorc (OpenRiverCam)."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LOADED_VALUES
from subcurrent.io.netcdf.variables import attribute, open_netcdf, read_values
from subcurrent.io.river.points import kept, points, without_wild
from subcurrent.io.river.systems import horizontal
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted

_LEAST_SHARE = 0.1  # of the frames, in which a point must have a vector


def read_pyorc(path: Path) -> pd.DataFrame:
    """The median over time at each point, along the map's axes."""
    with open_netcdf(path) as dataset:
        found = dataset.variables
        if not {"v_x", "v_y", "xs", "ys"} <= found.keys() or found["xs"].ndim != 2:
            raise InputError(
                f"{path} is NetCDF, but not a velocity field of pyorc, which has v_x and v_y on a grid of xs and ys"
            )
        plane = sorted(found["xs"].dimensions, key=lambda name: name == "x")
        if (size := max(math.prod(found[name].shape) for name in ("v_x", "v_y", "xs", "ys"))) > MAX_LOADED_VALUES:
            raise InputError(f"{path} has {size:,} vectors, over {MAX_LOADED_VALUES:,}; average it over time first")
        position = read_values(found["xs"], plane) + 1j * read_values(found["ys"], plane)
        y = read_values(found["y"], plane).ravel() if "y" in found else np.zeros(1)
        unit = attribute(found["v_x"], "units") or "m/s"
        if (factor := si_factor("velocity", unit)) is None:
            raise InputError(f"{path}: v_x is in {unit!r}, which is not a unit of velocity")
        frames = [read_values(found[name], ["time", *plane]) for name in ("v_x", "v_y")]
        configuration = getattr(dataset, "camera_config", "") or attribute(found["v_x"], "camera_config")
    if min(position.shape) < 2 or any(part.shape != (len(frames[0]) or 1, *position.shape) for part in frames):
        raise InputError(f"{path}: v_x and v_y do not fill a grid of at least 2 x 2 points")
    try:
        crs = json.loads(configuration or "{}").get("crs")
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{path}: the attribute camera_config is not valid JSON") from None
    if crs and not horizontal(str(crs), path).is_projected:
        raise InputError(f"{path}: the camera's coordinate system is not a projected one")

    with warnings.catch_warnings(action="ignore"):  # some points never have a vector
        v_x, v_y = (factor * np.nanmedian(part, axis=0) for part in frames)
        # As in the image, v_y is positive downward, which is where the grid's y decreases.
        down, right = (np.exp(1j * np.angle(step)) for step in np.gradient(position))
    down = -down if y[-1] > y[0] else down
    velocity, count = v_x * right + v_y * down, np.isfinite(frames[0] + frames[1]).sum(axis=0)
    report = (
        f"pyorc NetCDF, {position.shape[1]} x {position.shape[0]} points, median of {counted(len(frames[0]), 'frame')} "
        f"({unit}); grid turned by {np.degrees(np.angle(right[0, 0])):.1f} degrees"
    )
    columns = {"x": position.real, "y": position.imag, "u": velocity.real, "v": velocity.imag}
    table = points(columns, report, str(crs) if crs else None)
    usable = (count >= _LEAST_SHARE * len(frames[0])) & np.isfinite(velocity + position)
    table = kept(path, table, usable, "point", f"a vector in under {_LEAST_SHARE:.0%} of the frames")
    return without_wild(path, table, "check the camera's configuration and frame rate")
