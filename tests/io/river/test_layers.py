"""Banks and points in every vector format. The files are synthetic, and written by GDAL."""

import json
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pyogrio import raw
from pyproj import CRS

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.river.readers import Hints, read_banks, read_points, read_velocities

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio", "ignore:'crs' was not", "ignore:Normalized")
SUFFIXES = ["shp", "zip", "gpkg", "kml", "kmz", "geojson"]
PLACES = np.array([[5.001, 52.0001, -2.5], [5.002, 52.0002, -3.25], [5.003, 52.0003, -1.0]])
LEFT, RIGHT = (shapely.LineString([(5, y), (5.01, y)]) for y in (52.001, 52))
ISLAND = shapely.box(5.004, 52.0004, 5.005, 52.0006)


@pytest.fixture
def save(tmp_path):
    def save(suffix, shapes, crs="EPSG:4326", layer=None, **columns):
        path = tmp_path / f"file.{ {'zip': 'shp', 'kmz': 'kml'}.get(suffix, suffix) }"
        shapes = np.array(shapes, object)
        kind = shapes[0].geom_type + " Z" * shapes[0].has_z if path.suffix == ".shp" else "Unknown"
        values = [np.array(column, object if isinstance(column[0], str) else None) for column in columns.values()]
        driver = {".kml": "LIBKML"}.get(path.suffix)
        raw.write(path, shapely.to_wkb(shapes), values, [*columns], None, layer, driver, kind, crs)
        if suffix in ("zip", "kmz"):
            parts, path = list(tmp_path.glob("file.*")), tmp_path / f"packed.{suffix}"
            with zipfile.ZipFile(path, "w") as archive:
                for part in parts:
                    archive.write(part, "survey/" * (suffix == "zip") + part.name)
        return path

    return save


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_banks(save, suffix):
    table = read_banks(save(suffix, [RIGHT, LEFT], side=["Right bank", "left"]))
    assert table["bank"].tolist() == ["left", "left", "right", "right"]
    assert_allclose(table[["x", "y"]], [*LEFT.coords, *RIGHT.coords], rtol=1e-12)
    assert CRS(table.attrs["crs"]).is_geographic


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_attributes_have_the_names_units_and_flags_of_columns(save, suffix):
    columns = {"U_cm_s": [50.0, 60, 70], "V_cm_s": [1.0, 2, 3], "qc_flag": [1, 4, 1], "x": [7, 8, 9]}
    table = read_velocities(save(suffix, shapely.points(PLACES), **columns))
    assert_allclose(table, [[5.001, 52.0001, 0.5, 0.01], [5.003, 52.0003, 0.7, 0.03]], rtol=1e-12)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("shapes", [shapely.points(PLACES), [shapely.LineString(PLACES)]], ids=["points", "line"])
def test_a_section_has_its_levels_in_z(save, suffix, shapes):
    table = read_points(save(suffix, shapes), "bed")
    assert list(table) == ["x", "y", "bed_level"]
    assert_allclose(table, PLACES, rtol=1e-12)


def test_z_follows_the_vertical_system_and_the_setting(save):
    points = shapely.points([[4e5, 45e5, 10], [4e5, 45e5 + 1, 20]])
    assert read_points(save("gpkg", points, "EPSG:32618+5866"), "bed")["bed_level"].tolist() == [-10, -20]
    in_feet = read_points(save("shp", points, "EPSG:32618+6360"), "water_level")
    assert_allclose(in_feet["water_level"], [12000 / 3937, 24000 / 3937])
    assert read_points(save("gpkg", points, None), "depth", Hints(z_kind="depth"))["depth"].tolist() == [10, 20]
    with pytest.raises(InputError, match="z_units"):
        read_points(save("gpkg", points, "EPSG:2965"), "bed")


def test_an_attribute_comes_before_z_and_flat_points_have_none(save):
    table = read_points(save("shp", shapely.points(PLACES), water_depth=[1.0, 2, 3]), "bed")
    assert table.columns[-1] == "depth" and table["depth"].tolist() == [1, 2, 3]
    path = save("kml", shapely.points(PLACES * [1, 1, 0]), tiefe=[1.0, 2, 3])
    with pytest.raises(InputError, match=r"tiefe.*&reading names"):
        read_points(path, "bed")
    assert read_points(path, "bed", Hints(Input(names={"depth": "tiefe"})))["depth"].tolist() == [1, 2, 3]


