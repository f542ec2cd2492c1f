"""What is known about one key, and the check of a Python value against it."""

import difflib
import operator
import os
import re
import reprlib
import sys
import warnings
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Self, Union, get_args, get_origin

import numpy as np
from pydantic.fields import FieldInfo

from subcurrent.errors import InputWarning

_LONGEST_QUOTE = 60  # characters; chosen to leave room in a line for the cause
MAX_ITEMS = 10_000  # in a list; chosen far above any real one, so that a repeat count cannot fill the memory
MAX_INTEGER = 2**63 - 1

KINDS: dict[type, str] = {
    float: "number",
    int: "whole number",
    bool: "logical",
    str: "text",
    Path: "path",
    datetime: "date and time",
}
_BOUNDS = {"ge": (">=", operator.ge), "gt": (">", operator.gt), "le": ("<=", operator.le), "lt": ("<", operator.lt)}
_UNWRITABLE = re.compile(r"[\x00-\x08\x0a-\x1f\ud800-\udfff]")
_FILE = re.compile(r"\.(?![dDeEqQ][0-9]+(_\w+)?$)[A-Za-z]\w+$|/.*[A-Za-z]")  # but not 1.d0
_TIME = re.compile(
    r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})"
    r"(?:[T _]([0-9]{1,2})((?::[0-9]{2}){0,2}(?:(?<=:..:..)\.[0-9]+)?))?"
    r" ?(?:Z|UTC|GMT|(?(4)([+-][0-9]{2}(?::?[0-9]{2})?)))?"
)


