"""The two failures a caller can expect; the command turns them into exit statuses."""


class InputError(ValueError):
    """A setting, file or array that cannot be used. The message names where and why."""


class ComputationError(RuntimeError):
    """Valid input on which the computation failed, or whose result could not be stored."""
