"""The settings of the surf model."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import model_validator

from subcurrent.config.schema import Group, Idle, Settings, setting
from subcurrent.constants import SEA_WATER_DENSITY
from subcurrent.kernels.surf.inputs import SurfZone

# A series gives these keys several values, or a file. The model itself only ever sees one state, with one value each.
if TYPE_CHECKING:
    PerState = float
    Level = float
    Shape = Literal["jonswap", "tma"]
else:
    PerState = float | tuple[float, ...]
    Level = PerState | Path
    Shape = Literal["jonswap", "tma"] | Path


class Beach(Group):
    """The bed and the water."""

    bed: Path | None = setting(None, "Table of the bed's height z at positions x, which increase shoreward")
    water_level: Level = setting(
        0.0,
        "Still water in the datum of z: one level, one for each sea state, or the tide's file",
        unit="m",
        ge=-500,
        le=9000,
    )
    water_level_datum: float | None = setting(
        None, "Height of the zero of a file's water levels, in the datum of z", unit="m", ge=-9000, le=9000
    )
    water_level_units: str | None = setting(None, "Unit of the tide, if its file gives none")
    coops_utc_offset: float | None = setting(
        None, "Hours by which the clock of a CO-OPS tide is ahead of UTC", unit="h", ge=-12, le=14
    )
    orientation: float | None = setting(
        None,
        "Compass direction in which the beach faces the sea, for files of waves; 270 if the sea lies to the west",
        unit="degree",
        ge=0,
        le=360,
    )
    density: float = setting(
        SEA_WATER_DENSITY, "Density of the water; it scales only the stresses", unit="kg/m3", ge=900, le=1300
    )
    wall_depth: float | None = setting(
        None,
        "End at a wall where the water is this deep; by default the shoreline moves, or as published it is hm0 / 4",
        unit="m",
        gt=0,
        le=1000,
    )
    crest_x: float | None = setting(
        None, "Where overtopping is measured; by default the first ridge above water, or the highest point", unit="m"
    )


class Waves(Group):
    """The short waves: a spectrum at the bed's first point, or gauge records."""

    hm0: PerState | None = setting(None, "Significant height of the short waves", unit="m", ge=1e-4, le=25)
    peak_period: PerState | None = setting(None, "Their peak period", unit="s", ge=0.2, le=30)
    peakedness: float = setting(3.3, "The spectrum's peak enhancement factor", ge=1, le=1000)
    spectrum: Shape = setting("jonswap", "The spectrum's shape, or a file of spectra; see docs/storms.md")
    site: int | None = setting(None, "Which of a file's sites to take, counted from 1", ge=1)
    depth: float | None = setting(
        None,
        "Where the waves are given, below the zero of z; by default they hold at the bed's first point",
        unit="m",
        gt=0,
        le=11000,
    )
    direction: PerState = setting(
        0.0, "Mean direction of travel at the offshore end, from the shore-normal", unit="degree", ge=-80, le=80
    )
    spread: PerState = setting(0.0, "Circular standard deviation of the directions there", unit="degree", ge=0, le=60)
    seed: int = setting(1, "Seed of the random phases", ge=0, le=2**31 - 1)
    duration: float | None = setting(
        None,
        "Length of the result, after the start-up; by default 500 peak periods, or the records",
        unit="s",
        gt=0,
        le=1e7,
    )
    split_frequency: float | None = setting(
        None, "Between long and short waves; by default half the peak frequency", unit="Hz", gt=0, le=10
    )
    gauges: Path | None = setting(None, "Table of surface elevation over time, with one column a gauge")
    gauge_x: tuple[float, ...] = setting((), "The gauges' positions, in the order of the columns", unit="m")
    gauge_units: str | None = setting(None, "Unit of gauges whose table gives none, such as 'cm'")
    velocity: Path | None = setting(None, "Table of shoreward velocity over time at the most seaward gauge")
    velocity_units: str | None = setting(None, "Its unit, if the table gives none")
    incident: Literal["bound", "velocity", "array", "none"] | None = setting(
        None, "Source of the incident long waves; by default 'velocity' if that is given, else 'bound'"
    )
    array_gauges: int = setting(3, "How many of the most seaward gauges form the array", ge=2, le=100)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.gauges and (self.hm0 or self.peak_period):
            raise ValueError("give gauges, or hm0 and peak_period, not both")
        longest = max(self.peak_period) if isinstance(self.peak_period, tuple) else self.peak_period
        if longest and self.split_frequency and self.split_frequency * longest > 0.8:
            raise ValueError(f"split_frequency must lie well below the peak frequency, {1 / longest:.3g} Hz")
        return self


class Storm(Group):
    """A series of sea states, from this table, from spectra with times, from lists in &waves, or from a tide."""

    states: Path | None = setting(None, "Table or file of hm0 and peak_period over time; see docs/storms.md")
    start: datetime | None = setting(None, "Leave out earlier states; with an equal end, it picks one")
    end: datetime | None = setting(None, "Leave out later states")
    interval: float | None = setting(
        None,
        "Between listed states, by default the tide's or an hour; the states of a file are thinned to it",
        unit="s",
        ge=1,
        le=1e7,
    )
    threshold: tuple[float, ...] = setting(
        (), "Levels in the datum of z whose reaching is reported; by default the bed's highest", unit="m"
    )


