"""The Fortran kernels behind typed, shape-checked functions. No other code imports the extension."""

from subcurrent.kernels.column import ColumnGradient, ColumnInputs, ColumnOptions, column_adjoint, column_forward
from subcurrent.kernels.extension import instruction_set
from subcurrent.kernels.tide import RotaryProfile, rotary_profile

__all__ = [
    "ColumnGradient",
    "ColumnInputs",
    "ColumnOptions",
    "RotaryProfile",
    "column_adjoint",
    "column_forward",
    "instruction_set",
    "rotary_profile",
]
