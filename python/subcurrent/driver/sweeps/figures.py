"""The members of a sweep, their spread, and their response to what was varied."""

import textwrap
from functools import partial

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from subcurrent.driver.sweeps.summary import (
    Quantity,
    components,
    quantities,
    rms,
    sizes_and_differences,
    solved_members,
)
from subcurrent.models.drawing import Drawings

# Chosen so that the figure stays readable.
_MOST_NAMED = 10  # members in a legend
_LOG_RATIO = 30  # of a key's largest value to its least, above which its axis is logarithmic
_SPREAD_POINTS = 400  # along the axis that the members share
_AXES = {"level": "Height over depth", "time": "Hours from the start", "distance": "Along the reach (m)", "x": "x (m)"}


def drawings(result: xr.Dataset) -> Drawings:
    return {"members": partial(_members, result)} if solved_members(result) else {}


def _members(result: xr.Dataset) -> Figure:
    solved, count = solved_members(result), result.sizes["member"]
    is_named = len(solved) <= _MOST_NAMED
    scale = mpl.cm.ScalarMappable(mpl.colors.Normalize(1, count), "viridis")
    shades = scale.to_rgba(np.array(solved) + 1)
    colours = [f"C{k}" if is_named else mpl.colors.to_hex(shade) for k, shade in enumerate(shades)]
    figure = Figure(figsize=(13, 8), layout="constrained")
    rows = figure.subplots(2, 3)
    for (members, spread, response), quantity in zip(rows, quantities(result), strict=True):
        _curves(members, spread, result, quantity, colours)
        _response(response, result, quantity, colours)
    if is_named:
        labels = [textwrap.fill(f"{index + 1}: {result['member_label'].to_numpy()[index]}", 80) for index in solved]
        figure.legend(rows[0, 0].lines, labels, loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    else:
        figure.colorbar(scale, ax=rows, label="Member", shrink=0.5)
    empty = f", of which {count - len(solved)} failed" if len(solved) < count else ""
    figure.suptitle(f"{result.attrs['title']}: {count} members{empty}", parse_math=False)
    return figure


def _curves(members: Axes, spread: Axes, result: xr.Dataset, quantity: Quantity, colours: list[str]) -> None:
    own = f"{quantity.axis}_of_member"
    axis = result[own if own in result.variables else quantity.axis]
    if axis.dtype.kind == "M":
        axis = (axis - axis.min()) / np.timedelta64(1, "h")
    others = tuple(k for k, dim in enumerate(result[quantity.components[0]].dims[1:]) if dim not in axis.dims)
    curves = []
    for index, colour in zip(solved_members(result), colours, strict=True):
        place = axis.isel(member=index, missing_dims="ignore").to_numpy()
        values = rms(components(result, quantity, index), others)
        known = np.isfinite(values)
        curves.append((place[known], values[known]))
        members.plot(*curves[-1], color=colour, linewidth=1.2)
    curves = [curve for curve in curves if curve[0].size]
    if curves:
        common = np.linspace(max(x[0] for x, _ in curves), min(x[-1] for x, _ in curves), _SPREAD_POINTS)
        table = np.array([np.interp(common, x, y, np.nan, np.nan) for x, y in curves])
        spread.fill_between(
            common, *(extreme - table.mean(0) for extreme in (table.min(0), table.max(0))), color="0.85"
        )
        spread.plot(common, np.outer(table.std(0), [-1, 1]), color="0.3", linewidth=0.8)
        spread.legend(["range", "standard deviation"], frameon=False, fontsize="small")
    label = _AXES[quantity.axis]
    members.set(xlabel=label, ylabel=f"Rms {quantity.name} ({quantity.unit})", title="Members")
    spread.set(xlabel=label, ylabel=f"About the members' mean ({quantity.unit})", title="Spread")


def _response(axes: Axes, result: xr.Dataset, quantity: Quantity, colours: list[str]) -> None:
    """Against the first varied key that is a number in every member and not mostly the same, or else the member."""
    solved = solved_members(result)
    keys = [result[name][solved] for name in result.attrs["varied"].split()]
    usable = [key for key in keys if key.dtype.kind == "f" and key.notnull().all()]
    key = next((key for key in usable if 2 * np.unique(key, return_counts=True)[1].max() <= len(solved)), None)
    key = result["member"][solved] if key is None else key
    sizes, differences = sizes_and_differences(result, quantity)
    is_comparable = np.isfinite(differences[solved[1:]]).any()
    axes.scatter(key, (differences if is_comparable else sizes)[solved], c=colours)
    axes.set(
        xlabel=key.attrs["long_name"] + (f" ({key.attrs['units']})" if key.attrs.get("units", "1") != "1" else ""),
        xscale="log" if key.name != "member" and 0 < _LOG_RATIO * key.min() < key.max() else "linear",
        ylabel=f"Rms {'difference in ' if is_comparable else ''}{quantity.name} ({quantity.unit})",
        title=f"Difference from member {solved[0] + 1}" if is_comparable else "Response",
    )
