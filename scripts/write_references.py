"""Write the templates in namelists/ and docs/settings.md, and the tables of docs/quantities.md, from the code."""

import importlib
import math
import pkgutil
import re
from pathlib import Path

from subcurrent.config.render import reference, template
from subcurrent.config.schema import Settings
from subcurrent.io import quantities
from subcurrent.io.quantities.providers import PROVIDERS
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import unit_names
from subcurrent.models.registry import MODELS, find_model

ROOT = Path(__file__).parents[1]

INTRODUCTION = """# Settings

Every key of every model. [Namelists](namelists.md) describes the syntax, and `subcurrent init MODEL` copies a
template with the same text. `make references` generates this page from the declarations in the code.
"""


def settings_page(schemas: dict[str, type[Settings]]) -> str:
    """A section for each set of models that share groups, and then one for each model with the rest of its groups."""
    users: dict[str, list[str]] = {}  # a group's text: the models that have it
    for name, schema in schemas.items():
        text = reference(schema).replace(f"| '{name}' | required |", f"| {', '.join(map(repr, schemas))} | required |")
        for group in re.split(r"^(?=### )", text, flags=re.MULTILINE)[1:]:
            users.setdefault(group.rstrip() + "\n", []).append(name)
    sections: dict[tuple[str, ...], list[str]] = {}
    for group, names in users.items():
        sections.setdefault(tuple(names), []).append(group)
    titles = {
        names: "All models" if len(names) == len(schemas) else "Shared by " + ", ".join(f"`{name}`" for name in names)
        for names in sections
        if len(names) > 1
    }
    parts = [INTRODUCTION]
    for names, title in titles.items():
        parts += [f"## {title}\n", *sections[names]]
    for name in schemas:
        links = [
            f"[{group.split()[1]}](#{anchor(title)})"
            for names, title in titles.items()
            if name in names
            for group in sections[names]
        ]
        parts += [f"## `{name}`\n", f"Takes the shared groups {', '.join(links)}.\n", *sections.get((name,), [])]
    return "\n".join(parts)


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def quantities_page(page: str) -> str:
    """The page's own prose, and then its two tables afresh."""
    lines = [
        page.partition("## Quantities\n")[0] + "## Quantities\n",
        "Case, spaces and punctuation in names do not matter. CF standard names, in italics, also serve as headings.\n",
        "| Input | Quantity | Other names | Range | Meaning |\n|---|---|---|---|---|",
    ]
    for module in pkgutil.iter_modules(quantities.__path__, f"{quantities.__name__}."):
        seen: set[str] = set()
        for title, family in getattr(importlib.import_module(module.name), "INPUTS", {}).items():
            shown = [one for one in family if one.kind != "time" and (one.kind != "text" or one.aliases or one.meaning)]
            again = [f"`{one.name}`" for one in shown if quantity_cells(one) in seen]
            rows = paired([one for one in shown if quantity_cells(one) not in seen])
            seen.update(map(quantity_cells, shown))
            title += f", with {', '.join(again)} as above" * bool(again)
            lines += [f"| {title * (k == 0)} | {quantity_cells(*row)} |" for k, row in enumerate(rows)]
    lines += [
        "\n## Providers\n",
        'These are read as downloaded, once what stands under "To set" is given: the unit and clock in `&reading`',
        "or by keys such as `wind_units` and `coops_utc_offset`, and the datum as `water_level_datum`.\n",
        "| Provider | Units, if unstated | Missing | To set | Notes |\n|---|---|---|---|---|",
    ]
    for one in PROVIDERS:
        units = ", ".join(f"{name} in {unit}" for name, unit in one.units.items())
        missing = ", ".join(f"{code:g}" for code in dict.fromkeys(one.missing.values()))
        lines.append(f"| {one.name} | {units} | {missing} | {', '.join(one.unsaid.split())} | {one.note} |")
    return "\n".join(lines) + "\n"


def paired(family: list[Quantity]) -> list[list[Quantity]]:
    """Two components share a row."""
    rows: list[list[Quantity]] = []
    for one in family:
        first = "_".join({"v": "u", "y": "x", "northing": "easting"}.get(word, word) for word in one.name.split("_"))
        if rows and rows[-1][-1].name == first:
            rows[-1].append(one)
        else:
            rows.append([one])
    return rows


def quantity_cells(*row: Quantity) -> str:
    one = row[0]
    names = (
        ", ".join([*(f"`{name}`" for name in q.aliases.split()), *(f"*`{name}`*" for name in q.standard_names.split())])
        for q in row
    )
    meaning = "; ".join(dict.fromkeys(q.meaning for q in row if q.meaning))
    unit = "" if one.kind in ("time", "text", "number") else unit_names(one.kind)[0]  # type: ignore[arg-type]
    low, high = one.limits
    span = f"{low:g} to {high:g} {unit}" if math.isfinite(low) and math.isfinite(high) else unit
    usual = f", usually under {one.usual:g}" * math.isfinite(one.usual)
    title = ", ".join(f"`{q.name}`" for q in row)
    return f"{title} | {'; '.join(filter(None, names))} | {span.strip()}{usual} | {meaning}"


def generated() -> dict[Path, str]:
    schemas = {name: find_model(name).settings for name in MODELS}
    templates = {ROOT / "namelists" / f"{name}.nml": template(schema) for name, schema in schemas.items()}
    page = ROOT / "docs" / "quantities.md"
    pages = {ROOT / "docs" / "settings.md": settings_page(schemas), page: quantities_page(page.read_text("utf-8"))}
    return templates | pages


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
