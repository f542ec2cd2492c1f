"""Base classes for settings. One declaration of a key gives its validation, template and reference."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from subcurrent.config.keys import Key, nearest

MOST_MEMBERS = 10_000
_ENTRY = re.compile(r"\s*(\w+)\s*(?:[.%]([^=]+))?=(.+)")
_OFFSETS = (-12, 14)  # hours, the world's zones


def setting(
    default: Any,
    meaning: str,
    *,
    unit: str = "",
    ge: float | None = None,
    gt: float | None = None,
    le: float | None = None,
    lt: float | None = None,
    advice: str = "",
) -> Any:
    """Declare a key of a `Group`. A default of `...` makes it required; a list's range applies to each item.

    `advice` follows the message about a value out of range.
    """
    extra: dict[str, Any] = {"unit": unit, "ge": ge, "gt": gt, "le": le, "lt": lt, "advice": advice}
    return Field(default, description=meaning, json_schema_extra=extra)


class Idle(NamedTuple):
    """Keys of a group that cannot act under some condition."""

    applies: object  # whether the condition holds
    reason: str  # completes 'has no effect ...'
    group: str
    keys: str = ""  # separated by spaces; all of the group's if empty


class Group(BaseModel):
    """One namelist group. A subclass declares keys with `setting`, and its docstring describes the group."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, protected_namespaces=()
    )

    @field_validator("*", mode="before")
    @classmethod
    def _check_key(cls, value: Any, info: ValidationInfo) -> Any:
        return keys_of(cls)[str(info.field_name)].check(value)

    def is_given(self, key: str) -> bool:
        """Whether it differs from its default. Being written does not count, since repeat.nml writes every key."""
        return bool(getattr(self, key) != type(self).model_fields[key].default)


class Run(Group):
    """Which model runs, and on how many threads."""

    model: str = setting("", "Name of the model")
    title: str = setting("", "Free text that describes the run")
    threads: int = setting(0, "Number of threads; 0 uses as many as the job is allowed", ge=0, le=1024)


class Sweep(Group):
    """Run the case once for each of several values of any keys, and gather the members into one result."""

    vary: tuple[str, ...] = setting(
        (), "Keys with their values, as in 'group.key = 1, 2' or 'group.key = normal(1, 0.1)'; see docs/batch.md"
    )
    combine: Literal["all", "side_by_side", "one_at_a_time"] = setting(
        "all", "Every combination, the first values together and so on, or the case itself and then each change alone"
    )
    members: int | None = setting(None, "Number of random draws for each combination", ge=1, le=MOST_MEMBERS)
    seed: int = setting(1, "Seed of the random draws", ge=0, le=2**31 - 1)

    @model_validator(mode="after")
    def _has_something_to_vary(self) -> Self:
        if self.members and not self.vary:
            raise ValueError("members needs a key to draw in vary")
        return self


class Reading(Group):
    """What the input files do not say of themselves. An input is named by its key; see docs/quantities.md."""

    names: tuple[str, ...] = setting((), "The column or variable of a quantity, as in 'wind.wind_speed = WS10'")
    units: tuple[str, ...] = setting((), "Its unit, as in 'wind.wind_speed = km/h', or 'currents = cm/s' for all")
    utc_offsets: tuple[str, ...] = setting((), "Hours ahead of UTC of times that state no zone, as in 'wind = 1'")
    select: tuple[str, ...] = setting((), "One of several records in a file, as in 'water_level.station_id = 57'")

    def entries(self, key: str) -> list[tuple[str, str, str]]:
        """The input, the quantity or nothing, and the value of each entry."""
        entries = []
        for text in getattr(self, key):
            match = _ENTRY.fullmatch(text)
            if not match or not match[3].strip() or (key != "units" and bool(match[2]) == (key == "utc_offsets")):
                form = {"utc_offsets": "input = hours", "select": "input.column = value"}
                raise ValueError(f"{key} has {text!r}; write it as '{form.get(key, 'input.quantity = ' + key[:-1])}'")
            name = (match[2] or "").strip()
            entries.append((match[1].lower(), name if key == "select" else name.lower(), match[3].strip()))
        return entries

    def of(self, source: str, key: str) -> dict[str, str]:
        """One input's values by quantity. A later entry replaces an earlier one."""
        return {name: value for owner, name, value in self.entries(key) if owner == source}

    @model_validator(mode="after")
    def _offsets_are_hours(self) -> Self:
        for source, _, hours in self.entries("utc_offsets"):
            if not (re.fullmatch(r"[-+]?\d+\.?\d*", hours) and _OFFSETS[0] <= float(hours) <= _OFFSETS[1]):
                raise ValueError(f"utc_offsets gives {hours!r} for {source}; use hours from -12 to 14, such as 5.5")
        return self


