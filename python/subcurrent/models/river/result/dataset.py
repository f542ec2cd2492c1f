"""The layout and CF metadata of the river models' results."""

import warnings

import numpy as np
import xarray as xr
from pyproj import CRS

from subcurrent.arraytypes import Complex, Real
from subcurrent.io.river.points import DEGREES
from subcurrent.io.river.systems import moved
from subcurrent.kernels.river.cells import position
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.observations import Observations, Points
from subcurrent.models.river.result.numbers import decimals
from subcurrent.models.river.result.passage import Passage
from subcurrent.models.river.settings import Boat
from subcurrent.models.river.site import Site

_CELLS, _NODES = ("along", "across"), ("along_node", "across_node")

# name: (long_name, units)
_VARIABLES = {
    "x": ("x of the cell's centre", "m"),
    "y": ("y of the cell's centre", "m"),
    "node_x": ("x of the cells' corners", "m"),
    "node_y": ("y of the cells' corners", "m"),
    "distance": ("distance below the inlet", "m"),
    "depth": ("depth of the water", "m"),
    "depth_std": ("standard error of the depth", "m"),
    "bed_level": ("level of the bed", "m"),
    "water_level": ("level of the water surface", "m"),
    "u": ("depth-mean velocity along x", "m s-1"),
    "v": ("depth-mean velocity along y", "m s-1"),
    "manning": ("Manning's n in s m^(-1/3)", None),
    "chezy": ("Chezy's C in m^(1/2) s-1", None),
    "discharge": ("discharge", "m3 s-1"),
    "discharge_std": ("standard error of the discharge", "m3 s-1"),
    "cost": ("cost of the search, or imbalance of the flow, before each iteration and after the last", None),
    "u_measured": ("measured velocity along x", "m s-1"),
    "v_measured": ("measured velocity along y", "m s-1"),
    "u_misfit": ("modelled less measured velocity along x", "m s-1"),
    "v_misfit": ("modelled less measured velocity along y", "m s-1"),
    "vector_error": ("standard error allowed for each component", "m s-1"),
    "direction_error": ("angle by which all the measured vectors are turned anticlockwise", "degree"),
    "direction_error_std": ("standard error of that angle", "degree"),
    "label": ("file, track or transect of vectors", None),
    "label_direction_error": ("angle by which its vectors are turned anticlockwise", "degree"),
    "label_direction_error_std": ("standard error of that angle", "degree"),
    "vector_scatter": ("rms misfit of the components without what neighbours share, in standard errors", "1"),
    "missing_force": ("force that the equations miss, over the usual force", "1"),
    "sounding_error": ("standard error of the sounding", "m"),
    "gauge_level": ("measured level of the water surface", "m"),
    "gauge_misfit": ("modelled less measured level of the water surface", "m"),
    "gauge_error": ("standard error of the measured level", "m"),
    "sounding_gain": ("share of the reach's variance of depth that one sounding here would remove", "1"),
    "advised_gain": ("share of the reach's variance of depth that this sounding would remove after the others", "1"),
    "passable": ("probability that the water is deep enough for the boat", "1"),
    "path_distance": ("distance along the path", "m"),
    "path_depth": ("depth on the path", "m"),
    "path_carry": ("1 where the boat must be carried", "1"),
}
for _name in ("vector", "sounding", "survey", "path", "gauge", "advised"):
    _VARIABLES |= {f"{_name}_{axis}": (f"{axis} of the {_name} point", "m") for axis in "xy"}
for _name in ("sounding", "survey"):
    _VARIABLES |= {
        f"{_name}_depth": (f"depth of the {_name}", "m"),
        f"{_name}_misfit": (f"modelled depth less that of the {_name}", "m"),
        f"{_name}_std": (f"standard error of the modelled depth at the {_name} point", "m"),
    }


def build_dataset(
    site: Site, depth: Real, level: Real, velocity: Complex, roughness: Real, discharge: float, costs: list[float]
) -> xr.Dataset:
    mesh, grid = site.mesh, site.mesh.grid
    fields = {"depth": depth, "bed_level": level - depth, "water_level": level, "u": velocity.real, "v": velocity.imag}
    fields |= {"chezy": 1 / roughness} if site.is_chezy else {"manning": roughness}
    return xr.Dataset(
        {name: (_CELLS, mesh.on_grid(values)) for name, values in fields.items()}
        | {"node_x": (_NODES, grid.x), "node_y": (_NODES, grid.y)}
        | {"discharge": discharge, "cost": ("iteration", costs)},
        {"x": (_CELLS, grid.centres.real), "y": (_CELLS, grid.centres.imag), "distance": ("along", grid.distance)},
        {
            "references": "Almeida (2012), Estimation of river characteristics from remote sensing data, dissertation",
            "outcome": "complete",
            "warnings": "\n".join(site.warnings) or "none",
        },
    )


