"""Figures drawn from a result alone."""

from typing import Any

import cmocean
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.planning.timeline import date

_MOST_TIMES, _MOST_PROFILES = 3000, 2_000_000
_COMPONENTS = {"u": ("East", "#1f6fb2"), "v": ("North", "#c8571b")}
_SPEED = cmocean.tools.crop_by_percent(cmocean.cm.speed, 25, which="max")  # light enough for black arrows
_CELL: dict[str, Any] = {"linewidth": 0, "antialiased": False}
_SKIPPED = {
    Status.TOO_DEEP: ("too deep", "#b8c4d6"),
    Status.OFF_GRID: ("off the relief grid", "#dddddd"),
    Status.DRY: ("dry", "#c9a66b"),
    Status.POOR_GEOMETRY: ("poor geometry", "#f2b880"),
    Status.SHORT_OF_DATA: ("short of data", "#e3b5d6"),
}


def draw_figures(result: xr.Dataset) -> dict[str, Figure]:
    """Profiles and sections at the best-measured site, and for several sites a map."""
    result = _latest(result)
    if not (result["flag"] < Flag.LONG_GAP).any():
        return {}
    site = result
    if "site" in result.dims:
        counts = (result["flag"] == Flag.MEASURED).sum("time") + (result["flag"] < Flag.LONG_GAP).sum("time")
        best = np.flatnonzero(counts == counts.max())
        site = result.isel(site=best[best.size // 2])
    site = site.compute()
    figures = {"profiles": _profiles(site), "sections": _sections(site)}
    if "site" in result.dims and "longitude" in result.coords:
        figures["map"] = _map(result, site)
    return figures


def _latest(result: xr.Dataset) -> xr.Dataset:
    """The end of a record that is too long or too large to draw whole."""
    count = int(np.clip(_MOST_PROFILES // result.sizes.get("site", 1), 48, _MOST_TIMES))
    if result.sizes["time"] <= count:
        return result
    result = result.isel(time=slice(-count, None))
    if "sample" in result.dims and result["measured_time"].ndim == 1:
        return result.isel(sample=slice(int(np.searchsorted(result["measured_time"], result["time"].values[0])), None))
    return result


def _place(site: xr.Dataset) -> str:
    axes = [
        (float(site[name]), ends) for name, ends in (("latitude", "NS"), ("longitude", "EW")) if name in site.coords
    ]
    return ", ".join(f"{abs(value):.3f}°{ends[value < 0]}" for value, ends in axes)


def _profiles(site: xr.Dataset) -> Figure:
    """Eight profiles over the best-measured half day, which is about one tide."""
    time, flag = site["time"].to_numpy(), site["flag"].to_numpy()
    shown = np.flatnonzero(flag == flag.min())
    reach = np.searchsorted(time[shown], time[shown] + np.timedelta64(11, "h"), "right") - np.arange(shown.size)
    fullest = np.flatnonzero(reach == reach.max())
    shown = shown[fullest[fullest.size // 2] :][: max(reach.max(), 8)]
    shown = shown[np.unique(np.linspace(0, shown.size - 1, 8).round().astype(int))]

    figure = Figure((11, 6.2), layout="constrained")
    panels = figure.subplots(-(-shown.size // 4), min(shown.size, 4), sharex=True, sharey=True, squeeze=False).ravel()
    for axes, index in zip(panels, shown, strict=False):
        now = site.isel(time=index)
        for name, (label, colour) in _COMPONENTS.items():
            value, error = now[name], now[f"{name}_std"]
            axes.fill_betweenx(now["height"], value - error, value + error, color=colour, alpha=0.15, linewidth=0)
            axes.plot(value, now["height"], color=colour, label=f"{label}, ± one standard error")
            if "sample" in site.dims and "beam_x" not in site:
                seen = _measured_near(site, time[index])
                style = {"color": colour, "markerfacecolor": "white", "clip_on": False, "label": f"{label}, measured"}
                axes.plot(seen[f"{name}_measured"], seen["measured_height"], "o", **style)
        axes.axvline(0, color="0.7", linewidth=0.6, zorder=0)
        axes.set_title(date(time[index]), fontsize=10)
    for axes in panels[shown.size :]:
        axes.set_visible(False)
    panels[0].set_ylim(bottom=0)
    figure.supxlabel("Current (m/s)", fontsize=10)
    figure.supylabel("Height above the bed (m)", fontsize=10)
    figure.suptitle(f"Profiles at {_place(site)} (UTC)", x=0.01, ha="left")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False, fontsize=9)
    return figure


def _measured_near(site: xr.Dataset, time: np.datetime64) -> xr.Dataset:
    apart = abs(site["measured_time"].to_numpy() - time) / np.timedelta64(1, "s")
    apart[site["u_measured"].isnull().to_numpy()] = np.inf
    return site.isel(sample=apart == apart.min())


def _sections(site: xr.Dataset) -> Figure:
    figure = Figure((11, 8.5), layout="constrained")
    panels = figure.subplots(4, sharex=True, height_ratios=[1, 1.3, 1, 1.3])
    time = site["time"].to_numpy()
    depth = site["water_depth"].to_numpy()
    known = np.flatnonzero(np.isfinite(depth))
    height = np.interp(np.arange(time.size), known, depth[known])[:, None] * site["level"].to_numpy()
    for (name, (label, colour)), series, section in zip(_COMPONENTS.items(), panels[::2], panels[1::2], strict=True):
        width = 1.2 if time.size < 500 else 0.5
        series.plot(time, site[name].isel(level=-1), color=colour, linewidth=width, label="Surface")
        series.plot(time, site[f"{name}_depth_mean"], color="black", linewidth=width, label="Depth mean")
        if "sample" in site.dims and "beam_x" not in site:
            size = 4 if site.sizes["sample"] < 500 else 1
            series.plot(site["measured_time"], site[f"{name}_measured"], ".", color="0.5", ms=size, label="Measured")
        series.set_ylabel(f"{label} (m/s)")
        series.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)

        limit = max(float(abs(site[name]).max()), 1e-3)
        hours = np.broadcast_to(time[:, None], height.shape)
        style = {"cmap": cmocean.cm.balance, "vmin": -limit, "vmax": limit}
        mesh = section.pcolormesh(*_edges(hours, height), site[name].to_numpy(), **style)
        section.set(ylabel="Height above the bed (m)", facecolor="0.8")
        figure.colorbar(mesh, cax=section.inset_axes((1.015, 0, 0.015, 1)), label=f"{label} (m/s)")
    locator = AutoDateLocator()
    panels[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    figure.suptitle(f"Currents at {_place(site)} (UTC); grey is air or a gap", x=0.01, ha="left")
    return figure


def _edges(time: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of cells around the values, ending at the bed and the surface."""

    def between(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values[:1], values[:-1] + (values[1:] - values[:-1]) / 2, values[-1:]])

    time, height = (between(between(values).T).T for values in (time, height))
    if len(time) == 2:
        time = time + np.array([[-5], [5]], "timedelta64[m]")
    return time, height


def _map(result: xr.Dataset, marked: xr.Dataset) -> Figure:
    """Surface and depth-mean current at the best-covered time."""
    now = result.isel(time=int((result["flag"] < Flag.LONG_GAP).sum("site").argmax("time")))
    now = now[["u", "v", "u_depth_mean", "v_depth_mean", "status"]].isel(level=[-1]).compute()
    east = float(marked["longitude"])
    x, y = (now["longitude"].to_numpy() - east + 180) % 360 - 180 + east, now["latitude"].to_numpy()
    stretch = max(float(np.cos(np.radians(y.mean()))), 0.05)
    points = np.column_stack([x * stretch, y])
    neighbours = KDTree(points).query(points, min(5, len(points)))[1]
    cell = np.median(abs(points[neighbours] - points[:, None]).max(1), axis=0)
    spacing = max(float(cell.max()), 1e-4)
    extent = float(np.ptp(points, axis=0).max()) + 2 * spacing
    cell = np.clip(cell, min(spacing, extent / 20) / 3, extent / 20) / [stretch, 1]
    cells = np.column_stack([x, y])[:, None] + 0.5 * cell * [[-1, -1], [1, -1], [1, 1], [-1, 1]]

    surface = now.isel(level=-1)
    fields = {
        "Surface": (surface["u"] + 1j * surface["v"]).to_numpy(),
        "Depth mean": (now["u_depth_mean"] + 1j * now["v_depth_mean"]).to_numpy(),
    }
    filled = np.flatnonzero(np.isfinite(fields["Surface"]))
    fastest = max(float(np.percentile(abs(fields["Surface"][filled]), 99)), 1e-3)
    gap = spacing * np.ceil(extent / 26 / spacing)
    arrows = filled[np.unique(((points[filled] - points.min(0) + spacing / 2) // gap), axis=0, return_index=True)[1]]

    span = np.maximum(np.ptp(points, axis=0) + 2 * spacing, extent / 3)  # a line of sites still gets a map
    centre = (points.min(0) + points.max(0)) / 2
    xlim, ylim = ((centre + 0.5 * span * [[-1], [1]]) / [stretch, 1]).T
    wide, tall = 7 * span / extent
    shrink = min(1, 5.5 / wide)
    figure = Figure((max(2 * shrink * wide + 2.2, 9), max(shrink * tall + 1.5, 4)), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    length = 7 * shrink * min(1.5 * gap / extent, 0.12)  # of the fastest arrow [inch]
    arrow_style = {"scale": fastest / length, "units": "inches", "scale_units": "inches", "width": 0.014}
    for axes, (title, current) in zip(panels, fields.items(), strict=True):
        _skipped_sites(axes, cells, now["status"].to_numpy())
        dots = PolyCollection(cells[filled], array=abs(current[filled]), cmap=_SPEED, clim=(0, fastest), **_CELL)
        axes.add_collection(dots)
        vectors = (current[arrows].real, current[arrows].imag)
        axes.quiver(x[arrows], y[arrows], *vectors, **arrow_style)
        axes.plot(east, marked["latitude"], "*", color="crimson", markersize=11, label="site of the profiles")
        axes.set(title=title, xlabel="Longitude (°E)", aspect=1 / stretch, xlim=xlim, ylim=ylim)
        axes.xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(value))
        axes.locator_params("x", nbins=5)
    panels[0].set_ylabel("Latitude (°N)")
    figure.colorbar(dots, ax=panels, label="Speed (m/s)", shrink=0.7, extend="max")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(f"Currents on {date(now['time'].to_numpy()[()])} UTC", x=0.01, ha="left")
    return figure


def _degrees(value: float) -> str:
    return f"{round(value, 6) + 0.0:.9g}".replace("-", "\N{MINUS SIGN}")


def _skipped_sites(axes: Axes, cells: np.ndarray, status: np.ndarray) -> None:
    groups = [(status == code, *style) for code, style in _SKIPPED.items()]
    groups.append(((status > Status.CONVERGED) & (status < Status.DRY), "not converged", "red"))
    for chosen, label, colour in groups:
        if chosen.any():
            axes.add_collection(PolyCollection(cells[chosen], color=colour, label=f"{label} ({chosen.sum()})", **_CELL))
