"""The projection on synthetic data as a user would give them."""

import json

import numpy as np
import pandas as pd
import pytest
from references.compliance import assert_cf_compliant
from references.twin import HALF_HOURS as T
from references.twin import forward, mean_current, mean_error, mooring, radials, rms, table, vector

from subcurrent import ComputationError, InputError, current_profiles, run
from subcurrent.results.compare import compare

SURFACE = vector(forward(T))[:, -1]
GALE = {"u": 25 + 0 * T, "v": 0 * T}
PLACE = {"water_depth": 15, "latitude": 50}


def project(currents=None, settings=None, **others):
    settings = {"run": {"model": "projection"}, "inputs": {"current_error": 0.005}} | (settings or {})
    return current_profiles(currents or table(T, SURFACE), **PLACE | others, settings=settings)


@pytest.mark.parametrize(
    "physics",
    [
        {},
        {"closure": "piecewise_linear", "viscosity_profile": [1, 3, 1]},
        {"stratification": 0.7, "viscosity_lag": 1800},
        {"closure": "slip", "viscosity": 0.02},
    ],
)
def test_shaped_viscosities_give_the_profiles_of_the_modal_model(physics):
    truth = forward(T, **physics)
    result = project(table(T, vector(truth)[:, -1]), {"physics": physics})
    assert rms((vector(result) - vector(truth))[12:]) < 0.006
    assert rms((result.bed_stress_x - truth.bed_stress_x)[12:]) < 0.1 * rms(truth.bed_stress_x)


def test_the_recovered_slope_drives_the_reference_model_to_the_same_flow():
    result = project(settings={"output": {"interval": 600}})
    again = current_profiles(
        surface_slope=result[["slope_x", "slope_y"]], **PLACE, settings={"run": {"model": "projection"}}
    )
    assert rms((vector(again) - vector(result))[144:]) < 0.01


def test_the_hemispheres_mirror_each_other_and_the_equator_does_not_turn_the_flow():
    seasonless = {"output": {"estimate": "dynamical"}}
    south = project(table(T, SURFACE.conj()), seasonless, latitude=-50)
    np.testing.assert_allclose(vector(south).conj(), vector(project(settings=seasonless)), atol=1e-6)
    assert abs(project(table(T, SURFACE.real + 0j), seasonless, latitude=0).v).max() < 1e-9


def test_a_short_gap_is_bridged_and_a_long_one_is_left_empty():
    surface = SURFACE.copy()
    surface[20:23] = surface[50:70] = np.nan
    result = project(table(T, surface))
    assert result.flag[[19, 21, 60]].values.tolist() == [0, 1, 2]
    assert result.settled[[0, 21, 60, -1]].values.tolist() == [0, 1, 0, 1]
    assert result.u_std[21, -1] > 2 * result.u_std[15, -1]
    assert mean_error(result) < 0.015


def test_a_gap_of_a_month_does_not_spoil_what_follows():
    t = np.r_[T[:40], T[40:] + 58 * 2 * np.pi / 1.405e-4].round()
    assert mean_error(project(table(t, SURFACE))) < 0.015


def test_radials():
    t, bearing, speed = radials([20, 110])
    along = -1j * speed * np.exp(-1j * np.radians(bearing))
    assert mean_error(project(table(t, along, bearing=bearing))) < 0.015


def test_a_site_depends_on_neither_the_other_sites_nor_the_threads():
    surface, depth, latitude = SURFACE * np.array([[1], [0.3j], [2]]), np.array([[15], [80], [4]]), [50, -20, 0]
    surface[1, 30:45] = np.nan
    one, two = (
        project(table(T, surface), {"run": {"model": "projection", "threads": n}}, water_depth=depth, latitude=latitude)
        for n in (1, 2)
    )
    np.testing.assert_array_equal(one.u, two.u)
    for site in range(3):
        alone = project(table(T, surface[site]), water_depth=depth[site, 0], latitude=latitude[site])
        np.testing.assert_allclose(vector(alone), vector(one)[site], atol=1e-6)


