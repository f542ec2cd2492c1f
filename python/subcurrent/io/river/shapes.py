"""Tell banks, outline and islands apart among the lines and polygons of a layer."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, choose, plain
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.river import BANK
from subcurrent.io.river.layers import SIDE, Layer
from subcurrent.io.river.points import lines_table
from subcurrent.io.wording import counted


def read_shapes(path: Path, layer: Layer, source: Input) -> pd.DataFrame:
    islands, areas, strokes = [], [], []
    drawn = shapely.get_dimensions(layer.shapes) > 0
    for shape, label in zip(layer.shapes[drawn], _labels(path, layer.attributes[drawn], source), strict=True):
        rings = [shapely.get_coordinates(ring) for ring in list(shapely.get_rings(shape)) or [shape]]
        if label == "island":
            islands.append(rings[0])
        elif len(rings[0]) > 3 and (rings[0][0] == rings[0][-1]).all():
            areas.append(rings)
        else:
            strokes.append((label, rings[0]))
    sides = {side: _joined([line for label, line in strokes if label == side]) for side in ("left", "right")}
    unnamed = _joined([line for _, line in strokes])
    if all(len(found) == 1 for found in sides.values()):
        lines, spare = {side: found[0] for side, found in sides.items()}, sum(not label for label, _ in strokes)
    elif len(unnamed) == 2:
        lines, spare = {"first": unnamed[0], "second": unnamed[1]}, 0
    elif areas and len(unnamed) < 2:
        areas.sort(key=lambda rings: shapely.Polygon(rings[0]).area)
        outer, *holes = areas.pop()
        lines, islands, spare = {"outline": outer}, islands + holes, len(unnamed)
        if not all(shapely.Polygon(outer).intersects(shapely.Point(rings[0][0])) for rings in areas):
            advice = source.line("select", next(iter(layer.attributes.columns), "ATTRIBUTE"), "VALUE")
            raise InputError(f"{path} holds {len(areas) + 1} separate polygons; keep that of the reach, as by {advice}")
    else:
        raise InputError(
            f"{path} holds {counted(len(unnamed), 'line')}, {counted(len(areas), 'polygon')} and "
            f"{counted(len(islands), 'island')}; banks are one polygon, or two lines. Among more lines, give two "
            "an attribute bank with the values left and right"
        )
    if "outline" not in lines:  # a polygon of the water itself may lie beside its banks
        span = shapely.MultiPoint(np.vstack(list(lines.values()))).convex_hull
        inner = [rings for rings in areas if span.contains_properly(shapely.LineString(rings[0]))]
        areas, spare = inner, spare + len(areas) - len(inner)
    if spare:
        source.warn(f"{counted(spare, 'shape')} ignored, as neither a bank nor an island; an attribute bank can say so")
    table = lines_table(lines, islands + [rings[0] for rings in areas], layer.name, layer.crs)
    table.attrs["sides_set_direction"] = True
    return table


def _labels(path: Path, attributes: pd.DataFrame, source: Input) -> list[str]:
    """left, right, island or nothing for each shape, from the attribute `bank`, or else from all that agree."""
    fields = [Field(position, name) for position, name in enumerate(attributes.columns)]
    own = choose(str(path), fields, [replace(BANK, required=False)], source).get("bank")
    found = {name: _sides(attributes[name], is_own=bool(own and own.text == name)) for name in attributes}
    if source.names.get("bank") or (own and "layer" not in found and {"left", "right"} <= set(found[own.text])):
        found = {own.text: found[own.text]} if own else {}
    labels = []
    for row in range(len(attributes)):
        said = {column[row]: name for name, column in found.items() if column[row]}
        if len(said) > 1:
            raise InputError(
                f"{path}: a shape is {' and '.join(f'{label} by {name!r}' for label, name in said.items())}; "
                f"choose with {source.line('names', 'bank', next(iter(said.values())))}"
            )
        labels.append(next(iter(said), ""))
    return labels


def _sides(values: pd.Series, is_own: bool) -> list[str]:
    """A value is a label as a whole, or if another differs from it only by left for right, or L for R."""
    texts = [tuple(re.findall(r"[^\W_]+", value.lower().replace("bank", " bank "))) for value in values]
    known, labels = set(texts), []
    for words in texts:
        whole = SIDE.fullmatch(plain("".join(words)))
        label = whole[1] if whole else "island" if is_own and words[:1] == ("island",) else ""
        for side, other in (("left", "right"), ("right", "left")):
            mirrored = tuple({side: other, side[0]: other[0]}.get(word, word) for word in words)
            if mirrored != words and mirrored in known and other not in words:
                label = side
        labels.append(label)
    return labels


def _joined(lines: list[Real]) -> list[Real]:
    """Pieces that meet end to end, as single lines."""
    if len(lines) < 2:
        return lines
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    return lines if len(merged) == len(lines) else [shapely.get_coordinates(line) for line in merged]
