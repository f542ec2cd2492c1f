"""The settings that the models of current profiles share."""

from datetime import datetime
from pathlib import Path
from typing import Literal, Self, get_args

from pydantic import model_validator

from subcurrent.config.schema import Group, Idle, Settings, setting
from subcurrent.kernels.column import ColumnOptions, ColumnShape

Control = Literal["current", "wind", "water_level", "viscosity", "manning"]
_OF_A_FIT = "controls knot_spacing penalty time_scale current_std outlier_threshold min_observations"


class Site(Group):
    """Where the water column stands, and which depths the model accepts."""

    latitude: float | None = setting(
        None, "Latitude; needed if the currents give no position", unit="degrees north", ge=-90, le=90
    )
    longitude: float | None = setting(
        None, "Longitude; needed to look up a relief grid", unit="degrees east", ge=-180, le=360
    )
    depth: float | None = setting(
        None, "One still-water depth for all sites, in place of &inputs water_depth", unit="m", gt=0, le=11000
    )
    min_depth: float = setting(1.0, "Water shallower than this counts as dry", unit="m", ge=0.1, le=11000)
    max_depth: float = setting(200.0, "Sites that are always deeper than this are deep water", unit="m", gt=0, le=11000)
    deep_water: Literal["upper_layer", "skip"] = setting(
        "upper_layer",
        "Give deep sites their profile down to max_depth, or skip them, as 'published' and forward runs do",
    )
    mixed_layer_depth: float | None = setting(
        None,
        "The expected current fades only below this; by default as place and season suggest",
        unit="m",
        gt=0,
        le=11000,
    )

    @model_validator(mode="after")
    def _depths_in_order(self) -> Self:
        if self.min_depth >= self.max_depth:
            raise ValueError("min_depth must be less than max_depth")
        return self


class Inputs(Group):
    """Data files, relative to the namelist, and what they do not say of themselves."""

    currents: Path | None = setting(None, "Measured currents: a table, radar maps, or a pattern such as '*.nc'")
    depth_mean_current: Path | None = setting(
        None, "Depth-mean current. Alone, it drives the model forward; with currents, it is the first guess"
    )
    radials: Path | None = setting(None, "Radial velocities from two or more stations, in place of currents")
    radial_spacing: float | None = setting(
        None, "Gather the radials onto a grid of this spacing", unit="m", ge=1, le=1e6
    )
    surface_slope: Path | None = setting(None, "Table of the surface's slope, which drives the model forward")
    water_depth: Path | None = setting(None, "Depth of the water: a table over time, or a NetCDF relief grid")
    water_level: Path | None = setting(None, "Water level, added to a still-water depth: tables, or station NetCDF")
    water_level_units: str | None = setting(None, "Unit of water levels whose file gives none, such as 'ft'")
    water_level_datum: float | None = setting(
        None,
        "Height of the levels' zero above that of the depths; needed for most tide gauges",
        unit="m",
        ge=-9000,
        le=9000,
    )
    mixed_layer_depth: Path | None = setting(None, "Table of the mixed layer's depth over time")
    wind: Path | None = setting(None, "Wind: tables, station NetCDF, or grids such as ERA5")
    wind_units: str | None = setting(None, "Unit of wind whose file gives none, such as 'knots'")
    coops_utc_offset: float | None = setting(
        None, "How far the clock of CO-OPS files is ahead of UTC; 0 for GMT", unit="h", ge=-12, le=14
    )
    wind_stress: Path | None = setting(None, "Wind stress, in place of wind: tables or NetCDF grids")
    wind_height: float = setting(
        ColumnOptions.wind_height, "Height of the wind above the water", unit="m", ge=0.5, le=200
    )
    current_depth: float = setting(0.0, "Depth of currents whose file gives none", unit="m", ge=0, le=11000)
    current_error: float = setting(
        0.05, "Standard error of each component of currents whose file gives none", unit="m/s", ge=0.001, le=10
    )
    current_units: str | None = setting(None, "Unit of currents whose file gives none, such as 'cm/s'")
    sensor_height: float | None = setting(
        None, "Height above the bed of an ADCP whose NetCDF bins count from the sensor", unit="m", ge=0, le=11000
    )
    sensor_depth: float | None = setting(None, "Its depth, in place of sensor_height", unit="m", ge=0, le=11000)
    time_format: str | None = setting(None, "Format of dates in tables, such as '%d/%m/%Y %H:%M'")

    @property
    def names_files(self) -> bool:
        return any(isinstance(value, Path) for _, value in self)

    @model_validator(mode="after")
    def _one_wind(self) -> Self:
        if self.wind and self.wind_stress:
            raise ValueError("give wind or wind_stress, not both")
        if self.currents and self.radials:
            raise ValueError("give currents or radials, not both")
        if self.sensor_height is not None and self.sensor_depth is not None:
            raise ValueError("give sensor_height or sensor_depth, not both")
        return self