class Settings(BaseModel):
    """All the groups of one model. A subclass sets `model_name`, and its docstring describes the model."""

    model_config = ConfigDict(frozen=True, extra="forbid", protected_namespaces=())
    model_name: ClassVar[str]

    run: Run = Field(default_factory=Run)
    sweep: Sweep = Field(default_factory=Sweep)
    reading: Reading = Field(default_factory=Reading)

    @model_validator(mode="before")
    @classmethod
    def _fill_groups(cls, values: Any) -> Any:
        """A group that is left out takes the defaults of its keys."""
        return {name: {} for name in groups_of(cls)} | dict(values) if isinstance(values, Mapping) else values

    @field_validator("run")
    @classmethod
    def _name_model(cls, run: Run) -> Run:
        if run.model.strip().lower() not in ("", cls.model_name):
            raise ValueError(f"model is {run.model!r}, but these are the settings of {cls.model_name!r}")
        return run.model_copy(update={"model": cls.model_name})

    @field_validator("reading")
    @classmethod
    def _name_inputs(cls, reading: Reading) -> Reading:
        keys = [key for group in groups_of(cls).values() for key in keys_of(group).values()]
        inputs = [key.name for key in keys if key.kind is Path or key.or_file]
        for key in keys_of(Reading):
            for source, *_ in reading.entries(key):
                if source not in inputs:
                    guess = nearest(source, inputs)
                    advice = f"did you mean {guess!r}?" if guess else f"the inputs are {', '.join(inputs)}"
                    raise ValueError(f"{key} has an entry for {source!r}, which is no input; {advice}")
        return reading

    def changed(self, group: str, **values: Any) -> Self:
        """A copy with other values in one group. They are not checked."""
        return self.model_copy(update={group: getattr(self, group).model_copy(update=values)})

    def idle_rules(self) -> list[Idle]:
        """A subclass adds its own."""
        return [Idle(not self.sweep.vary, "without &sweep vary", "sweep", "combine seed")]

    def idle_warnings(self) -> list[str]:
        """A line for each key that was given but cannot act."""
        files = {key for _, group in self for key, value in group if isinstance(value, Path)}
        return self.idle_among(self.idle_rules()) + [
            f"&reading {key} has no effect on {source}, which names no file"
            for key in keys_of(Reading)
            for source in sorted({entry[0] for entry in self.reading.entries(key)} - files)
        ]

    def idle_among(self, rules: Iterable[Idle]) -> list[str]:
        return [line for (group, key), line in self.idle_keys(rules).items() if getattr(self, group).is_given(key)]

    def idle_keys(self, rules: Iterable[Idle]) -> dict[tuple[str, str], str]:
        """The warning for each group and key that cannot act, whether it was given or not."""
        lines: dict[tuple[str, str], str] = {}
        for rule in rules:
            if rule.applies:
                for key in rule.keys.split() or groups_of(type(self))[rule.group].model_fields:
                    lines.setdefault((rule.group, key), f"&{rule.group} {key} has no effect {rule.reason}")
        return lines


@cache
def keys_of(group: type[Group]) -> dict[str, Key]:
    """The keys of a group, in the order declared."""
    return {name: Key.from_field(name, field) for name, field in group.model_fields.items()}


@cache
def groups_of(schema: type[Settings]) -> dict[str, type[Group]]:
    """The groups of a model, in the order declared, with &reading and &sweep last."""
    groups = {}
    for name, field in sorted(schema.model_fields.items(), key=lambda item: (item[0] == "sweep", item[0] == "reading")):
        if not (isinstance(field.annotation, type) and issubclass(field.annotation, Group)):
            raise TypeError(f"{schema.__name__}.{name} must be a Group")
        groups[name] = field.annotation
    return groups
