"""BRIDGE: import these from subcurrent.io.quantities."""

from subcurrent.io.quantities.fields import Field as Heading
from subcurrent.io.quantities.fields import Vocabulary
from subcurrent.io.quantities.quantity import TIME, TIME_PARTS
from subcurrent.io.quantities.quantity import Quantity as Column

__all__ = ["TIME", "TIME_PARTS", "Column", "Heading", "Vocabulary"]
