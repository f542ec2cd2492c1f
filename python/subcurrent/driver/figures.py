"""A result's figures as files."""

from pathlib import Path

import xarray as xr

from subcurrent.io.atomic import publish, staging, writing
from subcurrent.models.registry import find_model
from subcurrent.progress import Progress

FIGURES = "figures"  # their folder, beside the result
DOTS_PER_INCH = 110  # chosen so that the widest figure fits a laptop's screen
_MARK = "drawn by subcurrent"
_HEADER = 200  # bytes at the start of a PNG file, chosen to take in the mark


def write_figures(result: xr.Dataset, folder: Path, progress: Progress) -> list[Path]:
    figures = find_model(result.attrs["model"]).draw(result)
    if not figures:
        return []
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    with staging(folder) as scratch, writing(folder):
        for done, (name, figure) in enumerate(figures.items()):
            progress("figures", done, len(figures))
            figure.set_dpi(DOTS_PER_INCH)  # savefig would draw the figure twice
            FigureCanvasAgg(figure).print_png(scratch / f"{name}.png", metadata={"Software": _MARK})
        progress("figures", len(figures), len(figures))
        publish([scratch / f"{name}.png" for name in figures], folder)
    return [folder / f"{name}.png" for name in figures]


def remove_figures(folder: Path) -> None:
    """Only those that `write_figures` drew."""
    for path in folder.glob("*.png"):
        with path.open("rb") as stream:
            is_ours = _MARK.encode() in stream.read(_HEADER)
        if is_ours:
            path.unlink()
