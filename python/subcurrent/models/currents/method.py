"""What a model must do for the shared steps to make a result of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.data import Flag, ProfileData
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.planning.timeline import CLOCK_JITTER, Timeline
from subcurrent.models.currents.settings import CurrentSettings

Fields = dict[str, NDArray[Any]]
Listener = Callable[[int], None]  # hears how many of the sites have finished
S = TypeVar("S", bound=CurrentSettings)

SETTLED = 0.1  # the share of the starting error below which a profile counts as reliable

_WIND = {
    "none": "none given, so the profiles have no wind-driven shear",
    "velocity": "given as a velocity",
    "stress": "given as a stress",
}
_GAP_RIM = 1 / 3  # of max_gap; chosen so that a lone hourly map reaches its neighbours, within the error bars


class Solution(NamedTuple):
    """For some sites, at the output's times. One row or column may serve for all."""

    current: Complex  # (site, time, level)
    mean: Complex  # (site, time)
    hourly: Complex  # the depth mean again, at the timeline's `hours`
    in_time: Fields  # water_depth, the wind stress and whatever else the result gets on (site, time)
    by_site: Fields  # status; after a fit, iterations and misfit too
    residual: Complex  # the measurements less the model, laid out like them
    speed: Real  # the site's rms speed
    unsettled: Real | None = None  # (site, time): the share of the error in the starting profile that is left
    unexplained: Complex | None = None  # (site, level): the variance of u + iv that the harmonics leave out


class Method(ABC, Generic[S]):
    """The defaults suit a method that follows the measurements through time."""

    title: ClassVar[str]
    reference: ClassVar[str]
    figures: ClassVar[str] = "subcurrent.models.currents.result.figures"
    takes_record_whole: ClassVar[bool] = False  # so it has no segments, and cannot be extended
    fits_every_measurement: ClassVar[bool] = True  # so a large misfit is a sign of trouble

    @abstractmethod
    def screen(self, plan: Plan, settings: S) -> Plan:
        """The plan without the sites that the method cannot take. Raises InputError if it can take none."""

    @abstractmethod
    def solve(self, plan: Plan, sites: NDArray[np.intp], sigma: Real, settings: S, on_progress: Listener) -> Solution:
        """The profiles at `sigma`, the depth below the surface as a share of the water's."""

    def output_times(self, timeline: Timeline, settings: S) -> Real:
        return timeline.output

    def calibrated_keys(self, settings: S) -> list[str]:
        """The keys of &physics that a calibration fits."""
        keys = ["roughness_length" if settings.physics.has_log_layer else "manning", "viscosity_factor"]
        return keys if settings.physics.closure == "published" else [*keys, "stratification", "viscosity_lag"]

    def flags(
        self, plan: Plan, sites: NDArray[np.intp], distances: tuple[Real, Real], depth: Real, settings: S
    ) -> Real:
        """The flag on (site, time), given the time to each site's previous and next measurement."""
        times, nearest, step = plan.timeline.output[None], np.minimum(*distances), plan.timeline.step
        forcing = plan.forcing.select(sites)
        max_gap = CLOCK_JITTER * settings.time.max_gap
        rim = _GAP_RIM * max_gap if plan.estimate(settings) == "expected" else 0
        cases = {
            Flag.DRY: forcing.depth_at(times) < settings.site.min_depth,
            Flag.NO_FORCING: np.any(np.broadcast_arrays(*forcing.missing_at(times).values()), 0),
            Flag.MEASURED: nearest <= step / 2,
            Flag.LONG_GAP: (np.add(*distances) > max_gap) & (nearest > max(step + 1e-6, rim)),
        }
        return np.select(list(cases.values()), list(cases), Flag.INTERPOLATED)

    def finish(self, result: xr.Dataset, fields: Fields, plan: Plan, settings: S) -> xr.Dataset:
        """A tile's result, with the method's own variables."""
        return result

    def trim(self, result: xr.Dataset) -> xr.Dataset:
        """The whole result, without what no site has."""
        return result

    def task(self, data: ProfileData, settings: S) -> str:
        """What the run will do, for its description."""
        if data.currents is not None:
            return f"reconstruction, correcting {', '.join(settings.reconstruction.controls)}"
        return f"forward from the {'depth-mean current' if data.surface_slope is None else 'surface slope'}"

    def wind_use(self, source: str, result: xr.Dataset | None = None) -> str:
        """What becomes of a wind that is given as 'velocity', as 'stress' or as 'none'."""
        return _WIND[source]

    def remarks(self, result: xr.Dataset) -> list[str]:
        """The method's own lines of the summary."""
        return []
