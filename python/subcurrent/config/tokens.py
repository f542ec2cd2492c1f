"""Split the inside of a namelist group into keys, values and punctuation."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal

from subcurrent.config.document import Place
from subcurrent.config.keys import MAX_ITEMS, quoted

# Possessive quantifiers (*+, ++) keep the time linear in the size of the file.
INVISIBLE = "\u200b\u2060\ufeff"
BLANK = rf"(?:[^\S\n]|[{INVISIBLE}])"
GAP = rf"(?:[\s{INVISIBLE}]++|[!#].*+)*+"
NAME = r"[^\W\d]\w*+"
KEY = rf"(?P<key>{NAME}(?:[-.%]\w++)*+){BLANK}*+(?:\((?P<subscript>[^()\n]{{0,40}}+)\))?\s*+="

_GAP = re.compile(GAP)
_KEY = re.compile(KEY)
_END = re.compile(r"/|[&$]end\b|\$(?!\S)", re.IGNORECASE)
_COLON = re.compile(rf"({NAME}){BLANK}*+:(?![\\/])")
_REPEAT = re.compile(r"([0-9]++)\*(?!\*)")
_WORD = re.compile(rf"[^\s{INVISIBLE},;/!#&$=]++")
_SEPARATOR = rf"(?=[\s{INVISIBLE},;/!#&$]|\Z)"
_AT_SEPARATOR = re.compile(_SEPARATOR)
_STRAIGHT = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
# Word processors curl one quote or both. An apostrophe inside a word does not close the string.
_CURLY = re.compile(rf"""(?:['‘’‚][^\n]*?[‘’']|["“”„][^\n]*?[“”"]){_SEPARATOR}""")
QUOTES = "'\"‘’‚“”„"

_MISPLACED = {
    "=": "'=' has no key before it; if it is part of a value, put the value in quotes",
    ";": "values are separated by commas or spaces, not ';'; a comment starts with '!'",
    "(": "a list takes no brackets or (/ /): write a = 1., 2.",
    "[": "a list takes no brackets: write a = 1., 2.",
    "&": "a stray '&': a list may simply go on in the next line, and text that holds '&' needs quotes",
    "$": "a stray '$': text that holds '$' needs quotes, and variables are not expanded",
}
_HEADER = re.compile(rf"[&$]{NAME}(?![^\s{INVISIBLE},!#])")


@dataclass(frozen=True)
class Token:
    kind: Literal["key", "word", "string", "null", "comma", "end", "header", "eof"]
    start: int
    stop: int
    text: str = ""
    subscript: str | None = None
    repeat: int = 1


class Scanner:
    """A cursor in namelist text. Text that is not from a file has no lines or columns to report."""

    def __init__(self, text: str, source: str, *, is_file: bool = True) -> None:
        self.text = text
        self.source = source
        self.position = 0
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))] if is_file else []

    def place(self, offset: int) -> Place:
        line = bisect_right(self._line_starts, offset)
        return Place(self.source, line, offset - self._line_starts[line - 1] + 1 if line else 0)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Match at the cursor, and move past the match."""
        if match := pattern.match(self.text, self.position):
            self.position = match.end()
        return match

    def next_token(self) -> Token:
        self.take(_GAP)
        start = self.position
        if start == len(self.text):
            return Token("eof", start, start)
        if self.text[start] == ",":
            self.position += 1
            return Token("comma", start, self.position)
        if match := self.take(_END):
            return Token("end", start, self.position, match[0])
        if match := self.take(_HEADER):
            return Token("header", start, self.position, match[0])
        if match := self.take(_KEY):
            return Token("key", start, self.position, match["key"], match["subscript"])
        if match := self.take(_COLON):
            raise self.place(self.position - 1).error(
                f"a namelist has '=' after a key, not ':': write {match[1]} = ..."
            )
        return self._value()

    def _value(self) -> Token:
        start, repeat = self.position, 1
        if match := self.take(_REPEAT):
            if len(match[1]) > 9 or not 1 <= (repeat := int(match[1])) <= MAX_ITEMS:
                raise self.place(start).error(
                    f"{quoted(match[0])} is not a repeat count of 1 to {MAX_ITEMS:,}, and arithmetic is not evaluated"
                )
            if self.take(_AT_SEPARATOR):
                return Token("null", start, self.position, repeat=repeat)
        first = self.text[self.position]
        if first in QUOTES:
            text = self._string()
            return Token("string", start, self.position, text, repeat=repeat)
        if first in _MISPLACED or not (match := self.take(_WORD)):
            raise self.place(start).error(_MISPLACED[first])
        return Token("word", start, self.position, match[0], repeat=repeat)

    def _string(self) -> str:
        place = self.place(self.position)
        if match := self.take(_STRAIGHT):
            if not self.take(_AT_SEPARATOR):
                raise self.place(self.position).error(
                    "text follows the closing quote; close each string, and write a quote inside one twice"
                )
            quote = match[0][0]
            return match[0][1:-1].replace(2 * quote, quote)
        if match := self.take(_CURLY):
            return match[0][1:-1]
        raise place.error("unclosed quote: a string must end on the line where it starts")
