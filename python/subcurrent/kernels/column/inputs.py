"""What a caller gives the column, and the gradient that comes back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import SEA_WATER_DENSITY
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers, number
from subcurrent.kernels.extension import extension

MOST_MODES = 400  # chosen to bound the memory of a run
MANNING = 0.027  # s/m^(1/3), chosen as the default bed

# The real fields of each input, by the names that the kernel knows.
_PARTS = {
    "current": ("current_x", "current_y"),
    "wind": ("wind_x", "wind_y"),
    "water_depth": ("water_depth",),
    "viscosity": ("viscosity",),
    "manning": ("manning",),
}
FIELD_COUNT = sum(map(len, _PARTS.values()))


class _FieldNumbers(Mapping[str, tuple[int, ...]]):
    """The kernel's numbers for the parts of each input. They are asked for on use, so an import loads no extension."""

    def __getitem__(self, name: str) -> tuple[int, ...]:
        return tuple(map(extension().column_setup_api.field_number, _PARTS[name]))

    def __iter__(self) -> Iterator[str]:
        return iter(_PARTS)

    def __len__(self) -> int:
        return len(_PARTS)


FIELDS = _FieldNumbers()


@dataclass(frozen=True, kw_only=True)
class ColumnOptions:
    """What is the same for all sites and steps.

    Attributes:
        time_step: between the steps of the inputs [s].
        modes: transient modes; 0 gives the quasi-steady model.
        wind_is_stress: the wind input is a stress [Pa], not a velocity [m/s].
        wind_height: of the wind velocity above the water [m].
        viscosity_is_given: the viscosity input is the viscosity [m2/s], not a factor on that of eq. 12.
        viscosity_floor: added to the viscosity in quadrature [m2/s].
        air_density, water_density: [kg/m3].
    """

    time_step: float = 600.0  # chosen to resolve the tide's overtones
    modes: int = 20  # chosen
    wind_is_stress: bool = False
    wind_height: float = 10.0  # the standard height of wind records
    viscosity_is_given: bool = False
    viscosity_floor: float = 1e-4  # chosen to keep slack water regular
    air_density: float = 1.225  # of the standard atmosphere at sea level
    water_density: float = SEA_WATER_DENSITY

    def __post_init__(self) -> None:
        if np.ndim(self.modes) or self.modes not in range(MOST_MODES + 1):
            raise InputError(f"modes must be a whole number from 0 to {MOST_MODES}, not {self.modes}")
        for name in ("time_step", "wind_height", "air_density", "water_density"):
            number(name, getattr(self, name), above=0)
        for name in ("wind_is_stress", "viscosity_is_given"):
            if np.ndim(value := getattr(self, name)) or value not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")
        floor = number("viscosity_floor", self.viscosity_floor)
        if not (floor > 0 or (self.viscosity_is_given and floor == 0)):
            raise InputError("viscosity_floor must be positive; it may be zero only with viscosity_is_given")


@dataclass(frozen=True, kw_only=True)
class ColumnInputs:
    """The forcing. `current` sets the shape (site, step); the others broadcast against it as in NumPy.

    Attributes:
        current: depth-mean current, complex [m/s]. A 1-D array is one site.
        water_depth: [m].
        latitude: one value, or one a site [degrees north].
        wind: velocity [m/s] or stress [Pa], complex, pointing the way the air moves.
        viscosity: a factor on the viscosity of eq. 12, or the viscosity itself [m2/s].
        manning: Manning's n [s/m^(1/3)].
    """

    current: ArrayLike
    water_depth: ArrayLike
    latitude: ArrayLike
    wind: ArrayLike = 0.0
    viscosity: ArrayLike = 1.0
    manning: ArrayLike = MANNING


class ColumnGradient(NamedTuple):
    """Derivatives of a cost J on (site, step). For a vector x + iy, the derivative is dJ/dx + i dJ/dy.

    Each is in the unit of J over that of the attribute of `ColumnInputs` with the same name.
    """

    current: Complex
    wind: Complex
    water_depth: Real
    viscosity: Real
    manning: Real


def per_site(name: str, values: ArrayLike, sites: int) -> Real:
    """One value for each site, from that many or from one."""
    given = as_numbers(name, values, float).ravel()
    if given.size not in (1, sites):
        raise InputError(f"{name} must be one value or {sites}, not {given.size}")
    return np.broadcast_to(given, sites)
