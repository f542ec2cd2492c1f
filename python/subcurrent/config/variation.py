"""One item of `&sweep vary`: a key, and the values that it takes."""

import re
import zlib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subcurrent.config.document import Entry, Item, Place
from subcurrent.config.keys import Key, quoted
from subcurrent.config.namelist import parse_values
from subcurrent.config.schema import MOST_MEMBERS
from subcurrent.config.values import convert
from subcurrent.errors import InputError

_LARGEST_PARAMETER = 1e100  # chosen so that a range's width cannot overflow
_HEAD = re.compile(r"\s*(\w+)[.%](\w+)\s*=(.*)")
_WORD = re.compile(r"""\s*+("[^"]*+"|'[^']*+'|\[[^][]*+\]|[^,"'[\]]++)\s*+(?:,|$)""")
_RANGE = re.compile(r"([+-]?[0-9]{1,18})\s+to\s+([+-]?[0-9]{1,18})", re.IGNORECASE)
_CALL = re.compile(r"(\w+)\s*\((.*)\)")
_FORMS: Mapping[str, str] = {
    "linear": "first, last, count",
    "log": "first, last, count",
    "normal": "mean, standard deviation",
    "lognormal": "median, standard deviation of the logarithm",
    "uniform": "least, greatest",
}


class Variation(NamedTuple):
    group: str
    key: Key
    values: tuple[Any, ...] = ()  # None stands for the key's default
    distribution: str = ""
    parameters: tuple[float, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.group}.{self.key.name}"

    def draw(self, count: int, seed: int) -> list[Any]:
        """Each key has its own stream, so neither more keys nor more members change the earlier draws."""
        generator = np.random.default_rng([seed, zlib.crc32(self.label.encode())])
        first, second = self.parameters
        first = np.log(first) if self.distribution == "lognormal" else first
        return _numbers(getattr(generator, self.distribution)(first, second, count), self.key)


def split_variation(text: str, place: Place) -> tuple[str, str, str]:
    """The names of the group and the key, and the text of the values."""
    if not (match := _HEAD.fullmatch(text)) or not match[3].strip():
        raise place.error(
            f"sweep.vary: {quoted(text)} is not a key with its values; "
            "put each in one pair of quotes, as in vary = 'physics.manning = 0.02, 0.03'"
        )
    return match[1].lower(), match[2].lower(), match[3].strip()


def parse_variation(group: str, key: Key, text: str, place: Place) -> Variation:
    variation = Variation(group, key)
    try:
        if group in ("run", "sweep") or variation.label == "output.figures":
            raise ValueError("it is the same for all members, so it cannot be varied")
        if key.kind in (int, float) and (call := _CALL.fullmatch(text)):
            return _from_call(variation, call[1].lower(), call[2])
        if key.kind in (int, float) and (ends := _RANGE.fullmatch(text)):
            if not 0 <= int(ends[2]) - int(ends[1]) < MOST_MEMBERS:
                raise ValueError(f"a range must rise, over at most {MOST_MEMBERS:,} values")
            return variation._replace(values=tuple(range(int(ends[1]), int(ends[2]) + 1)))
        return variation._replace(values=_listed(variation, text))
    except InputError as error:  # from `convert`, which names the key itself
        raise place.error(f"sweep.vary: {error}") from None
    except ValueError as error:
        raise place.error(f"sweep.vary: {variation.label}: {error}") from None


def with_whole_paths(variation: Variation, folder: Path) -> str:
    """The text of a variation of files, which then means the same from any folder."""

    def word(value: Any) -> str:
        if isinstance(value, Path):
            path = str(folder / value.expanduser())
            return f"'{path}'" if '"' in path else f'"{path}"'
        return "default" if value is None else str(list(value) if isinstance(value, tuple) else value)

    return f"{variation.label} = {', '.join(map(word, variation.values))}"


def _listed(variation: Variation, text: str) -> tuple[Any, ...]:
    key, nowhere, words, start = variation.key, Place(""), [], 0
    if key.kind in (int, float) and re.search(r"(?<![0-9.eE])0,[0-9]+(?![0-9.])", text):
        raise ValueError("write numbers with a decimal point, and put a space after a comma between two values")
    while start < len(text):
        if not (match := _WORD.match(text, start)):
            raise ValueError(f"expected values between commas at {quoted(text[start:])}")
        words.append(match[1].strip())
        start = match.end()
    values: list[Any] = []
    for word in words:
        if word.lower() == "default":
            values.append(None)
            continue
        is_bare = (key.kind in (str, Path, datetime) or key.names_file(word)) and word[0] not in "\"'["
        items = [Item(word, nowhere)] if is_bare else _items(word[1:-1] if word[0] == "[" else word)
        values.append(key.check(convert(key, variation.label, [Entry(key.name, nowhere, None, items)], None)))
    return tuple(values)


def _items(text: str) -> list[Item]:
    try:
        return parse_values(text, Place("")) if text.strip() else []
    except InputError as error:
        raise ValueError(error) from None


def _from_call(variation: Variation, name: str, arguments: str) -> Variation:
    if name not in _FORMS:
        raise ValueError(f"{quoted(name)} is not one of {', '.join(_FORMS)}")
    usage = f"write {name}({_FORMS[name]})"
    try:
        numbers = tuple(float(word.lower().replace("d", "e")) for word in arguments.split(","))
    except ValueError:
        raise ValueError(f"{usage} with plain numbers") from None
    if len(numbers) != _FORMS[name].count(",") + 1 or not all(abs(number) < _LARGEST_PARAMETER for number in numbers):
        raise ValueError(usage)
    first, second = numbers[:2]
    if name in ("log", "lognormal") and min(first, second) <= 0:
        raise ValueError(f"{usage} with positive numbers")
    if name in ("linear", "log"):
        if numbers[2] % 1 or not 2 <= numbers[2] <= MOST_MEMBERS:
            raise ValueError(f"{usage} with a whole count from 2 to {MOST_MEMBERS:,}")
        spaced = (np.linspace if name == "linear" else np.geomspace)(first, second, int(numbers[2]))
        return variation._replace(values=tuple(_numbers(spaced, variation.key)))
    if second <= (first if name == "uniform" else 0):
        raise ValueError(f"{usage} with a spread above zero")
    return variation._replace(distribution=name, parameters=numbers)


def _numbers(values: np.ndarray, key: Key) -> list[Any]:
    """Six digits, so that the value printed for a member repeats it exactly."""
    return [float(np.round(value)) if key.kind is int else float(f"{value:.6g}") for value in values]