class Physics(Group):
    """The formulation and its coefficients."""

    formulation: Literal["roller", "published"] = setting(
        "roller", "'published' is the model of Smith and Svendsen (1996), without roller, mass flux or moving shoreline"
    )
    breaker_index: float = setting(
        SurfZone.breaker_index, "Wave height over depth at which breaking sets in, where k h is 0.5", ge=0.2, le=2
    )
    roller_slope: float = setting(
        SurfZone.roller_slope, "A roller decays over a distance of depth over this slope", ge=0.01, le=1
    )
    friction: float = setting(
        SurfZone.friction, "The bed's friction factor f_cw, where its table has no value for friction", ge=0, le=1
    )
    mixing: float = setting(SurfZone.mixing, "Eddy viscosity from breaking, over 8 dissipation / g", ge=0, le=10)


class Numerics(Group):
    """By default, grid and step follow from the bed and the waves."""

    dx: float | None = setting(None, "An even spacing of the nodes", unit="m", gt=0, le=1000)
    dt: float | None = setting(None, "Time step; one that would be unstable is refused", unit="s", ge=1e-6, le=100)
    modes: int = setting(SurfZone.modes, "Number of eigenfunctions in the profile", ge=1, le=200)
    ramp: float | None = setting(
        None,
        "The forcing starts over this time; by default 20 peak periods, or as published 500 steps",
        unit="s",
        gt=0,
        le=1e6,
    )
    smoothing: float = setting(
        SurfZone.smoothing, "Damping of the published scheme's zigzag mode; 0 is as printed", ge=0, le=0.03
    )


class Output(Group):
    """What is written."""

    interval: float | None = setting(
        None, "Between stored times; by default 1 / (8 split_frequency)", unit="s", gt=0, le=1e4
    )
    levels: int = setting(21, "Number of levels, evenly spaced from the bed to the mean surface", ge=2, le=1001)
    profile_x: tuple[float, ...] = setting(
        (), "Where profiles are stored over time; by default at four depths", unit="m"
    )
    long_wave_period: float | None = setting(
        None,
        "The period at which beta h, delta and the stress ratio are given; by default the peak's",
        unit="s",
        gt=0,
        le=1e5,
    )
    figures: bool = setting(True, "Draw the figures")


class SurfSettings(Settings):
    """Infragravity waves and undertow across a beach (Smith and Svendsen 1996).

    Give the bed, and one of: hm0 and peak_period, a file of spectra, a table of sea states, or gauge records.
    """

    model_name: ClassVar[str] = "surf"

    beach: Beach
    waves: Waves
    storm: Storm
    physics: Physics
    numerics: Numerics
    output: Output

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        waves = self.waves
        sources = {
            "&waves hm0 and peak_period": waves.hm0 or waves.peak_period,
            "a file as &waves spectrum": isinstance(waves.spectrum, Path),
            "&waves gauges": waves.gauges,
            "&storm states": self.storm.states,
        }
        if len(given := [name for name, is_given in sources.items() if is_given]) > 1:
            raise ValueError(f"give {given[0]}, or {given[1]}, not both")
        return self

    @property
    def lists(self) -> dict[str, tuple[float, ...]]:
        """The keys that have a value for each sea state."""
        keys = {"waves": ("hm0", "peak_period", "direction", "spread"), "beach": ("water_level",)}
        values = {f"&{group} {key}": getattr(getattr(self, group), key) for group in keys for key in keys[group]}
        return {name: value for name, value in values.items() if isinstance(value, tuple)}

    @property
    def published(self) -> bool:
        return self.physics.formulation == "published"

    def idle_rules(self) -> list[Idle]:
        waves, formulation = self.waves, f"with formulation = '{self.physics.formulation}'"
        has_file, has_tide = isinstance(waves.spectrum, Path), isinstance(self.beach.water_level, Path)
        has_seas = has_file or self.storm.states
        return [
            *super().idle_rules(),
            Idle(self.published, formulation, "physics", "roller_slope mixing"),
            Idle(self.published, formulation, "waves", "direction spread"),
            Idle(self.published or bool(self.beach.wall_depth), "where a wall ends the model", "beach", "crest_x"),
            Idle(not self.published, formulation, "numerics", "smoothing"),
            Idle(has_file, "with a file of spectra", "waves", "peakedness"),
            Idle(not (waves.hm0 or has_seas), "with gauges", "waves", "peakedness spectrum seed"),
            Idle(not has_seas, "without a file of waves", "waves", "site"),
            Idle(not has_seas, "without a file of waves", "beach", "orientation"),
            Idle(not has_tide, "without a file as water_level", "beach", "water_level_units coops_utc_offset"),
            Idle(not (has_tide or self.storm.states), "without a file of levels", "beach", "water_level_datum"),
            Idle(not (has_seas or has_tide or self.lists), "on a single sea state", "storm"),
            Idle(not waves.gauges, "without gauges", "waves", "gauge_units"),
            Idle(not waves.velocity, "without velocity", "waves", "velocity_units"),
            Idle(waves.incident != "array", "unless incident = 'array'", "waves", "array_gauges"),
        ]
