"""The quantities that a NetCDF file holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.netcdf.variables import open_netcdf, read_values
from subcurrent.io.quantities.fields import Field, Unit, Vocabulary, absent, choose, settle_unit
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import find_provider
from subcurrent.io.quantities.quantity import Quantity


class Found(NamedTuple):
    """The variable of a quantity."""

    variable: netCDF4.Variable
    field: Field
    quantity: Quantity
    window: Mapping[str, int]  # the one index that is read along some dimensions
    factor: float = 1.0  # to SI

    def read(self, dimensions: Sequence[str]) -> np.ndarray:
        return read_values(self.variable, dimensions, self.window)

    @property
    def sizes(self) -> dict[str, int]:
        """Of the dimensions that are not selected away."""
        pairs = zip(self.variable.dimensions, self.variable.shape, strict=True)
        return {name: size for name, size in pairs if name not in self.window}


class Contents:
    """A file's variables as fields.

    Where `&reading select` picks one index of a dimension, it is in `window`. Other selections are in `kept`.
    """

    def __init__(self, path: Path, dataset: netCDF4.Dataset, source: Input) -> None:
        self.path, self.dataset, self.source = path, dataset, source
        self.variables = list(dataset.variables.values())
        single = {name for name, dimension in dataset.dimensions.items() if len(dimension) == 1}
        self._dimensions = [set(variable.dimensions) - single for variable in self.variables]
        self.fields = [_field(position, variable) for position, variable in enumerate(self.variables)]
        self.attributes = set(dataset.ncattrs())  # their names; the values are free text, and slow to read
        lines = (f"{name}: " for name in dataset.ncattrs())
        self.provider = find_provider("\n".join([",".join(dataset.variables), *lines]), str(path))
        self.window: dict[str, int] = {}
        self.kept: list[tuple[netCDF4.Variable, float]] = []
        for name, value in source.select.items():
            self._select(name, value)

    def on_cells(self, variable: netCDF4.Variable) -> list[Field]:
        """The other fields that have no dimension which `variable` lacks."""
        own, name = set(variable.dimensions), variable.name
        return [field for field in self.fields if self._dimensions[field.position] <= own and field.text != name]

    def candidates(self, quantity: Quantity) -> list[Field]:
        """The best matches, without a choice among them."""
        return Vocabulary([quantity], self.source, self.provider).among(self.fields).get(quantity.name, [])

    def find_all(self, quantities: Sequence[Quantity], fields: Sequence[Field] | None = None) -> dict[str, Found]:
        offered = self.fields if fields is None else fields
        chosen = choose(str(self.path), offered, quantities, self.source, self.provider)
        pairs = ((one, chosen[one.name]) for one in quantities if one.name in chosen)
        return {one.name: Found(self.variables[field.position], field, one, self.window) for one, field in pairs}

    def find(self, quantity: Quantity, fields: Sequence[Field] | None = None) -> Found | None:
        return self.find_all([quantity], fields).get(quantity.name)

    def absent(self, what: str, quantities: Sequence[Quantity]) -> InputError:
        return absent(str(self.path), what, list(self.dataset.variables), quantities, self.source)

    def unselected(self, read: Callable[[netCDF4.Variable], np.ndarray]) -> dict[str, np.ndarray]:
        """The cells that each of the selections in `kept` leaves out."""
        return {f"with another {v.name}": ~np.isclose(read(v), value, 1e-6, 0) for v, value in self.kept}

    def unit(self, found: Found) -> Unit:
        """Only angles may do without one."""
        is_angle, field = found.quantity.kind == "direction", found.field
        if is_angle and field.unit.lower().startswith("deg"):
            field = field._replace(unit="degrees")
        return settle_unit(str(self.path), field, found.quantity, self.source, self.provider, assume=is_angle)

    def text(self, *names: str) -> str:
        """The first of these global attributes, or nothing."""
        return next((str(self.dataset.getncattr(name)) for name in names if name in self.attributes), "")

    def number(self, *names: str) -> float | None:
        """The first of these global attributes that is a number."""
        numbers = (float(pd.to_numeric(self.text(name), errors="coerce")) for name in names)
        return next((number for number in numbers if np.isfinite(number)), None)

    def _select(self, name: str, value: str) -> None:
        self.source.known.add(name)
        variable = next((v for v in self.variables if v.name.lower() == name.lower()), None)
        size = next(((n, len(d)) for n, d in self.dataset.dimensions.items() if n.lower() == name.lower()), None)
        if variable is not None:
            dimensions, values = variable.dimensions, labels(variable)
        elif size:
            dimensions, values = size[:1], np.arange(size[1], dtype=float)
        else:
            raise InputError(f"{self.path}: &reading select names {name!r}, but the file has no such variable")
        matches = self.source.selection(f"{self.path}: nothing", name, values)
        given = self.source.names.get("time", "time").lower()
        clocks = (f for f in self.fields if " since " in f.unit or f.text.lower() == given)
        is_timed = any(self.variables[field.position].dimensions == dimensions[:1] for field in clocks)
        if values.ndim == 1 and matches.sum() == 1 and not is_timed:
            self.window[dimensions[0]] = int(matches.argmax())
        elif variable is not None and values.dtype.kind == "f":
            self.kept.append((variable, float(value)))
        elif not matches.all():
            raise InputError(f"{self.path}: {name} = {value} is not one station or level; select by a numeric variable")


@contextmanager
def open_contents(path: Path, source: Input) -> Iterator[Contents]:
    with open_netcdf(path) as dataset:
        yield Contents(path, dataset, source)


def labels(variable: netCDF4.Variable) -> np.ndarray:
    """The values of a variable that may hold text."""
    if variable.dtype is str:
        return np.char.strip(np.array(variable[...], str))
    if variable.dtype == "S1" and variable.ndim:
        return np.char.strip(netCDF4.chartostring(variable[...], encoding="latin1"))
    return read_values(variable, variable.dimensions)


def _field(position: int, variable: netCDF4.Variable) -> Field:
    present = variable.ncattrs()
    unit, standard_name, long_name = (
        str(variable.getncattr(name)).strip() if name in present else ""
        for name in ("units", "standard_name", "long_name")
    )
    return Field(position, variable.name, unit, "_".join(standard_name.split()), long_name)
