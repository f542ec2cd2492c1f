"""The projection's banded solver against one dense SVD of the same system, and its time against the record's length.

The data are those of the synthetic twin of Shen and Evans (2002). Times are processor time on one thread.
"""

import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits
from timing import best_times, processor

from subcurrent.kernels.projection import TauSystem, project
from subcurrent.models.currents.projection.svd import project_by_svd

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
import make_projection_testcase as twin


def system_of(t: np.ndarray) -> TauSystem:
    with patch("subcurrent.models.currents.projection.solve.project", wraps=project) as kernel:
        twin.project(t)
    return kernel.call_args.args[0]


def main() -> None:
    print(processor())
    for days in (10, 100, 1000):
        t = 0.2 * np.arange(round(days * 86400 * twin.F / 0.2))
        jobs = {"kernel": partial(project, system_of(t), 1), "whole run": partial(twin.project, t)}
        times = best_times(jobs, 1, time.process_time)
        print(f"{days} days, {t.size} steps:", *(f"{name} {1e3 * value:.1f} ms;" for name, value in times.items()))

    system = system_of(t := 0.2 * np.arange(400))
    fast = best_times({"banded": partial(project, system, 1)}, 5, time.process_time)["banded"]
    start = time.process_time()
    dense = project_by_svd(system, 0).coefficients
    slow = time.process_time() - start
    print(f"K = 400: banded {1e3 * fast:.2f} ms, dense {slow:.1f} s, ratio {slow / fast:.0f}")
    rows = np.polynomial.chebyshev.chebvander(2 * twin.LEVEL - 1, 8).T
    for name, coefficients in (("banded", project(system, 1)[0]), ("dense", dense)):
        error = abs(coefficients @ rows - twin.SPEED * twin.exact(t))
        print(f"{name}: rms error {1e3 * np.sqrt(np.mean(error**2)):.2f} mm/s,", end=" ")
        print(f"and {1e3 * np.sqrt(np.mean(error[200:] ** 2)):.2f} in the second half")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
