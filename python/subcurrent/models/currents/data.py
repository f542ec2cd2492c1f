"""What a model of current profiles is given, and the codes with which it answers."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

LEAST_ERROR = 0.001  # that a measurement is taken to have, whatever its file says [m/s]


@dataclass(frozen=True)
class ProfileData:
    """The inputs in SI units, whether they came from files or from arrays.

    Currents are laid out as `io.currents.read_currents` returns them, and radials as `io.radials` does. The other
    arrays are on `site`, `time`, both or neither, and the wind is complex.
    """

    currents: xr.Dataset | None
    depth_mean_current: xr.Dataset | None
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64] | None
    water_depth: xr.DataArray
    water_level: xr.DataArray | None = None
    wind: xr.DataArray | None = None
    wind_is_stress: bool = False
    surface_slope: xr.Dataset | None = None  # laid out like currents, with the slope as u and v
    adcp: xr.Dataset | None = None
    calibration: str | None = None  # the text of a stored one
    mixed_layer: xr.DataArray | None = None  # its depth
    reports: tuple[str, ...] = ()  # what was understood of each file
    earlier: xr.Dataset | None = None  # the result to extend
    files_read: str = ""  # as `nowcast.files_record` gives it
    relief: xr.DataArray | None = None  # the elevation around the sites, for maps and exports

    @property
    def wind_source(self) -> str:
        return "none" if self.wind is None else "stress" if self.wind_is_stress else "velocity"

    @property
    def source(self) -> xr.Dataset:
        """What drives the run and sets its times."""
        return next(part for part in (self.currents, self.depth_mean_current, self.surface_slope) if part is not None)


class Status(IntEnum):
    """What became of a site. The first four are the outcomes of the search."""

    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2
    NOT_FINITE = 3
    DRY = 4
    TOO_DEEP = 5
    OFF_GRID = 6
    SHORT_OF_DATA = 7
    POOR_GEOMETRY = 8


class Flag(IntEnum):
    """How a site's profile at one time came about. From LONG_GAP on, it is empty."""

    MEASURED = 0
    INTERPOLATED = 1
    LONG_GAP = 2
    NO_FORCING = 3
    DRY = 4
    SITE_NOT_SOLVED = 5
