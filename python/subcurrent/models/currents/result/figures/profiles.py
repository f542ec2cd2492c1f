"""Profiles at one site, and how much of the current they are expected to explain."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from subcurrent.io.wording import date
from subcurrent.models.currents.result.figures.site import (
    COMPONENTS,
    entitle,
    place,
    set_vertical_limits,
    vertical,
    vertical_label,
)


def draw_profiles(site: xr.Dataset) -> Figure:
    """Eight profiles over the best-measured half day, which is about one tide."""
    time, flag = site["time"].to_numpy(), site["flag"].to_numpy()
    shown = np.flatnonzero(flag == flag.min())
    reach = np.searchsorted(time[shown], time[shown] + np.timedelta64(11, "h"), "right") - np.arange(shown.size)
    fullest = np.flatnonzero(reach == reach.max())
    shown = shown[fullest[fullest.size // 2] :][: max(reach.max(), 8)]
    shown = shown[np.unique(np.linspace(0, shown.size - 1, 8).round().astype(int))]

    has_share = "explained_variance" in site and bool(site["explained_variance"].notnull().any())
    figure = Figure((11, 6.4))
    right = 0.79 if has_share else 0.98
    frame = {"left": 0.07, "right": right, "bottom": 0.14, "top": 0.89, "wspace": 0.1, "hspace": 0.17}
    rows, columns = -(-shown.size // 4), min(shown.size, 4)
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False, gridspec_kw=frame).ravel()
    for axes, index in zip(panels, shown, strict=False):
        _profile(axes, site.isel(time=index))
    for axes in panels[shown.size :]:
        axes.set_visible(False)
    set_vertical_limits(panels[0], site)
    panels[0].locator_params("x", nbins=4)
    panels[0].locator_params("y", nbins=6)
    if has_share:
        _explained(figure.add_axes((0.85, 0.14, 0.13, 0.75)), site)
    figure.supxlabel("Current (m/s)", x=(0.07 + right) / 2, y=0.065, fontsize=10)
    figure.supylabel(vertical_label(site), x=0.01, fontsize=10)
    entitle(figure, site, f"at {place(site)} (UTC)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _profile(axes: Axes, now: xr.Dataset) -> None:
    position = vertical(now)
    seen = _measured_near(now) if "sample" in now.dims and "beam_x" not in now else None
    for name, (label, colour) in COMPONENTS.items():
        value, error = now[name].to_numpy(), now[f"{name}_std"].to_numpy()
        axes.fill_betweenx(position, value - error, value + error, color=colour, alpha=0.15, linewidth=0)
        axes.plot(value, position, color=colour, label=f"{label}, ± one standard error")
        if seen is not None:
            style: dict[str, Any] = {"color": colour, "mfc": "white", "clip_on": False, "label": f"{label}, measured"}
            axes.plot(seen[f"{name}_measured"].to_numpy(), vertical(seen, "measured_height"), "o", **style)
    axes.axvline(0, color="0.7", linewidth=0.6, zorder=0)
    axes.set_title(date(now["time"].to_numpy()[()]), fontsize=10)


def _measured_near(now: xr.Dataset) -> xr.Dataset:
    apart = abs(now["measured_time"].to_numpy() - now["time"].to_numpy()) / np.timedelta64(1, "s")
    apart[np.isnan(now["u_measured"].to_numpy())] = np.inf
    return now.isel(sample=apart == apart.min())


def _explained(axes: Axes, site: xr.Dataset) -> None:
    share, position = 100 * site["explained_variance"].to_numpy(), np.nanmean(vertical(site), 0)
    axes.fill_betweenx(position, 0, share, color="0.88", linewidth=0)
    axes.plot(share, position, color="black")
    axes.set(xlim=(min(np.nanmin(share), 0), 100), xticks=[0, 50, 100], xlabel="Share (%)")
    axes.set_title("Variance expected\nto be explained", fontsize=10)
    set_vertical_limits(axes, site)
    axes.locator_params("y", nbins=6)
