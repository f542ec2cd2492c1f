"""One radar map, whatever its format, and the screening that all maps pass."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.wording import describe_span

MAX_CURRENT = 10.0  # m/s
UNIT_SETTING = "&inputs current_units"
FLAGGED = "flagged as failed by quality control"
# The bits of CODAR's VFLG that reject a vector. Bits 2, 4 and 16 only remark on it.
_VECTOR_FLAGS = {
    1: "disabled grid point",
    8: "no solution",
    32: "over the speed limit",
    64: "invalid solution",
    128: "on land or outside the valid area",
    256: "poor angular resolution",
    512: "hidden",
}

Period = tuple[np.datetime64 | None, np.datetime64 | None]


@dataclass(frozen=True)
class CurrentMap:
    """The usable vectors at one time."""

    path: Path
    time: np.datetime64
    depth: float  # below the surface [m]
    position: np.ndarray  # latitude + 1j * longitude, which sorts by latitude first
    values: dict[str, np.ndarray]  # u, v for totals; speed, beam_x, beam_y toward the radar for radials; errors
    station: str = ""


@dataclass
class Reading:
    """What is asked of some files, and what was found in them so far."""

    pattern: Path
    radials: bool = False
    units: str | None = None
    period: Period = (None, None)
    max_dilution: float = np.inf
    error: float | None = None  # of a component whose dilution of precision is 1 [m/s]
    formats: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    spans: dict[Path, tuple[np.datetime64, np.datetime64]] = field(default_factory=dict)
    times_outside: int = 0

    def note(self, text: str) -> None:
        self.notes[text] = None

    def check_kind(self, path: Path, *, radials: bool) -> None:
        if radials != self.radials:
            found, key = ("radial velocities", "radials") if radials else ("total vectors", "currents")
            raise InputError(f"{path} holds {found}; give it as &inputs {key}")

    def in_period(self, path: Path, times: np.ndarray) -> np.ndarray:
        """Record the times of a file, and tell which are wanted."""
        if times.size:
            self.spans[path] = times.min(), times.max()
        start, end = self.period
        inside = np.ones(times.shape, dtype=bool)
        if start is not None:
            inside &= times >= start
        if end is not None:
            inside &= times <= end
        self.times_outside += int(np.count_nonzero(~inside))
        return inside

    def outside_period(self) -> InputError:
        limits = (
            f"{word} {np.datetime_as_string(limit, unit='s')}Z"
            for word, limit in zip(("from", "up to"), self.period, strict=True)
            if limit is not None
        )
        span = describe_span(np.array(list(self.spans.values())))
        return InputError(f"{self.pattern}: no currents {' '.join(limits)}; the files run {span}")

    def last_times(self) -> dict[str, str]:
        return {str(path): str(np.datetime_as_string(last, unit="s")) for path, (_, last) in self.spans.items()}

    def screen(
        self, where: str, position: np.ndarray, values: dict[str, np.ndarray], rejected: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Which vectors are usable, and their values. Dilutions of precision among `values` become errors."""
        values = dict(values)
        both, east, north = (values.pop(name, None) for name in ("dilution", "u_dilution", "v_dilution"))
        if east is not None and north is not None:
            both = np.hypot(east, north) if both is None else both
        elif both is not None:
            east = north = both / np.sqrt(2)

        if self.radials:
            speeds, usable = ["speed"], np.isfinite(values["speed"])
            tests = {"with no bearing": np.isnan(values["beam_x"])}
        else:
            speeds, usable = ["u", "v"], np.isfinite(values["u"]) | np.isfinite(values["v"])
            tests = {"with one component only": np.isnan(values["u"] + values["v"])}
        tests |= {**rejected, "with no position": np.isnan(position)}
        if both is not None:
            tests[f"with a dilution of precision above {self.max_dilution:g}"] = both > self.max_dilution
        for reason, failed in tests.items():
            self.dropped[reason] += int(np.count_nonzero(usable & failed))
            usable &= ~failed

        for name, dilution in (("u_error", east), ("v_error", north)):
            if name in values:  # the spread of a single sample says nothing
                values[name] = np.where(values[name] > 0, values[name], np.nan)
            if dilution is not None and self.error is not None:
                # Half of the variance is taken as common to the radials, so that no number of them removes it.
                scaled = self.error * np.sqrt((1 + dilution**2) / 2)
                values[name] = np.where(np.isnan(values[name]), scaled, values[name]) if name in values else scaled
                self.note("unstated errors follow the dilution of precision")
        values = {name: array[usable] for name, array in values.items()}
        for name in speeds:
            if (peak := np.abs(values[name]).max(initial=0)) > MAX_CURRENT:
                raise InputError(
                    f"{where}: the current reaches {peak:g} m/s, above the plausible {MAX_CURRENT:g}; "
                    f"check the file's units, scale and fill value, and {UNIT_SETTING}"
                )
        return usable, values


def radial_values(speed: np.ndarray, heading: np.ndarray) -> dict[str, np.ndarray]:
    """A map's values for a speed along `heading`, the direction of the radar [degrees clockwise from north]."""
    return {"speed": speed, "beam_x": np.sin(np.radians(heading)), "beam_y": np.cos(np.radians(heading))}


def vector_flag_failures(flags: np.ndarray) -> dict[str, np.ndarray]:
    """For each reason that CODAR's bit mask can give, the vectors that it rejects."""
    bits = np.nan_to_num(flags).clip(0, 2**31).astype(np.int64)
    return {f"flagged by VFLG {bit}: {meaning}": bits & bit != 0 for bit, meaning in _VECTOR_FLAGS.items()}


def wrap_longitude(longitude: np.ndarray) -> np.ndarray:
    """Longitudes from -180 up to 180, leaving those already there untouched."""
    return longitude - 360.0 * (longitude >= 180) + 360.0 * (longitude < -180)
