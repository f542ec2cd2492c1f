"""A settings file once its syntax is read, before the types of its keys are known."""

from dataclasses import dataclass, field

from subcurrent.errors import InputError


@dataclass(frozen=True)
class Place:
    """Where something was written: a position in a file, a whole file or an option."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}, column {self.column}" if self.line else self.source

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}" if self.source else cause)


@dataclass(frozen=True)
class Item:
    """One value as written. `text` is None for a null value, which leaves the default in place."""

    text: str | None
    place: Place
    is_quoted: bool = False
    repeat: int = 1
    is_glued: bool = False  # Only a comma parts it from the value before, as in 0,5.


@dataclass(frozen=True)
class Entry:
    """`name(subscript) = items`. No items at all is an empty list."""

    name: str
    place: Place
    subscript: str | None = None
    items: list[Item] = field(default_factory=list)


@dataclass(frozen=True)
class Section:
    """One group as written."""

    name: str
    place: Place
    entries: list[Entry] = field(default_factory=list)
