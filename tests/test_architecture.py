"""Imports run one way, folders stay small, and the models neither print nor open files."""

import ast
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python/subcurrent"
MOST_FILES = 13  # in a folder, besides its __init__.py

# A part may import only from the rows above its own. A module belongs to the longest name that it starts with.
LAYERS = [
    ("errors", "arraytypes", "progress"),
    ("constants",),
    ("kernels", "io"),
    ("config", "numerics"),
    ("models",),
    ("models.currents", "models.river", "models.surf"),
    ("models.currents.profile", "models.currents.projection", "models.currents.tide"),
    ("driver",),
    ("results",),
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


def part_of(module):
    name = ".".join(module.with_suffix("").parts) if isinstance(module, Path) else module.removeprefix("subcurrent.")
    return max((part for part in RANK if f"{name}.".startswith(f"{part}.")), key=len)


def test_each_part_imports_only_from_the_layers_below_it():
    wrong = [
        f"{path} imports {name}"
        for path, tree in TREES.items()
        for name in imported(tree)
        if name.startswith("subcurrent.")
        and part_of(name) != part_of(path)
        and RANK[part_of(name)] >= RANK[part_of(path)]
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


def test_a_model_prints_nothing_and_reads_only_in_its_files_module():
    forbidden = {"print", "input", "read_text", "read_bytes", "write_text", "open_dataset", "to_netcdf", "read_csv"}
    found = [
        f"{path}, line {node.lineno}"
        for path, tree in TREES.items()
        if path.parts[0] == "models" and path.name != "files.py"
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and (getattr(node.func, "id", "") in forbidden | {"open"} or getattr(node.func, "attr", "") in forbidden)
    ]
    assert found == []


def test_a_folder_holds_about_a_dozen_files_at_most():
    counts = Counter(path.parent for path in TREES if path.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_the_folders_of_tests_mirror_the_package():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    assert [folder for folder in folders if not (PACKAGE / folder).is_dir()] == []
