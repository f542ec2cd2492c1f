"""Figures drawn from a river result alone."""

from functools import partial
from typing import Any

import cmocean
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, MaxNLocator
from scipy.spatial import KDTree

from subcurrent.models.drawing import COLOUR_BAR, TITLE, X_AXIS, Y_AXIS, Drawings, Room, colour_bar, sheet
from subcurrent.models.river.result.numbers import INTERVAL_90, decimals
from subcurrent.models.river.section.figure import draw_section

_SPEED = cmocean.tools.crop_by_percent(cmocean.cm.speed, 25, which="max")  # light enough for black arrows
_BLUE, _ORANGE = "#1f6fb2", "#c8571b"
_LONGEST_LABEL = 2.1  # inches
_TICK_ROOM = 1.0  # inches, for an easting of seven digits


def drawings(result: xr.Dataset) -> Drawings:
    figures = {"section": draw_section} if "section_depth" in result else {"sections": _sections}
    figures |= {"velocities": _velocities, "depth": _depth}
    if "advised" in result.dims:
        figures["advice"] = _advice
    if "survey" in result.dims:
        figures["survey"] = _survey
    if "path" in result.dims:
        figures["passage"] = _passage
    if "sections" in figures:
        figures["cost"] = _cost
    return {name: partial(draw, result) for name, draw in figures.items()}


def _maps(result: xr.Dataset, count: int) -> tuple[Figure, list[Axes]]:
    """Panels stacked for a wide reach, and side by side for a tall one."""
    x, y = result["node_x"].to_numpy(), result["node_y"].to_numpy()
    shape = float(np.clip(np.ptp(y) / np.ptp(x), 0.12, 5))
    layout, wide = ((count, 1), min(10.5, 4.6 / shape)) if shape < 0.9 else ((1, count), min(8 / shape, 5.5))
    jut = max(_LONGEST_LABEL - wide * shape, 0) / 2  # of a colour bar's label, past a flat map
    room = Room(right=COLOUR_BAR, above=max(TITLE, jut), across=COLOUR_BAR, down=max(TITLE + 0.1, 2 * jut))
    figure, panels = sheet(room.around(wide, wide * shape, *layout), *layout, room, "xy")
    for axes in panels:
        axes.plot(x[:, [0, -1]], y[:, [0, -1]], color="0.3", linewidth=0.4)
        axes.set(xlabel="x (m)", ylabel="y (m)", aspect=1 if 0.12 < shape < 5 else "auto")
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.locator_params("x", nbins=max(int(wide / _TICK_ROOM), 2))
        axes.label_outer()
    return figure, panels


def _paint(axes: Axes, result: xr.Dataset, field: Any, label: str, **style: Any) -> None:
    mesh = axes.pcolormesh(result["node_x"].to_numpy(), result["node_y"].to_numpy(), np.asarray(field), **style)
    colour_bar(axes, mesh, label)


def _tallness(axes: Axes) -> float:
    """The factor on sizes that are shares of a map's width, so that they stay visible on a narrow one."""
    return float(np.clip(axes.dataLim.height / axes.dataLim.width, 1, 5))


def _depth(result: xr.Dataset) -> Figure:
    figure, (first, second) = _maps(result, 2)
    _paint(first, result, result["depth"].where(result["depth"] > 0), "Depth (m)", cmap=cmocean.cm.deep, vmin=0)
    first.set_title("Depth")
    if "depth_std" not in result:
        _paint(second, result, result["water_level"], "Water level (m)", cmap=cmocean.cm.haline)
        second.set_title("Water level")
        return figure
    _paint(second, result, result["depth_std"], "Standard error (m)", cmap=cmocean.cm.amp, vmin=0)
    second.set_title("Its uncertainty")
    if "sounding" in result.dims:
        second.plot(result["sounding_x"], result["sounding_y"], "k.", markersize=3, label="Soundings")
        second.legend(loc="best", frameon=False)
    return figure


def _advice(result: xr.Dataset) -> Figure:
    figure, (axes,) = _maps(result, 1)
    _paint(axes, result, 100 * result["sounding_gain"], "Variance removed (%)", cmap=cmocean.cm.tempo, vmin=0)
    places = np.column_stack([result["advised_x"], result["advised_y"]])
    axes.plot(*places.T, "o", color="white", markeredgecolor=_ORANGE, markersize=12, clip_on=False)
    for rank, (x, y) in enumerate(places, 1):
        axes.text(x, y, str(rank), ha="center", va="center_baseline", fontsize=8)
    axes.set_title("Where to sound next")
    return figure


