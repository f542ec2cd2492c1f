"""One cross-section, on synthetic rivers with a closed form and on real ones."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.integrate import quad
from validation import gauging

from subcurrent import InputError, river_depth
from subcurrent.models.river.grid.banks import check_banks
from subcurrent.models.river.section.figure import draw_section
from subcurrent.models.river.section.fit import Posterior, Readings, Section
from subcurrent.models.river.section.layout import along_banks, on_one_section
from subcurrent.models.river.settings import Prior

WIDTH, SLOPE, MANNING, ALPHA = 12.0, 4e-4, 0.03, 0.85
LEFT, RIGHT = (100, WIDTH), (100, 0)
Y = np.linspace(0.5, WIDTH - 0.5, 15)


def bed(y):
    """Deepest toward the left bank."""
    share = y / WIDTH
    return 2.2 * np.sqrt(share * (1 - share)) * (0.4 + 1.2 * share)


def speed(y):
    return bed(y) ** (2 / 3) * np.sqrt(SLOPE) / MANNING


DISCHARGE = quad(lambda y: bed(y) * speed(y), 0, WIDTH)[0]
VECTORS = pd.DataFrame({"x": 100.0, "y": Y, "u": speed(Y) / ALPHA, "v": 0.0})
DEPTHS = pd.DataFrame({"x": 100.0, "y": Y, "depth": bed(Y)})


def run(vectors=VECTORS, discharge=DISCHARGE, left=LEFT, right=RIGHT, inputs=None, **tables):
    settings = {"reach": {"discharge": discharge}, "inputs": {"velocity_error": 0.02, **(inputs or {})}}
    return river_depth(left, right, vectors, settings=settings, **tables)


@pytest.fixture(scope="module")
def gauged():
    return run(discharge=None, soundings=DEPTHS)


def test_the_advised_sounding_removes_the_variance_that_was_foreseen():
    before = run()
    x, y, gain = (float(before[f"advised_{name}"][0]) for name in ("x", "y", "gain"))
    assert x == pytest.approx(100, abs=0.6)
    depth = np.interp(WIDTH - y, before.section_offset[::-1], before.section_depth[::-1])
    after = run(soundings={"x": [100.0], "y": y, "depth": depth})
    assert gain > 0.1
    assert 1 - (after.section_depth_std**2).sum() / (before.section_depth_std**2).sum() == pytest.approx(gain, rel=0.15)


def test_two_edges_and_a_discharge_give_the_bed_and_slope_of_uniform_flow():
    result = run(survey=DEPTHS)
    assert np.sqrt((result.survey_misfit**2).mean()) < 0.55 * DEPTHS.depth.std()
    assert (abs(result.survey_misfit) < result.survey_std).all()
    fall = -np.polyfit(result.distance, result.water_level.mean("across"), 1)[0]
    assert fall == pytest.approx(SLOPE, rel=0.1)
    np.testing.assert_allclose((result.u * result.depth).mean("across") * WIDTH, DISCHARGE, rtol=0.01)
    assert result.warnings == "none"


def test_soundings_give_the_discharge_and_errors_that_add_up(gauged):
    assert float(gauged.discharge) == pytest.approx(DISCHARGE, rel=0.02)
    shares = [value for name, value in gauged.attrs.items() if name.startswith("error_from")]
    assert np.linalg.norm(shares) == pytest.approx(float(gauged.discharge_std / gauged.discharge))
    assert gauged.error_from_alpha == pytest.approx(np.hypot(0.05, 0.05), rel=0.02)


def test_repeated_vectors_do_not_narrow_the_error(gauged):
    repeats = pd.concat([VECTORS.assign(x=100 + shift) for shift in np.linspace(-0.2, 0.2, 20)])
    again = run(repeats, None, soundings=DEPTHS)
    assert float(again.discharge_std) == pytest.approx(float(gauged.discharge_std), rel=0.01)


def test_unmeasured_margins_widen_the_error(gauged):
    middle = run(VECTORS[5:10], None, soundings=DEPTHS[5:10])
    assert middle.error_from_unmeasured > 5 * gauged.error_from_unmeasured
    assert abs(middle.discharge - DISCHARGE) < 2 * middle.discharge_std
    assert "beyond the outermost" in middle.warnings


@pytest.mark.parametrize(("factor", "agree"), [(1.05, True), (1.6, False)])
def test_a_discharge_is_compared_with_the_soundings(factor, agree):
    result = run(discharge=factor * DISCHARGE, soundings=DEPTHS)
    assert result.velocity_area_discharge == pytest.approx(DISCHARGE, rel=0.02)
    assert result.discharges_agree == agree
    assert ("&reach discharge" in result.warnings) != agree


def test_a_skewed_section_carries_the_same_discharge(gauged):
    x = 100 + 0.6 * Y
    skewed = run(VECTORS.assign(x=x), None, (100 + 0.6 * WIDTH, WIDTH), soundings=DEPTHS.assign(x=x))
    assert float(skewed.discharge) == pytest.approx(float(gauged.discharge), rel=0.005)


def test_alpha_is_the_inverse_of_the_surface_ratio(gauged):
    by_index, by_ratio = (
        run(discharge=None, inputs=given, survey=DEPTHS) for given in ({"alpha": 0.625}, {"surface_ratio": 1.6})
    )
    assert float(by_index.discharge) == pytest.approx(float(by_ratio.discharge))
    assert float(by_index.discharge / gauged.discharge) == pytest.approx(0.625 / ALPHA, rel=0.005)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inputs": {"surface_ratio": 0.85}}, r"1 / alpha, .* write alpha = 0.85, or surface_ratio = 1.18"),
        ({"inputs": {"alpha": 1.25}}, "give the inverse as surface_ratio"),
        ({"inputs": {"alpha": 0.8, "surface_ratio": 1.25}}, "not both"),
        ({"discharge": None}, "needs &reach discharge to give depths, or &inputs soundings"),
        ({"discharge": 0.0}, "no such river"),
        ({"discharge": 5000.0}, "no such river"),
        ({"left": RIGHT}, "different points"),
        ({"vectors": VECTORS.rename(columns={"u": "v", "v": "u"})}, "at only 0 degrees"),
        ({"vectors": VECTORS.assign(u=0.0)}, "no flow"),
    ],
)
def test_bad_input_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)


def test_the_bars_widen_along_drawn_banks():
    result = run(left=[(70, WIDTH), (130, WIDTH)], right=[(70, 0), (130, 0)], soundings=DEPTHS)
    spread = (result.depth_std / result.depth).median("across").to_numpy()
    upper = spread[: spread.size // 2]
    assert (np.diff(upper) < 0).all()
    assert upper[0] > 5 * upper[-1]


def test_a_fast_strip_with_a_wild_patch_has_a_possible_level_and_a_warning():
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(98.5, 101.5, 4), Y))
    fast = 4.5 * speed(y) / ALPHA + np.where((y < 2) & (x > 100), 4, 0)
    vectors = {"x": x, "y": y, "u": fast, "v": -0.15 * fast}
    banks = {"left": [(94, WIDTH), (106, WIDTH)], "right": [(94, 0), (106, 0)]}
    result = run(vectors, 4.5 * DISCHARGE, **banks, survey=DEPTHS)
    assert "critical" in result.warnings
    assert np.ptp(result.water_level.to_numpy()) == pytest.approx(12 * 4.5**2 * SLOPE, rel=0.3)
    assert np.sqrt((result.survey_misfit**2).mean()) < 0.6 * DEPTHS.depth.std()


@pytest.mark.parametrize(
    ("x", "expected"),
    [(100 + 0.8 * Y, True), (100 + 2 * (-1) ** np.arange(15), True), (100 + 6 * (-1) ** np.arange(15), False)],
)
def test_a_skewed_line_or_a_strip_is_a_section_but_two_lines_are_not(x, expected):
    banks = check_banks([(70, WIDTH), (130, WIDTH)], [(70, 0), (130, 0)])
    assert on_one_section(banks, [VECTORS.assign(x=x)]) == expected


def test_speeds_follow_the_banks_of_a_bend():
    arc = np.exp(1j * np.linspace(0, 2, 80))
    banks = check_banks(*(np.c_[radius * arc.real, radius * arc.imag] for radius in (40, 50)))
    places = np.outer([41, 45, 49], arc[5:-5]).ravel()
    filled = along_banks(banks, pd.DataFrame({"x": places.real, "y": places.imag, "speed": 2.0}))
    np.testing.assert_allclose(filled.u + 1j * filled.v, 2j * places / abs(places), atol=0.07)


def test_the_derivatives_match_differences():
    speeds, depths = (Readings(Y / WIDTH, value, np.full(15, 0.05)) for value in (speed(Y), bed(Y)))
    section = Section(np.linspace(0, 1, 21), WIDTH, speeds, depths, ALPHA, 0.05, 2 / 3, MANNING, Prior())
    posterior = Posterior(section, DISCHARGE)
    z, step = np.random.default_rng(0).normal(size=(2, posterior.size)) * [[0.3], [1e-6]]
    above, below = posterior.misfits(z + step), posterior.misfits(z - step)
    for name, misfit in posterior.misfits(z).items():
        np.testing.assert_allclose((above[name].value - below[name].value) / 2, misfit.slope @ step, rtol=1e-5)


def test_the_command_gauges_a_section_from_speeds_alone(command, tmp_path):
    (tmp_path / "edges.csv").write_text(f"bank,x,y\nright,100,0\nleft,100,{WIDTH}\n")
    VECTORS.drop(columns="v").rename(columns={"u": "speed"}).to_csv("speeds.csv", index=False)
    DEPTHS.to_csv("depths.csv", index=False)
    (tmp_path / "case.nml").write_text(
        "&run model='bathymetry' /\n&reach banks='edges.csv' /\n&output figures=.false. /\n"
        "&inputs velocities='speeds.csv', soundings='depths.csv', alpha=0.85 /\n"
    )
    done = command("run", "case.nml", "--output", "out")
    assert done.status == 0
    assert "Velocity-area" in done.out
    assert float(xr.load_dataset("out/result.nc").discharge) == pytest.approx(DISCHARGE, rel=0.02)


def test_the_figure_shows_the_bed_from_the_left_bank(gauged):
    offset, depth = draw_section(gauged).axes[1].lines[0].get_data()
    np.testing.assert_allclose(depth[2:-2], bed(WIDTH - offset)[2:-2], atol=0.04)


def test_speeds_alone_serve_a_whole_reach():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(2, 36, 4), Y[1::2]))
    banks = [(0, WIDTH), (36, WIDTH)], [(0, 0), (36, 0)]
    settings = {"reach": {"discharge": DISCHARGE}, "inputs": {"alpha": ALPHA}, "grid": {"along": 10, "across": 10}}
    alone, directed = (
        river_depth(*banks, {"x": x, "y": y, **columns}, settings=settings)
        for columns in ({"speed": speed(y) / ALPHA}, {"u": speed(y) / ALPHA, "v": 0})
    )
    assert alone.method == "gauss_newton"
    relief = float(bed(alone.y).std())
    assert float((alone.depth - directed.depth).std()) < 0.3 * relief
    assert float((alone.depth - bed(alone.y)).std()) < 0.8 * relief


@pytest.mark.parametrize("name", ["Yuba 1", "Yuba 5", "Tanana", "Pisco"])
def test_real_sections_beat_a_flat_bed_and_give_their_discharge(real_data, name):
    case = gauging.CASES[name]
    _, over_flat, covered = gauging.depth_score(case)
    assert over_flat < 0.78
    assert covered >= 0.75
    assert float(gauging.gauged(case).discharge) == pytest.approx(case.discharge, rel=0.12)
