"""The surf-zone model through time. Energies, stresses and forces are per unit density."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import check_status, extension

# The columns of the state that Python reads, as in fortran/surf/surf_types.f90.
LEVEL, FLUX, ENERGY, ROLLER, SURFACE_STRESS, UNIFORM_FORCE, VISCOSITY, BED_VELOCITY, WAVE_FLUX, DEPTH = range(10)
TAILS, FIRST_MODE = slice(10, 12), 22
DRAG, _CELERITY = 13, 14


class SurfOptions(NamedTuple):
    """As surf_options in fortran/surf/surf_types.f90."""

    dt: float
    omega: float
    breaker_index: float
    roller_slope: float
    friction: float
    mixing: float
    smoothing: float
    film: float
    series_dt: float
    published: bool


class SurfForcing(NamedTuple):
    """Series from time 0, `series_dt` apart. The first nodes blend their energy from two delayed envelopes."""

    incoming: Real  # Q + c zeta of the incident long waves [m2/s]
    envelopes: Real  # (series, time) [m3/s2]
    sources: NDArray[np.integer]  # (node, 2)
    weights: Real  # (node, 2)
    delays: Real  # (node, 2) [s]
    breaking: Real  # (node): the share of the energy that is lost each second, used if there are several envelopes


class SurfModel:
    """Starts from rest. `modes` is on (mode, 4, node) and `tails` on (4, node), as in eigenfunctions.f90."""

    def __init__(
        self,
        options: SurfOptions,
        x: Real,
        bed: Real,
        viscosity: Real,
        biot: Real,
        modes: Real,
        tails: Real,
        forcing: SurfForcing,
    ) -> None:
        nodes, given = x.size, len(forcing.sources)
        fits = (
            nodes >= 5
            and bed.shape == viscosity.shape == biot.shape == x.shape
            and len(modes) > 0
            and modes.shape[1:] == tails.shape == (4, nodes)
            and 1 <= given <= nodes
            and forcing.sources.shape == forcing.weights.shape == forcing.delays.shape == (given, 2)
            and forcing.breaking.shape == (given,)
            and 0 <= forcing.sources.min() <= forcing.sources.max() < len(forcing.envelopes)
            and min(forcing.incoming.size, forcing.envelopes.shape[1]) >= 2
        )
        if not (fits and np.isfinite([*options, *forcing.delays.ravel()]).all() and options.series_dt > 0):
            raise ValueError("the surf model's arrays do not fit one another")
        width = np.gradient(x)
        width[[0, -1]] /= 2
        self._arguments = (
            np.array(options, float),
            np.vstack([bed, width, np.pad(np.diff(x), (0, 1), "edge"), viscosity, biot, tails]).T,
            np.ascontiguousarray(modes).T,
            forcing.incoming,
            np.ascontiguousarray(forcing.envelopes).T,
            (forcing.sources + 1).astype(np.intc).T,
            np.hstack([forcing.weights, forcing.delays, forcing.breaking[:, None]]).T,
        )
        self.steps = 0
        self.state = np.zeros((FIRST_MODE + len(modes), nodes))
        self.state[LEVEL], self.state[_CELERITY] = np.maximum(bed, 0), 1

    def advance(self, snapshots: int, every: int) -> Real:
        """The state on (snapshot, column, node) after each `every` steps."""
        stored = np.empty((snapshots, *self.state.shape))
        check_status(extension().surf_api.advance(*self._arguments, float(self.steps), every, self.state.T, stored.T))
        self.steps += snapshots * every
        return stored
