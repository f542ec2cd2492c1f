from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from subcurrent.io.result import write_result

START = np.datetime64("2024-03-01T00:00", "ns")


@pytest.fixture
def synthetic():
    """Make a result whose current is `flow(longitude, latitude, depth, hours)`, as u + iv."""

    def make(longitude, latitude, flow, hours=(0, 1, 2), floor=30.0, layer=np.nan, levels=11):
        east, north, floor, layer = (np.ravel(x) for x in np.broadcast_arrays(longitude, latitude, floor, layer))
        hours, level = np.asarray(hours, float), np.linspace(0, 1, levels)
        depth = np.fmin(floor, layer)[:, None, None] * (1 - level) + np.zeros((hours.size, 1))
        current = flow(east[:, None, None].astype(float), north[:, None, None].astype(float), depth, hours[:, None])
        profiles = {
            "u": current.real,
            "v": current.imag,
            "u_std": 0.02 + depth / 1000,
            "v_std": 0.05 + depth / 1000,
            "uv_correlation": -depth / 1000,
            "height": floor[:, None, None] - depth,
        }
        return xr.Dataset(
            {name: (("site", "time", "level"), values.astype("f4")) for name, values in profiles.items()}
            | {
                "water_depth": (("site", "time"), np.tile(floor[:, None], hours.size).astype("f4")),
                "upper_layer": ("site", layer),
                "status": ("site", np.zeros(east.size, "i1")),
            },
            {
                "time": START + (hours * 3600).round().astype("m8[s]"),
                "level": level,
                "latitude": ("site", north),
                "longitude": ("site", east),
            },
            dict.fromkeys(("title", "source", "history"), "Synthetic")
            | {"model": "profile", "subcurrent_version": "0.2.0", "format_version": 1},
        )

    return make


@pytest.fixture
def exported(command):
    """Store a result, export it as grid.nc, and read that."""

    def call(result, *options):
        write_result(result, Path("result.nc"))
        reply = command("export", ".", "grid.nc", "--overwrite", *options)
        assert reply.status == 0, reply.err
        return xr.load_dataset("grid.nc")

    return call
