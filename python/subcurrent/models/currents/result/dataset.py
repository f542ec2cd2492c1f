"""The layout and CF metadata of a result with current profiles."""

import re
from collections import Counter
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.models.currents.data import Flag, Status
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.settings import CurrentSettings

_EAST, _NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"

_LAYERS = {
    "at_depth": ("fixed_depth", "at a fixed depth"),
    "at_height": ("fixed_height", "at a fixed height"),
    "over_draught": ("draught", "averaged over a draught"),
}

_OWN_DIMENSIONS = {
    "explained_variance": ("site", "level"),
    "data_resolution": ("site", "constraint", "other_constraint"),
    "solution_resolution": ("site", "unknown", "other_unknown"),
}

# name: (long_name, units, standard_name)
_VARIABLES = {
    "u": ("eastward current", "m s-1", _EAST),
    "v": ("northward current", "m s-1", _NORTH),
    "u_std": ("standard error of the eastward current", "m s-1", f"{_EAST} standard_error"),
    "v_std": ("standard error of the northward current", "m s-1", f"{_NORTH} standard_error"),
    "uv_correlation": ("correlation of the errors of the eastward and northward current", "1", None),
    "explained_variance": ("expected share of the current's variance about rest that u and v explain", "1", None),
    "upper_layer": ("thickness of the layer that is given in deep water, over which depth means are taken", "m", None),
    "height": ("height above the bed", "m", "height_above_sea_floor"),
    "u_depth_mean": ("depth-mean eastward current", "m s-1", f"barotropic_{_EAST}"),
    "v_depth_mean": ("depth-mean northward current", "m s-1", f"barotropic_{_NORTH}"),
    "water_depth": ("depth of the water", "m", "sea_floor_depth_below_sea_surface"),
    "eddy_viscosity": ("depth-mean eddy viscosity", "m2 s-1", "ocean_vertical_momentum_diffusivity"),
    "wind_stress_x": ("eastward wind stress", "Pa", "surface_downward_eastward_stress"),
    "wind_stress_y": ("northward wind stress", "Pa", "surface_downward_northward_stress"),
    "bed_stress_x": ("eastward stress on the bed", "Pa", None),
    "bed_stress_y": ("northward stress on the bed", "Pa", None),
    **{
        f"{letter}_{name}": (f"{direction} current {text}", "m s-1", None)
        for name, (_, text) in _LAYERS.items()
        for letter, direction in (("u", "eastward"), ("v", "northward"))
    },
    "fixed_depth": ("depth below the surface", "m", None),
    "fixed_height": ("height above the bed", "m", None),
    "draught": ("thickness of the layer under the surface", "m", None),
    "slope_x": ("eastward rise of the surface", "1", None),
    "slope_y": ("northward rise of the surface", "1", None),
    "settled": ("whether the profile has forgotten the start of the record and any long gap", None, "status_flag"),
    "data_resolution": ("modulus of the data resolution matrix", "1", None),
    "solution_resolution": ("modulus of the solution resolution matrix", "1", None),
    "manning": ("corrected Manning's n in s m^(-1/3)", None, None),
    "flag": ("how the profile at this time came about", None, "status_flag"),
    "status": ("what became of the site", None, "status_flag"),
    "iterations": ("iterations of the search", "1", None),
    "misfit": ("rms vector difference between the modelled and the measured currents", "m s-1", None),
    "u_measured": ("measured eastward current", "m s-1", None),
    "v_measured": ("measured northward current", "m s-1", None),
    "beam_x": ("eastward part of the direction along which a radial was measured", "1", None),
    "beam_y": ("northward part of that direction", "1", None),
    "measured_height": ("height of the measurement above the bed", "m", None),
    "measured_time": ("time of the measurement", None, None),
    "time": ("time", None, "time"),
    "level": ("height above the bed as a share of the water depth, where the profile reaches the bed", "1", None),
    "latitude": ("latitude", "degrees_north", "latitude"),
    "longitude": ("longitude", "degrees_east", "longitude"),
}


