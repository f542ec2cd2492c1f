"""Totals and radials in the LLUV text format of CODAR and WERA radars."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.limits import LEAST_FILL, MAX_BEAM_MISMATCH, MAX_LATITUDE, MAX_LONGITUDE
from subcurrent.io.radar.maps import (
    FLAGGED,
    UNIT_SETTING,
    CurrentMap,
    Reading,
    radial_values,
    vector_flag_failures,
    wrap_longitude,
)
from subcurrent.io.text import read_start, read_text
from subcurrent.io.units import si_factor

_HEAD_BYTES = 2048  # chosen to hold the keywords that show the format
_MAX_ZONE = 14  # hours, of the time zone farthest from UTC
_YEARS = (1700, 2200)  # chosen within those that datetime64[ns] can hold
_SAME_UNIT = 1e-3  # relative; chosen to allow for a rounded factor
_MAX_BYTES = 2**26  # chosen far above the size of any one map
_NOT_CALCULABLE = 999.0
_QUALITY_TEST = re.compile(r"Q\d{3}|QC\w\w|PRIM")  # QARTOD, in which 4 is a failure
_KEYWORD = re.compile(r"%(\w+):?(.*)")
_ERRORS = {"u_error": ("UQAL", "UACC"), "v_error": ("VQAL", "VACC")}
_RADIAL_ERRORS = dict.fromkeys(_ERRORS, ("EACC", "ETMP", "STDV", "ESPC"))


def is_lluv(path: Path) -> bool:
    """Whether a readable file starts with the keywords of the format."""
    start = read_start(path, _HEAD_BYTES).replace(b"\0", b"")
    return re.search(rb"%(CTF:\s*\d|(File|Table)Type:\s*LLUV)", start, re.IGNORECASE) is not None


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
    factor = _velocity_factor(path, header, reading)
    _require(path, columns, "LATD", "LOND")
    north, east = (_known(columns[name]) for name in ("LATD", "LOND"))
    if (wrong := (np.abs(north) > MAX_LATITUDE) | (np.abs(east) > MAX_LONGITUDE)).any():
        raise InputError(f"{path}, line {list(rows)[wrong.argmax()]}: LATD and LOND are not latitude and longitude")
    position = north + 1j * wrap_longitude(east)
    if reading.radials:
        values = _radials(path, columns, factor)
    else:
        _require(path, columns, "VELU", "VELV")
        values = {"u": factor * _known(columns["VELU"]), "v": factor * _known(columns["VELV"])}
        if dilution := next((name for name in ("GDOP", "HDOP") if name in columns), None):
            values["dilution"] = columns[dilution]
    for name, choices in (_RADIAL_ERRORS if reading.radials else _ERRORS).items():
        if source := next((choice for choice in choices if choice in columns), None):
            values[name] = factor * _known(columns[source])
            reading.note(f"errors from {source}")

    rejected = vector_flag_failures(columns["VFLG"]) if "VFLG" in columns else {}
    if tests := [column == 4 for name, column in columns.items() if _QUALITY_TEST.fullmatch(name)]:
        rejected[FLAGGED] = np.any(tests, axis=0)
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
    zone = header.get("timezone", "UTC")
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


def _velocity_factor(path: Path, header: dict[str, str], reading: Reading) -> float:
    declared = header.get("uvunits", '"cm/s" 0.01')
    if not (match := re.fullmatch(r'"?([^"]+?)"?\s+(\d*\.?\d+\.?(?:[eE]-?\d)?)', declared)) or not float(match[2]):
        raise InputError(f'{path}: %UVUnits is {declared!r}; expected a name and its size in m/s, as in "cm/s" 0.01')
    if reading.units and not np.isclose(si_factor("velocity", reading.units) or 0, float(match[2]), rtol=_SAME_UNIT):
        raise InputError(f"{path} is in {match[1]}, but {UNIT_SETTING} is {reading.units!r}; remove the setting")
    reading.note(f"velocities in {match[1]}")
    return float(match[2])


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


def _require(path: Path, columns: dict[str, np.ndarray], *names: str) -> None:
    if absent := [name for name in names if name not in columns]:
        raise InputError(f"{path}: %TableColumnTypes has no {absent[0]}")


def _known(column: np.ndarray) -> np.ndarray:
    return np.where(np.abs(column) == _NOT_CALCULABLE, np.nan, column)


def _radials(path: Path, columns: dict[str, np.ndarray], factor: float) -> dict[str, np.ndarray]:
    absent = np.full(columns["LATD"].shape, np.nan)
    u, v, speed, bearing, heading = (_known(columns.get(n, absent)) for n in ("VELU", "VELV", "VELO", "BEAR", "HEAD"))
    if "HEAD" not in columns:
        _require(path, columns, "BEAR")
    if not {"VELU", "VELV"} <= set(columns):
        _require(path, columns, "VELO")
    # HEAD holds at the cell, where the meridian has turned, but some writers point it along the flow instead.
    agrees = np.isnan(bearing) | (np.cos(np.radians(heading - bearing)) < -np.cos(np.radians(MAX_BEAM_MISMATCH)))
    values = radial_values(speed, np.where(agrees, heading, bearing + 180))
    along = u * values["beam_x"] + v * values["beam_y"]
    if np.nansum(along * speed) < 0:
        raise InputError(f"{path}: VELO contradicts VELU and VELV; it must be positive toward the radar")
    return values | {"speed": factor * np.where(np.isnan(speed), along, speed)}
