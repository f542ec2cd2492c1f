"""Cut out the back-steps and little loops of a shore that was walked or drawn by hand."""

import numpy as np
import shapely

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import position

SMALL_LOOP = 0.05  # of the river's width; chosen as about one default cell, whose detail the grid smooths away
_OPENING = 0.3821, 0.382  # the shares of a side between which a ring is opened; chosen to miss any regular crossing


def segments_of(line: Real) -> shapely.STRtree:
    return shapely.STRtree(np.asarray(shapely.linestrings(np.stack([line[:-1], line[1:]], axis=1))))


def mended_line(line: Real, name: str, width: float, warnings: list[str]) -> Real:
    """The line that goes straight on wherever this one comes back to itself. Larger loops are refused."""
    if shapely.LineString(line).is_simple and (line[0] != line[-1]).any():
        return line
    segments = segments_of(line)
    kept, cuts, ahead = [line[0]], [], 1
    while ahead < len(line):
        step = shapely.LineString([kept[-1], line[ahead]]) if (kept[-1] != line[ahead]).any() else None
        last = int(segments.query(step, predicate="intersects").max(initial=0))
        shared = shapely.get_coordinates(shapely.intersection(step, segments.geometries[last]))
        if last < ahead or (last == ahead and len(shared) < 2):
            kept.append(line[ahead])
            ahead += 1
            continue
        contact = shared[np.hypot(*(shared - kept[-1]).T).argmin()]
        if np.hypot(*(line[ahead : last + 1] - contact).T).max() > SMALL_LOOP * width:
            raise InputError(f"{name} crosses or touches itself at {position(*contact)}; list its points in order")
        kept.append(contact)
        cuts.append(contact)
        ahead = last + 1
    if cuts:
        warnings.append(_report(name, cuts[0]))
    return np.array(kept)[np.r_[True, np.diff(kept, axis=0).any(axis=1)]]


def mended_ring(ring: Real, name: str, width: float, warnings: list[str]) -> Real:
    """The same for a closed shore. Neither ring repeats its first point."""
    if shapely.Polygon(ring).is_valid:
        return ring
    # It is opened on its longest side, which is the least likely to be part of a loop.
    ring = np.roll(ring, -1 - np.hypot(*(np.roll(ring, -1, axis=0) - ring).T).argmax(), axis=0)
    ends = ring[-1] + np.outer(_OPENING, ring[0] - ring[-1])
    ring = mended_line(np.vstack([ends[0], ring, ends[1]]), name, width, warnings)[1:-1]
    if len(ring) < 3 or not shapely.Polygon(ring).is_valid:
        raise InputError(f"{name} crosses or touches itself near {position(*ends[0])}; list its points in order")
    return ring


def without_hooks(line: Real, name: str, width: float, warnings: list[str]) -> Real:
    """The line without the points just inside its ends, where a last step back would cross the end section."""
    is_near = np.linalg.norm(line[:, None] - line[[0, -1]], axis=2).min(axis=1) < SMALL_LOOP * width
    is_near[[0, -1]] = False
    if is_near.any():
        warnings.append(_report(name, line[is_near][0]))
    return line[~is_near]


def _report(name: str, place: Real) -> str:
    return f"{name} has small loops or steps back, the first at {position(*place)}; they were cut out"
