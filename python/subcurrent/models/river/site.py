"""A reach made ready for either model: its grid, its friction, and its data placed on the grid."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import griddata
from scipy.ndimage import map_coordinates
from scipy.spatial import KDTree, QhullError

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.kernels.river.cells import pairs, position
from subcurrent.kernels.river.equations import Channel
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.kernels.river.momentum import CHEZY_POWER, MANNING_POWER, RiverPhysics
from subcurrent.models.river.files import RiverData
from subcurrent.models.river.grid.banks import Banks
from subcurrent.models.river.grid.gridding import make_grid
from subcurrent.models.river.inversion.observations import ALMEIDA, Points, SurfaceRelation
from subcurrent.models.river.settings import RiverSettings

# Chosen numbers for placing data.
_USUAL_MANNING = 0.03  # s/m^(1/3), where no friction is given
_STREAMWISE = 4  # a river bed changes about this many times more slowly along the stream than across it
_OFF_SHORE = 0.75  # the interpolated wetness a quarter of a cell from a shore
_LEAST_ERROR = 1e-4  # of a sounding [m]
_DOUBTFUL_GAP, _REFUSED_GAP = 0.3, 1.5  # widths from a cell to the nearest point of a field

# Chosen numbers for the default grid.
_CELLS_PER_POINT = 1.8  # across the stream
_CLOSEST = 0.5  # the least spacing that counts, over that of evenly spread points
_CELLS_ACROSS = 14, 36  # the fewest and the most
_LONGEST_CELL = 3  # over its width
_FEWEST_CELLS = 10  # along the reach; and across it, in judging how far off the water a point may lie

# A rough estimate of the memory that a cell needs, and a chosen limit for the grid.
_CELL_BYTES = 4000
_BAND_BYTES = {"flow": 220, "bathymetry": 520}  # more for each cell across
_MOST_BYTES = 16e9


class _Placed(NamedTuple):
    table: pd.DataFrame
    i: Real
    j: Real


class Site:
    """`warnings` gathers what the user should hear. `guide` names the table whose spacing sets the resolution."""

    def __init__(self, data: RiverData, settings: RiverSettings, guide: str) -> None:
        if guide not in data.tables:
            raise InputError(f"&inputs {guide} is needed")
        self._tables, self._settings = data.tables, settings
        self.warnings = list(data.banks.warnings)
        self.mesh = Mesh(make_grid(data.banks, *_cell_counts(data.banks, _positions(data.tables[guide]), settings)))
        reach, physics = settings.reach, settings.physics
        self.is_chezy = bool(reach.chezy) or "chezy_map" in data.tables
        friction = RiverPhysics(CHEZY_POWER if self.is_chezy else MANNING_POWER, physics.mixing, physics.viscosity)
        self.channel = Channel(self.mesh, friction, settings.run.threads)

        name = "chezy" if self.is_chezy else "manning"
        given = np.full(self.mesh.cells, reach.chezy or reach.manning or _USUAL_MANNING)
        if f"{name}_map" in data.tables:
            table = data.tables[f"{name}_map"]
            distance, nearest = KDTree(pairs(_positions(table))).query(
                pairs(self.mesh.grid.centres[self.mesh.grid.wet])
            )
            if distance.min() > self.mesh.width:
                raise InputError(f"{name}_map has no point near the river; it must use the banks' coordinates")
            given = table[name].to_numpy()[nearest]
        self.roughness: Real = 1 / given if self.is_chezy else given

    @property
    def surface(self) -> SurfaceRelation:
        inputs = self._settings.inputs
        if inputs.velocity_kind == "depth_mean":
            return SurfaceRelation()
        return SurfaceRelation(inputs.ratio) if inputs.ratio else ALMEIDA

    def _place(self, key: str, warn: bool) -> _Placed:
        """The rows that lie on the water, or at most a cell's width off it."""
        table, grid = self._tables[key], self.mesh.grid
        i, j, outside = grid.locate(table["x"], table["y"])
        inside = (outside <= self.mesh.width / max(grid.wet.shape[1], _FEWEST_CELLS)) & (grid.sampler(i, j).sum(1) > 0)
        if not inside.any():
            raise InputError(
                f"{key}: no point lies between the banks. The first is at {position(*table[['x', 'y']].iloc[0])}, and "
                f"the river starts at {position(grid.x[0, 0], grid.y[0, 0])}; both must use the same coordinates"
            )
        if warn and not inside.all():
            first = position(*table[["x", "y"]][~inside].iloc[0])
            self.warnings.append(
                f"{key}: {np.sum(~inside)} of {inside.size} points lie outside the banks or on islands and are "
                f"left out, the first at {first}"
            )
        return _Placed(table[inside], i[inside], j[inside])

    def _informative(self, key: str, placed: _Placed) -> _Placed:
        """Without the rows that look like measurements of a cell but are not, unless there are no others."""
        table, i, j = placed
        if key == "velocities":
            idle = ((table["u"] == 0) & (table["v"] == 0)).to_numpy()
            reason = "are exactly zero, which usually marks a gap"
        elif key == "soundings":  # the depth of 0 at the water's edge would be taken for that of the whole cell
            water = np.pad(self.mesh.grid.wet.astype(float), ((0, 0), (1, 1)))
            idle = map_coordinates(water, [i - 0.5, j + 0.5], order=1, mode="nearest") < _OFF_SHORE
            reason = "lie within a quarter of a cell of the shore"
        else:
            return placed
        if idle.all() or not idle.any():
            return placed
        self.warnings.append(f"{key}: {idle.sum()} of {idle.size} points {reason}, and are left out")
        return _Placed(table[~idle], i[~idle], j[~idle])

    def points(self, key: str, column: str, error: float, *, relative: bool = False) -> Points | None:
        """A table's usable rows. `error` serves where it gives none, as a share of its mean value if `relative`."""
        if key not in self._tables:
            return None
        table, i, j = self._informative(key, self._place(key, warn=True))
        if key == "velocities":  # a row that is repeated exactly tells nothing new
            is_new = ~table.drop(columns="label", errors="ignore").duplicated().to_numpy()
            table, i, j = table[is_new], i[is_new], j[is_new]
        label = table["label"].to_numpy(str) if "label" in table else None
        value = (table["u"] + 1j * table["v"] if column == "velocity" else table[column]).to_numpy()
        given = table["error"].to_numpy() if "error" in table else np.zeros(len(table))
        errors = np.where(given > 0, given, max(error * abs(value).mean(), _LEAST_ERROR) if relative else error)
        return Points(_positions(table), value, errors, self.mesh.sampler(i, j), "speed" not in table, label)

    def field(self, key: str, column: str) -> Real:
        """A table's values in every cell, interpolated linearly along and across the stream."""
        mesh, (along, across) = self.mesh, self.mesh.grid.wet.shape
        table, i, j = self._place(key, warn=False)
        stretch = [mesh.length / along / _STREAMWISE, mesh.width / across]
        known, wanted = np.column_stack([i, j]) * stretch, np.column_stack(mesh.cell_places) * stretch
        values = table[column].to_numpy()
        distance, nearest = KDTree(known).query(wanted)
        if distance.max() > _REFUSED_GAP * mesh.width:
            raise InputError(f"{key} has a gap of several widths around {mesh.where(int(distance.argmax()))}; fill it")
        if distance.max() > _DOUBTFUL_GAP * mesh.width and across > 1:
            self.warnings.append(
                f"{key} has no point near {mesh.where(int(distance.argmax()))}, so it is a guess there"
            )
        try:
            linear = griddata(known, values, wanted)
        except QhullError:  # the points lie on one line
            order = np.argsort(known[:, 0])
            linear = np.interp(wanted[:, 0], known[order, 0], values[order]) if np.ptp(i) > 1 else values[nearest]
        return np.where(np.isnan(linear), values[nearest], linear)


def _positions(table: pd.DataFrame) -> Complex:
    return (table["x"] + 1j * table["y"]).to_numpy()


def _cell_counts(banks: Banks, points: Complex, settings: RiverSettings) -> tuple[int, int]:
    """The cells along and across, as given or else to suit the spacing of the points."""
    points = np.unique(points)
    even = np.sqrt(banks.outline.area / points.size)
    closest = np.median(KDTree(pairs(points)).query(pairs(points), 2)[0][:, 1])
    across = settings.grid.across or int(
        np.clip(round(_CELLS_PER_POINT * banks.width / np.clip(closest, _CLOSEST * even, even)), *_CELLS_ACROSS)
    )
    wide = banks.width / across
    along = settings.grid.along or max(round(banks.length / np.clip(even, wide, _LONGEST_CELL * wide)), _FEWEST_CELLS)
    needed = along * across * (_CELL_BYTES + _BAND_BYTES[settings.model_name] * across)
    if needed > _MOST_BYTES:
        raise InputError(
            f"a grid of {along} x {across} cells would need about {needed / 1e9:.0f} GB; "
            "lower &grid along and across, or split the reach"
        )
    return along, across
