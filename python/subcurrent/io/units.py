"""The units that input files use, and their factors to SI (degrees for angles)."""

import math
import re
import unicodedata
from typing import Literal

Kind = Literal[
    "velocity",
    "length",
    "stress",
    "direction",
    "latitude",
    "longitude",
    "slope",
    "duration",
    "frequency",
    "density",
    "number",
]

_SPELLINGS: dict[Kind, dict[str, float]] = {
    "velocity": {
        "m/s ms mps": 1.0,
        "cm/s cms cmps": 0.01,
        "mm/s mms": 0.001,
        "knots knot kt kts kn": 1852 / 3600,
        "km/h kmh kph": 1 / 3.6,
        "mph mi/h": 0.44704,
        "ft/s fts fps": 0.3048,
    },
    "length": {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "fathoms fathom": 1.8288}
    | {"ftUS us-ft usft us_survey_foot": 1200 / 3937},
    "stress": {"Pa pascal pascals n/m2 nm2": 1.0, "dyn/cm2 dyne/cm2 dynes/cm2": 0.1},
    "direction": {
        "degrees degt degtrue true degn degnorth degclockwisefromnorth": 1.0,
        "radians radian rad": 180 / math.pi,
        "10s_deg": 10.0,
    },
    "slope": {"m/m": 1.0, "m/km mm/m": 0.001, "cm/km": 1e-5},
    "duration": {"s": 1.0, "ms": 1e-3, "min mins minute minutes": 60.0, "h hrs": 3600.0, "days day": 86400.0},
    "frequency": {"Hz 1/s /s": 1.0, "mHz": 0.001},
    "density": {"m2/Hz m2s m2hz-1 m*m/Hz": 1.0, "cm2/Hz cm2s": 1e-4, "ft2/Hz ft2s": 0.3048**2},
    "number": {"1 - dimensionless": 1.0},
    "latitude": {"degrees_north deg degn n": 1.0, "degrees_south degs": -1.0},
    "longitude": {"degrees_east deg dege e": 1.0, "degrees_west degw": -1.0},
}
SAME_UNIT = 1e-5  # relative; chosen above the 2e-6 between the survey foot and the international foot
_REWRITES = (
    (r"\u2212", "-"),
    (r"[\s_]per[\s_]", "/"),
    (r"[\s_.*^·()\[\]{}]", ""),
    (r"met(er|re)s?", "m"),
    (r"centi", "c"),
    (r"milli", "m"),
    (r"kilo", "k"),
    (r"feet|foot", "ft"),
    (r"sec(ond)?s?", "s"),
    (r"hours?|hr", "h"),
    (r"(decimal)?degrees?|°", "deg"),
    (r"([sh])-1$", r"/\1"),
    (r"(c?m)-2$", r"/\g<1>2"),
)
_DATUMS = (
    "navd ngvd cgvd igld egm ahd nzvd odn?|aod|od nap taw nhn nn dvr rh ngf ign nmm "
    "a?msl asl mtl mll?ws? mhh?ws? lat a?cd swl mwl"
)
_DATUM = rf"(?:{'|'.join(_DATUMS.split())})[-\s_]?\d*|(?:chart|ordnance|local)[\s_]datum"


def without_datum(text: str, sense: str) -> str:
    """A heading or unit without the vertical datum that it names. `sense` is 'above' or 'below'."""
    linked = rf"(?:{sense}|rel(?:ative|\.)?(?:[\s_]to)?|re\.?|wrt|to)[\s_]+[a-z][a-z\d\s_]*?(?=\s*(?:[(\[)\],]|$))"
    named = rf"(?<!above.)(?<!below.)(?:{_DATUM})"
    acronym = r"(?<=[mt]\s)(?-i:[A-Z]{2,}\d*)"
    plus = r"\+" if sense == "above" else "-"
    datum = rf"(?:[\s_,{plus}]+|^|(?<=[(\[])|(?<=\bm))(?:{linked}|{named}|{acronym})(?![a-z])"
    return re.sub(r"\s*[(\[]\s*[)\]]", "", re.sub(datum, "", text, flags=re.IGNORECASE)).strip(" _,+")


def _normalise(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower()
    for pattern, replacement in _REWRITES:
        unit = re.sub(pattern, replacement, unit)
    return unit


_FACTORS = {
    kind: {_normalise(name): factor for names, factor in spellings.items() for name in names.split()}
    for kind, spellings in _SPELLINGS.items()
}


def si_factor(kind: Kind, unit: str) -> float | None:
    """The factor from `unit`, which may be a fraction such as 0.1 m/s, to SI; or None if it is of another kind."""
    scale, base = scaled.groups() if (scaled := re.fullmatch(r"(0\.0*1) +(.+)", unit)) else (1, unit)
    return (factor := _FACTORS[kind].get(_normalise(base))) and float(scale) * factor


def is_unit(text: str) -> bool:
    """Whether `text` is a unit of any kind."""
    return any(si_factor(kind, text) for kind in _FACTORS)


def unit_names(kind: Kind) -> list[str]:
    """One spelling of each accepted unit, SI first."""
    return [names.split()[0] for names in _SPELLINGS[kind]]
