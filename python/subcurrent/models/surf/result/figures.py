"""Figures drawn from a surf result alone."""

from functools import partial
from typing import Any

import cmocean
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from subcurrent.models.drawing import COLOUR_BAR, TITLE, X_AXIS, Y_AXIS, Drawings, Room, colour_bar, sheet

_BLUE, _ORANGE, _SAND = "#1f6fb2", "#c8571b", "#e3d3ae"
_SHOWN_TIMES = 600  # of the shoreline, so that single run-ups can be told apart
_STACK = Room(right=COLOUR_BAR, above=0.2)


def drawings(result: xr.Dataset) -> Drawings:
    drawers = {"heights": _heights, "x_t": _x_t, "profiles": _profiles, "spectra": _spectra, "parameters": _parameters}
    if "shoreline" in result and result["runup_2"].notnull():
        drawers["runup"] = _runup
    if "longshore_mean" in result and abs(result["longshore_mean"]).max() > 0:
        drawers["longshore"] = _longshore
    return {name: partial(draw, result) for name, draw in drawers.items()}


def _heights(result: xr.Dataset) -> Figure:
    figure, (short, long, setup, beach) = sheet((10.5, 9.2), 4, 1, _STACK, "x", height_ratios=[1, 1, 1, 1.6])
    x = result["x"].to_numpy()
    short.plot(x, result["hm0_short"], color="black")
    short.set(ylabel="Short waves, Hm0 (m)", ylim=(0, None))
    for name, label, colour in (
        ("long", "All", "black"),
        ("incident", "Shoreward", _BLUE),
        ("reflected", "Seaward", _ORANGE),
    ):
        long.plot(x, result[f"hm0_{name}"], color=colour, label=label)
    long.set(ylabel="Long waves, Hm0 (m)", ylim=(0, None))
    long.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    setup.plot(x, result["setup"], color="black")
    setup.axhline(0, color="0.7", linewidth=0.6)
    setup.set_ylabel("Setup (m)")

    _current_in_section(beach, result, "undertow", "Mean shoreward current (m/s)")
    return figure


def _longshore(result: xr.Dataset) -> Figure:
    figure, (angle, mean, beach) = sheet((10.5, 6.7), 3, 1, _STACK, "x", height_ratios=[0.7, 1, 1.6])
    angle.plot(result["x"], result["wave_direction"].where(result["setup"].notnull()), color="black")
    angle.set_ylabel("Waves (°)")
    mean.plot(result["x"], result["longshore_mean"], color="black")
    mean.set_ylabel("Depth mean (m/s)")
    _current_in_section(beach, result, "longshore_current", "Longshore current (m/s)")
    return figure


def _current_in_section(beach: Axes, result: xr.Dataset, name: str, label: str) -> None:
    x, bed = result["x"].to_numpy(), result["bed"].to_numpy()
    wet = result.isel(x=result["setup"].notnull()).transpose("x", ...)
    limit = max(float(abs(wet[name]).quantile(0.99)), 1e-6)
    z = (wet["bed"] + wet["height"]).to_numpy()
    style = {"cmap": cmocean.cm.balance, "vmin": -limit, "vmax": limit, "shading": "gouraud"}
    mesh = beach.pcolormesh(np.broadcast_to(wet["x"].to_numpy()[:, None], z.shape), z, wet[name].to_numpy(), **style)
    beach.plot(x, result["setup"], color=_BLUE, linewidth=0.8)
    beach.fill_between(x, bed, 1.08 * bed.min(), color=_SAND)
    beach.set(xlabel="x (m)", ylabel="z (m)", xlim=(x[0], x[-1]))
    colour_bar(beach, mesh, label)


def _runup(result: xr.Dataset) -> Figure:
    figure, (series, beach) = sheet((12.5, 5), 1, 2, Room(above=0.65, across=0.45), "y", width_ratios=[2, 1])
    value = {name: field.item() for name, field in result.items() if not field.dims}
    runup, error, setup = value["runup_2"], value["runup_2_std"], value["shoreline_setup"]
    time, level, half = result["elapsed"].to_numpy(), result["shoreline"].to_numpy(), value["swash_short"] / 2
    shown = slice(_SHOWN_TIMES)
    time, level = time[shown], level[shown]
    series.fill_between(
        time, level - half, level + half, color=_BLUE, alpha=0.2, linewidth=0, label="Short waves' swash, estimated"
    )
    series.plot(time, level, color=_BLUE, linewidth=1, label="Shoreline: setup and long waves")
    series.set(xlabel="Time (s)", ylabel="Above still water (m)", xlim=(time[0], time[-1]))
    levels: list[tuple[float, str, dict[str, Any]]] = [
        (runup, "2% run-up, and its standard error", {"color": _ORANGE}),
        (setup, "Setup", {"color": "black", "linewidth": 0.8}),
    ]
    if np.isfinite(rival := value["runup_stockdon"]):
        levels.append((rival, "2% run-up of Stockdon et al. (2006)", {"color": "black", "linestyle": "--"}))
    if value["crest_height"] < runup + 2 * error:
        levels.append((value["crest_height"], "Crest", {"color": "saddlebrown", "linestyle": ":"}))
    for axes in series, beach:
        axes.axhspan(runup - error, runup + error, color=_ORANGE, alpha=0.12, linewidth=0)
        for height, label, style in levels:
            axes.axhline(height, label=label, **style)

    low, high = series.get_ylim()
    low = min(low, -runup / 4)
    x, bed = result["x"].to_numpy(), result["bed"].to_numpy()
    if value["crest_x"] > x[-1]:  # the model stops below it
        x, bed = np.append(x, value["crest_x"]), np.append(bed, value["crest_height"])
    start = x[(bed < low) & (x < value["crest_x"])].max(initial=x[0])
    end = np.interp(high, np.maximum.accumulate(bed), x)
    beach.fill_between(x, bed, low, where=x >= start, color=_SAND, zorder=0)
    beach.set(xlabel="x (m)", xlim=(start, end), ylim=(low, high))
    figure.legend(*series.get_legend_handles_labels(), loc="upper center", ncols=3, frameon=False)
    return figure