@dataclass(frozen=True)
class Key:
    """A declared setting. `kind` is the type of its value or, in a list, of each item."""

    name: str
    kind: type
    is_list: bool
    choices: tuple[str, ...]
    required: bool
    default: Any
    meaning: str
    unit: str
    bounds: dict[str, float]
    advice: str = ""
    or_list: bool = False  # whether several values may stand in the place of the one
    or_file: bool = False  # whether a file may

    @classmethod
    def from_field(cls, name: str, field: FieldInfo) -> Self:
        kind: Any = field.annotation
        others: list[Any] = []
        if get_origin(kind) in (Union, UnionType):
            first, *others = (one for one in get_args(kind) if one is not NoneType)
            kind = first if set(others) <= {Path, tuple[float, ...] if first is float else Path} else kind
        if is_list := get_args(kind)[1:] == (...,):
            kind = get_args(kind)[0]
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        if not (choices or kind in KINDS) or name != name.lower():
            raise TypeError(
                f"{name}: {field.annotation} cannot be a setting; it needs a lower-case name and a plain type"
            )
        extra: Any = field.json_schema_extra or {}
        return cls(
            name=name,
            kind=str if choices else kind,
            is_list=is_list,
            choices=choices,
            required=field.is_required(),
            default=None if field.is_required() else field.get_default(call_default_factory=True),
            meaning=field.description or "",
            unit=extra.get("unit", ""),
            bounds={bound: extra[bound] for bound in _BOUNDS if extra.get(bound) is not None},
            advice=extra.get("advice", ""),
            or_list=tuple[float, ...] in others,
            or_file=Path in others,
        )

    @property
    def allowed(self) -> str:
        """The choices or the range in words, if there are any."""
        if self.choices:
            return ", ".join(map(repr, self.choices))
        if self.bounds.keys() == {"ge", "le"}:
            return "{ge:.12g} to {le:.12g}".format(**self.bounds)
        return " and ".join(f"{_BOUNDS[bound][0]} {limit:.12g}" for bound, limit in self.bounds.items())

    def names_file(self, value: Any) -> bool:
        """Whether `value` is a file in the place of a number or a choice. A suffix or a folder shows that."""
        is_named = isinstance(value, str) and _FILE.search(value.rstrip())
        return self.or_file and bool(is_named or isinstance(value, os.PathLike))

    def check(self, value: Any) -> Any:
        """Return `value` as the key's own type, or raise ValueError with the cause."""
        if hasattr(value, "__array__"):
            array = np.asarray(value)
            value = (array.astype("datetime64[us]").astype(str) if array.dtype.kind == "M" else array).tolist()
        is_sequence = isinstance(value, Sequence) and not isinstance(value, str | bytes)
        if value is None or (self.is_list and is_sequence and not value):
            # A namelist can leave a key unset, but has no way to write "nothing" over a default.
            if self.required or self.default not in (None, ()):
                raise ValueError("needs a value")
            return self.default
        if self.or_list and is_sequence and len(value) == 1:
            return self._check_item(value[0])
        if self.names_file(value):
            return Path(_one_line(os.fsdecode(value)))
        if not (self.is_list or (self.or_list and is_sequence and value)):
            return self._check_item(value)
        if is_sequence and len(value) > MAX_ITEMS:
            raise ValueError(f"takes at most {MAX_ITEMS:,} values")
        return tuple(map(self._check_item, value if is_sequence else [value]))

    def _check_item(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if self.kind in (int, float) and isinstance(value, Real) and not isinstance(value, bool):
            return self._check_number(value)
        if self.kind is bool and isinstance(value, bool):
            return value
        if self.kind is datetime and isinstance(value, str | date):
            return _utc(value)
        if self.kind is Path and isinstance(value, str | os.PathLike):
            if not (text := _one_line(os.fsdecode(value))):
                raise ValueError("the path is empty; give one, or leave the key out")
            return Path(text)
        if self.kind is str and isinstance(value, str):
            return self._check_choice(value) if self.choices else _one_line(value)
        raise ValueError(f"expected a {KINDS[self.kind]} value, not {reprlib.repr(value)}")

    def _check_number(self, value: Any) -> float:
        if not abs(value) <= (MAX_INTEGER if self.kind is int else sys.float_info.max):
            raise ValueError("NaN is not allowed" if value != value else "the number is too large")
        if self.kind is int and value != int(value):
            raise ValueError(f"{value} is not a whole number")
        if not all(_BOUNDS[bound][1](value, limit) for bound, limit in self.bounds.items()):
            message = f"{value} is out of range; it must be {self.allowed} {self.unit}".rstrip()
            raise ValueError(f"{message}: {self.advice}" if self.advice else message)
        return self.kind(value)

    def _check_choice(self, value: str) -> str:
        for choice in self.choices:
            if choice.lower() == value.strip().lower():
                return choice
        guess = nearest(value, self.choices)
        raise ValueError(
            f"{quoted(value)} is not one of {self.allowed}" + (f"; did you mean {guess!r}?" if guess else "")
        )


def nearest(name: str, names: Collection[str]) -> str | None:
    """The valid name that `name` is most likely meant to be, if any is close."""
    lowered = {valid.lower(): valid for valid in names}
    name = name[:100].lower()
    close = difflib.get_close_matches(name, lowered, n=1) or [valid for valid in lowered if name and name in valid]
    return lowered[close[0]] if close else None


def warn_of_unknown(label: str, given: Iterable[Any], known: Collection[str]) -> None:
    """An InputWarning for the names in a caller's table that mean nothing to the model."""
    for name in (str(name) for name in given if name not in known):
        guess = nearest(name, known)
        advice = f"did you mean {guess!r}?" if guess else f"it takes {', '.join(known)}"
        warnings.warn(f"{label} holds {name!r}, which is not used; {advice}", InputWarning, stacklevel=2)


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - len("...")] + "...")


def _one_line(text: str) -> str:
    if bad := _UNWRITABLE.search(text):
        raise ValueError(f"must be one line of plain text, but holds {bad[0]!r}")
    return text.rstrip(" ")  # Fortran pads its strings with blanks.


def _utc(value: str | date) -> datetime:
    try:
        text = value if isinstance(value, str) else value.isoformat()
        text = " ".join(text.upper().split())
        if parts := _TIME.fullmatch(text):
            year, month, day, hour, rest, offset = parts.groups("")
            text = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}{offset}"
        elif not re.fullmatch(r"[0-9]{8}(T[0-9]{4}([0-9]{2})?Z?)?", text):
            raise ValueError("write the year first, as in 2024-03-01T12:00:00")
        time = datetime.fromisoformat(text)
        return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{quoted(str(value))} is not a date and time: {error}") from None
