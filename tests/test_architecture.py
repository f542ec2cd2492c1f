"""Imports run one way, and the models neither print nor open files."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python/subcurrent"
MODELS = ("profile", "projection", "tide", "river", "surf")

# A part may import only from the rows above its own.
LAYERS = [
    ("errors", "arraytypes", "constants", "progress"),
    ("text", "kernels", "saved_state", "terminal"),
    ("config", "io", "numerics"),
    ("work", "export", "shipped_files", "compare_figures"),
    ("models", "compare"),
    ("provenance", "folder"),
    ("currents", "batch"),
    MODELS,
    ("runner",),
    ("verify",),
    ("cli", "__init__"),
    ("__main__",),
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def part_of(path):
    return path.parts[0].removesuffix(".py")


def test_each_part_imports_only_from_the_layers_below_it():
    wrong = [
        f"{path} imports {name}"
        for path, tree in TREES.items()
        for name in imported(tree)
        if name.startswith("subcurrent.")
        and (other := name.split(".")[1]) != part_of(path)
        and RANK[other] >= RANK[part_of(path)]
    ]
    assert wrong == []


def test_only_the_wrappers_touch_the_extension():
    users = {
        part_of(path)
        for path, tree in TREES.items()
        for name in imported(tree)
        if name == "subcurrent.kernels.extension.extension" or name.startswith("subcurrent.kernels._")
    }
    assert users == {"kernels"}


@pytest.mark.parametrize("model", ["currents", *MODELS])
def test_a_model_prints_nothing_and_reads_only_in_its_files_module(model):
    forbidden = {"print", "input", "read_text", "read_bytes", "write_text", "open_dataset", "to_netcdf", "read_csv"}
    found = [
        f"{path}, line {node.lineno}"
        for path, tree in TREES.items()
        if part_of(path) == model and path.name != "files.py"
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and (getattr(node.func, "id", "") in forbidden | {"open"} or getattr(node.func, "attr", "") in forbidden)
    ]
    assert found == []
