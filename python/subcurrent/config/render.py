"""Write settings as a namelist, and a model's declarations as a template or a reference."""

import inspect
import textwrap
from datetime import datetime
from pathlib import Path
from typing import Any

from subcurrent.config.keys import KINDS, Key
from subcurrent.config.schema import Settings, groups_of, keys_of

_WIDTH = 100  # characters in a line of a template


def to_namelist(settings: Settings) -> str:
    """Every setting, defaults included, as a namelist that loads back to equal settings."""
    lines = []
    for name, group in settings:
        lines.append(f"&{name}")
        for key, value in group:
            value = value.absolute() if isinstance(value, Path) else value
            lines += [f"  ! {key} is not set"] if value in (None, ()) else _assignment(key, value, "  ")
        lines.append("/")
    return "\n".join(lines) + "\n"


def template(schema: type[Settings]) -> str:
    """A commented namelist to fill in. Required keys are left blank, and defaults are commented out."""
    lines = _comment(_description(schema), "")
    for name, group in groups_of(schema).items():
        lines += ["", *_comment(_description(group), ""), f"&{name}"]
        for index, key in enumerate(keys_of(group).values()):
            if index:
                lines.append("")
            if (name, key.name) == ("run", "model"):
                lines += [*_comment(key.meaning, "  "), *_assignment(key.name, schema.model_name, "  ")]
                continue
            lines += _comment(_summary(key), "  ")
            if key.default in (None, ()):
                lines.append(f"  {key.name} =" if key.required else f"  ! {key.name} =")
            else:
                lines += _assignment(key.name, key.default, "  ! ")
        lines.append("/")
    return "\n".join(lines).lstrip() + "\n"


def reference(schema: type[Settings]) -> str:
    """Markdown with a heading and a table for each group."""
    lines = []
    for name, group in groups_of(schema).items():
        lines += [f"### `&{name}`", ""]
        if description := _description(group):
            lines += [description, ""]
        lines += ["| Key | Meaning | Type | Unit | Allowed | Default |", "|---|---|---|---|---|---|"]
        for key in keys_of(group).values():
            allowed = key.allowed
            default = "required" if key.required else "not set" if key.default in (None, ()) else ""
            if (name, key.name) == ("run", "model"):
                allowed, default = _literal(schema.model_name), "required"
            cells = [
                f"`{key.name}`",
                key.meaning,
                _type(key),
                key.unit,
                allowed,
                default or f"`{_literal(key.default)}`",
            ]
            lines.append("| " + " | ".join(" ".join(cell.replace("|", r"\|").split()) for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_literal, value))
    if isinstance(value, bool):
        return ".true." if value else ".false."
    if isinstance(value, int | float):
        return repr(value)
    text = value.isoformat().replace("+00:00", "Z") if isinstance(value, datetime) else str(value)
    return "'" + text.replace("'", "''") + "'"


def _assignment(name: str, value: Any, indent: str) -> list[str]:
    """`name = value`, with a long list broken between its items."""
    first, *others = map(_literal, value if isinstance(value, tuple) else [value])
    lines = [f"{indent}{name} = {first}"]
    for item in others:
        if len(lines[-1]) + len(item) + 3 <= _WIDTH:
            lines[-1] += f", {item}"
        else:
            lines[-1] += ","
            lines.append(f"{indent}{' ' * len(name)}   {item}")
    return lines


def _type(key: Key) -> str:
    kind = "choice" if key.choices else KINDS[key.kind]
    return f"list of {kind}s" if key.is_list else " or ".join([kind, *["list"] * key.or_list, *["path"] * key.or_file])


def _summary(key: Key) -> str:
    unit = f" [{key.unit}]" if key.unit else ""
    allowed = f": {key.allowed}" if key.allowed else ""
    status = " Required." if key.required else " Not set by default." if key.default in (None, ()) else ""
    return f"{key.meaning.rstrip('.')}{unit}. {_type(key).capitalize()}{allowed}.{status}"


def _description(model: type) -> str:
    return inspect.cleandoc(model.__doc__ or "")


def _comment(text: str, indent: str) -> list[str]:
    prefix = f"{indent}! "
    return textwrap.wrap(" ".join(text.split()), _WIDTH, initial_indent=prefix, subsequent_indent=prefix)