def _velocities(result: xr.Dataset) -> Figure:
    figure, panels = _maps(result, 1 + ("vector" in result.dims))
    speed = np.hypot(result["u"], result["v"])
    _paint(panels[0], result, speed, "Speed (m/s)", cmap=_SPEED, vmin=0)
    panels[0].set_title("Modelled depth-mean velocity")
    x, y, u, v = (result[name].to_numpy().ravel() for name in ("x", "y", "u", "v"))
    extent = max(np.ptp(x), np.ptp(y))
    gap, fastest = extent / 60, float(speed.max())
    if fastest > 0:
        corners = np.column_stack([x, y]) / gap
        order = np.argsort(np.hypot(*(corners - corners.round()).T))
        chosen = order[np.unique(corners[order].round(), axis=0, return_index=True)[1]]
        style = {
            "angles": "xy",
            "scale_units": "xy",
            "scale": fastest / (1.3 * gap),
            "width": 0.0018 * _tallness(panels[0]),
            "pivot": "middle",
        }
        panels[0].quiver(x[chosen], y[chosen], u[chosen], v[chosen], **style)
    if "vector" in result.dims:
        misfit = abs(result["u_misfit"] + 1j * result["v_misfit"]).to_numpy()
        points = np.column_stack([result["vector_x"], result["vector_y"]])
        spacing = min(np.median(KDTree(points).query(points, 2)[0][:, 1]), extent / 60)
        size = max(650 * spacing / extent, 1) ** 2
        dots = panels[1].scatter(points[:, 0], points[:, 1], s=size, c=misfit, cmap=cmocean.cm.amp, linewidths=0)
        dots.set_clim(0, max(np.percentile(misfit, 99), 1e-4))
        colour_bar(panels[1], dots, "Vector difference (m/s)")
        panels[1].set_title("Misfit to the measured vectors")
    return figure


