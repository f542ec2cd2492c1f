"""The variables of a NetCDF file that give currents or radials, their errors and their flags."""

from collections.abc import Callable
from dataclasses import replace

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf.clock import find_clock
from subcurrent.io.netcdf.contents import Contents, Found, labels
from subcurrent.io.netcdf.flags import find_flags, has_failed
from subcurrent.io.netcdf.variables import attribute, locate
from subcurrent.io.quantities import currents as known
from subcurrent.io.quantities.fields import Field, absent
from subcurrent.io.quantities.providers import DOLFYN
from subcurrent.io.radar.maps import FLAGGED, Reading, radial_sign
from subcurrent.io.tables.vectors import from_polar, is_from
from subcurrent.io.units import si_factor

_ERROR_ENDINGS = ("err", "error", "std", "sd", "stdev", "stddev", "standard_error")


def find_velocities(contents: Contents, reading: Reading) -> dict[str, Found]:
    """`u` and `v`, `speed` and `direction`, or `radial_speed`, as yet without their units."""
    path, source = contents.path, contents.source
    source.known.update(one.name for one in (known.RADIALS if reading.radials else known.CURRENTS))
    pairs = [(known.U, known.V), (known.SPEED, known.DIRECTION)][:: -1 if reading.prefers_polar else 1]
    if reading.radials:
        if not (source.names or _is_marked_radial(contents) or _has_beams(contents)) and contents.candidates(known.U):
            reading.check_kind(path, radials=False)
        if speed := contents.find(known.RADIAL_AWAY) or contents.find(known.RADIAL_SPEED):
            return {"radial_speed": speed}
        raise contents.absent("radial velocity", [known.RADIAL_SPEED])
    # Files of radials have u and v too, which are only the part along the beam.
    is_named = bool({"u", "speed"} & set(source.names))
    reading.check_kind(path, radials=not is_named and _is_marked_radial(contents))
    if contents.provider is DOLFYN and "u" not in source.names:
        return _unstack(contents)
    for pair in pairs:
        if len(found := contents.find_all(pair)) == len(pair):
            reading.check_kind(path, radials=not is_named and "speed" in found and _has_beams(contents))
            first, second = (one.variable for one in found.values())
            if set(first.dimensions) != set(second.dimensions):
                raise InputError(f"{path}: {first.name} and {second.name} are on different grids; interpolate them")
            return found
    reading.check_kind(path, radials=not is_named and _has_beams(contents))
    heading, lacking = ("northward", known.V) if contents.candidates(known.U) else ("eastward", known.U)
    raise contents.absent(f"{heading} current", [lacking])


def _has_beams(contents: Contents) -> bool:
    return any(contents.candidates(one) for one in (known.BEARING, known.DIRECTION_AWAY))


def _is_marked_radial(contents: Contents) -> bool:
    marks = known.RADIAL_SPEED.standard_names.split()
    return any(field.standard_name in marks or field.text.upper() == "RDVA" for field in contents.fields)


def _unstack(contents: Contents) -> dict[str, Found]:
    """East and north from dolfyn's `vel`, whose first dimension is the direction."""
    system, found = contents.text("coord_sys"), contents.find(known.U)
    if found is None or not found.variable.ndim:
        raise InputError(f"{contents.path} was written by dolfyn, but has no variable vel")
    axis = contents.dataset.variables.get(along := found.variable.dimensions[0])
    points = ["E", "N"] if axis is None else labels(axis).ravel()[:2].tolist()
    if system != "earth" or found.variable.shape[0] <= 1 or points != ["E", "N"]:
        raise InputError(
            f"{locate(found.variable)} is dolfyn's velocity in {system} coordinates, not east and north; "
            "turn it with dolfyn.rotate2(ds, 'earth'), and save it again"
        )
    if "declination" not in contents.attributes and not contents.number("magnetic_var_deg"):
        contents.source.warn("the file has no declination, so its north may be magnetic; see dolfyn.set_declination")
    parts = enumerate((known.U, known.V))
    return {one.name: found._replace(quantity=one, window={**found.window, along: index}) for index, one in parts}


def is_map(contents: Contents, reading: Reading) -> bool:
    """Whether a file holds maps, rather than a mooring's record or a list of vectors that each have a time."""
    first = next(iter(find_velocities(contents, reading).values()))
    if (clock := find_clock(first.variable, contents.source)) is None or not (time := set(clock.dimensions)):
        return True
    axes = [field for one in (known.LATITUDE, known.LONGITUDE) for field in contents.candidates(one)]
    placed = {name for field in axes for name in contents.variables[field.position].dimensions} & set(first.sizes)
    others = {name for name, size in first.sizes.items() if size > 1} - time
    if placed == time and not others:
        return False
    if reading.radials or first.field.standard_name.startswith("surface_") or len(others) > 1:
        return True
    return bool(others & placed if others else placed - time)


