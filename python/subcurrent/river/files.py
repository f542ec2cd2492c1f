"""Read the files that the river's settings name."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.river import PointQuantity, read_banks, read_points, read_velocities
from subcurrent.river.banks import Banks, check_banks
from subcurrent.river.settings import RiverSettings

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


def named_files(settings: RiverSettings) -> dict[str, Path]:
    return {key: value for key, value in (*settings.reach, *settings.inputs) if isinstance(value, Path)}


def read_data(settings: RiverSettings) -> RiverData:
    paths = named_files(settings)
    if "banks" not in paths:
        raise InputError("&reach banks is needed: a table with the columns bank, x and y")
    left, right, islands, report = read_banks(paths["banks"])
    try:
        banks = check_banks(left, right, islands)
    except InputError as error:
        raise InputError(f"{paths['banks']}: {error}") from None
    tables = {key: read_points(paths[key], quantity) for key, quantity in POINT_TABLES.items() if key in paths}
    if "velocities" in paths:
        tables["velocities"] = read_velocities(paths["velocities"], units=settings.inputs.velocity_units)
    reports = {"banks": report} | {key: table.attrs["report"] for key, table in tables.items()}
    return RiverData(banks, tables, [f"{key}: {paths[key]}: {text}" for key, text in reports.items()])
