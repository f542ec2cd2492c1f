"""Gather the radials of several stations on one grid."""

from collections.abc import Iterator

import numpy as np

from subcurrent.constants import METRES_PER_DEGREE
from subcurrent.errors import InputError
from subcurrent.io.radar.map_log import Entry, MapLog
from subcurrent.io.radar.maps import CurrentMap, Reading, wrap_longitude

_LAST_SQUARE_LATITUDE = 89  # degrees; chosen so that a cell at a pole keeps a finite width
_LEAST_ALIGNMENT = 0.8  # the length of the mean of beams that fan evenly over 130 degrees


def nearest_nodes(position: np.ndarray, spacing: float) -> np.ndarray:
    """Cells are square at the whole degree nearest the data, so that other periods of a network share the grid."""
    north = spacing / METRES_PER_DEGREE
    east = north / np.cos(np.radians(min(abs(round(np.median(position.real))), _LAST_SQUARE_LATITUDE)))
    latitude = np.clip(north * np.round(position.real / north), -90, 90)
    return latitude + 1j * wrap_longitude(east * np.round(position.imag / east))


def gather(log: MapLog, spacing: float | None, reading: Reading) -> Iterator[CurrentMap]:
    """Each station's maps as vectors `u`, `v` along the beam, with one radial at a node.

    In a uniform current, the mean speed of several cells is the current's projection on the mean of their beams.
    """
    nodes, node_of = np.unique(nearest_nodes(log.cells, spacing) if spacing else log.cells, return_inverse=True)
    seen: dict[tuple[str, np.datetime64], Entry] = {}
    for entry in log.entries:
        cell, values = log.read(entry)
        if (other := seen.setdefault((entry.station, entry.time), entry)) is not entry:
            if not np.array_equal(log.read(other)[1]["radial_speed"], values["radial_speed"]):
                raise InputError(
                    f"{entry.path} and {other.path} give different radials for the same station and time; "
                    "keep one version, such as the one from the measured antenna pattern"
                )
            reading.dropped["repeated"] += entry.size
            continue
        node, group, count = np.unique(node_of[cell], return_inverse=True, return_counts=True)
        means = {name: _group_means(group, array) for name, array in values.items()}
        length = np.hypot(means["beam_x"], means["beam_y"])
        keep = length >= _LEAST_ALIGNMENT
        reading.dropped["at a node too near their station to share a direction"] += int(count[~keep].sum())
        if (count > 1).any():
            reading.note("a station's cells at one node are averaged")
        # Neighbouring cells share much of their error, so averaging does not reduce it.
        means = {name: array[keep] / length[keep] for name, array in means.items()}
        speed = means.pop("radial_speed")
        vectors = {"u": speed * means["beam_x"], "v": speed * means["beam_y"], **means}
        yield CurrentMap(entry.path, entry.time, entry.depth, nodes[node[keep]], vectors, entry.station)


def _group_means(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.bincount(group, np.nan_to_num(values)) / np.bincount(group, np.isfinite(values))
