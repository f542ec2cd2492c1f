"""Velocity vectors from the text files of OpenPIV and PIVlab, placed on the map by the settings."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.river.bare import is_bare, matrix, number_rows
from subcurrent.io.river.points import Hints, kept, metres_per, points, without_wild
from subcurrent.io.river.systems import map_unit, named
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted

_OPENPIV = re.compile(r"#\s*x\s+y\s+u\s+v(\s+(flags?|mask|s2n|sig2noise\w*))+\s*$", re.IGNORECASE)
_PIVLAB = re.compile(r"x \[([^]]+)\].y \[\1\].u \[([^]]+)\].v \[\2\](.Vector type)?")


def is_piv(text: str) -> bool:
    first = text[:2000].lstrip().partition("\n")[0]
    heading = _PIVLAB.match(first)
    is_pivlab = first.startswith("PIVlab") or (heading and (heading[3] or heading[1] == "px"))
    return bool(is_pivlab or _OPENPIV.match(first)) or is_bare(text)


def read_piv(path: Path, text: str, hints: Hints) -> pd.DataFrame:
    lines = text.split("\n")
    head = [line.strip() for line in lines[:5]]
    at, heading = next(((k, match) for k, line in enumerate(head) if (match := _PIVLAB.match(line))), (-1, None))
    titles = [k for k, line in enumerate(head) if line.startswith(("PIVlab", "FRAME:"))]
    program = "PIVlab" if heading or titles else "OpenPIV"
    values = matrix(path, number_rows(path, lines, max([at, *titles]) + 1))
    if values.shape[1] < 4 or (program == "OpenPIV" and values.shape[1] > 6):
        raise InputError(
            f"{path} has {counted(values.shape[1], 'column')}, so it is not PIV output, which has x, y, u, v and up "
            "to two flags; name the columns in a header"
        )
    if program == "PIVlab":  # of its vector types, 1 is measured, 0 masked, and the others replaced
        rejected = values[:, 4] != 1 if heading and heading[3] and values.shape[1] > 4 else np.zeros(len(values), bool)
    else:
        rejected = _flagged(values[:, 4:], next(filter(None, head), ""))

    length, speed = _scales(path, heading, hints)
    if hints.piv_y is None:
        raise InputError(f"{path} is {program} output, which does not say which way y points; set &inputs piv_y")
    y_sign, v_sign = (1 if way == "up" else -1 for way in (hints.piv_y, hints.piv_v or hints.piv_y))
    turn = np.exp(1j * np.radians(hints.piv_rotation))
    x, y, u, v = values[:, :4].T
    offset = length * turn * (x + 1j * y_sign * y) / map_unit(named(hints.crs))
    position, velocity = complex(*(hints.piv_origin or (0, 0))) + offset, speed * turn * (u + 1j * v_sign * v)
    report = (
        f"{program} output, {counted(len(x), 'vector')}; a unit is {length:g} m and {speed:g} m/s; "
        f"y points {hints.piv_y}"
    )
    table = points({"x": position.real, "y": position.imag, "u": velocity.real, "v": velocity.imag}, report)
    table = kept(path, table, ~rejected, "vector", "flagged or masked")
    table = kept(path, table, table.notna().all(axis=1), "vector", "NaN")
    table = kept(path, table, (table["u"] != 0) | (table["v"] != 0), "vector", "exactly zero")
    return without_wild(path, table, "check &inputs piv_scale and piv_interval")


def _flagged(extras: Real, header: str) -> np.ndarray:
    """Without a header, a column of small whole numbers is a flag, and any other a signal-to-noise ratio."""
    names = header.lstrip("#").lower().split()[4:] if _OPENPIV.match(header) else []
    if len(names) == extras.shape[1]:
        flags = np.array([name.startswith(("flag", "mask")) for name in names], bool)
    else:
        flags = np.array([np.isin(column, (0, 1, 2, 3)).all() for column in extras.T], bool)
    return np.count_nonzero(extras[:, flags], axis=1) > 0


def _scales(path: Path, heading: re.Match[str] | None, hints: Hints) -> tuple[float, float]:
    """Metres in a unit of position, and m/s in a unit of velocity."""
    if heading and heading[1] != "px":
        length = metres_per(path, heading[1])
        if hints.piv_scale not in (None, length):
            raise InputError(f"{path} is calibrated, in {heading[1]}; remove &inputs piv_scale")
        if speed := si_factor("velocity", heading[2]):
            if hints.piv_interval not in (None, 1):
                raise InputError(f"{path} is calibrated, in {heading[2]}; remove &inputs piv_interval")
            return length, speed
    else:
        length = hints.piv_scale or 0.0
    if not length or not hints.piv_interval:
        raise InputError(
            f"{path} is PIV output without real units. Set &inputs piv_scale to the metres in a unit of x, and "
            "piv_interval to the seconds between frames; both are 1 if the file is in m and m/s"
        )
    return length, length / hints.piv_interval
