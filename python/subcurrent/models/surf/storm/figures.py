"""Figures drawn from the result of a series alone."""

from functools import partial

import cmocean
import numpy as np
import xarray as xr
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from subcurrent.models.drawing import Drawings
from subcurrent.models.surf.result import figures

_BLUE, _ORANGE = "#1f6fb2", "#c8571b"
_Z90 = 1.645  # standard errors to either side that hold 90%
_MOST_MARKED = 100  # states; chosen so that markers do not merge
_LEGEND = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}


def drawings(result: xr.Dataset) -> Drawings:
    if "sea_states" not in result.attrs:
        return figures.drawings(result)
    if result.attrs["outcome"] == "failed":
        return {}
    return {"storm": partial(_storm, result), "means": partial(_means, result)}


def _clock(result: xr.Dataset) -> tuple[xr.Dataset, np.ndarray, str]:
    """The result with an empty state in each gap, its times, and their label. Undated ones start in 1970."""
    times = result["time"].to_numpy()
    ends = times + result["duration"].to_numpy().round().astype("timedelta64[s]")
    result = result.reindex(time=np.union1d(times, ends[:-1][times[1:] - ends[:-1] > np.timedelta64(1, "s")]))
    times = result["time"].to_numpy()
    if np.datetime64("1970") <= times[0] < np.datetime64("1970-02"):
        return result, (times - np.datetime64("1970")) / np.timedelta64(1, "h"), "Time (h)"
    return result, times, "Time (UTC)"


def _figure(time: np.ndarray, label: str, heights: list[float]) -> tuple[Figure, np.ndarray]:
    figure = Figure((11, 1.7 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    panels[-1].set_xlabel(label)
    if time.dtype.kind == "M":
        panels[-1].xaxis.set_major_locator(locator := AutoDateLocator())
        panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return figure, panels


def _storm(result: xr.Dataset) -> Figure:
    result, time, label = _clock(result)
    is_wet = bool(result["overtopping"].max() > 0)
    figure, (waves, runup, total, chance, *rest) = _figure(time, label, [1, 1.4, 1.8, 0.8, *[0.8] * is_wet])
    style = {"marker": "." if time.size <= _MOST_MARKED else "", "linewidth": 1.2}
    waves.plot(time, result["hm0"], color="black", **style)
    statuses = result["status"].attrs["flag_meanings"].split()
    for word, marker, colour in (("calm", "o", "0.6"), ("missing", "s", _ORANGE), ("failed", "x", "red")):
        if (marked := time[result["status"] == statuses.index(word)]).size:
            waves.plot(marked, np.zeros(marked.size), marker, color=colour, clip_on=False, label=word.capitalize())
            waves.legend(**_LEGEND)
    waves.set(ylabel="Hm0 offshore (m)", ylim=(0, None))
    error = _Z90 * result["runup_2_std"]
    for axes, name, text in ((runup, "runup_2", "Run-up (2%)"), (total, "total_water_level", "Total water level")):
        axes.plot(time, result[name], color=_BLUE, label=text, **style)
        axes.fill_between(
            time, result[name] - error, result[name] + error, color=_BLUE, alpha=0.2, lw=0, label="90% interval"
        )
    runup.plot(time, result["runup_stockdon"], "--", color="0.4", linewidth=1, label="Stockdon et al. (2006)")
    runup.plot(time, result["shoreline_setup"], color="black", linewidth=1, label="Setup")
    runup.set(ylabel="Above still water (m)", ylim=(0, None))
    total.plot(time, result["water_level"], color="black", linewidth=1, label="Still water")
    for k, level in enumerate(result["threshold"].to_numpy()):
        one, colour = result.sel(threshold=level), f"C{1 + k % 9}"
        total.axhline(level, color=colour, linewidth=1, linestyle=":", label=f"Level {level:g} m")
        if (reached := time[result["total_water_level"] >= level]).size:
            total.plot(reached[:1], [level], "v", color=colour)
        text = f"{level:g} m: reached for {float(one['duration_reached']) / 3600:.3g} h"
        chance.plot(time, one["chance"], color=colour, label=text, **style)
    total.set_ylabel("In the bed's datum (m)")
    chance.set(ylabel="Chance", ylim=(-0.05, 1.05))
    for axes in (runup, total, chance):
        axes.legend(**_LEGEND)
    for axes in rest:
        axes.plot(time, 1000 * result["overtopping"], color="black", **style)
        axes.set(ylabel="Overtopping\n(l/s/m)", ylim=(0, None))
    return figure


def _means(result: xr.Dataset) -> Figure:
    result, time, label = _clock(result)
    figure, panels = _figure(time, label, [1.5] * 3)
    labels = {"hm0_short": "Short waves, Hm0 (m)", "hm0_long": "Long waves, Hm0 (m)", "setup": "Setup (m)"}
    for axes, (name, text) in zip(panels, labels.items(), strict=True):
        mesh = axes.pcolormesh(time, result["x"], result[name].transpose("x", "time"), cmap=cmocean.cm.amp)
        axes.set(ylabel="x (m)", facecolor="0.85")
        figure.colorbar(mesh, ax=axes, label=text)
    return figure
