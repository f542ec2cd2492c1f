"""A calibration, and its stored form."""

import json
from typing import Annotated, Any, Final, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from subcurrent.errors import InputError
from subcurrent.models.currents.calibration.correction import PREDICTORS, Correction
from subcurrent.models.currents.settings import Physics

FORMAT_VERSION: Final = 2  # version 1 has no `estimate`


class Calibration(NamedTuple):
    model: str
    estimate: str  # the one that the correction adds to
    physics: dict[str, Any]  # the whole of &physics
    correction: Correction
    skill: dict[str, float]  # rms errors on held-out data [m/s]
    period: list[str]


class _Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    content: Literal["subcurrent profile calibration"]
    format_version: Literal[1, 2]
    model: str
    estimate: Literal["expected", "dynamical"] = "dynamical"
    period: Annotated[list[str], Field(min_length=2, max_length=2)]
    skill: dict[Literal["calibrated", "physics_alone", "surface_value", "power_law"], float]
    physics: Physics
    latitude: float
    longitude: float | None
    level: Annotated[list[float], Field(min_length=1)]
    u_std: list[float]
    v_std: list[float]
    limits: dict[str, tuple[float, float]]
    u_weights: dict[str, list[float]]
    v_weights: dict[str, list[float]]


def to_text(calibration: Calibration) -> str:
    """JSON, with one key a line."""
    model, estimate, physics, correction, skill, period = calibration

    def by_predictor(rows: np.ndarray) -> dict[str, Any]:
        return dict(zip(PREDICTORS, rows.tolist(), strict=True))

    stored = _Stored(
        content="subcurrent profile calibration",
        format_version=FORMAT_VERSION,
        model=model,
        estimate=estimate,  # type: ignore[arg-type]
        period=period,
        skill=skill,  # type: ignore[arg-type]
        physics=Physics(**physics),
        latitude=correction.latitude,
        longitude=correction.longitude,
        level=correction.level.tolist(),
        u_std=correction.std.real.tolist(),
        v_std=correction.std.imag.tolist(),
        limits=by_predictor(correction.limits.T),
        u_weights=by_predictor(correction.weights.real),
        v_weights=by_predictor(correction.weights.imag),
    )
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in stored.model_dump().items()) + "\n}\n"


def from_text(text: str, name: str, radius: float) -> Calibration:
    try:
        stored = _Stored.model_validate_json(text)
        limits, u, v = (
            np.array([part[key] for key in PREDICTORS]) for part in (stored.limits, stored.u_weights, stored.v_weights)
        )
        level, weights, std = np.array(stored.level), u + 1j * v, np.array(stored.u_std) + 1j * np.array(stored.v_std)
        if not weights.shape[1:] == std.shape == level.shape or (np.diff(level) <= 0).any() or len(stored.skill) < 4:
            raise ValueError("its parts do not fit one another")
    except ValidationError as error:
        problems = {".".join(map(str, problem["loc"])): problem["msg"] for problem in error.errors()}
        if "format_version" in problems and "content" not in problems:
            raise InputError(
                f"{name} has a format version other than 1 to {FORMAT_VERSION}; upgrade subcurrent to read it"
            ) from None
        where, cause = next(iter(problems.items()))
        raise InputError(f"{name} is not a whole calibration.json: {where} {cause}") from None
    except (KeyError, ValueError) as error:
        raise InputError(f"{name} is not a whole calibration.json: {error}") from None
    correction = Correction(stored.latitude, stored.longitude, radius, level, weights, std, limits.T)
    return Calibration(
        stored.model,
        stored.estimate,
        dict(stored.physics),
        correction,
        {str(key): value for key, value in stored.skill.items()},
        stored.period,
    )
