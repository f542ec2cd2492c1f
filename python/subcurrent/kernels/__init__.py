"""The Fortran kernels behind typed, shape-checked functions. No other code imports the extension.

The public names are those in `__all__`. They load on first use, so that no model waits for another's libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subcurrent.kernels.column import (
        ColumnGradient,
        ColumnInputs,
        ColumnOptions,
        ColumnShape,
        column_adjoint,
        column_forward,
    )
    from subcurrent.kernels.extension import instruction_set
    from subcurrent.kernels.river.adjoint import SweepError
    from subcurrent.kernels.river.inputs import RiverInputs
    from subcurrent.kernels.river.public import RiverFlow, RiverGradient, river_adjoint, river_forward
    from subcurrent.kernels.surf.inputs import SurfForcing, SurfZone
    from subcurrent.kernels.surf.state import SurfRun, SurfState
    from subcurrent.kernels.surf.stepping import surf_advance, surf_current, surf_start
    from subcurrent.kernels.tide import RotaryProfile, rotary_profile

_NAMES = {
    "column": ("ColumnGradient", "ColumnInputs", "ColumnOptions", "ColumnShape", "column_adjoint", "column_forward"),
    "extension": ("instruction_set",),
    "river.adjoint": ("SweepError",),
    "river.inputs": ("RiverInputs",),
    "river.public": ("RiverFlow", "RiverGradient", "river_adjoint", "river_forward"),
    "surf.inputs": ("SurfForcing", "SurfZone"),
    "surf.state": ("SurfRun", "SurfState"),
    "surf.stepping": ("surf_advance", "surf_current", "surf_start"),
    "tide": ("RotaryProfile", "rotary_profile"),
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
