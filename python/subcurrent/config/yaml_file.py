"""YAML as another spelling of a namelist: groups, keys, and values or flat lists.

The reader follows the parser's events instead of loading the document. So a value stays text until the
type of its key is known, every name keeps its position, and nesting cannot grow past three levels.
"""

import re
from collections.abc import Iterator

import yaml

from subcurrent.config.document import Entry, Item, Place, Section
from subcurrent.config.keys import MAX_ITEMS, quoted

_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY = re.compile("[‘’‚](.*)[‘’]|[“”„](.*)[“”]")
# The blanks that YAML gives a meaning: the indent, and those after a key or a dash.
_LAYOUT = re.compile(r"^[ \xa0]*+(?:(?:\w++[ \xa0]*+:|-)[ \t\xa0]*+)?", re.MULTILINE)


def parse_yaml(text: str, source: str) -> list[Section]:
    """The groups of a YAML file, in order."""
    text = "\n".join("" if line.startswith("```") else line.rstrip() for line in text.split("\n"))
    # A leading tab stands for the indent that the file's other keys have.
    indent = spaced[1] if (spaced := re.search(r"^( {1,8})\w+:", text, re.MULTILINE)) else "  "
    text = re.sub(r"(?m)^\t+", lambda tabs: indent * len(tabs[0]), text)
    text = _LAYOUT.sub(lambda match: re.sub("[\t\xa0]", " ", match[0]), text)
    try:
        return _Reader(text, source).sections()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = Place(source, mark.line + 1, mark.column + 1) if mark else Place(source)
        context = f" {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        raise place.error(
            f"invalid YAML: {error.problem}{context}. Indent with spaces, and put quotes around text with symbols"
        ) from None
    except yaml.reader.ReaderError as error:
        start = text.rfind("\n", 0, error.position)
        place = Place(source, text.count("\n", 0, error.position) + 1, error.position - start)
        raise place.error(f"invalid YAML: the character {text[error.position]!r} is not allowed") from None


class _Reader:
    def __init__(self, text: str, source: str) -> None:
        self._text = text
        self._source = source
        self._events = yaml.parse(text, Loader=yaml.SafeLoader)
        self._anchors: dict[str, list[Item]] = {}
        self._last = Place(source)

    def sections(self) -> list[Section]:
        sections: list[Section] = []
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.StreamStartEvent | yaml.DocumentStartEvent | yaml.DocumentEndEvent):
                continue
            if sections and not _is_null(event):
                raise self._last.error("a second YAML document starts here; remove the '---' before it")
            for name, place in self._names(event, "groups, such as 'run:'"):
                keys = self._names(self._next(), f"indented 'key: value' lines under {quoted(name)}")
                sections.append(Section(name, place, [Entry(key, at, items=self._value()) for key, at in keys]))
        return sections

    def _next(self) -> yaml.Event:
        try:
            event = next(self._events)
        except (ValueError, OverflowError):  # PyYAML lets these out for an escape such as "\UFFFFFFFF".
            raise self._last.error("invalid YAML: a code or number after this point is out of range") from None
        if mark := event.start_mark:
            self._last = Place(self._source, mark.line + 1, mark.column + 1)
        if getattr(event, "tag", None):
            raise self._last.error("YAML tags are not supported; a comment starts with '#'")
        return event

    def _names(self, start: yaml.Event, expected: str) -> Iterator[tuple[str, Place]]:
        """The keys of the mapping that opens with `start`. The caller reads the value after each."""
        if _is_null(start):
            return
        if not isinstance(start, yaml.MappingStartEvent):
            raise self._last.error(f"expected {expected}")
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._last.error("expected a name")
            if event.value.isdigit():
                raise self._last.error(f"{quoted(event.value)} is not a name; is there a decimal comma before it?")
            yield event.value, self._last

    def _value(self) -> list[Item]:
        first = self._next()
        if isinstance(first, yaml.SequenceStartEvent):
            items: list[Item] = []
            while not isinstance(event := self._next(), yaml.SequenceEndEvent):
                items += self._scalar(event)
                if len(items) > MAX_ITEMS:
                    raise self._last.error(f"a list takes at most {MAX_ITEMS:,} values")
        elif isinstance(first, yaml.AliasEvent):
            return self._alias(first)
        else:
            return self._scalar(first)
        if first.anchor:
            self._anchors[first.anchor] = items
        return items

    def _alias(self, event: yaml.AliasEvent) -> list[Item]:
        if event.anchor not in self._anchors:
            raise self._last.error(f"*{event.anchor} names no earlier value; text that starts with '*' needs quotes")
        return self._anchors[event.anchor]

    def _scalar(self, event: yaml.Event) -> list[Item]:
        if isinstance(event, yaml.AliasEvent) and len(self._alias(event)) == 1:
            return self._alias(event)
        if not isinstance(event, yaml.ScalarEvent):
            raise self._last.error("nested too deeply: a key takes a value or a flat list; check the indentation")
        text, is_quoted = event.value.rstrip("\n"), bool(event.style)
        if not is_quoted and (curly := _CURLY.fullmatch(text)):
            text, is_quoted = curly[1] or curly[2] or "", True
        mark = event.start_mark
        if not event.style and mark and event.end_mark and event.end_mark.line > mark.line:
            raise self._last.error("this value runs on into the next line; check the indentation, or use quotes")
        is_glued = bool(mark and re.fullmatch("[0-9],", self._text[max(mark.index - 2, 0) : mark.index]))
        items = [Item(None if _is_null(event) else text, self._last, is_quoted, is_glued=is_glued)]
        if event.anchor:
            self._anchors[event.anchor] = items
        return items


def _is_null(event: yaml.Event) -> bool:
    return isinstance(event, yaml.ScalarEvent) and not event.style and event.value in _NULLS
