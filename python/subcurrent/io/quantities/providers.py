"""What is known of each publisher's files, beyond what the files say."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Self

from subcurrent.errors import InputError

_SEARCHED = 6000  # characters at the start of a file; chosen above any provider's preamble
_NDBC_HEADER = r"\s*#?\s*YY(YY)?\s+MM\s+DD\s+hh\b.*\s(WDIR|WD|DIR\s+SPD|WVHT|TIDE)\b"
_NDBC_TODAY = {"YYYY": "YY", "WD": "WDIR", "DIR": "WDIR", "SPD": "WSPD", "BAR": "PRES"}


@dataclass(frozen=True)
class Provider:
    """Mappings are by the name of a quantity or of a part of the time."""

    name: str
    # A pattern for a line near the start of a table, without quotes and with a bare comma for , ; or tab.
    # For NetCDF the lines are 'attribute: value' for the global attributes, and then the variables' names with commas.
    sign: str
    note: str = ""  # for the manual
    names: Mapping[str, str] = field(default_factory=dict)  # patterns for headings, with spaces between, best first
    units: Mapping[str, str] = field(default_factory=dict)  # those that the files leave out; also by kind
    missing: Mapping[str, float] = field(default_factory=dict)  # codes for a missing value
    header: str = ""  # the headings of a space-separated table that has none; its rows start with a number
    edits: Mapping[str, str] = field(default_factory=dict)  # patterns to replace in each line of a table
    unsaid: str = ""  # which of 'unit', 'clock' and 'datum' vary between downloads, so that the user must set them
    doubted: str = ""  # 'clock', if it varies likewise but is only a warning
    is_fixed: bool = False  # its files hold only `names`, in `units` and UTC unless those are unsaid
    stand_ins: Mapping[str, str] = field(default_factory=dict)  # a pattern for the heading that fills gaps
    last_resorts: Mapping[str, str] = field(default_factory=dict)  # the same, for when there are no values at all
    tolerances: str = ""  # headings of flags whose 1 is counted, but rejects nothing
    refusals: Mapping[str, str] = field(default_factory=dict)  # by a pattern like `sign`: why it cannot be used
    tidy: Callable[[list[str]], list[str]] = list  # for what `edits` cannot do; each line keeps its number

    def __deepcopy__(self, memo: object) -> Self:
        return self  # pandas copies a frame's attributes at every step


def _tidy_ndbc(lines: list[str]) -> list[str]:
    """One header and four-digit years, for files of any years that may be joined end to end."""
    headers = {
        index: [_NDBC_TODAY.get(name, name) for name in line.replace("#", " ").split()]
        for index, line in enumerate(lines)
        if "YY" in line and re.match(_NDBC_HEADER, line)
    }
    names = list(dict.fromkeys(name for header in headers.values() for name in header))
    tidied, header, first = [], names, min(headers, default=0)
    for index, line in enumerate(lines):
        # Rows of today's form, which are nearly all, need no splitting.
        cells = [] if header == names and line[:4].isdigit() and line[:4] != "2000" else line.split()
        if index in headers:
            header, line = headers[index], " ".join(names) * (index == first)
        elif cells[:1] == ["#yr"] and index == first + 1:
            units = dict(zip(header, line.replace("#", " ").split(), strict=False))
            line = " ".join(units.get(name, "-") for name in names)
        elif cells and cells[0].isdigit():
            if cells[0] == "2000" and header[-1] == "TIDE" and len(cells) == len(header) - 1:
                cells.append("MM")  # TIDE was added during that year
            if len(cells) == len(header):
                row = {"mm": "00", **dict(zip(header, cells, strict=True)), "YY": cells[0].rjust(3, "9").rjust(4, "1")}
                line = " ".join([row.get(name, "MM") for name in names])
        tidied.append(line)
    return tidied


def _tidy_open_meteo(lines: list[str]) -> list[str]:
    """Move the clock's offset from the table of places to the heading of the time."""
    place = dict(zip(*(re.split("[,;\t]", line) for line in [*lines, ""][:2]), strict=False))
    if not re.fullmatch(r"-?\d{1,5}", seconds := place.get("utc_offset_seconds", "")):
        return lines
    zone = f"time (UTC{'+-'[int(seconds) < 0]}{abs(int(seconds)) // 3600:02}:{abs(int(seconds)) // 60 % 60:02})"
    return ["", "", *(re.sub(r"^time(?=[,;\t])", zone, line) for line in lines[2:])]


