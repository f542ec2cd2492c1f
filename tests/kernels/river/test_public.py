import pickle
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from references.reaches import rectangle

from subcurrent import ComputationError, InputError
from subcurrent.errors import InputWarning
from subcurrent.kernels import RiverInputs, SweepError, river_adjoint, river_forward
from subcurrent.kernels.river.adjoint import AdjointOptions
from subcurrent.models.river.settings import Descent, Physics

SHAPE = (20, 7)
ROUGHNESS = {"manning": 0.03, "chezy": 40.0}


@cache
def crooked(law="manning"):
    """A skewed, bent reach with an island, a dry bar, and uneven bed and roughness; and its flow."""
    z = rectangle(200, 42, *SHAPE)
    nodes = z + 0.3 * z.imag * np.sin(z.real / 40) + 10j * np.sin(z.real / 50)
    i, j = np.indices(SHAPE)
    wet = ~((abs(i - 7) < 2) & (j == 3))
    bed = -2 + 0.4 * np.sin(i / 2) * np.cos(j / 1.5) + 2.2 * np.exp(-(((i - 13) / 3) ** 2) - j**2)
    inputs = RiverInputs(
        x=nodes.real,
        y=nodes.imag,
        bed=np.where(wet, bed, np.nan),
        wet=wet,
        discharge=30,
        outlet_level=0,
        film=0.05,
        **{law: ROUGHNESS[law] * (1 + 0.2 * np.cos(i + j))},
    )
    return inputs, river_forward(inputs, tolerance=1e-13)


def moved(law, name, change):
    inputs, flow = crooked(law)
    return river_forward(replace(inputs, **{name: getattr(inputs, name) + change}), start=flow, tolerance=1e-13)


def direction(name):
    return np.random.default_rng(1).normal(size=SHAPE) * ROUGHNESS.get(name, 1.0)


WEIGHTS = dict(zip(("by_u", "by_v", "by_level"), np.random.default_rng(0).normal(size=(3, *SHAPE)), strict=True))
CONTROLS = [("manning", "bed", "bed"), ("manning", "manning", "roughness"), ("chezy", "chezy", "roughness")]


@pytest.mark.parametrize("scheme", ["direct", "gauss_seidel", "accelerated", "multigrid"])
@pytest.mark.parametrize(("law", "name", "part"), CONTROLS)
def test_dot_product(law, name, part, scheme):
    plus, minus = (moved(law, name, step * direction(name)) for step in (1e-5, -1e-5))
    tangent = {f"by_{key}": (getattr(plus, key) - getattr(minus, key)) / 2e-5 for key in ("u", "v", "level")}
    gradient = getattr(river_adjoint(crooked(law)[1], **WEIGHTS, scheme=scheme), part)
    forward = sum(np.nansum(WEIGHTS[key] * tangent[key]) for key in WEIGHTS)
    assert np.sum(gradient * direction(name)) == pytest.approx(forward, rel=1e-6)


@pytest.mark.parametrize(("law", "name", "part"), CONTROLS)
def test_taylor_remainder_of_a_misfit_of_speeds_is_second_order(law, name, part):
    def misfit(flow):
        return np.nansum((flow.u**2 + flow.v**2 - 0.1) ** 2)

    flow = crooked(law)[1]
    factor = 4 * (flow.u**2 + flow.v**2 - 0.1)
    slope = np.sum(getattr(river_adjoint(flow, by_u=factor * flow.u, by_v=factor * flow.v), part) * direction(name))
    steps = 1e-3 / 2.0 ** np.arange(4)
    left = [abs(misfit(moved(law, name, step * direction(name))) - misfit(flow) - step * slope) for step in steps]
    assert -np.diff(np.log2(left)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("law", "depth", "power"), [("manning", 3**0.6, 0.6), ("chezy", 2.5 ** (2 / 3), -2 / 3)])
def test_normal_flow_and_its_sensitivity_in_closed_form(law, depth, power):
    """Far above the outlet, h = (q n / sqrt(S)) ** (3/5) or (q / (C sqrt(S))) ** (2/3), on any datum."""
    z = rectangle(30_000, 20, 150, 2)
    bed = np.outer(4e-4 * (30_000 - np.arange(100, 30_000, 200)), [1, 1])
    flow = river_forward(
        RiverInputs(x=z.real, y=z.imag, bed=bed, discharge=40, outlet_level=depth, **{law: ROUGHNESS[law]})
    )
    assert flow.depth == pytest.approx(depth, rel=1e-5)
    assert flow.u == pytest.approx(2 / depth, rel=1e-5)
    assert flow.froude == pytest.approx(2 / np.sqrt(9.81 * depth**3), rel=1e-5)
    gauge = np.zeros(bed.shape)
    gauge[5] = 0.5
    assert river_adjoint(flow, by_u=gauge).roughness.sum() == pytest.approx(
        -power * 2 / depth / ROUGHNESS[law], rel=1e-4
    )
    level = river_adjoint(flow, by_level=gauge)
    assert level.bed.sum() == pytest.approx(1, rel=1e-4)
    # Friction takes g S dx from each balance, and goes as the roughness squared.
    assert -level.adjoint_along.sum() * 9.81 * 4e-4 * 200 == pytest.approx(abs(power) * depth / 2, rel=1e-3)


