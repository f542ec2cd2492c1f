"""All records here are synthetic."""

import numpy as np
import pytest
import utide
from references.compliance import assert_cf_compliant

import subcurrent
from subcurrent import InputError, current_profiles
from subcurrent.io.result import write_result
from subcurrent.models.currents.tide.figures import drawings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:subcurrent")

START = np.datetime64("2021-03-01T00:00", "ns")
SLIP = {"closure": "slip", "viscosity": 0.01, "slip": 0.2}
ELLIPSES = {
    "constituents": ["M2", "K1"],
    "semi_major": [0.7, 0.2],
    "semi_minor": [-0.2, 0.05],
    "inclination": [30, 120],
    "phase": [250, 40],
}
NAMES = {"constituents": ELLIPSES["constituents"]}


def tide(currents=None, *, depth=20.0, latitude=52.0, data=None, **groups):
    settings = {"run": {"model": "tide"}} | groups
    return current_profiles(currents, water_depth=depth, latitude=latitude, settings=settings, **data or {})


def dates(start, days):
    return {"predict_start": start, "predict_end": start + np.timedelta64(days, "D")}


def truth(start=START, days=4, physics=SLIP, **others):
    return tide(tide=ELLIPSES | dates(start, days), physics=physics, output={"interval": 1800}, **others)


def record(result, level=-1):
    at = result.isel(level=level)
    return {name: at[name].to_numpy().copy() for name in ("time", "u", "v", "height")}


def vector(result):
    return (result["u"] + 1j * result["v"]).to_numpy()


@pytest.mark.parametrize("hemisphere", [1, -1])
@pytest.mark.parametrize(
    ("depth", "relation", "viscosity", "speeds", "veering", "lead"),
    [
        (20, "bowden", 0.0144, (1.1577, 0.6525), 5.20, 7.06),
        (150, "bowden", 0.108, (1.0709, 0.7541), -2.87, 9.85),
        (150, "inverse", 0.00192, (1.0171, 0.2423), 9.22, 32.31),
    ],
)
def test_rhine_and_fraser(hemisphere, depth, relation, viscosity, speeds, veering, lead):
    given = {"constituents": "S2", "semi_major": 0.6, "relation": relation, "inclination": 70, "phase": 33}
    groups = {"tide": given, "physics": {"closure": "published"}, "output": {"levels": 201}}
    result = tide(depth=depth, latitude=52 * hemisphere, **groups).isel(constituent=0)
    np.testing.assert_allclose(result["eddy_viscosity"], viscosity, rtol=1e-6)
    np.testing.assert_allclose(result["speed_ratio"][[-1, 0]], speeds, atol=1e-4)
    assert result["veering"][abs(result["veering"].to_numpy()).argmax()] == pytest.approx(
        hemisphere * veering, abs=0.01
    )
    assert result["alongshore_lead"][0] == pytest.approx(lead, abs=0.01)


@pytest.mark.parametrize("latitude", [52, -33])
def test_analysis_and_prediction_match_utide(latitude):
    random = np.random.default_rng(1)
    seen = record(truth(days=32))
    for name in "uv":
        seen[name] += 0.1 + 0.03 * random.normal(size=seen[name].size)
        seen[name][300:400] = np.nan
    del seen["height"]
    options = {"lat": latitude, "trend": False, "conf_int": "none", "verbose": False}
    expected = utide.solve(seen["time"], seen["u"], seen["v"], **options)
    result = tide(seen, latitude=latitude, tide=dates(np.datetime64("2030-06-01"), 2))
    surface = result.isel(level=-1).set_xindex("constituent_name")
    assert set(surface["constituent_name"].to_numpy()) == set(expected.name)
    surface = surface.sel(constituent_name=list(expected.name))
    np.testing.assert_allclose(surface["semi_major"], expected.Lsmaj, atol=2e-5)
    np.testing.assert_allclose(surface["semi_minor"], expected.Lsmin, atol=2e-5)
    np.testing.assert_allclose(surface["inclination"][:2], expected.theta[:2], atol=0.01)
    np.testing.assert_allclose(surface["phase"][:2], expected.g[:2], atol=0.01)
    later = utide.reconstruct(result["time"].to_numpy(), expected, min_SNR=0, verbose=False)
    np.testing.assert_allclose(vector(surface), later.u + 1j * later.v, atol=1e-4)


