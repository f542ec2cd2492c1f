"""The quantities of the river models. Each limit is chosen to pass any river, and to catch a wrong unit or a fill."""

from functools import partial

from subcurrent.io.limits import ANGLES, MAX_ELEVATION, MAX_LATITUDE
from subcurrent.io.quantities.quantity import Quantity

MAX_SPEED = 15.0  # m/s
_ERRORS = "err std sigma uncertainty"
_TYPICAL = "a typical Manning's n is 0.03, and a typical Chézy's C 40"

X = Quantity("x", "length", "easting x_utm utm_x x_coordinate", meaning="On the map")
Y = Quantity("y", "length", "northing y_utm utm_y y_coordinate", meaning="On the map")
LONGITUDE = Quantity("longitude", "longitude", "lon long lng", meaning="In place of x", limits=ANGLES)
LATITUDE = Quantity("latitude", "latitude", "lat", meaning="In place of y", limits=(-MAX_LATITUDE, MAX_LATITUDE))
POSITION = (X, Y, LONGITUDE, LATITUDE)

BANK = Quantity("bank", "text", "side", meaning="`left`, `right`, or `island` and any name", required=True)

_velocity = partial(Quantity, kind="velocity", limits=(-MAX_SPEED, MAX_SPEED), usual=5, flags="mask masked")
U = _velocity("u", aliases="vx u_east east eastward velocity_x", meaning="Along x, or east")
V = _velocity("v", aliases="vy v_north north northward velocity_y", meaning="Along y, or north")
VELOCITIES = (
    U,
    V,
    _velocity("speed", aliases="spd magnitude", meaning="Alone, it follows the banks", limits=(0, MAX_SPEED)),
    Quantity(
        "direction", "direction", "dir direction_to direction_from", "", "Toward, clockwise from y", limits=ANGLES
    ),
    _velocity("error", aliases=_ERRORS, meaning="Standard error of each component", limits=(0, MAX_SPEED)),
    Quantity("label", "text", "transect transect_id track track_id file", meaning="Shares an error of direction"),
)
TRACK = Quantity(
    "track",
    "text",
    "id track_id drifter drifter_id trajectory particle particle_id buoy buoy_id float",
    meaning="A drifter's id",
)
ELAPSED = Quantity("elapsed", "duration", "time t seconds elapsed_time", meaning="Or dates")

_level = partial(Quantity, kind="length", meaning="Positive up", limits=(-500, MAX_ELEVATION), datum="above")
BED_LEVEL = _level("bed_level", aliases="z zb bed elevation bed_elevation bottom_elevation bottom_level")
WATER_LEVEL = _level("water_level", aliases="level wl wse stage surface_elevation elevation z eta zeta")
DEPTH = Quantity(
    "depth",
    "length",
    "h water_depth sounding",
    meaning="Positive down from the surface",
    limits=(0, 500),
    usual=40,
    hint="depth is positive down from the surface; call an elevation of the bed z, and set &reach water_level",
)
LENGTH_ERROR = Quantity("error", "length", _ERRORS, meaning="Standard error", limits=(0, 100))
MANNING = Quantity(
    "manning", "number", "n manning_n mannings_n roughness", meaning="In s/m^(1/3)", limits=(0.001, 1), hint=_TYPICAL
)
CHEZY = Quantity("chezy", "number", "c chézy chezy_c roughness", meaning="In m^(1/2)/s", limits=(1, 200), hint=_TYPICAL)

VALUES = {one.name: one for one in (WATER_LEVEL, BED_LEVEL, DEPTH, MANNING, CHEZY)}
LIMITS = {one.name: one.limits for one in (*VELOCITIES[:-1], *VALUES.values())}

INPUTS = {
    "Every river input": POSITION,
    "River banks": (BANK,),
    "River velocities": (*VELOCITIES, TRACK, ELAPSED),
    "River beds, soundings, levels and roughness": (*VALUES.values(), LENGTH_ERROR),
}
