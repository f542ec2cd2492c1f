"""A finished inversion against physics, and its inputs against each other, on a synthetic uniform channel."""

import re

import numpy as np
import pandas as pd
import pytest
from references.reaches import lattice, rectangle

from subcurrent import ComputationError, InputError, river_depth
from subcurrent.kernels.river.cells import RiverGrid
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.checks import check_flow, check_forces
from subcurrent.models.river.result.summary import summarise

X, Y = lattice(3, 120, 12)
SLOPE = (0.03 * 0.8) ** 2 / 1.25 ** (4 / 3)  # of 12 m3/s at 0.8 m/s, 1.25 m deep, by Manning's formula
SOUNDINGS = pd.DataFrame({"x": 61.0, "y": [2, 4, 6, 8, 10], "depth": 1.25})
GAUGES = np.array([5, 30, 60, 90, 115])


def levels(slope=SLOPE, outlet=3.0):
    return {"x": GAUGES, "y": 6, "water_level": outlet + slope * (120 - GAUGES), "error": 0.003}


def invert(velocity=0.8, reach=None, inputs=None, method="gauss_newton", **tables):
    settings = {
        "reach": {"discharge": 12, **(reach or {})},
        "inputs": {"velocity_kind": "depth_mean", "velocity_error": 0.02, **(inputs or {})},
        "prior": {"shoaling": 0},
        "grid": {"along": 24, "across": 4},
        "inversion": {"method": method},
        "descent": {} if method == "gauss_newton" else {"searches": 1},
    }
    vectors = {"x": X, "y": Y, "u": np.real(velocity), "v": np.imag(velocity)}
    return river_depth([[0, 12], [120, 12]], [[0, 0], [120, 0]], vectors, settings=settings, **tables)


def called_for(result, name):
    return float(re.search(rf"{name} \([^)]*call for (?:a fall of )?(-?[\d.]+)", result.attrs["warnings"])[1])


def test_inputs_that_agree_are_quiet_and_all_in_the_summary():
    inputs = {"velocity_kind": "surface", "surface_ratio": 1.2}
    result = invert(0.96, {"outlet_level": 3}, inputs, soundings=SOUNDINGS, water_levels=levels(), survey=SOUNDINGS)
    summary = "\n".join(summarise(result))
    assert result.attrs["warnings"] == "none"
    for name in ("discharge", "outlet_level", "manning", "surface ratio", "soundings", "water_levels"):
        assert re.search(rf"{name}: .*the other inputs agree", summary)
    assert re.search(r"Water level: 5 points, bias .0\.000 m, 0\.000 m rms, against an error of 0\.003 m", summary)
    assert re.search(r"Sounding: 5 points.* against an error of 0\.04 m", summary)
    assert re.search(r"Direction: the vectors are turned .0\.00 ± \d", summary)
    assert "Froude numbers up to 0.23" in summary


def test_a_wrong_discharge_is_set_against_that_of_the_soundings_alone():
    result, alone = (invert(reach={"discharge": given}, soundings=SOUNDINGS) for given in (17, None))
    assert called_for(result, "&reach discharge") == pytest.approx(float(alone.discharge), rel=0.03)
    assert called_for(result, "the soundings") == pytest.approx(17 / 12 * 1.25, rel=0.03)
    apart = np.log(17 / alone.discharge) / np.hypot(0.03, alone.discharge_std / alone.discharge)
    assert float(re.search(r"disagree by ([\d.]+)", result.attrs["warnings"])[1]) == pytest.approx(apart, rel=0.25)


def test_a_wrong_surface_ratio_is_named():
    result = invert(0.8, inputs={"velocity_kind": "surface", "surface_ratio": 1.4}, soundings=SOUNDINGS)
    assert called_for(result, "the surface ratio") == pytest.approx(1, abs=0.05)


def test_levels_in_another_datum_are_named():
    result = invert(reach={"outlet_level": 3}, water_levels=levels(outlet=3.12))
    assert called_for(result, "&reach outlet_level") == pytest.approx(3.12, abs=0.01)


