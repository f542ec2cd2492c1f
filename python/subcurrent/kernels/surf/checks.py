"""Checks of what callers give the surf kernel."""

from numbers import Integral
from typing import Any

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError


def numbers(name: str, values: Any, shape: tuple[int, ...] | None = None, least: float = -np.inf) -> Real:
    """A read-only copy of finite numbers. One number fills the `shape`."""
    try:
        array = np.ma.filled(values, np.nan) if np.ma.is_masked(values) else np.asarray(values)
        array = array.astype(float, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold real numbers") from None
    if shape is not None and array.shape != shape:
        if array.ndim:
            raise InputError(f"{name} must have the shape {shape}, but has {array.shape}")
        array = np.full(shape, array)
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    if (array < least).any():
        raise InputError(f"{name} must be at least {least:g}, but holds {array.min():g}")
    array.flags.writeable = False
    return array


def positive(name: str, values: Any, shape: tuple[int, ...] = ()) -> Real:
    array = numbers(name, values, shape)
    if (array <= 0).any():
        raise InputError(f"{name} must be positive, but holds {array.min():g}")
    return array


def rising(name: str, values: Any, fewest: int) -> Real:
    array = numbers(name, values)
    if array.ndim != 1 or array.size < fewest or (np.diff(array) <= 0).any():
        raise InputError(f"{name} must be a list of {fewest} or more positions that increase shoreward")
    return array


def whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, but is {value!r}")
    return int(value)
