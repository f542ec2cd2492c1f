import numpy as np
import pytest
import xarray as xr
from references.twin import EXACT, FINE, HALF_HOURS, dates, mean_current, mean_error, seconds, table, true_current

from subcurrent import ComputationError, InputError, current_profiles
from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.planning import tiles
from subcurrent.models.currents.profile.entry import MODEL
from subcurrent.models.currents.result.figures import drawings

T = HALF_HOURS
SURFACE = true_current(T)
MEAN = table(FINE[::10], mean_current(FINE[::10]))


def solve(currents, settings=EXACT, **others):
    """With the published model, which made the twin."""
    settings = settings | {"physics": {"closure": "published"}}
    return current_profiles(currents, **{"water_depth": 15, "latitude": 50, "settings": settings, **others})


@pytest.mark.parametrize("depth", [2, 15, 200])
@pytest.mark.parametrize("latitude", [-60, 0, 35])
def test_recovers_the_depth_mean_current_to_a_millimetre_a_second(depth, latitude):
    currents = table(T, true_current(T, 0, depth, latitude, wind=6 + 3j))
    result = solve(currents, water_depth=depth, latitude=latitude, wind={"u": 6, "v": 3})
    assert mean_error(result) < 1e-3
    bed = true_current(T, 1, depth, latitude, wind=6 + 3j)
    assert np.sqrt(np.mean(abs((result.u + 1j * result.v).isel(level=0).to_numpy() - bed) ** 2)) < 3e-3


@pytest.mark.parametrize(("key", "value", "sigma"), [("depth", 6.0, 0.4), ("height", 3.0, 0.8)])
def test_measurements_below_the_surface(key, value, sigma):
    assert mean_error(solve(table(T, true_current(T, sigma), **{key: value}))) < 1e-3


def test_current_depth_setting_places_measurements_that_give_no_depth():
    settings = {"inputs": {"current_error": 0.002, "current_depth": 6}}
    assert mean_error(solve(table(T, true_current(T, 0.4)), settings=settings)) < 1e-3


def test_each_site_at_its_own_times():
    own = T[:-1] + np.random.default_rng(0).uniform(0, 900, (5, T.size - 1))
    result = solve(table(own, true_current(own)))
    assert (mean_error(result) < 1.5e-3).all()
    assert np.ptp(np.diff(seconds(result))) < 1e-3


def test_a_measurement_counts_as_little_as_its_error_says():
    spoilt, error = SURFACE + 0.5 * (T[40] == T), np.where(T[40] == T, 1.0, 0.002)
    assert mean_error(solve(table(T, spoilt, u_error=error, v_error=0.002))) < 1e-3
    assert mean_error(solve(table(T, spoilt))) > 0.02


def test_a_short_gap_is_bridged_and_a_long_one_marked():
    kept = ~(((T[10] < T) & (T[14] > T)) | ((T[40] < T) & (T[64] > T)))
    blanked, removed = solve(table(T, np.where(kept, SURFACE, np.nan))), solve(table(T[kept], SURFACE[kept]))
    for result in (blanked, removed):
        on_grid = result.sel(time=dates(T))
        assert (on_grid.flag[11:14] == Flag.INTERPOLATED).all()
        assert (on_grid.u_std[12] > on_grid.u_std[10]).all()
        assert (on_grid.flag[41:64] == Flag.LONG_GAP).all()
        assert on_grid[["u", "v_std", "u_depth_mean"]].isel(time=slice(41, 64)).count().to_dataarray().sum() == 0
        assert (on_grid.flag[kept] == Flag.MEASURED).all()
        assert mean_error(result) < 5e-3


def test_still_water_gives_still_profiles():
    result = solve(table(T, 0 * SURFACE))
    assert abs(result.u).max() == 0
    assert result.attrs["outcome"] == "complete"


def test_sites_are_skipped_for_their_reasons_and_the_rest_are_untouched():
    currents = np.tile(SURFACE, (6, 1))
    currents[4, 2:] = np.nan
    result = solve(table(T, currents), water_depth=np.array([[15], [-2], [900], [np.nan], [15], [15]]))
    assert result.status.values.tolist() == [0, Status.DRY, Status.TOO_DEEP, Status.OFF_GRID, Status.SHORT_OF_DATA, 0]
    assert result.u[1:5].isnull().all()
    assert (result.flag[1:5] == Flag.SITE_NOT_SOLVED).all()
    np.testing.assert_array_equal(result.u[5], solve(table(T, SURFACE)).u)


