"""What the figures of all models share.

Panels stand at fixed places, because a layout engine would take as long again as the drawing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

Drawings = dict[str, Callable[[], Figure]]  # each figure's name, and what draws it; best with the slowest first

# Room in inches, chosen for the default font.
Y_AXIS = 1.15  # for a label, and numbers of nine characters
X_AXIS = 0.55  # for a label and numbers
TITLE = 0.35
EDGE = 0.35  # for the half of a number that passes the end of its axis
_BAR = 0.15  # the thickness of a colour bar, and its distance from its panel
COLOUR_BAR = 2 * _BAR + Y_AXIS


class Room(NamedTuple):
    """Around a grid of panels, and between them [inches]."""

    left: float = Y_AXIS
    right: float = EDGE
    below: float = X_AXIS
    above: float = TITLE
    across: float = 0.2
    down: float = 0.2

    def around(self, wide: float, tall: float, rows: int, columns: int) -> tuple[float, float]:
        """The size of a figure whose panels each have this size."""
        return (
            self.left + columns * wide + (columns - 1) * self.across + self.right,
            self.below + rows * tall + (rows - 1) * self.down + self.above,
        )

    def grid(self, figure: Figure, rows: int, columns: int, **ratios: Any) -> GridSpec:
        width, height = figure.get_size_inches()
        spare_width, spare_height = figure.get_size_inches() - self.around(0, 0, rows, columns)
        return figure.add_gridspec(
            rows,
            columns,
            left=self.left / width,
            right=1 - self.right / width,
            bottom=self.below / height,
            top=1 - self.above / height,
            wspace=self.across * columns / spare_width,
            hspace=self.down * rows / spare_height,
            **ratios,
        )


def sheet(
    size: tuple[float, float], rows: int, columns: int, room: Room, share: str = "", **ratios: Any
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `share` names the axes that they have in common: x, y or xy."""
    figure = Figure(size)
    room.grid(figure, rows, columns, **ratios).subplots(sharex="x" in share, sharey="y" in share)
    return figure, figure.axes


def colour_bar(axes: Axes, colours: ScalarMappable, label: str, on_top: bool = False) -> None:
    """To the right of its panel, where it needs the room COLOUR_BAR, or else above it."""
    figure, box = axes.figure, axes.get_position()
    wide, tall = (_BAR * figure.dpi / pixels for pixels in figure.bbox.size)
    if on_top:
        place = (box.x0 + 0.1 * box.width, box.y1 + tall, 0.8 * box.width, tall)
    else:
        place = (box.x1 + wide, box.y0, wide, box.height)
    bar = figure.colorbar(colours, cax=figure.add_axes(place), label=label, location="top" if on_top else "right")
    if on_top:
        bar.ax.locator_params(nbins=6)
