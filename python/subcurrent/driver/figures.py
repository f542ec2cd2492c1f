"""A result's figures as files."""

import importlib
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from subcurrent.io.atomic import publish, staging, writing
from subcurrent.models.registry import SWEEP_FIGURES, find_model
from subcurrent.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = "figures"  # their folder, beside the result
DOTS_PER_INCH = 110  # chosen so that the widest figure fits a laptop's screen
_MARK = "drawn by subcurrent"
_COMPRESSION = 3  # without an alpha channel, files are as small as by default, in half the time
# Fixed layouts are made for this size of font. A title at a fixed height spares matplotlib from measuring its panel.
# Hinting the letters would take a fifth of the time.
_STYLE: Any = {
    "text.hinting": "none",
    "font.size": 10,
    "axes.titley": 1.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_HEADER = 200  # bytes at the start of a PNG file, chosen to take in the mark


def drawings(result: xr.Dataset) -> dict[str, Callable[[], "Figure"]]:
    """Each figure's name, and what draws it."""
    module = SWEEP_FIGURES if "varied" in result.attrs else find_model(result.attrs["model"]).figures
    return importlib.import_module(module).drawings(result)


def write_figures(
    result: xr.Dataset, folder: Path, progress: Progress, drawn: dict[str, bytes] | None = None
) -> list[Path]:
    """`drawn` has each figure as PNG, if that work is done already."""
    if drawn is None:
        drawn, wanted = {}, drawings(result)
        for name, draw in wanted.items():
            progress("figures", len(drawn), len(wanted))
            drawn[name] = render(draw)
    if not drawn:
        return []
    progress("figures", len(drawn), len(drawn))
    with staging(folder) as scratch, writing(folder):
        for name, png in drawn.items():
            (scratch / f"{name}.png").write_bytes(png)
        publish([scratch / f"{name}.png" for name in drawn], folder)
    return [folder / f"{name}.png" for name in drawn]


def render(draw: Callable[[], "Figure"]) -> bytes:
    """The figure as PNG."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image, PngImagePlugin

    with rc_context(_STYLE):
        figure = draw()
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if not axis.get_label_text():  # to place even an empty label, matplotlib measures every tick
                    axis.set_label_coords(0.5, 0.5)
        figure.set_dpi(DOTS_PER_INCH)  # savefig would draw the figure twice
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    notes, png = PngImagePlugin.PngInfo(), io.BytesIO()
    notes.add_text("Software", _MARK)
    image = Image.frombytes("RGB", size, pixels, "raw", "RGBX")
    image.save(png, "png", pnginfo=notes, dpi=(DOTS_PER_INCH, DOTS_PER_INCH), compress_level=_COMPRESSION)
    return png.getvalue()


def remove_figures(folder: Path) -> None:
    """Only those that `write_figures` drew."""
    for path in folder.glob("*.png"):
        with path.open("rb") as stream:
            is_ours = _MARK.encode() in stream.read(_HEADER)
        if is_ours:
            path.unlink()
