"""Write the templates in namelists/ and docs/settings.md from the declared settings."""

from pathlib import Path

from subcurrent.config.render import reference, template
from subcurrent.models import MODELS, find_model

ROOT = Path(__file__).parents[1]

INTRODUCTION = """# Settings

Every key of every model. [Namelists](namelists.md) describes the syntax, and `subcurrent init MODEL` copies a
template with the same text. `make references` generates this page from the declarations in the code.
"""


def generated() -> dict[Path, str]:
    schemas = {name: find_model(name).settings for name in MODELS}
    page = "\n".join([INTRODUCTION, *(f"## `{name}`\n\n{reference(schema)}" for name, schema in schemas.items())])
    templates = {ROOT / "namelists" / f"{name}.nml": template(schema) for name, schema in schemas.items()}
    return templates | {ROOT / "docs" / "settings.md": page}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
