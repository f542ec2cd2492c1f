"""The water-column model of de Valk (1991), appendix a1, and its adjoint.

Horizontal vectors are complex numbers, east + 1j * north. Arrays are on (site, step).
"""

from subcurrent.kernels.column.calls import BED_STRESS, DEPTH_MEAN, Column, Corrections, Misfit, Samples, Shapes
from subcurrent.kernels.column.inputs import FIELDS, ColumnGradient, ColumnInputs, ColumnOptions
from subcurrent.kernels.column.runs import column_adjoint, column_forward
from subcurrent.kernels.column.viscosity import ColumnShape

__all__ = [
    "BED_STRESS",
    "DEPTH_MEAN",
    "FIELDS",
    "Column",
    "ColumnGradient",
    "ColumnInputs",
    "ColumnOptions",
    "ColumnShape",
    "Corrections",
    "Misfit",
    "Samples",
    "Shapes",
    "column_adjoint",
    "column_forward",
]