def _window(result: xr.Dataset, periods: float) -> xr.Dataset:
    """A few long-wave periods from the middle of the run."""
    result = result.assign_coords(time=result["elapsed"])
    middle, half = float(result["time"].mean()), periods * float(result["long_wave_period"]) / 2
    return result.sel(time=slice(middle - half, middle + half))


def _x_t(result: xr.Dataset) -> Figure:
    figure, (groups, long) = sheet((12.5, 7), 1, 2, Room(above=X_AXIS + 0.35, across=0.35), "y")
    part = _window(result, 8)
    swing = part["zeta"] - result["zeta"].mean("time")
    limit = max(float(abs(swing).quantile(0.995)), 1e-9)
    panels = [
        (groups, part["short_wave_height"], "Short-wave height (m)", {"cmap": cmocean.cm.amp, "vmin": 0}),
        (long, swing, "Long-wave elevation (m)", {"cmap": cmocean.cm.balance, "vmin": -limit, "vmax": limit}),
    ]
    for axes, field, label, style in panels:
        mesh = axes.pcolormesh(part["x"], part["time"], field.where(part["zeta"].notnull()), **style)
        axes.set(xlabel="x (m)", facecolor=_SAND)
        colour_bar(axes, mesh, label, on_top=True)
    groups.set_ylabel("Time (s)")
    return figure


def _profiles(result: xr.Dataset) -> Figure:
    """Snapshots over one long-wave period."""
    count = result.sizes["station"]
    columns = min(count, 4)
    rows = -(-count // columns)
    room = Room(left=0.75, right=1.5, below=0.6, across=0.3, down=0.3 + TITLE)
    figure, panels = sheet(room.around(2.5, 3.7, rows, columns), rows, columns, room, "y")
    part = _window(result, 1)
    part = part.isel(time=np.unique(np.linspace(0, part.sizes["time"] - 1, 9)[:-1].round().astype(int)))
    for station, axes in enumerate(panels[:count]):
        here = result.sel(x=result["station_x"][station].item())
        for k, time in enumerate(part["time"].to_numpy()):
            axes.plot(
                part["current"][station, k], result["level"], color=cmocean.cm.phase(k / 8), label=f"{time:.1f} s"
            )
        axes.plot(here["undertow"], result["level"], color="black", linewidth=2.2, label="Mean")
        axes.axvline(0, color="0.7", linewidth=0.6, zorder=0)
        axes.set(title=f"x = {float(here['x']):.4g} m, {-float(here['bed']):.2g} m deep", ylim=(0, 1))
        axes.locator_params("x", nbins=4)
    for axes in panels[count:]:
        axes.set_visible(False)
    figure.supxlabel("Shoreward current (m/s)", y=0.08 / figure.get_figheight(), fontsize=10)
    figure.supylabel("Height above the bed, over depth", x=0.1 / figure.get_figwidth(), fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="center right", frameon=False)
    return figure


def _spectra(result: xr.Dataset) -> Figure:
    figure, (spectra, reflection) = sheet((11.8, 4.5), 1, 2, Room(across=Y_AXIS), "x")
    for k, x in enumerate(places := result["station_x"].to_numpy()):
        colour = cmocean.cm.haline(0.85 * k / max(places.size - 1, 1))
        spectra.plot(result["frequency"], result["spectrum"].sel(x=x), color=colour, label=f"x = {x:.4g} m")
    spectra.set(xlabel="Frequency (Hz)", ylabel="Variance density (m²/Hz)", title="Long waves", ylim=(0, None))
    spectra.legend(frameon=False)
    reflection.plot(result["frequency"], result["reflection_spectrum"], color="black")
    reflection.axhline(1, color="0.7", linewidth=0.6)
    reflection.set(xlabel="Frequency (Hz)", ylabel="Seaward over shoreward height", ylim=(0, None), xlim=(0, None))
    reflection.set_title("Reflection at the open boundary")
    return figure


def _parameters(result: xr.Dataset) -> Figure:
    figure, panels = sheet((8.6, 7.2), 3, 1, Room(), "x")
    labels = {"beta_h": "βh", "delta": "δ (rad)", "stress_ratio": "Tₛ β / (ρ Fₐ)"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        axes.plot(result["x"], result[name], color="black")
        axes.set(ylabel=label, ylim=(0, None))
    panels[1].set_yticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
    panels[0].set_title(f"What shapes the profile, at a period of {float(result['long_wave_period']):.3g} s")
    panels[-1].set_xlabel("x (m)")
    return figure
