"""The formats of river data: synthetic files, real ones, and damaged ones."""

import json
import sys
from contextlib import suppress

import numpy as np
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Transformer

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.river.readers import Hints, read_banks, read_points, read_velocities
from subcurrent.models.river.grid.outline import banks_from_lines

PIXELS = Hints(piv_scale=0.01, piv_interval=0.1, piv_y="down", z_kind="elevation")
GRID = "* remark\n3 2\n0 0 0\n ETA= 1 0 10\n 20\n ETA= 2 0 10\n 20\n ETA= 1 0 0 0\n ETA= 2 5 5 5\n"
DEPTHS = "1 2 3 -999\n4 -999 -6D0 -999\n-999 -999 -999 -999\n"
PIVLAB = "PIVlab, ASCII chart output\nFRAME: 1\nx [m],y [m],u [m/s],v [m/s],Vector type [-]\n1,2,0.5,0.1,1\n2,2,1,1,2\n"
POLYGON = '{"type":"Polygon","coordinates":[[[500,0],[600,0],[600,10],[500,10],[500,0]]]}'
TRACKS = "id,time (min),x,y\na,1,30,6\nb,0,5,5\na,0,0,0\nb,1,65,5\n"


@pytest.fixture
def samples(real_data):
    return real_data / "formats" / "river"


def write_tiff(path, crs="EPSG:2965"):
    place = {"crs": crs, "transform": rasterio.Affine(10, 0, 400000, 0, -10, 1800000), "nodata": -1}
    with rasterio.open(path, "w", driver="GTiff", width=2, height=2, count=1, dtype="int16", **place) as raster:
        raster.scales = (0.1,)
        raster.write(np.array([[[100, -1], [200, 300]]], "int16"))
    return path


def test_pyorc(samples):
    table = read_velocities(samples / "ngwerere_masked.nc")
    point = xr.load_dataset(samples / "ngwerere_masked.nc").isel(y=28, x=35).median("time")
    row = table.loc[28 * 66 + 35]
    expected = complex(point["v_x"], -point["v_y"]) * np.exp(1j * np.radians(81.67))
    assert_allclose(row, [point["xs"], point["ys"], expected.real, expected.imag], rtol=0, atol=1e-3)
    assert "UTM zone 35S" in table.attrs["crs"] and "81.7 degrees" in table.attrs["report"]


def test_openpiv(samples):
    table = read_velocities(samples / "exp1_001_b.txt", PIXELS)
    assert_allclose(table.iloc[1], [0.32, -0.16, -0.02141, -0.53176])
    table = read_velocities(samples / "interTest.txt", Hints(piv_scale=1, piv_interval=10, piv_y="up"))
    assert_allclose(table.iloc[0], [12.235, 59.294, 0.2823, 0.21107])
    assert "flagged" in table.attrs["report"] and "over 15 m/s" in table.attrs["report"]
    with pytest.raises(InputError, match="piv_scale"):
        read_velocities(samples / "interTest.txt")


def test_pivlab_is_placed_on_the_map(write):
    table = read_velocities(write(PIVLAB), Hints(piv_y="down", piv_origin=(100, 200), piv_rotation=90))
    assert_allclose(table, [[102, 201, 0.1, 0.5]])
    with pytest.raises(InputError, match="piv_y"):
        read_velocities(write(PIVLAB))


def test_frames_give_their_median(write, tmp_path):
    for u in (1, 2, 90):
        write(f"100 200 {u} 0", f"frame{u}.txt")
    assert_allclose(read_velocities(tmp_path / "frame*.txt", PIXELS), [[1, -2, 0.2, 0]])


@pytest.mark.parametrize(
    ("grid", "depths", "count", "first"),
    [
        ("f34.grd", "f34.dep", 263, [213813.1875, 603732.0625, -1]),
        ("WET.grd", "WET_DEM.dep", 2558, [552552.12838, 4123038.3161, 14.964367]),
    ],
)
def test_real_delft3d(samples, grid, depths, count, first):
    table = read_points(samples / depths, "bed", Hints(bed_grid=samples / grid))
    assert len(table) == count
    assert_allclose(table.iloc[0], first, rtol=1e-10)
    outline = read_banks(samples / grid)
    assert_allclose(outline[["x", "y"]].max(), table[["x", "y"]].max())


def test_an_enclosure_is_no_bank(samples):
    with pytest.raises(InputError):
        read_banks(samples / "f34.enc")


def test_delft3d(write):
    grid = write(GRID, "a.grd")
    assert_allclose(
        read_points(write(DEPTHS, "a.dep"), "bed"), [[0, 0, -1], [10, 0, -2], [20, 0, -3], [0, 5, -4], [20, 5, 6]]
    )
    assert read_banks(grid)["bank"].tolist() == ["first"] * 3 + ["second"] * 3
    with pytest.raises(InputError, match="cut short"):
        read_points(write(DEPTHS[:-6], "a.dep"), "bed")
    with pytest.raises(InputError, match="needs"):
        read_banks(write(GRID.replace("3 2", "999999999 999999999")))


