"""Radials, slopes, outliers, layers and error bars, with the default closure."""

import numpy as np
import pytest
from references.twin import (
    EXACT,
    FINE,
    HALF_HOURS,
    dates,
    forward,
    mean_current,
    mean_error,
    radials,
    rms,
    table,
    vector,
)

from subcurrent import InputError, current_profiles
from subcurrent.models.currents.data import Flag, Status

T = HALF_HOURS
TRUTH = forward(T)
SURFACE = vector(TRUTH)[:, -1]
PLAIN = {"water_depth": 15, "latitude": 50}


def beams(bearings):
    t, bearing, toward = radials(bearings)
    return table(t, -toward * 1j * np.exp(-1j * np.radians(bearing)), bearing=bearing)


def test_the_twin_is_recovered():
    assert mean_error(current_profiles(table(T, SURFACE), **PLAIN, settings=EXACT)) < 3e-3


@pytest.mark.parametrize("bearings", [(20, 110), (200, 250), (0, 60, 130)])
def test_radials_at_their_own_times_give_the_depth_mean(bearings):
    result = current_profiles(beams(bearings), **PLAIN, settings=EXACT)
    assert result.u.notnull().all()
    assert mean_error(result) < 5e-3


def test_what_lies_across_a_beam_does_not_count():
    given = beams((0, 90))
    spoilt = given | {"u": given["u"] + (given["bearing"] == 0)}
    np.testing.assert_allclose(current_profiles(spoilt, **PLAIN).u, current_profiles(given, **PLAIN).u, atol=1e-5)


def test_poor_geometry_is_flagged_and_the_unseen_component_is_less_certain():
    sites = [beams(pair) for pair in ((45, 135), (70, 110), (85, 95), (90, 270))]
    stacked = {key: np.stack([site[key] for site in sites]) for key in ("u", "v", "bearing")}
    result = current_profiles(sites[0] | stacked, **PLAIN)
    assert result.status.values.tolist() == [0, 0, Status.POOR_GEOMETRY, Status.POOR_GEOMETRY]
    assert result.u[2:].isnull().all()
    ratio = (result.v_std / result.u_std).isel(level=-1).median("time")
    assert ratio[:2].values == pytest.approx([1, 1 / np.tan(np.radians(20))], rel=0.1)


def test_one_station_is_refused():
    with pytest.raises(InputError, match="too few directions"):
        current_profiles(beams((40,)), **PLAIN)


@pytest.mark.parametrize("closure", ["parabolic", "piecewise_linear", "slip"])
def test_a_steady_slope_is_balanced_by_the_bed_stress_and_the_coriolis_force(closure):
    slope = {"time": dates(T), "slope_x": -1e-5 + 0 * T, "slope_y": 0 * T}
    last = current_profiles(surface_slope=slope, **PLAIN, settings={"physics": {"closure": closure}}).isel(time=-1)
    coriolis = 2j * 7.292e-5 * np.sin(np.radians(50)) * vector(last, "_depth_mean")
    friction = complex(last.bed_stress_x, last.bed_stress_y) / (1025 * 15)
    assert coriolis + friction == pytest.approx(9.81e-5, rel=0.02)


@pytest.mark.parametrize(("depth", "size"), [(10, 2e-5), (40, 2e-6)])
def test_a_reversing_current_under_a_slope_conserves_momentum(depth, size):
    t = FINE[::10]
    slope = size * np.cos(1.405e-4 * t)
    given = {"time": dates(t), "slope_x": slope, "slope_y": 0 * t}
    result = current_profiles(surface_slope=given, water_depth=depth, latitude=0)
    balance = np.gradient(result.u_depth_mean, t) + 9.81 * slope + result.bed_stress_x.to_numpy() / (1025 * depth)
    assert rms(balance) < 0.03 * 9.81 * size


