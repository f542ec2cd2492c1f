"""The settings of the tide model."""

from datetime import UTC, datetime, timedelta
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from subcurrent.config.schema import Group, Idle, setting
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.currents.tide.constituents import named_constituents

_DEFAULT_START = datetime(2000, 1, 1, tzinfo=UTC)
_SWEEP_LIMITS = {"depth": (0.1, 11000), "viscosity": (1e-9, 100)}
_ELLIPSE = ("semi_major", "semi_minor", "inclination", "phase")
_PRANDLE = "relation bowden_coefficient inverse_coefficient"
_NEVER_USED = {
    "time": "max_gap",
    "physics": "viscosity_lag transients modes",
    "reconstruction": "controls knot_spacing slow_knot_spacing penalty time_scale current_std wind_std wind_stress_std "
    "water_level_std viscosity_std manning_std",
}
_STEPS_A_PERIOD, _MOST_OWN_TIMES = 48, 100_000  # of a run with given ellipses


class Tide(Group):
    """The constituents, the dates to predict, and the viscosity and bed of Tas (2014)."""

    constituents: tuple[str, ...] = setting((), "Names such as 'M2'; by default all that the record resolves")
    periods: tuple[float, ...] = setting(
        (), "Further constituents without a name, whose phases count from 2000-01-01", unit="s", ge=60, le=1e9
    )
    semi_major: tuple[float, ...] = setting(
        (), "Of each constituent's depth-mean ellipse, in place of a file of currents", unit="m/s", gt=0, le=10
    )
    semi_minor: tuple[float, ...] = setting(
        (), "Positive for an anticlockwise ellipse; by default 0", unit="m/s", ge=-10, le=10
    )
    inclination: tuple[float, ...] = setting(
        (), "Of the major axis, anticlockwise from east; by default 0", unit="degrees", ge=-360, le=360
    )
    phase: tuple[float, ...] = setting((), "Greenwich phase lag; by default 0", unit="degrees", ge=-360, le=360)
    predict_start: datetime | None = setting(None, "Give the profiles from this time (UTC), not over the record")
    predict_end: datetime | None = setting(None, "And up to this time")
    relation: Literal["bowden", "inverse"] = setting(
        "bowden", "With &physics closure = 'published', the viscosity is alpha U D or beta U / D"
    )
    bowden_coefficient: float = setting(0.0012, "alpha", gt=0, le=1)
    inverse_coefficient: float = setting(0.48, "beta", unit="m2", gt=0, le=1e6)
    friction: float = setting(0.0025, "k of the bed stress 8 k U u / (3 pi), for 'published'", ge=1e-6, le=1000)
    viscosity_levels: tuple[float, ...] = setting(
        (), "Shares of the depth, rising from 0 at the bed to 1, between which the viscosity is linear", ge=0, le=1
    )
    viscosity_values: tuple[float, ...] = setting(
        (), "The viscosity at those levels, for 'published' or 'slip'", unit="m2/s", ge=1e-9, le=100
    )
    sweep: Literal["none", "depth", "viscosity"] = setting(
        "none", "Also give the structure of the strongest given ellipse over a range of this"
    )
    sweep_range: tuple[float, ...] = setting((), "Its least and greatest value, in m or m2/s", gt=0)
    sweep_count: int = setting(41, "Number of values, evenly spaced in the logarithm", ge=2, le=1000)

    @model_validator(mode="after")
    def _ellipses_fit_the_constituents(self) -> Self:
        count = len(named_constituents(self.constituents, self.periods).name)
        for key in _ELLIPSE:
            if getattr(self, key) and not self.semi_major:
                raise ValueError(f"{key} needs semi_major")
            if len(getattr(self, key)) not in (0, count):
                raise ValueError(f"{key} needs one value for each of the {count} constituents and periods")
        if any(abs(minor) > major for minor, major in zip(self.semi_minor, self.semi_major, strict=False)):
            raise ValueError("semi_minor must not be longer than semi_major")
        return self

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if (self.predict_start is None) != (self.predict_end is None):
            raise ValueError("give both predict_start and predict_end")
        if self.predict_start and self.predict_end:
            if self.predict_start > self.predict_end:
                raise ValueError("predict_start is after predict_end")
            if self.predict_start.year < 1900 or self.predict_end.year > 2150:
                raise ValueError("a prediction must lie in the years 1900 to 2150")
        return self

    @model_validator(mode="after")
    def _layers_span_the_column(self) -> Self:
        levels = self.viscosity_levels
        if len(levels) != len(self.viscosity_values):
            raise ValueError("viscosity_levels and viscosity_values must be equally long")
        if levels and (levels[0] != 0 or levels[-1] != 1 or list(levels) != sorted(set(levels))):
            raise ValueError("viscosity_levels must rise from 0 at the bed to 1 at the surface")
        return self

    @model_validator(mode="after")
    def _sweep_is_whole(self) -> Self:
        if self.sweep == "none":
            return self
        least, greatest = _SWEEP_LIMITS[self.sweep]
        if len(self.sweep_range) != 2 or not least <= self.sweep_range[0] < self.sweep_range[1] <= greatest:
            raise ValueError(f"sweep_range needs two rising values of the {self.sweep}, from {least:g} to {greatest:g}")
        if not self.semi_major:
            raise ValueError("a sweep needs an ellipse in constituents and semi_major")
        return self


