"""Water columns on the projection's steps, and the iteration for a viscosity that depends on the flow."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.projection import Dynamics
from subcurrent.models.currents.physics.from_slope import SMOOTHING
from subcurrent.models.currents.projection.operators import Operators
from subcurrent.models.currents.projection.settings import ProjectionSettings

_MOST_ITERATIONS = 100
# A site whose change shrinks by less than the first swings to and fro, so its step is cut by that, down to the second.
_DAMPING, _LEAST_SHARE = 0.8, 0.3


class Columns(NamedTuple):
    operators: Operators
    step: float  # s
    coriolis: Real  # (site)
    depth: Real  # (site, step)
    stress: Complex  # of the wind, over the water's density

    def select(self, sites: NDArray[np.intp]) -> "Columns":
        return Columns(
            self.operators.select(sites), self.step, self.coriolis[sites], self.depth[sites], self.stress[sites]
        )

    @property
    def half_depth(self) -> Real:
        return self.depth * (1 - self.operators.sublayer[:, :1]) / 2

    def dynamics(self, viscosity: Real) -> Dynamics:
        """`viscosity` is the greatest over the depth."""
        rate = viscosity * self.step / (2 * self.half_depth**2)
        return Dynamics(self.operators.mass, self.operators.stiffness, self.coriolis * self.step / 2, rate)

    def shear(self, viscosity: Real) -> Complex:
        return self.stress * self.half_depth / viscosity

    def viscosity(self, mean: Complex, settings: ProjectionSettings) -> Real:
        """The greatest over the depth, under the depth-mean current `mean`."""
        physics, operators = settings.physics, self.operators
        if physics.viscosity:
            return physics.viscosity * operators.peak[:, None] * np.ones(mean.shape)
        squared = gaussian_filter1d(abs(mean) ** 2, SMOOTHING / self.step, axis=1, mode="nearest")
        if physics.closure == "published":
            size = settings.projection.viscosity_time * squared
        else:
            bed, surface = operators.mixing.T[..., None]
            size = self.depth * np.sqrt(bed**2 * squared + surface**2 * abs(self.stress))
        size = np.hypot(physics.viscosity_factor * size, physics.viscosity_floor)
        kept = physics.viscosity_lag / (physics.viscosity_lag + self.step)
        return operators.peak[:, None] * scipy.signal.lfilter([1 - kept], [1, -kept], size, zi=kept * size[:, :1])[0]


class Iterated(NamedTuple):
    coefficients: Complex  # (site, step, mode)
    viscosity: Real
    iterations: NDArray[np.int32]
    converged: NDArray[np.bool_]

    def along(self, row: Real) -> Complex:
        """What each site's `row` makes of its coefficients, on (site, step)."""
        return np.einsum("skn,sn->sk", self.coefficients, row)


def iterate(
    columns: Columns,
    solve: Callable[[NDArray[np.intp], Columns, Real], Complex],
    guess: Complex,
    held: NDArray[np.bool_],
    settings: ProjectionSettings,
    on_progress: Callable[[int], None],
) -> Iterated:
    """Solve until the viscosity agrees with the flow (section 5.5). Where `held`, the guess of the mean stays.

    `solve` takes some sites' indices, their columns and their viscosity. Each site stops by its own test.
    """
    sites, search, mean = len(guess), settings.reconstruction, guess.copy()
    coefficients = np.empty((*guess.shape, columns.operators.mass.shape[2]), complex)
    viscosity, iterations = columns.viscosity(mean, settings), np.zeros(sites, np.int32)
    active, last, share = np.arange(sites), np.full(sites, np.inf), np.ones(sites)
    for _ in range(min(search.max_iterations, _MOST_ITERATIONS)):
        some = columns.select(active)
        coefficients[active] = found = solve(active, some, viscosity[active])
        iterations[active] += 1
        change = np.where(held[active], 0, np.einsum("skn,sn->sk", found, some.operators.mean) - mean[active])
        size = np.sqrt(np.mean(abs(change) ** 2, 1))
        share[active] *= np.where(size > _DAMPING * last[active], _DAMPING, 1)
        share, last[active] = np.maximum(share, _LEAST_SHARE), size
        mean[active] += share[active, None] * change
        goes_on = (size > search.tolerance * np.sqrt(np.mean(abs(mean[active]) ** 2, 1)) + 1e-9) & (
            settings.physics.viscosity is None
        )
        active = active[goes_on]
        on_progress(sites - active.size)
        if not active.size:
            break
        viscosity[active] = columns.select(active).viscosity(mean[active], settings)
    return Iterated(coefficients, viscosity, iterations, ~np.isin(np.arange(sites), active))