class Time(Group):
    """The period, the step, and how long a gap may be bridged."""

    start: datetime | None = setting(None, "Currents before this time (UTC) are left out")
    end: datetime | None = setting(None, "Currents after this time (UTC) are left out")
    step: float = setting(600.0, "Time step of the model", unit="s", ge=1, le=86400)
    max_gap: float = setting(
        10800.0, "A longer gap in a site's currents is marked and left empty", unit="s", ge=0, le=1e9
    )
    segment: float = setting(
        7776000.0, "A longer record is solved in equal segments of at most this length", unit="s", ge=86400, le=1e10
    )
    overlap: float = setting(
        259200.0, "How far a segment, or a run with --extend, looks beyond its ends", unit="s", ge=43200, le=1e9
    )
    max_forcing_gap: float = setting(
        86400.0,
        "Times farther than half of this from any wind, depth or level are marked and left empty",
        unit="s",
        ge=0,
        le=1e9,
    )

    @model_validator(mode="after")
    def _times_in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError("start is after end")
        return self


class Physics(Group):
    """The water-column model."""

    closure: Literal["parabolic", "piecewise_linear", "slip", "published"] = setting(
        "parabolic",
        "The viscosity's shape and the bed: a log layer under a parabola or under a constant; or uniform, "
        "as in appendix a2 ('slip') or a1 ('published') of de Valk (1991)",
    )
    roughness_length: float = setting(
        ColumnShape.roughness_length, "Of the bed under a log layer", unit="m", ge=1e-6, le=0.5
    )
    surface_roughness: float = setting(
        ColumnShape.surface_roughness, "Of the surface above a parabola", unit="m", ge=0.01, le=100
    )
    boundary_layer: float = setting(
        ColumnShape.boundary_layer,
        "The bed layer is at most this many times u* over the tide's frequency thick",
        ge=0.01,
        le=1e6,
    )
    viscosity_profile: tuple[float, ...] = setting(
        (), "Relative viscosity at even steps from the bed to the surface, for 'piecewise_linear'", gt=0
    )
    stratification: float | None = setting(
        None,
        "Share by which a pycnocline reduces the viscosity; by default up to 0.4 over a log layer, "
        "where the tide is weak for the depth",
        ge=0,
        le=0.99,
    )
    pycnocline: float = setting(ColumnShape.pycnocline, "Its depth, as a share of the water depth", ge=0, le=1)
    viscosity_lag: float = setting(
        0.0, "How long the viscosity lags its forcing, unless 'published'", unit="s", ge=0, le=86400
    )
    viscosity_factor: float = setting(1.0, "Multiplies the viscosity from current and wind", ge=0.01, le=100)
    slip: float | None = setting(
        None, "alpha of eq. 13 for 'slip'; by default it gives Manning's bed stress", ge=0, le=1e6
    )
    manning: float = setting(
        ColumnShape.manning, "Manning's n of the bed, for 'published' and 'slip'", unit="s/m^(1/3)", ge=0, le=0.1
    )
    viscosity: float | None = setting(
        None, "A constant eddy viscosity, in place of the one from current and wind", unit="m2/s", ge=1e-6, le=10
    )
    viscosity_floor: float = setting(
        ColumnOptions.viscosity_floor, "Least value of the viscosity from current and wind", unit="m2/s", ge=1e-6, le=1
    )
    transients: bool = setting(True, "False gives the quasi-steady model, whose profile adjusts at once")
    modes: int = setting(ColumnOptions.modes, "Number of transient modes", ge=1, le=400)
    air_density: float = setting(ColumnOptions.air_density, "Density of the air", unit="kg/m3", ge=0.5, le=2)
    water_density: float = setting(ColumnOptions.water_density, "Density of the water", unit="kg/m3", ge=900, le=1300)

    @property
    def has_log_layer(self) -> bool:
        return self.closure in ("parabolic", "piecewise_linear")

    @model_validator(mode="after")
    def _keys_fit_the_closure(self) -> Self:
        others = {
            "published": "stratification viscosity_lag slip viscosity_profile roughness_length",
            "slip": "viscosity_profile roughness_length",
            "piecewise_linear": "slip viscosity manning",
            "parabolic": "slip viscosity manning viscosity_profile",
        }
        for key in others[self.closure].split():
            if self.is_given(key):
                raise ValueError(
                    f"{key} has no effect with closure = '{self.closure}'; remove it, or choose another closure"
                )
        return self


