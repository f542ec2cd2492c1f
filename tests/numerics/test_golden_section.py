import numpy as np
import pytest

from subcurrent.numerics.golden_section import golden_section


@pytest.mark.parametrize("first_step", [1e-3, 1.0, 3.0, 5.0, 1e4])
def test_finds_the_minimum_from_any_first_step(first_step):
    best = golden_section(lambda step: (step - 3) ** 2, 9.0, first_step, 1e-6)
    assert best.step == pytest.approx(3, rel=1e-6)
    assert best.cost == (best.step - 3) ** 2


def test_a_good_first_step_needs_few_trials():
    steps = []
    best = golden_section(lambda step: steps.append(step) or (step - 3) ** 2, 9.0, 2.5, 0.25)
    assert best.cost < 0.03 * 9
    assert len(steps) <= 8


@pytest.mark.parametrize("failure", [np.inf, np.nan])
def test_stops_short_of_steps_that_fail(failure):
    best = golden_section(lambda step: -step if step < 2 else failure, 0.0, 50.0, 1e-4)
    assert 1.999 < best.step < 2


def test_takes_no_step_uphill():
    assert golden_section(lambda step: 1 + step, 1.0, 1.0, 0.1) == (0, 1)


def test_ends_on_a_slope_without_a_minimum():
    assert golden_section(lambda step: -step, 0.0, 1.0, 0.1).step > 1e4
