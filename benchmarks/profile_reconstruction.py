"""The whole reconstruction of the testcase radar_field: its time, and the kernels' share of it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import processor

from subcurrent.config.load import load_settings
from subcurrent.kernels.extension import extension
from subcurrent.models.currents.profile.entry import MODEL
from subcurrent.progress import silent

CASE = Path(__file__).parents[1] / "testcases" / "radar_field" / "case.nml"


class Stopwatch:
    """Stands in for a Fortran module, and adds up the time spent in its routines."""

    seconds = 0.0

    def __init__(self, module: Any) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = getattr(self._module, name)(*arguments)
            Stopwatch.seconds += time.perf_counter() - start
            return result

        return timed


def main() -> None:
    print(processor())
    kernels = extension()
    for name in ("column_api", "common_api"):
        setattr(kernels, name, Stopwatch(getattr(kernels, name)))
    for threads in (1, 2):
        settings = load_settings(CASE, lambda _: MODEL.settings, [f"run.threads={threads}"])
        data, runs = MODEL.read(settings), []
        for _ in range(5):
            Stopwatch.seconds, start = 0.0, time.perf_counter()
            MODEL.compute(data, settings, silent)
            runs.append((time.perf_counter() - start, Stopwatch.seconds))
        total, inside = min(runs)
        print(f"reconstruction on {threads} thread(s): {total:.2f} s, {inside / total:.0%} of it in the kernels")


if __name__ == "__main__":
    main()
