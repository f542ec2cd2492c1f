"""The default closure against the published one, in processor time on one thread: the kernel, and a whole run."""

import os
import time
from collections.abc import Callable
from functools import partial

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from column_kernel import COEFFICIENTS, CURRENT, DEPTH, INPUTS, LATITUDE, SITES, STEPS, SURFACE, surface_misfit
from profile_reconstruction import CASE
from timing import best_times, processor

from subcurrent.config.load import load_settings
from subcurrent.kernels import ColumnOptions, instruction_set
from subcurrent.kernels.column import Column
from subcurrent.kernels.column.tables import kind_tables
from subcurrent.models.currents.profile.entry import MODEL
from subcurrent.models.currents.profile.shapes import site_shapes
from subcurrent.models.currents.settings import Physics
from subcurrent.progress import silent

CLOSURES = (Physics(), Physics(closure="published"))


def whole_run(physics: Physics) -> Callable[[], object]:
    """The testcase radar_field from arrays to the dataset, with the eigenfunctions computed afresh each time."""
    settings = load_settings(CASE, lambda _: MODEL.settings, [f"physics.closure='{physics.closure}'", "run.threads=1"])
    data = MODEL.read(settings)

    def run() -> object:
        kind_tables.cache_clear()
        return MODEL.compute(data, settings, silent)

    return run


def main() -> None:
    print(f"{processor()}, {instruction_set()}; {SITES} sites, {STEPS} steps, {Physics().modes} modes")
    kernels, runs = {}, {}
    for physics in CLOSURES:
        shapes = site_shapes(physics, DEPTH.mean(1), np.sqrt(np.mean(abs(CURRENT) ** 2, 1)), LATITUDE)
        column = Column(INPUTS, ColumnOptions(modes=physics.modes), 1, shapes)
        kernels[f"forward {physics.closure}"] = partial(column.forward, SURFACE)
        kernels[f"gradient {physics.closure}"] = partial(surface_misfit(column), COEFFICIENTS, np.arange(SITES))
        runs[f"run {physics.closure}"] = whole_run(physics)
    times = best_times(kernels, 6, time.process_time) | best_times(runs, 1, time.process_time)
    for name in ("forward", "gradient", "run"):
        default, published = (times[f"{name} {physics.closure}"] for physics in CLOSURES)
        print(f"{name}: default {default:.4f} s, published {published:.4f} s, ratio {default / published:.2f}")


if __name__ == "__main__":
    main()
