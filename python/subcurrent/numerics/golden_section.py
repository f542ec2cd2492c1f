"""A line search that needs no derivatives, and tolerates steps at which the cost is infinite."""

from collections.abc import Callable
from typing import NamedTuple

_GOLDEN = (3 - 5**0.5) / 2  # the smaller part of a golden section
_MOST_BRACKETING = 25  # trials, which reach from 1e-10 to 4e5 times the first step


class Trial(NamedTuple):
    step: float
    cost: float


def golden_section(cost: Callable[[float], float], cost_at_zero: float, first_step: float, tolerance: float) -> Trial:
    """A minimum over positive steps, bracketed to `tolerance` times its step. The step is 0 if none lowers the cost."""
    low, best = 0.0, Trial(first_step, cost(first_step))
    for _ in range(_MOST_BRACKETING):
        improved = best.cost < cost_at_zero
        step = low + (best.step - low) / _GOLDEN if improved else _GOLDEN * best.step
        trial = Trial(step, cost(step))
        if improved and not trial.cost < best.cost:
            return _narrowed(cost, low, best, step, tolerance)
        if not improved and trial.cost < cost_at_zero:
            return _narrowed(cost, low, trial, best.step, tolerance)
        low, best = best.step if improved else 0.0, trial
    return best if best.cost < cost_at_zero else Trial(0.0, cost_at_zero)


def _narrowed(cost: Callable[[float], float], low: float, best: Trial, high: float, tolerance: float) -> Trial:
    while high - low > max(tolerance, 1e-12) * best.step:
        far = high if high - best.step > best.step - low else low
        step = best.step + _GOLDEN * (far - best.step)
        best, worse = (Trial(step, value), best.step) if (value := cost(step)) < best.cost else (best, step)
        low, high = (worse, high) if worse < best.step else (low, worse)
    return best
