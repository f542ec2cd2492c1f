"""The variables that the tide model adds to a result with current profiles."""

from typing import Any

import numpy as np
import xarray as xr

from subcurrent.models.currents.data import Status
from subcurrent.models.currents.method import Fields
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.tide.ellipses import rotary_parts, structure, to_ellipse
from subcurrent.models.currents.tide.planning import candidates
from subcurrent.models.currents.tide.settings import TideSettings
from subcurrent.models.currents.tide.sweep import sweep

# name: (long_name, units)
_ELLIPSE = {
    "semi_major": ("semi-major axis of the tidal ellipse", "m s-1"),
    "semi_minor": ("semi-minor axis of the tidal ellipse, positive if anticlockwise", "m s-1"),
    "inclination": ("direction of the major axis, anticlockwise from east", "degree"),
    "phase": ("Greenwich phase lag of the current along the major axis", "degree"),
}
_STRUCTURE = {
    "speed_ratio": ("speed over the depth-mean speed, when that peaks", "1"),
    "veering": ("direction anticlockwise from the surface current's, when the depth mean peaks", "degree"),
    "alongshore_lead": ("phase lead over the surface of the current along the depth mean's major axis", "degree"),
}
_VARIABLES = {
    **_ELLIPSE,
    **{f"{name}_depth_mean": (f"{text}, for the depth mean", unit) for name, (text, unit) in _ELLIPSE.items()},
    **_STRUCTURE,
    **{f"sweep_{name}": described for name, described in _STRUCTURE.items()},
    "anticlockwise_amplitude": ("amplitude of the anticlockwise component", "m s-1"),
    "anticlockwise_angle": ("direction of the anticlockwise component at a Greenwich argument of zero", "degree"),
    "clockwise_amplitude": ("amplitude of the clockwise component", "m s-1"),
    "clockwise_angle": ("direction of the clockwise component at a Greenwich argument of zero", "degree"),
    "u_steady": ("steady part of the eastward current", "m s-1"),
    "v_steady": ("steady part of the northward current", "m s-1"),
    "u_nontidal_std": ("standard deviation of the measured eastward current about the tide", "m s-1"),
    "v_nontidal_std": ("standard deviation of the measured northward current about the tide", "m s-1"),
    "viscosity_profile": ("eddy viscosity", "m2 s-1"),
}


def finish(result: xr.Dataset, fields: Fields, plan: Plan, settings: TideSettings) -> xr.Dataset:
    constituents, solved = candidates(plan, settings), fields["status"] == Status.CONVERGED
    rotary = fields["rotary"]
    parts = rotary_parts(rotary, 1)
    mean, profile = [part[..., -1] for part in parts], [part[..., :-1] for part in parts]

    by_constituent = to_ellipse(*profile)._asdict() | structure(mean, profile)._asdict()
    by_constituent |= {f"{name}_depth_mean": values for name, values in to_ellipse(*mean)._asdict().items()}
    for sense, part in zip(("anticlockwise", "clockwise"), profile, strict=True):
        angle = np.where(part == 0, np.nan, np.angle(part, deg=True))
        by_constituent |= {f"{sense}_amplitude": abs(part), f"{sense}_angle": angle}
    steady, unexplained = rotary[:, 0, :-1], fields["unexplained"]
    by_site = {"u_steady": steady.real, "v_steady": steady.imag, "viscosity_profile": fields["viscosity_profile"]}
    if not settings.tide.semi_major:
        by_site |= {"u_nontidal_std": np.sqrt(unexplained.real), "v_nontidal_std": np.sqrt(unexplained.imag)}

    variables: dict[str, xr.Variable] = {}
    for dims, group in ((("site", "constituent", "level"), by_constituent), (("site", "level"), by_site)):
        for name, values in group.items():
            variable = xr.Variable(dims[: values.ndim], values.astype(np.float32), _attributes(name))
            variable.values[~solved] = np.nan
            variables[name] = variable
    frequency = constituents.frequency
    coordinates: dict[str, Any] = {
        "constituent_name": ("constituent", constituents.name, {"long_name": "tidal constituent"}),
        "frequency": ("constituent", frequency, {"long_name": "angular frequency", "units": "rad s-1"}),
    }
    tide = settings.tide
    if tide.sweep != "none":
        swept, found = sweep(plan, result["level"].to_numpy(), settings)
        text, unit = ("water depth", "m") if tide.sweep == "depth" else ("depth-mean eddy viscosity", "m2 s-1")
        coordinates["sweep"] = ("sweep", swept, {"long_name": text, "units": unit})
        for name, values in found._asdict().items():
            variables[f"sweep_{name}"] = xr.Variable(("sweep", "level"), values, _attributes(f"sweep_{name}"))

    result = result.drop_vars(["wind_stress_x", "wind_stress_y"]).assign(variables).assign_coords(coordinates)
    is_mixed_by_wind = settings.physics.closure != "published" and not (
        settings.physics.viscosity or tide.viscosity_values
    )
    return result.assign_attrs(
        times="predicted" if tide.predict_start or tide.semi_major else "of the record",
        wind_effect="mixing" if is_mixed_by_wind and plan.wind_source != "none" else "none",
    )


def trim(result: xr.Dataset) -> xr.Dataset:
    """Without the constituents that no site resolves."""
    major = result["semi_major_depth_mean"]
    return result.isel(constituent=major.notnull().any(set(major.dims) - {"constituent"}).to_numpy())


def _attributes(name: str) -> dict[str, str]:
    return dict(zip(("long_name", "units"), _VARIABLES[name], strict=True))