class Measured:
    """`found` has the velocities and all that goes with them, by quantity and with factors to SI."""

    def __init__(self, contents: Contents, reading: Reading) -> None:
        self._contents, self._reading = contents, reading
        self.velocities = find_velocities(contents, reading)
        self.first = next(iter(self.velocities.values()))
        self.fields = contents.on_cells(self.first.variable)
        found = self.velocities | (self._beam() if reading.radials else {})
        self.found = {name: self._with_unit(one) for name, one in found.items()} | self._errors()
        dilutions = () if reading.radials else known.DILUTIONS
        self.found |= contents.find_all([known.VECTOR_FLAG, *dilutions], self.fields)
        if (dilution := self.found.get("dilution")) is not None:
            if degrees := si_factor("direction", dilution.field.unit):
                self.found["beam_angle"] = self.found.pop("dilution")._replace(factor=degrees)
            reading.note(f"dilution of precision from {'the beam angle ' * bool(degrees)}{dilution.field.text!r}")
        taken = {one.field.text for one in self.found.values()}
        self._flags = find_flags(
            contents, list(self.velocities.values()), [f for f in self.fields if f.text not in taken]
        )

    def values(self, read: Callable[[Found], np.ndarray]) -> dict[str, np.ndarray]:
        """In SI, with a speed and direction as `u` and `v`, and `radial_speed` toward the radar."""
        values = {name: one.factor * read(one) for name, one in self.found.items()}
        if "error" in values and (values["error"] < 0).any():  # so it is the mismatch of a profiler's beams
            self._contents.source.warn(f"{self.found['error'].field.text!r} is ignored: no standard error is negative")
            del values["error"]
        if "direction" in values:
            comes = is_from(self.found["direction"].field)
            self._reading.note(f"the direction is where the water flows {'from' if comes else 'to'}")
            values["u"], values["v"] = from_polar(values.pop("speed"), values.pop("direction"), comes)
        return values

    def rejected(self, read: Callable[[netCDF4.Variable], np.ndarray]) -> dict[str, np.ndarray]:
        """For each reason, the cells that are not to be used."""
        reasons = self._contents.unselected(read)
        for flag in self._flags:
            reasons[FLAGGED] = reasons.get(FLAGGED, False) | has_failed(flag, read(flag), self._contents.source)
        return reasons

    def _beam(self) -> dict[str, Found]:
        # Some converters give CODAR's heading the standard name of the direction away, so the bearing comes first.
        choices = [known.BEARING, known.DIRECTION_AWAY, known.HEADING]
        for one in sorted(choices, key=lambda one: one.name not in self._contents.source.names):
            if found := self._contents.find(one, self.fields):
                return {"heading" if one is known.HEADING else "bearing": found}
        names = [field.text for field in self.fields]
        raise absent(locate(self.first.variable), "direction", names, choices, self._contents.source)

    def _with_unit(self, found: Found) -> Found:
        variable, unit = found.variable, self._contents.unit(found)
        north = f"{attribute(variable, 'reference_datum')} {found.field.unit}".lower()
        if "magnetic" in north or variable.name.upper().endswith("CUR_MAG"):
            raise InputError(f"{locate(variable)} refers to magnetic north; turn it to true north first")
        self._reading.note(f"{variable.name!r} in {unit}")
        if found.quantity not in (known.RADIAL_SPEED, known.RADIAL_AWAY):
            return found._replace(factor=unit.factor)
        field = found.field._replace(long_name=f"{found.field.long_name} {attribute(variable, 'positive')}")
        sign = radial_sign(locate(variable), field, found.quantity, self._reading, assume=False)
        return found._replace(factor=sign * unit.factor)

    def _errors(self) -> dict[str, Found]:
        contents, source, errors = self._contents, self._contents.source, {}
        own = {"radial_speed": known.ERROR, "u": known.U_ERROR, "v": known.V_ERROR}
        wanted = {"error": known.ERROR} | {
            own[name].name: replace(own[name], aliases=f"{own[name].aliases} {_error_names(one.field)}")
            for name, one in self.velocities.items()
            if name in own
        }
        # Writers give errors all kinds of standard names, so only the proper one counts.
        fields = [
            f if f.standard_name.endswith("standard_error") else f._replace(standard_name="") for f in self.fields
        ]
        for name, found in contents.find_all(list(wanted.values()), fields).items():
            text, unit = found.field.text, source.units.get(name, found.field.unit)
            if factor := si_factor("velocity", unit):
                self._reading.note(f"{name} from {text!r} in {unit}")
                errors[name] = found._replace(factor=factor)
            elif unit in ("", "1") and "normal" in found.field.long_name.lower():  # a share of the signal's variance
                self._reading.note(f"{text!r} is ignored, as it is normalised")
            else:
                source.warn(
                    f"the error {text!r} is ignored, as it has no velocity unit; if it is a velocity, add "
                    f"{source.line('units', name, 'UNIT')}, and if not, {source.line('names', name, 'none')}"
                )
        return errors


def _error_names(field: Field) -> str:
    return " ".join(f"{field.text}_{end}" for end in _ERROR_ENDINGS)