class TideSettings(CurrentSettings):
    """Tidal ellipses over depth, and a prediction for any dates (Prandle 1982, after Tas 2014).

    Give the depth of the water, the latitude, and either the currents or the depth-mean ellipses in &tide.
    Here &physics closure = 'published' is the uniform viscosity and linear bed friction of Tas (2014).
    """

    model_name: ClassVar[str] = "tide"

    tide: Tide

    def own_times(self) -> tuple[datetime, ...]:
        """With given ellipses: even steps over the slowest one's period, unless dates or an interval are set."""
        tide = self.tide
        if not tide.semi_major:
            return ()
        periods = named_constituents(tide.constituents, tide.periods).period
        start = tide.predict_start or _DEFAULT_START
        length = (tide.predict_end - start).total_seconds() if tide.predict_end else round(periods.max())
        count = min(max(round(_STEPS_A_PERIOD * length / periods.min()), 1), _MOST_OWN_TIMES)
        return tuple(sorted({start + timedelta(seconds=round(length * k / count)) for k in range(count + 1)}))

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        if idle := self.idle_among(self._refused_keys()):
            raise ValueError(f"{idle[0]}; remove it")
        return self

    def _refused_keys(self) -> list[Idle]:
        physics, tide = self.physics, self.tide
        closure, is_published = f"with closure = '{physics.closure}'", physics.closure == "published"
        other_relation = "inverse_coefficient" if tide.relation == "bowden" else "bowden_coefficient"
        constant, layered = "with a constant viscosity", "with viscosity_values"
        is_uniform = physics.stratification == 0 or not (physics.has_log_layer or physics.stratification)
        given, search = (
            "with given ellipses",
            "outlier_threshold max_dilution min_observations max_iterations tolerance",
        )
        return [
            *(Idle(True, "in the tide model", group, keys) for group, keys in _NEVER_USED.items()),
            Idle(is_published, closure, "physics", "manning pycnocline viscosity_floor"),
            Idle(not is_published, closure, "tide", f"{_PRANDLE} friction"),
            Idle(not physics.has_log_layer, closure, "physics", "boundary_layer"),
            Idle(physics.closure != "parabolic", closure, "physics", "surface_roughness"),
            Idle(physics.has_log_layer, closure, "tide", "viscosity_values"),
            Idle(physics.slip is not None, "when slip is given", "physics", "manning"),
            Idle(is_uniform, "without stratification", "physics", "pycnocline"),
            Idle(True, f"with relation = '{tide.relation}'", "tide", other_relation),
            Idle(physics.viscosity, constant, "physics", "viscosity_factor viscosity_floor"),
            Idle(physics.viscosity, constant, "tide", f"{_PRANDLE} viscosity_values"),
            Idle(tide.viscosity_values, layered, "physics", "viscosity_floor stratification"),
            Idle(tide.viscosity_values, layered, "tide", _PRANDLE),
            Idle(tide.sweep == "none", "without sweep", "tide", "sweep_range sweep_count"),
            Idle(tide.semi_major, f"{given}, whose dates are set in &tide", "time", "start end"),
            Idle(tide.semi_major, given, "reconstruction", search),
            Idle(tide.semi_major, given, "inputs", "current_depth current_error current_units"),
        ]

    def idle_rules(self) -> list[Idle]:
        return [*super().idle_rules(), Idle(True, "in the tide model", "time", "segment overlap")]
