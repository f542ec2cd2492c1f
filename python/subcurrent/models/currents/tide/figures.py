"""Figures of the tide's vertical structure, drawn from a result alone."""

from functools import partial

import cmocean
import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from subcurrent.arraytypes import Real
from subcurrent.models.currents.result import figures as shared
from subcurrent.models.currents.result.figures.site import is_deep, typical, vertical, vertical_label
from subcurrent.models.drawing import Drawings

_SHOWN = 4  # constituents
_LEAST_REACH = 0.1  # of an axis to each side; chosen so that a uniform tide is not drawn as its round-off
_HEIGHT = "Height over the depth"
_SENSES = {"anticlockwise": "#c8571b", "clockwise": "#1f6fb2", "rectilinear": "0.3"}
_STRUCTURE = {
    "speed_ratio": "Speed over the depth mean's, at its peak",
    "veering": "Veering from the surface, at that peak (°)",
    "alongshore_lead": "Alongshore phase lead over the surface (°)",
}


def drawings(result: xr.Dataset) -> Drawings:
    """The shared figures, and the structure and ellipses at the site that resolves most constituents."""
    is_elsewhen = result.attrs["times"] == "predicted"
    figures = shared.drawings(result.drop_dims("sample", errors="ignore") if is_elsewhen else result)
    if not figures:
        return {}
    site = result
    if "site" in result.dims:
        site = typical(result, result["semi_major_depth_mean"].count("constituent"))
    major = site["semi_major_depth_mean"].to_numpy()
    site = site.isel(constituent=np.argsort(-major)[: min(_SHOWN, np.isfinite(major).sum())])
    figures |= {"structure": partial(_structure, site), "ellipses": partial(_ellipses, site.isel(constituent=0))}
    return figures | ({"sweep": partial(_sweep, site)} if "sweep" in site.dims else {})


def _where(site: xr.Dataset) -> str:
    latitude = float(site["latitude"])
    return f"at {abs(latitude):.3f}°{'NS'[latitude < 0]} in {float(site['water_depth'].mean()):.4g} m of water"


def _column(site: xr.Dataset) -> tuple[Real, str, tuple[float, float]]:
    """The levels' places, their label, and the limits from foot to surface."""
    if is_deep(site):
        return np.nanmean(vertical(site), 0), vertical_label(site), (float(site["upper_layer"]), 0)
    return site["level"].to_numpy(), _HEIGHT, (0, 1)


def _structure(site: xr.Dataset) -> Figure:
    figure = Figure((13, 4.8), layout="constrained")
    position, upward, limits = _column(site)
    *panels, mixing = figure.subplots(1, 4, sharey=True)
    for axes, (name, label) in zip(panels, _STRUCTURE.items(), strict=True):
        centre = float(name == "speed_ratio")
        axes.axvline(centre, color="0.7", linewidth=0.6)
        for k in range(site.sizes["constituent"]):
            one = site.isel(constituent=k)
            text = f"{one['constituent_name'].item()}, {float(one['semi_major_depth_mean']):.2g} m/s"
            axes.plot(one[name], position, label=text, linewidth=1 if k else 2.2)
        low, high = axes.get_xlim()
        axes.set_xlim(min(low, centre - _LEAST_REACH), max(high, centre + _LEAST_REACH))
        axes.set_xlabel(label, fontsize=9)
    mixing.plot(site["viscosity_profile"], position, color="black")
    mixing.set_xlabel("Eddy viscosity (m²/s)", fontsize=9)
    mixing.set_xlim(0, 1.15 * float(site["viscosity_profile"].max()))
    mixing.locator_params("x", nbins=4)
    panels[0].set(ylabel=upward, ylim=limits)
    panels[0].legend(frameon=False, fontsize=9, loc="upper left")
    figure.suptitle(f"Amplitude and phase structure {_where(site)}", x=0.01, ha="left")
    return figure


