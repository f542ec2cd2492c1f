"""The structure of a namelist: groups, the prose between them, and the values of each key.

Fortran skips whatever lies outside a group. Here such text is an error if it looks like part of one,
because a lost key would silently take its default.
"""

import re

from subcurrent.config.document import Entry, Item, Place, Section
from subcurrent.config.keys import quoted
from subcurrent.config.tokens import BLANK, GAP, INVISIBLE, KEY, NAME, Scanner, Token

_GAP = re.compile(GAP)
_KEY = re.compile(KEY)
# At the start of a line `&name` opens a group. So does `$name`, unless words follow as in "$HOME is set".
_HEADER = re.compile(
    rf"(?:&|\$(?={NAME}{BLANK}*+(?:[\n,/!#]|\$end|\Z|{KEY})))(?!end\b)(?P<group>{NAME})", re.IGNORECASE
)
# Further along a line of prose, it takes a key to tell a group from "Wind &waves".
_LATE_HEADER = re.compile(rf"[&$](?P<group>{NAME})(?={GAP},?{GAP}{KEY})")
_PROSE = re.compile(rf"[^\n!#](?:[^\n!#&$]|(?<=\w)[&$]|(?!{_LATE_HEADER.pattern})[&$])*+")
_STRAY_END = re.compile(rf"(?:^|\s)/[\s{INVISIBLE}]*+$|[&$]end\b", re.IGNORECASE)
_AFTER_END = re.compile(rf"{BLANK}*+(?=[\n!#]|\Z|[&$](?!end\b){NAME})", re.IGNORECASE)


def parse_namelist(text: str, source: str) -> list[Section]:
    """The groups of a namelist file, in order."""
    scanner = Scanner(text, source)
    sections = []
    while scanner.take(_GAP) and (start := scanner.position) < len(text):
        if header := scanner.take(_HEADER) or scanner.take(_LATE_HEADER):
            sections.append(_parse_group(scanner, Section(header["group"], scanner.place(start))))
        else:
            _skip_prose(scanner, sections)
    return sections


def parse_values(text: str, place: Place) -> list[Item]:
    """Values that stand alone, as in an option."""
    scanner = Scanner(text, place.source, is_file=False)
    items, token = _parse_items(scanner, place)
    if token.kind != "eof":
        raise place.error(f"unexpected {quoted(text[token.start :])}; give plain values, without arithmetic or units")
    return items


def _skip_prose(scanner: Scanner, sections: list[Section]) -> None:
    start = scanner.position
    match = scanner.take(_PROSE)
    prose = match[0].strip() if match else ""
    if _KEY.match(prose.lstrip(", ")) or _STRAY_END.search(prose) or ("=" in prose and prose.endswith("/")):
        where = f"after the '/' that closes &{sections[-1].name}" if sections else "before the first group"
        raise scanner.place(start).error(
            f"{quoted(prose)} stands {where}, so it would be lost; "
            "put it between '&group' and '/', or start the line with '!' if it is a comment"
        )


def _parse_group(scanner: Scanner, section: Section) -> Section:
    while (token := scanner.next_token()).kind == "comma":
        pass
    while token.kind == "key":
        place = scanner.place(token.start)
        items, following = _parse_items(scanner, place)
        section.entries.append(Entry(token.text, place, token.subscript, items))
        token = following
    place = scanner.place(token.start)
    if token.kind == "eof":
        raise section.place.error(f"&{section.name} is missing its closing '/'")
    if token.kind == "header":
        raise place.error(
            f"{token.text} starts while &{section.name} (line {section.place.line}) is missing its closing '/'"
        )
    if token.kind != "end":
        raise place.error(f"expected key = value in &{section.name}, found {_rest_of_line(scanner, token.start)}")
    if not scanner.take(_AFTER_END):
        raise place.error(
            f"{token.text!r} closes &{section.name}, so the text after it would be lost: "
            f"{_rest_of_line(scanner, token.stop)}. Put a path in quotes, give a number without arithmetic or unit, "
            "and start a comment with '!'"
        )
    return section


def _parse_items(scanner: Scanner, place: Place) -> tuple[list[Item], Token]:
    """The values of the key at `place`, and the token that ends them. Trailing commas count for nothing."""
    items: list[Item] = []
    commas, previous_stop = 0, 0
    while (token := scanner.next_token()).kind in ("comma", "word", "string", "null"):
        if token.kind == "comma":
            commas += 1
            continue
        here = scanner.place(token.start)
        if token.kind == "word" and re.fullmatch(r"#\w", scanner.text[token.stop : token.stop + 2]):
            _check_not_cut(token, here)
        if (nulls := commas - bool(items)) > 0:
            items.append(Item(None, here, repeat=nulls))
        text = None if token.kind == "null" else token.text
        is_glued = bool(items) and commas == 1 and token.start == previous_stop + 1
        items.append(Item(text, here, token.kind == "string", token.repeat, is_glued))
        commas, previous_stop = 0, token.stop
    return items or [Item(None, place)], token


def _check_not_cut(word: Token, place: Place) -> None:
    """In `run#2.csv` the '#' is hardly meant as a comment; after a number or `.true.` it is."""
    if word.text[0] not in "+-.0123456789":
        raise place.error(f"'#' would cut this value short at {quoted(word.text)}; put the value in quotes")


def _rest_of_line(scanner: Scanner, offset: int) -> str:
    return quoted(scanner.text[offset:].partition("\n")[0].strip())