def _sections(result: xr.Dataset) -> Figure:
    """The long profile, and six cross-sections seen looking downstream."""
    figure = Figure((12.5, 8.4))
    rows = Room(right=1.6, across=0.85, down=X_AXIS + TITLE - 0.05).grid(figure, 3, 3)
    profile, distance = figure.add_subplot(rows[0, :]), result["distance"]
    profile.plot(distance, result["water_level"].mean("across"), color=_BLUE, label="Water")
    profile.plot(distance, result["bed_level"].mean("across"), color="black", label="Mean bed")
    profile.plot(distance, result["bed_level"].min("across"), color="0.55", linewidth=0.8, label="Deepest bed")
    profile.set(xlabel="Distance below the inlet (m)", ylabel="Level (m)")
    profile.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)

    centres = (result["x"] + 1j * result["y"]).to_numpy()
    cell_tree = KDTree(np.column_stack([centres.real.ravel(), centres.imag.ravel()]))
    left_bank = (result["node_x"] + 1j * result["node_y"]).to_numpy()[:, -1]
    chosen = ((np.arange(6) + 0.5) / 6 * distance.size).astype(int)
    panels = [figure.add_subplot(rows[1 + k // 3, k % 3]) for k in range(6)]
    for axes, letter, i in zip(panels, "ABCDEF", chosen, strict=True):
        section = result.isel(along=i)
        offset = np.cumsum(abs(np.diff(centres[i, ::-1], prepend=left_bank[i : i + 2].mean())))[::-1]
        axes.plot(offset, section["depth"], color="black", marker="." if offset.size == 1 else "", label="Depth")
        if "depth_std" in result:
            spread = np.exp(INTERVAL_90 * section["depth_std"] / section["depth"])
            band = section["depth"] / spread, section["depth"] * spread
            axes.fill_between(offset, *band, color=_BLUE, alpha=0.2, linewidth=0, label="90% interval")
        for name, colour in (("survey", _ORANGE), ("sounding", _BLUE)):
            if name in result.dims:
                cell = cell_tree.query(np.column_stack([result[f"{name}_x"], result[f"{name}_y"]]))[1]
                row, column = np.divmod(cell, offset.size)
                near = abs(distance.to_numpy()[row] - float(distance[i])) <= offset.max() / 20
                axes.plot(
                    offset[column[near]], result[f"{name}_depth"][near], ".", color=colour, label=name.capitalize()
                )
        profile.annotate(letter, (float(distance[i]), 1.02), xycoords=("data", "axes fraction"), ha="center")
        profile.axvline(float(distance[i]), color="0.85", zorder=0)
        title = f"{letter}, at {float(distance[i]):.{decimals(distance, 0)}f} m"
        axes.set(title=title, xlabel="From the left bank (m)", ylabel="Depth (m)")
    deepest = max(axes.get_ylim()[1] for axes in panels)
    for axes in panels:
        axes.set_ylim(deepest, 0)
    panels[2].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def _cost(result: xr.Dataset) -> Figure:
    figure, (axes,) = sheet((7, 4.2), 1, 1, Room())
    method = result.attrs["method"]
    axes.semilogy(np.maximum(result["cost"], 1e-17), "o-", color=_BLUE)
    axes.yaxis.set(major_formatter=LogFormatter(), minor_formatter=LogFormatter())  # the default loads a TeX parser
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Iteration", ylabel="Imbalance of forces" if method == "newton" else "Cost")
    axes.set_title("Gauss-Newton" if method == "gauss_newton" else method.replace("_", " ").capitalize())
    return figure


def _survey(result: xr.Dataset) -> Figure:
    """The estimate against the survey, in 20 bins of surveyed depth as in Almeida (2012)."""
    figure, (binned, spread) = sheet((12.5, 4.9), 1, 2, Room(across=COLOUR_BAR + Y_AXIS / 2))
    truth, misfit = result["survey_depth"].to_numpy(), result["survey_misfit"].to_numpy()
    index = np.digitize(truth, np.linspace(truth.min(), truth.max(), 21)[1:-1])
    bins = [index == k for k in np.unique(index)]
    x, y = (np.array([values[inside].mean() for inside in bins]) for values in (truth, truth + misfit))
    binned.axline((x[0], x[0]), slope=1, color="0.6", linewidth=0.8)
    binned.errorbar(x, y, [misfit[inside].std() for inside in bins], fmt="none", color="0.3", zorder=1)
    dots = binned.scatter(x, y, c=np.sum(bins, 1), cmap=cmocean.cm.matter, edgecolors="0.3", vmin=0)
    colour_bar(binned, dots, "Points in the bin")
    binned.set(xlabel="Surveyed depth (m)", ylabel="Estimated depth (m)")
    fine = decimals(result["depth"], 2)
    binned.set_title(f"Bias {misfit.mean():+.{fine}f} m, rms error {np.sqrt(np.mean(misfit**2)):.{fine}f} m")

    score, z = misfit / result["survey_std"].to_numpy(), np.linspace(-5, 5, 201)
    spread.hist(np.clip(score, -5, 5), z[::5].tolist(), density=True, color=_BLUE, alpha=0.6, label="Survey points")
    spread.plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), color="black", label="If the error bars hold")
    spread.set(xlabel="Error over its stated standard error", ylabel="Density")
    spread.set_title(f"{np.mean(abs(score) < INTERVAL_90):.0%} inside the 90% interval")
    spread.legend(frameon=False)
    return figure


def _passage(result: xr.Dataset) -> Figure:
    figure, (axes,) = _maps(result, 1)
    chance = result["passable"].where(result["depth"].notnull())
    _paint(axes, result, chance, "Probability of enough water", cmap=cmocean.cm.deep, vmin=0, vmax=1)
    carry = result["path_carry"] > 0
    axes.plot(result["path_x"], result["path_y"], color=_ORANGE, linewidth=1.5, label="Best path")
    if carry.any():
        axes.plot(
            result["path_x"][carry],
            result["path_y"][carry],
            "o",
            color="red",
            markeredgecolor="white",
            markersize=6,
            label="Carry the boat",
        )
    axes.legend(loc="best", frameon=False)
    axes.set_title(f"Draught {result.attrs['draught']:g} m, confidence {result.attrs['confidence']:.1%}")
    return figure
