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
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from subcurrent.driver.figures import render
from subcurrent.io.atomic import staging
from subcurrent.io.growing import recent
from subcurrent.io.result import open_result
from subcurrent.kernels.extension import thread_count
from subcurrent.progress import Progress

_MOST_PROCESSES = 6  # chosen as the most figures that a usual run has
_MOST_LOADED = 2**24  # bytes of a result, chosen by timing: of a larger one it is quicker to read only what is drawn


class Painter:
    """The run's end of the pipes. Open it with `started`."""

    def __init__(self, leader: int, orders: Connection, reports: Connection) -> None:
        self._leader, self._orders, self._reports = leader, orders, reports
        self._scratch: Path | None = None
        self._is_done = False  # they then end by themselves

    def prepare(self, module: str) -> None:
        """Name the module that will hold the drawings."""
        with suppress(OSError):
            self._orders.send(module)

    def begin(self, result: Path, threads: int, stack: ExitStack, folder: Path) -> None:
        """Start on a result file, which may then be moved. They work in `folder` until `stack` closes."""
        scratch = stack.enter_context(staging(folder))
        stack.callback(self.stop)
        with suppress(OSError):  # not every file system has links
            os.link(result, scratch / result.name)
            self._orders.send((scratch / result.name, min(thread_count(threads), _MOST_PROCESSES)))
            self._scratch = scratch

    def figures(self, progress: Progress) -> dict[str, bytes] | None:
        """Wait for each figure as PNG. None unless all of them were drawn."""
        if self._scratch is None:
            return None
        try:
            names: list[str] = self._reports.recv()
            for done in range(1, len(names)):
                progress("figures", done, len(names))
                self._reports.recv()
            self._is_done = True
            return {name: (self._scratch / name).read_bytes() for name in names}
        except (EOFError, OSError):
            return None

    def stop(self) -> None:
        """On return, none of them writes any more. The leader is reaped later, so its number is not another's."""
        if not self._is_done:
            with suppress(ProcessLookupError):
                os.killpg(self._leader, signal.SIGKILL)
            while os.read(self._reports.fileno(), 4096):  # the pipe closes with the last of them
                pass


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

    module = importlib.import_module(orders.recv())
    if not orders.poll():  # there is time to load the fonts and the encoder
        render(lambda: sheet((2, 2), 1, 1, Room())[0])
    path, processes = orders.recv()
    for _ in range(processes - 1):
        if not _fork():
            break
    with open_result(path) as whole:
        result = recent(whole)
        wanted = module.drawings(result.load() if result.nbytes <= _MOST_LOADED else result)
        for name, draw in wanted.items():
            with suppress(FileExistsError):
                with path.with_name(name).open("xb") as file:  # whoever makes the file draws the figure
                    file.write(render(draw))
                reports.send(list(wanted))
    reports.close()
    with suppress(ChildProcessError):
        while True:
            os.wait()
