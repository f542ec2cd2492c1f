"""The files of a run's folder."""

import os
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.mosaic import Mosaic
from subcurrent.io.result import FORMAT_VERSION, read_result, write_mosaic
from subcurrent.models.registry import find_model
from subcurrent.progress import Progress, silent

RESULT, NAMELIST, SUMMARY, CALIBRATION = "result.nc", "repeat.nml", "summary.txt", "calibration.json"
_MARK = "drawn by subcurrent"


def refuse_to_replace(folder: Path) -> None:
    for name in (RESULT, NAMELIST, SUMMARY, CALIBRATION):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists; replace it with --overwrite, or choose another --output")


def write_files(mosaic: Mosaic, folder: Path, summarise: Callable[[xr.Dataset], list[str]]) -> list[str]:
    """Write all but the figures, with the result last. Returns the summary."""
    attrs = mosaic.frame.attrs
    with staging(folder) as scratch, writing(folder):
        write_mosaic(mosaic, scratch / RESULT)
        with read_result(scratch / RESULT) as result:
            summary = summarise(result)
        texts = {
            NAMELIST: f"! Repeats the run in this folder. Format version {FORMAT_VERSION}.\n{attrs['settings']}",
            SUMMARY: "\n".join(summary) + "\n",
        } | ({CALIBRATION: attrs["calibration"]} if "calibration" in attrs else {})
        for name, text in texts.items():
            (scratch / name).write_text(text, "utf-8", "surrogateescape")
        for stale in (folder / "figures").glob("*.png") if (folder / RESULT).exists() else ():
            if _is_our_figure(stale):
                stale.unlink()
        publish([scratch / name for name in (*texts, RESULT)], folder)
    return summary


def plot(result: Path, folder: Path | None) -> list[Path]:
    """Draw a stored result's figures, by default into the folder `figures` beside it."""
    stored = read_result(result)
    try:
        figures = write_figures(stored, folder or (result if result.is_dir() else result.parent) / "figures", silent)
    except KeyError as error:
        raise InputError(f"{result} is not a whole result: {str(error).split('.')[0].strip(chr(34))}") from None
    if not figures:
        raise InputError(f"{result} holds nothing to draw: no part of it converged")
    return figures


def _is_our_figure(path: Path) -> bool:
    with path.open("rb") as stream:
        return _MARK.encode() in stream.read(200)


def write_figures(result: xr.Dataset, folder: Path, progress: Progress) -> list[Path]:
    figures = find_model(result.attrs["model"]).draw(result)
    if not figures:
        return []
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    with staging(folder) as scratch, writing(folder):
        for done, (name, figure) in enumerate(figures.items()):
            progress("figures", done, len(figures))
            figure.set_dpi(110)  # savefig would draw the figure twice
            FigureCanvasAgg(figure).print_png(scratch / f"{name}.png", metadata={"Software": _MARK})
        progress("figures", len(figures), len(figures))
        publish([scratch / f"{name}.png" for name in figures], folder)
    return [folder / f"{name}.png" for name in figures]
