"""Print the requirements in pyproject.toml, one a line: `requirements.py [--oldest] GROUP...`.

A group is `build-system`, `dependencies` or the name of an extra. `--oldest` pins each requirement to its lower bound.
"""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def requirements(*groups: str) -> list[str]:
    document = tomllib.loads(PYPROJECT.read_text())
    project = document["project"]
    known = project["optional-dependencies"] | {
        "build-system": document["build-system"]["requires"],
        "dependencies": project["dependencies"],
    }
    return [requirement for group in groups for requirement in known[group]]


def oldest(requirement: str) -> str:
    bounded = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if not bounded:
        raise ValueError(f"{requirement} has no lower bound in {PYPROJECT.name}")
    return "==".join(bounded.groups())


if __name__ == "__main__":
    listed = requirements(*(argument for argument in sys.argv[1:] if argument != "--oldest"))
    print(*(map(oldest, listed) if "--oldest" in sys.argv else listed), sep="\n")
