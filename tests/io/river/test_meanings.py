"""What a river file leaves open is settled by the settings, or said aloud. All the files are synthetic."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import Transformer

from subcurrent.config.load import build_settings
from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.river.readers import Hints, read_points, read_velocities
from subcurrent.models.inputs import gathering
from subcurrent.models.river.files import read_data
from subcurrent.models.river.settings import BathymetrySettings

TYPED = "1,1,0.2,0,1\n2,1,0.3,0,3\n3,1,8,0,2\n4,1,NaN,NaN,0\n"
TITLE = "PIVlab, ASCII chart output\nFRAME: 1, conversion factor xy (px -> m): 1, conversion factor uv: 1\n"
HEADING = "x [px],y [px],u [px/frame],v [px/frame],Vector type [-]\n"


def pixels(**reading):
    return Hints(Input(**reading), piv_scale=1, piv_interval=1, piv_y="up")


@pytest.fixture
def tiff(tmp_path):
    def tiff(*descriptions, crs="EPSG:32618", **options):
        count = len(descriptions)
        place = {"crs": crs, "transform": rasterio.Affine(10, 0, 4e5, 0, -10, 45e5)}
        with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 1, 1, count, dtype="int16", **place, **options) as raster:
            raster.descriptions, raster.scales, raster.offsets = descriptions, [1, 10][:count], [2, 5][:count]
            raster.write(np.arange(1, count + 1, dtype="int16").reshape(-1, 1, 1))
        return tmp_path / "a.tif"

    return tiff


def value(path, hints=None):
    return read_points(path, "bed", hints).iloc[0, 2:].to_dict()


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize(("vertical", "level"), [(5866, -3), (6360, 3600 / 3937), (6358, -3600 / 3937)])
def test_vertical_systems_in_both_versions_of_geotiff(tiff, version, vertical, level):
    path = tiff("", crs=f"EPSG:32618+{vertical}", GEOTIFF_VERSION=version)
    assert value(path) == value(path, Hints(z_kind="elevation")) == pytest.approx({"bed_level": level})


@pytest.mark.parametrize(
    ("description", "z_kind", "expected"),
    [
        ("Lidar water depth (m)", None, {"depth": 3}),
        ("depth (ft)", None, {"depth": 0.9144}),
        ("Bed from depth soundings", None, {"bed_level": 3}),
        ("Depth_2019 grid", None, {"depth": 3}),
        ("depth", "elevation", {"bed_level": 3}),
        ("", "depth", {"depth": 3}),
    ],
)
def test_a_band_is_a_depth_by_the_setting_or_its_name(tiff, description, z_kind, expected):
    assert value(tiff(description), hints := Hints(z_kind=z_kind)) == pytest.approx(expected)
    assert bool(hints.source.warnings) == (z_kind == "elevation")


def test_several_bands(tiff):
    assert value(tiff("uncertainty", "elevation"), hints := Hints()) == {"bed_level": 25}
    assert not hints.source.warnings
    assert value(tiff("", ""), hints) == {"bed_level": 3} and "bed_level = NUMBER" in hints.source.warnings[0]
    assert value(tiff("", ""), Hints(Input(names={"depth": "2"}))) == {"depth": 25}


@pytest.mark.parametrize("head", [TITLE + HEADING, TITLE, HEADING, ""])
@pytest.mark.parametrize("separator", ",\t ")
def test_pivlab_vector_types(write, head, separator):
    assert read_velocities(write(head + TYPED.replace(",", separator)), pixels())["u"].tolist() == [0.2, 0.3]


def test_a_fifth_column_that_either_program_could_have_written(write):
    path = write("1 1 0.2 0 1\n2 1 0.3 0 1\n3 1 0.4 0 0")
    assert read_velocities(path, hints := pixels())["u"].tolist() == [0.4]
    assert "flags = PIVlab" in hints.source.warnings[0]
    assert read_velocities(path, pixels(names={"flags": "PIVlab"}))["u"].tolist() == [0.2, 0.3]


def test_piv_settings_act_or_say_that_they_do_not(write):
    hints = Hints(piv_scale=0.01, piv_interval=0.1, piv_y="down")
    assert_allclose(read_velocities(write("x,y,u,v\n100,200,3,4"), hints), [[1, -2, 0.3, -0.4]])
    assert_allclose(read_velocities(write("easting,northing,u,v\n100,200,3,4"), hints), [[100, 200, 3, 4]])
    assert "piv_scale, piv_interval, piv_y: no effect" in hints.source.warnings[0]
    with pytest.raises(InputError, match="calibrated already"):
        read_velocities(write(TITLE.replace("m): 1,", "m): 0.01,") + TYPED), hints)


@pytest.mark.parametrize(("name", "good", "bad"), [("valid", "True", "False"), ("outlier", 0, 1), ("qc", 1, 4)])
def test_columns_that_reject_vectors(write, name, good, bad):
    path = write(f"x,y,u,v,{name}\n0,0,1,0,{good}\n1,0,9,0,{bad}")
    assert read_velocities(path)["u"].tolist() == [1]
    assert read_velocities(path, Hints(Input(names={"flags": "none"})))["u"].tolist() == [1, 9]


def test_poor_correlations_are_a_warning(write):
    read_velocities(write("x,y,u,v,corr\n0,0,1,0,0.9\n1,0,2,0,0.1"), hints := Hints())
    assert "1 vector with 'corr'" in hints.source.warnings[0]


def test_frames_give_their_median_and_other_records_a_warning(write):
    rows = "".join(f"{k},{x},0,{u + x},0\n" for k, u in enumerate((1, 1, 7)) for x in (0, 1))
    assert read_velocities(write("frame,x,y,u,v\n" + rows))["u"].tolist() == [1, 2]
    assert read_velocities(write("frame,x,y,u,v\n" + rows), Hints(Input(select={"frame": "2"})))["u"].tolist() == [7, 8]
    read_velocities(write("bin,x,y,u,v\n" + rows), hints := Hints())
    assert "'bin' tells 3 records apart" in hints.source.warnings[0]


@pytest.mark.parametrize("wanted", ["bed", "depth"])
def test_z_kind_holds_for_a_column_z(write, wanted):
    assert read_points(write("x,y,z\n1,2,3"), wanted, Hints(z_kind="depth")).iloc[0, 2:].to_dict() == {"depth": 3}
    assert value(write("x,y,elevation\n1,2,3"), Hints(z_kind="depth")) == {"bed_level": 3}


def test_pyorc_with_two_pairs_of_components(tmp_path):
    x, y = np.meshgrid([0.0, 1], [1.0, 0])
    speeds = {"v_x": 100, "v_y": 0, "v_x_raw": 200, "v_y_raw": 0}
    fields = {name: (("y", "x"), x * 0 + speed, {"units": "cm/s"}) for name, speed in speeds.items()}
    xr.Dataset(fields | {"xs": (("y", "x"), x), "ys": (("y", "x"), y)}).to_netcdf(path := tmp_path / "a.nc")
    assert_allclose(read_velocities(path, hints := Hints())["u"], 1)
    assert "not v_x_raw" in hints.source.warnings[0]
    assert_allclose(read_velocities(path, Hints(Input(names={"u": "v_x_raw", "v": "v_y_raw"})))["u"], 2)
    source = Input(kind_units={"velocity": Given("m/s", "&inputs velocity_units")})
    assert_allclose(read_velocities(path, Hints(source))["u"], 1)
    assert "velocity_units has no effect" in source.warnings[1]


@pytest.fixture
def sounded(write):
    """The soundings of a run, and what was assumed and doubted."""

    def sounded(path, reading=None, inputs=None, **reach):
        rows = [f"{side},{x},{y}" for side, y in (("left", 4500030), ("right", 4500000)) for x in (400000, 400300)]
        groups = {
            "reach": {"banks": write("\n".join(["bank,x,y", *rows]), "banks.csv"), **reach},
            "inputs": {"soundings": path, **(inputs or {})},
            "reading": reading or {},
        }
        with gathering() as findings:
            return read_data(build_settings(BathymetrySettings, groups)).tables["soundings"], findings

    return sounded


def test_a_spreadsheet_with_names_and_units_from_the_namelist(sounded, tmp_path):
    pd.DataFrame({"E": [400010], "N": [4500010], "Lot": [250]}).to_excel(path := tmp_path / "s.xlsx", index=False)
    names = ("soundings.x = E", "soundings.y = N", "soundings.depth = Lot")
    table, findings = sounded(path, {"names": names, "units": ("soundings = cm",)})
    assert_allclose(table, [[400010, 4500010, 2.5]])
    assert "metres on no map" in findings.assumptions[0] and not findings.warnings


def test_z_units_leave_the_positions_alone(sounded, write):
    table, _ = sounded(write("x (m),y (m),depth\n400010,4500010,10"), inputs={"z_units": "ft"})
    assert_allclose(table, [[400010, 4500010, 3.048]])


def test_z_kind_describes_a_table_only_if_no_file_has_a_bare_z(sounded, write):
    path, inputs = write("x,y,z\n400010,4500010,2"), {"z_kind": "depth"}
    assert sounded(path, inputs=inputs, water_level=5)[0]["depth"].tolist() == [2]
    inputs["survey"] = write("400010 4500010 3", "survey.xyz")
    assert sounded(path, inputs=inputs, water_level=5)[0]["depth"].tolist() == [3]


def test_two_positions_must_agree(sounded, write):
    lon, lat = Transformer.from_crs(32618, 4326, always_xy=True).transform(400010, 4500010)
    path = write(f"x,y,lon,lat,depth\n400010,4500010,{lon},{lat},2")
    assert not sounded(path, crs="EPSG:32618")[1].warnings
    assert "from the longitude and latitude" in sounded(path, crs="EPSG:32617")[1].warnings[0]
    path = write(f"x,y,lon,lat,depth\n1,2,{lon},{lat},2")
    table, _ = sounded(path, {"names": ("soundings.x = none",)}, crs="EPSG:32618")
    assert_allclose(table, [[400010, 4500010, 2]], rtol=1e-9)


def test_depths_and_levels_must_agree(sounded, write):
    path = write("x,y,z,depth\n400010,4500010,97,2")
    assert not sounded(path, water_level=99)[1].warnings
    table, findings = sounded(path, water_level=100)
    assert table["depth"].tolist() == [2] and "surface at 99 m" in findings.warnings[0]
    table, findings = sounded(path, {"names": ("soundings.depth = none",)}, water_level=100)
    assert table["depth"].tolist() == [3] and "datum of &reach water_level" in findings.assumptions[1]
