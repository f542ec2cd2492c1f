"""From files in their own coordinate systems to a result."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import CRS, Transformer
from references.compliance import assert_cf_compliant
from validation.river import NGWERERE_SECTIONS, ngwerere

from subcurrent.config.load import load_settings
from subcurrent.errors import InputError
from subcurrent.io.result import write_result
from subcurrent.io.river.readers import read_points
from subcurrent.models.provenance import finished
from subcurrent.models.river.files import read_data
from subcurrent.models.river.flow.model import compute_flow
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings
from subcurrent.progress import silent

BANKS = "bank,x,y\nleft,400000,1800030\nleft,400300,1800030\nright,400000,1800000\nright,400300,1800000"


@pytest.fixture
def load(tmp_path):
    def load(reach, inputs, model=BathymetrySettings, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        (tmp_path / "a.nml").write_text(f"&run model='{model.model_name}' /\n&reach {reach} /\n&inputs {inputs} /")
        settings = load_settings(tmp_path / "a.nml", lambda _: model)
        return read_data(settings), settings

    return load


def polygon(*rings):
    return json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]})


def test_degrees_are_projected_and_vectors_turned(load):
    outline = polygon([(17.9, 60), (17.901, 60), (17.901, 60.005), (17.9, 60.005)])
    data, _ = load("banks='b'", "velocities='v'", b=outline, v="lon,lat,u,v\n17.9005,60.002,0,-1")
    convergence = np.radians(2.9005) * np.sin(np.radians(60))
    assert data.crs.to_epsg() == 32633
    assert_allclose(data.tables["velocities"][["u", "v"]], [[np.sin(convergence), -np.cos(convergence)]], atol=1e-4)
    assert data.banks.left[0, 1] > data.banks.left[-1, 1]
    assert data.banks.width == pytest.approx(55.8, abs=0.2)
    with pytest.raises(InputError, match="&reach crs"):
        load("banks='b'", "velocities='v'", v="x,y,u,v\n1,1,0,1")


@pytest.mark.parametrize("ends", ["inlet=100,5", "outlet=0,0,0,10", "inlet=100,0,100,10, outlet=-1,5"])
def test_named_ends_and_an_island(load, ends):
    outline = polygon([(0, 0), (50, -2), (100, 0), (100, 10), (0, 10)], [(40, 4), (50, 4), (45, 6)])
    banks = load(f"banks='b', crs='local', {ends}", "", b=outline)[0].banks
    assert_allclose(banks.left, [(100, 0), (50, -2), (0, 0)])
    assert len(banks.islands) == 1


@pytest.mark.parametrize("times", [("0", "60"), ("2024-03-01T10:00Z", "2024-03-01T10:01Z")])
def test_drifters(load, times):
    tracks = "id,time,x,y\na,{1},30,6\nb,{0},5,5\na,{0},0,0\nb,{1},65,5".format(*times)
    data, _ = load("banks='b'", "velocities='v'", b=BANKS, v=tracks)
    assert_allclose(data.tables["velocities"][["x", "y", "u", "v"]], [[15, 3, 0.5, 0.1], [35, 5, 1, 0]])
    assert data.tables["velocities"]["label"].tolist() == ["a", "b"]


def test_feet_become_metres_and_the_system_reaches_the_result(load, tmp_path):
    bed = "\n".join(f"{400000 + x} {1800000 + y} 900" for x in range(0, 301, 10) for y in (0, 15, 30))
    reach = "banks='b', crs='EPSG:2965', discharge=3, outlet_level=275"
    data, settings = load(reach, "bed='z', z_kind='elevation', z_units='ft'", FlowSettings, b=BANKS, z=bed)
    result = finished(compute_flow(data, settings, silent), settings)
    assert_allclose(result["bed_level"], 274.32)
    assert data.banks.length == pytest.approx(91.44, abs=1e-3)
    back = Transformer.from_crs(CRS(result["crs"].attrs["crs_wkt"]), 2965, always_xy=True)
    assert_allclose(
        back.transform(result["node_x"][0, 0], result["node_y"][0, 0]), (400000, 1800000), atol=0.01, rtol=0
    )
    write_result(result, tmp_path / "result.nc")
    assert_cf_compliant(tmp_path / "result.nc")


@pytest.mark.slow
def test_the_two_sections_of_the_ngwerere_give_one_discharge(real_data, tmp_path):
    result, other = ngwerere(*NGWERERE_SECTIONS), ngwerere(*NGWERERE_SECTIONS[::-1])
    assert abs(result["discharge"] - other["discharge"]) < 2 * np.hypot(result["discharge_std"], other["discharge_std"])
    ratio = np.hypot(result["u_measured"], result["v_measured"]).mean() / np.hypot(result["u"], result["v"]).mean()
    assert 1.1 < ratio < 1.5
    assert 0.1 < result["discharge"] < 0.18
    assert CRS(result["crs"].attrs["crs_wkt"]).to_epsg() == 32735
    write_result(result, tmp_path / "result.nc")
    assert_cf_compliant(tmp_path / "result.nc")


def test_a_raster_in_feet_under_banks_in_degrees(load, real_data):
    path = real_data / "formats" / "river" / "TerrainWithChannel.ChannelOnly.tif"
    whole = read_points(path, "bed")
    x, y, level = whole.iloc[60000]
    lon, lat = Transformer.from_crs(2965, 4326, always_xy=True).transform(x, y)
    outline = polygon([(lon + i * 1e-3, lat + j * 1e-4) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))])
    data, _ = load(f"banks='b', inlet={lon - 1e-3},{lat}", f"bed='{path}'", FlowSettings, b=outline)
    bed, centre = data.tables["bed"], data.banks.outline.centroid
    assert len(bed) < len(whole) / 10
    assert bed["bed_level"][np.hypot(bed["x"] - centre.x, bed["y"] - centre.y) < 0.1].tolist() == [level]


def test_banks_traced_around_piv_output_are_in_metres_however_small(load):
    rows = [f"{x}\t{y}\t8\t0\t0\t0" for y in range(10, 150, 20) for x in range(10, 600, 20)]
    inputs = "velocities='p.txt', piv_scale=0.001, piv_interval=0.04, piv_y='up'"
    data, _ = load("trace_banks=.true.", inputs, **{"p.txt": "\n".join(["# x\ty\tu\tv\tflags\tmask", *rows])})
    assert data.banks.width == pytest.approx(0.14, rel=0.1)