@pytest.mark.parametrize("closure", ["parabolic", "slip", "published"])
@pytest.mark.parametrize(
    ("currents", "others"),
    [
        (table(T, SURFACE), {"water_depth": 150, "wind": GALE}),
        (table(T, SURFACE), {"water_depth": 2, "wind": GALE}),
        (table(T, 0 * SURFACE), {}),
        (table(T[:3], SURFACE[:3]), {}),
    ],
)
def test_hard_inputs_give_plausible_profiles(closure, currents, others):
    result = project(currents, {"physics": {"closure": closure}}, **others)
    assert result.misfit < 0.01
    assert np.isfinite(result.u_std).all()
    assert abs(vector(result)).max() <= 2.5 * abs(currents["u"]).max()


def test_a_site_that_does_not_converge_is_empty():
    few = {"reconstruction": {"max_iterations": 1}}
    result = project(table(T, SURFACE * np.array([[0], [1]])), few)
    assert (result.attrs["outcome"], result.status.values.tolist()) == ("partial", [0, 1])
    assert result[["u", "slope_x"]].isel(site=1).to_dataarray().isnull().all()
    assert not result.settled[1].any()
    with pytest.raises(ComputationError, match="max_iterations"):
        project(settings=few)


def test_currents_at_the_bed_give_no_profile():
    with pytest.raises(InputError, match="at the bed"):
        project(table(T, SURFACE, height=0 * T))
    result = project(table(T, np.tile(SURFACE, (2, 1)), height=np.outer([0, 14], 1 + 0 * T)))
    assert result.status.values.tolist() == [3, 0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"projection": {"window": 1e6}}, "less than &projection window"),
        ({"projection": {"window": 3600, "initial": "none"}}, "needs 11 steps"),
        ({"projection": {"solver": "svd", "step": 60}}, "use 'banded'"),
        ({"projection": {"step": 1, "modes": 65}}, "too many"),
        ({"projection": {"initial": "given"}}, "initial_u"),
        ({"projection": {"initial_u": [0, 1]}}, "need initial = 'given'"),
        ({"projection": {"modes": 4}}, "modes"),
        ({"physics": {"modes": 9}}, "use &projection modes"),
    ],
)
def test_unusable_settings_are_explained(settings, message):
    with pytest.raises(InputError, match=message):
        project(settings=settings)


def test_a_depth_mean_current_is_refused():
    with pytest.raises(InputError, match="no depth_mean_current"):
        project(depth_mean_current=table(T, mean_current(T)))


def test_a_calibration_finds_the_roughness_and_the_undercurrent():
    surface, adcp, bins = mooring(T)
    result = project(surface, {"output": {"heights": np.unique(adcp["height"]).tolist()}}, adcp=adcp)
    assert 0.01 < json.loads(result.attrs["calibration"])["physics"]["roughness_length"] < 0.09
    assert rms(vector(result, "_at_height").T - bins) < 0.01


def test_a_written_result_follows_cf_and_can_be_compared(tmp_path):
    truth = vector(forward(T, {"heights": [5]}), "_at_height")[0]
    pd.DataFrame(table(T[:16], SURFACE[:16])).to_csv(tmp_path / "currents.csv", index=False)
    pd.DataFrame(table(T, truth, height=5)).to_csv(tmp_path / "meter.csv", index=False)
    (tmp_path / "case.nml").write_text(
        "&run model = 'projection' /\n&site latitude = 50, longitude = 4, depth = 15 /\n"
        "&inputs currents = 'currents.csv' /\n&projection solver = 'svd' /\n&output figures = .false. /\n"
    )
    result = run(tmp_path / "case.nml", tmp_path / "out")
    assert_cf_compliant(tmp_path / "out" / "result.nc")
    assert compare(result, tmp_path / "meter.csv").scores["rms"].max() < 0.015
