import numpy as np
import pytest

from subcurrent.models.drawing import COLOUR_BAR, X_AXIS, Y_AXIS, Room, colour_bar, sheet


def inches(axes):
    return axes.get_position().transformed(axes.figure.transFigure - axes.figure.dpi_scale_trans)


def test_panels_have_the_size_and_the_room_that_were_asked_for():
    room = Room(left=1, right=0.5, below=0.7, above=0.3, across=0.4, down=0.6)
    _, panels = sheet(room.around(2, 1.5, 2, 3), 2, 3, room)
    np.testing.assert_allclose(inches(panels[0]).bounds, (1, 0.7 + 1.5 + 0.6, 2, 1.5))
    np.testing.assert_allclose(inches(panels[-1]).bounds, (1 + 2 * 2.4, 0.7, 2, 1.5))


@pytest.mark.parametrize("limits", [(-0.000055, 0.000015), (5181234, 5181237), (-1234.5, -1233.1)])
@pytest.mark.parametrize("on_top", [False, True])
def test_the_longest_numbers_are_neither_clipped_nor_run_into_the_next_panel(limits, on_top):
    room = Room(right=COLOUR_BAR, across=COLOUR_BAR + Y_AXIS, above=X_AXIS + 0.35)
    figure, panels = sheet(room.around(5, 4, 1, 2), 1, 2, room)
    for axes in panels:
        colour_bar(axes, axes.pcolormesh(limits, limits, [limits, limits]), "Level (m)", on_top)
        axes.set(xlabel="x (m)", ylabel="y (m)", xlim=limits, ylim=limits)
        axes.ticklabel_format(useOffset=False, style="plain")
    boxes = [axes.get_tightbbox() for axes in figure.axes]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert boxes[2].x1 < boxes[1].x0
