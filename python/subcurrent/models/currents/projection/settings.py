"""The settings of the projection model."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from subcurrent.config.schema import Group, Idle, setting
from subcurrent.kernels.projection import MOST_MODES
from subcurrent.models.currents.settings import CurrentSettings

_REFUSED = (
    Idle(True, "in the projection; use &projection modes", "physics", "modes"),
    Idle(True, "in the projection; remove it", "physics", "transients"),
    Idle(
        True,
        "in the projection; remove it",
        "reconstruction",
        "controls slow_knot_spacing wind_std wind_stress_std water_level_std viscosity_std manning_std",
    ),
)


class Projection(Group):
    """The Chebyshev system, its weights and its solution."""

    modes: int | None = setting(
        None, "Chebyshev polynomials; by default 9, 13 over a log layer, and 33 in a forward run", ge=5, le=MOST_MODES
    )
    step: float | None = setting(
        None,
        "Between the projected times; by default that of the currents, from &time step to 1800 s",
        unit="s",
        ge=1,
        le=86400,
    )
    solver: Literal["banded", "svd"] = setting(
        "banded", "'svd' is the paper's dense truncated SVD, which also gives one site's resolution matrices"
    )
    cutoff: float = setting(1e-4, "Singular values below this share of the largest are left out", ge=1e-6, le=0.1)
    data_weight: float = setting(1.0, "W: multiplies the constraints of the currents and the wind", ge=1e-3, le=100)
    dynamics_weight: float = setting(1.0, "Multiplies the momentum equations", ge=1e-3, le=100)
    initial: Literal["steady", "none", "rest", "linear", "given"] = setting(
        "steady",
        "The first profile to assimilate: steady or linear under the first current, at rest, or given. "
        "'none' is the paper's projection",
    )
    initial_u: tuple[float, ...] = setting(
        (), "The given profile, at even steps from the bed to the surface", unit="m/s", ge=-10, le=10
    )
    initial_v: tuple[float, ...] = setting((), "Its northward part", unit="m/s", ge=-10, le=10)
    initial_weight: float = setting(1.0, "Multiplies the constraint of the first profile", ge=1e-4, le=100)
    window: float | None = setting(
        None, "Project this much of the record, and carry on with a forecast; by default all", unit="s", ge=0, le=1e10
    )
    viscosity_time: float = setting(
        0.2, "b in the viscosity b |U|^2 of closure = 'published'", unit="s", ge=1e-4, le=100
    )

    @model_validator(mode="after")
    def _initial_profile(self) -> Self:
        counts = {len(self.initial_u), len(self.initial_v)}
        if self.initial == "given" and (len(counts) > 1 or min(counts) < 2):
            raise ValueError("initial = 'given' needs as many values in initial_u as in initial_v, and two at least")
        if self.initial != "given" and counts != {0}:
            raise ValueError("initial_u and initial_v need initial = 'given'")
        return self


class ProjectionSettings(CurrentSettings):
    """Current profiles from surface currents by velocity projection (Shen and Evans 2002).

    It takes the inputs of `profile`. Here closure = 'published' is the paper's: uniform viscosity and no slip.
    """

    model_name: ClassVar[str] = "projection"

    projection: Projection

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        if idle := self.idle_among(_REFUSED):
            raise ValueError(idle[0])
        return self

    def idle_rules(self) -> list[Idle]:
        physics, own = self.physics, self.projection
        return [
            *super().idle_rules(),
            Idle(own.initial == "none", "with initial = 'none'", "projection", "initial_weight"),
            Idle(physics.closure != "published", f"with closure = '{physics.closure}'", "projection", "viscosity_time"),
            Idle(physics.viscosity, "with a constant viscosity", "projection", "viscosity_time"),
            Idle(
                physics.closure == "published",
                "in the projection as published, which has no slip",
                "physics",
                "manning",
            ),
        ]
