"""The twin experiment of Shen and Evans (2002), in its units, against the closed form."""

import numpy as np
import pytest
from references.twin import rms
from scripts import make_projection_testcase as twin
from validation.projection import T, decay_rate, end_error, error

from subcurrent import current_profiles


def test_the_closed_form_solves_the_equation():
    level, t = np.linspace(0, 1, 2001), 1 + 1e-4 * np.arange(-1, 2)
    before, now, after = twin.exact(t, level)
    left = ((after - before) / 2e-4 + 1j * now)[1:-1]
    np.testing.assert_allclose(left, twin.EKMAN * np.diff(now, 2) / 1e-6 - np.exp(-1j * twin.TIDE), atol=1e-4)
    assert abs(now[0]) < 1e-12
    assert np.gradient(now, 1e-3, edge_order=2)[-1] == pytest.approx(twin.SHEAR * np.sin(twin.WIND), abs=1e-3)


def test_the_reference_model_is_of_second_order():
    t = 0.8 * np.arange(1001)  # the slowest transient falls by e in 81
    errors = [abs(twin.scaled(twin.reference(t, step)) - twin.exact(t))[-10:].max() for step in (0.2, 0.1)]
    assert errors[1] < 0.015
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("count", "expected"), [(7, 0.98), (15, 0.54), (25, 0.31)])
def test_the_error_of_the_truncated_svd(count, expected):
    """The values were set in the model's design, and are not printed in the paper."""
    assert end_error(count, solver="svd") == pytest.approx(expected, rel=0.03)


@pytest.mark.slow
def test_the_projection_converges_faster_than_assimilation():
    counts = np.array([7, 25, 47])
    for initial, rate in (("none", 0.24), ("rest", 0.13), ("linear", 0.13)):
        errors = [end_error(count, initial=initial) for count in counts]
        assert decay_rate(T[counts - 1], errors) == pytest.approx(rate, abs=0.015)


@pytest.mark.parametrize("keys", [{}, {"initial": "rest"}, {"initial": "linear", "window": 30000}])
def test_the_banded_solver_agrees_with_the_svd(keys):
    banded, dense = (twin.scaled(twin.project(T[:39], solver=solver, **keys)) for solver in ("banded", "svd"))
    assert abs(banded - dense)[19:].max() < (1e-3 if keys else 0.03)


def test_a_small_data_weight_damps_noise_and_does_not_spoil_clean_data():
    t, (current, shear) = T[:39], twin.noises(0.2, 39)
    noisy = {"surface": twin.exact(t)[:, -1] + current, "shear_noise": shear}
    assert error(t, data_weight=0.1, **noisy)[19:].mean() < 0.8 * error(t, **noisy)[19:].mean()
    assert error(t, data_weight=0.1)[19:].mean() < 1.1 * error(t)[19:].mean()


def test_the_first_profile_is_assimilated():
    first = twin.exact(T[:1], np.linspace(0, 1, 101))[0]
    given = {"initial_u": (twin.SPEED * first.real).tolist(), "initial_v": (twin.SPEED * first.imag).tolist()}
    assert error(T, initial="given", modes=17, **given).max() < 0.04
    rest, line = (twin.scaled(twin.project(T, initial=name, initial_weight=100))[0] for name in ("rest", "linear"))
    assert abs(rest).max() < 0.02
    np.testing.assert_allclose(line, first[-1] * twin.LEVEL, atol=0.02)


def test_a_forecast_carries_on_from_the_window_to_the_floor_of_nine_modes():
    t = 0.2 * np.arange(201)
    errors = error(t, window=95000)
    np.testing.assert_allclose(errors[:39], error(t[:39]), atol=0.01)
    assert errors[150:].mean() == pytest.approx(0.03, abs=0.01)  # the paper's figure 5b


def test_the_viscosity_and_the_slope_are_found_with_the_flow():
    truth = twin.variable_truth(T)
    result = twin.project(T, twin.scaled(truth)[:, -1], variable=True, window=95000)
    assert 1 < result.iterations < 30  # a regression check: the paper needs 5
    assert rms((result.eddy_viscosity - truth.eddy_viscosity)[38:]) < 0.25 * twin.VISCOSITY
    for run, bound in ((twin.project(T), 0.08), (result, 0.2), (truth, 0.02)):
        assert rms(((run.slope_x + 1j * run.slope_y) / twin.SLOPE - np.exp(-1j * twin.TIDE * T))[6:]) < bound


def test_the_iteration_finds_the_true_viscosity_from_the_true_first_profile():
    truth = twin.variable_truth(T)
    given = {"initial_u": truth.u[0].values.tolist(), "initial_v": truth.v[0].values.tolist()}
    result = twin.project(T, twin.scaled(truth)[:, -1], variable=True, initial="given", modes=17, **given)
    assert rms(result.eddy_viscosity - truth.eddy_viscosity) < 0.05 * twin.VISCOSITY


def test_a_moored_meter_reduces_the_error():
    t = T[:25]
    both = twin.table(t.repeat(2), twin.SPEED * twin.exact(t, np.array([1, 0.4])).ravel())
    both["depth"] = np.tile([0, 0.6 * twin.SITE["water_depth"]], t.size)
    result = current_profiles(both, wind_stress=twin.wind_stress(t), **twin.SITE, settings=twin.settings(0.2))
    assert rms(twin.scaled(result) - twin.exact(t)) < 0.5 * rms(twin.scaled(twin.project(t)) - twin.exact(t))


def test_the_resolution_matrices_are_projectors_that_resolve_late_times_best():
    result = twin.project(T[:25], solver="svd")
    data, solution = result.data_resolution.to_numpy(), result.solution_resolution.to_numpy()
    assert (len(data), len(solution)) == (3 * 25 + 7 * 24, 9 * 25)
    assert np.trace(data) == pytest.approx(np.trace(solution))
    for matrix in (data, solution):
        np.testing.assert_allclose((matrix**2).sum(1), matrix.diagonal(), atol=1e-5)
    by_step = solution.diagonal().reshape(25, 9).mean(1)
    assert by_step[0] < 0.98 < by_step[-1]


def test_settled_profiles_are_accurate_and_the_error_bars_cover_the_start():
    t = 0.2 * np.arange(201)
    result = twin.project(t)
    wrong, settled = twin.scaled(result) - twin.exact(t), result.settled.to_numpy() == 1
    assert not settled[:39].any()
    assert settled[-1]
    assert abs(wrong[settled]).max() < 0.1
    assert np.mean(twin.SPEED * abs(wrong.real[:39]) < 1.645 * result.u_std[:39]) > 0.9
    assert result.u_std[:10, 5].mean() > result.u_std[-10:, 5].mean()