NOBODY = Provider("", "")
_COOPS_REFUSALS = {
    r"^Date Time,.*,(TY|Type)\b": "holds only high and low waters; download the 6-minute or hourly CO-OPS product",
    r"^Date,Time \(LST/LDT": "is in LST/LDT, which shifts with daylight saving; download it in GMT or LST",
    r"^\s*(Error.{0,200})": r"holds a message from CO-OPS in place of data: \1",
}
_COOPS_PAGE = r"\A\s*Date,Time \((GMT|LST|LST/LDT)\),"
_coops = partial(Provider, is_fixed=True, tolerances="F R L T X", refusals=_COOPS_REFUSALS)

NDBC_ADCP = Provider(
    "NDBC ADCP",
    r"\A\W*YY(YY)? MM DD hh( mm)? DEP01 DIR01 SPD01\b",
    "Text with `DEP`, `DIR` and `SPD` for each bin. In NDBC's NetCDF, an overall bin status of 1 or 9 drops a vector.",
    units={"velocity": "cm/s", "direction": "degT", "depth": "m"},
    is_fixed=True,
)
HF_RADAR = Provider(
    "HF radar",
    r"(?i)\b(eacc|etmp|espc|temporal_quality|spatial_quality)\b|^(?=.*\bhdop\b).*\bgdop\b",
    "CODAR, WERA, HFRNet, HFRadarPy and the European HFR Node. Errors and dilutions rank as listed.",
    names={"error": "EACC ETMP temporal_quality STDV ESPC spatial_quality", "dilution": "HDOP GDOP"},
)
DOLFYN = Provider(
    "dolfyn",
    r"^coord_sys: ",
    "NetCDF of dolfyn or MHKiT, in earth coordinates",
    names={"u": "vel vel_avg", "error": "U_std", "range": "range range_avg"},
)