def _ellipses(one: xr.Dataset) -> Figure:
    """One constituent, stacked over depth and seen from above. The dots mark the peak of the depth mean."""
    position, upward, limits = _column(one)
    levels = np.unique(abs(position - np.linspace(*limits, 9)[:, None]).argmin(1))
    shown = one.isel(level=levels)
    argument = np.radians(float(one["phase_depth_mean"]) + np.linspace(0, 360, 121))
    paths = sum(
        shown[f"{sense}_amplitude"].to_numpy()[:, None]
        * np.exp(1j * (np.radians(shown[f"{sense}_angle"].fillna(0).to_numpy())[:, None] + sign * argument))
        for sense, sign in (("anticlockwise", 1), ("clockwise", -1))
    )
    reach = 1.08 * max(float(shown["semi_major"].max()), 1e-3)
    # A thin ellipse along one axis is drawn wider, so that its sense and tilt show.
    east, north = (float(np.clip(2 * np.abs(part(paths)).max(), reach / 10, reach)) for part in (np.real, np.imag))
    axes_style = {"xlim": (-east, east), "ylim": (-north, north), "xlabel": "East (m/s)", "ylabel": "North (m/s)"}
    shades = cmocean.tools.crop_by_percent(cmocean.cm.haline, 15, which="max")
    colours = ScalarMappable(Normalize(min(limits), max(limits)), shades.reversed() if is_deep(one) else shades)

    figure = Figure((12, 5.6), layout="constrained")
    stack, above = figure.add_subplot(121, projection="3d"), figure.add_subplot(122)
    rows = zip(np.asarray(paths), position[levels], shown["semi_minor"].to_numpy(), strict=True)
    for path, height, minor in rows:
        sense = "rectilinear" if abs(minor) < 1e-3 * reach else "anticlockwise" if minor > 0 else "clockwise"
        if path.any():
            stack.plot(path.real, path.imag, height, color=_SENSES[sense], label=sense, linewidth=1.2)
        stack.plot([0, path[0].real], [0, path[0].imag], height, "-o", color="0.3", markevery=[1], ms=3, linewidth=0.5)
        above.plot(path.real, path.imag, "-o", color=colours.to_rgba(height), markevery=[0], ms=4, linewidth=1.2)
    stack.plot([0, 0], [0, 0], limits, color="0.6", linewidth=0.6)
    stack.set(zlim=limits, zlabel=upward, **axes_style)
    stack.locator_params(nbins=5)
    lines = dict(zip(*stack.get_legend_handles_labels()[::-1], strict=True))
    stack.legend(lines.values(), lines.keys(), frameon=False, fontsize=9, loc="upper left")
    above.set(box_aspect=1, title="From above" if east == north else "From above, with unequal scales", **axes_style)
    figure.colorbar(colours, ax=above, label=upward, shrink=0.8).ax.set_ylim(limits)
    figure.get_layout_engine().set(wspace=0.12)  # type: ignore[union-attr, call-arg]
    title = f"{one['constituent_name'].item()} ellipses {_where(one)}; the dots mark the peak of the depth mean"
    figure.suptitle(title, x=0.01, ha="left")
    return figure


def _sweep(site: xr.Dataset) -> Figure:
    is_depth = site["sweep"].attrs["units"] == "m"
    own = float(site["water_depth" if is_depth else "eddy_viscosity"].mean())
    figure = Figure((13, 4.6), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for axes, (name, label) in zip(panels, _STRUCTURE.items(), strict=True):
        values = site[f"sweep_{name}"].transpose()
        centre = float(name == "speed_ratio")
        norm = CenteredNorm(centre, max(float(abs(values - centre).max()), 1e-3))
        mesh = axes.pcolormesh(site["sweep"], site["level"], values, cmap=cmocean.cm.balance, norm=norm)
        figure.colorbar(mesh, ax=axes, location="top", label=label)
        axes.axvline(own, color="black", linestyle="--", linewidth=0.8)
        axes.set(xscale="log", xlim=site["sweep"].to_numpy()[[0, -1]], ylim=(0, 1))
        axes.set_xlabel("Water depth (m)" if is_depth else "Eddy viscosity (m²/s)")
    panels[0].set_ylabel(_HEIGHT)
    name = site["constituent_name"].to_numpy()[0]
    figure.suptitle(f"Structure of {name}; the dashed line is the run {_where(site)}", x=0.01, ha="left")
    return figure
