"""Wind, stress, water level and depth over time."""

from functools import partial

from subcurrent.io.limits import ANGLES, MAX_DEPTH
from subcurrent.io.quantities.quantity import TIME, Quantity

# Each is chosen to pass a hurricane or the largest tide, and to catch a wrong unit.
_MAX_WIND = 90  # m/s
_MAX_STRESS = 30  # Pa
_MAX_SLOPE = 0.01
_MAX_LEVEL = 20  # m
# Means of a whole record, chosen as a near gale and about its stress.
_USUAL_WIND = 15  # m/s
_USUAL_STRESS = 1  # Pa

_wind = partial(Quantity, kind="velocity", limits=(-_MAX_WIND, _MAX_WIND), usual=_USUAL_WIND, has_height=True)
_speed = partial(_wind, limits=(0, _MAX_WIND))
_direction = partial(Quantity, kind="direction", limits=ANGLES, has_height=True)
_stress = partial(Quantity, kind="stress", required=True, limits=(-_MAX_STRESS, _MAX_STRESS), usual=_USUAL_STRESS)
_slope = partial(Quantity, kind="slope", required=True, limits=(-_MAX_SLOPE, _MAX_SLOPE))
_depth = partial(Quantity, kind="length", limits=(0, MAX_DEPTH), hint="depth is positive, unlike the bed's elevation")

NAMED_WIND = (
    _wind(
        "wind_u",
        aliases="u10 u_wind uwnd wind_east 10u var_10u u10m uas ugrd wspe",
        standard_names="eastward_wind x_wind",
        meaning="Toward the east",
    ),
    _wind(
        "wind_v",
        aliases="v10 v_wind vwnd wind_north 10v var_10v v10m vas vgrd wspn",
        standard_names="northward_wind y_wind",
        meaning="Toward the north",
    ),
    _speed("wind_speed", aliases="wspd ws wind_spd", standard_names="wind_speed", unlike="gust|maximum"),
    _direction(
        "wind_direction",
        aliases="wdir wd wind_dir",
        standard_names="wind_from_direction",
        meaning="Where it blows **from**, clockwise from north; a calm needs none",
    ),
    _direction("wind_to_direction", standard_names="wind_to_direction", meaning="Where it blows to"),
)
WIND = (
    TIME,
    *NAMED_WIND,
    _wind(
        "u",
        aliases="east eastward",
        meaning="This pair or the next serves in a table where no name says wind",
    ),
    _wind("v", aliases="north northward"),
    _speed("speed", aliases="spd"),
    _direction("direction", aliases="dir direction_from direction_to"),
    Quantity("depth", "text"),  # only reveals a table of currents
)
WIND_STRESS = (
    TIME,
    _stress(
        "tau_x",
        aliases="tx tau_u tau_east stress_x wind_stress_x",
        standard_names="surface_downward_eastward_stress surface_downward_x_stress",
        meaning="On the water, toward the east",
    ),
    _stress(
        "tau_y",
        aliases="ty tau_v tau_north stress_y wind_stress_y",
        standard_names="surface_downward_northward_stress surface_downward_y_stress",
        meaning="Toward the north",
    ),
)
SURFACE_SLOPE = (
    TIME,
    _slope("slope_x", aliases="dzeta_dx deta_dx", meaning="The surface's rise toward the east"),
    _slope("slope_y", aliases="dzeta_dy deta_dy", meaning="Toward the north"),
)
LEVEL = Quantity(
    "water_level",
    "length",
    "level wl sea_level elevation surface_elevation sea_surface_height ssh zeta eta tide slev zos sea_level_height",
    "sea_surface_height_above_sea_level sea_surface_height_above_mean_sea_level sea_surface_height_above_geoid "
    "water_surface_height_above_reference_datum sea_surface_height_above_geopotential_datum",
    "Above the zero of the depths, once `water_level_datum` is added",
    required=True,
    limits=(-_MAX_LEVEL, _MAX_LEVEL),
    hint="the level counts from still water; for another datum, set &inputs water_level_datum",
    datum="above",
)
WATER_LEVEL = (TIME, LEVEL)
MIXED_LAYER = (
    TIME,
    _depth(
        "mixed_layer_depth",
        aliases="mld mlotst depth",
        standard_names="ocean_mixed_layer_thickness ocean_mixed_layer_thickness_defined_by_sigma_theta "
        "ocean_mixed_layer_thickness_defined_by_temperature",
        required=True,
    ),
)
TOTAL_DEPTH = _depth(
    "water_depth",
    aliases="total_depth total_water_depth bottom_depth",
    standard_names="sea_floor_depth_below_sea_surface",
    meaning="From the surface to the bed",
)
WATER_DEPTH = (
    TIME,
    TOTAL_DEPTH,
    _depth("depth", aliases="h", meaning="The same, in a table without currents"),
    Quantity("u", "text"),  # these two only reveal a table of currents
    Quantity("speed", "text"),
)

INPUTS = {
    "`wind`": WIND,
    "`wind_stress`": WIND_STRESS,
    "`water_level`": WATER_LEVEL,
    "`water_depth`": WATER_DEPTH,
    "`mixed_layer_depth`": MIXED_LAYER,
    "`surface_slope`": SURFACE_SLOPE,
}