class Calibration(Group):
    """Learn from an ADCP that was moored under the radar, or reuse what an earlier run learnt."""

    profiles: Path | None = setting(None, "The ADCP's currents: NetCDF, or a table with a height or depth for each")
    file: Path | None = setting(None, "The calibration.json of an earlier run")
    latitude: float | None = setting(
        None, "Of the mooring, if there are several sites", unit="degrees north", ge=-90, le=90
    )
    longitude: float | None = setting(None, "The same", unit="degrees east", ge=-180, le=360)
    radius: float = setting(5000.0, "The calibration applies to sites this near the mooring", unit="m", gt=0, le=1e8)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.profiles and self.file:
            raise ValueError("give profiles or file, not both")
        return self


class Reconstruction(Group):
    """Which inputs are corrected to fit the measured currents, how freely, and when the search stops."""

    controls: tuple[Control, ...] = setting(("current",), "Inputs to correct; 'current' is the depth-mean current")
    knot_spacing: float | None = setting(
        None, "Between the knots of the current's spline; by default that of the measurements", unit="s", ge=1, le=1e9
    )
    slow_knot_spacing: float = setting(21600.0, "Between the knots of the other controls", unit="s", ge=1, le=1e9)
    penalty: float = setting(
        1.0, "Weight of the penalty on leaving the first guess; 0 fits the measurements alone", ge=0, le=1e6
    )
    time_scale: float = setting(
        7200.0, "The current is expected to be smooth over this time", unit="s", ge=60, le=86400
    )
    current_std: float = setting(0.5, "Expected size of the current's correction", unit="m/s", ge=0.001, le=10)
    wind_std: float = setting(2.0, "Expected size of the wind's correction", unit="m/s", ge=0.001, le=50)
    wind_stress_std: float = setting(0.05, "The same where the wind is given as a stress", unit="Pa", ge=1e-5, le=10)
    water_level_std: float = setting(0.3, "Expected size of the water level's correction", unit="m", ge=0.001, le=20)
    viscosity_std: float = setting(0.5, "Expected size of the correction to the viscosity's logarithm", ge=0.001, le=5)
    manning_std: float = setting(0.2, "Expected size of the correction to the logarithm of n", ge=0.001, le=5)
    outlier_threshold: float = setting(
        0.0, "Leave out currents this many prediction errors from the tide; 0 keeps all", ge=0, le=1000
    )
    max_dilution: float = setting(
        3.0, "Radials and radar vectors with a greater dilution of precision are left out", ge=1.5, le=100
    )
    min_observations: int = setting(3, "Sites measured at fewer times than this are skipped", ge=1, le=10**9)
    max_iterations: int = setting(1000, "A site that needs more iterations has not converged", ge=1, le=10**6)
    tolerance: float = setting(
        1e-3, "A site has converged when its fit changes by less than this share of the error", ge=1e-7, le=1
    )

    @model_validator(mode="after")
    def _distinct_controls(self) -> Self:
        if not self.controls or len(set(self.controls)) < len(self.controls):
            raise ValueError("controls must name at least one input, and each only once")
        return self