def test_several_layers(save):
    save("gpkg", [LEFT, RIGHT], layer="edges")
    save("gpkg", [ISLAND], layer="Islands")
    for year in (1, 2):
        path = save("gpkg", shapely.points(PLACES), layer=f"survey {year}", depth=[year] * 3)
    assert read_banks(path)["bank"].unique().tolist() == ["first", "second", "island 1"]
    with pytest.raises(InputError, match=r"'survey 1', 'survey 2'.*select = 'soundings\.layer = survey 1'"):
        read_points(path, "depth", Hints(Input("soundings")))
    assert read_points(path, "depth", Hints(Input(select={"layer": "survey 2"})))["depth"].tolist() == [2] * 3
    save("gpkg", shapely.points(PLACES), layer="Soundings", depth=[3] * 3)
    assert read_points(path, "depth", Hints(Input("soundings")))["depth"].tolist() == [3] * 3
    save("gpkg", [RIGHT], layer="right_bank")
    save("gpkg", [LEFT], layer="left_bank")
    assert read_banks(path).groupby("bank")["y"].max().to_dict() == {"left": 52.001, "right": 52, "island 1": 52.0006}


@pytest.mark.parametrize(
    ("names", "first"),
    [
        (["Right", "Left"], "left"),
        (["R", "L"], "left"),
        (["Waal, right bank (2020)", "Waal, left bank (2020)"], "left"),
        (["Right of way", "Left Hand Creek"], "first"),
        (["drawn by R. Smith", "drawn by L. Jones"], "first"),
        (["Rock Island shore", "Davenport shore"], "first"),
    ],
)
def test_a_word_in_free_text_is_no_label(save, names, first):
    table = read_banks(save("geojson", [RIGHT, LEFT], name=names))
    assert table.iloc[0].tolist() == [first, 5, 52.001 if first == "left" else 52]


def test_an_outline_may_be_named_after_an_island(save):
    table = read_banks(save("geojson", [shapely.box(5, 52, 5.01, 52.001), ISLAND], name=["At Long Island", "Holm"]))
    assert table["bank"].unique().tolist() == ["outline", "island 1"]


def test_attributes_that_disagree(save):
    path = save("geojson", [RIGHT, LEFT], name=["left", "right"], seen=["right", "left"])
    with pytest.raises(InputError, match="left by 'name' and right by 'seen'"):
        read_banks(path)
    assert read_banks(path, Hints(Input(names={"bank": "seen"}))).iloc[0].tolist() == ["left", 5, 52.001]


def test_banks_as_points_and_features_by_selection(save):
    points = shapely.points([*LEFT.coords, *RIGHT.coords] * 2)
    path = save("gpkg", points, bank=["L", "L", "R", "R", "R", "R", "L", "L"], year=[2020] * 4 + [2021] * 4)
    assert read_banks(path, Hints(Input(select={"year": "2021"})))["bank"].tolist() == ["right"] * 2 + ["left"] * 2


def test_only_geojson_is_read_without_pyogrio(save, write, monkeypatch):
    path = save("shp", [LEFT, RIGHT])
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"shapefile.*subcurrent\[geo\]"):
        read_banks(path)
    section = write(json.dumps({"type": "MultiPoint", "coordinates": [[20, 1, 99.5], [20, 2], [20, 3, 98]]}))
    assert_allclose(read_points(section, "bed", Hints(crs="local")), [[20, 1, 99.5], [20, 3, 98]])


def test_a_shapefile_without_its_index(save):
    (path := save("shp", [LEFT, RIGHT])).with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"with its \.shx"):
        read_banks(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_damaged_layers_give_a_value_or_an_input_error(save, suffix):
    path = save(suffix, [shapely.force_3d(line, 2) for line in (LEFT, RIGHT)], side=["left", "right"])
    whole, random = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(0)
    for trial in range(12):
        damaged = whole[: random.integers(1, whole.size)].copy() if trial % 3 == 0 else whole.copy()
        damaged[random.integers(damaged.size, size=2)] = random.integers(256, size=2)
        path.write_bytes(damaged.tobytes())
        with suppress(InputError):
            assert np.isfinite(read_banks(path)[["x", "y"]]).all(axis=None)
        with suppress(InputError):
            assert np.isfinite(read_points(path, "bed")).all(axis=None)