@pytest.mark.filterwarnings("error::subcurrent.errors.InputWarning")
def test_the_sweeps_find_the_direct_adjoint_and_record_their_residuals():
    flow = crooked()[1]
    direct = river_adjoint(flow, **WEIGHTS)
    swept = river_adjoint(flow, **WEIGHTS, scheme="gauss_seidel", record_every=70, tolerance=1e-10)
    assert (swept.adjoint_along.shape, swept.adjoint_across.shape) == ((21, 7), (20, 8))
    for name in ("adjoint_along", "adjoint_across"):
        assert getattr(swept, name) == pytest.approx(getattr(direct, name), abs=1e-6 * abs(direct.adjoint_along).max())
    assert swept.sweeps.tolist() == list(range(0, 70 * swept.residuals.size, 70))
    assert swept.residuals[0] == 1
    assert swept.residuals[-1] <= 1e-10 < swept.residuals[-2]
    assert not direct.bed[~crooked()[0].wet].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dominance": 0}, "raise dominance"),
        ({"dominance": 0.5, "slow_water_coupling": False}, "coupling on"),
        ({"max_sweeps": 30}, "max_sweeps"),
    ],
)
def test_sweeps_that_fail_raise_with_their_history(options, message):
    with pytest.raises(SweepError, match=message) as caught:
        river_adjoint(crooked()[1], **WEIGHTS, scheme="gauss_seidel", record_every=10, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.sweeps.size == error.residuals.size > 1
    assert not error.residuals[-1] < 1e-9


def test_a_flow_that_is_not_found_raises():
    with pytest.raises(ComputationError, match="no steady flow"):
        river_forward(crooked()[0], max_iterations=2)
    with pytest.raises(ComputationError, match="supercritical"):
        river_forward(replace(crooked()[0], discharge=3000))


def test_a_start_at_another_discharge_and_level_gives_the_same_flow():
    inputs, flow = crooked()
    other = replace(inputs, discharge=33, outlet_level=0.05)
    assert river_forward(other, start=flow).u == pytest.approx(river_forward(other).u, abs=1e-7, nan_ok=True)


def test_a_flow_shares_no_array_with_the_caller():
    inputs = replace(crooked()[0], bed=crooked()[0].bed.copy(), x=crooked()[0].x.copy())
    flow = river_forward(inputs)
    before = river_adjoint(flow, by_u=1).bed
    for array in (inputs.bed, inputs.x, flow.level, flow.u):
        array[:] = 0
    np.testing.assert_array_equal(river_adjoint(flow, by_u=1).bed, before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bed": np.zeros(SHAPE[::-1])}, r"bed must be one number or have the cells' shape \(20, 7\)"),
        ({"bed": "deep"}, "bed must hold real numbers"),
        ({"wet": True}, r"bed must be finite, but is nan in cell \(6, 3\)"),
        ({"wet": np.indices(SHAPE)[0] != 4}, "one body of water"),
        ({"wet": 0.5}, "only True and False"),
        ({"x": np.zeros(5)}, "x and y must both have the shape"),
        ({"y": -rectangle(200, 42, *SHAPE).imag}, "from the right bank to the left"),
        ({"chezy": 40}, "exactly one of"),
        ({"manning": 0}, "manning must be finite and above 0"),
        ({"discharge": -1}, "discharge must be one number"),
        ({"outlet_level": -9}, "not above the bed"),
        ({"film": np.nan}, "film must be one number"),
        ({"x": rectangle(200, 42, *SHAPE).real}, "start must be a flow with the same"),
    ],
)
def test_bad_inputs_are_named(change, message):
    inputs, flow = crooked()
    with pytest.raises(InputError, match=message):
        river_forward(replace(inputs, **change), start=flow if "start" in message else None)


@pytest.mark.parametrize(
    "bad", [{"by_u": np.ones(7)}, {"by_v": np.inf}, {"scheme": "jacobi"}, {"dominance": -1}, {"record_every": 0}]
)
def test_bad_arguments_of_the_adjoint_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        river_adjoint(crooked()[1], **bad)


@pytest.mark.filterwarnings("error::subcurrent.errors.InputWarning")
@pytest.mark.parametrize(
    "given",
    [{"dominance": 3}, {"slow_water_coupling": False}, {"tolerance": 1e-3}, {"max_sweeps": 9}, {"record_every": 7}],
)
def test_the_direct_scheme_warns_of_a_sweep_argument(given):
    flow = crooked()[1]
    with pytest.warns(InputWarning, match=f"does not use {next(iter(given))};") as caught:
        gradient = river_adjoint(flow, **WEIGHTS, **given)
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(gradient.bed, river_adjoint(flow, **WEIGHTS).bed)


def test_the_kernels_have_the_defaults_of_the_models():
    assert (RiverInputs.mixing, RiverInputs.viscosity) == (Physics().mixing, Physics().viscosity)
    for name in ("adjoint", "dominance", "slow_water_coupling", "max_sweeps", "adjoint_tolerance"):
        assert getattr(AdjointOptions, name) == getattr(Descent(), name)


def test_the_manuals_inversion_recovers_the_bed():
    page = (Path(__file__).parents[3] / "docs/kernels.md").read_text("utf-8")
    (example,) = (text for text in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "true_bed" in text)
    exec(example, names := {})
    truth = names["true_bed"]
    assert truth.std() > 0.15  # the error of the best flat bed
    assert np.sqrt(np.mean((names["found"] - truth) ** 2)) < 0.01
