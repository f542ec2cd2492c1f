"""From a namelist to a result, and from a result to the files of its folder."""

import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from subcurrent.config.load import load_settings
from subcurrent.config.schema import Settings
from subcurrent.driver.batch.checkpoint import DamagedPieceError
from subcurrent.driver.batch.job import make_pieces
from subcurrent.driver.batch.ranks import Ranks
from subcurrent.driver.figures import FIGURES, write_figures
from subcurrent.driver.folder import SUMMARY, RunFolder
from subcurrent.driver.painter import Painter
from subcurrent.driver.rules import Request
from subcurrent.driver.sweeps.model import SWEEP
from subcurrent.errors import ComputationError, InputError
from subcurrent.io.growing import recent
from subcurrent.io.result import loaded_if_small
from subcurrent.models.inputs import Findings, lines_of, with_findings
from subcurrent.models.provenance import stamped, warn_of
from subcurrent.models.registry import Model, find_model
from subcurrent.models.work import Work
from subcurrent.progress import Progress, silent


class Written(NamedTuple):
    result: xr.Dataset | None  # a part of a job array has none
    summary: list[str]
    files: list[Path]


def run(
    namelist: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    overrides: Sequence[str] = (),
    overwrite: bool = False,
    resume: bool = False,
    extend: bool = False,
) -> xr.Dataset:
    """Run a namelist or YAML file and return its result.

    Args:
        namelist: the settings. Paths in it are relative to it.
        output: the folder for the result, figures and summary. Without it, nothing is written. With it, a result
            over 256 MiB is returned unread, and its values load as they are used.
        overrides: settings as for `--set`, such as `["physics.manning=0.03"]`.
        overwrite: replace an earlier result in `output`.
        resume: carry on from the checkpoint in `output`, if there is one.
        extend: add newly arrived currents to the result in `output`, if there is one.

    Raises:
        InputError: for unusable settings or files, or an earlier result in the way.
        ComputationError: if nothing converged or the result could not be written.

    Warns:
        InputWarning: for each setting that was given but cannot act.
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    if output is None and (resume or extend):
        raise InputError("resume and extend need the output folder")
    model, settings = _load(Path(namelist), overrides)
    warn_of(model.idle_warnings(settings))
    if output is None:
        data, findings = model.load(settings)
        warn_of(findings.warnings)
        return stamped(findings.added_to(model.compute(data, settings)), settings)
    request = Request(overwrite, resume, extend)
    result = succeeded(_to_folder(model, settings, Path(output), request, silent, Ranks())).result
    assert result is not None
    return loaded_if_small(result, Path(output))


def check(namelist: Path, overrides: Sequence[str]) -> list[str]:
    """What a run would make of the settings and inputs."""
    model, settings = _load(namelist, overrides)
    return [f"Model: {settings.run.model}", *model.explain(settings), *_warning_lines(model, settings)]


def run_to_folder(
    namelist: Path,
    folder: Path,
    overrides: Sequence[str],
    request: Request,
    progress: Progress,
    ranks: Ranks | None = None,
    painter: Painter | None = None,
) -> Written:
    """Run and write, even if nothing converged: the result then holds the reasons."""
    return _to_folder(*_load(namelist, overrides), folder, request, progress, ranks or Ranks(), painter)


def succeeded(written: Written) -> Written:
    if written.result is not None and written.result.attrs["outcome"] == "failed":
        raise ComputationError(f"the computation did not converge; {written.files[0].with_name(SUMMARY)} says why")
    return written


def _load(namelist: Path, overrides: Sequence[str]) -> tuple[Model[Any, Any], Settings]:
    settings = load_settings(namelist, lambda name: find_model(name).settings, overrides)
    return SWEEP if settings.sweep.vary else find_model(settings.run.model), settings


def _warning_lines(model: Model[Any, Any], settings: Settings) -> list[str]:
    return [f"Warning: {line}" for line in model.idle_warnings(settings)]


def _to_folder(
    model: Model[Any, Any],
    settings: Settings,
    path: Path,
    request: Request,
    progress: Progress,
    ranks: Ranks,
    painter: Painter | None = None,
) -> Written:
    if request.extend and settings.sweep.vary:
        raise InputError("a sweep cannot be extended; run it again with --overwrite")
    if request.extend and model.read_to_extend is None:
        raise InputError("only a profile or a projection from measured currents can be extended")
    with_figures = dict(settings)["output"].figures
    if painter and with_figures:
        painter.prepare(model.figures)
    elif painter:
        painter.stop()
    with RunFolder.claimed(path, settings, request) as folder, ExitStack() as stack:
        if painter and with_figures:
            folder.on_result = partial(painter.begin, threads=settings.run.threads, stack=stack, folder=path)
        if folder.is_finished:
            summary = [*folder.stored_summary(), "This run had finished already."]
        elif request.part:
            summary = _make_part(model, settings, folder, request.part, progress, ranks)
        else:
            summary = _make_result(model, settings, folder, progress, ranks)
        if request.part:
            return Written(None, summary, [])
        result, files = folder.finish()
        if with_figures:
            drawn = painter.figures(progress) if painter else None
            files += write_figures(recent(result), path / FIGURES, progress, drawn)
    return Written(result, summary, files)


def _work(model: Model[Any, Any], settings: Settings, folder: RunFolder, progress: Progress) -> tuple[Work, Findings]:
    data, findings = model.load(settings, folder.earlier)
    return model.work(data, settings, progress, folder.checkpoint.search_state()), findings


def _make_part(
    model: Model[Any, Any],
    settings: Settings,
    folder: RunFolder,
    part: tuple[int, int],
    progress: Progress,
    ranks: Ranks,
) -> list[str]:
    """Make one part's share of the pieces, and return its summary."""
    (work, findings), (number, parts) = _work(model, settings, folder, progress), part
    count = len(work.sizes)
    own = range(number - 1, count, parts)
    make_pieces(work, own, folder.checkpoint, ranks, progress)
    done = sum(map(folder.checkpoint.has, range(count)))
    return [
        *with_findings(_warning_lines(model, settings), findings.assumptions, findings.warnings),
        *folder.notes,
        f"This part made {len(own)} of the {count} pieces, and {done} are done. Gather them with --resume.",
    ]


