"""The shared lines on a run, with what differs for a harmonic method."""

import numpy as np
import xarray as xr

from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.result import summary
from subcurrent.models.currents.tide.settings import TideSettings

_LISTED = 6
_NO_DRIFT = "the tide model has no wind-driven current"


def describe(method: Method, data: ProfileData, settings: TideSettings) -> list[str]:
    task = "reconstruction, correcting current", "harmonic analysis"
    if settings.tide.semi_major:
        task = "the depth-mean current", "the given ellipses"
    lines = summary.describe(method, data, settings)
    lines = [line.replace(*task) if line.startswith("Task:") else line for line in lines]
    wind = f"Wind: {'none given' if data.wind is None else 'given'}; {_NO_DRIFT}"
    return [wind if line.startswith("Wind:") else line for line in lines]


def summarise(result: xr.Dataset) -> list[str]:
    uses = ["the mean viscosity"] * (result.attrs["wind_effect"] == "mixing")
    uses += ["the calibration"] * ("calibration" in result.attrs)
    wind = f"used only for {' and '.join(uses)}" if uses else "NOT USED"
    wind = f"Wind: {'none given' if result.attrs['wind'] == 'none' else wind}; {_NO_DRIFT}"
    lines = [wind if line.startswith("Wind:") else line for line in summary.summarise(result)]
    lines = [line for line in lines if not line.startswith("POOR FIT")]  # here the misfit is the non-tidal current
    major = result["semi_major_depth_mean"]
    if major.isnull().all():
        return lines
    sizes = np.nan_to_num((major.mean("site") if "site" in major.dims else major).to_numpy())
    names = result["constituent_name"].to_numpy()
    listed = ", ".join(f"{names[k]} {sizes[k]:.3f}" for k in np.argsort(-sizes)[:_LISTED])
    lines.append(f"Constituents: {names.size}; greatest depth-mean semi-major axes, in m/s: {listed}")
    lines.append(f"Viscosity: {float(result['eddy_viscosity'].mean()):.3g} m2/s in the depth mean")
    if result.attrs["times"] == "predicted" and "u_nontidal_std" in result and "S2" not in names:
        lines.append("NO SPRING AND NEAP: without S2, which takes 15 days of record, a prediction holds for a few days")
    return lines
