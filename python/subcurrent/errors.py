"""The two failures a caller can expect, which the command turns into exit statuses, and the one warning."""


class InputError(ValueError):
    """A setting, file or array that cannot be used. The message names where and why."""


class ComputationError(RuntimeError):
    """Valid input on which the computation failed, or whose result could not be stored."""


class InputWarning(UserWarning):
    """A setting or an array that was given but has no effect."""
