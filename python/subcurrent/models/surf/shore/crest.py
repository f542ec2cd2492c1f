"""The crest at which the beach ends."""

from typing import NamedTuple

import numpy as np

from subcurrent.errors import InputError
from subcurrent.models.surf.beach import Bed

# Both are chosen, as shares of the wave height.
_DROWNED = 0.15  # about the setup, which covers a lower bar
_FALL = 0.1  # a ridge with less of a fall behind it is part of the slope


class Crest(NamedTuple):
    x: float
    z: float  # above still water


def find_crest(bed: Bed, start: float, hm0: float, given: float | None) -> Crest:
    """The `given` place, or the first ridge that stands clear of the water, or else the bed's highest point."""
    if given is not None:
        if not start < given <= bed.x[-1]:
            raise InputError(f"&beach crest_x = {given:g} lies off the beach, which spans {start:g} to {bed.x[-1]:g} m")
        return Crest(given, -float(bed.depth(given)))
    x, z = bed.x[bed.x > start], bed.z[bed.x > start]
    highest = np.maximum.accumulate(z)
    is_behind = (highest - z >= _FALL * hm0) & (highest >= _DROWNED * hm0)
    top = int(z[: is_behind.argmax() if is_behind.any() else None].argmax())
    return Crest(float(x[top]), float(z[top]))