def build_dataset(
    fields: dict[str, NDArray[Any]], level: NDArray[np.float64], plan: Plan, settings: CurrentSettings
) -> xr.Dataset:
    """`fields` are on (site), (site, time) or (site, time, level)."""
    coordinates = {
        "time": plan.timeline.dates(plan.timeline.output),
        "level": level,
        "latitude": ("site", plan.latitude),
    }
    if plan.longitude is not None:
        coordinates["longitude"] = ("site", plan.longitude)
    variables = {
        name: (_OWN_DIMENSIONS.get(name, ("site", "time", "level")[: values.ndim]), values)
        for name, values in fields.items()
    }
    output = settings.output
    for (name, (axis, _)), places in zip(
        _LAYERS.items(), (output.depths, output.heights, output.draughts), strict=True
    ):
        if places:
            order = np.unique(places, return_index=True)[1]
            coordinates[axis] = np.array(places)[order]
            variables |= {
                f"{x}_{name}": (("site", axis, "time"), fields[f"{x}_{name}"].swapaxes(1, 2)[:, order]) for x in "uv"
            }
    if not plan.forward_only:
        variables |= _measurements(plan)
    result = xr.Dataset({name: variables[name] for name in _VARIABLES if name in variables}, coordinates)

    for label, variable in result.variables.items():
        described = zip(("long_name", "units", "standard_name"), _VARIABLES[str(label)], strict=True)
        variable.attrs = {key: text for key, text in described if text}
    result["time"].attrs["axis"] = "T"
    result["level"].attrs |= {"axis": "Z", "positive": "up"}
    result["flag"].attrs |= _meanings(Flag)
    result["status"].attrs |= _meanings(Status)
    if "settled" in result:
        result["settled"].attrs |= {"flag_values": np.array([0, 1], np.int8), "flag_meanings": "unreliable settled"}
    for name in ("u", "v"):
        result[name].attrs["ancillary_variables"] = f"{name}_std uv_correlation explained_variance flag status"

    result.attrs = {
        "method": "forward" if plan.forward_only else "reconstruction",
        "estimate": plan.estimate(settings),
        "closure": settings.physics.closure,
        "wind": plan.wind_source,
        "measurements_dropped": dropped_text(plan.dropped),
    }
    return result


def dropped_counts(text: str) -> Counter[str]:
    """The inverse of `dropped_text`."""
    return Counter({reason: int(count) for count, reason in re.findall(r"(\d+) \(([^)]*)\)", text)})


def dropped_text(dropped: dict[str, int]) -> str:
    """The stored form of the attribute `measurements_dropped`, which pieces and earlier results are added up from."""
    return "; ".join(f"{count} ({reason})" for reason, count in dropped.items()) or "none"


def blank_of(name: object, kind: np.dtype) -> Any:
    """A variable's value at a site that was not solved."""
    return Flag.SITE_NOT_SOLVED if name == "flag" else {"i": 0, "M": np.datetime64("NaT")}.get(kind.kind, np.nan)


def _measurements(plan: Plan) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
    """The measurements, kept so that the figures can be drawn from the result alone."""
    measured = plan.measurements
    height = (1 - measured.level) * plan.forcing.depth_at(measured.time) - measured.offset
    height = np.where(np.isfinite(measured.value), height, np.nan)
    parts = {"u_measured": measured.value.real, "v_measured": measured.value.imag, "measured_height": height}
    if measured.beam is not None:
        parts |= {"beam_x": measured.beam.real, "beam_y": measured.beam.imag}
    both, time = ("site", "sample"), plan.timeline.dates(measured.time)
    variables: dict[str, tuple[tuple[str, ...], NDArray[Any]]] = {
        name: (both, values.astype(np.float32)) for name, values in parts.items()
    }
    return variables | {"measured_time": (("sample",), time[0]) if len(time) == 1 else (both, time)}


def _meanings(codes: type[IntEnum]) -> dict[str, Any]:
    return {"flag_values": np.array(list(codes), np.int8), "flag_meanings": " ".join(c.name.lower() for c in codes)}