def test_a_site_that_does_not_converge_is_empty_and_says_so():
    wild = np.random.default_rng(1).uniform(-3, 3, T.size)
    needed = int(solve(table(T, SURFACE)).iterations)
    settings = EXACT | {"reconstruction": {"max_iterations": needed}}
    result = solve(table(T, np.stack([SURFACE, wild])), water_depth=[[15], [2]], settings=settings)
    assert result.status.values.tolist() == [Status.CONVERGED, Status.ITERATION_LIMIT]
    assert result.attrs["outcome"] == "partial"
    assert result.u[1].isnull().all()
    assert mean_error(result.isel(site=0)) < 1e-3


def test_no_convergence_at_all_is_an_error():
    with pytest.raises(ComputationError, match="max_iterations"):
        solve(table(T, SURFACE), settings={"reconstruction": {"max_iterations": 1}})


def test_neither_threads_nor_chunks_change_a_bit(monkeypatch):
    rng = np.random.default_rng(2)
    currents = table(T, SURFACE + 0.05 * rng.normal(size=(40, T.size)))
    depth = rng.uniform(3, 80, (40, 1))
    serial = solve(currents, water_depth=depth, settings={"run": {"threads": 1}})
    monkeypatch.setattr(tiles, "_MOST_SITES", 7)
    xr.testing.assert_equal(solve(currents, water_depth=depth, settings={"run": {"threads": 3}}), serial)


@pytest.mark.parametrize(
    ("control", "truth", "variable", "expected"),
    [
        ("manning", {"manning": 0.033}, "manning", 0.033),
        ("water_level", {"depth": 16.0}, "water_depth", 16.0),
        ("wind", {"wind": 9.0}, "wind_stress_x", 1.225 * 0.325**2),
    ],
)
def test_other_inputs_are_recovered_where_the_depth_mean_is_known(control, truth, variable, expected):
    truth = {"wind": 6.0, **truth}
    depths = np.array([0.0, 7.0, 13.0])
    measured = np.stack([true_current(T, d / truth.get("depth", 15), **truth) for d in depths], 1).ravel()
    currents = table(np.repeat(T, 3), measured, depth=np.tile(depths, T.size))
    settings = EXACT | {"reconstruction": {"controls": [control], "water_level_std": 2}}
    result = solve(currents, depth_mean_current=MEAN, wind={"u": 6, "v": 0}, settings=settings)
    assert float(result[variable].median()) == pytest.approx(expected, rel=0.015)


def test_current_and_viscosity_are_recovered_together_from_two_depths():
    measured = np.stack([true_current(T, sigma, viscosity=0.6) for sigma in (0, 0.8)], 1).ravel()
    currents = table(np.repeat(T, 2), measured, depth=np.tile([0, 12], T.size))
    both = solve(currents, settings=EXACT | {"reconstruction": {"controls": ["current", "viscosity"]}})
    assert mean_error(both) < 1e-3 < 5e-3 < mean_error(solve(currents))


def test_the_penalty_holds_the_first_guess_and_without_it_the_fit_is_exact():
    noisy = table(T, SURFACE + 0.05 * np.random.default_rng(3).normal(size=T.size))
    guess = table(FINE[::10], 0.5 * mean_current(FINE[::10]))
    held, free = (
        solve(noisy, depth_mean_current=guess, settings={"reconstruction": {"penalty": weight, "tolerance": 1e-5}})
        for weight in (1e6, 0)
    )
    assert held.u_depth_mean.to_numpy() == pytest.approx(0.5 * mean_current(T).real, abs=2e-3)
    assert free.misfit < 1e-4


def test_forward_run_matches_the_kernel():
    result = solve(None, depth_mean_current=MEAN, settings={"output": {"interval": 1800, "levels": 5}})
    assert result.height[0].values.tolist() == [0, 3.75, 7.5, 11.25, 15]
    assert (result.u + 1j * result.v)[:, -1].to_numpy() == pytest.approx(SURFACE, abs=1e-3)
    assert result.attrs["method"] == "forward"


