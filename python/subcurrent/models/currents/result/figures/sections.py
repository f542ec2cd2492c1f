"""The current at one site against time and depth."""

import numpy as np
import xarray as xr
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from subcurrent.models.currents.result.figures.site import COMPONENTS, entitle, is_deep, place, vertical, vertical_label


def draw_sections(site: xr.Dataset) -> Figure:
    figure = Figure((11, 8.5))
    frame = {"left": 0.075, "right": 0.87, "bottom": 0.06, "top": 0.95, "hspace": 0.1}
    panels = figure.subplots(4, sharex=True, height_ratios=[1, 1.3, 1, 1.3], gridspec_kw=frame)
    time, position = site["time"].to_numpy(), vertical(site)
    known = np.flatnonzero(np.isfinite(position).all(1))
    position = np.column_stack([np.interp(np.arange(time.size), known, level) for level in position[known].T])
    corners = _edges(np.broadcast_to(time[:, None], position.shape), position)
    mean, width = "Layer mean" if is_deep(site) else "Depth mean", 1.2 if time.size < 500 else 0.5
    for (name, (label, colour)), series, section in zip(COMPONENTS.items(), panels[::2], panels[1::2], strict=True):
        current = site[name].to_numpy()
        series.plot(time, current[:, -1], color=colour, linewidth=width, label="Surface")
        series.plot(time, site[f"{name}_depth_mean"].to_numpy(), color="black", linewidth=width, label=mean)
        if "sample" in site.dims and "beam_x" not in site:
            size = 4 if site.sizes["sample"] < 500 else 1
            series.plot(site["measured_time"], site[f"{name}_measured"], ".", color="0.5", ms=size, label="Measured")
        series.set_ylabel(f"{label} (m/s)")
        series.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)

        limit = max(float(np.nanmax(abs(current))), 1e-3)
        mesh = section.pcolormesh(*corners, current, cmap="RdBu_r", vmin=-limit, vmax=limit)
        section.set(ylabel=vertical_label(site), facecolor="0.8")
        section.yaxis.set_inverted(bool(is_deep(site)))
        box = section.get_position()
        figure.colorbar(mesh, cax=figure.add_axes((0.882, box.y0, 0.012, box.height)), label=f"{label} (m/s)")
    locator = AutoDateLocator()
    panels[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    entitle(figure, site, f"at {place(site)} (UTC); grey is air or a gap")
    return figure


def _edges(time: np.ndarray, height: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of cells around the values, ending at the bed and the surface."""

    def between(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values[:1], values[:-1] + (values[1:] - values[:-1]) / 2, values[-1:]])

    time, height = (between(between(values).T).T for values in (time, height))
    if len(time) == 2:
        time = time + np.array([[-5], [5]], "timedelta64[m]")
    return time, height