def described(result: xr.Dataset, crs: CRS | None) -> xr.Dataset:
    for name, variable in result.variables.items():
        texts = zip(("long_name", "units"), _VARIABLES[str(name)], strict=True)
        variable.attrs = {key: text for key, text in texts if text}
    return _on_map(result, crs) if crs else result


def _on_map(result: xr.Dataset, crs: CRS) -> xr.Dataset:
    """With a CF grid mapping, and the latitudes and longitudes that go with one."""
    with warnings.catch_warnings(action="ignore"):  # about parameters that only crs_wkt can hold
        mapping = crs.to_cf()
    for variable in result.data_vars.values():
        if variable.dims == _CELLS and "grid_mapping_name" in mapping:
            variable.attrs["grid_mapping"] = "crs"
    result["crs"] = (), np.int32(0), mapping | {"long_name": "coordinate system of x and y"}
    degrees = moved(result["x"].to_numpy(), result["y"].to_numpy(), crs, crs.geodetic_crs or CRS(DEGREES))
    for axis, name, way, values in zip("xy", ("longitude", "latitude"), ("east", "north"), degrees, strict=True):
        result[axis].attrs["standard_name"] = f"projection_{axis}_coordinate"
        result.coords[name] = _CELLS, values, {"standard_name": name, "long_name": name, "units": f"degrees_{way}"}
    return result


def _add(result: xr.Dataset, dimension: str, position: Complex, **variables: np.ndarray) -> None:
    result.coords.update({f"{dimension}_x": (dimension, position.real), f"{dimension}_y": (dimension, position.imag)})
    result.update({name: (dimension, values) for name, values in variables.items()})


def add_velocities(result: xr.Dataset, vectors: Points, modelled: Complex) -> None:
    seen, misfit = vectors.value, modelled - vectors.value
    parts = {"u_measured": seen.real, "v_measured": seen.imag, "u_misfit": misfit.real, "v_misfit": misfit.imag}
    _add(result, "vector", vectors.position, **parts, vector_error=vectors.error)


def add_turns(result: xr.Dataset, labels: list[str], turns: Real, errors: Real) -> None:
    """The first of the `turns` [radians] is that of all the vectors, and the others are those of the labels."""
    for name, angles in (("direction_error", np.degrees(turns)), ("direction_error_std", np.degrees(errors))):
        result[name] = angles[0]
        if labels:
            result[f"label_{name}"] = xr.DataArray(angles[1:], {"label": labels})


def add_points(result: xr.Dataset, name: str, points: Points, depth: Real, depth_std: Real) -> None:
    parts = {"depth": points.value, "misfit": depth - points.value, "std": depth_std}
    _add(result, name, points.position, **{f"{name}_{part}": values for part, values in parts.items()})


def add_checks(
    result: xr.Dataset, mesh: Mesh, seen: Observations, level: Real, missing_force: Real, verdicts: list[str]
) -> None:
    result["missing_force"] = _CELLS, mesh.on_grid(missing_force)
    result.attrs["cross_checks"] = "\n".join(verdicts)
    if seen.soundings:
        result["sounding_error"] = "sounding", seen.soundings.error
    if levels := seen.water_levels:
        misfit = levels.sampler @ level - levels.value
        _add(result, "gauge", levels.position, gauge_level=levels.value, gauge_misfit=misfit, gauge_error=levels.error)


def add_advice(result: xr.Dataset, mesh: Mesh, gain: Real, cells: list[int], gains: list[float]) -> None:
    result["sounding_gain"] = _CELLS, mesh.on_grid(gain)
    _add(result, "advised", mesh.grid.centres[mesh.grid.wet][cells], advised_gain=np.array(gains))


def add_passage(result: xr.Dataset, passage: Passage, boat: Boat) -> None:
    result["passable"] = _CELLS, passage.probability
    parts = {
        "path_distance": passage.distance,
        "path_depth": passage.depth,
        "path_carry": passage.carry.astype(np.int8),
    }
    _add(result, "path", passage.x + 1j * passage.y, **parts)
    places = decimals(result["distance"], 0)
    portages = [
        f"{stretch.end - stretch.start:.{places}f} m from {position(*stretch.start_position)} "
        f"to {position(*stretch.end_position)}"
        for stretch in passage.portages
    ]
    result.attrs |= {
        "draught": boat.draught,
        "confidence": boat.confidence,
        "greatest_draught": passage.greatest_draught,
        "carried_distance": float(sum(stretch.end - stretch.start for stretch in passage.portages)),
        "portages": "\n".join(portages) or "none",
    }
