"""Checks that all kernels make of what a script gives them."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subcurrent.errors import InputError


def expect(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")


def as_numbers(name: str, values: Any, kind: type = float) -> NDArray[Any]:
    """Masked values become NaN. The result may be the caller's own array."""
    try:
        if values is not None and (kind is complex or not np.iscomplexobj(values)):
            return np.ma.filled(values.astype(kind), np.nan) if np.ma.isMA(values) else np.asarray(values, dtype=kind)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must hold {'real ' if kind is float else ''}numbers, as one value or an array")


def number(name: str, value: Any, *, above: float = -np.inf, least: float = -np.inf) -> float:
    array = as_numbers(name, value)
    if array.ndim or not (np.isfinite(array) and array > above and array >= least):
        raise InputError(f"{name} must be one number, {range_in_words(above, least)}, not {value}")
    return float(array)


def whole(name: str, value: Any, least: int, most: float = np.inf) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most}" if np.isfinite(most) else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


def range_in_words(above: float, least: float = -np.inf) -> str:
    if np.isfinite(above):
        return f"finite and above {above:g}"
    return f"finite and at least {least:g}" if np.isfinite(least) else "finite"
