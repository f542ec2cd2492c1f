"""The settings of the profile model."""

from datetime import datetime
from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from subcurrent.config.schema import Group, Settings, setting

Control = Literal["current", "wind", "water_level", "viscosity", "manning"]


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
    max_depth: float = setting(200.0, "Sites that are always deeper than this are skipped", unit="m", gt=0, le=11000)

    @model_validator(mode="after")
    def _depths_in_order(self) -> Self:
        if self.min_depth >= self.max_depth:
            raise ValueError("min_depth must be less than max_depth")
        return self


class Inputs(Group):
    """Data files, relative to the namelist, and what they do not say of themselves."""

    currents: Path | None = setting(None, "Measured currents: a table, NetCDF radar maps, or a pattern such as '*.nc'")
    depth_mean_current: Path | None = setting(
        None, "Depth-mean current. Alone, it drives the model forward; with currents, it is the first guess"
    )
    water_depth: Path | None = setting(None, "Depth of the water: a table over time, or a NetCDF relief grid")
    water_level: Path | None = setting(None, "Table of water level, added to a relief grid's depth or to &site depth")
    wind: Path | None = setting(None, "Table of wind, as a vector or as speed and direction")
    wind_stress: Path | None = setting(None, "Table of wind stress, in place of wind")
    wind_height: float = setting(10.0, "Height of the wind above the water", unit="m", ge=0.5, le=200)
    current_depth: float = setting(0.0, "Depth of currents whose file gives none", unit="m", ge=0, le=11000)
    current_error: float = setting(
        0.05, "Standard error of each component of currents whose file gives none", unit="m/s", ge=0.001, le=10
    )
    current_units: str | None = setting(None, "Unit of currents whose file gives none, such as 'cm/s'")
    time_format: str | None = setting(None, "Format of dates in tables, such as '%d/%m/%Y %H:%M'")

    @model_validator(mode="after")
    def _one_wind(self) -> Self:
        if self.wind and self.wind_stress:
            raise ValueError("give wind or wind_stress, not both")
        return self


class Time(Group):
    """The period, the step, and how long a gap may be bridged."""

    start: datetime | None = setting(None, "Currents before this time (UTC) are left out")
    end: datetime | None = setting(None, "Currents after this time (UTC) are left out")
    step: float = setting(600.0, "Time step of the model", unit="s", ge=1, le=86400)
    max_gap: float = setting(
        10800.0, "A longer gap in a site's currents is marked and left empty", unit="s", ge=0, le=1e9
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
    """The water-column model of de Valk (1991), appendix a1."""

    manning: float = setting(0.027, "Manning's n of the bed", unit="s/m^(1/3)", ge=0, le=0.1)
    viscosity: float | None = setting(
        None, "A constant eddy viscosity, in place of the one from current and wind", unit="m2/s", ge=1e-6, le=10
    )
    viscosity_floor: float = setting(
        1e-4, "Least value of the viscosity from current and wind", unit="m2/s", ge=1e-6, le=1
    )
    transients: bool = setting(True, "False gives the quasi-steady model, whose profile adjusts at once")
    modes: int = setting(20, "Number of transient modes", ge=1, le=400)
    air_density: float = setting(1.225, "Density of the air", unit="kg/m3", ge=0.5, le=2)
    water_density: float = setting(1025.0, "Density of the water", unit="kg/m3", ge=900, le=1300)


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
        10800.0, "The current is expected to be smooth over this time", unit="s", ge=60, le=86400
    )
    current_std: float = setting(0.5, "Expected size of the current's correction", unit="m/s", ge=0.001, le=10)
    wind_std: float = setting(2.0, "Expected size of the wind's correction", unit="m/s", ge=0.001, le=50)
    wind_stress_std: float = setting(0.05, "The same where the wind is given as a stress", unit="Pa", ge=1e-5, le=10)
    water_level_std: float = setting(0.3, "Expected size of the water level's correction", unit="m", ge=0.001, le=20)
    viscosity_std: float = setting(0.5, "Expected size of the correction to the viscosity's logarithm", ge=0.001, le=5)
    manning_std: float = setting(0.2, "Expected size of the correction to the logarithm of n", ge=0.001, le=5)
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

    levels: int = setting(21, "Number of levels, evenly spaced from the bed to the surface", ge=2, le=1001)
    interval: float | None = setting(
        None, "Between output times; by default they are the times of the currents", unit="s", ge=1, le=1e9
    )
    figures: bool = setting(True, "Draw the figures")


class ProfileSettings(Settings):
    """Current profiles from surface currents (de Valk 1991).

    Give the currents, the depth of the water and, unless the currents carry positions, the latitude.
    """

    model_name: ClassVar[str] = "profile"

    site: Site
    inputs: Inputs
    time: Time
    physics: Physics
    reconstruction: Reconstruction
    output: Output