PROVIDERS: tuple[Provider, ...] = (
    NDBC_ADCP,
    HF_RADAR,
    DOLFYN,
    Provider(
        "IMOS radar",
        r"\bssr_Surface_Radial|^(?=.*\bUCUR\b).*\bGDOP\b",
        "Its `GDOP` is the angle between two beams",
        names={"radial_away": r"ssr_\w+_Speed", "direction_away": r"ssr_\w+_Direction_\w+_Velocity"}
        | {"error": r"ssr_\w+_Speed_Standard_Error", "beam_angle": "GDOP"},
    ),
    Provider(
        "NDBC",
        rf"\A{_NDBC_HEADER}",
        "Standard meteorological and continuous wind text, real-time or historical, with any year's header. "
        "The anemometer's height is on the station's page, and often about 4 m. `TIDE` counts from MLLW.",
        names={"wind_speed": "WSPD", "wind_direction": "WDIR", "water_level": "TIDE"}
        | {"hm0": "WVHT", "peak_period": "DPD", "wave_direction": "MWD"},
        units={"velocity": "m/s", "direction": "degT", "water_level": "ft", "hm0": "m", "peak_period": "s"},
        missing=dict.fromkeys(("wind_speed", "water_level", "hm0", "peak_period"), 99)
        | dict.fromkeys(("wind_direction", "wave_direction"), 999),
        unsaid="datum",
        is_fixed=True,
        tidy=_tidy_ndbc,
    ),
    _coops(
        "CO-OPS water level",
        rf"\A\s*Date Time,(Water Level(,Sigma,[OI]\b.*|,TY\b.*)?|Prediction(,Type)?),*$"
        rf"|{_COOPS_PAGE}.*(Predicted|Preliminary|Verified) \(",
        "CSV of the API or of a station's page, in m or ft, and in GMT or LST. Preliminary levels fill gaps in "
        "verified ones, and predictions serve only without either. Values beyond a tolerance are kept and counted, "
        "since a surge can exceed it. LST/LDT and lists of high and low waters are refused.",
        names={"water_level": "Water.Level Verified Preliminary Prediction Predicted"},
        stand_ins={"water_level": "Preliminary"},
        last_resorts={"water_level": "Predicted"},
        unsaid="unit clock datum",
    ),
    _coops(
        "CO-OPS wind",
        rf"\A\s*Date Time,Speed,Direction,Direction\b|{_COOPS_PAGE}.*Wind Speed \(.*Wind Gust",
        "Likewise, in m/s or knots",
        names={"wind_speed": "Speed Wind.Speed", "wind_direction": "Direction Wind.Dir"},
        edits={r"(Direction\W+)Direction": r"\1Compass"},
        unsaid="unit clock",
    ),
    _coops(
        "CO-OPS currents",
        r"\A\s*Date Time,Speed,Direction,Bin\b",
        "CSV of the API, in cm/s or knots. Select one `Bin`, and give its depth as `current_depth`.",
        names={"speed": "Speed", "direction": "Direction"},
        unsaid="unit",
        doubted="clock",
    ),
    Provider(
        "Meteostat",
        r"\bwspd,(\w+,){0,4}(wpgt|coco|tsun)\b|\bdwpt,rhum,(\w+,){0,6}wspd\b",
        "Hourly or daily CSV with a header",
        units={"velocity": "km/h"},
    ),
    Provider(
        "Iowa Mesonet",
        r"^station,valid,.*\bsknt\b",
        "Airports' ASOS and METAR records",
        names={"datetime": "valid", "wind_speed": "sknt", "wind_direction": "drct"},
        units={"velocity": "knots"},
        edits={r"(?<=,)M(?=,|$)": "NaN"},
    ),
    Provider(
        "Open-Meteo",
        r"\Alatitude,longitude,elevation,utc_offset_seconds\b",
        "CSV for one place, whose offset from UTC is used",
        tidy=_tidy_open_meteo,
    ),
    Provider(
        "NOOS",
        r"^# *Unit *: *waterlevel",
        "Water levels from Rijkswaterstaat's MATROOS",
        names={"water_level": "water_level"},
        units={"water_level": "m"},
        header="time water_level",
    ),
    Provider(
        "BODC",
        r"^ *Cycle +Date +Time +ASLV",
        "UK tide gauges. Values marked M (improbable) or N (null) are dropped, and those marked T (interpolated) kept.",
        names={"water_level": r"ASLV\w+"},
        units={"water_level": "m"},
        edits={r"^ *Number +yyyy.*": "", r"-?\d+\.\d+[MN]\b": "NaN", r"(?<=\d)T\b": ""},
        unsaid="datum",
        is_fixed=True,
    ),
    Provider(
        "DFO",
        r"^Obs_date,SLEV",
        "Canada's tide gauges",
        names={"datetime": "Obs_date", "water_level": "SLEV"},
        edits={r"^(?!Obs_date)(?=[A-Za-z])": "# "},
        unsaid="datum",
    ),
    Provider(
        "USGS",
        r"^agency_cd,site_no,datetime,tz_cd",
        "Gauges in the RDB form of NWIS",
        names={"water_level": r"\d+_(62620|62619|72279) \d+_00065"},
        units={"water_level": "ft"},
        edits={r"^5s\t15s.*": ""},
        unsaid="datum",
    ),
    Provider("UHSLC", r"\buhslc_id\b", "Tide gauges, as ERDDAP's CSV or NetCDF", unsaid="datum"),
    Provider(
        "ERA5",
        r"\b(iews|inss|metss|mntss|ewss|nsss|avg_iews|avg_inss|tauu|tauv)\b",
        "Stress, instantaneous before mean. Accumulated stress is refused.",
        names={"tau_x": "iews avg_iews metss tau_?x tauu ewss", "tau_y": "inss avg_inss mntss tau_?y tauv nsss"},
    ),
)


def find_provider(text: str, where: str = "the file") -> Provider:
    """The first provider whose sign is at the start of this text, or NOBODY. A file that it refuses is an error."""
    start = re.sub(r" *[,;\t] *", ",", re.sub(" +", " ", text[:_SEARCHED].replace('"', "")))
    provider = next((one for one in PROVIDERS if re.search(one.sign, start, re.MULTILINE)), NOBODY)
    for pattern, reason in provider.refusals.items():
        if match := re.search(pattern, start, re.MULTILINE):
            raise InputError(f"{where} {match.expand(reason)}")
    return provider
