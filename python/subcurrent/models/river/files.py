"""Read the files that the river's settings name."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
from pyproj import CRS

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.kinds import TABLES, classify
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.quantities.river import DEPTH
from subcurrent.io.river.points import kept
from subcurrent.io.river.readers import (
    LIMITS,
    Hints,
    PointQuantity,
    has_bare_z,
    read_banks,
    read_points,
    read_velocities,
)
from subcurrent.io.river.systems import to_one_system
from subcurrent.io.river.tables import track_velocities
from subcurrent.io.wording import counted
from subcurrent.kernels.river.cells import position
from subcurrent.models.inputs import input_of
from subcurrent.models.river.grid.banks import Banks, refuse_degrees
from subcurrent.models.river.grid.outline import banks_from_lines, banks_from_vectors
from subcurrent.models.river.section.layout import along_banks, banks_from_edges
from subcurrent.models.river.settings import Reach, RiverSettings

_SAME_STAGE = 0.1  # of the mean depth; chosen above the errors of soundings

# The key that names a table of points, and what the table holds.
POINT_TABLES: dict[str, PointQuantity] = {
    "bed": "bed",
    "soundings": "depth",
    "water_levels": "water_level",
    "survey": "depth",
    "manning_map": "manning",
    "chezy_map": "chezy",
}


@dataclass(frozen=True)
class RiverData:
    """The banks, and tables of points under the names of their keys, laid out as `io.river` returns them."""

    banks: Banks
    tables: dict[str, pd.DataFrame]
    reports: list[str] = field(default_factory=list)
    crs: CRS | None = None
    from_edges: bool = False  # whether the banks were drawn through the two water's edges of a section


def named_files(settings: RiverSettings) -> dict[str, Path]:
    return {key: value for key, value in (*settings.reach, *settings.inputs) if isinstance(value, Path)}


def read_data(settings: RiverSettings) -> RiverData:
    paths, reach = named_files(settings), settings.reach
    if "banks" not in paths and not (reach.trace_banks and "velocities" in paths):
        raise InputError("&reach banks is needed; or set trace_banks to draw them around the velocities")
    inputs = {key: _input(settings, key) for key in ("banks", "velocities", *POINT_TABLES) if key in paths}
    given: dict[str, Any] = dict(settings.inputs) | {"crs": reach.crs}
    shared = {item.name: given[item.name] for item in fields(Hints) if item.name in given}
    hints = {key: Hints(source, **shared) for key, source in inputs.items()}
    beds = sorted(paths.keys() & {"bed", "soundings", "survey"}) if settings.inputs.z_kind == "depth" else []
    if bare := [key for key in beds if has_bare_z(paths[key])]:  # so z_kind may be meant for those alone
        for key in (key for key in beds if key not in bare and classify(paths[key]) in TABLES):
            hints[key] = replace(hints[key], z_kind=None)
            inputs[key].assume(f"a column z is a level, and &inputs z_kind is meant for {' and '.join(bare)}")
    tables = {"banks": _with_ends(read_banks(paths["banks"], hints["banks"]), reach)} if "banks" in paths else {}
    if "velocities" in paths:
        tables["velocities"] = read_velocities(paths["velocities"], hints["velocities"])
    for key, quantity in POINT_TABLES.items():
        if key in paths:
            takes_levels = quantity == "depth" and reach.water_level is not None
            table = read_points(paths[key], "bed" if takes_levels else quantity, hints[key], tables.get("banks"))
            if "water_level" in table or ("bed_level" in table and not (takes_levels and "depth" in table)):
                datum = "&reach water_level" if takes_levels else "all other levels"
                inputs[key].assume(f"its levels share the datum of {datum}")
            tables[key] = (
                _as_depths(paths[key], table, reach.water_level, inputs[key]) if quantity == "depth" else table
            )

    tables, crs = to_one_system(tables, paths, inputs, reach.crs)
    if "track" in tables.get("velocities", ()):
        tables["velocities"] = track_velocities(paths["velocities"], tables["velocities"])
    reports = [f"{key}: {paths[key]}: {table.attrs['report']}; {_extent(table)}" for key, table in tables.items()]
    lines, vectors = tables.pop("banks", None), tables.get("velocities")
    directed = vectors if vectors is not None and "u" in vectors else None
    edges = _edges(lines) if lines is not None and settings.model_name == "bathymetry" else []
    try:
        if edges and vectors is not None:
            banks, reason = banks_from_edges(edges[0], edges[1], vectors), "the two water's edges and the velocities"
        elif lines is not None:
            banks, reason = banks_from_lines(lines, directed)
        elif directed is None:
            raise InputError("banks cannot be traced around speeds without directions; give &reach banks")
        else:
            banks, reason = banks_from_vectors(directed), "the velocities, around which they were traced"
        if not (crs or reach.crs or settings.inputs.piv_y):  # PIV output is scaled to metres
            refuse_degrees(banks)
    except InputError as error:
        raise InputError(f"{paths.get('banks') or paths['velocities']}: {error}") from None
    reports.append(
        f"Banks: {counted(len(banks.left), 'point')} on the left, {len(banks.right)} on the right, "
        f"{counted(len(banks.islands), 'island')}; the river enters at "
        f"{position(*(banks.left[0] + banks.right[0]) / 2)}, going by {reason}"
    )
    if vectors is not None:
        tables["velocities"] = along_banks(banks, vectors)
    return RiverData(banks, tables, reports, crs, from_edges=bool(edges))


def _input(settings: RiverSettings, key: str) -> Input:
    inputs = settings.inputs
    units = {
        "velocity": Given(inputs.velocity_units, "&inputs velocity_units"),
        "length": Given(inputs.z_units, "&inputs z_units") if key in POINT_TABLES else Given(None, ""),
    }
    return input_of(settings, key, time_format=inputs.time_format, kind_units=units)


def _edges(lines: pd.DataFrame) -> list[Real]:
    """The left and the right water's edge, if each bank is one point and there is no island."""
    points = lines[~lines["bank"].isin(["inlet", "outlet"])].drop_duplicates(["bank", "x", "y"]).sort_values("bank")
    return list(points[["x", "y"]].to_numpy()) if points["bank"].tolist() == ["left", "right"] else []


