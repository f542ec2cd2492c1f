"""The layout and CF metadata of the surf model's result."""

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.models.surf.plan import Plan
from subcurrent.models.surf.settings import SurfSettings

# name: (dimensions, units, long_name)
_VARIABLES = {
    "elapsed": ("time", "s", "time since the forcing began"),
    "x": ("x", "m", "distance shoreward"),
    "level": ("level", "1", "height above the bed as a share of the depth"),
    "frequency": ("frequency", "Hz", "frequency"),
    "station_x": ("station", "m", "position of the stored profiles"),
    "zeta": ("time x", "m", "short-wave-averaged surface above still water"),
    "flux": ("time x", "m2 s-1", "shoreward volume flux, that of the short waves included"),
    "short_wave_height": ("time x", "m", "height of the short waves in the passing group"),
    "current": ("time station level", "m s-1", "shoreward current"),
    "bed": ("x", "m", "height of the bed above still water"),
    "hm0_short": ("x", "m", "significant height of the short waves"),
    "wave_direction": ("x", "degree", "mean direction of the short waves, from the shore-normal"),
    "hm0_long": ("x", "m", "significant height of the long waves"),
    "hm0_incident": ("x", "m", "significant height of the shoreward long waves"),
    "hm0_reflected": ("x", "m", "significant height of the seaward long waves"),
    "reflection": ("x", "1", "height of the seaward long waves over that of the shoreward"),
    "setup": ("x", "m", "mean surface above still water"),
    "undertow": ("x level", "m s-1", "mean shoreward current"),
    "longshore_current": ("x level", "m s-1", "mean current along the shore, toward positive wave directions"),
    "longshore_mean": ("x", "m s-1", "its mean over the depth"),
    "height": ("x level", "m", "height above the bed"),
    "wave_flux": ("x", "m2 s-1", "mean volume flux of the short waves and rollers"),
    "eddy_viscosity": ("x", "m2 s-1", "mean eddy viscosity"),
    "surface_stress": ("x", "Pa", "mean shoreward stress at the surface"),
    "spectrum": ("frequency x", "m2 s", "variance density of the long waves"),
    "reflection_spectrum": ("frequency", "1", "reflection coefficient at the open boundary"),
    "long_wave_period": ("", "s", "period at which the profile's parameters hold"),
    "profile_phase": ("x", "radian", "phase between the long waves' current at the surface and at the bed"),
    "profile_shear": ("x", "1", "their rms difference over their joint rms, at all long periods"),
    "beta_h": ("x", "1", "depth over the reach of the surface and bed stress"),
    "delta": ("x", "radian", "phase between the surface stress and the depth-uniform forcing"),
    "stress_ratio": ("x", "1", "surface stress times beta over the depth-uniform forcing"),
    "shoreline": ("time", "m", "short-wave-averaged level of the water's edge above still water"),
    "shoreline_setup": ("", "m", "mean level of the water's edge above still water"),
    "swash_long": ("", "m", "significant height of the long waves' swash"),
    "swash_short": ("", "m", "significant height of the short waves' swash, an empirical estimate"),
    "runup_2": ("", "m", "level above still water that 2% of run-ups exceed"),
    "runup_2_std": ("", "m", "standard deviation of the error of runup_2"),
    "runup_stockdon": ("", "m", "2% run-up by the formula of Stockdon et al. (2006)"),
    "beach_slope": ("", "1", "mean slope of the bed in the swash zone"),
    "crest_x": ("", "m", "position of the crest"),
    "crest_height": ("", "m", "height of the crest above still water"),
    "overtopping": (
        "",
        "m2 s-1",
        "mean landward discharge over the crest by setup and long waves, without short waves",
    ),
}


def build_dataset(
    fields: dict[str, Real], reasons: dict[str, str], level: Real, plan: Plan, settings: SurfSettings
) -> xr.Dataset:
    """`reasons` say why a variable is empty."""
    time = plan.interval * (plan.skipped + 1 + np.arange(plan.stored))
    fields = fields | {"elapsed": time, "x": plan.x, "level": level, "station_x": plan.x[plan.stations]}
    variables = {
        name: (dimensions.split(), fields[name], {"units": units, "long_name": text})
        for name, (dimensions, units, text) in _VARIABLES.items()
    }
    attributes = {
        "title": "Surf zone",
        "references": "Smith and Svendsen (1996), Modeling time- and depth-varying currents at SUPERTANK",
        "outcome": "complete",
        "formulation": settings.physics.formulation,
        "incident": plan.drive.incident,
        "split_frequency": plan.sea.split_frequency,
        "time_step": plan.zone.dt,
        "warnings": "\n".join(plan.sea.warnings) or "none",
    }
    # CF wants dates, so the forcing begins at the start of 1970.
    dates = np.round(1e6 * time).astype("datetime64[us]").astype("datetime64[ns]")
    result = xr.Dataset(variables, {"time": ("time", dates, {"standard_name": "time", "axis": "T"})}, attributes)
    for name, reason in reasons.items():
        result[name].attrs["comment"] = reason
    result["x"].attrs |= {"axis": "X", "standard_name": "projection_x_coordinate"}
    result["level"].attrs |= {"axis": "Z", "positive": "up"}
    return result.set_coords(["station_x", "elapsed"]).transpose("station", "frequency", "time", "level", "x")
