"""Totals and radials in the LLUV text format of CODAR and WERA radars."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL, MAX_BEAM_MISMATCH, MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.quantities import currents as known
from subcurrent.io.quantities.fields import Field, absent, choose, settle_unit
from subcurrent.io.quantities.providers import HF_RADAR
from subcurrent.io.radar.maps import FLAGGED, CurrentMap, Reading, wrap_longitude
from subcurrent.io.text import read_text
from subcurrent.io.units import si_factor, unit_names

_MAX_ZONE = 14  # hours, of the time zone farthest from UTC
_YEARS = (1700, 2200)  # chosen within those that datetime64[ns] can hold
_SAME_UNIT = 1e-3  # relative; chosen to allow for a rounded factor
_MAX_BYTES = 2**26  # chosen far above the size of any one map
_NOT_CALCULABLE = 999.0
_QUALITY_TEST = re.compile(r"Q\d{3}|QC\w\w|PRIM")  # QARTOD, in which 4 is a failure
_KEYWORD = re.compile(r"%(\w+):?(.*)")
_SHARED = (known.LATITUDE, known.LONGITUDE, known.U, known.V, known.VECTOR_FLAG)
_TOTALS = (*_SHARED, known.U_ERROR, known.V_ERROR, *known.DILUTIONS)
_RADIALS = (*_SHARED, known.RADIAL_SPEED, known.RADIAL_AWAY, known.BEARING, known.HEADING, known.ERROR)


def read_lluv(path: Path, reading: Reading) -> Iterator[CurrentMap]:
    """The map in a file, if it is in the period."""
    header, rows = _split(path)
    kind = f"{header.get('filetype', '')} {header.get('tabletype', '')}".lower()
    if not (match := re.search(r"lluv\s+(rdl|tot)", kind)):
        raise InputError(f"{path}: %FileType is {header.get('filetype', '')!r}; only LLUV tots and rdls are read")
    reading.check_kind(path, radials=match[1] == "rdl")
    maker = "WERA" if re.search("wera|helzel", header.get("manufacturer", "").lower()) else "CODAR"
    reading.formats[f"{maker} LLUV"] = None
    time = _time(path, header, reading)
    if not reading.in_period(path, np.array([time]))[0]:
        return

    columns = _columns(path, header.get("tablecolumntypes", "LOND LATD VELU VELV").upper().split(), rows)
    source, quantities = reading.source, _RADIALS if reading.radials else _TOTALS
    fields = choose(str(path), [Field(*pair) for pair in enumerate(columns)], quantities, source, HF_RADAR)
    unit, scale = _velocity_unit(path, header, reading)
    values = {}
    for one in (one for one in quantities if one.name in fields):
        field = fields[one.name]
        values[one.name] = np.where(np.abs(columns[field.text]) == _NOT_CALCULABLE, np.nan, columns[field.text])
        if one.kind == "velocity":
            settled = settle_unit(str(path), field._replace(unit=unit), one, source)
            values[one.name] *= scale * settled.factor
            reading.note(f"errors from {field.text}" if one.name.endswith("error") else f"velocities in {settled}")
        elif one.kind == "number":
            values[one.name] = columns[field.text]
    if "radial_away" in values:
        values["radial_speed"] = -values.pop("radial_away")
    needed = [known.LATITUDE, known.LONGITUDE, *([] if "radial_speed" in values else [known.U, known.V])]
    for one in (*needed, *([known.BEARING] if reading.radials and "heading" not in values else [])):
        if one.name not in values:
            raise absent(f"{path}, %TableColumnTypes", one.name, list(columns), [one], source)
    north, east = values.pop("latitude"), values.pop("longitude")
    if (wrong := (np.abs(north) > MAX_LATITUDE) | (np.abs(east) > MAX_LONGITUDE)).any():
        raise InputError(f"{path}, line {list(rows)[wrong.argmax()]}: LATD and LOND are not latitude and longitude")
    position = north + 1j * wrap_longitude(east)
    if reading.radials:
        _settle_beam(path, values, north.size)

    flags = source.flags.upper()
    tests = [one == 4 for name, one in columns.items() if _QUALITY_TEST.fullmatch(name) or name == flags]
    rejected = {FLAGGED: np.any(tests, axis=0)} if tests and flags != "NONE" else {}
    for name, value in source.select.items():
        if name.upper() in columns and re.fullmatch(r"-?\d+\.?\d*", value):
            source.known.add(name)
            rejected[f"with another {name}"] = columns[name.upper()] != float(value)
    usable, values = reading.screen(str(path), position, values, rejected)
    station = " ".join(header.get("site", "").split()[:1] + header.get("origin", "").split()) or str(path)
    yield CurrentMap(path, time, 0.0, position[usable], values, station)


def _split(path: Path) -> tuple[dict[str, str], dict[int, str]]:
    """The keywords in force for the first LLUV table, and its rows by line number."""
    header: dict[str, str] = {}
    rows: dict[int, str] = {}
    inside = False
    for number, text in enumerate(read_text(path, max_bytes=_MAX_BYTES).split("\n"), 1):
        line = text.strip()
        if not line.startswith("%"):
            if inside and line:
                rows[number] = line
        elif match := _KEYWORD.match(line):
            key = match[1].lower()
            if key == "tablestart":
                inside = header.get("tabletype", "LLUV").upper().startswith("LLUV")
            elif key == "tableend" and inside:
                return header, rows
            else:
                header[key] = match[2].partition("%%")[0].strip()
    if inside or "end" not in header:
        raise InputError(f"{path} is cut short: its LLUV table has no %TableEnd; copy or download it again")
    raise InputError(f"{path} is a CODAR file with no LLUV table of currents")


def _time(path: Path, header: dict[str, str], reading: Reading) -> np.datetime64:
    source = reading.source
    zone = header.get("timezone", f"{source.utc_offset or 0:f}")
    if "timezone" in header:
        source.keeps_zone()
    elif source.utc_offset is None:
        source.assume("times are in UTC")
    # The hours from UTC include any daylight saving.
    match = re.fullmatch(r'(?:"[^"]*"\s*|[A-Za-z]\S*\s+)?([-+]?\d\d?(?:\.\d*)?)(?:\s.*)?', zone)
    hours = float(match[1]) if match else 0.0 if zone.strip('"').upper() in ("UTC", "GMT") else np.inf
    if abs(hours) > _MAX_ZONE:
        raise InputError(f'{path}: %TimeZone is {zone!r}; it needs the hours from UTC, as in "EST" -5.000 0')
    if hours:
        reading.note(f"times converted from UTC{hours:+g}")
    stamp = header.get("timestamp", "")
    try:
        time = datetime.strptime(" ".join(stamp.split()), "%Y %m %d %H %M %S") - timedelta(hours=hours)
    except (ValueError, OverflowError):
        time = datetime.min
    if not _YEARS[0] < time.year < _YEARS[1]:
        raise InputError(f"{path}: %TimeStamp is {stamp!r}; expected a time such as 2024 03 13 14 30 00")
    return np.datetime64(time, "ns")


def _velocity_unit(path: Path, header: dict[str, str], reading: Reading) -> tuple[str, float]:
    """A known unit, and the factor to it."""
    if "uvunits" not in header:
        reading.source.assume("velocities are in cm/s, as usual for LLUV")
    declared = header.get("uvunits", '"cm/s" 0.01')
    if not (match := re.fullmatch(r'"?([^"]+?)"?\s+(\d*\.?\d+\.?(?:[eE]-?\d)?)', declared)) or not float(match[2]):
        raise InputError(f'{path}: %UVUnits is {declared!r}; expected a name and its size in m/s, as in "cm/s" 0.01')
    size = float(match[2])
    same = (unit for unit in unit_names("velocity") if np.isclose(si_factor("velocity", unit) or 0, size, _SAME_UNIT))
    return next(((unit, 1.0) for unit in same), ("m/s", size))


def _columns(path: Path, names: list[str], rows: dict[int, str]) -> dict[str, np.ndarray]:
    def parse(lines: list[str]) -> np.ndarray | None:
        try:
            table = np.loadtxt(lines, comments="%", ndmin=2) if lines else np.empty((0, len(names)))
        except ValueError:
            return None
        return table if table.shape == (len(lines), len(names)) else None

    if (table := parse(list(rows.values()))) is None:
        number = next((number for number, line in rows.items() if parse([line]) is None), min(rows))
        raise InputError(f"{path}, line {number}: expected {len(names)} numbers, as %TableColumnTypes lists")
    return dict(zip(names, np.where(np.abs(table) < LEAST_FILL, table, np.nan).T, strict=True))


def _settle_beam(path: Path, values: dict[str, np.ndarray], size: int) -> None:
    """Leave a `radial_speed` and a `heading` in place of the columns that give them."""
    names = ("u", "v", "radial_speed", "bearing", "heading")
    u, v, speed, bearing, heading = (values.pop(name, np.full(size, np.nan)) for name in names)
    # HEAD holds at the cell, where the meridian has turned, but some writers point it along the flow instead.
    agrees = np.isnan(bearing) | (np.cos(np.radians(heading - bearing)) < -np.cos(np.radians(MAX_BEAM_MISMATCH)))
    heading = np.where(agrees, heading, bearing + 180)
    along = u * np.sin(np.radians(heading)) + v * np.cos(np.radians(heading))
    if np.nansum(along * speed) < 0:
        raise InputError(
            f"{path}: VELO contradicts VELU and VELV; it must be positive toward the radar, or be named as "
            "radial_away in &reading names"
        )
    values |= {"radial_speed": np.where(np.isnan(speed), along, speed), "heading": heading}
