"""Land and depth contours on a map."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from subcurrent.arraytypes import Real

_LAND, _COAST, _CONTOUR = "#e6dcc3", "#6b5d3e", "#35507a"
_DEPTHS = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 4000])  # m, from which the contours are chosen
_DASHES: tuple[Any, ...] = (":", "--", "-.", "-")  # from shallow to deep
_USUAL = (10, 95)  # percentiles of the depth in view between which contours lie; chosen to leave out fringes and pits


def draw_relief(panels: list[Axes], relief: xr.DataArray) -> list[Artist]:
    """On panels that share their limits. Returns the entries for a legend."""
    x, y, elevation = (part.to_numpy() for part in (relief["relief_longitude"], relief["relief_latitude"], relief))
    (west, east), (south, north) = panels[0].get_xlim(), panels[0].get_ylim()
    x = x + 360 * np.round((west + east - x[0] - x[-1]) / 720)
    in_view = elevation[(y >= south) & (y <= north)][:, (x >= west) & (x <= east)]
    entries: list[Artist] = []
    if (in_view > 0).any():
        for axes in panels:
            axes.contourf(x, y, elevation, [0, np.inf], colors=_LAND, zorder=0.5)
            axes.contour(x, y, elevation, [0], colors=_COAST, linewidths=0.6, zorder=1.5)
        entries.append(Patch(facecolor=_LAND, edgecolor=_COAST, linewidth=0.6, label="land"))
    if (depths := _contour_depths(-in_view[in_view < 0])).size:
        dashes = _DASHES[-depths.size :]
        for axes in panels:
            axes.contour(x, y, -elevation, depths, colors=_CONTOUR, linewidths=0.7, linestyles=dashes, zorder=1.5)
        for depth, dash in zip(depths, dashes, strict=True):
            entries.append(Line2D([], [], color=_CONTOUR, linewidth=0.7, linestyle=dash, label=f"{depth:g} m deep"))
    return entries


def _contour_depths(depth: Real) -> Real:
    if not depth.size:
        return depth
    low, high = np.percentile(depth, _USUAL)
    inside = _DEPTHS[(low < _DEPTHS) & (high > _DEPTHS)]
    return inside[:: max(-(-inside.size // len(_DASHES)), 1)]