def test_levels_that_need_another_roughness_are_named():
    result = invert(water_levels=levels(9 * SLOPE))
    assert called_for(result, "&reach manning") == pytest.approx(0.09, rel=0.2)
    assert "the water_levels (a fall of 0.42" in result.attrs["warnings"]


def test_levels_that_rise_downstream():
    assert "water_levels rise 0.11 m downstream" in invert(water_levels=levels(-1e-3)).attrs["warnings"]


def test_one_wild_sounding_is_placed():
    result = invert(soundings=pd.concat([SOUNDINGS] * 3 + [SOUNDINGS[2:3].assign(depth=2.5)]))
    assert re.search(r"soundings: 1 of 16 .* at x = 61, y = 6", result.attrs["warnings"])


def test_an_impossible_answer_blames_the_inputs_that_disagree():
    with pytest.raises(ComputationError, match=r"too steep.*Also, the inputs disagree.*manning"):
        invert(water_levels=levels(0.2))


@pytest.mark.parametrize("outlet", [-2, 8])
def test_levels_in_a_far_datum_are_refused(outlet):
    with pytest.raises(InputError, match="share a datum"):
        invert(reach={"outlet_level": 0}, water_levels=levels(outlet=outlet))


def test_many_wild_vectors_get_a_warning():
    warnings = invert(0.8 + 0.5j * (np.arange(160) % 21 == 0) + 0.5j * (X == 64.5) * (Y == 1.5)).attrs["warnings"]
    assert re.search(r"8 of 160 fit no flow .* at x = 64.5, y = 1.5", warnings)


def test_a_turn_that_may_be_within_a_compass_error_gets_no_warning():
    result = invert(0.8 * np.exp(-0.056j))
    assert 3 < -result.direction_error < 3 + result.direction_error_std < 4
    assert "seem turned" not in result.attrs.get("warnings", "")


def test_a_large_turn_gets_a_warning():
    assert re.search(r"turned [56]\.\d degrees clockwise", invert(0.8 * np.exp(-0.105j)).attrs["warnings"])


@pytest.mark.parametrize("method", ["gauss_newton", pytest.param("conjugate_gradients", marks=pytest.mark.slow)])
def test_vectors_that_need_supercritical_flow_stop_the_run_with_the_place(method):
    with pytest.raises(ComputationError, match=r"x = [678]\d\.?\d*, y = .*vectors there"):
        invert(0.8 + 3 * np.exp(-(((X - 75) / 15) ** 2)), method=method)


NODES = rectangle(100, 10, 20, 4)
MESH = Mesh(RiverGrid(NODES.real, NODES.imag, np.ones((20, 4), bool)))
ONE = np.ones(MESH.cells)


def test_the_limits_on_slope():
    step = np.clip(50 - MESH.grid.distance[MESH.cell_i], 0, 10)
    assert check_flow(MESH, ONE, ONE / 10, 0.02 * step, ONE) == []
    assert "rises 0.375 m in 10 m" in check_flow(MESH, ONE, ONE / 10, -0.05 * step, ONE)[0]
    with pytest.raises(ComputationError, match=r"falls 1\.5 m in 10 m around x = 42\.5"):
        check_flow(MESH, ONE, ONE / 10, 0.2 * step, ONE)


def test_flow_that_is_supercritical_only_within_its_error_gets_a_warning():
    speed = np.where(MESH.cell_i == 7, 1.1 * np.sqrt(9.81), 1)
    assert "supercritical at x = 37.5" in check_flow(MESH, ONE, 0.3 * ONE, ONE, speed)[0]
    with pytest.raises(ComputationError, match=r"Froude number 1\.1"):
        check_flow(MESH, ONE, 0.1 * ONE, ONE, speed)


def test_the_limits_on_missing_forces():
    assert "2 times the usual force, at x = 37.5" in next(check_forces(MESH, 2.0 * (MESH.cell_i == 7)))
    with pytest.raises(ComputationError, match="forces that the equations miss"):
        next(check_forces(MESH, 20 * ONE))
