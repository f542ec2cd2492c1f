"""The figure of a comparison, from its pairs of values and its scores."""

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

_BLUE, _ORANGE = "#1f6fb2", "#c8571b"
_MOST_TIMES = 250  # in a time series that can still be read


def draw_currents(pairs: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """The scores by depth, over the start of the best-measured series."""
    figure = Figure(figsize=(11, 8), layout="constrained")
    halves = figure.add_gridspec(2, 1)
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    vertical, layers = scores.columns[0], scores.iloc[:-1]
    errors, correlation, angle, coverage = top.subplots(1, 4, sharey=True)
    at = layers[vertical].astype(float)
    lines = {"rms": ("rms", "black"), "bias_u": ("bias east", _BLUE), "bias_v": ("bias north", _ORANGE)}
    for name, (label, colour) in lines.items():
        errors.plot(layers[name], at, ".-", color=colour, label=label)
    errors.legend(fontsize="small")
    errors.set_ylabel("Height above the bed [m]" if vertical == "height" else "Depth below the surface [m]")
    errors.yaxis.set_inverted(vertical == "depth")
    for axes, name in ((correlation, "correlation"), (angle, "angle"), (coverage, "coverage_90")):
        axes.plot(layers[name], at, "k.-")
    labels = ("Error [m/s]", "Complex correlation", "Its angle [°, anticlockwise]", "Share within the 90% interval")
    for axes, label, ideal in zip((errors, correlation, angle, coverage), labels, (0, 1, 0, 0.9), strict=True):
        axes.axvline(ideal, color="0.7", zorder=0)
        axes.set_xlabel(label)
    top.suptitle(f"Result against {len(pairs)} measurements: rms error {scores['rms'].iloc[-1]:.3f} m/s")

    series = max((group for _, group in pairs.groupby(["site", "layer"])), key=len)
    series = series[series["time"].isin(series["time"].unique()[:_MOST_TIMES])]
    east, north = bottom.subplots(2, 1, sharex=True)
    for axes, part, label in ((east, np.real, "East"), (north, np.imag, "North")):
        axes.plot(series["time"], part(series["measured"]), "k.", markersize=4, label="measured")
        axes.plot(series["time"], part(series["computed"]), "o", color=_BLUE, mfc="none", markersize=4, label="result")
        axes.set_ylabel(f"{label} [m/s]")
    east.set_title(f"At a {vertical} of {series['layer'].iloc[0]:.1f} m", loc="left")
    east.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
    north.xaxis.set_major_locator(locator := AutoDateLocator())
    north.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return figure


def draw_river(pairs: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """The depths against each other, and a map of their difference."""
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    scatter, plan = figure.subplots(1, 2, width_ratios=(2, 3))
    size = float(np.clip(8000 / len(pairs), 3, 30))
    scatter.scatter(pairs["measured"], pairs["computed"], size, color=_BLUE, linewidths=0)
    scatter.axline((pairs["measured"].mean(),) * 2, slope=1, color="0.5")
    scatter.set(xlabel="Measured depth [m]", ylabel="Depth in the result [m]")
    error = pairs["computed"] - pairs["measured"]
    limit = max(float(error.abs().quantile(0.98)), 1e-3)
    dots = plan.scatter(pairs["x"], pairs["y"], size, error, cmap="coolwarm_r", vmin=-limit, vmax=limit, linewidths=0)
    plan.set(xlabel="x [m]", ylabel="y [m]")
    for axes in (scatter, plan):
        axes.set_aspect("equal", "datalim")
    figure.colorbar(dots, label="Result less measured [m]", extend="both")
    figure.suptitle(f"Depth: bias {scores['bias'].iloc[0]:.3g} m, rms error {scores['rms'].iloc[0]:.3g} m")
    return figure


def draw_surf(pairs: pd.DataFrame, scores: pd.DataFrame) -> Figure:
    """Each quantity across the beach."""
    figure = Figure(figsize=(9, 1 + 2.3 * len(scores)), layout="constrained")
    panels = figure.subplots(len(scores), 1, sharex=True, squeeze=False)[:, 0]
    for axes, score in zip(panels, scores.to_dict("records"), strict=True):
        rows = pairs[pairs["quantity"] == score["quantity"]]
        axes.plot(rows["x"], rows["measured"], "k.", label="measured")
        axes.plot(rows["x"], rows["computed"], "o", color=_BLUE, mfc="none", label="result")
        axes.set_ylabel(f"{score['quantity']} [{score['units']}]")
        axes.set_title(f"Bias {score['bias']:.3g}, rms error {score['rms']:.3g}", loc="left")
    panels[0].legend()
    panels[-1].set_xlabel("Distance shoreward [m]")
    return figure