@pytest.mark.parametrize("latitude", [52, 0, -74.5])
@pytest.mark.parametrize("physics", [SLIP, {"closure": "published"}, {"stratification": 0.3, "boundary_layer": 100}])
def test_a_record_at_changing_depths_gives_back_the_ellipses(physics, latitude):
    true = truth(physics=physics, latitude=latitude)
    seen, deeper = record(true), record(true, 12)
    for name in ("u", "v", "height"):
        seen[name][::3] = deeper[name][::3]
    seen["u"][50:80] = np.nan
    result = tide(seen, latitude=latitude, physics=physics, tide=NAMES)
    np.testing.assert_allclose(vector(result), vector(true), atol=1e-4)
    for name in ("semi_major", "semi_minor", "inclination", "phase"):
        np.testing.assert_allclose(result[f"{name}_depth_mean"], ELLIPSES[name], rtol=1e-3)
    assert (result["flag"][50:80] == 1).all()


def test_radials_give_the_profiles():
    true = truth()
    seen = record(true)
    result = tide(seen | {"bearing": np.resize([20.0, 100.0], seen["u"].size)}, physics=SLIP, tide=NAMES)
    np.testing.assert_allclose(vector(result), vector(true.sel(time=result["time"])), atol=1e-5)


@pytest.mark.parametrize("source", ["depth_mean_current", "surface_slope"])
def test_a_slip_bed_agrees_with_the_profile_model(source):
    seconds = 300.0 * np.arange(4 * 288)
    wave = np.exp(2j * np.pi * seconds / 40000)
    values = 0.5 * wave + 0.2j * wave.conj() + 0.1
    table = {"u": values.real, "v": values.imag}
    if source == "surface_slope":
        table = {"slope_x": 1e-5 * values.real, "slope_y": 1e-5 * values.imag}
    data = {source: table | {"time": START + seconds.astype("timedelta64[s]")}}
    ours = tide(data=data, physics=SLIP, tide={"periods": 40000})
    other = tide(data=data, physics=SLIP, run={"model": "profile"}, time={"step": 300})
    np.testing.assert_allclose(vector(ours)[600:], vector(other)[600:], atol=1e-3)
    assert (tide(data=data)["status"] == 0).all()


def test_a_map_skips_short_records_and_is_cf_compliant(tmp_path):
    seen = record(truth())
    u, v = (np.tile(seen[name], (3, 1)) for name in "uv")
    u[1, 10:], u[2, 40:] = np.nan, np.nan
    currents = {"time": seen["time"], "u": u, "v": v, "longitude": [3, 3.1, 3.2]}
    result = tide(currents, physics=SLIP, data={"wind": {"u": 5.0, "v": 0.0}})
    assert result["status"].to_numpy().tolist() == [0, 7, 0]
    k1 = result["semi_major_depth_mean"].set_xindex("constituent_name").sel(constituent_name="K1")
    np.testing.assert_allclose(k1, [0.2, np.nan, np.nan], atol=1e-4)
    write_result(result, tmp_path / "map.nc")
    assert_cf_compliant(tmp_path / "map.nc")
    assert {"map", "structure", "ellipses"} < drawings(result).keys()


