"""A setting or a name that cannot act gets a warning, and the rules that say so are true."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from subcurrent import InputWarning, current_profiles, river_depth, surf_zone
from subcurrent.config.load import build_settings
from subcurrent.models.registry import MODELS, find_model

TIME = pd.date_range("2024-03-01", periods=30, freq="h")
CURRENTS = {"time": TIME, "u": 0.6 * np.cos(np.arange(30) / 2), "v": 0.1}
X, Y = (axis.ravel() for axis in np.mgrid[5:100:10, 2:20:4])
VECTORS = {"x": X, "y": Y, "u": 0.5 + 0.3 * np.sin(np.pi * Y / 20), "v": 0}


def profile(settings=None, currents=CURRENTS, **arrays):
    return current_profiles(currents, water_depth=15, latitude=52, settings=settings, **arrays)


def river(settings=None, vectors=VECTORS):
    settings = {"reach": {"discharge": 20}} | (settings or {})
    return river_depth([[0, 20], [100, 20]], [[0, 0], [100, 0]], vectors, settings=settings)


def beach(settings):
    waves = {"hm0": 0.5, "peak_period": 4, "duration": 100}
    return surf_zone([0, 50], [-2, 1], settings={"waves": waves} | settings)


@pytest.mark.parametrize(
    ("call", "context", "group", "idle"),
    [
        (river, {}, "descent", {"adjoint": "gauss_seidel", "searches": 3}),
        (river, {}, "boat", {"confidence": 0.5}),
        (river, {"inputs": {"velocity_kind": "depth_mean"}}, "prior", {"surface_ratio_error": 0.2}),
        (profile, {}, "reconstruction", {"wind_std": 9, "viscosity_std": 2, "slow_knot_spacing": 7200}),
        (profile, {"physics": {"closure": "slip"}}, "physics", {"boundary_layer": 2, "pycnocline": 0.1}),
        (profile, {"physics": {"closure": "piecewise_linear"}}, "physics", {"surface_roughness": 9}),
        (profile, {"physics": {"closure": "slip", "slip": 0.2}}, "physics", {"manning": 0.05}),
        (profile, {"physics": {"closure": "slip", "viscosity": 0.01}}, "physics", {"viscosity_factor": 3}),
        (profile, {"physics": {"closure": "published", "transients": False}}, "physics", {"modes": 3}),
        (profile, {"run": {"model": "projection"}}, "projection", {"viscosity_time": 3}),
        (profile, {"run": {"model": "tide"}}, "time", {"segment": 86400}),
        (beach, {}, "numerics", {"smoothing": 0.02}),
        (beach, {"physics": {"formulation": "published"}}, "physics", {"roller_slope": 0.3, "mixing": 1}),
    ],
)
def test_each_idle_key_is_named_and_really_changes_nothing(call, context, group, idle):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        plain = call(context)
    with pytest.warns(InputWarning) as heard:
        changed = call(context | {group: context.get(group, {}) | idle})
    named = {str(one.message).split()[1] for one in heard if one.category is InputWarning}
    assert named == set(idle)
    xr.testing.assert_equal(changed, plain)


@pytest.mark.parametrize("model", MODELS)
def test_the_defaults_are_quiet_and_every_rule_names_real_keys(model):
    settings = build_settings(find_model(model).settings, {})
    assert settings.idle_among(rule._replace(applies=True) for rule in settings.idle_rules()) == []


def test_a_misspelt_name_in_a_table_is_named_with_the_nearest_one():
    with pytest.warns(InputWarning, match="currents holds 'u_err', which is not used; did you mean 'u_error'"):
        profile(currents=CURRENTS | {"u_err": 0.1})
    with pytest.warns(InputWarning, match="wind holds 'gust', which is not used; it takes time, u, v"):
        profile(wind={"u": 3, "v": 0, "gust": 9})
    with pytest.warns(InputWarning, match="wind holds 'height'"):
        profile(wind=pd.DataFrame({"u": 3.0, "v": 0.0, "height": 4.0}, TIME))
    with pytest.warns(InputWarning, match="velocities holds 'errors', which is not used; did you mean 'error'"):
        river(vectors=VECTORS | {"errors": 0.1})
