"""From a namelist to a result, and from a result to the files of its folder."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from subcurrent.config.load import load_settings
from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.driver.batch.checkpoint import Checkpoint, DamagedPieceError
from subcurrent.driver.batch.identity import Identity, changed_setting, identify, setting_texts
from subcurrent.driver.batch.job import make_pieces
from subcurrent.driver.batch.lock import locked
from subcurrent.driver.batch.ranks import Ranks
from subcurrent.driver.folder import (
    CALIBRATION,
    NAMELIST,
    RESULT,
    SUMMARY,
    refuse_to_replace,
    write_figures,
    write_files,
)
from subcurrent.driver.sweeps.model import SWEEP
from subcurrent.errors import ComputationError, InputError
from subcurrent.io.result import open_result, read_result
from subcurrent.models.provenance import finished, stamped
from subcurrent.models.registry import Model, find_model
from subcurrent.progress import Progress, silent

_MAY_CHANGE_TO_EXTEND = ("run.title", "time.end")


class Request(NamedTuple):
    """What to do with the folder."""

    overwrite: bool = False
    resume: bool = False
    extend: bool = False
    part: tuple[int, int] | None = None  # this one, counted from 1, of so many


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
    """
    overrides = [overrides] if isinstance(overrides, str) else overrides
    if output is not None:
        request = Request(overwrite, resume, extend)
        result = succeeded(run_to_folder(Path(namelist), Path(output), overrides, request, silent)).result
        assert result is not None
        return result
    if resume or extend:
        raise InputError("resume and extend need the output folder")
    model, settings = _load(Path(namelist), overrides)
    return finished(model.compute(model.read(settings), settings, silent), settings)


def check(namelist: Path, overrides: Sequence[str]) -> list[str]:
    """What a run would make of the settings and inputs."""
    model, settings = _load(namelist, overrides)
    return [f"Model: {settings.run.model}", *model.describe(model.read(settings), settings)]


def run_to_folder(
    namelist: Path,
    folder: Path,
    overrides: Sequence[str],
    request: Request,
    progress: Progress,
    ranks: Ranks | None = None,
) -> Written:
    """Run and write, even if nothing converged: the result then holds the reasons."""
    model, settings = _load(namelist, overrides)
    if request.extend and (request.overwrite or request.part):
        raise InputError("--extend goes with neither --overwrite nor --part")
    if request.overwrite and request.part:
        raise InputError("the parts of a job array cannot --overwrite one another; give them an empty folder")
    with locked(folder, shared=request.part is not None):
        checkpoint = Checkpoint(folder)
        earlier = _earlier_result(model, settings, folder) if request.extend else None
        identity = identify(settings, "" if earlier is None else earlier.attrs["history"])
        if request.resume and not request.extend and _is_finished(folder, identity):
            summary = (
                (folder / SUMMARY).read_text("utf-8", "replace").splitlines() if (folder / SUMMARY).exists() else []
            )
            summary.append("This run had finished already.")
        else:
            _claim(checkpoint, identity, folder, request)
            try:
                summary = _compute(model, settings, earlier, identity, folder, request, progress, ranks or Ranks())
            finally:
                if earlier is not None:
                    earlier.close()
                if not request.part and not checkpoint.holds_work:
                    checkpoint.remove()
        if request.part:
            return Written(None, summary, [])
        checkpoint.remove()

        # The result is safe before any figure is tried.
        result = read_result(folder)
        output: Any = dict(settings)["output"]
        figures = write_figures(result, folder / "figures", progress) if output.figures else []
    names = [RESULT, NAMELIST, SUMMARY, *[CALIBRATION] * ("calibration" in result.attrs)]
    return Written(result, summary, [*(folder / name for name in names), *figures])


def succeeded(written: Written) -> Written:
    if written.result is not None and written.result.attrs["outcome"] == "failed":
        raise ComputationError(f"the computation did not converge; {written.files[2]} says why")
    return written


def _load(namelist: Path, overrides: Sequence[str]) -> tuple[Model[Any, Any], Settings]:
    settings = load_settings(namelist, lambda name: find_model(name).settings, overrides)
    return SWEEP if settings.sweep.vary else find_model(settings.run.model), settings


def _is_finished(folder: Path, identity: Identity) -> bool:
    if not (folder / RESULT).is_file():
        return False
    with open_result(folder) as result:
        return bool(result.attrs.get("run_digest") == identity.digest)


