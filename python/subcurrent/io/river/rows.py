"""Rows with a position. The points of a layer become the cells of a table, so that one reader serves both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, choose, plain, stem
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.quantities.river import BED_LEVEL, DEPTH, POSITION, VALUES, X, Y
from subcurrent.io.river.heights import heights
from subcurrent.io.river.layers import Layer
from subcurrent.io.river.points import DEGREES, FILLS, Hints
from subcurrent.io.river.systems import map_unit, named
from subcurrent.io.tables.layout import Layout, read_layout
from subcurrent.io.tables.table import lacking, table_of
from subcurrent.io.units import SAME_UNIT, si_factor
from subcurrent.io.wording import counted

_DBASE_NAME = 10  # characters, to which a shapefile cuts the name of an attribute
_POOR_CORRELATION = 0.3  # chosen: under the limits that PIV programs commonly filter by
_RECORD = Quantity("record", "text")


@dataclass
class Rows:
    path: Path
    hints: Hints
    layer: Layer | None = None
    header: list[str] = field(default_factory=list)  # for messages, once a layout has been found

    def layout(self, quantities: Sequence[Quantity]) -> Layout:
        """The cells, with the columns of these quantities and of the position."""
        if not self.layer:
            layout = read_layout(self.path, [*POSITION, *quantities], self.hints.source)
            self.header = layout.header
            return layout
        places, attributes = self._vertices(self.layer)
        self.header = header = [*attributes, "X", "Y"]
        fields = [Field(position, name) for position, name in enumerate(attributes.columns)]
        cut = [
            replace(one, aliases=" ".join([one.aliases, *(n[:_DBASE_NAME] for n in (one.name, *one.aliases.split()))]))
            for one in quantities
        ]
        found = choose(str(self.path), fields, cut, self.hints.source)
        found |= {axis: Field(len(fields) + k, axis.upper()) for k, axis in enumerate("xy")}
        cells = np.hstack([attributes.to_numpy(object), places[:, :2].astype(str)]).tolist()
        numbers = list(range(1, len(cells) + 1))
        return Layout(self.path, "comma", header, 0, {}, found, numbers, cells, [], layer=self.layer.name)

    def _vertices(self, layer: Layer) -> tuple[np.ndarray, pd.DataFrame]:
        """x, y, z and the attributes of the points; or, without points, of the vertices of the lines."""
        dimensions = shapely.get_dimensions(layer.shapes)
        if dimensions.min() > 1:
            raise InputError(f"{self.path} holds only polygons, but values are read at points or along lines")
        used = np.flatnonzero(dimensions == dimensions.min())
        places, index = shapely.get_coordinates(layer.shapes[used], include_z=True, return_index=True)
        return places, layer.attributes.iloc[used[index]]

    def read(self, quantities: Sequence[Quantity], z_as: str = "") -> pd.DataFrame:
        """The table, with `x` and `y` in the units of its system. `z_as` is what a bare z may stand in for."""
        hints, source = self.hints, self.hints.source
        takes_z = hints.z_kind == "depth" and z_as in ("bed", "depth")
        layout = self.layout([*quantities, *[replace(BED_LEVEL, aliases="z")] * (takes_z and z_as == "depth")])
        found, fixed, notes = dict(layout.headings), dict[str, str](), list[str]()
        if takes_z and re.match(r"(?i)z(\b|_)", found.get("bed_level", Field(0, "")).text):
            found.setdefault(DEPTH.name, found.pop("bed_level"))
        for one in quantities:
            if one.kind == "number" and one.name in found:  # roughness has one unit, however it is written
                found[one.name] = found[one.name]._replace(unit="")
        layout = replace(layout, headings=found)
        if self.layer and z_as and not any(one.name in found.keys() & VALUES for one in quantities):
            layout, name = self._with_z(self.layer, layout, z_as, notes)
            quantities, fixed = ([VALUES[name], quantities[-1]], {name: "m"}) if name else (quantities, {})
        if any(one.kind == "velocity" for one in quantities):
            _warn_of_correlations(layout, source)

        crs = self.layer.crs if self.layer else None
        system = named(crs or hints.crs)
        prefers_degrees = "longitude" in source.names or (system and system.is_geographic)
        in_degrees = {"longitude", "latitude"} <= found.keys() and (prefers_degrees or not {"x", "y"} <= found.keys())
        axes = POSITION[2:] if in_degrees else (X, Y)
        if in_degrees:
            crs = hints.crs if system and system.is_geographic else DEGREES
        else:
            # Positions without a unit are read as they stand, if anything says what they or the other lengths are.
            has_unit = any(source.unit_of(one).unit for one in quantities if one.kind == "length")
            own = {axis: source.units.get(axis) or found[axis].unit for axis in "xy" if axis in found}
            fixed |= {axis: unit or "m" for axis, unit in own.items() if unit or system or has_unit or self.layer}
            metres = map_unit(system)
            for one in quantities:
                is_bare = one.kind == "length" and one.name in found and not found[one.name].unit
                if metres != 1 and is_bare and not source.unit_of(one).unit:
                    raise InputError(
                        f"{self.path}: its map is not in metres, and {one.name} has no unit; set &inputs z_units"
                    )

        layout = _with_record(layout, axes) if all(one.name in found for one in axes) else layout
        reading = replace(source, units={**source.units, **fixed}, select={} if self.layer else source.select)
        table = table_of(layout, [*axes, *quantities, _RECORD], reading)
        table, report = table.rename(columns={"longitude": "x", "latitude": "y"}), table.attrs["report"]
        if "x" not in table or "y" not in table:
            fault = f"{self.path} needs values in the columns x and y, or longitude and latitude"
            raise lacking(table, fault, "y" if "x" in table else "x", source)
        report = re.sub(r"; [xy] from '[XY]' \(m\)", "", report) if self.layer else report
        table.attrs |= {"report": "; ".join([report, *notes]), "crs": crs}
        if record := layout.headings.get("record"):
            table.attrs["record"] = record.text, plain(stem(record.text))
        if not in_degrees:
            for axis, unit in own.items():
                if metres != 1 and unit and (factor := si_factor("length", unit)):
                    table[axis] /= factor if abs(factor / metres - 1) < SAME_UNIT else metres
            if {"longitude", "latitude"} <= found.keys():
                row = layout.rows[layout.lines.index(line := table.index[len(table) // 2])]
                degrees = (_numbers([row[found[one.name].position]])[0] for one in POSITION[2:])
                table.attrs["in_degrees"] = (*table.loc[line, ["x", "y"]], *degrees)
        return table

    def _with_z(self, layer: Layer, layout: Layout, wanted: str, notes: list[str]) -> tuple[Layout, str]:
        """The third coordinate as a column, and its quantity. Flat shapes often have zeros there."""
        z = self._vertices(layer)[0][:, 2]
        if not np.nan_to_num(z).any():
            return layout, ""
        name, z, note = heights(
            self.path, np.where(np.isin(z, FILLS), np.nan, z), Field(0, "Z"), wanted, self.hints, layer.crs
        )
        notes.append(note)
        return layout.with_column(name, Field(len(layout.header), "Z", "m"), z), name


def _numbers(cells: list[str]) -> np.ndarray:
    return pd.to_numeric(pd.Series(cells).str.replace(",", "."), errors="coerce").to_numpy(float)


def _warn_of_correlations(layout: Layout, source: Input) -> None:
    for position, name in enumerate(layout.header if source.flags != "none" else ()):
        if re.fullmatch(r"corr(elation)?(coef(ficient)?|max|peak)?", plain(name)):
            values = _numbers(layout.column(position))
            if poor := np.count_nonzero(values < _POOR_CORRELATION * (100 if (values > 1).any() else 1)):
                source.warn(f"{counted(poor, 'vector')} with {name!r} under {_POOR_CORRELATION:.0%} kept; filter them")


def _with_record(layout: Layout, axes: Sequence[Quantity]) -> Layout:
    """If most positions repeat, the unread column with the fewest values that tells their rows apart."""
    places = list(zip(*(layout.cells(axis.name) for axis in axes), strict=True))
    if len(set(places)) > len(places) / 2:
        return layout
    read, candidates = {field.position for field in layout.headings.values()}, []
    for position, name in enumerate(layout.header):
        cells = layout.column(position)
        is_free = name and position not in read and len(set(cells)) < len(cells)
        if is_free and len(set(zip(places, cells, strict=True))) == len(cells):
            candidates.append((len(set(cells)), Field(position, name)))
    return replace(layout, headings={**layout.headings, "record": min(candidates)[1]}) if candidates else layout
