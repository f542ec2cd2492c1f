"""The tide model's own lines of a run's summary."""

import numpy as np
import xarray as xr

_LISTED = 6  # constituents


def wind_use(result: xr.Dataset) -> str:
    uses = {
        "the mean viscosity": result.attrs["wind_effect"] == "mixing",
        "the calibration": "calibration" in result.attrs,
    }
    used = [use for use, applies in uses.items() if applies]
    return f"used only for {' and '.join(used)}" if used else "NOT USED"


def remarks(result: xr.Dataset) -> list[str]:
    major = result["semi_major_depth_mean"]
    if major.isnull().all():
        return []
    sizes = np.nan_to_num((major.mean("site") if "site" in major.dims else major).to_numpy())
    names = result["constituent_name"].to_numpy()
    listed = ", ".join(f"{names[k]} {sizes[k]:.3f}" for k in np.argsort(-sizes)[:_LISTED])
    lines = [
        f"Constituents: {names.size}; greatest depth-mean semi-major axes, in m/s: {listed}",
        f"Viscosity: {float(result['eddy_viscosity'].mean()):.3g} m2/s in the depth mean",
    ]
    if result.attrs["times"] == "predicted" and "u_nontidal_std" in result and "S2" not in names:
        lines.append("NO SPRING AND NEAP: without S2, which takes 15 days of record, a prediction holds for a few days")
    return lines