def _make_result(
    model: Model[Any, Any], settings: Settings, folder: RunFolder, progress: Progress, ranks: Ranks
) -> list[str]:
    """Make the missing pieces, write the result, and return its summary."""
    started, earlier = time.perf_counter(), folder.earlier
    work, findings = _work(model, settings, folder, progress)
    count = len(work.sizes)
    reused = make_pieces(work, range(count), folder.checkpoint, ranks, progress)
    try:
        mosaic = work.join(folder.checkpoint.open)
    except InputError as error:
        if not isinstance(error, DamagedPieceError):  # the inputs gave nothing that is worth keeping
            folder.checkpoint.remove()
        raise

    def summarise(result: xr.Dataset) -> list[str]:
        lines = [
            f"{result.attrs['title']} ({settings.run.model}, subcurrent {result.attrs['subcurrent_version']})",
            *with_findings(model.summarise(result), lines_of(result, "assumptions"), lines_of(result, "warnings")),
            *_warning_lines(model, settings),
            *folder.notes,
        ]
        if earlier is not None:
            lines.append(f"New output times: {result.sizes['time'] - earlier.sizes['time']}")
        if "earlier_versions" in result.attrs:
            lines.append(f"Earlier times were computed by subcurrent {result.attrs['earlier_versions']}")
        saved = f", with {reused} of {count} pieces from the checkpoint" if reused else ""
        return [*lines, f"Time: {time.perf_counter() - started:.1f} s to read, compute and write{saved}"]

    return folder.write(
        mosaic._replace(frame=stamped(findings.added_to(mosaic.frame, earlier), settings, earlier)), summarise
    )