@pytest.mark.parametrize("zeros", [[0], [0, 1]])
def test_delft3d_nodes_at_zero_are_missing_beside_the_declared_value(write, zeros):
    nodes = np.array(np.meshgrid(3000 + 10.0 * np.arange(6), 800 + 10.0 * np.arange(3)))
    nodes[:, 0, zeros], nodes[:, 2, 5] = 0, -999.999
    rows = [f" ETA= {k} " + " ".join(map(str, row)) for part in nodes for k, row in enumerate(part, 1)]
    outline = read_banks(write("\n".join(["Missing Value = -999.999", "6 3", "0 0 0", *rows]), "a.grd"))
    assert_allclose(outline[["x", "y"]].min(), [3000, 800])


def test_real_lines_follow_their_names(samples):
    table = read_banks(samples / "delineated_riverbanks.geojson")
    banks, _ = banks_from_lines(table, None)
    assert table.attrs["crs"].endswith("2193")
    assert_allclose(banks.right[-1], [1483413.19718, 5375259.98261], rtol=1e-10)  # drawn upstream


def test_real_polygon_needs_its_ends_named(samples):
    table = read_banks(samples / "river_polygon_benchmark.geojson")
    assert len(table) == 219
    assert_allclose(table[["x", "y"]].iloc[0], [1768050.6044, 5473764.31437], rtol=1e-10)
    with pytest.raises(InputError, match="&reach inlet"):
        banks_from_lines(table, None)


def test_real_geotiff(samples):
    path = samples / "TerrainWithChannel.ChannelOnly.tif"
    table = read_points(path, "bed")
    assert len(table) == 123917
    assert_allclose([table["bed_level"].min(), table["bed_level"].max()], np.array([913.625, 948.84375]) * 0.3048)
    with rasterio.open(path) as raster:
        assert_allclose(next(raster.sample([table.iloc[999, :2]]))[0] * 0.3048, table["bed_level"][999], rtol=1e-6)
    assert Transformer.from_crs(table.attrs["crs"], 2965).transform(4e5, 18e5) == pytest.approx((4e5, 18e5))


def test_a_vertical_axis_that_points_down_gives_levels_below_the_datum(tmp_path):
    table = read_points(write_tiff(tmp_path / "bed", "EPSG:32633+5715"), "bed")
    assert_allclose(table["bed_level"], [-10, -20, -30])


def test_several_tables_keep_their_errors(tmp_path):
    for name, row in (("a", "0,0,1,0,0.2"), ("b", "5,0,1,0,0.3")):
        (tmp_path / f"{name}.csv").write_text(f"x,y,u,v,error\n{row}\n")
    assert read_velocities(tmp_path / "*.csv")["error"].tolist() == [0.2, 0.3]
    (tmp_path / "c.csv").write_text("x,y,u,v\n9,0,1,0\n")
    with pytest.raises(InputError, match="only some"):
        read_velocities(tmp_path / "*.csv")


def test_geotiff_in_feet_needs_a_unit_and_rasterio(tmp_path, monkeypatch):
    path = write_tiff(tmp_path / "bed")
    table = read_points(path, "bed", Hints(Input(units={"": "ft"})))
    assert_allclose(table, [[400005, 1799995, 3.048], [400005, 1799985, 6.096], [400015, 1799985, 9.144]])
    with pytest.raises(InputError, match="z_units"):
        read_points(path, "bed")
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="pip install"):
        read_points(path, "bed")


@pytest.mark.parametrize("text", ["1 2 3.5\n4 5 -9999", "# survey\n1,2,3.5", "1;2;3,5", "1\t2\t3,5"])
def test_xyz(write, text):
    assert read_points(write(text), "bed", PIXELS).to_dict("records") == [{"x": 1, "y": 2, "bed_level": 3.5}]
    with pytest.raises(InputError, match="z_kind"):
        read_points(write(text), "bed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "a.grd").write_text(GRID)
    write_tiff(folder / "whole.tif", "EPSG:32633")
    return folder


def read_as_anything(path):
    with suppress(InputError):
        banks_from_lines(read_banks(path), None)
    with suppress(InputError):
        read_velocities(path, PIXELS)
    with suppress(InputError):
        read_points(path, "bed", PIXELS)


PIECES = st.binary(max_size=6) | st.sampled_from([b"nan", b"1e999", b"\n", b",", b"-", b" 0 ", b"[]", b"null", b"inf"])


@pytest.mark.parametrize("seed", [GRID, DEPTHS, PIVLAB, POLYGON, TRACKS, "1 2 3\n4 5 6", "1 2 3 4 0\n2 2 3 4 1", None])
@settings(max_examples=20)
@given(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 9999]), PIECES)
def test_any_bytes_give_a_value_or_an_input_error(folder, seed, share, cut, piece):
    whole = seed.encode() if seed else (folder / "whole.tif").read_bytes()
    at = int(share * len(whole))
    (folder / "a.dep").write_bytes(whole[:at] + piece + whole[at + cut :])
    read_as_anything(folder / "a.dep")


@settings(max_examples=20)
@given(
    st.sampled_from(["Polygon", "LineString", "MultiLineString", "MultiPolygon"]),
    st.recursive(st.lists(st.lists(st.integers(0, 4), min_size=2, max_size=2)) | st.none() | st.floats(), st.lists),
)
def test_any_geometry(folder, kind, coordinates):
    (folder / "any.json").write_text(json.dumps({"type": kind, "coordinates": coordinates}))
    read_as_anything(folder / "any.json")
