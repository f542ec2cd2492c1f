"""How the figures name a site and an estimate, and place a value in the column."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from subcurrent.arraytypes import Real

COMPONENTS = {"u": ("East", "#1f6fb2"), "v": ("North", "#c8571b")}
_ESTIMATES = {"expected": "Expected current", "dynamical": "Dynamical current"}


def is_deep(result: xr.Dataset) -> NDArray[np.bool_]:
    """For each site, whether only its upper layer is given."""
    if "upper_layer" not in result:
        return np.zeros(result["status"].shape, bool)
    return np.isfinite(result["upper_layer"].to_numpy())


def typical(result: xr.Dataset, merit: xr.DataArray) -> xr.Dataset:
    """The middle one of the sites of highest merit, and one that reaches the bed if there is a choice."""
    best = np.flatnonzero(merit == merit.max())
    shelf = best[~is_deep(result)[best]]
    best = shelf if shelf.size else best
    return result.isel(site=best[best.size // 2])


def entitle(figure: Figure, result: xr.Dataset, text: str) -> None:
    """A title that starts with the estimate. A result that names none holds the dynamical one."""
    top = 1 - 0.1 / figure.get_figheight()
    figure.suptitle(f"{_ESTIMATES[result.attrs.get('estimate', 'dynamical')]} {text}", x=0.01, y=top, ha="left")


def place(site: xr.Dataset) -> str:
    axes = [
        (float(site[name]), ends) for name, ends in (("latitude", "NS"), ("longitude", "EW")) if name in site.coords
    ]
    position = ", ".join(f"{abs(value):.3f}°{ends[value < 0]}" for value, ends in axes)
    if not is_deep(site):
        return position
    return f"{position}, in the upper {float(site['upper_layer']):g} m of {float(site['water_depth'].mean()):.0f} m"


def vertical(site: xr.Dataset, name: str = "height") -> Real:
    """A height as it is drawn: in deep water, as the depth below the surface."""
    return (site["water_depth"] - site[name] if is_deep(site) else site[name]).to_numpy()


def vertical_label(site: xr.Dataset) -> str:
    return "Depth below the surface (m)" if is_deep(site) else "Height above the bed (m)"


def set_vertical_limits(axes: Axes, site: xr.Dataset) -> None:
    if is_deep(site):
        axes.set_ylim(float(site["upper_layer"]), -0.03 * float(site["upper_layer"]))
    else:
        axes.set_ylim(0, 1.04 * float(site["height"].max()))