def _earlier_result(model: Model[Any, Any], settings: Settings, folder: Path) -> xr.Dataset | None:
    if settings.sweep.vary:
        raise InputError("a sweep cannot be extended; run it again with --overwrite")
    if model.read_to_extend is None:
        raise InputError("only a profile or a projection from measured currents can be extended")
    if not (folder / RESULT).exists():
        return None
    earlier = read_result(folder)
    files = [f"{name}.{key}" for name, group in settings for key, value in group if isinstance(value, Path)]
    before, now = setting_texts(earlier.attrs["settings"]), setting_texts(to_namelist(settings))
    moved = [key for key in files if before.get(key) != "not set"]
    if changed := changed_setting(before, now, (*_MAY_CHANGE_TO_EXTEND, *moved)):
        raise InputError(f"{folder / RESULT} cannot be extended: {changed}")
    return earlier


def _claim(checkpoint: Checkpoint, identity: Identity, folder: Path, request: Request) -> None:
    """Refuse to lose or to mix another run's work, and then mark the checkpoint as this run's."""
    carries_on = request.resume or request.part is not None or request.extend
    starts_afresh = request.overwrite and not carries_on
    holds_work = checkpoint.holds_work  # before the record is read, which another part writes before any piece
    left = None if starts_afresh else checkpoint.identity()
    changed = identity.difference(left) if left else "its record is missing"
    if holds_work and not starts_afresh:
        if not carries_on:
            raise InputError(
                f"{folder} holds an unfinished run; carry on with --resume, or start again with --overwrite"
            )
        obstacle = changed
        if request.extend and left:  # the next nowcast has newer files, and little to lose
            obstacle = changed_setting(left.settings, identity.settings, (*_MAY_CHANGE_TO_EXTEND, *identity.inputs))
        if obstacle:
            raise InputError(f"the run in {folder} cannot be resumed: {obstacle}; start again with --overwrite alone")
    # The run that began this checkpoint was allowed to replace whatever is in the folder.
    if not (request.overwrite or request.extend or (request.resume and not changed)):
        refuse_to_replace(folder)
    if changed:
        if not request.part:
            checkpoint.remove()
        checkpoint.begin(identity)


def _compute(
    model: Model[Any, Any],
    settings: Settings,
    earlier: xr.Dataset | None,
    identity: Identity,
    folder: Path,
    request: Request,
    progress: Progress,
    ranks: Ranks,
) -> list[str]:
    """Make the pieces and, unless this is a part of a job array, write the result. Returns the summary."""
    started, checkpoint = time.perf_counter(), Checkpoint(folder, identity.digest)
    data = (
        model.read_to_extend(settings, earlier)
        if model.read_to_extend and earlier is not None
        else model.read(settings)
    )
    work = model.work(data, settings, progress, checkpoint.search_state())
    count = len(work.sizes)
    if request.part:
        own = range(request.part[0] - 1, count, request.part[1])
        make_pieces(work, own, checkpoint, ranks, progress)
        done = sum(map(checkpoint.has, range(count)))
        return [f"This part made {len(own)} of the {count} pieces, and {done} are done. Gather them with --resume."]
    reused = make_pieces(work, range(count), checkpoint, ranks, progress)
    try:
        mosaic = work.join(checkpoint.open)
    except InputError as error:
        if not isinstance(error, DamagedPieceError):  # the inputs gave nothing that is worth keeping
            checkpoint.remove()
        raise
    frame = stamped(mosaic.frame, settings).assign_attrs(run_digest=identity.digest)
    if earlier is not None:
        frame.attrs["history"] += f", extending a result that ended at {earlier['time'].values[-1].astype('M8[s]')}Z"

    def summarise(result: xr.Dataset) -> list[str]:
        return [
            f"{result.attrs['title']} ({settings.run.model}, subcurrent {result.attrs['subcurrent_version']})",
            *model.summarise(result),
            *([] if earlier is None else [f"New output times: {result.sizes['time'] - earlier.sizes['time']}"]),
            f"Time: {time.perf_counter() - started:.1f} s to read, compute and write"
            + f", with {reused} of {count} pieces from the checkpoint" * (reused > 0),
        ]

    return write_files(mosaic._replace(frame=frame), folder, summarise)
