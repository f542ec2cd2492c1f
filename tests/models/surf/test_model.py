import numpy as np
import pandas as pd
import pytest
import xarray as xr

import subcurrent
from subcurrent import ComputationError, InputError, surf_zone
from subcurrent.io.beach.readers import read_bed, read_gauges
from subcurrent.kernels import SurfZone
from subcurrent.kernels.surf.linear_waves import wave_number
from subcurrent.models.surf import model
from subcurrent.models.surf.settings import Numerics, Physics

X, Z = [0, 100], [-3, 1]
WAVES = {"hm0": 0.8, "peak_period": 5, "duration": 600}


def run(x=X, z=Z, waves=None, **groups):
    return surf_zone(x, z, settings={"waves": WAVES | (waves or {}), **groups})


@pytest.fixture(scope="module")
def plain():
    return run()


def test_a_plane_beach(plain):
    assert plain.hm0_short[0] == pytest.approx(0.8, rel=0.03)
    assert plain.setup.min() < 0 < 0.05 < plain.setup.max()
    assert -0.4 < plain.undertow.sel(x=60, method="nearest")[0] < -0.1
    assert plain.zeta.dims == ("time", "x")
    assert 0 < plain.zeta.sel(x=79, method="nearest").count() < plain.sizes["time"]
    assert plain.spectrum.isel(x=0).sum() * np.diff(plain.frequency)[0] == pytest.approx(
        (plain.hm0_long[0].item() / 4) ** 2, rel=0.05
    )


def test_the_seed_decides_the_groups(plain):
    xr.testing.assert_equal(run(), plain)
    assert abs(run(waves={"seed": 2}).zeta - plain.zeta).max() > 0.05


def test_froude_scaling_and_datum(plain):
    small = run(
        np.divide(X, 25) + 7,
        np.divide(Z, 25) + 3,
        {"hm0": 0.032, "peak_period": 1, "duration": 120},
        beach={"water_level": 3},
    )
    assert 25 * small.hm0_long[:100].to_numpy() == pytest.approx(plain.hm0_long[:100].to_numpy(), rel=0.01)


def test_the_published_model_has_no_mean_current():
    result = run(physics={"formulation": "published"})
    assert result.bed[-1] == pytest.approx(-0.2)
    current = result.undertow.sel(x=slice(60))
    assert abs(current.integrate("level")).max() < 0.05 * abs(current).max()


@pytest.mark.parametrize("z", [[-3, -3, 2, 2], [-3, 0.1, -1, 1], [-3, -0.2, -2.5, 1]], ids=["cliff", "lagoon", "reef"])
def test_awkward_beds(z):
    assert 0.02 < run([0, 60, 62, 100], z).hm0_long.max() < 1.5


def test_an_unstable_step_is_refused_with_one_that_works(plain):
    with pytest.raises(InputError, match="would be unstable") as refusal:
        run(numerics={"dt": 0.5})
    allowed = float(str(refusal.value).split("at most ")[1].split()[0])
    assert run(numerics={"dt": allowed}).hm0_long.max() == pytest.approx(float(plain.hm0_long.max()), rel=0.05)


def test_a_level_out_of_reach_gives_its_place_and_time(monkeypatch):
    monkeypatch.setattr(model, "_WILD", 0.01)
    with pytest.raises(ComputationError, match=r"blew up at x = [\d.]+ m, t = [\d.]+ s"):
        run(physics={"formulation": "published"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"z": [3, -1]}, "name it depth"),
        ({"z": [1, -3]}, "runs seaward"),
        ({"z": [-0.1, -3]}, "increase shoreward"),
        ({"waves": {"hm0": 8}}, "extend it seaward"),
        ({"waves": {"hm0": None}}, "hm0 and peak_period, or gauges"),
        ({"waves": {"duration": 20}}, "lengthen"),
        ({"waves": {"duration": 1e7}}, "too many"),
        ({"waves": {"split_frequency": 0.3}}, "below the peak"),
        ({"waves": {"incident": "array"}}, "need gauges"),
        ({"numerics": {"dx": 1e-5}}, "nodes"),
        ({"output": {"profile_x": [500]}}, "outside the model"),
        ({"output": {"interval": 60}}, "at most"),
        ({"x": [0, 0.1]}, "in metres"),
        ({"x": [0, 1, 2]}, "one length"),
    ],
)
def test_bad_input_is_refused_with_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)


GAUGE_X = [0.0, 12, 25, 40]
TIME = np.arange(0, 900, 0.1)


def records():
    """Even short waves over a flat bed, with a long wave of 4 cm going shoreward and one of 2 cm coming back."""
    short = 0.05 * np.cos(2 * TIME[:, None] - wave_number(2.0, 2.0) * np.array(GAUGE_X))
    phase = wave_number(0.2, 2.0) * np.array(GAUGE_X)
    going, back = 0.04 * np.cos(0.2 * TIME[:, None] - phase), 0.02 * np.cos(0.2 * TIME[:, None] + phase + 1)
    return pd.DataFrame(short + going + back, TIME), pd.DataFrame((going - back)[:, 0] * np.sqrt(9.81 / 2), TIME)


def from_gauges(gauges, velocity=None, **waves):
    return surf_zone(
        [0, 50, 110], [-2, -2, 1], gauges=gauges, velocity=velocity, settings={"waves": {"gauge_x": GAUGE_X, **waves}}
    )


@pytest.mark.parametrize(("incident", "amplitude"), [("velocity", 0.04), ("array", 0.04), ("bound", 0), ("none", 0)])
def test_incident_long_waves_from_gauges(incident, amplitude):
    result = from_gauges(*records(), incident=incident)
    assert result.hm0_incident[0] == pytest.approx(np.sqrt(8) * amplitude, abs=0.004)
    assert result.hm0_short[:20].to_numpy() == pytest.approx(np.sqrt(8) * 0.05, rel=0.01)


