"""Validated settings from a file and `--set` options, or from Python values."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from subcurrent.config.document import Entry, Item, Place, Section
from subcurrent.config.keys import Key, nearest, quoted
from subcurrent.config.namelist import parse_namelist, parse_values
from subcurrent.config.schema import Run, Settings, groups_of, keys_of
from subcurrent.config.tokens import QUOTES
from subcurrent.config.values import convert
from subcurrent.config.variation import parse_variation, split_variation, with_whole_paths
from subcurrent.errors import InputError
from subcurrent.io.text import read_text

S = TypeVar("S", bound=Settings)

MAX_BYTES = 2**20  # chosen far above any settings file, to refuse a data file at once

_OVERRIDE = re.compile(r"\s*(\w+)[.%](\w+)(?:\(([^()]{0,40})\))?\s*=(.*)", re.DOTALL)


def load_settings(path: Path, schema_for: Callable[[str], type[Settings]], overrides: Sequence[str] = ()) -> Settings:
    """Read a namelist or YAML file, then apply each `group.key=value` of `overrides` in order.

    `schema_for` gives the settings class for the name in `&run model`, or raises InputError.
    Paths come back absolute: relative to the file, or to the current folder if from an override.
    """
    sections = _read_sections(path)
    options = [_split_override(override) for override in overrides]
    name, place = _find_model(sections, options, Place(str(path)))
    try:
        schema = schema_for(name)
    except InputError as error:
        raise place.error(str(error)) from None
    draft = _Draft(schema, Place(str(path)), path.parent.resolve())
    for section in sections:
        draft.add_section(section)
    for group, entry, text in options:
        draft.override(group, entry, text)
    return draft.validate(schema)


def settings_from_overrides(schema: type[S], overrides: Sequence[str]) -> S:
    """The defaults, with each `group.key=value` applied in order."""
    draft = _Draft(schema, Place(""), Path.cwd())
    for override in overrides:
        draft.override(*_split_override(override))
    return draft.validate(schema)


def build_settings(schema: type[S], values: Mapping[str, Mapping[str, Any]]) -> S:
    """Settings from `{group: {key: value}}`. None means the default; paths are relative to the current folder."""
    nowhere = Place("")
    draft = _Draft(schema, nowhere, Path.cwd())
    if not isinstance(values, Mapping):
        raise InputError("settings must be a mapping of groups, such as {'run': {'threads': 2}}")
    for name, entries in values.items():
        group = draft.find_group(str(name), nowhere)
        if isinstance(entries, groups_of(schema)[group]):
            entries = dict(entries)
        if not isinstance(entries, Mapping):
            raise InputError(f"&{group} must be a mapping of keys to values")
        for key, value in entries.items():
            draft.set(group, draft.find_key(group, str(key), nowhere), value, nowhere, Path.cwd())
    settings = draft.validate(schema)
    if settings.sweep.vary:
        raise InputError("&sweep needs a namelist or YAML file; run that with subcurrent.run")
    return settings


class _Draft:
    """The values so far, and where each came from."""

    def __init__(self, schema: type[Settings], origin: Place, folder: Path) -> None:
        self._model = schema.model_name
        self._origin = origin
        self._folder = folder
        self._keys = {name: keys_of(group) for name, group in groups_of(schema).items()}
        self._values: dict[str, dict[str, Any]] = {group: {} for group in self._keys}
        self._places: dict[tuple[str | int, ...], Place] = {}
        for group, keys in self._keys.items():
            for key in keys.values():
                self.set(group, key, None, origin, folder)

    def find_group(self, name: str, place: Place) -> str:
        if name.lower() in self._keys:
            return name.lower()
        guess = nearest(name, self._keys)
        advice = self._homes(name) or (f"did you mean &{guess}?" if guess else f"it has &{', &'.join(self._keys)}")
        raise place.error(f"unknown group {quoted(name)} for the {self._model} model; {advice}")

    def find_key(self, group: str, name: str, place: Place) -> Key:
        keys = self._keys[group]
        if name.lower() in keys:
            return keys[name.lower()]
        guess = nearest(name, keys)
        advice = [self._homes(name), f"did you mean {guess!r}?" if guess else ""]
        summary = "; ".join(filter(None, advice)) or f"its keys are {', '.join(keys)}"
        raise place.error(f"unknown key {quoted(name)} in &{group}; {summary}")

    def _homes(self, name: str) -> str:
        homes = [f"&{group}" for group, keys in self._keys.items() if name.lower() in keys]
        return f"{name.lower()} is a key of {' and '.join(homes)}" if homes else ""

    def add_section(self, section: Section) -> None:
        group = self.find_group(section.name, section.place)
        if earlier := self._places.get((group,)):
            raise section.place.error(f"&{group} is repeated; merge it with the one on line {earlier.line}")
        self._places[(group,)] = section.place
        by_key: dict[str, list[Entry]] = {}
        for entry in section.entries:
            by_key.setdefault(self.find_key(group, entry.name, entry.place).name, []).append(entry)
        for name, entries in by_key.items():
            key = self._keys[group][name]
            self.set(group, key, convert(key, f"{group}.{name}", entries, key.default), entries[0].place, self._folder)

    def override(self, group: str, entry: Entry, text: str) -> None:
        group = self.find_group(group, entry.place)
        key = self.find_key(group, entry.name, entry.place)
        if not text and entry.subscript is None:
            self.set(group, key, None, entry.place, self._folder)
            return
        current = self._values[group].get(key.name, key.default)
        value = _override_value(key, f"{group}.{key.name}", entry, text, current)
        self.set(group, key, value, entry.place, Path.cwd())

    def set(self, group: str, key: Key, value: Any, place: Place, folder: Path) -> None:
        """Check and store a value. None stands for the default."""
        self._places[group, key.name] = place
        if value is None and key.required:
            self._values[group].pop(key.name, None)
            return
        try:
            value = key.check(key.default if value is None else value)
            self._values[group][key.name] = _anchor(value, folder)
        except ValueError as error:
            raise place.error(f"{group}.{key.name}: {error}") from None
        if (group, key.name) == ("sweep", "vary"):
            self._values[group][key.name] = tuple(self._variation(text, place, folder) for text in value)

    def _variation(self, text: str, place: Place, folder: Path) -> str:
        name, key_name, values = split_variation(text, place)
        group = self.find_group(name, place)
        variation = parse_variation(group, self.find_key(group, key_name, place), values, place)
        return with_whole_paths(variation, folder) if any(isinstance(v, Path) for v in variation.values) else text

    def validate(self, schema: type[S]) -> S:
        """Apply the rules that span keys, and name every required key that is still missing."""
        try:
            return schema.model_validate(self._values)
        except ValidationError as error:
            raise InputError("\n".join(self._explain(problem) for problem in error.errors())) from None

    def _explain(self, problem: Mapping[str, Any]) -> str:
        where = problem["loc"][:2]
        label = ".".join(where) if len(where) == 2 else "".join(f"&{group}" for group in where)
        place = self._places.get(where, self._origin)
        if problem["type"] == "missing":
            key = self._keys[where[0]][where[1]]
            place = self._places.get(where[:1], place) if place == self._origin else place
            return str(place.error(f"{label} is required: {key.meaning}" + (f" [{key.unit}]" if key.unit else "")))
        cause = str(problem["ctx"]["error"]) if problem["type"] == "value_error" else problem["msg"]
        return str(place.error(f"{label}: {cause}" if label else cause))


def _read_sections(path: Path) -> list[Section]:
    text = read_text(path, max_bytes=MAX_BYTES)
    has_yaml_run = re.search(r"""(?:^|[{,])[^\S\n]*+["']?run["']?[^\S\n]*+:""", text, re.IGNORECASE | re.MULTILINE)
    is_yaml = path.suffix.lower() in (".yaml", ".yml") or (has_yaml_run and not re.search(r"(?i)[&$]run\b", text))
    if not is_yaml:
        return parse_namelist(text, str(path))
    from subcurrent.config.yaml_file import parse_yaml

    return parse_yaml(text, str(path))


def _split_override(override: str) -> tuple[str, Entry, str]:
    """The group, the key (still without items) and the text of the value."""
    place = Place(f"--set {quoted(override)}")
    if not (match := _OVERRIDE.fullmatch(override)):
        raise place.error("expected group.key=value, as in run.threads=2")
    return match[1], Entry(match[2], place, match[3]), match[4].strip()


def _override_value(key: Key, label: str, entry: Entry, text: str, current: Any) -> Any:
    # The shell has usually eaten the quotes, so unquoted text is taken whole, with its slashes and spaces.
    is_bare = key.kind in (str, Path, datetime) and not key.is_list
    if label.startswith("reading.") and entry.subscript is None and not text.startswith(tuple(QUOTES)):
        return (*current, text)  # one entry, which joins those of the file
    is_bare = (is_bare or key.names_file(text) or label == "sweep.vary") and not text.startswith(tuple(QUOTES))
    items = [Item(text, entry.place)] if is_bare else parse_values(text, entry.place)
    return convert(key, label, [Entry(entry.name, entry.place, entry.subscript, items)], current)


def _find_model(sections: list[Section], options: list[tuple[str, Entry, str]], place: Place) -> tuple[str, Place]:
    key, name = keys_of(Run)["model"], ""
    run = [entry for section in sections if section.name.lower() == "run" for entry in section.entries]
    if entries := [entry for entry in run if entry.name.lower() == "model"]:
        name, place = convert(key, "run.model", entries, ""), entries[0].place
    for group, entry, text in options:
        if (group.lower(), entry.name.lower()) == ("run", "model"):
            name, place = _override_value(key, "run.model", entry, text, ""), entry.place
    if name.strip():
        return name.strip().lower(), place
    suspects: Sequence[Entry | Section] = run or sections
    wanted = "model" if run else "run"
    for suspect in suspects:
        if suspect.name.lower() != wanted and nearest(suspect.name, [wanted]):
            raise suspect.place.error(f"unknown name {quoted(suspect.name)}; did you mean {wanted!r}?")
    raise place.error("run.model is required: name the model, as in &run model = 'profile' /")


def _anchor(value: Any, folder: Path) -> Any:
    if isinstance(value, tuple):
        return tuple(_anchor(item, folder) for item in value)
    if not isinstance(value, Path):
        return value
    try:
        return folder / value.expanduser()
    except RuntimeError:  # No such user, so the tilde is part of the name.
        return folder / value
