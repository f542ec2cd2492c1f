"""The bed of a beach, its waves and its tide."""

from dataclasses import replace
from functools import partial

from subcurrent.io.limits import ANGLES, MAX_DEPTH, MAX_ELEVATION, MAX_LATITUDE
from subcurrent.io.quantities import forcing
from subcurrent.io.quantities.quantity import TIME, Quantity

MOST_SPREAD = 81.1  # degrees: sqrt(2) radians, that of waves from all sides alike
_MOST_ELAPSED = 1e9  # s; chosen so that a date written as one number is refused
_USUAL_HM0 = 12  # m; chosen above the mean of any storm

BED = (
    Quantity("distance", "length", "cross_shore cross_shore_distance chainage position", meaning="Shoreward"),
    Quantity("x", "length", meaning="Shoreward; or with `y`, a place along a straight survey"),
    Quantity("y", "length"),
    Quantity("easting", "length", "east"),
    Quantity("northing", "length", "north"),
    Quantity("longitude", "longitude", "lon long", limits=ANGLES),
    Quantity("latitude", "latitude", "lat", limits=(-MAX_LATITUDE, MAX_LATITUDE)),
    Quantity(
        "z",
        "length",
        "elevation elev bed_level zb bed bed_elevation bottom_level",
        meaning="Up from the datum of the water level",
        limits=(-MAX_DEPTH, MAX_ELEVATION),
        datum="above",
    ),
    Quantity(
        "depth",
        "length",
        "h d water_depth still_water_depth",
        meaning="Down from it",
        limits=(-MAX_ELEVATION, MAX_DEPTH),
        datum="below",
    ),
    Quantity("friction", "number", "friction_factor fw f_w fcw f_cw", limits=(0, 1)),
)

_direction = partial(Quantity, kind="direction", limits=ANGLES)
# What each counts from, in order of preference.
DIRECTIONS = {
    _direction("angle", aliases="wave_angle incidence", meaning="From the shore-normal", limits=(-180, 180)): "shore",
    _direction(
        "wave_direction",
        aliases="mwd dm vmdr mean_direction mean_wave_direction direction_from dir_from direction_to dir_to",
        standard_names="sea_surface_wave_from_direction sea_surface_wave_to_direction",
        meaning="Clockwise from north: where the waves come **from**, unless the name says that they go to it",
    ): "north",
    _direction(
        "peak_direction",
        aliases="dp dpm pkdir vped peak_wave_direction wave_dp",
        standard_names="sea_surface_wave_from_direction_at_variance_spectral_density_maximum",
        meaning="The same, at the peak",
    ): "north",
    _direction("direction", aliases="dir theta", meaning="From north if `&beach orientation` is set"): "either",
}
SPREAD = Quantity(
    "spread",
    "direction",
    "spr dspr directional_spread mean_directional_spread",
    "sea_surface_wave_directional_spread",
    "A circular standard deviation",
    limits=(0, MOST_SPREAD),
    hint="the spread is a circular standard deviation, not the power of a cosine",
)
LEVEL = replace(
    forcing.LEVEL,
    aliases=f"{forcing.LEVEL.aliases} still_water_level",
    meaning="In the datum of `z`, once `water_level_datum` is added",
    limits=(-MAX_ELEVATION, MAX_ELEVATION),
    hint="",
)
STATE = (
    Quantity(
        "hm0",
        "length",
        "hs hsig swh wvht vhm0 wave_height significant_wave_height wave_hs",
        "sea_surface_wave_significant_height",
        required=True,
        limits=(0, 30),
        usual=_USUAL_HM0,
    ),
    Quantity(
        "peak_period",
        "duration",
        "tp tpeak dpd pp1d vtpk rtp rtpeak peak_wave_period dominant_wave_period wave_tp",
        "sea_surface_wave_period_at_variance_spectral_density_maximum",
        required=True,
        limits=(0, 40),
    ),
    *DIRECTIONS,
    SPREAD,
    replace(LEVEL, required=False),
)
SPECTRUM = (
    Quantity("frequency", "frequency", "f freq", required=True, key=True, limits=(0, 100)),
    Quantity(
        "density",
        "density",
        "s e sf ef psd efth energy energy_density variance_density spectral_density spectral_wave_density spectrum",
        required=True,
        limits=(-1e4, 1e4),
    ),
    *DIRECTIONS,
    SPREAD,
)
ELAPSED = Quantity("time", "duration", "t elapsed seconds", required=True, key=True, limits=(0, _MOST_ELAPSED))

INPUTS = {
    "`&beach bed`": BED,
    "`&beach water_level`": (TIME, LEVEL),
    "`&storm states`": (TIME, *STATE),
    "`&waves spectrum`": SPECTRUM,
}