def test_a_dead_gauge_is_left_out_with_a_warning():
    gauges = records()[0]
    gauges[2] = 0.0
    gauges.iloc[500:503, 1] = np.nan
    result = from_gauges(gauges)
    assert "left out" in result.attrs["warnings"]
    assert result.hm0_short.sel(x=25, method="nearest") == pytest.approx(np.sqrt(8) * 0.05, rel=0.01)


def test_records_in_centimetres_are_refused():
    with pytest.raises(InputError, match="gauge_units"):
        from_gauges(100 * records()[0])


def test_velocities_on_another_clock_are_refused():
    gauges, velocity = records()
    with pytest.raises(InputError, match="one clock"):
        from_gauges(gauges, velocity.set_axis(TIME + 400))


@pytest.mark.parametrize("incident", ["velocity", "array"])
def test_a_tide_is_no_incident_wave(incident):
    gauges, velocity = records()
    result = from_gauges(gauges.add(TIME / 3000, axis=0), velocity, incident=incident)
    assert result.hm0_incident[0] == pytest.approx(np.sqrt(8) * 0.04, abs=0.004)
    assert abs(result.setup[0]) < 0.003


@pytest.mark.parametrize(("factor", "message"), [(100, "velocity_units"), (-1, "positive shoreward"), (0, "constant")])
def test_a_wrong_velocity_is_refused(factor, message):
    gauges = records()[0]
    with pytest.raises(InputError, match=message):
        from_gauges(gauges, factor * 2 * gauges[[0]])


@pytest.mark.parametrize(("time", "message"), [(1000 * TIME, "in seconds"), (TIME.round(), "time of its own")])
def test_wrong_times_are_refused(time, message):
    with pytest.raises(InputError, match=message):
        from_gauges(records()[0].set_axis(time))


def test_doubtful_input_is_named():
    gauges, velocity = records()
    warnings = from_gauges(gauges * [1, 1, 2, 3], velocity.assign(dead=0.0), duration=5000).attrs["warnings"]
    assert all(words in warnings for words in ("order of the columns", "'dead' is left out", "less than &waves"))
    coarse = run([0, 400], [-40, 1], physics={"formulation": "published"}, numerics={"dx": 5}).attrs["warnings"]
    assert all(words in coarse for words in ("too coarse", "&numerics modes"))


def test_a_sea_wall_ends_the_model_at_its_toe():
    result = run([0, 100, 100.1, 120], [-3, -1, 4, 4])
    assert result.x[-1] == 100
    assert 0.1 < result.zeta.max() < 0.8


def test_bores_do_not_alias_into_the_long_waves():
    waves = {"hm0": 2, "peak_period": 10, "duration": 2000}
    usual, fine = (
        run([0, 200, 240, 400], [-8, -1.5, -3.5, 3], waves, output={"interval": step}) for step in (2.5, 0.3)
    )
    assert abs(usual.hm0_long / fine.hm0_long - 1).sel(x=slice(300)).max() < 0.05
    assert abs(usual.setup - fine.setup).sel(x=slice(100)).max() < 0.001


@pytest.mark.parametrize(
    ("case", "bounds"),
    [
        ("mase_kirby", {"hm0_long": 0.12}),
        ("boers_1c", {"hm0_short": 0.06, "hm0_long": 0.15}),
        ("lip_2e", {"hm0_short": 0.08, "hm0_long": 0.12, "undertow": 0.35}),
    ],
)
def test_scatter_index_in_real_flumes(real_data, case, bounds):
    result = subcurrent.run(real_data / "cases" / case / "case.nml")
    for name, rows in pd.read_csv(real_data / "cases" / case / "truth.csv").groupby("quantity"):
        near = result.interp(x=xr.DataArray(rows.x.to_numpy(), dims="point"))
        computed = near[name].to_numpy()
        if name == "undertow":
            computed = [np.interp(z, near.height[:, k], near.undertow[:, k]) for k, z in enumerate(rows.height)]
        assert np.linalg.norm(computed - rows.value) / np.linalg.norm(rows.value) < bounds[name]
        best_constant = np.linalg.norm(rows.value - rows.value.mean()) / np.linalg.norm(rows.value)
        assert bounds[name] < best_constant


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formulation", "gauges", "scatter"), [("roller", 12, 0.11), ("published", 12, 0.22), ("roller", 1, 0.19)]
)
def test_long_wave_scores_in_the_manual(real_data, formulation, gauges, scatter):
    """A regression check of the figures in docs/validation.md, on the flume of Mase and Kirby (1992)."""
    folder = real_data / "cases/mase_kirby"
    bed, truth = read_bed(folder / "bed.csv"), pd.read_csv(folder / "truth.csv").query("quantity == 'hm0_long'")
    gauge_x = [0.0, 2.4, 3.4, 4.4, 5.4, 5.9, 6.4, 6.9, 7.4, 7.9, 8.4, 8.9][:gauges]
    settings = {"waves": {"gauge_x": gauge_x, "split_frequency": 0.5}, "physics": {"formulation": formulation}}
    records = read_gauges(folder / "gauges.csv").iloc[:, :gauges]
    result = surf_zone(bed.x, bed.z, gauges=records, settings=settings)
    error = np.interp(truth.x, result.x, result.hm0_long) - truth.value
    assert np.linalg.norm(error) / np.linalg.norm(truth.value) == pytest.approx(scatter, abs=0.005)


def test_the_kernel_and_the_settings_have_the_same_defaults():
    for name in ("breaker_index", "roller_slope", "friction", "mixing", "smoothing", "modes"):
        assert getattr(SurfZone, name) == (Physics.model_fields | Numerics.model_fields)[name].default
