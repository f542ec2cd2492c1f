"""Progress as bars on a terminal, and as plain log lines anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from subcurrent.progress import Progress

_LOG_INTERVAL = 10.0  # s, chosen so that a long job's log stays short


@contextmanager
def show_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.MofNCompleteColumn())
    with bars.Progress(*columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True) as display:
        tasks: dict[str, Any] = {"reading": display.add_task("reading", total=None)}

        def update(what: str, done: int, total: int) -> None:
            if what not in tasks:
                display.update(tasks["reading"], visible=False)
                tasks[what] = display.add_task(what)
            display.update(tasks[what], completed=done, total=total or None)

        yield update


def _log_lines() -> Progress:
    logged: dict[str, float] = {}

    def update(what: str, done: int, total: int) -> None:
        now = time.monotonic()
        if 0 < total == done or now - logged.get(what, -_LOG_INTERVAL) >= _LOG_INTERVAL:
            logged[what] = now
            stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
            print(f"{stamp} {what}: {done} of {total}" if total > 0 else f"{stamp} {what}: {done}", file=sys.stderr)

    return update
