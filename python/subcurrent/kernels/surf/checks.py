"""Checks of the surf kernel's arrays."""

from typing import Any

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.kernels.checks import as_numbers


def numbers(name: str, values: Any, shape: tuple[int, ...] | None = None, least: float = -np.inf) -> Real:
    """A read-only copy of finite numbers. One number fills the `shape`."""
    array = as_numbers(name, values).copy()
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