def _with_ends(banks: pd.DataFrame, reach: Reach) -> pd.DataFrame:
    """The banks with the marks of their ends, so that both are projected together."""
    marks = [
        pd.DataFrame({"bank": name, "x": mark[::2], "y": mark[1::2]})
        for name, mark in (("inlet", reach.inlet), ("outlet", reach.outlet))
        if mark
    ]
    table = pd.concat([banks, *marks])
    table.attrs = banks.attrs
    return table


def _as_depths(path: Path, table: pd.DataFrame, water_level: float | None, source: Input) -> pd.DataFrame:
    if "depth" in table:
        if water_level is not None and "bed_level" in table:
            surface = (table["bed_level"] + table["depth"]).median()
            if abs(surface - water_level) > _SAME_STAGE * table["depth"].mean():
                source.warn(
                    f"its depths are used, but with its levels they put the surface at {surface:g} m, not at "
                    f"&reach water_level; to use the levels, add {source.line('names', 'depth', 'none')}"
                )
        return table
    if water_level is None:
        raise InputError(
            f"{path} gives levels of the bed; set &reach water_level to turn them into depths, "
            "or &inputs z_kind = 'depth' if they are depths"
        )
    table = table.assign(depth=water_level - table["bed_level"])
    if table["depth"].max() > LIMITS["depth"][1]:
        raise InputError(f"{path}: the bed is {table['depth'].max():g} m below &reach water_level; check their datum")
    if (mean := table["depth"].mean()) > DEPTH.usual:
        source.warn(f"the bed lies {mean:.0f} m below &reach water_level; check their datum, and &inputs z_kind")
    table.attrs["report"] += f"; depths below {water_level:g} m"
    return kept(path, table, table["depth"] > 0, "point", "not below &reach water_level")


def _extent(table: pd.DataFrame) -> str:
    """The range of each quantity that was kept."""
    ranges = [f"{axis} {table[axis].min():.2f} to {table[axis].max():.2f}" for axis in "xy"]
    ranges += [f"{name} {table[name].min():.6g} to {table[name].max():.6g}" for name in LIMITS if name in table]
    return f"{counted(len(table), 'point')} kept, in SI units: {', '.join(ranges)}"
