"""What the sections share: the folder of real data, Markdown tables, and the command line."""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]

Rows = Iterator[Sequence[str]]  # a table: its heading, and then its rows


class NoDataError(Exception):
    """The real data, which are not part of the project, are absent."""


def data_folder() -> Path:
    folder = Path(os.environ.get("SUBCURRENT_DATA", ROOT.parent / "shared"))
    if not (folder / "cases").is_dir():
        raise NoDataError(f"no real data in {folder}: set SUBCURRENT_DATA")
    return folder.resolve()


def real_case(name: str) -> Path:
    return data_folder() / "cases" / name


def listed(values: Iterable[float], digits: int = 2) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def markdown(rows: Rows) -> str:
    heading, *body = rows
    first, *others = ("|" + "".join(f" {cell} |" if cell else " |" for cell in row) for row in (heading, *body))
    return "\n".join([first, "|" + "---|" * len(heading), *others])


def print_tables(*tables: Callable[[], Rows]) -> None:
    """Print those that the command line names, or else all."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description="Print tables of docs/validation.md.")
    parser.add_argument("names", nargs="*", metavar="TABLE", help=f"any of {', '.join(by_name)}; by default all")
    names = parser.parse_args().names
    if unknown := [name for name in names if name not in by_name]:
        parser.error(f"no table {unknown[0]}; choose from {', '.join(by_name)}")
    for name in names or by_name:
        try:
            text = markdown(by_name[name]())
        except NoDataError as reason:
            text = f"Skipped: {reason}"
        print(f"{name}: {by_name[name].__doc__}\n\n{text}\n", flush=True)
