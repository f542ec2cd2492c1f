"""Choose the build of the kernels that suits this processor, and how many threads it may use."""

import importlib
import os
from functools import cache
from importlib.util import find_spec
from types import ModuleType

from subcurrent.errors import InputError

INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
_sharing = [1]


@cache
def supported_sets() -> tuple[str, ...]:
    """The instruction sets that were built and that this processor runs, narrowest first."""
    runnable = INSTRUCTION_SETS[: _load("baseline").common_api.vector_level() + 1]
    return tuple(build for build in runnable if find_spec(f"subcurrent.kernels._{build}"))


def instruction_set() -> str:
    """The instruction set in use: the widest supported, unless SUBCURRENT_ISA names another."""
    supported = supported_sets()
    wanted = os.environ.get("SUBCURRENT_ISA", "").strip().lower() or supported[-1]
    if wanted not in supported:
        raise InputError(f"SUBCURRENT_ISA={wanted}: this build on this processor runs only {', '.join(supported)}")
    return wanted


def extension() -> ModuleType:
    return _load(instruction_set())


@cache
def _load(build: str) -> ModuleType:
    # By default OpenMP's idle threads spin for so long that a run on shared cores can take thirty times as long.
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ.setdefault("GOMP_SPINCOUNT", "3000")
    return importlib.import_module(f"subcurrent.kernels._{build}")


def share_cores(processes: int) -> None:
    """This many processes of one job run on the same cores, so each takes only its share of them by default."""
    _sharing[0] = processes


def thread_count(requested: int = 0) -> int:
    """`requested` if positive, else what OpenMP's or Slurm's variables allow, else the cores open to this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    allowed = (os.environ.get(name, "").split(",")[0].strip() for name in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"))
    if requested <= 0:
        share = max(cores // _sharing[0], 1)
        requested = next((int(text) for text in allowed if text.isdecimal() and int(text) > 0), share)
        if _sharing[0] > 1:  # the variables may describe the whole job's cores
            requested = min(requested, share)
    return min(requested, 4 * cores)  # OpenMP ends the process when it cannot start a thread


def check_status(status: int) -> None:
    if status:
        raise MemoryError("a kernel could not allocate its work space")
