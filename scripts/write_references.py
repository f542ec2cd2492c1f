"""Write the templates in namelists/ and docs/settings.md from the declared settings."""

import re
from pathlib import Path

from subcurrent.config.render import reference, template
from subcurrent.config.schema import Settings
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


def generated() -> dict[Path, str]:
    schemas = {name: find_model(name).settings for name in MODELS}
    templates = {ROOT / "namelists" / f"{name}.nml": template(schema) for name, schema in schemas.items()}
    return templates | {ROOT / "docs" / "settings.md": settings_page(schemas)}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
