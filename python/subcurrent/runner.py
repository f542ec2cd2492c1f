"""From a namelist to a result, and from a result to the files of its folder."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from subcurrent.config.load import load_settings
from subcurrent.config.schema import Settings
from subcurrent.errors import ComputationError, InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.result import FORMAT_VERSION, read_result, write_result
from subcurrent.models import Model, find_model
from subcurrent.progress import Progress, silent
from subcurrent.provenance import finished, stamped

RESULT, NAMELIST, SUMMARY, CALIBRATION = "result.nc", "repeat.nml", "summary.txt", "calibration.json"


class Written(NamedTuple):
    result: xr.Dataset
    summary: list[str]
    files: list[Path]


def run(
    namelist: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Sequence[str] = (),
    overwrite: bool = False,
) -> xr.Dataset:
    """Run a namelist or YAML file and return its result.

    Args:
        namelist: the settings. Paths in it are relative to it.
        output: the folder for the result, figures and summary. Without it, nothing is written.
        overrides: settings as for `--set`, such as `["physics.manning=0.03"]`.
        overwrite: replace an earlier result in `output`.

    Raises:
        InputError: for unusable settings or files, or an earlier result in the way.
        ComputationError: if nothing converged or the result could not be written.
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    if output is not None:
        return succeeded(run_to_folder(Path(namelist), Path(output), overrides, overwrite, silent)).result
    model, settings = _load(Path(namelist), overrides)
    return finished(model.compute(model.read(settings), settings, silent), settings)


def check(namelist: Path, overrides: Sequence[str]) -> list[str]:
    """What a run would make of the settings and inputs."""
    model, settings = _load(namelist, overrides)
    return [f"Model: {settings.run.model}", *model.describe(model.read(settings), settings)]


def run_to_folder(
    namelist: Path, folder: Path, overrides: Sequence[str], overwrite: bool, progress: Progress
) -> Written:
    """Run and write, even if nothing converged: the result then holds the reasons."""
    started = time.perf_counter()
    model, settings = _load(namelist, overrides)
    _refuse_to_replace(folder, overwrite)
    data = model.read(settings)
    with staging(folder) as scratch:
        result = stamped(model.compute(data, settings, progress), settings)
        summary = [
            f"{result.attrs['title']} ({settings.run.model}, subcurrent {result.attrs['subcurrent_version']})",
            *model.summarise(result),
            f"Time: {time.perf_counter() - started:.1f} s to read and compute",
        ]
        header = f"! Repeats the run in this folder. Format version {FORMAT_VERSION}.\n"
        with writing(folder):
            write_result(result, scratch / RESULT)
            (scratch / NAMELIST).write_text(header + result.attrs["settings"], "utf-8", "surrogateescape")
            (scratch / SUMMARY).write_text("\n".join(summary) + "\n", "utf-8", "surrogateescape")
            extras = [CALIBRATION] * ("calibration" in result.attrs)
            for name in extras:
                (scratch / name).write_text(result.attrs["calibration"], "utf-8")
            _refuse_to_replace(folder, overwrite)  # another job may have finished in the meantime
            for stale in (folder / "figures").glob("*.png") if (folder / RESULT).exists() else ():
                if _is_our_figure(stale):
                    stale.unlink()
            publish([scratch / name for name in (*extras, NAMELIST, SUMMARY, RESULT)], folder)

    # The result is safe before any figure is tried.
    output: Any = dict(settings)["output"]
    figures = _write_figures(result, folder / "figures", progress) if output.figures else []
    return Written(
        result,
        summary,
        [folder / RESULT, folder / NAMELIST, folder / SUMMARY, *(folder / name for name in extras), *figures],
    )


def succeeded(written: Written) -> Written:
    if written.result.attrs["outcome"] == "failed":
        raise ComputationError(f"the computation did not converge; {written.files[2]} says why")
    return written


def plot(result: Path, folder: Path | None) -> list[Path]:
    """Draw a stored result's figures, by default into the folder `figures` beside it."""
    stored = read_result(result)
    try:
        figures = _write_figures(stored, folder or (result if result.is_dir() else result.parent) / "figures", silent)
    except KeyError as error:
        raise InputError(f"{result} is not a whole result: {str(error).split('.')[0].strip(chr(34))}") from None
    if not figures:
        raise InputError(f"{result} holds nothing to draw: no part of it converged")
    return figures


def _load(namelist: Path, overrides: Sequence[str]) -> tuple[Model, Settings]:
    settings = load_settings(namelist, lambda name: find_model(name).settings, overrides)
    return find_model(settings.run.model), settings


def _refuse_to_replace(folder: Path, overwrite: bool) -> None:
    for name in (RESULT, NAMELIST, SUMMARY, CALIBRATION):
        if os.path.lexists(folder / name) and not overwrite:
            raise InputError(f"{folder / name} exists; replace it with --overwrite, or choose another --output")


_MARK = "drawn by subcurrent"


def _is_our_figure(path: Path) -> bool:
    with path.open("rb") as stream:
        return _MARK.encode() in stream.read(200)


def _write_figures(result: xr.Dataset, folder: Path, progress: Progress) -> list[Path]:
    figures = find_model(result.attrs["model"]).draw(result)
    if not figures:
        return []
    with staging(folder) as scratch, writing(folder):
        for done, (name, figure) in enumerate(figures.items()):
            progress("figures", done, len(figures))
            figure.savefig(scratch / f"{name}.png", dpi=110, metadata={"Software": _MARK})
        progress("figures", len(figures), len(figures))
        publish([scratch / f"{name}.png" for name in figures], folder)
    return [folder / f"{name}.png" for name in figures]