class Output(Group):
    """What is written."""

    estimate: Literal["expected", "dynamical"] | None = setting(
        None,
        "Whether u and v are the expected current, in which what is probably confined to the surface fades with depth, "
        "or the model's own profile; by default the first, unless closure = 'published'",
    )
    levels: int = setting(
        21, "Number of levels from the bed to the surface, closer together in a log layer", ge=2, le=1001
    )
    interval: float | None = setting(
        None, "Between output times; by default they are the times of the currents", unit="s", ge=1, le=1e9
    )
    depths: tuple[float, ...] = setting((), "Also give the current at these depths", unit="m", ge=0, le=11000)
    heights: tuple[float, ...] = setting((), "And at these heights above the bed", unit="m", ge=0, le=11000)
    draughts: tuple[float, ...] = setting(
        (), "And its mean from the surface down to these depths", unit="m", gt=0, le=11000
    )
    figures: bool = setting(True, "Draw the figures")


class CurrentSettings(Settings):
    """A model adds its name, its description and any groups of its own."""

    site: Site
    inputs: Inputs
    time: Time
    physics: Physics
    reconstruction: Reconstruction
    calibration: Calibration
    output: Output

    @property
    def estimate(self) -> str:
        return self.output.estimate or ("dynamical" if self.physics.closure == "published" else "expected")

    @property
    def models_deep_water(self) -> bool:
        return self.site.deep_water == "upper_layer" and self.physics.closure != "published"

    def own_times(self) -> tuple[datetime, ...]:
        """The times of a run whose settings describe the current themselves, so that it needs no file of currents."""
        return ()

    def idle_rules(self) -> list[Idle]:
        inputs, physics, search = self.inputs, self.physics, self.reconstruction
        closure, controls = f"with closure = '{physics.closure}'", "unless it is among &reconstruction controls"
        spreads = {name: f"{name}_std" for name in get_args(Control)} | {"wind": "wind_std wind_stress_std"}
        is_uniform = physics.stratification == 0 or not (physics.has_log_layer or physics.stratification)
        rules = [
            Idle(not physics.has_log_layer, closure, "physics", "boundary_layer"),
            Idle(physics.closure != "parabolic", closure, "physics", "surface_roughness"),
            Idle(physics.slip is not None, "when slip is given", "physics", "manning"),
            Idle(is_uniform, "without stratification", "physics", "pycnocline"),
            Idle(physics.viscosity, "with a constant viscosity", "physics", "viscosity_factor viscosity_floor"),
            Idle(physics.closure == "published" and not physics.transients, "without transients", "physics", "modes"),
            Idle(
                search.controls == ("current",),
                "with the current as the only control",
                "reconstruction",
                "slow_knot_spacing",
            ),
            *(Idle(name not in search.controls, controls, "reconstruction", keys) for name, keys in spreads.items()),
        ]
        if inputs.names_files:  # arrays from Python leave no trace in the settings
            is_forward = not (inputs.currents or inputs.radials)
            rules += [
                Idle(not inputs.radials, "without radials", "inputs", "radial_spacing"),
                Idle(
                    not (inputs.currents or self.calibration.profiles),
                    "without currents or profiles",
                    "inputs",
                    "sensor_height sensor_depth",
                ),
                Idle(not inputs.water_level, "without water_level", "inputs", "water_level_units water_level_datum"),
                Idle(not (inputs.wind or inputs.wind_stress), "without wind", "inputs", "wind_units"),
                Idle(not inputs.wind, "without wind", "inputs", "wind_height"),
                Idle(not inputs.wind, "without &inputs wind", "physics", "air_density"),
                Idle(
                    not (inputs.wind or inputs.water_level), "without wind or water_level", "inputs", "coops_utc_offset"
                ),
                Idle(is_forward, "in a forward run", "reconstruction", _OF_A_FIT),
                Idle(is_forward and self.output.estimate == "expected", "in a forward run", "output", "estimate"),
                Idle(is_forward, "in a forward run", "site", "mixed_layer_depth"),
                Idle(not self.calibration.profiles, "without profiles", "calibration", "latitude longitude"),
                Idle(
                    not (self.calibration.profiles or self.calibration.file),
                    "without a calibration",
                    "calibration",
                    "radius",
                ),
            ]
        else:
            of_files = "radial_spacing water_level_units water_level_datum wind_units coops_utc_offset time_format"
            rules.append(Idle(True, "without files", "inputs", f"{of_files} sensor_height sensor_depth"))
        return [*super().idle_rules(), *rules]

    @model_validator(mode="after")
    def _controls_fit_the_closure(self) -> Self:
        if "manning" in self.reconstruction.controls and self.physics.closure != "published":
            raise ValueError("the control 'manning' needs &physics closure = 'published'")
        return self
