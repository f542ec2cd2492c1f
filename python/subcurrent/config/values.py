"""Turn values as written into the type of their key, and refuse what could be misread."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from subcurrent.config.document import Entry, Item
from subcurrent.config.keys import MAX_ITEMS, Key, quoted

_LONGEST_INTEGER = 20  # characters: a sign, and the digits of a 64-bit integer
_MINUS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-"))
_DIGITS = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[edq][+-]?[0-9]++)?+"
# A kind is a name or a size in bytes, so that 10_000 is not taken for 10.
_NUMBER = re.compile(rf"([+-]?{_DIGITS})(?:_(?:[a-z]\w*|4|8|16))?", re.IGNORECASE)
_ARITHMETIC = re.compile(rf"[-+*/^]+$|\*|[+-]?{_DIGITS}\s*+[-+*/^]", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?[0-9]+")
_LOGICALS = dict.fromkeys(("t", "true", "yes", "on"), True) | dict.fromkeys(("f", "false", "no", "off"), False)
_SUBSCRIPT = re.compile(r"([0-9]*)(:([0-9]*)(?::([0-9]+))?)?")

_NO_ARITHMETIC = "arithmetic is not evaluated; write the result as one number"
_NO_COMMA = "has a decimal comma or a thousands separator; write numbers like 0.027 and 10000"


def convert(key: Key, label: str, entries: Sequence[Entry], base: Any) -> Any:
    """The value that `entries` give to a key. Null values and subscripts leave the rest of `base` in place."""
    if key.is_list:
        return _list(key, label, entries, base or ())
    if key.or_list and len(entries) == 1 and _are_several(entries[0].items):
        return _list(key, label, entries, ())
    entry, *repeats = entries
    if entry.subscript is not None:
        raise entry.place.error(f"{label} takes one value, so it has no subscript")
    if repeats:
        raise repeats[0].place.error(f"{label} is repeated; it is already set on line {entry.place.line}")
    item = _only_item(key, label, entry)
    return base if item.text is None else _item(key, label, item)


def _are_several(items: Sequence[Item]) -> bool:
    """Plain numbers, but not `1,5`, which may have a decimal comma."""
    texts = [(item.text or "").translate(_MINUS) for item in items]
    has_comma = len(items) == 2 and items[1].is_glued and bool(_WHOLE.fullmatch(texts[0]))
    return len(items) > 1 and not has_comma and all(map(_NUMBER.fullmatch, texts))


def _only_item(key: Key, label: str, entry: Entry) -> Item:
    if not entry.items:
        raise entry.place.error(f"{label} takes one value, not an empty list")
    first, *others = entry.items
    if first.repeat > 1:
        raise first.place.error(f"{label} takes one value, but '*' repeats it {first.repeat} times; {_NO_ARITHMETIC}")
    if not others:
        if key.kind in (str, Path) and not first.is_quoted and 0 < entry.place.line < first.place.line:
            raise first.place.error(f"{quoted(first.text or '')} needs '=' if it is a key, or quotes if it is {label}")
        return first
    second = others[0]
    words = [(item.text or "").translate(_MINUS) for item in entry.items]
    if second.place.line > first.place.line and not second.is_quoted and words[1][:1].isalpha():
        raise second.place.error(f"expected '=' after {quoted(words[1])}")
    if key.kind is datetime and all(item.text and item.repeat == 1 and not item.is_glued for item in entry.items):
        return replace(first, text=" ".join(words))
    if key.kind in (int, float):
        _item(key, label, replace(first, text=first.text or "0"))
        if second.is_glued and words[1][:1].isdigit():
            raise first.place.error(f"{label}: {quoted(','.join(words))} {_NO_COMMA}")
        if words[1].startswith(("+", "-", "*", "^")):
            raise first.place.error(f"{label}: {_NO_ARITHMETIC}")
        if words[1] and not _NUMBER.fullmatch(words[1]):
            raise second.place.error(f"{label}: {quoted(words[1])} follows the number; {_bare_number(key)}")
    advice = "; put text with spaces or commas in quotes" if key.kind in (str, Path) and not key.choices else ""
    raise second.place.error(
        f"{label} takes one value, but {sum(item.repeat for item in entry.items)} are given{advice}"
    )


def _list(key: Key, label: str, entries: Sequence[Entry], base: Sequence[Any]) -> tuple[Any, ...]:
    given: dict[int, Any] = {}
    whole: Entry | None = None
    keeps_base = True
    for entry in entries:
        if entry.subscript is None:
            if whole:
                raise entry.place.error(f"{label} is repeated; it is already set on line {whole.place.line}")
            whole, keeps_base = entry, any(item.text is None for item in entry.items)
        if key.kind in (int, float):
            _check_commas(label, entry.items)
        slots = _slots(label, entry)
        for item in entry.items:
            if item.repeat > len(slots):
                raise item.place.error(f"{label}: more values than its subscript or the limit of {MAX_ITEMS:,} allows")
            taken, slots = slots[: item.repeat], slots[item.repeat :]
            if item.text is None:
                continue
            if repeated := next((slot for slot in taken if slot in given), None):
                raise item.place.error(f"{label}({repeated}) is repeated")
            given.update(dict.fromkeys(taken, _item(key, label, item)))
    values = dict(enumerate(base if keeps_base else (), 1)) | given
    if gap := next((slot for slot in range(1, len(values) + 1) if slot not in values), None):
        raise entries[0].place.error(f"{label}({gap}) has no value and no default, but later items do")
    return tuple(values[slot] for slot in sorted(values))


def _slots(label: str, entry: Entry) -> range:
    """The positions, from 1, that an entry may fill. As in gfortran, `a(2)` runs on from 2."""
    if match := _SUBSCRIPT.fullmatch("".join((entry.subscript or "").split())):
        first, last, step = int(match[1] or 1), int(match[3] or MAX_ITEMS), int(match[4] or 1)
        if 1 <= first <= last <= MAX_ITEMS and step > 0:
            return range(first, last + 1, step)
    raise entry.place.error(f"{label}: a subscript is like (2) or (2:3), rising within 1 to {MAX_ITEMS:,}")


def _check_commas(label: str, items: Sequence[Item]) -> None:
    """Refuse `0,027` and `0,5, 1,5` in a list, while `1,2,3` stays three numbers."""
    pairs = [(left, right) for left, right in pairwise(items) if right.is_glued]
    in_twos = 0 < len(pairs) < len(items) - 1 and not any(left.is_glued for left, _ in pairs)
    in_twos = in_twos and not any("." in (item.text or "") for item in items)
    for left, right in pairs:
        before, after = (left.text or "").translate(_MINUS), right.text or ""
        if _WHOLE.fullmatch(before) and re.match("[0-9]" if in_twos else "0[0-9]", after):
            raise left.place.error(
                f"{label}: {quoted(f'{before},{after}')} {_NO_COMMA}, or put a space after a comma between two values"
            )


def _item(key: Key, label: str, item: Item) -> Any:
    text = item.text or ""
    if key.names_file(text):
        return text
    try:
        if key.kind in (int, float):
            return _number(key, text.strip().translate(_MINUS))
        if key.kind is bool:
            return _logical(text)
    except ValueError as error:
        raise item.place.error(f"{label}: {error}") from None
    return text.translate(_MINUS) if key.kind is datetime else text


def _number(key: Key, text: str) -> float:
    if not (match := _NUMBER.fullmatch(text)):
        raise ValueError(_why_not_a_number(key, text))
    if key.kind is int and re.fullmatch(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}", text):
        raise ValueError(f"{quoted(text)} may hold a thousands separator; write a whole number without a point")
    if key.kind is int and len(match[1]) <= _LONGEST_INTEGER and _WHOLE.fullmatch(match[1]):
        return int(match[1])
    return float(re.sub("[dqDQ]", "e", match[1]))


def _why_not_a_number(key: Key, text: str) -> str:
    if text.lower().strip("+-.") in ("nan", "inf", "infinity"):
        return "NaN and infinity are not allowed; give a finite number, or leave the key out"
    if key.is_list and re.search(r",\s|\..*,", text[:100]):
        return f"{quoted(text)} is not one number; in YAML a list goes in brackets: [1.0, 2.0]"
    if re.search("[0-9],[0-9]", text):
        return f"{quoted(text)} {_NO_COMMA}"
    if _ARITHMETIC.match(text):
        return f"{quoted(text)}: {_NO_ARITHMETIC}"
    return f"{quoted(text)} is not a number; {_bare_number(key)}"


def _bare_number(key: Key) -> str:
    return f"give the number alone, in {key.unit}" if key.unit else "give the number alone"


def _logical(text: str) -> bool:
    word = text.strip().lower().removeprefix(".").removesuffix(".")
    if word not in _LOGICALS:
        raise ValueError(f"{quoted(text)} is not a logical; write .true. or .false.")
    return _LOGICALS[word]
