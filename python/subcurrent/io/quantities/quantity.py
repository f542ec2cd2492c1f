"""The description of a quantity, and those of time."""

import math
from dataclasses import dataclass
from typing import Literal

from subcurrent.io.units import Kind

ANY = (-math.inf, math.inf)


@dataclass(frozen=True)
class Quantity:
    """Something that a reader looks for. Names match whatever their case, spaces and punctuation."""

    name: str  # also in &reading, and in what the reader returns
    kind: Kind | Literal["time", "text"]
    aliases: str = ""  # its usual names, separated by spaces
    standard_names: str = ""  # of CF. They also serve as headings.
    meaning: str = ""  # with its sign or direction, for the manual
    required: bool = False
    limits: tuple[float, float] = ANY  # in SI; a value beyond them stops the run
    usual: float = math.inf  # in SI; a mean size above this, in an assumed unit, is a warning
    hint: str = ""  # a likely cause of implausible values, other than the unit
    key: bool = False  # rows that agree in all key columns must agree in the rest
    datum: str = ""  # 'above' or 'below', if the name or unit may say which datum the values count from
    has_height: bool = False  # its name or attributes may give its height, as in wind_speed_10m
    flags: str = ""  # names of flags that judge it, besides its own name with an ending such as _qc
    unlike: str = ""  # a pattern; a variable with this in its long name does not qualify by a usual name


TIME = Quantity("time", "time", required=True, key=True)

# The columns from which a time may be put together.
TIME_PARTS = {
    "datetime": "timestamp date_and_time iso_time valid_time utc",
    "time": "t",
    "date": "",
    "year": "yr yyyy yy",
    "month": "mon mo mm",
    "day": "dd dy",
    "hour": "hr hh",
    "minute": "min mn mi",
    "second": "sec ss",
    "timezone": "tz tz_cd utc_offset",
}
