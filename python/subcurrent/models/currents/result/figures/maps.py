"""Maps of the surface current, the depth mean and the explained variance."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from subcurrent.arraytypes import Real
from subcurrent.io.wording import date
from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.result.figures.relief import draw_relief
from subcurrent.models.currents.result.figures.site import entitle, is_deep

_SPEED = ListedColormap(mpl.colormaps["YlGn"](np.linspace(0.05, 0.75, 256)))  # light enough for black arrows
_SHARE = ListedColormap(mpl.colormaps["magma"](np.linspace(0.25, 0.97, 256)))
_CELL: dict[str, Any] = {"linewidth": 0, "antialiased": False}
_SKIPPED = {
    Status.TOO_DEEP: ("too deep", "#b8c4d6"),
    Status.OFF_GRID: ("off the relief grid", "#dddddd"),
    Status.DRY: ("dry", "#a98548"),
    Status.POOR_GEOMETRY: ("poor geometry", "#f2b880"),
    Status.SHORT_OF_DATA: ("short of data", "#e3b5d6"),
}
# In inches, chosen to leave room for the labels, the colour bars and the legend.
_LEFT, _RIGHT, _BETWEEN, _BELOW, _ABOVE = 0.95, 0.25, 0.15, 1.9, 0.75
_WIDEST_ROW, _TALLEST, _NARROWEST = 13.0, 7.0, 3.0
_SAMPLED = 200  # sites whose neighbours give the size of a cell; chosen as ample for a median


class _Sites(NamedTuple):
    """Where the sites are drawn. Distances are in degrees of latitude."""

    x: Real
    y: Real
    stretch: float  # the length of a degree of longitude
    spacing: float
    extent: float
    cells: Real  # (site, corner, 2)

    @property
    def points(self) -> Real:
        return np.column_stack([self.x * self.stretch, self.y])


def draw_map(result: xr.Dataset, marked: xr.Dataset) -> Figure:
    """The currents are those of the best-covered time."""
    now = result.isel(time=int((result["flag"] < Flag.LONG_GAP).sum("site").argmax("time")))
    sites, deep = _locate(result, float(marked["longitude"])), is_deep(result)
    figure, panels = _frame(sites, 3 if "explained_variance" in result else 2)
    _currents(figure, panels[:2], sites, now)
    if "explained_variance" in result:
        _explained(figure, panels[2], sites, now)
    for axes in panels:
        axes.plot(marked["longitude"], marked["latitude"], "*", color="crimson", mec="white", mew=0.6, ms=13)
        axes.lines[-1].set_label("site of the profiles")
        _skipped_sites(axes, sites.cells, result["status"].to_numpy())
    for axes in panels[1:] if deep.any() else ():
        label = f"deep water: upper {float(result['upper_layer'].max()):g} m only ({deep.sum()})"
        outline = Path.make_compound_path_from_polys(sites.cells[deep])
        axes.add_artist(PathPatch(outline, fill=False, hatch="///", edgecolor="0.55", linewidth=0, label=label))
    entries: list[Artist] = panels[1].get_legend_handles_labels()[0]
    entries += draw_relief(panels, result["relief"]) if "relief" in result else []
    figure.legend(
        handles=entries, loc="lower center", ncols=int(figure.get_figwidth() / 2.2), frameon=False, fontsize=9
    )
    entitle(figure, result, f"on {date(now['time'].to_numpy()[()])} UTC")
    return figure


def _locate(result: xr.Dataset, east: float) -> _Sites:
    """With longitudes within half a turn of `east`."""
    x, y = (result["longitude"].to_numpy() - east + 180) % 360 - 180 + east, result["latitude"].to_numpy()
    stretch = max(float(np.cos(np.radians(y.mean()))), 0.05)
    points = np.column_stack([x * stretch, y])
    places, count = points @ [1, 1j], min(5, len(points))
    sample = np.unique(np.linspace(0, len(points) - 1, _SAMPLED).astype(int))
    neighbours = np.array([np.argpartition(abs(places - places[k]), count - 1)[:count].copy() for k in sample])
    cell = np.median(abs(points[neighbours] - points[sample, None]).max(1), axis=0)
    spacing = max(float(cell.max()), 1e-4)
    extent = float(np.ptp(points, axis=0).max()) + 2 * spacing
    cell = np.clip(cell, min(spacing, extent / 20) / 3, extent / 20) / [stretch, 1]
    cells = np.column_stack([x, y])[:, None] + 0.5 * cell * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    return _Sites(x, y, stretch, spacing, extent, cells)


def _frame(sites: _Sites, count: int) -> tuple[Figure, list[Axes]]:
    """A row of empty maps, true to scale."""
    span = np.ptp(sites.points, axis=0) + 2 * sites.spacing + sites.extent / 10
    span = np.maximum(span, sites.extent / 2)  # a line of sites still gets a map
    scale = min(_WIDEST_ROW / count / span[0], _TALLEST / span[1])
    span[0] = max(span[0], _NARROWEST / scale)
    centre = (sites.points.min(0) + sites.points.max(0)) / 2
    xlim, ylim = ((centre + 0.5 * span * [[-1], [1]]) / [sites.stretch, 1]).T
    wide, tall = scale * span
    width, height = _LEFT + count * wide + (count - 1) * _BETWEEN + _RIGHT, _BELOW + tall + _ABOVE
    figure = Figure((width, height))
    sides = {"left": _LEFT / width, "right": 1 - _RIGHT / width, "bottom": _BELOW / height, "top": 1 - _ABOVE / height}
    panels = list(figure.subplots(1, count, sharex=True, sharey=True, gridspec_kw=sides | {"wspace": _BETWEEN / wide}))
    for axes in panels:
        axes.set(xlabel="Longitude (°E)", xlim=xlim, ylim=ylim)
    panels[0].xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180))
    panels[0].yaxis.set_major_formatter(lambda value, _: _degrees(value))
    panels[0].locator_params("x", nbins=4)
    panels[0].locator_params("y", nbins=6)
    panels[0].set_ylabel("Latitude (°N)")
    return figure, panels


def _currents(figure: Figure, panels: list[Axes], sites: _Sites, now: xr.Dataset) -> None:
    surface = now.isel(level=-1)
    fields = {
        "Surface": surface["u"].to_numpy() + 1j * surface["v"].to_numpy(),
        "Depth mean": now["u_depth_mean"].to_numpy() + 1j * now["v_depth_mean"].to_numpy(),
    }
    filled = np.flatnonzero(np.isfinite(fields["Surface"]))
    fastest = max(float(np.percentile(abs(fields["Surface"][filled]), 99)), 1e-3)
    gap = sites.spacing * np.ceil(sites.extent / 26 / sites.spacing)
    squares = (sites.points[filled] - sites.points.min(0) + sites.spacing / 2) // gap
    arrows = filled[np.unique(squares, axis=0, return_index=True)[1]]
    box = panels[0].get_position()
    inches = box.height * figure.get_figheight() / np.ptp(panels[0].get_ylim())  # to a degree of latitude
    length = inches * min(1.6 * gap, 0.12 * sites.extent)  # of the fastest arrow
    style = {"scale": fastest / length, "units": "inches", "scale_units": "inches", "width": 0.013, "zorder": 1.8}
    key = float(f"{fastest:.1g}")
    corners: Any = sites.cells[filled]  # an array, which matplotlib takes faster than the list that it declares
    for axes, (title, current) in zip(panels, fields.items(), strict=True):
        cells = PolyCollection(corners, array=abs(current[filled]), cmap=_SPEED, clim=(0, fastest), **_CELL)
        axes.add_collection(cells, autolim=False)
        quiver = axes.quiver(sites.x[arrows], sites.y[arrows], current[arrows].real, current[arrows].imag, **style)
        right = axes.get_position().x1 * figure.get_figwidth()
        at = right - length * key / fastest - 0.1, box.y1 * figure.get_figheight() + 0.14
        axes.quiverkey(quiver, *at, key, f"{key:g} m/s", coordinates="inches", labelpos="W")
        axes.set_title(title, loc="left")
    _colour_bar(figure, panels, cells, label="Speed (m/s)", extend="max")


def _explained(figure: Figure, axes: Axes, sites: _Sites, now: xr.Dataset) -> None:
    """Averaged over the column, by the heights of each site's levels at the map's time."""
    share, height = now["explained_variance"].to_numpy(), now["height"].to_numpy()
    mean = 100 * np.trapezoid(share, height) / np.ptp(height, axis=1)
    known = np.isfinite(mean)
    cells = PolyCollection(sites.cells[known], array=mean[known], cmap=_SHARE, clim=(0, 100), **_CELL)
    axes.add_collection(cells, autolim=False)
    axes.set_title("Variance expected to be explained", loc="left")
    _colour_bar(figure, [axes], cells, label="Share, averaged over depth (%)")


def _colour_bar(figure: Figure, panels: list[Axes], cells: PolyCollection, **style: Any) -> None:
    left, right, inch = panels[0].get_position().x0, panels[-1].get_position().x1, 1 / figure.get_figheight()
    bar = figure.add_axes((left + 0.1 * (right - left), (_BELOW - 0.72) * inch, 0.8 * (right - left), 0.12 * inch))
    figure.colorbar(cells, cax=bar, orientation="horizontal", **style)


def _degrees(value: float) -> str:
    return f"{round(value, 6) + 0.0:.9g}".replace("-", "\N{MINUS SIGN}")


def _skipped_sites(axes: Axes, cells: np.ndarray, status: np.ndarray) -> None:
    groups = [(status == code, *style) for code, style in _SKIPPED.items()]
    groups.append(((status > Status.CONVERGED) & (status < Status.DRY), "not converged", "red"))
    for chosen, label, colour in groups:
        if chosen.any():
            axes.add_collection(PolyCollection(cells[chosen], color=colour, label=f"{label} ({chosen.sum()})", **_CELL))
