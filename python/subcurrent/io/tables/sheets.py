"""The sheets of a workbook as lines of tab-separated text, one for each row."""

import pickle
import re
import subprocess
import sys
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from subcurrent.errors import InputError

_MAX_MEMORY = 4 * 2**30  # bytes; chosen to hold a full sheet of a million rows and twenty columns
_MAX_SECONDS = 300  # chosen far above the time that such a sheet takes
_DRIFT = timedelta(milliseconds=10)  # of times that were filled down a column by adding a fraction of a day
_YEAR_LAST = re.compile(r"\s*\d\d?[-/.]\d\d?[-/.]\d\d")
# calamine aborts its process on some damaged files, and on a stray cell far down and to the right.
_READER = f"""
import contextlib, pickle, sys
import python_calamine as calamine
with contextlib.suppress(ImportError, ValueError):
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, ({_MAX_MEMORY}, {_MAX_MEMORY}))
book = calamine.CalamineWorkbook.from_filelike(sys.stdin.buffer)
sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
rows = {{sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False) for sheet in sheets}}
pickle.dump(rows, sys.stdout.buffer)
"""


class Sheet(NamedTuple):
    lines: list[str]  # numbers keep every digit, and dates are in ISO form
    fault: tuple[int, str] | None  # a row, and why the sheet cannot be trusted


def read_sheets(path: Path) -> dict[str, Sheet]:
    """The sheets of an xlsx, xlsb, xls or ods file, by name."""
    try:
        with path.open("rb") as file:
            done = subprocess.run(
                [sys.executable, "-P", "-c", _READER], stdin=file, capture_output=True, timeout=_MAX_SECONDS, check=True
            )
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"").decode(errors="replace")
        cause = "is too large, perhaps from a stray cell far from the table"
        if isinstance(error, subprocess.CalledProcessError) and not re.search("(?i)memory|cell limit", said):
            detail = said.strip().rpartition("\n")[2].partition(": ")[2][:100]
            cause = f"is damaged, locked by a password, or another kind of Office file ({detail})"
        raise InputError(f"{path}: the spreadsheet {cause}; save the sheet as CSV") from None
    return {name: _sheet(list(zip(*rows, strict=True))) for name, rows in pickle.loads(done.stdout).items()}


def _sheet(columns: list[tuple[object, ...]]) -> Sheet:
    lines = ["\t".join(row) for row in zip(*map(_column_texts, columns), strict=True)]
    return Sheet(lines, next(filter(None, map(_swapped_dates, columns)), None))


def _swapped_dates(cells: Sequence[object]) -> tuple[int, str] | None:
    """A spreadsheet that expects the other order of day and month converts only the first twelve days."""
    days = {row: cell.day for row, cell in enumerate(cells) if isinstance(cell, date)}
    if len(days) > 1 and max(days.values()) <= 12:
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and _YEAR_LAST.match(cell) and (row - 1 in days or row + 1 in days):
                return row + 1, (
                    f"{cell!r} is text among true dates, whose day and month the spreadsheet may have swapped; "
                    "import the data again with the right order, or give the original file"
                )
    return None


def _column_texts(cells: Sequence[object]) -> list[str]:
    has_clock = any(isinstance(cell, datetime) for cell in cells)
    return [_text(cell, has_clock) for cell in cells]


def _text(cell: object, has_clock: bool) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        whole = (min(cell, datetime.max - _DRIFT) + _DRIFT).replace(microsecond=0)
        return (whole if abs(whole - cell) <= _DRIFT else cell).isoformat()
    if isinstance(cell, date):
        return cell.isoformat() + "T00:00:00" * has_clock
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 2), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:05.2f}".removesuffix(".00")
    text = " ".join(str(cell).split())
    return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
