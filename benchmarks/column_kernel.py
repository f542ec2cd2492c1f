"""The water-column kernel against the same model in jitted JAX, and against itself on two threads.

Run as `python benchmarks/column_kernel.py` on Linux. Both sides get 700 sites, 576 steps and 10 modes in double
precision, with an observation at every step, and must agree before they are timed.
"""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from timing import best_times, processor

from subcurrent.constants import coriolis
from subcurrent.kernels import ColumnInputs, ColumnOptions, column_forward, instruction_set
from subcurrent.kernels.column import Column, Corrections, Misfit, Samples
from subcurrent.kernels.extension import supported_sets
from subcurrent.numerics.splines import SplineBasis

SITES, STEPS, OPTIONS = 700, 576, ColumnOptions(time_step=600, modes=10)
TIME = OPTIONS.time_step * np.arange(STEPS)
BASIS = SplineBasis(TIME[-1], 1800)

rng = np.random.default_rng(0)
phase = 1.405e-4 * TIME + rng.uniform(0, 1, (SITES, 1))
CURRENT = 0.7 * np.cos(phase) + 0.15j * np.sin(phase)
WIND = (8 + 3 * np.sin(phase / 5)) * np.exp(0.1j * phase)
DEPTH = rng.uniform(6, 40, (SITES, 1)) + 0.8 * np.sin(phase)
LATITUDE = rng.uniform(52, 54, SITES)
INPUTS = ColumnInputs(current=CURRENT, water_depth=DEPTH, latitude=LATITUDE, wind=WIND)
SURFACE = Samples(np.arange(STEPS), np.zeros(STEPS), np.zeros((1, STEPS)), np.zeros((1, STEPS)))
OBSERVED = 1.2 * CURRENT
COEFFICIENTS = 0.02 * rng.normal(size=(SITES, 2 * BASIS.size))

# For each mode and step in advance_modes and add_modes: two complex quotients of 12, their 2 scalings, a difference
# of 2, the advance of 12, the decay's 2 products, and the sum of 2.
MODE_OPERATIONS = 44
JAX_VERSIONS = ("as_printed", "tuned")
Jobs = dict[str, Callable[[], object]]


def surface_misfit(column: Column) -> Misfit:
    first, values = BASIS.at(TIME)
    splines = Corrections(
        np.array([1, 2]),
        np.stack([first, first + BASIS.size]),
        np.stack([values, values]),
        np.zeros((2 * BASIS.size, 2)),
    )
    return Misfit(column, SURFACE, OBSERVED, np.full(OBSERVED.shape, 1 + 1j), splines)


def fortran_jobs(threads: int) -> Jobs:
    misfit = surface_misfit(Column(INPUTS, OPTIONS, threads))
    return {
        "forward": partial(column_forward, INPUTS, OPTIONS, threads=threads),
        "gradient": partial(misfit, COEFFICIENTS, np.arange(SITES)),
    }


def jax_jobs(version: str) -> Jobs:
    import column_jax
    import jax

    f = coriolis(LATITUDE)
    model = partial(getattr(column_jax, version), dt=OPTIONS.time_step, modes=OPTIONS.modes)
    first, values = BASIS.at(TIME)

    def cost(coefficients: jax.Array, observed: jax.Array, current: jax.Array, *others: jax.Array) -> jax.Array:
        x, y = (sum(values[:, [j]] * part[first + j] for j in range(4)) for part in jax.numpy.split(coefficients, 2))
        misfit = model(current + x + 1j * y, *others) - observed
        return (misfit.real**2 + misfit.imag**2).sum() / 2

    arrays = [jax.numpy.asarray(a.T) for a in (COEFFICIENTS, OBSERVED, CURRENT, WIND, DEPTH, f)]
    forward, gradient = jax.jit(model), jax.jit(jax.value_and_grad(cost))
    return {
        "forward": lambda: jax.block_until_ready(forward(*arrays[2:])),
        "gradient": lambda: jax.block_until_ready(gradient(*arrays)),
    }


def on_build(build: str, job: Callable[[], object]) -> object:
    os.environ["SUBCURRENT_ISA"] = build
    return job()


def agreement(ours: NDArray, theirs: NDArray) -> float:
    difference = float(abs(ours - np.asarray(theirs).T).max() / abs(ours).max())
    if not difference < 1e-10:
        raise SystemExit(f"the two models differ by {difference:.1e}")
    return difference


def against_the_limit() -> None:
    """The cost of one more mode, against two fused multiply-adds a cycle on the widest vectors."""
    extra = 30
    options = (replace(OPTIONS, modes=modes) for modes in (OPTIONS.modes, OPTIONS.modes + extra))
    jobs: Jobs = {str(own.modes): partial(column_forward, INPUTS, own, threads=1) for own in options}
    few, many = best_times(jobs, 20).values()
    ours = MODE_OPERATIONS * extra * SITES * STEPS / (many - few)
    print(f"modes: {ours / 1e9:.0f} Gflop/s")
    if clock := re.search(r"cpu MHz\s*: ([\d.]+)", Path("/proc/cpuinfo").read_text()):
        limit = 4 * {"baseline": 2, "avx2": 4, "avx512": 8}[instruction_set()] * float(clock[1]) * 1e6
        print(f"that is {ours / limit:.0%} of the {limit / 1e9:.0f} Gflop/s that the nominal clock allows")


def main() -> None:
    print(f"{processor()}; {SITES} sites, {STEPS} steps, {OPTIONS.modes} modes")
    pair = best_times({f"{name} {n}": job for n in (1, 2) for name, job in fortran_jobs(n).items()}, 20)
    for name in ("forward", "gradient"):
        print(f"{name}, two threads against one ({instruction_set()}): {pair[f'{name} 1'] / pair[f'{name} 2']:.2f}")

    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # before JAX starts its threads
    against_the_limit()
    ours, jobs = fortran_jobs(1), {}
    for version in JAX_VERSIONS:
        theirs = jax_jobs(version)
        forward = agreement(ours["forward"]()[..., 0], theirs["forward"]())
        gradient = agreement(ours["gradient"]()[1], theirs["gradient"]()[1])
        print(f"agreement with JAX {version}: forward {forward:.0e}, gradient {gradient:.0e}")
        jobs |= {f"{version} {name}": job for name, job in theirs.items()}
    for build in supported_sets():
        os.environ["SUBCURRENT_ISA"] = build
        jobs |= {f"{build} {name}": partial(on_build, build, job) for name, job in fortran_jobs(1).items()}
    times = best_times(jobs, 6)

    print("one core; in brackets, how many times faster than JAX as_printed and JAX tuned")
    for build in (*JAX_VERSIONS, *supported_sets()):
        cells = [
            f"{name} {1e3 * times[f'{build} {name}']:6.1f} ms ("
            + ", ".join(f"{times[f'{peer} {name}'] / times[f'{build} {name}']:4.1f}" for peer in JAX_VERSIONS)
            + ")"
            for name in ours
        ]
        ratio = times[f"{build} gradient"] / times[f"{build} forward"]
        print(f"{build:<11}", *cells, f"gradient / forward {ratio:4.1f}", sep="  ")


if __name__ == "__main__":
    main()
