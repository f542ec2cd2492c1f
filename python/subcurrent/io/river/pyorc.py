"""Surface velocities from the NetCDF files of pyorc (OpenRiverCam)."""

import json
import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LOADED_VALUES
from subcurrent.io.netcdf.variables import attribute, open_netcdf, read_values
from subcurrent.io.quantities.fields import Field, settle_unit
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.river import U, V
from subcurrent.io.river.points import kept, points, without_wild
from subcurrent.io.river.systems import horizontal
from subcurrent.io.wording import counted

_LEAST_SHARE = 0.1  # of the frames, in which a point must have a vector


def read_pyorc(path: Path, source: Input) -> pd.DataFrame:
    """The median over time at each point, along the map's axes."""
    with open_netcdf(path) as dataset:
        found = dataset.variables
        source.known |= {"u", "v"}
        names = [source.names.get("u", "v_x"), source.names.get("v", "v_y")]
        if not {*names, "xs", "ys"} <= found.keys() or found["xs"].ndim != 2:
            raise InputError(
                f"{path} is NetCDF, but not a velocity field of pyorc, which has {' and '.join(names)} on a grid of "
                f"xs and ys; a transect will not do. It has {', '.join(list(found)[:20])}. For other components "
                f"along the grid, add {source.line('names', 'u', 'NAME')}, and the same for v"
            )
        if "u" not in source.names and (others := [name for name in found if name.startswith("v_x_")]):
            source.warn(f"v_x is read, and not {' or '.join(others)}; choose with {source.line('names', 'u', 'v_x')}")
        plane = sorted(found["xs"].dimensions, key=lambda name: name == "x")
        if (size := max(math.prod(found[name].shape) for name in (*names, "xs", "ys"))) > MAX_LOADED_VALUES:
            raise InputError(f"{path} has {size:,} vectors, over {MAX_LOADED_VALUES:,}; average it over time first")
        position = read_values(found["xs"], plane) + 1j * read_values(found["ys"], plane)
        y = read_values(found["y"], plane).ravel() if "y" in found else np.zeros(1)
        fields = [Field(0, name, attribute(found[name], "units")) for name in names]
        given, setting = source.kind_units.get("velocity", (None, ""))
        if given and all(field.unit for field in fields):
            source.warn(f"{setting} has no effect on a pyorc file that states its units")
            source = replace(source, kind_units={})
        units = [settle_unit(str(path), field, one, source) for field, one in zip(fields, (U, V), strict=True)]
        frames = [read_values(found[name], ["time", *plane]) for name in names]
        configuration = getattr(dataset, "camera_config", "") or attribute(found[names[0]], "camera_config")
    if min(position.shape) < 2 or any(part.shape != (len(frames[0]) or 1, *position.shape) for part in frames):
        raise InputError(f"{path}: v_x and v_y do not fill a grid of at least 2 x 2 points")
    try:
        crs = json.loads(configuration or "{}").get("crs")
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{path}: the attribute camera_config is not valid JSON") from None
    if crs and not horizontal(str(crs), path).is_projected:
        raise InputError(f"{path}: the camera's coordinate system is not a projected one")

    with warnings.catch_warnings(action="ignore"):  # some points never have a vector
        v_x, v_y = (unit.factor * np.nanmedian(part, axis=0) for unit, part in zip(units, frames, strict=True))
        # As in the image, v_y is positive downward, which is where the grid's y decreases.
        down, right = (np.exp(1j * np.angle(step)) for step in np.gradient(position))
    down = -down if y[-1] > y[0] else down
    velocity, count = v_x * right + v_y * down, np.isfinite(frames[0] + frames[1]).sum(axis=0)
    report = (
        f"pyorc NetCDF, {position.shape[1]} x {position.shape[0]} points, median of {counted(len(frames[0]), 'frame')} "
        f"({units[0]}); grid turned by {np.degrees(np.angle(right[0, 0])):.1f} degrees"
    )
    columns = {"x": position.real, "y": position.imag, "u": velocity.real, "v": velocity.imag}
    table = points(columns, report, str(crs) if crs else None)
    usable = (count >= _LEAST_SHARE * len(frames[0])) & np.isfinite(velocity + position)
    table = kept(path, table, usable, "point", f"a vector in under {_LEAST_SHARE:.0%} of the frames")
    return without_wild(path, table, "check the camera's configuration and frame rate")
