"""The current's components in a NetCDF file, and their unit."""

import re

import netCDF4

from subcurrent.errors import InputError
from subcurrent.io.netcdf.variables import attribute, locate
from subcurrent.io.radar.maps import UNIT_SETTING
from subcurrent.io.units import si_factor, unit_names

NAMES = {
    "eastward": ("u", "uo", "ucur", "ewct", "water_u", "u_velocity", "u_1205", "east"),
    "northward": ("v", "vo", "vcur", "nsct", "water_v", "v_velocity", "v_1206", "north"),
}


def find_component(dataset: netCDF4.Dataset, heading: str) -> netCDF4.Variable | None:
    """The 'eastward' or 'northward' current, by its standard name or else by a usual name."""
    standard = f"{heading}_sea_water_velocity"
    variables = list(dataset.variables.values())
    marked = [v for v in variables if attribute(v, "standard_name").removeprefix("surface_") == standard]
    usual = [v for v in marked or variables if v.name.lower() in NAMES[heading]]
    if not marked:  # a usual name is enough unless the attributes say that it is something else
        usual = [
            v
            for v in usual
            if re.fullmatch(rf"|.*{heading}.*(water|current).*", attribute(v, "standard_name"))
            and not re.search(r"wind|(along|cross).?(shore|channel|shelf)", attribute(v, "long_name").lower())
        ]
    found = usual or marked
    if len(found) > 1:
        raise InputError(
            f"{dataset.filepath()}: both {found[0].name} and {found[1].name} could be the {heading} current; keep one"
        )
    return found[0] if found else None


def velocity_unit(variable: netCDF4.Variable, setting: str | None) -> tuple[float, str]:
    """The factor to m/s, and a note of the unit. `setting` is the unit that the user gave."""
    unit = attribute(variable, "units") or setting
    if not unit:
        raise InputError(f"{locate(variable)} has no units; set {UNIT_SETTING}, for example to 'cm/s'")
    if (factor := si_factor("velocity", unit)) is None:
        raise InputError(f"{locate(variable)}: unknown unit {unit!r}; use one of {', '.join(unit_names('velocity'))}")
    if setting and si_factor("velocity", setting) != factor:
        raise InputError(f"{locate(variable)} is in {unit}, but {UNIT_SETTING} is {setting!r}; remove the setting")
    return factor, f"{variable.name!r} in {unit}"
