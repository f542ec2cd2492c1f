"""Where the bins of a profiler in NetCDF lie in the water."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import MAX_DEPTH
from subcurrent.io.netcdf.contents import Contents, Found
from subcurrent.io.netcdf.flags import read_unflagged
from subcurrent.io.netcdf.variables import attribute, locate, read_values
from subcurrent.io.quantities import currents as known
from subcurrent.io.quantities.fields import Field
from subcurrent.io.quantities.providers import DOLFYN
from subcurrent.io.quantities.quality import check_range
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.radar.maps import Reading

_METRES_PER_DECIBAR = 0.993  # in sea water of 1027 kg/m3
_BEAM_ANGLE = 25.0  # degrees from the vertical, of Nortek's profilers; Teledyne's files state theirs


class Bins:
    """Arrays are on `dimensions`: the time's, and that of the bins or '/'."""

    def __init__(self, contents: Contents, u: Found, dimensions: Sequence[str], reading: Reading) -> None:
        self._contents, self._u, self._dimensions, self._reading = contents, u, dimensions, reading
        self._is_dolfyn, given = contents.provider is DOLFYN, contents.source.names.values()
        # A bare `height` may count from anywhere.
        self._fields = [
            field
            for field in contents.on_cells(u.variable)
            if field.text in given or not field.standard_name.startswith("sea_floor_depth")
            if field.text in given or field.text.lower() != "height" or field.standard_name.endswith("floor")
        ]
        self.in_side_lobes = np.zeros((1, 1), bool)

    def place(self) -> dict[str, np.ndarray]:
        """Each bin's `depth` below the surface or `height` above the bed."""
        contents, bins, given = self._contents, self._dimensions[1], self._contents.source.names
        fields = [field for field in self._fields if bins in ("/", *contents.variables[field.position].dimensions)]
        height, depth, z_up, distance, z = (
            self._find(one, fields)
            for one in (known.HEIGHT, known.DEPTH, known.Z_UP, known.RANGE, replace(known.Z, aliases="altitude"))
        )
        if z_up:
            return {"depth": -self._metres(z_up, "up")}
        if z and attribute(z.variable, "positive") and not depth:
            if re.search("bed|bottom|floor", label := z.field.long_name.lower()):
                height = height or z
            elif not re.search("sensor|instrument|transducer", label):
                depth = z
        if height and not {"depth", "range"} & set(given):
            return {"height": self._metres(height, "up")}
        if depth and "range" not in given and not (distance and bins == "/"):
            return {"depth": self._metres(depth, "down")}
        if distance:
            return self._from_sensor(distance)
        if bins == "/":
            return {}
        for field in (field for field in fields if field.text == bins):
            if attribute(axis := contents.variables[field.position], "positive").lower() == "down":
                return {"depth": self._metres(Found(axis, field, known.DEPTH, contents.window), "down")}
        raise InputError(
            f"{locate(self._u.variable)}: nothing places the bins along {bins}; add "
            f"{contents.source.line('names', 'depth', 'NAME')}, or likewise height (above the bed) or range (from the "
            "sensor)"
        )

    def _find(self, quantity: Quantity, fields: list[Field]) -> Found | None:
        """What is measured along more dimensions comes before what is nominal."""
        contents = self._contents
        if quantity.name in contents.source.names:
            return contents.find(quantity, fields)
        ranks = {field: sum(size > 1 for size in contents.variables[field.position].shape) for field in fields}
        groups = ([f for f in fields if ranks[f] == rank] for rank in sorted(set(ranks.values()), reverse=True))
        return next(filter(None, (contents.find(quantity, group) for group in groups)), None)

    def _metres(self, found: Found, positive: str) -> np.ndarray:
        """A vertical distance, counted `positive` ('up' or 'down'), and NaN where it is flagged as bad."""
        contents, variable = self._contents, found.variable
        unit = contents.unit(found)
        sign = 1 if attribute(variable, "positive").lower() in ("", positive) else -1
        values = sign * unit.factor * read_unflagged(contents, found, self._dimensions)
        either_way = replace(found.quantity, limits=(-MAX_DEPTH, MAX_DEPTH), hint="")
        check_range(str(contents.path), values, found.field, either_way, unit, contents.source)
        self._reading.note(f"{found.quantity.name} from {variable.name!r}")
        return values

    def _from_sensor(self, distance: Found) -> dict[str, np.ndarray]:
        contents, (set_height, set_depth) = self._contents, self._reading.sensor
        above = self._metres(distance, "up")
        # dolfyn adds the sensor's height to the range if it looks up, and its depth if it looks down.
        offset = contents.number("range_offset", "h_deploy") if self._is_dolfyn else None
        if distance.field.text.lower() != "height_above_sensor" and not attribute(distance.variable, "positive"):
            above = self._looks(distance) * (above - (offset or 0))
        is_up = not (above < 0).any()
        below = self._sensor_depth(is_up, offset or 0) if set_depth is None else np.array(set_depth)
        if is_up:
            self._find_side_lobes(above, below)
        if set_height is not None:
            return {"height": set_height + above}
        if offset and set_depth is None:
            return {"height": offset + above} if is_up else {"depth": offset - above}
        if below is not None:
            return {"depth": below - above}
        for name, sign in (("height", 1), ("depth", -1)):
            if (value := contents.number(f"instrument_nominal_{name}")) is not None:
                self._reading.note(f"the sensor's place from instrument_nominal_{name}")
                return {name: value + sign * above}
        raise InputError(
            f"{locate(distance.variable)} counts from the sensor, whose place is not given; add &inputs sensor_height "
            "= 0.5 / (or --set inputs.sensor_height=0.5) with its height in m above the bed, or likewise sensor_depth"
        )

    def _looks(self, distance: Found) -> int:
        """1 if the sensor looks up, and -1 if down."""
        contents, (height, depth) = self._contents, self._reading.sensor
        way = contents.text("orientation").lower().removesuffix("ward")
        turn = contents.dataset.variables.get(distance.field.text.replace("range", "orientmat"))
        if way not in ("up", "down") and self._is_dolfyn and turn is not None and turn.shape[:2] == (3, 3):
            upward = read_values(turn, turn.dimensions[2:], dict.fromkeys(turn.dimensions[:2], 2))
            way = {1: "up", -1: "down"}.get(int(np.sign(np.nansum(upward))), way)
        if way not in ("up", "down"):
            if height is None and depth is None:
                raise InputError(
                    f"{locate(distance.variable)} does not say which way the sensor looks; set &inputs sensor_height "
                    "for one that looks up, or sensor_depth for one that looks down"
                )
            way = "down" if height is None else "up"
            contents.source.assume(f"the sensor looks {way}")
        return 1 if way == "up" else -1

    def _sensor_depth(self, is_up: bool, offset: float) -> np.ndarray | None:
        contents = self._contents
        fields = [f for f in self._fields if self._dimensions[1] not in contents.variables[f.position].dimensions]
        # dolfyn's depth includes the offset, and that of a sensor which looks down may be the distance to the bed.
        while (is_up or not self._is_dolfyn) and (sensor := self._find(known.SENSOR_DEPTH, fields)):
            if np.isfinite(below := self._metres(sensor, "down")).any():
                return below - offset
            fields = [field for field in fields if field.text != sensor.field.text]
        for field in fields:
            variable, name = contents.variables[field.position], field.text.lower()
            if name == "nominal_depth":
                return self._metres(Found(variable, field, known.SENSOR_DEPTH, contents.window), "down")
            is_pressure = self._is_dolfyn and name in ("pressure", "pressure_avg") and field.unit == "dbar"
            if is_pressure and ((pressure := read_values(variable, self._dimensions, contents.window)) > 0).any():
                contents.source.assume(f"{field.text!r} is 0 at the surface, and gives the sensor's depth")
                return _METRES_PER_DECIBAR * pressure
        return None

    def _find_side_lobes(self, above: np.ndarray, below: np.ndarray | None) -> None:
        """The surface echoes in a slanted beam's side lobes. Other providers than dolfyn flag these bins themselves."""
        contents = self._contents
        if self._is_dolfyn and below is None:
            contents.source.warn("the sensor's depth is unknown, so bins spoilt by the surface's echo are kept")
        elif self._is_dolfyn and below is not None:
            if (angle := contents.number("beam_angle")) is None:
                contents.source.assume(f"the beams slant by {_BEAM_ANGLE:g} degrees")
            reach = below * np.cos(np.radians(angle or _BEAM_ANGLE)) - (contents.number("cell_size") or 0)
            self.in_side_lobes = above > reach
