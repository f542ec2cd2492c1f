"""How a computation tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # what is counted, how many are done, and of how many (0 if that is unknown)


def silent(what: str, done: int, total: int) -> None:
    """Tell no one."""