def test_times_without_wind_or_water_are_marked():
    wind = {"time": dates(T[:20]), "u": np.ones(20), "v": np.ones(20)}
    depth = np.where((T[5] < T) & (T[9] > T), 0.2, 15)
    result = solve(table(T, SURFACE), wind=wind, water_depth=depth)
    assert np.flatnonzero(result.flag == Flag.DRY).tolist() == [6, 7, 8]
    assert np.flatnonzero(result.flag == Flag.NO_FORCING).tolist() == list(range(44, T.size))
    assert result.attrs["measurements_dropped"] == "53 (no wind); 3 (dry)"


def test_period_can_be_cut():
    result = solve(table(T, SURFACE), settings={"time": {"start": "2020-03-01T06:00", "end": "2020-03-01T18:00"}})
    assert seconds(result)[[0, -1]].tolist() == [21600, 64800]


def test_one_time_is_enough_when_asked_for():
    result = solve(table(T[:1], SURFACE[:1]), settings=EXACT | {"reconstruction": {"min_observations": 1}})
    assert mean_error(result) < 1e-3


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"water_depth": -15}, "1 dry"),
        ({"water_depth": 500}, "max_depth"),
        ({"wind": {"time": dates([-1e7, -9e6]), "u": [1, 1], "v": [0, 0]}}, "wind has no values near"),
        ({"water_depth": np.full(T.size, 15), "water_level": 1}, "holds the tide already"),
        ({"settings": {"reconstruction": {"controls": ["wind"]}}}, "depth_mean_current must be given"),
        ({"settings": {"time": {"start": "2031-01-01"}}}, "no current lies between"),
        ({"settings": {"inputs": {"current_depth": 40}}}, "outside the water column"),
        ({"settings": {"output": {"interval": 1, "levels": 1001}}, "currents": 4}, "values a variable"),
    ],
)
def test_hopeless_runs_are_refused_with_the_cause(others, message):
    currents = table(T, np.tile(SURFACE, (others.pop("currents", 1), 1)))
    with pytest.raises(InputError, match=message):
        solve(currents, **others)


def test_a_mistyped_year_is_refused_before_memory_is_taken():
    with pytest.raises(InputError, match="Check their dates"):
        solve(table(np.r_[T[:-1], 3e9], SURFACE))


def test_patchy_sites_of_a_dense_record_converge_quickly_and_fully():
    time, rng = 600.0 * np.arange(1500), np.random.default_rng(0)
    tide = 1.2 * np.cos(1.405e-4 * time) + 0.2j * np.sin(1.405e-4 * time) + rng.normal(0, 0.03, (4, time.size))
    currents = table(time, np.where(rng.random(tide.shape) < [[1], [0.2], [0.05], [0.03]], tide, np.nan))
    result, tight = (solve(currents, settings={"reconstruction": {"tolerance": value}}) for value in (1e-3, 1e-6))
    assert (result.status == Status.CONVERGED).all()
    assert result.iterations.max() < 150
    assert abs(result.u - tight.u).max() < 2e-3


@pytest.mark.parametrize(("step", "poor"), [(600, False), (43200, True)])
def test_the_summary_says_when_a_converged_site_fits_poorly(step, poor):
    result = solve(table(T, SURFACE), settings={"time": {"step": step}})
    assert any("POOR FIT at 1 of 1" in line for line in MODEL.summarise(result)) == poor


def test_the_map_of_two_sites_across_the_date_line_is_legible():
    result = solve(table(T, np.tile(SURFACE, (2, 1))) | {"longitude": [179.99, -179.99]})
    figure = drawings(result)["map"]()
    figure.draw_without_rendering()
    axes = figure.axes[0]
    labels = [float(label.get_text().replace("\N{MINUS SIGN}", "-")) for label in axes.get_xticklabels()]
    assert all(179.9 < abs(label) <= 180 for label in labels)
    assert axes.bbox.height > axes.bbox.width / 4


def test_all_controls_converge_on_precise_measurements_at_many_depths():
    time, height = np.meshgrid(1800.0 * np.arange(672), np.arange(1.0, 14), indexing="ij")
    tide = (0.8 * np.cos(1.405e-4 * time) + 0.16j * np.sin(1.405e-4 * time)) * (height / 15) ** 0.14
    controls = ["current", "wind", "water_level", "viscosity", "manning"]
    settings = {"inputs": {"current_error": 0.003}, "reconstruction": {"controls": controls}}
    result = solve(table(time.ravel(), tide.ravel(), height=height.ravel()), wind={"u": 6, "v": 0}, settings=settings)
    assert result.misfit < 0.01
