"""A dataset whose large variables arrive block by block, so that it can be written without being held."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

Region = dict[str, Any]  # for each dimension a slice, or for at most one of them rising indices
Blocks = Callable[[], Iterable[tuple[Region, xr.Dataset]]]


class Kept(NamedTuple):
    """What a mosaic takes over unchanged from the result that it extends."""

    sizes: dict[str, int]  # the first so many along time and along the samples
    blocks: Blocks


class Mosaic(NamedTuple):
    """In `frame`, each of the `large` variables is one value, broadcast. That value stays where no block lies."""

    frame: xr.Dataset
    large: tuple[str, ...] = ()
    blocks: Blocks = tuple
    kept: Kept | None = None

    def parts(self) -> Iterable[tuple[str, tuple[Any, ...], np.ndarray]]:
        """A variable's name, an index into it, and the values there."""
        for region, block in chain(self.kept.blocks() if self.kept else (), self.blocks()):
            for name in self.large:
                if name in block:
                    dims = self.frame[name].dims
                    yield name, tuple(region.get(str(dim), slice(None)) for dim in dims), block[name].to_numpy()

    def load(self) -> xr.Dataset:
        arrays = {name: self.frame[name].to_numpy().copy() for name in self.large}
        for name, index, values in self.parts():
            arrays[name][index] = values
        return self.frame.assign({name: self.frame[name].copy(data=values) for name, values in arrays.items()})
