"""What happens under the water, from what can be seen at its surface.

The public interface is the names in `__all__` here and in `subcurrent.kernels`. They load on first use, so that
the command line starts without the scientific stack.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from subcurrent.errors import ComputationError, InputError, InputWarning

if TYPE_CHECKING:
    from subcurrent.driver.runner import run
    from subcurrent.models.currents.arrays import current_profiles
    from subcurrent.models.river.arrays import river_depth, river_flow
    from subcurrent.models.surf.arrays import surf_zone

__all__ = [
    "ComputationError",
    "InputError",
    "InputWarning",
    "current_profiles",
    "river_depth",
    "river_flow",
    "run",
    "surf_zone",
]

_HOMES = {
    "current_profiles": "subcurrent.models.currents.arrays",
    "river_depth": "subcurrent.models.river.arrays",
    "river_flow": "subcurrent.models.river.arrays",
    "run": "subcurrent.driver.runner",
    "surf_zone": "subcurrent.models.surf.arrays",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("subcurrent")
    if name not in _HOMES:
        raise AttributeError(f"module 'subcurrent' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
