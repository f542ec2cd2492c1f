"""Phrases for the readers' reports."""

import numpy as np

LISTED = 20  # names or values in a message


def counted(number: int | np.integer, noun: str) -> str:
    """`1 row` or `2 rows`."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def date(time: np.datetime64 | np.ndarray) -> str:
    return str(np.datetime_as_string(time, "m")).replace("T", " ")


def describe_span(times: np.ndarray) -> str:
    """The first and last of some times."""
    first, last = (np.datetime_as_string(time, unit="s") for time in (times.min(), times.max()))
    return f"at {first}Z" if first == last else f"from {first}Z to {last}Z"