def test_a_steady_current_has_the_log_law_and_its_bed_stress():
    mean = table(T, 1 + 0j * T)
    settings = {"physics": {"stratification": 0}, "output": {"heights": [0.5, 1], "levels": 101}}
    last = current_profiles(depth_mean_current=mean, water_depth=10, latitude=0, settings=settings).isel(time=-1)
    friction = 0.4 / (np.log(10 / 0.005) - 1)
    assert last.u_at_height.values == pytest.approx(friction / 0.4 * np.log([100, 200]), rel=0.04)
    assert float(last.bed_stress_x) == pytest.approx(1025 * friction**2, rel=0.08)


def test_layers_match_a_fine_profile_and_are_empty_outside_the_water():
    result = forward(T, {"depths": [5, 0, 20], "heights": [10, 20], "draughts": [6, 15, 20]})
    fine = vector(forward(T, {"levels": 401}))
    height = 15 * np.linspace(0, 1, 401) ** 1.5
    top = np.array([np.interp(np.linspace(9, 15, 601), height, row) for row in fine])
    assert vector(result.sel(fixed_depth=0), "_at_depth") == pytest.approx(SURFACE, abs=1e-6)
    assert vector(result.sel(fixed_depth=5), "_at_depth") == pytest.approx(top[:, 100], abs=1e-3)
    assert vector(result.sel(fixed_height=10), "_at_height") == pytest.approx(top[:, 100], abs=1e-3)
    assert vector(result.sel(draught=6), "_over_draught") == pytest.approx(top.mean(1), abs=1e-3)
    assert vector(result.sel(draught=15), "_over_draught") == pytest.approx(mean_current(T), abs=4e-3)
    for name in ("u_at_depth", "v_at_height", "u_over_draught"):
        assert result[name][-1].isnull().all()


def test_outliers_are_dropped_and_counted():
    t, rng = 1800.0 * np.arange(400), np.random.default_rng(0)
    surface = vector(forward(t))[:, -1] + rng.normal(0, 0.02, (t.size, 2)) @ [1, 1j]
    faults = np.arange(15, t.size, 20)
    surface[faults] += 0.6j
    kept, cleaned = (
        current_profiles(table(t, surface), **PLAIN, settings={"reconstruction": {"outlier_threshold": threshold}})
        for threshold in (0, 4)
    )
    assert (cleaned.flag[faults] == Flag.INTERPOLATED).all()
    assert 20 <= int(cleaned.measurements_dropped.removesuffix(" (outlier)")) <= 27
    assert mean_error(cleaned) < 0.025 < 0.05 < mean_error(kept)


def test_error_bars_widen_with_depth_in_gaps_and_where_stratified():
    def std(surface=SURFACE, **others):
        return current_profiles(table(T, surface), **PLAIN | others).u_std.to_numpy()

    plain = std()
    assert (np.diff(plain[:, 3:]) < 0).all()
    assert (std(np.where(abs(T - T[40]) < 4000, np.nan, SURFACE))[40] > 1.2 * plain[40]).all()
    assert (std(water_depth=80)[:, 5] > 2 * plain[:, 5]).all()


def test_error_bars_at_the_surface_have_the_size_of_the_error():
    noise = np.random.default_rng(1).normal(0, 0.05, (8, T.size, 2)) @ [1, 1j]
    top = current_profiles(table(T, SURFACE + noise), **PLAIN).isel(level=-1)
    assert 0.5 < rms(((top.u - SURFACE.real) / top.u_std).to_numpy()) < 1.2


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"currents": table(T, SURFACE)}, "leave out the currents"),
        ({"settings": {"physics": {"closure": "published"}}}, "needs a slip condition"),
        ({"surface_slope": {"time": dates(FINE[:2]), "slope_x": [1, 1], "slope_y": [0, 0]}}, "check its unit"),
        ({"calibration": {}}, "must be the text"),
        ({"adcp": beams((0, 90)) | {"height": 3}}, "only currents can be radials"),
    ],
)
def test_bad_combinations_are_refused(others, message):
    slope = {"time": dates(T), "slope_x": 1e-6 + 0 * T, "slope_y": 0 * T}
    with pytest.raises(InputError, match=message):
        current_profiles(**{"surface_slope": slope, **PLAIN, **others})
