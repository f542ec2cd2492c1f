import numpy as np
import pytest
from validation import runup as field

import subcurrent
from subcurrent import surf_zone
from subcurrent.models.surf.result.figures import drawings
from subcurrent.models.surf.result.summary import summarise
from subcurrent.models.surf.shore import runup

SHORE = "shoreline", "shoreline_setup", "swash_long", "swash_short", "runup_2", "runup_stockdon", "overtopping"


def run(x, z, waves=None, **groups):
    return surf_zone(x, z, settings={"waves": {"hm0": 1, "peak_period": 7, "duration": 800} | (waves or {}), **groups})


@pytest.fixture(scope="module")
def beach():
    return run([0, 100, 150], [-5, -2, 3])


def test_the_shoreline_is_where_the_surface_meets_the_bed(beach):
    bed_at_the_edge = beach.bed.where(beach.zeta.notnull()).max("x")
    assert 0 < (beach.shoreline - bed_at_the_edge).median() < 0.1
    assert beach.shoreline_setup == pytest.approx(float(beach.setup.max()), rel=0.25)
    assert beach.swash_long > 0.8 * beach.hm0_long.max()


def test_long_crests_are_warned_of_on_a_beach_but_not_in_a_flume(beach):
    assert "overstates a real beach's long waves" in beach.attrs["warnings"]
    assert run([0, 100, 150], [-5, -2, 3], {"spread": 20}).attrs["warnings"] == "none"
    assert "no spread" in run([0, 100, 150], [-5, -2, 3], {"hm0": [0.8, 1], "duration": 200}).attrs["warnings"]
    flume = run([0, 20], [-0.5, 0.3], {"hm0": 0.1, "peak_period": 2, "duration": 100})
    assert "spread" not in flume.attrs["warnings"]


def test_more_going_out_than_coming_in_is_not_called_reflection(beach):
    for ratio, text in ((0.6, "reflection offshore 0.60"), (2.7, "2.70 times that height goes back out")):
        assert text in "\n".join(summarise(beach.assign(reflection=ratio + 0 * beach.bed)))


def test_a_beach_that_holds_its_waves(beach):
    assert beach.beach_slope == pytest.approx(0.1)
    assert beach.runup_stockdon == pytest.approx(runup.stockdon(1 / 0.972, 7, 0.1), rel=0.01)
    assert 0 < beach.runup_2 - beach.shoreline.quantile(0.98) < beach.swash_short
    assert (beach.overtopping, beach.crest_x, len(beach.attrs["warnings"].splitlines())) == (0, 150, 1)
    assert f"2% exceed {beach.runup_2.item():.3g} m" in "\n".join(summarise(beach))


def test_a_reef_takes_the_short_waves_out_of_the_swash(beach):
    reef = run([0, 40, 240, 275], [-5, -0.5, -0.5, 3])
    assert reef.beach_slope == pytest.approx(0.1)
    assert reef.swash_short < 0.7 * beach.swash_short


def test_a_steep_slope_is_beyond_the_range():
    result = run([0, 25], [-5, 5])
    assert result.swash_short > 3 * result.swash_long
    assert "beyond its range" in result.attrs["warnings"]


def test_the_formula_is_not_applied_to_a_wall_on_the_beach():
    result = run([0, 100, 120.2, 120.4, 130], [-5, -2, 0.02, 4, 4], {"duration": 300})
    assert result.runup_stockdon.isnull()
    assert "does not hold" in result.attrs["warnings"]
    assert "nan" not in "\n".join(summarise(result))


def test_what_passes_the_crest_fills_the_lagoon():
    result = run([0, 100, 123, 140, 300, 310], [-5, -2, 0.3, -1, -1, 2])
    lagoon = (result.zeta - result.bed).fillna(0).sel(x=slice(123, None)).integrate("x")
    gained = (lagoon[-1] - lagoon[0]) / np.ptp(result.elapsed.to_numpy())
    assert result.overtopping == pytest.approx(gained.item(), rel=0.1)
    assert result.overtopping > 0.003
    assert all(words in result.attrs["warnings"] for words in ("pass the crest", "has not settled: it rises"))


def test_short_waves_alone_may_pass_a_crest():
    result = run([0, 30, 40, 50], [-5, 1.05, 1.05, 0])
    assert result.overtopping == 0
    assert "the run-up passes the crest" in result.attrs["warnings"]


def test_a_bed_that_ends_in_the_swash_has_no_overtopping():
    result = run([0, 100, 124], [-5, -2, 0.4])
    assert result.overtopping.isnull()
    assert "extend the bed" in result.attrs["warnings"]
    assert "unknown, since the water reaches" in "\n".join(summarise(result))


@pytest.mark.parametrize(
    ("z", "groups", "reason"),
    [
        ([-5, -2, 3], {"physics": {"formulation": "published"}}, "wall"),
        ([-5, -2, 3], {"beach": {"wall_depth": 1}}, "wall"),
        ([-5, -2, -1], {}, "wall"),
        ([-5, -2, 3], {"beach": {"crest_x": 100}}, "under still water"),
    ],
)
def test_without_a_shore_the_variables_are_empty_and_say_why(z, groups, reason):
    result = run([0, 100, 150], z, {"duration": 200}, **groups)
    assert all(result[name].isnull().all() and reason in result[name].attrs["comment"] for name in SHORE)
    assert any(line.startswith("Run-up: none") and reason in line for line in summarise(result))


def test_a_result_from_before_the_shoreline_is_still_drawn(beach):
    assert set(drawings(beach)) - set(drawings(beach.drop_vars(SHORE))) == {"runup"}


def test_reflection_needs_incident_waves():
    deep = run([0, 300, 400, 450], [-120, -5, -2, 3], {"duration": 300})
    assert deep.reflection[0].isnull()
    assert deep.reflection_spectrum.isnull().all()
    assert 0.5 < deep.reflection.sel(x=410, method="nearest") < 1.5
    assert "too small offshore" in "\n".join(summarise(deep))


def test_the_storm_at_agate_beach_against_lidar(real_data):
    result = subcurrent.run(real_data / "cases/agate_storm/case.nml")
    assert result.runup_2 == pytest.approx(field.AGATE_RUNUP - field.AGATE_LEVEL, rel=0.2)


def test_a_hollow_that_the_swash_fills_is_no_drift(real_data):
    assert "settled" not in subcurrent.run(real_data / "cases/agate_storm_puv/case.nml").attrs["warnings"]


@pytest.mark.slow
@pytest.mark.usefixtures("real_data")
def test_the_weights_are_the_fitted_ones_and_beat_the_formula_on_beaches_left_out():
    assert field.fit(field.states()) == pytest.approx(runup.WEIGHTS, abs=0.02)
    error, rival, inside = map(float, list(field.left_out())[-1][-3:])
    assert error < 0.95 * rival
    assert 0.75 < inside < 0.98
