"""The templates and testcases that are installed with the package."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing


def templates() -> dict[str, Traversable]:
    return {item.name.removesuffix(".nml"): item for item in _listing("namelists") if item.name.endswith(".nml")}


def testcases() -> dict[str, Traversable]:
    return {item.name: item for item in _listing("testcases") if (item / "expected.yaml").is_file()}


def _listing(name: str) -> list[Traversable]:
    return sorted((files("subcurrent") / "shipped" / name).iterdir(), key=lambda item: item.name)


def copy_out(name: str, folder: Path, overwrite: bool = False) -> Path:
    """Copy a model's template or a testcase into `folder`, and return the path of its case.nml."""
    if name in templates():
        sources = {"case.nml": templates()[name]}
    elif name in testcases():
        sources = {item.name: item for item in testcases()[name].iterdir() if item.is_file()}
    else:
        raise InputError(
            f"there is no template or testcase {name!r}; choose from {', '.join(templates() | testcases())}"
        )
    if not overwrite and (present := [target for target in sources if (folder / target).exists()]):
        raise InputError(f"{folder / present[0]} exists; replace it with --overwrite, or name another folder")
    with staging(folder) as scratch, writing(folder):
        for target, source in sources.items():
            (scratch / target).write_bytes(source.read_bytes())
        publish([scratch / target for target in sources], folder)
    return folder / "case.nml"
