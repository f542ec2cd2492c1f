import csv
import json
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr

from subcurrent.io.result import read_result, write_result

STORED = Path(__file__).parents[2] / "stored"
TITLE = '=1+2, "Río" l\'été $x_$ <&amp;> 川'


@pytest.fixture
def river(tmp_path):
    """A stored reach with an island and a portage, moved to start on the central meridian of UTM zone 10."""
    result = read_result(STORED / "bathymetry_1.nc").assign_attrs(title=TITLE)
    for axis, origin in (("x", 500_000), ("y", 4_982_950.4)):
        shift = origin - float(result[f"path_{axis}"][0])
        for name in (axis, f"node_{axis}", f"path_{axis}"):
            result[name] = result[name] + shift
    for name in ("depth", "depth_std", "bed_level"):
        result[name][10, 1] = np.nan
    result["path_carry"][:] = np.isin(np.arange(result.sizes["path"]), [4, 5])
    write_result(result, tmp_path / "result.nc")
    return result


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("code", "unit"), [(32610, 1), (2227, 1200 / 3937)])
def test_geotiff(command, river, code, unit):
    rasterio = pytest.importorskip("rasterio")
    assert command("export", ".", "bed.tif", "--crs", f"EPSG:{code}").status == 0
    with rasterio.open("bed.tif") as raster:
        assert (raster.crs.to_epsg(), raster.tags()["title"]) == (code, TITLE)
        assert raster.descriptions == ("depth", "depth_std", "bed_level")
        found = np.array(list(raster.sample(np.c_[river.x.values.ravel(), river.y.values.ravel()] / unit)))
        for band, name in enumerate(raster.descriptions):
            np.testing.assert_allclose(found[:, band], river[name].fillna(raster.nodata).values.ravel(), rtol=1e-6)


def test_delft3d(command, river):
    assert command("export", ".", "reach.grd").status == 0
    lines = Path("reach.grd").read_text().splitlines()
    m, n = map(int, lines[3].split())
    x, y = np.array([word for line in lines[5:] for word in line[10:].split()], float).reshape(2, n, m)
    assert shapely.LinearRing([(x[j, i], y[j, i]) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]).is_ccw
    order = 1 if y[0, 0] == river.node_y[0, 0] else -1
    assert np.array_equal(x[::order].T, river.node_x) and np.array_equal(y[::order].T, river.node_y)
    for name, cells in {"reach": -river.bed_level, "reach_depth": river.depth, "reach_std": river.depth_std}.items():
        values = np.array(Path(f"{name}.dep").read_text().split(), float).reshape(n + 1, m + 1)
        assert (values[-1] == -999).all() and (values[:, -1] == -999).all()
        corners = values[:-1, :-1][::order].T
        assert corners[0, 0] == pytest.approx(float(cells[0, 0]))
        assert corners[11, 2] == pytest.approx(float(cells[10:12, 1:3].mean()))
    assert np.loadtxt("reach.enc").max(0).tolist() == [m + 1, n + 1]
    assert np.loadtxt("reach.dry").tolist() == [12, 3 if order == 1 else n - 1] * 2


def test_samples_and_outline(command, river):
    assert command("export", ".", "bed.xyz").status == command("export", ".", "edge.pol").status == 0
    assert np.loadtxt("bed.xyz").shape == (river.bed_level.size - 1, 3)
    edge = shapely.Polygon(np.loadtxt("edge.pol", skiprows=2))
    assert edge.is_valid and shapely.contains_xy(edge, river.x.values, river.y.values).all()


@pytest.mark.slow
def test_hydrolib_reads_samples_and_an_outline_that_fit_the_grid(command, river):
    fm = pytest.importorskip("hydrolib.core.dflowfm", reason="`make test-clients` installs hydrolib-core")
    assert [command("export", ".", f"reach.{suffix}").status for suffix in ("xyz", "pol", "grd")] == [0, 0, 0]
    samples = [(point.x, point.y, point.z) for point in fm.XYZModel(Path("reach.xyz")).points]
    cells = river[["x", "y", "bed_level"]].to_dataframe()[["x", "y", "bed_level"]].dropna()
    np.testing.assert_allclose(samples, cells, rtol=0, atol=1e-6)
    (outline,) = fm.PolyFile(Path("reach.pol")).objects
    ring = [(point.x, point.y) for point in outline.points]
    lines = Path("reach.grd").read_text().splitlines()
    grid = np.array([word for line in lines[5:] for word in line[10:].split()], float).reshape(2, -1, len(river.node_x))
    edge = shapely.Polygon(np.hstack([grid[:, 0], grid[:, -1, ::-1]]).T)
    assert ring[0] == ring[-1] and shapely.Polygon(ring).symmetric_difference(edge).area < 1e-6 * edge.area


