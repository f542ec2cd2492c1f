"""The start and end of a run's process, which would otherwise take longer than a short run computes."""

import atexit
import gc
import importlib.util
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType

_DEFERRED = ("f2py", "testing")  # of NumPy. SciPy imports them only by its `from numpy import *`.
_LONGEST = 2**20  # bytes, chosen as more than any namelist has


def load_libraries(namelist: Path, overrides: Sequence[str]) -> bool:
    """Returns whether this process is the command's own. One that has loaded NumPy already is left as it is."""
    if "numpy" in sys.modules:
        return False
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search every installed package for them
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")  # its idle threads would spin for 2^26 cycles, not 2^16
    gc.disable()  # imports make many objects and little garbage
    try:
        import numpy as np

        for name in _DEFERRED:
            _defer(np, name)
        if not _may_read_spectra(namelist, overrides):
            sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        import xarray  # noqa: F401
    finally:
        gc.freeze()
        gc.enable()
    return True


def leave_quickly() -> None:
    """After a good run, whose files are all closed and flushed: taking the libraries apart would only cost time."""

    def leave() -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(0)

    if "mpi4py.MPI" not in sys.modules:  # which has to say goodbye
        atexit.register(leave)


def _defer(package: ModuleType, name: str) -> None:
    """The module then loads when one of its attributes is first used."""
    spec = importlib.util.find_spec(f"{package.__name__}.{name}")
    if spec and spec.loader and spec.name not in sys.modules:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(package, name, module)


def _may_read_spectra(namelist: Path, overrides: Sequence[str]) -> bool:
    """Only wavespectra needs dask. xarray imports dask wherever it finds it, and looks before the settings are read."""
    with suppress(OSError):
        if namelist.is_file() and namelist.stat().st_size < _LONGEST:
            text = namelist.read_bytes().replace(b"\0", b"").decode("latin-1")  # so that UTF-16 reads too
            return "spectrum" in " ".join([text, *overrides]).lower()
    return True
