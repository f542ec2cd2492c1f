"""The relief in a result, and what the figures show of it, of the estimate and of deep water."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.contour import ContourSet
from matplotlib.quiver import QuiverKey
from numpy.testing import assert_allclose
from references.compliance import assert_cf_compliant

from subcurrent import run
from subcurrent.models.currents.result.figures import drawings
from subcurrent.results.export.command import export

COAST, SLOPE = 179.8, 1000  # the shore's longitude, and metres of depth to a degree east of it
LONGITUDES = (179.83, 179.9, -179.7)  # in 30, 100 and 500 m of water


def write_currents(path, hours, longitudes):
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(hours, "h")
    current = {"time": time, "u": 0.4 * np.cos(hours / 2), "v": 0.2 * np.sin(hours / 2)}
    sites = [pd.DataFrame(current | {"lat": 40 + 0.1 * k, "lon": east}) for k, east in longitudes]
    pd.concat(sites).to_csv(path, index=False)


def write_case(folder, count=3):
    lat, lon = np.arange(39, 41, 0.01), np.arange(179.005, 181, 0.01)
    elevation = np.tile(SLOPE * (COAST - lon), (lat.size, 1))
    xr.Dataset({"elevation": (("lat", "lon"), elevation)}, {"lat": lat, "lon": lon}).to_netcdf(folder / "relief.nc")
    write_currents(folder / "maps_0.csv", np.arange(30.0), enumerate(LONGITUDES[:count]))
    (folder / "case.nml").write_text(
        "&run model = 'profile' /\n&inputs currents = 'maps_*.csv', water_depth = 'relief.nc' /\n"
        "&output figures = .false. /\n"
    )
    return folder / "case.nml"


def assert_holds_relief(result):
    assert result.relief_longitude[0] < result.longitude.values.flat[0]
    assert result.relief_longitude[-1] > (result.longitude % 360).max()
    assert abs(result.relief - SLOPE * (COAST - result.relief_longitude)).max(skipna=False) < 1e-3


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(write_case(tmp_path_factory.mktemp("maps")))


@pytest.mark.parametrize("count", [1, 3])
def test_the_relief_is_stored_as_cf_and_stays_out_of_a_station(tmp_path, count):
    assert_holds_relief(run(write_case(tmp_path, count), tmp_path / "out"))
    assert_cf_compliant(tmp_path / "out/result.nc")
    export(tmp_path / "out", tmp_path / "station.csv", latitude=40.0, longitude=LONGITUDES[0])
    assert "relief" not in (tmp_path / "station.csv").read_text().split("time", 1)[1]


@pytest.mark.parametrize(("count", "had_relief"), [(1, True), (2, True), (2, False)])
def test_a_nowcast_has_the_relief_around_old_and_new_sites(tmp_path, count, had_relief):
    case, out = write_case(tmp_path, count), tmp_path / "out"
    first = run(case, out, extend=True)
    if not had_relief:
        first.drop_dims(["relief_latitude", "relief_longitude"]).to_netcdf(out / "result.nc")
    write_currents(tmp_path / "maps_1.csv", np.arange(30.0, 60), [(2, LONGITUDES[2])])
    assert_holds_relief(run(case, out, extend=True))


def test_a_sweep_keeps_the_relief(tmp_path):
    overrides = ["sweep.vary='physics.viscosity_factor = 1, 2'"]
    assert_holds_relief(run(write_case(tmp_path), tmp_path / "out", overrides=overrides))
    assert_cf_compliant(tmp_path / "out/result.nc")


def test_the_coast_and_the_contours_lie_where_the_plane_puts_them(result):
    figure = drawings(result)["map"]()
    lines = [one for one in figure.axes[0].collections if isinstance(one, ContourSet) and not one.filled]
    drawn = {depth: path for one in lines for depth, path in zip(one.levels, one.get_paths(), strict=True)}
    assert {0, 100, 200} <= drawn.keys()
    for depth, path in drawn.items():
        assert_allclose(path.vertices[:, 0] % 360, COAST + depth / SLOPE, atol=1e-5)
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"land", "100 m deep", "deep water: upper 200 m only (1)"} <= labels
    (key,) = figure.axes[0].findobj(QuiverKey)
    assert key.label == f"{key.U:g} m/s"


def test_the_explained_variance_is_drawn_by_height(result):
    height = result.height.isel(time=0, drop=True)
    linear = result.assign(explained_variance=(height - height.min("level")) / np.ptp(height.values, axis=1)[:, None])
    figures = {name: draw() for name, draw in drawings(linear).items()}
    assert_allclose(figures["map"].axes[2].collections[0].get_array(), 50, atol=0.01)
    share, drawn = figures["profiles"].axes[-1].lines[0].get_data()
    assert_allclose(share, 100 * drawn / drawn[-1], atol=0.01)
    assert all(figure.get_suptitle().startswith("Expected current") for figure in figures.values())


def test_a_deep_site_hangs_from_the_surface(result):
    figures = {name: draw() for name, draw in drawings(result.isel(site=2)).items()}
    assert "upper 200 m of 500 m" in figures["profiles"].get_suptitle()
    assert_allclose(figures["profiles"].axes[0].lines[0].get_ydata()[[0, -1]], [200, 0], atol=1e-3)
    assert_allclose(figures["sections"].axes[1].get_ylim(), [200, 0], atol=1e-3)


def test_a_result_without_the_newer_variables_is_drawn(result):
    older = result.isel(site=[0, 1]).drop_vars(["explained_variance", "upper_layer", "relief"]).drop_attrs(deep=False)
    figure = drawings(older)["map"]()
    assert figure.get_suptitle().startswith("Dynamical current")
    assert [axes.get_title("left") for axes in figure.axes if axes.get_title("left")] == ["Surface", "Depth mean"]
