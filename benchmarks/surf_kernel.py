"""The surf kernel against the same scheme in NumPy, and the whole model against the length of the run.

The beach is a synthetic likeness of Boers's flume, under the waves of his test 1C.
"""

import tracemalloc
from functools import partial
from time import process_time

import pandas as pd
from surf_numpy import integrate
from timing import best_times, processor

from subcurrent.config.load import build_settings
from subcurrent.kernels import instruction_set, surf_advance, surf_start
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.model import compute_surf
from subcurrent.models.surf.plan import make_plan
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.progress import silent

BED = {
    "x": [-3.7, 0, 7, 19, 21, 22, 24.5, 25.5, 28.5, 31.5],
    "z": [-0.75, -0.75, -0.44, -0.27, -0.16, -0.2, -0.18, -0.11, -0.07, 0.07],
}
DATA, STEPS = SurfData(pd.DataFrame(BED)), 4000


def settings(duration: float) -> SurfSettings:
    return build_settings(SurfSettings, {"waves": {"hm0": 0.1, "peak_period": 3.33, "duration": duration}})


def main() -> None:
    plan = make_plan(DATA, settings(1700))
    advance = partial(surf_advance, plan.zone, surf_start(plan.zone), plan.drive.forcing)
    ours, theirs = advance(steps=800).state, integrate(plan, 800)
    difference = max(abs(ours.level - theirs[0]).max(), abs(ours.bed_velocity - theirs[1]).max())
    if not difference < 1e-8:
        raise SystemExit(f"the two schemes differ by {difference:.1e}")
    jobs = {"fortran": partial(advance, steps=STEPS), "numpy": partial(integrate, plan, STEPS)}
    times = best_times(jobs, 3, process_time)
    print(f"{processor()}, {instruction_set()}; {plan.x.size} nodes; the schemes agree to {difference:.0e}")
    print(*(f"{name}: {1e6 * time / STEPS:.1f} us a step" for name, time in times.items()), sep="; ", end="; ")
    print(f"ratio {times['numpy'] / times['fortran']:.0f}")

    for duration in (1700, 17000):
        run = partial(compute_surf, DATA, settings(duration), silent)
        seconds = best_times({"run": run}, 1, process_time)["run"]
        tracemalloc.start()
        stored, peak = run().nbytes, tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{duration} s of waves: {seconds:.2f} s, peak {peak / 2**20:.0f} MiB, stored {stored / 2**20:.0f} MiB")


if __name__ == "__main__":
    main()
