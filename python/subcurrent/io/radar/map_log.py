"""Radar maps put aside as they are read, until all their cells and times are known."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from subcurrent.io.radar.maps import CurrentMap
from subcurrent.io.spool import Spool


class Entry(NamedTuple):
    """A map without its vectors."""

    path: Path
    time: np.datetime64
    depth: float
    station: str
    names: tuple[str, ...]
    offset: int
    size: int


class MapLog:
    """`entries` lists the maps, and `cells` every distinct position in them."""

    def __init__(self, maps: Iterable[CurrentMap]) -> None:
        self.entries: list[Entry] = []
        self._spool = Spool()
        known: pd.Index = pd.Index(np.empty(0, dtype=complex))
        layouts: dict[tuple[str, ...], tuple[str, ...]] = {}
        position, cell = known, np.empty(0, dtype=np.intp)
        for one in maps:
            if not np.array_equal(position, one.position):
                position = pd.Index(one.position)
                cell = known.get_indexer(position)
            if (new := cell < 0).any():
                codes, added = position[new].factorize()
                cell[new] = len(known) + codes
                known = known.append(pd.Index(added))
            names = layouts.setdefault(tuple(one.values), tuple(one.values))
            offset = self._spool.append(np.stack([cell, *one.values.values()]))
            self.entries.append(Entry(one.path, one.time, one.depth, one.station, names, offset, cell.size))
        self.cells: np.ndarray = known.to_numpy()

    def read(self, entry: Entry) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Each vector's index in `cells`, and the values."""
        rows = len(entry.names) + 1
        cell, *values = self._spool.read(entry.offset, rows * entry.size).reshape(rows, entry.size)
        return cell.astype(np.intp), dict(zip(entry.names, values, strict=True))
