"""Draw a stored result's figures again."""

from pathlib import Path

from subcurrent.driver.figures import FIGURES, write_figures
from subcurrent.errors import InputError
from subcurrent.io.result import read_result
from subcurrent.progress import silent


def plot(result: Path, folder: Path | None) -> list[Path]:
    """By default into the folder `figures` beside the result."""
    stored = read_result(result)
    try:
        figures = write_figures(stored, folder or (result if result.is_dir() else result.parent) / FIGURES, silent)
    except KeyError as error:
        raise InputError(f"{result} is not a whole result: {error.args[0]}") from None
    if not figures:
        raise InputError(f"{result} holds nothing to draw: no part of it converged")
    return figures
