"""The figure of one cross-section, drawn from its result alone."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from subcurrent.models.river.result.numbers import INTERVAL_90

_BLUE, _ORANGE = "#1f6fb2", "#c8571b"


def draw_section(result: xr.Dataset) -> Figure:
    """Speeds above and the bed below, looking downstream."""
    figure = Figure((10, 6.5), layout="constrained")
    flow, bed = figure.subplots(2, 1, sharex=True, height_ratios=(2, 3))
    offset, depth, alpha = result["section_offset"], result["section_depth"], result.attrs["alpha"]
    measured = (result["u_measured"] + 1j * result["v_measured"]).to_numpy()
    modelled = measured + (result["u_misfit"] + 1j * result["v_misfit"]).to_numpy()
    downstream = (measured * np.exp(-1j * np.angle(modelled))).real
    flow.plot(result["vector_offset"], downstream, ".", color="0.45", label="Measured")
    if alpha != 1:
        flow.plot(offset, result["section_speed"] / alpha, "--", color=_BLUE, label="Surface")
    flow.plot(offset, result["section_speed"], color=_BLUE, label="Depth mean")
    flow.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    flow.set(ylabel="Downstream speed (m/s)")
    flow.set_title(f"Discharge {float(result['discharge']):.4g} ± {float(result['discharge_std']):.2g} m³/s")

    spread = np.exp(INTERVAL_90 * result["section_depth_std"] / depth)
    bed.plot(offset, depth, color="black", label="Bed")
    bed.fill_between(offset, depth / spread, depth * spread, color=_BLUE, alpha=0.2, linewidth=0, label="90% interval")
    for name, colour in (("survey", _ORANGE), ("sounding", _BLUE)):
        if name in result.dims:
            bed.plot(result[f"{name}_offset"], result[f"{name}_depth"], ".", color=colour, label=name.capitalize())
    bed.set(xlim=(0, result.attrs["section_width"]), ylim=(bed.get_ylim()[1], 0))
    bed.set(xlabel="From the left bank, looking downstream (m)", ylabel="Depth (m)")
    for axes in (flow, bed):
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure
