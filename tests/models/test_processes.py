import os
import signal
import time
from functools import partial

import pytest

from subcurrent.driver.batch.room import most_processes
from subcurrent.models.processes import in_processes, is_copy

pytestmark = pytest.mark.skipif(most_processes() < 2, reason="no copies of a process can be made here")


def meet(folder, number, _):
    """It ends only if the other task runs at the same time."""
    (folder / str(number)).touch()
    deadline = time.monotonic() + 60
    while not (folder / str(1 - number)).exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return os.getpid()


def square(number, _):
    if number in (1, 2) and is_copy():
        os.kill(os.getpid(), signal.SIGKILL)
    return 100 // number if number < 1 else number**2


def test_tasks_run_at_once_and_leave_no_process(tmp_path):
    processes = dict(in_processes([(k, partial(meet, tmp_path, k)) for k in (0, 1)], 2))
    assert len({*processes.values(), os.getpid()}) == 3
    for process in processes.values():
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_what_killed_processes_left_is_done_here():
    assert dict(in_processes([(k, partial(square, k)) for k in range(1, 6)], 2)) == {k: k**2 for k in range(1, 6)}


def test_an_error_is_raised_after_the_other_results():
    results = in_processes([(k, partial(square, k)) for k in (0, 3)], 2)
    assert next(results) == (3, 9)
    with pytest.raises(ZeroDivisionError):
        next(results)
