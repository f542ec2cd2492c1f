"""The Taylor test of a gradient."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray


def taylor_orders(
    cost_and_gradient: Callable[[NDArray], tuple[float, NDArray]], point: NDArray, direction: NDArray, halvings: int = 3
) -> NDArray[np.float64]:
    """The order at which J(x + e d) - J(x) - e g.d shrinks as e is halved: 2 for a right gradient, else 1."""
    cost, gradient = cost_and_gradient(point)
    slope = np.vdot(gradient, direction).real
    steps = 0.5 ** np.arange(halvings + 1)
    remainders = [abs(cost_and_gradient(point + step * direction)[0] - cost - step * slope) for step in steps]
    return -np.diff(np.log2(remainders))
