"""What a bare z means, in a raster, a geometry or a file without a header: its sense and its unit."""

from pathlib import Path

from pyproj import CRS

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, settle_unit
from subcurrent.io.quantities.river import VALUES
from subcurrent.io.river.points import LOCAL, Hints
from subcurrent.io.river.systems import horizontal, map_unit


def heights(path: Path, z: Real, field: Field, wanted: str, hints: Hints, crs: str | None) -> tuple[str, Real, str]:
    """The quantity that `z` holds, its values in m, and words for the report.

    `wanted` is what the input takes. `field.standard_name` is the quantity that the file or `&reading` names, if any.
    """
    source, system = hints.source, crs or (hints.crs if hints.crs != LOCAL else None)
    plane = horizontal(system, path) if system else None
    axis = next(iter(CRS(system).axis_info[2:]), None) if system else None
    is_down, name = bool(axis and axis.direction == "down"), field.standard_name
    if wanted not in ("bed", "depth"):
        name = wanted
    elif name not in source.names:
        if hints.z_kind:
            said, name = name, "depth" if hints.z_kind == "depth" else "bed_level"
            if is_down and name != "depth":
                source.warn(f"{field.text!r} counts down, as its vertical system says, whatever &inputs z_kind is")
            elif said not in ("", name):
                source.warn(f"the file gives {field.text!r} as a {said}, but &inputs z_kind is {hints.z_kind!r}")
        elif is_down and not (name == wanted == "depth"):
            name = "bed_level"
        elif not name:
            name = "bed_level"
            if not axis:
                source.assume(f"{field.text!r} is a level, positive up, since &inputs z_kind is not set")
    quantity = VALUES[name]
    source.known.add(name)
    field = field._replace(unit=field.unit or (axis.unit_name if axis else ""))
    if not (field.unit or source.unit_of(quantity).unit) and map_unit(plane) != 1:
        raise InputError(f"{path}: its map is not in metres, and {field.text!r} has no unit; set &inputs z_units")
    unit = settle_unit(str(path), field, quantity, source)
    if is_down and name != "depth":
        return name, -z * unit.factor, f"{field.text} is depth below its datum ({unit})"
    return name, z * unit.factor, f"{field.text} is {name} ({unit})"
