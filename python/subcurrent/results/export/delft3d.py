"""A river's grid and depths as the files of Delft3D-FLOW, and its bed and outline as those of Delft3D FM."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real

# Of Delft3D's formats.
_MISSING = -999.0
_GRID_COLUMNS, _DEPTH_COLUMNS = 5, 12  # values on a line


def write_delft3d(result: xr.Dataset, path: Path) -> list[str]:
    """M runs downstream, and N to its left, since Delft3D needs an anticlockwise grid."""
    nodes = result["node_x"].to_numpy() + 1j * result["node_y"].to_numpy()
    if (np.diff(nodes, axis=0)[:, :-1].conj() * np.diff(nodes, axis=1)[:-1]).imag.sum() < 0:
        result = result.isel(across=slice(None, None, -1), across_node=slice(None, None, -1))
    m, n = nodes.shape

    def write(ending: str, lines: Iterable[str]) -> None:
        name = path.name if ending == path.suffix.lower() else path.stem + ending
        path.with_name(name).write_text("".join(f"{line}\n" for line in lines), "ascii")

    write(".grd", _grid(result["node_x"].to_numpy(), result["node_y"].to_numpy()))
    write(".enc", (f"{i:6d}{j:6d}" for i, j in ((1, 1), (m + 1, 1), (m + 1, n + 1), (1, n + 1), (1, 1))))
    write(".dep", _depths(-result["bed_level"].to_numpy()))
    write("_depth.dep", _depths(result["depth"].to_numpy()))
    if "depth_std" in result:
        write("_std.dep", _depths(result["depth_std"].to_numpy()))
    # A cell has the indices of its upper corner, counted from 1.
    if len(dry := np.argwhere(np.isnan(result["depth"].to_numpy())) + 2):
        write(".dry", (f"{i:6d}{j:6d}{i:6d}{j:6d}" for i, j in dry))
    return [f"MMAX = {m + 1}, NMAX = {n + 1}; {path.stem}.dep is the bed below the datum, at the grid's corners"]


def write_samples(result: xr.Dataset, path: Path) -> list[str]:
    """The bed at the centres of the wet cells, positive up, as D-Flow FM takes it."""
    rows = np.column_stack([result[name].to_numpy().ravel() for name in ("x", "y", "bed_level")])
    np.savetxt(path, rows[np.isfinite(rows).all(axis=1)], "%.6f")
    return ["z is the level of the bed, positive up, at the centre of each wet cell"]


def write_outline(result: xr.Dataset, path: Path) -> list[str]:
    """The edge of the grid as one closed polygon."""
    nodes = np.stack([result["node_x"], result["node_y"]], axis=-1)
    ring = np.vstack([nodes[:-1, 0], nodes[-1, :-1], nodes[:0:-1, -1], nodes[0, ::-1]])
    np.savetxt(path, ring, "%.6f", header=f"outline\n{len(ring)} 2", comments="")
    return []


def _grid(x: Real, y: Real) -> Iterator[str]:
    yield "* Written by subcurrent"
    yield "Coordinate System = Cartesian"
    yield "Missing Value     =   -9.99999000000000024E+02"  # or else a coordinate of 0 counts as missing
    yield f"{x.shape[0]:8d}{x.shape[1]:8d}"
    yield " 0 0 0"
    for coordinate in (x, y):
        for number, row in enumerate(coordinate.T, 1):
            for start in range(0, len(row), _GRID_COLUMNS):
                label = "" if start else f" ETA={number:5d}"
                yield label.ljust(10) + "".join(f"{value:26.17E}" for value in row[start : start + _GRID_COLUMNS])


def _depths(cells: Real) -> Iterator[str]:
    """The mean of the wet cells around each corner, with the extra row and column of the format."""
    padded = np.pad(cells, ((1, 2), (1, 2)), constant_values=np.nan)
    around = np.ma.masked_invalid([padded[:-1, :-1], padded[1:, :-1], padded[:-1, 1:], padded[1:, 1:]])
    for row in around.mean(0).filled(_MISSING).T:
        for start in range(0, len(row), _DEPTH_COLUMNS):
            yield "".join(f"{value:16.7E}" for value in row[start : start + _DEPTH_COLUMNS])
