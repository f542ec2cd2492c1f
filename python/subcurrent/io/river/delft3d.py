"""Delft3D-FLOW's curvilinear grids (.grd) and the depths at their nodes (.dep)."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL, MAX_TEXT_BYTES
from subcurrent.io.river.bare import number_rows
from subcurrent.io.river.points import DEGREES, kept, lines_table, points
from subcurrent.io.text import read_text

_NO_NODE, _NO_NODE_ROUNDING = -999.999, 2e-3  # Delft3D's fill, which may be printed as -1000
_NO_DEPTH = (-1000.01, -998.99)  # chosen to span the fills -999 and -999.999
_SINGLE_PRECISION = 1e-6  # relative; chosen above the rounding of a float32
_ROW = re.compile(r"^[ \t]*ETA[ \t]*=[ \t]*\d+", re.MULTILINE | re.IGNORECASE)
_MOST_OUTLINE_NODES = 2_000_000  # chosen to bound the time taken to trace a grid's outline


def is_grid(text: str) -> bool:
    return bool(_ROW.search(text[:20_000]))


def read_grid(path: Path, text: str) -> tuple[Real, str | None]:
    """x and y as an array of 2 by N by M, NaN at missing nodes, and the system if it is spherical."""
    if not (first := _ROW.search(text)):
        raise InputError(f"{path} is not a Delft3D grid: no row starts with ETA=")
    head = "\n".join(line for line in text[: first.start()].split("\n") if not line.lstrip().startswith("*"))
    if not (size := re.search(r"^[ \t]*(\d{1,9})[ \t]+(\d{1,9})[ \t]*$", head, re.MULTILINE)):
        raise InputError(f"{path}: the header of this Delft3D grid has no line with its size, M and N")
    m, n = int(size[1]), int(size[2])
    rows = number_rows(path, _ROW.sub("", text).split("\n"), text.count("\n", 0, first.start()))
    values = np.concatenate(list(rows.values()))
    if values.size != 2 * m * n or min(m, n) < 2:
        raise InputError(
            f"{path}: a grid of {m} x {n} nodes needs {2 * m * n} coordinates, not {values.size}; is it cut short?"
        )
    nodes = values.reshape(2, n, m)
    missing = ~(abs(nodes) < LEAST_FILL).all(axis=0) | (abs(nodes - _NO_NODE) < _NO_NODE_ROUNDING).all(axis=0)
    if declared := re.search(r"missing value\s*=[ \t]*([-+]?\d*\.?\d+(?:[ed][-+]?\d+)?)", head.lower()):
        missing |= np.isclose(nodes, float(declared[1].replace("d", "e")), rtol=_SINGLE_PRECISION, atol=0).all(axis=0)
    zero = (nodes == 0).all(axis=0)  # the older mark, which a file may hold beside the one that it declares
    if zero.sum() > 1 or _is_stray(nodes[:, ~zero & ~missing]):
        missing |= zero
    return np.where(missing, np.nan, nodes), DEGREES if re.search(r"=\s*spherical", head.lower()) else None


def _is_stray(others: Real) -> bool:
    """Whether a single node at 0, 0 lies apart from the other nodes, rather than at the grid's origin."""
    return bool(others.size and np.hypot(*others).min() > np.hypot(*np.ptp(others, axis=1)) / 2)


def read_outline(path: Path, text: str) -> pd.DataFrame:
    """The two long sides of a full grid, or the outline and holes of one with missing nodes."""
    nodes, crs = read_grid(path, text)
    xy = np.moveaxis(nodes, 0, -1)
    report = f"Delft3D grid of {xy.shape[1]} x {xy.shape[0]} nodes, {np.isnan(nodes[0]).sum()} of them missing"
    if not np.isnan(xy).any():
        sides = max(
            (xy[0], xy[-1]), (xy[:, 0], xy[:, -1]), key=lambda pair: shapely.length(shapely.linestrings(pair)).sum()
        )
        return lines_table(dict(zip(("first", "second"), sides, strict=True)), [], report, crs)
    if nodes[0].size > _MOST_OUTLINE_NODES:
        raise InputError(f"{path}: a grid that serves as banks may have at most {_MOST_OUTLINE_NODES:,} nodes")
    corners = np.stack([xy[:-1, :-1], xy[:-1, 1:], xy[1:, 1:], xy[1:, :-1]], axis=2).reshape(-1, 4, 2)
    cells = shapely.make_valid(shapely.polygons(corners[~np.isnan(corners).any(axis=(1, 2))]))
    parts = [part for part in shapely.get_parts(shapely.union_all(cells)) if part.area > 0]
    if not parts:
        raise InputError(f"{path}: no cell of the grid has four corners")
    outer, *holes = map(shapely.get_coordinates, shapely.get_rings(max(parts, key=lambda part: part.area)))
    report += f"; {len(parts) - 1} detached parts dropped" if len(parts) > 1 else ""
    return lines_table({"outline": outer}, holes, report, crs)


def read_depths(path: Path, rows: dict[int, list[float]], grid: Path) -> pd.DataFrame:
    """Bed levels, from depths that are positive down from the model's datum."""
    (x, y), crs = read_grid(grid, read_text(grid, max_bytes=MAX_TEXT_BYTES))
    n, m = x.shape
    values = np.concatenate(list(rows.values()))
    if values.size != (m + 1) * (n + 1):
        raise InputError(
            f"{path} holds {values.size} values, but depths on the {m} x {n} nodes of {grid} need "
            f"{m + 1} x {n + 1}; is it cut short, or made for another grid?"
        )
    depth = values.reshape(n + 1, m + 1)[:-1, :-1]
    level = -np.where((_NO_DEPTH[0] < depth) & (depth < _NO_DEPTH[1]), np.nan, depth)
    report = f"Delft3D depths on the {m} x {n} nodes of {grid.name} (m, positive down from the datum)"
    table = kept(path, points({"x": x, "y": y, "bed_level": level}, report, crs), ~np.isnan(x), "node", "off the grid")
    return kept(path, table, table["bed_level"].notna(), "node", "no depth")
