"""Currents at fixed depths and heights, and averaged over a layer under the surface."""

import numpy as np

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.settings import Output


def layer_currents(current: Complex, level: Real, thickness: Real, depth: Real, output: Output) -> dict[str, Real]:
    """From profiles on (site, time, level), linear between levels. Places outside them are empty.

    The profiles span this `thickness` under the surface, in water of this `depth`.
    """
    thickness, depth = (np.broadcast_to(part, current.shape[:2])[..., None] for part in (thickness, depth))
    vectors = {}
    if output.depths:
        vectors["at_depth"] = _at(current, level, 1 - output.depths / thickness)[0]
    if output.heights:
        vectors["at_height"] = _at(current, level, (output.heights - (depth - thickness)) / thickness)[0]
    if output.draughts:
        share = output.draughts / thickness
        value, below = _at(current, level, 1 - share)
        pieces = np.diff(level) * (current[..., 1:] + current[..., :-1]) / 2
        above = np.cumsum(np.pad(pieces, ((0, 0), (0, 0), (0, 1)))[..., ::-1], 2)[..., ::-1]
        next_value, whole = (np.take_along_axis(part, below + 1, 2) for part in (current, above))
        vectors["over_draught"] = (whole + (level[below + 1] - 1 + share) * (value + next_value) / 2) / share
    return {
        f"{letter}_{name}": part(vector)
        for name, vector in vectors.items()
        for letter, part in (("u", np.real), ("v", np.imag))
    }


def _at(current: Complex, level: Real, wanted: Real) -> tuple[Complex, np.ndarray]:
    """The current at the `wanted` levels, and the index of the level below each."""
    below = np.clip(np.searchsorted(level, wanted) - 1, 0, level.size - 2)
    low, high = (np.take_along_axis(current, index, 2) for index in (below, below + 1))
    value = low + (wanted - level[below]) / np.diff(level)[below] * (high - low)
    return np.where((wanted >= 0) & (wanted <= 1), value, complex(np.nan, np.nan)), below
