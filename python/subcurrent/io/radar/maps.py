"""One radar map, whatever its format, and the screening that all currents pass."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.quantities.currents import MAX_CURRENT, RADIAL_AWAY
from subcurrent.io.quantities.fields import Field
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.wording import counted, describe_span

_LEAST_SINE = 1e-6  # of the angle between beams; chosen so that parallel beams have a finite dilution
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
    values: dict[str, np.ndarray]  # u, v for totals; radial_speed, beam_x, beam_y to the radar for radials; errors
    station: str = ""


@dataclass
class Reading:
    """What is asked of some files, and what was found in them so far."""

    pattern: Path
    source: Input
    radials: bool = False
    period: Period = (None, None)
    max_dilution: float = np.inf
    error: float | None = None  # of a component whose dilution of precision is 1 [m/s]
    sensor: tuple[float | None, float | None] = (None, None)  # a profiler's height above the bed, or its depth [m]
    formats: dict[str, None] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    spans: dict[Path, tuple[np.datetime64, np.datetime64]] = field(default_factory=dict)
    times_outside: int = 0

    def note(self, text: str) -> None:
        self.notes[text] = None

    @property
    def noun(self) -> str:
        return "radial" if self.radials else "vector"

    @property
    def prefers_polar(self) -> bool:
        """Whether the user named a speed or a direction, which then count before u and v."""
        return bool({"speed", "direction"} & set(self.source.names))

    def remarks(self) -> list[str]:
        counts = ((reason, count) for reason, count in self.dropped.items() if count)
        return [*self.notes, *(f"{counted(count, self.noun)} dropped ({reason})" for reason, count in counts)]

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

    def drop(self, usable: np.ndarray, faults: Mapping[str, np.ndarray]) -> np.ndarray:
        """What is left of `usable`. Each loss counts under its first reason."""
        for reason, failed in faults.items():
            self.dropped[reason] += int(np.count_nonzero(usable & failed))
            usable = usable & ~failed
        return usable

    def weigh(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Take CODAR's flag and dilutions of precision out of `values`, leave errors of u and v, and give faults."""
        faults = {}
        if "vector_flag" in values:
            bits = np.nan_to_num(values.pop("vector_flag")).clip(0, 2**31).astype(np.int64)
            if self.source.flags != "none":
                faults = {f"flagged by VFLG {bit}: {why}": bits & bit != 0 for bit, why in _VECTOR_FLAGS.items()}
        both, east, north = (values.pop(name, None) for name in ("dilution", "u_dilution", "v_dilution"))
        if "beam_angle" in values:
            both = np.sqrt(2) / np.maximum(np.abs(np.sin(np.radians(values.pop("beam_angle")))), _LEAST_SINE)
        if east is not None and north is not None:
            both = np.hypot(east, north) if both is None else both
        elif both is not None:
            east = north = both / np.sqrt(2)
        if both is not None:
            faults[f"with a dilution of precision above {self.max_dilution:g}"] = both > self.max_dilution

        common = values.pop("error", None)
        for name, dilution in (("u_error", east), ("v_error", north)):
            if common is not None:
                values.setdefault(name, common)
            if dilution is not None and self.error is not None:
                # Half of the variance is taken as common to the radials, so that no number of them removes it.
                scaled = self.error * np.sqrt((1 + dilution**2) / 2)
                values[name] = np.where(np.isnan(values[name]), scaled, values[name]) if name in values else scaled
                self.note("unstated errors follow the dilution of precision")
        return faults

    def screen(
        self, where: str, position: np.ndarray, values: dict[str, np.ndarray], rejected: Mapping[str, np.ndarray]
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Which vectors of a map are usable, and their values."""
        values = without_zero_errors(values)
        if self.radials:
            heading = np.radians(values.pop("heading"))
            values |= {"beam_x": np.sin(heading), "beam_y": np.cos(heading)}
            usable, faults = np.isfinite(values["radial_speed"]), {"with no bearing": np.isnan(heading)}
        else:
            usable = np.isfinite(values["u"]) | np.isfinite(values["v"])
            faults = {"with one component only": np.isnan(values["u"] + values["v"])}
        weighed = self.weigh(values)
        usable = self.drop(usable, faults | {**rejected, **weighed, "with no position": np.isnan(position)})
        values = {name: array[usable] for name, array in values.items()}
        self.check_size(where, values)
        return usable, values

    def check_size(self, where: str, values: Any) -> None:
        for name in (name for name in ("u", "v", "radial_speed") if name in values):
            if (peak := np.abs(np.asarray(values[name])).max(initial=0)) > MAX_CURRENT:
                raise InputError(
                    f"{where}: the current reaches {peak:g} m/s, above the plausible {MAX_CURRENT:g}; check the "
                    f"file's scale and fill value. If its unit is wrong, add {self.source.line('units', '', 'cm/s')}"
                )


def without_zero_errors(values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Instruments state the spread of their samples, and that of a single sample says nothing."""
    return {name: np.where(one > 0, one, np.nan) if name.endswith("error") else one for name, one in values.items()}


def radial_sign(where: str, field: Field, quantity: Quantity, reading: Reading, *, assume: bool) -> int:
    """1 if a radial speed is positive toward the radar, else -1. CODAR's VELO is, and with `assume` any other."""
    source = reading.source
    if quantity is RADIAL_AWAY:
        return -1
    for text in (field.standard_name, field.text, field.long_name):
        if len(said := set(re.findall("away|toward", text.lower().replace("rdva", "away")))) == 1:
            return -1 if "away" in said else 1
    if "radial_speed" not in source.names:
        if not assume and field.text.upper() != "VELO":
            raise InputError(
                f"{where} has no standard name that gives its sign; if it is positive toward the radar, add "
                f"{source.line('names', 'radial_speed', field.text)}, and if away, name it as radial_away"
            )
        source.assume(f"{field.text!r} is positive toward the radar (if not, name it as radial_away in &reading)")
    return 1


def wrap_longitude(longitude: np.ndarray) -> np.ndarray:
    """Longitudes from -180 up to 180, leaving those already there untouched."""
    return longitude - 360.0 * (longitude >= 180) + 360.0 * (longitude < -180)