def test_geojson(command, river):
    assert "unknown" in command("export", ".", "local.geojson").out
    local = shapely.from_geojson(Path("local.geojson").read_text())
    np.testing.assert_allclose(local.geoms[0].coords, np.c_[river.path_x, river.path_y], rtol=0, atol=1e-4)
    write_result(river.assign(crs=((), 0, {"crs_wkt": pyproj.CRS(32610).to_wkt()})), Path("result.nc"))
    assert command("export", ".", "path.geojson").status == 0
    text = Path("path.geojson").read_text()
    assert shapely.from_geojson(text).geoms[0].coords[0] == pytest.approx((-123, 45), abs=1e-6)
    path, portage = (feature["properties"] for feature in json.loads(text)["features"])
    assert path["title"] == TITLE and "crs" not in json.loads(text)
    assert portage["length_m"] == pytest.approx(local.geoms[1].length, abs=0.01)
    assert "does not reproject" in command("export", ".", "other.geojson", "--crs", "EPSG:32611").err


@pytest.mark.parametrize("model", ["profile", "projection", "tide"])
def test_station(command, model):
    site, position = xr.load_dataset(STORED / f"{model}_1.nc"), []
    if "site" in site.dims:
        site = site.isel(site=np.flatnonzero(site.u.notnull().any(["time", "level"]))[-1])
        position = ["--latitude", float(site.latitude) + 1e-4, "--longitude", float(site.longitude) % 360]
    assert command("export", STORED / f"{model}_1.nc", "site.csv", *position).status == 0
    table = rows("site.csv")
    for column, name in {"v (m s-1)": "v", "u_std (m s-1)": "u_std", "height (m)": "height"}.items():
        np.testing.assert_allclose([float(row[column] or "nan") for row in table], site[name].values.ravel(), rtol=1e-7)
    assert np.datetime64(table[-1]["time"].removesuffix("Z")) == site.time[-1]


def test_surf_station(command):
    result = xr.load_dataset(STORED / "surf_1.nc")
    x = float(result.station_x[1])
    assert command("export", STORED / "surf_1.nc", "here.csv", "--x", x).status == 0
    table = rows("here.csv")
    np.testing.assert_allclose([float(row["current (m s-1)"]) for row in table], result.current[1].values.ravel())
    np.testing.assert_allclose([float(row["zeta (m)"]) for row in table[::3]], result.zeta.sel(x=x, method="nearest"))


def test_only_one_station_is_read(command):
    small = read_result(STORED / "profile_1.nc")
    write_result(large := small.isel(site=np.arange(21_000) % 3), Path("result.nc"))
    arguments = ("site.csv", "--overwrite", "--latitude", 50, "--longitude", 3)
    assert command("export", STORED / "profile_1.nc", *arguments).status == 0
    tracemalloc.start()
    status, (_, peak) = command("export", ".", *arguments).status, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert status == 0 and peak < large["u"].nbytes


@pytest.mark.parametrize(
    ("model", "arguments", "cause"),
    [
        ("bathymetry", "a.shp", "suffix"),
        ("bathymetry", "a.csv", "use .tif"),
        ("bathymetry", "a.grd --x 1", "does not apply"),
        ("bathymetry", "a.tif --resolution 1e-300", "raise --resolution"),
        ("bathymetry", "a.tif --resolution nan", "above 0"),
        ("bathymetry", "a.json --crs EPSG:4326", "not a projected"),
        ("bathymetry", "a.json --crs moon", "not a known"),
        ("profile", "a.grd", "use .csv, .nc"),
        ("surf", "a.nc", "use .csv"),
        ("profile", "a.csv", "--latitude"),
        ("surf", "a.csv --x 1e6", "off the beach"),
    ],
)
def test_refusals_leave_nothing(command, tmp_path, model, arguments, cause):
    refusal = command("export", STORED / f"{model}_1.nc", *arguments.split())
    assert refusal.status == 2 and cause in refusal.err and not list(tmp_path.iterdir())


def test_overwrite_and_missing_package(command, river, monkeypatch):
    Path("reach.enc").write_text("mine")
    assert "--overwrite" in command("export", ".", "reach.dep").err
    assert Path("reach.enc").read_text() == "mine" and not Path("reach.grd").exists()
    assert command("export", ".", "reach.dep", "--overwrite").status == 0
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert "pip install rasterio" in command("export", ".", "bed.tif").err


def test_a_title_stays_text(command, twin):
    settings = ("--set", f"run.title={TITLE}", "--set", "output.levels=4", "--set", "output.interval=43200")
    assert command("run", twin / "forward.nml", "-o", "out", *settings).status == 0
    assert Path("out/summary.txt").read_text("utf-8").startswith(TITLE)
    assert pytest.importorskip("f90nml").reads(Path("out/repeat.nml").read_text("utf-8"))["run"]["title"] == TITLE
    assert read_result(Path("out")).attrs["title"] == TITLE
    assert command("export", "out", "site.csv").status == 0
    assert not any(cell.startswith(("=", "+", "@")) for row in rows("site.csv") for cell in (*row, *row.values()))
    assert "one line" in command("check", twin / "forward.nml", "--set", "run.title=a\nb").err
