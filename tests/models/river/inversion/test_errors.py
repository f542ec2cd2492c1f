"""Synthetic measurements with the errors that instruments make."""

import numpy as np
import pandas as pd
import pytest
from references.reaches import LEFT, RIGHT, bars, lattice
from references.surveys import boat_survey, invert, true_velocity
from scipy.optimize import minimize
from scipy.sparse import csr_array, diags_array
from validation.river import NGWERERE_SECTIONS, ngwerere
from validation.scores import rms, score_reach, share_within_90

from subcurrent import river_depth
from subcurrent.io.river.readers import read_velocities
from subcurrent.models.river.inversion import evidence

X, Y = lattice(5)
COARSE = {"along": 40, "across": 10}


def turned(degrees, **more):
    noise = np.random.default_rng(0).normal(0, 0.02, (2, X.size))
    seen = (true_velocity(X, Y) + noise[0] + 1j * noise[1]) * np.exp(1j * np.radians(degrees))
    return pd.DataFrame({"x": X, "y": Y, "u": seen.real, "v": seen.imag, **more})


def test_a_common_turn_is_found_and_leaves_the_depth_alone():
    result = invert(turned(4), 0.02, grid=COARSE)
    assert abs(result.direction_error - 4) < 3 * result.direction_error_std < 1
    assert rms(result.survey_misfit) < bars(X, Y).std() / 3
    held = invert(turned(4), 0.02, grid=COARSE, prior={"direction_error": 0})
    assert abs(held.direction_error) < 0.01


def test_each_label_has_its_own_turn():
    result = invert(turned(np.where(X < 200, 3, -2), label=np.where(X < 200, "a", "b")), 0.02, grid=COARSE)
    assert result.label_direction_error.sel(label=["a", "b"]).to_numpy() == pytest.approx([3, -2], abs=0.6)


def test_labels_come_from_a_column_or_from_the_files(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,u,v,transect\n0,0,1,0,7\n0,1,1,0,8\n")
    (tmp_path / "b.csv").write_text("x,y,u,v\n5,0,1,0\n")
    assert read_velocities(tmp_path / "a.csv")["label"].tolist() == ["7", "8"]
    assert read_velocities(tmp_path / "*.csv")["label"].tolist() == ["a.csv 7", "a.csv 8", "b.csv"]


def test_repeated_rows_tell_nothing_new():
    once, thrice = (invert(pd.concat([turned(0)[::7]] * count), 0.02, grid=COARSE) for count in (1, 3))
    assert thrice.depth_std.equals(once.depth_std)


def test_noise_along_a_boats_track_does_not_become_relief():
    result = invert(boat_survey(memory=0.8), 0.05, grid=COARSE)
    assert rms(result.survey_misfit) < 0.75 * bars(X, Y).std()
    assert share_within_90(result.survey_misfit, result.survey_std) > 0.85
    assert result.vector_error.mean() == pytest.approx(0.15, rel=0.25)


def test_a_wake_at_the_inlet_is_not_read_as_a_shoal():
    # The stream function of a deficit along the right bank that fades downstream, over a flat bed 2 m deep.
    fading, angle = 0.5 * np.exp(-X / 150), np.pi * Y / 40
    u, v = 0.625 * (1 - fading * np.cos(angle)), -0.625 * fading / 150 * 40 / np.pi * np.sin(angle)
    settings = {
        "reach": {"discharge": 50},
        "inputs": {"velocity_kind": "depth_mean", "velocity_error": 0.02},
        "prior": {"shoaling": 0, "bend_scour": 0},
        "grid": COARSE,
    }
    result = river_depth(LEFT, RIGHT, {"x": X, "y": Y, "u": u, "v": v}, settings=settings)
    assert share_within_90(result.depth - 2, result.depth_std) > 0.9


def test_the_sizes_are_those_of_the_greatest_evidence(monkeypatch):
    """A first-order autoregression seen through noise, against the likelihood of its dense covariance."""
    sizes = {"noise": ("seen", False), "spread": ("field", False), "length": ("field", True)}
    monkeypatch.setattr(evidence, "SIZES", {k: evidence.Size(t, 1.0, 0.01, 100, b) for k, (t, b) in sizes.items()})
    monkeypatch.setattr(evidence, "_PROBES", 200)
    monkeypatch.setattr(evidence, "_LEAST_MOVE", 0)
    monkeypatch.setattr(evidence, "_LEAST_GAIN", 0)
    count, rng = 200, np.random.default_rng(0)
    lags = abs(np.subtract.outer(np.arange(count), np.arange(count)))

    def covariance(logs):
        noise, spread, length = np.exp(logs)
        return noise**2 * np.eye(count) + spread**2 * np.exp(-lags / (5 * length))

    def whitening(logs, _):
        memory = np.exp(-1 / (5 * np.exp(logs[2])))
        fresh = np.full(count - 1, (1 - memory**2) ** -0.5)
        return csr_array(diags_array([np.r_[1, fresh], -memory * fresh], offsets=[0, -1]))

    def cost(logs):
        matrix = covariance(logs)
        return (seen @ np.linalg.solve(matrix, seen) + np.linalg.slogdet(matrix)[1] + logs @ logs) / 2

    def move(logs):
        blocks = {"seen": np.eye(count) / np.exp(logs[0]), "field": whitening(logs, "").toarray() / np.exp(logs[1])}

        def fit(residuals):
            unknowns = np.linalg.lstsq(np.vstack(list(blocks.values())), np.vstack(list(residuals.values())))[0]
            return unknowns, {name: residuals[name] - block @ unknowns for name, block in blocks.items()}

        residuals = {"seen": seen / np.exp(logs[0]), "field": np.zeros(count)}
        return evidence.Evidence(logs, residuals, fit, whitening).move(np.ones(3))

    seen, logs = np.linalg.cholesky(covariance(np.log([0.6, 2, 2.5]))) @ rng.normal(size=count), np.zeros(3)
    for _ in range(8):
        logs = logs + move(logs)
    assert logs == pytest.approx(minimize(cost, np.zeros(3)).x, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "namelist", "over_flat"),
    [("savannah_turned", "case.nml", 0.46), ("confluence", "case.nml", 1.1), ("confluence", "sounded.nml", 0.8)],
)
def test_turned_and_measured_vectors(real_data, case, namelist, over_flat):
    score = score_reach(real_data / "cases" / case, namelist)
    assert score.error < over_flat * score.flat_bed_error
    assert score.within_90 > 0.75


@pytest.mark.slow
@pytest.mark.parametrize("sections", [NGWERERE_SECTIONS, NGWERERE_SECTIONS[::-1]])
def test_video_of_a_rocky_stream(real_data, sections):
    result = ngwerere(*sections)
    assert rms(result.survey_misfit) < rms(result.survey_depth - result.sounding_depth.mean())
    assert share_within_90(result.survey_misfit, result.survey_std) >= 12 / 16
