"""The shipped testcases' checks can tell a model from a trivial answer, and the tide's ranges hold the closed form."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from validation.testcases import TESTCASES

from subcurrent.results import verify


def checks(case):
    return verify.Expected.model_validate(yaml.safe_load((TESTCASES / case / "expected.yaml").read_text())).checks


def flat_bed():
    """At the true mean depth, which no other flat bed beats, and with still water."""
    depth, seen = pd.read_csv("survey.csv").depth, pd.read_csv("surface_20m_20cm.csv")
    misfits = {"survey_misfit": ("survey", depth.mean() - depth), "u_misfit": ("vector", -seen.u)}
    return xr.Dataset(misfits | {"v_misfit": ("vector", -seen.v)})


def surface_at_every_depth():
    """With no slope, and the best constant viscosity. truth_variable.nc has the times of the shelf's other truths."""
    truth = xr.load_dataset("truth.nc" if Path("truth.nc").exists() else "truth_variable.nc")
    top = truth.isel(level=-1, drop=True)
    answer = top[["u", "v"]].expand_dims(level=truth.level).assign(u_depth_mean=top.u, v_depth_mean=top.v)
    viscosity = truth.get("eddy_viscosity", top.u)
    return answer.assign(slope_x=0 * top.u, slope_y=0 * top.u, eddy_viscosity=0 * viscosity + viscosity.mean())


def radar_as_depth_mean():
    """With the truth in the radar's gaps."""
    radar, truth = xr.load_dataset("radar.nc").stack(site=("lat", "lon")), xr.load_dataset("truth.nc")
    radar = radar.drop_vars(["site", "lat", "lon"]).sel(time=truth.time)
    return radar.rename(u="u_depth_mean", v="v_depth_mean").fillna(truth).assign(status=np.nan)


def uniform_tide():
    values = {"speed_ratio": 1, "veering": 0, "alongshore_lead": 0, "semi_minor": 0}
    values |= {f"sweep_{name}": value for name, value in values.items()}
    return xr.Dataset(values).expand_dims(level=[0, 1], sweep=[1])


def uniform_long_waves():
    values = dict.fromkeys(("beta_h", "delta", "stress_ratio", "profile_phase", "profile_shear"), 0)
    return xr.Dataset(values).expand_dims(x=[0])


TRIVIAL = {
    "fraser": uniform_tide,
    "kootenai_like": flat_bed,
    "radar_field": radar_as_depth_mean,
    "rhine": uniform_tide,
    "s7_twin": surface_at_every_depth,
    "shelf_twin": surface_at_every_depth,
    "snohomish_like": flat_bed,
    "supertank_like": uniform_long_waves,
}


@pytest.mark.parametrize("case", sorted(path.parent.name for path in TESTCASES.glob("*/expected.yaml")))
def test_a_trivial_answer_fails(monkeypatch, case):
    """It may pass only a ratio that says two runs are alike, and must then fail another check of the same run."""
    monkeypatch.setattr(verify, "run", lambda *_, **__: TRIVIAL[case]())
    verdicts = list(verify.verify(str(TESTCASES / case), slow=True))
    bounded_runs = {(check.run, check.set) for check, _ in verdicts if not check.over}
    passed = [verdict.expectation for verdict in verdicts if verdict.passed]
    assert [check.what for check in passed if not (check.over and (check.run, check.set) in bounded_runs)] == []
    assert all(np.isfinite(value) for check, value in verdicts if check.variables != ["status"])


def prandle(depth, speed, viscosity, level):
    """The rotary parts of a rectilinear S2 tide at 52 N, over a bed with linear friction (Prandle 1982)."""
    coriolis, slip = 2 * 7.292115e-5 * np.sin(np.radians(52)), 8 * 0.0025 * speed / (3 * np.pi * viscosity)
    for frequency in (2 * np.pi / 43200, -2 * np.pi / 43200):
        k = depth * np.sqrt(1j * (coriolis + frequency) / viscosity)
        bed = 1 + k * np.tanh(k) / (slip * depth)
        cosh_ratio = (np.exp(-k * level) + np.exp(k * (level - 2))) / (1 + np.exp(-2 * k))
        yield speed / 2 * (bed - cosh_ratio) / (bed - np.tanh(k) / k)


@pytest.mark.parametrize(("case", "site_depth"), [("rhine", 20), ("fraser", 150)])
def test_the_tidal_ranges_hold_the_closed_form(case, site_depth):
    for check in checks(case):
        if check.what.startswith("regression"):
            continue
        speed = {"spring.nml": 0.66, "neap.nml": 0.43}.get(check.run, 0.6)
        depth = check.at["sweep"] if check.run.startswith("depth_sweep") else site_depth
        viscosity = 0.0012 * speed * depth if case == "rhine" or "bowden" in check.run else 0.48 * speed / depth
        if check.run == "viscosity_sweep.nml":
            viscosity = check.at["sweep"]
        level = np.linspace(0, 1, 201)
        plus, minus = prandle(depth, speed, viscosity, level)
        at_peak, alongshore = plus + minus, plus + minus.conj()
        profile = {
            "speed_ratio": abs(at_peak) / speed,
            "semi_minor": abs(plus) - abs(minus),
            "veering": np.angle(at_peak / at_peak[-1], deg=True),
            "alongshore_lead": np.angle(alongshore / alongshore[-1], deg=True),
        }[check.variables[0].removeprefix("sweep_")]
        value = abs(profile[level == check.at["level"]] if check.at else profile).max()
        assert check.range[0] <= value <= check.range[1], check.what
