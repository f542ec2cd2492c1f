"""Velocity vectors from the text files of OpenPIV and PIVlab, placed on the map by the settings."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.river import U
from subcurrent.io.river.bare import is_bare, matrix, number_rows
from subcurrent.io.river.points import Hints, kept, points, without_wild
from subcurrent.io.river.systems import map_unit, named
from subcurrent.io.units import si_factor
from subcurrent.io.wording import counted

_OPENPIV = re.compile(r"(?i)(#?)\s*x[\s,;]+y[\s,;]+u[\s,;]+v((?:[\s,;]+(?:flags?|mask|s2n|sig2noise\w*))*)\s*$")
_PIVLAB = re.compile(r"x \[([^]]+)\].y \[\1\].u \[([^]]+)\].v \[\2\](.w \[\2\])?(.Vector type)?")
_CALIBRATION = re.compile(r"conversion factor xy \(px -> \w+\): (?!1,)([\d.e-]+)")
_CODES, _MEASURED = (0, 1, 2, 3), (1, 3)  # PIVlab's vector types: masked, first peak, replaced, second peak


def is_piv(text: str, hints: Hints) -> bool:
    """Whether only a PIV program writes this; or it may have, and the settings say so."""
    first = text[:2000].lstrip().partition("\n")[0]
    if heading := _PIVLAB.match(first):
        return bool(heading[4] or heading[1] == "px" or hints.piv_y)
    if heading := _OPENPIV.match(first):
        return bool((heading[1] and heading[2]) or hints.piv_scale)
    return first.startswith("PIVlab") or is_bare(text)


def read_piv(path: Path, text: str, hints: Hints) -> pd.DataFrame:
    lines, source = text.split("\n"), hints.source
    head = [line.strip() for line in lines[:5]]
    heading = next(filter(None, map(_PIVLAB.match, head)), None)
    named_flags = next((match[2] for match in map(_OPENPIV.match, head) if match), None)
    titles = [k for k, line in enumerate(head) if line.startswith(("PIVlab", "FRAME:", "x [")) or _OPENPIV.match(line)]
    values = matrix(path, number_rows(path, lines, max(titles, default=-1) + 1))
    is_pivlab = named_flags is None and (bool(titles) or _has_types(values, source))
    program, extras = "PIVlab" if is_pivlab else "OpenPIV", values[:, 4:]
    if values.shape[1] < 4 or (not is_pivlab and values.shape[1] > 6):
        raise InputError(
            f"{path} has {counted(values.shape[1], 'column')}, so it is not PIV output, which has x, y, u, v and up "
            "to two flags; name the columns in a header"
        )
    names = re.findall(r"\w+", (named_flags or "").lower())
    coded = [k for k, column in enumerate(extras.T) if np.isin(column, _CODES).all()]  # unlike a signal-to-noise ratio
    if is_pivlab:  # the type follows v, or w, and older versions write none
        types = [int(bool(heading[3]))] * bool(heading[4]) if heading else [k for k in coded if extras[:, k].any()]
        rejected = ~np.isin(extras[:, [k for k in types[:1] if k < min(2, extras.shape[1])]], _MEASURED).all(axis=1)
    else:
        if len(names) == extras.shape[1]:
            coded = [k for k, name in enumerate(names) if name.startswith(("flag", "mask"))]
        rejected = (extras[:, coded] != 0).any(axis=1)
    rejected &= source.flags != "none"

    if not heading and (factor := _CALIBRATION.search(" ".join(head))) and hints.piv_scale not in (None, 1):
        raise InputError(f"{path} is calibrated already, by {factor[1]}; set &inputs piv_scale and piv_interval to 1")
    if source.unit_of(U).unit:
        source.warn(f"{source.unit_of(U).setting} has no effect on PIV output; piv_scale and piv_interval scale it")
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


def _has_types(values: Real, source: Input) -> bool:
    """Whether a fifth column without a name holds PIVlab's types, where 0 is no vector; to OpenPIV, 0 is a good one."""
    if values.shape[1] < 5 or not np.isin(values[:, 4], _CODES).all():
        return False
    if source.flags in ("pivlab", "openpiv"):
        return source.flags == "pivlab"
    codes = values[np.nan_to_num(values[:, 2:4]).any(axis=1), 4]
    if codes.all():
        source.assume("the fifth column is PIVlab's vector type, since no vector has 0 there")
    elif np.mean(codes == 0) < 0.5:
        source.warn(
            "the fifth column is taken for OpenPIV's flag, which rejects most vectors; if it is PIVlab's vector type, "
            f"add {source.line('names', 'flags', 'PIVlab')}"
        )
    return bool(codes.all())


def _scales(path: Path, heading: re.Match[str] | None, hints: Hints) -> tuple[float, float]:
    """Metres in a unit of position, and m/s in a unit of velocity."""
    if heading and heading[1] != "px":
        if not (length := si_factor("length", heading[1]) or 0.0):
            raise InputError(f"{path}: {heading[1]!r} is not a unit of length")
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
