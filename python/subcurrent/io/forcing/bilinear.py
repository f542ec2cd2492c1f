"""Bilinear weights on latitude and longitude axes."""

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_LATITUDE, MAX_LONGITUDE, SAME_PLACE
from subcurrent.io.netcdf.variables import locate, read_values

_WIDEST_SEAM = 1.5  # grid steps across which longitudes close around the globe; chosen between one and two


def bracket(axis: netCDF4.Variable, points: np.ndarray, *, periodic: bool) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the two nodes around each point and their weights, (2, points); NaN weights off the axis."""
    nodes = read_values(axis, axis.dimensions)
    if nodes.size < 2 or not (np.abs(nodes) <= (2 * MAX_LONGITUDE if periodic else MAX_LATITUDE + SAME_PLACE)).all():
        raise InputError(f"{locate(axis)} must hold two or more positions in degrees, none of them missing")
    if periodic and np.abs(np.diff(nodes)).max() > 180:
        nodes = np.unwrap(nodes, period=360)
    order = np.arange(nodes.size)[:: 1 if nodes[-1] > nodes[0] else -1]
    nodes = nodes[order]
    if (np.diff(nodes) <= 0).any():
        raise InputError(f"{locate(axis)} neither rises nor falls throughout; sort the grid along it")
    if periodic:
        points = points - 360 * np.floor((points - nodes[0] + SAME_PLACE) / 360)
        if 0 < nodes[0] + 360 - nodes[-1] < _WIDEST_SEAM * np.diff(nodes).max():
            nodes, order = np.append(nodes, nodes[0] + 360), np.append(order, order[0])
    left = np.clip(np.searchsorted(nodes, points) - 1, 0, nodes.size - 2)
    weight = np.clip((points - nodes[left]) / (nodes[left + 1] - nodes[left]), 0, 1)
    weight[(points < nodes[0] - SAME_PLACE) | (points > nodes[-1] + SAME_PLACE)] = np.nan
    return order[np.stack([left, left + 1])], np.stack([1 - weight, weight])
