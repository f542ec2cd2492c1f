"""The state of many L-BFGS searches, with its vector algebra in Fortran."""

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import extension, thread_count


class QuasiNewton:
    """One search a row. `scale` is the diagonal of the first guess of each inverse Hessian."""

    def __init__(self, point: Real, gradient: Real, scale: Real, memory: int, threads: int = 0) -> None:
        problems, unknowns = point.shape
        if gradient.shape != point.shape or memory < 1:
            raise ValueError("the gradient must have the shape of the point, and the memory must be positive")
        self.point = np.array(point, float, order="C")
        self.gradient = np.array(gradient, float, order="C")
        self.direction = np.empty_like(self.point)
        self.slope = np.empty(problems)
        self.pairs = np.zeros(problems, np.intc)
        self._scale = np.ascontiguousarray(np.broadcast_to(scale, point.shape), float)
        self._history = np.empty((2, problems, memory, unknowns))
        self._curvature = np.empty((problems, memory))
        self._threads = thread_count(threads)
        self.restart(np.arange(problems))

    def restart(self, problems: NDArray[np.integer]) -> None:
        """Forget the history of these searches, and point them down their scaled gradients."""
        self.pairs[problems] = 0
        self.accept(problems, problems, self.point.copy(), self.gradient.copy())

    def accept(self, problems: NDArray[np.integer], rows: NDArray[np.integer], point: Real, gradient: Real) -> None:
        """Move each of `problems` to its one of `rows` in `point`, and update its `direction` and `slope`."""
        if problems.size == 0:
            return
        fits = problems.shape == rows.shape and point.shape == gradient.shape == (len(point), self.point.shape[1])
        if (
            not fits
            or min(problems.min(), rows.min()) < 0
            or problems.max() >= len(self.point)
            or rows.max() >= len(point)
        ):
            raise ValueError("the steps do not fit the searches")
        extension().common_api.accept_steps(
            problems.astype(np.intc),
            rows.astype(np.intc),
            point.T,
            gradient.T,
            self._scale.T,
            self.point.T,
            self.gradient.T,
            self._history[0].T,
            self._history[1].T,
            self._curvature.T,
            self.pairs,
            self.direction.T,
            self.slope,
            self._threads,
        )
