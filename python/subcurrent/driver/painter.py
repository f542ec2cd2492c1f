"""Draw a run's figures in other processes, which load matplotlib while the model computes.

They only save time. If one fails, for whatever cause, the run draws its figures itself and so meets the error there.
"""

import gc
import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from subcurrent.driver.figures import render
from subcurrent.io.growing import recent
from subcurrent.io.result import is_loaded, loaded_if_small, open_result
from subcurrent.kernels.extension import thread_count
from subcurrent.progress import Progress


class Painter:
    """The run's end of the pipes. Open it with `started`."""

    def __init__(self, leader: int, orders: Connection, reports: Connection) -> None:
        self._leader, self._orders, self._reports = leader, orders, reports
        self._is_done = False  # they then end by themselves

    def prepare(self, module: str) -> None:
        """Name the module that will hold the drawings."""
        with suppress(OSError):
            self._orders.send(module)

    def paint(self, result: Path, threads: int, progress: Progress, scratch: Path) -> list[str] | None:
        """The names of the figures, if all of them are now in `scratch`."""
        try:
            self._orders.send((result, scratch, thread_count(threads)))
            names: list[str] = self._reports.recv()
            for done in range(len(names)):
                progress("figures", done, len(names))
                self._reports.recv()
        except BaseException as error:
            self.stop()
            with suppress(EOFError, OSError):  # the pipe closes with the last of them, and then none writes any more
                while True:
                    self._reports.recv_bytes()
            if isinstance(error, EOFError | OSError):
                return None
            raise
        self._is_done = True
        return names

    def stop(self) -> None:
        """The leader is not reaped before the end of `started`, so the group's number cannot be another's."""
        with suppress(ProcessLookupError):
            if not self._is_done:
                os.killpg(self._leader, signal.SIGKILL)


@contextmanager
def started(is_wanted: bool) -> Iterator[Painter | None]:
    """Enter it before any kernel has run or any NetCDF file is open: neither outlives a fork.

    Nor do threads, MPI or the system libraries of macOS. With any of those, or with one core, there is no painter.
    """
    is_safe = sys.platform == "linux" and threading.active_count() == 1 and "mpi4py.MPI" not in sys.modules
    if not (is_wanted and is_safe and thread_count() > 1):
        yield None
        return
    (inbox, orders), (reports, outbox) = Pipe(duplex=False), Pipe(duplex=False)
    with orders, reports:
        with inbox, outbox:
            leader = _fork()
            if leader == 0:
                try:
                    orders.close()
                    reports.close()
                    _serve(inbox, outbox)
                finally:
                    os._exit(0)
        if leader is None:
            yield None
            return
        painter = Painter(leader, orders, reports)
        try:
            with suppress(ProcessLookupError):
                os.setpgid(leader, leader)
            yield painter
        finally:
            painter.stop()
            with suppress(ChildProcessError):
                os.waitpid(leader, 0)


def _fork() -> int | None:
    # Python warns of OpenBLAS's idle threads, which OpenBLAS itself ends before a fork.
    with suppress(OSError), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()
    return None


def _serve(orders: Connection, reports: Connection) -> None:
    """A closed pipe ends it with an exception, so it does not outlive a run that was killed."""
    gc.disable()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    from subcurrent.models.drawing import Room, sheet

    render(lambda: sheet((2, 2), 1, 1, Room())[0])  # to load the fonts and the encoder
    module = importlib.import_module(orders.recv())
    path, scratch, processes = orders.recv()
    result = loaded_if_small(recent(open_result(path)), path)
    wanted = module.drawings(result)
    reports.send(list(wanted))
    for _ in range(min(processes, len(wanted)) - 1 if is_loaded(result) else 0):
        if not _fork():
            break
    for name, draw in wanted.items():
        with suppress(FileExistsError):
            with (scratch / f"{name}.png").open("xb") as file:  # whoever makes the file draws the figure
                file.write(render(draw))
            reports.send(name)
    reports.close()
    with suppress(ChildProcessError):
        while True:
            os.wait()
