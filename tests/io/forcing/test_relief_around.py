import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from subcurrent.io.forcing import relief as reader
from subcurrent.io.quantities.input import Input


def surface(latitude, longitude):
    return 10 * latitude + 500 * np.sin(np.radians(longitude))


def around(tmp_path, lat, lon, latitude, longitude, change=lambda depth: depth):
    depth = change(-surface(lat[:, None], lon))
    xr.Dataset({"depth": (("lat", "lon"), depth)}, {"lat": lat, "lon": lon}).to_netcdf(tmp_path / "relief.nc")
    return reader.read_relief_around(tmp_path / "relief.nc", Input(), np.array(latitude), np.array(longitude))


@pytest.mark.parametrize("lon", [np.arange(-180, 180.1, 0.5), np.arange(0.25, 360, 0.5)[::-1]])
@pytest.mark.parametrize(("west", "east"), [(-75, -70), (178, -177), (-2, 3), (358, 3)])
def test_a_global_grid_gives_rising_axes_that_enclose_the_sites(tmp_path, lon, west, east):
    relief = around(tmp_path, np.arange(60, 20, -0.5), lon, [40.0, 42.0], [east, west])
    y, x = relief.relief_latitude.values, relief.relief_longitude.values
    assert_allclose(np.r_[np.diff(y), np.diff(x)], 0.5)
    assert west - 2 < x[0] < west - 0.5
    assert west + 5.5 < x[-1] < west + 7
    assert 38 < y[0] < 39.5
    assert_allclose(relief, surface(y[:, None], x), atol=1e-3)


def test_a_fine_grid_is_thinned_and_read_in_windows(tmp_path, monkeypatch):
    sizes, read = [], reader.read_values
    monkeypatch.setattr(reader, "read_values", lambda *args: (sizes.append((got := read(*args)).size), got)[1])
    relief = around(tmp_path, np.linspace(40, 41, 1200), np.linspace(0, 1, 900), [40.0, 41.0], [0.0, 1.0])
    assert 200 < min(relief.shape) <= max(relief.shape) <= 300
    assert max(sizes) <= 512**2
    assert_allclose(relief, surface(relief.relief_latitude, relief.relief_longitude), atol=1e-3)


def test_partial_cover_and_no_data(tmp_path):
    def spoil(depth):
        depth[0, :2] = np.nan, -32767
        return depth

    lat, lon = np.arange(40.0, 43), np.arange(4.0)
    relief = around(tmp_path, lat, lon, [38.0, 42.0], [-5.0, 3.0], spoil)
    assert relief.shape == (3, 4)
    assert np.argwhere(np.isnan(relief.values)).tolist() == [[0, 0], [0, 1]]
    assert around(tmp_path, lat, lon, [40.5], [1.5]).shape == (2, 2)
    assert around(tmp_path, lat, lon, [10.0], [1.5]) is None
