"""One input of a run: what the user set for it, and what its reader had to assume."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import si_factor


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
            return Given(self.units[""], "&reading units")
        return self.kind_units.get(kind, Given(quantity.unit, quantity.unit_setting))

    def unit_advice(self, quantity: Quantity, example: str) -> str:
        """How to set the unit, to follow a message."""
        setting = self.unit_of(quantity).setting
        if setting and not setting.startswith("&reading"):
            return f"set {setting}, as in {example!r}"
        return f"add {self.line('units', quantity.name, example)}"
