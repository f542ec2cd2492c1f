"""Run tasks side by side in copies of this process. Unlike threads, these may read files and need not take turns."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from subcurrent.progress import Progress, silent

ResultT = TypeVar("ResultT")


def is_copy() -> bool:
    """Whether this process is one of several that share the cores."""
    return multiprocessing.current_process().name == __name__


def in_processes(
    tasks: Iterable[tuple[int, Callable[[Progress], ResultT]]], count: int
) -> Iterator[tuple[int, ResultT]]:
    """Each task's number and result, as they finish.

    A task that fails or is killed, as for want of memory, ends its process. It is done again in this one, alone, at
    the end, and so raises its error here.
    """
    waiting, failed = iter(tasks), []
    workers: dict[Connection, Any] = {}
    busy: dict[Connection, tuple[int, Callable[[Progress], ResultT]]] = {}

    def give_next(line: Connection) -> None:
        if (item := next(waiting, None)) is not None:
            busy[line] = item
            with suppress(OSError):  # its end shows when the result is awaited
                line.send(item[1])

    try:
        with suppress(OSError):  # the system may allow no more processes
            while len(workers) < count:
                workers.update([_start()])
        for line in workers:
            give_next(line)
        while busy:
            ready = wait(list(busy))
            for line in [line for line in busy if line in ready]:
                item = busy.pop(line)
                try:
                    result = line.recv()
                except (EOFError, OSError):
                    failed.append(item)
                    continue
                give_next(line)
                yield item[0], result
    finally:
        for line, process in workers.items():
            process.kill()
            process.join()
            line.close()
    for number, task in chain(failed, waiting):
        yield number, task(silent)


def _start() -> tuple[Connection, Any]:
    line, far_end = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=_live, name=__name__, args=(far_end,), daemon=True)
    with far_end, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the libraries' idle threads, which the copy leaves be
        process.start()
    return line, process


def _live(line: Connection) -> None:
    """The work takes a new thread, because OpenMP would wait for ever for the team of the copied one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_serve, args=(line,), daemon=True).start()
    if parent := multiprocessing.parent_process():
        parent.join()
    os._exit(0)


def _serve(line: Connection) -> None:
    try:
        with threadpool_limits(1, "blas"):
            while True:
                line.send(line.recv()(silent))
    finally:
        os._exit(1)
