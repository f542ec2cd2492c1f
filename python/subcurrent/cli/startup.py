"""Load the scientific stack without the parts of it that no run uses."""

import gc
import importlib.util
import sys
from types import ModuleType

_DEFERRED = ("f2py", "testing")  # of NumPy. SciPy imports them only by its `from numpy import *`.
_HIDDEN = ("dask.array", "jinja2")  # dask wants the second only for notebooks


def load_libraries() -> bool:
    """Returns whether this process is the command's own. One that has loaded NumPy already is left as it is."""
    if "numpy" in sys.modules:
        return False
    gc.disable()  # imports make many objects and little garbage
    try:
        import numpy as np

        for name in _DEFERRED:
            _defer(np, name)
        _load_xarray()
    finally:
        gc.freeze()
        gc.enable()
    return True


def _defer(package: ModuleType, name: str) -> None:
    """The module then loads when one of its attributes is first used."""
    spec = importlib.util.find_spec(f"{package.__name__}.{name}")
    if spec and spec.loader and spec.name not in sys.modules:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(package, name, module)


def _load_xarray() -> None:
    """If dask is installed, xarray's first array imports dask.array, only to see whether it is a masked one of those.

    xarray asks once, so hiding the module for that moment is enough. wavespectra can still read through dask.
    """
    import xarray as xr

    hidden = [name for name in _HIDDEN if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        xr.Variable("x", [0.0])
    finally:
        for name in hidden:
            del sys.modules[name]