def test_a_sweep_passes_through_single_runs(tmp_path):
    (tmp_path / "case.nml").write_text(
        "&run model = 'tide' /\n&site latitude = 52, depth = 20 /\n&physics closure = 'published' /\n"
        "&tide constituents = 'S2', semi_major = 0.6, sweep = 'depth', sweep_range = 20, 150 /\n"
    )
    result = subcurrent.run(tmp_path / "case.nml", tmp_path / "results")
    np.testing.assert_allclose(result["sweep_alongshore_lead"][[0, -1], 0], [7.06, 9.85], atol=0.01)
    assert len(list((tmp_path / "results" / "figures").glob("*.png"))) == 5
    assert_cf_compliant(tmp_path / "results" / "result.nc")


def test_error_bars_hold_the_non_tidal_current_and_the_depth_is_predicted():
    seen = record(truth(days=8))
    del seen["height"]
    seen["u"] += 0.1 * np.random.default_rng(2).normal(size=seen["u"].size)
    later = START + np.timedelta64(400, "D")
    expected = truth(later, 1).isel(level=-1)
    result = tide(seen, depth=20 + 2 * seen["v"], physics=SLIP, tide=NAMES | dates(later, 1)).isel(level=-1)
    np.testing.assert_allclose(result["u_std"], 0.1, rtol=0.1)
    np.testing.assert_allclose(result["u"], expected["u"], atol=0.04)
    np.testing.assert_allclose(result["water_depth"], 20 + 2 * expected["v"], atol=1e-3)


def test_calibration_finds_the_viscosity_and_can_be_reused():
    true = truth(days=8)
    bins = true.isel(level=slice(2, 19)).stack(sample=("time", "level"))
    adcp = {name: bins[name].to_numpy() for name in ("time", "u", "v", "height")}
    result = tide(record(true), data={"adcp": adcp}, physics=SLIP | {"viscosity": 0.03}, tide=NAMES)
    np.testing.assert_allclose(result["eddy_viscosity"], 0.01, rtol=0.03)
    later = START + np.timedelta64(100, "D")
    stored = {"calibration": result.attrs["calibration"]}
    again = tide(record(true), data=stored, physics=SLIP, tide=NAMES | dates(later, 1))
    np.testing.assert_allclose(vector(again), vector(truth(later, 1)), atol=0.005)


def test_layers_of_one_viscosity_are_the_constant():
    layers = {"viscosity_levels": [0, 0.3, 1], "viscosity_values": [0.004] * 3}
    layered = tide(tide=ELLIPSES | layers, physics={"closure": "published"})
    constant = tide(tide=ELLIPSES, physics={"closure": "published", "viscosity": 0.004})
    np.testing.assert_allclose(vector(layered), vector(constant), atol=1e-6)


@pytest.mark.parametrize(
    ("samples", "names", "cause"),
    [
        (slice(20), [], "too short for M2: it spans 9.5 hours.*12.4 hours"),
        (slice(None), ["M2", "S2"], "too short for M2, S2.*14.8 days"),
        (slice(None, None, 12), ["S2"], "interval hide the tide"),
    ],
)
def test_a_record_that_cannot_resolve_its_constituents_is_refused(samples, names, cause):
    seen = {name: values[samples] for name, values in record(truth()).items()}
    with pytest.raises(InputError, match=cause):
        tide(seen, tide={"constituents": names})


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"tide": {"constituents": "M22"}}, "not a constituent"),
        ({"tide": {"constituents": ["M2", "m2"]}}, "repeat"),
        ({"tide": NAMES | {"semi_major": 1}}, "one value for each"),
        ({"tide": ELLIPSES}, "leave out the currents"),
        ({"tide": {"relation": "inverse"}}, "relation has no effect"),
        ({"tide": {"predict_start": "2020-01-01"}}, "both"),
        ({"physics": {"modes": 5}}, "modes has no effect"),
        ({"physics": {"air_density": 1}}, "air_density has no effect"),
        ({"physics": SLIP | {"viscosity_factor": 2}}, "viscosity_factor has no effect"),
        ({"reconstruction": {"penalty": 0}}, "penalty has no effect"),
    ],
)
def test_bad_settings_are_refused(groups, cause):
    with pytest.raises(InputError, match=cause):
        tide(record(truth(days=1)), **groups)
