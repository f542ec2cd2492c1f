"""One input of a run: what the user set for it, and what its reader had to assume."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import si_factor
from subcurrent.io.wording import LISTED

_STANDARD_HEIGHT = 10.0  # m
_FLOAT32 = 1e-6  # relative; chosen above the rounding of single precision


class Given(NamedTuple):
    """A unit, or None, and the setting that gives it, such as '&inputs wind_units'."""

    unit: str | None
    setting: str


@dataclass
class Input:
    """A model's `files.py` gets one from `models.inputs.input_of`, and a reader takes it as `source`.

    `Input()` sets nothing. Whatever a reader passes to `assume` and `warn` reaches `check`, the summary and the
    result, once and after the input's key. So leave out the path, unless the line is about one file among many.
    """

    key: str = "input"
    names: Mapping[str, str] = field(default_factory=dict)  # &reading: the column or variable, by quantity
    units: Mapping[str, str] = field(default_factory=dict)  # &reading: by quantity, or under '' for all that it fits
    select: Mapping[str, str] = field(default_factory=dict)  # &reading: the value to keep, by column or coordinate
    utc_offset: float | None = None  # &reading: hours ahead of UTC, of times that state no zone
    time_format: str | None = None
    kind_units: Mapping[str, Given] = field(default_factory=dict)  # by kind, from a key such as wind_units
    unsaid_offset: float | None = None  # as utc_offset, but only for providers that leave their clock unsaid
    unsaid_setting: str = ""  # the older key that gives it
    height: float | None = None  # m: &inputs wind_height, which chooses among winds at several heights
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The quantities that were looked for, and the columns offered to `select`. Other names in &reading are errors.
    known: set[str] = field(default_factory=set)

    def assume(self, text: str) -> None:
        """Record a unit, clock or datum that neither the file nor the user gave, as in "'u' is in m/s"."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def check_height(self, where: str, stated: float | None, *, is_strict: bool = False) -> None:
        """Compare the height that a file states with the setting. In a table, u10 may be a loose name for any wind."""
        if self.height is None or stated == self.height:
            return
        if stated is None:
            self.assume(f"its height is {self.height:g} m (&inputs wind_height)")
        elif is_strict or stated != _STANDARD_HEIGHT:
            raise InputError(f"{where} holds wind at {stated:g} m; set &inputs wind_height to that")
        else:
            self.warn(f"its name says {stated:g} m, but &inputs wind_height is {self.height:g}")

    @property
    def flags(self) -> str:
        """The flag that the user named, in lower case; 'none' turns all flags off."""
        self.known.add("flags")
        return self.names.get("flags", "").lower()

    def keeps_zone(self) -> None:
        """Call for times that state their zone."""
        if self.utc_offset is not None:
            self.warn("&reading utc_offsets has no effect on times that state their zone")

    def selection(self, where: object, name: str, values: np.ndarray) -> np.ndarray:
        """Which of the texts or numbers under `name` have the value that `&reading select` gives it."""
        wanted, is_text = self.select[name], values.dtype.kind != "f"
        number = pd.to_numeric(wanted, errors="coerce")
        if is_text:
            cells = pd.Series(values.ravel())
            same = (cells.str.casefold() == wanted.casefold()) | (pd.to_numeric(cells, errors="coerce") == number)
        if not (kept := same.to_numpy() if is_text else np.isclose(values, number, rtol=_FLOAT32, atol=0)).any():
            listed = ", ".join(one if is_text else f"{one:g}" for one in pd.unique(values.ravel())[:LISTED])
            raise InputError(f"{where} has {name} = {wanted}; it has {listed}")
        return kept.reshape(values.shape)

    def line(self, setting: str, quantity: str, value: object) -> str:
        """What to add, ready to paste. `setting` is a key of &reading, and `quantity` may be empty."""
        entry = f"{self.key}{'.' * bool(quantity)}{quantity} = {value}"
        return f"&reading {setting} = '{entry}' / (or --set 'reading.{setting}={entry}')"

    def unit_of(self, quantity: Quantity) -> Given:
        """The unit that the user set. Without one, the setting is the older key that could, or empty."""
        if quantity.name in self.units:
            return Given(self.units[quantity.name], "&reading units")
        kind = quantity.kind
        if "" in self.units and kind != "time" and kind != "text" and si_factor(kind, self.units[""]):
            self.known.add("")
            return Given(self.units[""], "&reading units")
        return self.kind_units.get(kind, Given(None, ""))

    def unit_advice(self, quantity: Quantity, example: str = "") -> str:
        """How to set the unit, to follow a message."""
        setting = self.unit_of(quantity).setting
        if setting and not setting.startswith("&reading"):
            return f"set {setting}" + f", as in {example!r}" * bool(example)
        return f"add {self.line('units', quantity.name, example or 'UNIT')}"
