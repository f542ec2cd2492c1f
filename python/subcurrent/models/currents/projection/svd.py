"""The paper's solution of the system, by a dense singular value decomposition, and its resolution matrices."""

from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Complex
from subcurrent.kernels.projection import TauSystem


class Truncated(NamedTuple):
    coefficients: Complex  # (step, mode)
    data_vectors: Complex  # D of appendix A. Its rows are the constraints, the dynamics, and the first profile.
    solution_vectors: Complex  # S

    def resolution(self) -> tuple[Complex, Complex]:
        """The data and the solution resolution matrix."""
        return self.data_vectors @ self.data_vectors.conj().T, self.solution_vectors @ self.solution_vectors.conj().T


def project_by_svd(system: TauSystem, site: int) -> Truncated:
    """The vectors are those of the window, and the coefficients go on through the forecast."""
    first = _window(system, site, 0, system.window, system.initial[site], system.initial_weight)
    coefficients = list(first.coefficients)
    for start in range(system.window - 1, system.weight.shape[1] - 1):
        coefficients.append(_window(system, site, start, 2, coefficients[-1], 1.0).coefficients[1])
    return first._replace(coefficients=np.array(coefficients))


def _window(system: TauSystem, site: int, start: int, steps: int, initial: Complex, initial_weight: float) -> Truncated:
    mass, stiffness, rotation, rate = (part[site] for part in system.dynamics)
    step, rows, values = (part[site] for part in system.constraints)
    equations, modes = mass.shape
    inside = np.flatnonzero((step >= start) & (step < start + steps))
    points = np.zeros((inside.size, steps, modes))
    points[np.arange(inside.size), step[inside] - start] = rows[inside]
    dynamics = np.zeros((steps - 1, equations, steps, modes), complex)
    for k in range(steps - 1):
        for later, sign in ((0, -1), (1, 1)):
            block = (sign + 1j * rotation) * mass - rate[start + k + later] * stiffness
            dynamics[k, :, k + later] = system.weight[site, start + k] * block
    first = initial_weight * np.eye(modes * (initial_weight > 0), steps * modes)
    matrix = np.vstack([part.reshape(-1, steps * modes) for part in (points, dynamics, first)])
    right = np.r_[values[inside], np.zeros((steps - 1) * equations), initial_weight * initial[: len(first)]]

    left, singular, adjoint = np.linalg.svd(np.nan_to_num(matrix), full_matrices=False)
    kept = singular > system.threshold
    left, solution = left[:, kept], adjoint[kept].conj().T
    return Truncated((solution @ (left.conj().T @ right / singular[kept])).reshape(steps, modes), left, solution)
