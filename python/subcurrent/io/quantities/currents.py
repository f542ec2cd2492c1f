"""Currents, radials and the places where they are measured."""

from functools import partial

from subcurrent.io.limits import ANGLES, MAX_DEPTH, MAX_LATITUDE
from subcurrent.io.quantities.quantity import TIME, Quantity

MAX_CURRENT = 10.0  # m/s
_USUAL_CURRENT = 2.5  # m/s; chosen above the mean speed in all but a few tidal races
_NO_CURRENT = r"wind|(along|cross).?(shore|channel|shelf)"

_signed = partial(Quantity, kind="velocity", limits=(-MAX_CURRENT, MAX_CURRENT), usual=_USUAL_CURRENT)
_error = partial(Quantity, kind="velocity", limits=(0, MAX_CURRENT), unlike="code|error.velocity")
_beam = partial(Quantity, kind="direction", limits=ANGLES, key=True)
_vertical = partial(Quantity, kind="length", limits=(0, MAX_DEPTH), key=True)


def _component(letter: str, point: str, codes: str) -> Quantity:
    return _signed(
        letter,
        aliases=f"{point} {point}ward {letter}_{point} {letter}_velocity {letter}_vel vel_{letter} {letter}_comp "
        f"{letter}_current current_{letter} {letter}cur water_{letter} {letter}o {codes} {point}_velocity "
        f"{point}ward_velocity velocity_{point} vel_{point} {point}ward_current",
        standard_names=f"{point}ward_sea_water_velocity surface_{point}ward_sea_water_velocity",
        meaning=f"Toward the {point}",
        unlike=_NO_CURRENT,
    )


def _error_of(component: Quantity, codes: str) -> Quantity:
    letter = component.name
    return _error(
        f"{letter}_error",
        aliases=f"{letter}_err {letter}_std {letter}_sd {letter}cur_sd {letter}cur_std {codes}",
        standard_names=" ".join(f"{name}_standard_error" for name in component.standard_names.split()),
        meaning=f"One standard deviation of {letter}",
    )


U, V = _component("u", "east", "ewct u_1205"), _component("v", "north", "nsct v_1206")
SPEED = _signed(
    "speed",
    aliases="spd current_speed cspd hcsp water_spd cs_300 magnitude",
    standard_names="sea_water_speed",
    meaning="Used with direction, if there is no u and v",
    limits=(0, MAX_CURRENT),
    unlike=f"{_NO_CURRENT}|sound",
)
DIRECTION = Quantity(
    "direction",
    "direction",
    "dir current_direction current_dir cdir hcdt water_dir cd_310 direction_to direction_from",
    "sea_water_velocity_to_direction direction_of_sea_water_velocity sea_water_velocity_from_direction",
    "Where the water flows to, unless the name or standard name says from",
    limits=ANGLES,
    unlike="wind|wave",
)
ERROR = _error("error", aliases="err std uncertainty", meaning="One standard deviation of a radial, or of u and of v")
U_ERROR, V_ERROR = _error_of(U, "ewcs uqal uacc"), _error_of(V, "nscs vqal vacc")
DILUTIONS = (
    Quantity("dilution", "number", "hdop gdop", meaning="Of precision"),
    Quantity("u_dilution", "number", "dopx", meaning="Of the precision of u"),
    Quantity("v_dilution", "number", "dopy", meaning="Of the precision of v"),
)
BEAM_ANGLE = Quantity("beam_angle", "direction", meaning="At which two radars' beams cross, in place of dilution")
VECTOR_FLAG = Quantity("vector_flag", "number", "vflg", meaning="CODAR's bit mask")

RADIAL_SPEED = _signed(
    "radial_speed",
    aliases="radial radial_velocity speed velocity velo vr rdva",
    standard_names="radial_sea_water_velocity_toward_instrument radial_sea_water_velocity_away_from_instrument",
    meaning="Toward the radar, unless it is RDVA or its name or attributes say away",
)
RADIAL_AWAY = _signed("radial_away", meaning="Away from the radar, in place of radial_speed")
BEARING = _beam("bearing", aliases="bear", meaning="Of the cell, seen from the radar")
DIRECTION_AWAY = _beam(
    "direction_away",
    aliases="drva",
    standard_names="direction_of_radial_vector_away_from_instrument",
    meaning="Used if there is no bearing",
)
HEADING = _beam("heading", aliases="head", meaning="Of the radar, seen from the cell")

DEPTH = _vertical(
    "depth",
    aliases="bin_depth bin_depths cell_depth deph sensor_depth measurement_depth depth_below_surface",
    standard_names="depth",
    meaning="Of the measurement, below the surface",
    hint="depth counts down from the surface; a column that counts up from it can be named as z_up",
)
HEIGHT = _vertical(
    "height",
    aliases="height_above_bed height_above_bottom hab",
    standard_names="height_above_sea_floor",
    meaning="Above the bed, in place of depth",
    hint="height counts up from the bed",
)
Z_UP = _vertical("z_up", meaning="Up from the surface, in place of depth", limits=(-MAX_DEPTH, 0))
Z = Quantity("z", "length", meaning="Read only if it is 0, or if its attributes give its sense", key=True)
RANGE = Quantity("range", "length", "height_above_sensor dist_along_beams bindist distance", meaning="From the sensor")
SENSOR_DEPTH = Quantity("sensor_depth", "length", "instrument_depth depth", "depth", "Below the surface")
LATITUDE = Quantity(
    "latitude",
    "latitude",
    "lat latd nav_lat",
    "latitude",
    "Each distinct position is a site",
    limits=(-MAX_LATITUDE, MAX_LATITUDE),
    hint="it may be swapped with longitude",
    key=True,
)
LONGITUDE = Quantity("longitude", "longitude", "lon long lng lond nav_lon", "longitude", limits=ANGLES, key=True)

_SHARED = (ERROR, VECTOR_FLAG, DEPTH, HEIGHT, Z_UP, LATITUDE, LONGITUDE)
CURRENTS = (TIME, U, V, SPEED, DIRECTION, U_ERROR, V_ERROR, *DILUTIONS, BEAM_ANGLE, Z, *_SHARED)
RADIALS = (TIME, RADIAL_SPEED, RADIAL_AWAY, BEARING, DIRECTION_AWAY, HEADING, *_SHARED)
INPUTS = {
    "`currents`, `depth_mean_current`, `profiles`": CURRENTS,
    "`radials`": RADIALS,
    "A profiler in NetCDF": (RANGE, SENSOR_DEPTH),
}
