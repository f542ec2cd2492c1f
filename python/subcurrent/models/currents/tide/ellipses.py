"""Between rotary components and ellipses, by utide's conventions, and the measures of vertical structure.

A set of components holds the mean, the anticlockwise part of each constituent, and then the clockwise parts.
"""

from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.tide.settings import Tide


class Ellipse(NamedTuple):
    semi_major: Real
    semi_minor: Real  # positive if the current turns anticlockwise
    inclination: Real  # of the northern major semi-axis, anticlockwise from east, 0 to 180 degrees
    phase: Real  # Greenwich lag of the current along that semi-axis, 0 to 360 degrees


class Structure(NamedTuple):
    speed_ratio: Real  # over the depth mean's, at the instant when that peaks
    veering: Real  # the direction at that instant, anticlockwise from the surface's [degrees]
    alongshore_lead: Real  # of the current along the depth mean's major axis, over that at the surface [degrees]


def rotary_parts(components: Complex, axis: int = 0) -> list[Complex]:
    """The anticlockwise and the clockwise ones."""
    return np.split(np.delete(components, 0, axis), 2, axis)


def to_ellipse(anticlockwise: Complex, clockwise: Complex) -> Ellipse:
    """Water at rest has no angles."""
    plus, minus = np.angle(anticlockwise, deg=True), np.angle(clockwise, deg=True)
    major = abs(anticlockwise) + abs(clockwise)
    # Rounding keeps an axis that points east from flipping between 0 and 180 degrees.
    inclination = np.where(major > 0, np.round((plus + minus) / 2, 9) % 180, np.nan)
    return Ellipse(major, abs(anticlockwise) - abs(clockwise), inclination, np.round(inclination - plus, 8) % 360)


def given_components(tide: Tide) -> Complex:
    major = np.array(tide.semi_major)
    minor, inclination, phase = (np.array(part or 0.0) for part in (tide.semi_minor, tide.inclination, tide.phase))
    plus, minus = (np.exp(1j * np.radians(inclination + sign * phase)) for sign in (-1, 1))
    return np.concatenate([[0], (major + minor) / 2 * plus, (major - minor) / 2 * minus])


def structure(mean: list[Complex], profile: list[Complex]) -> Structure:
    """From the two rotary parts of the depth mean, and of profiles whose last axis rises to the surface."""
    plus, minus = (part * np.exp(-1j * np.angle(whole))[..., None] for part, whole in zip(profile, mean, strict=True))

    def angle(values: Complex) -> Real:
        return np.where(values == 0, np.nan, np.angle(values * values[..., -1:].conj(), deg=True))

    major = (abs(mean[0]) + abs(mean[1]))[..., None]
    return Structure(
        abs(plus + minus) / np.where(major > 0, major, np.nan), angle(plus + minus), angle(plus + minus.conj())
    )
