"""A run's folder: its lock, its checkpoint, the earlier result and the files."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import xarray as xr

from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.driver.batch.checkpoint import Checkpoint
from subcurrent.driver.batch.identity import Identity, changed_setting, identify, named_files, setting_texts
from subcurrent.driver.batch.lock import locked
from subcurrent.driver.batch.spare import Spare
from subcurrent.driver.figures import FIGURES, remove_figures
from subcurrent.driver.rules import Action, Found, Request
from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.mosaic import Mosaic
from subcurrent.io.result import FORMAT_VERSION, is_loaded, open_result, read_result, write_mosaic

RESULT, NAMELIST, SUMMARY, CALIBRATION = "result.nc", "repeat.nml", "summary.txt", "calibration.json"
_MAY_CHANGE_TO_EXTEND = ("run.title", "time.end")


class RunFolder:
    """Open it with `claimed`, which holds the lock and applies the table in rules.py."""

    def __init__(self, path: Path, settings: Settings, request: Request, earlier: xr.Dataset | None) -> None:
        self._path, self._actions = path, request.actions()
        self._identity = identify(settings, "" if earlier is None else earlier.attrs["history"])
        self.earlier = earlier  # the result that this run extends
        self.checkpoint = Checkpoint(path, self._identity.digest)
        self.is_finished = self._actions[Found.OWN_RESULT] is Action.KEEP and self._holds_own_result()
        self._is_nowcast = self._actions[Found.OTHER_RESULT] is Action.EXTEND
        self._read = read_result if earlier is None else open_result  # a history is not read whole
        self.notes: list[str] = []  # for the summary
        self.on_result: Callable[[Path], None] = lambda _: None  # is shown the new result file before it is in place
        self._written: xr.Dataset | None = None  # as it was read back, unless it is too large to hold

    @classmethod
    @contextmanager
    def claimed(cls, path: Path, settings: Settings, request: Request) -> Iterator[Self]:
        """Raises InputError rather than lose or mix another run's work."""
        extends = request.actions()[Found.OTHER_RESULT] is Action.EXTEND
        with locked(path, shared=request.part is not None), ExitStack() as stack:
            earlier = stack.enter_context(open_result(path)) if extends and (path / RESULT).exists() else None
            folder = cls(path, settings, request, earlier)
            folder._check_extension(settings)
            if not folder.is_finished:
                folder._claim()
            try:
                yield folder
            except RuntimeError as error:  # the earlier result is read only as it is needed
                if earlier is None or not str(error).startswith("NetCDF"):
                    raise
                raise InputError(f"{path / RESULT} is damaged: {error}") from None
            finally:
                if not request.part and not folder.checkpoint.holds_work:
                    folder.checkpoint.remove()

    def _holds_own_result(self) -> bool:
        if not (self._path / RESULT).is_file():
            return False
        with open_result(self._path) as result:
            return self._identity.made(result.attrs)

    def _check_extension(self, settings: Settings) -> None:
        if self.earlier is None:
            return
        before, now = setting_texts(self.earlier.attrs["settings"]), setting_texts(to_namelist(settings))
        moved = [key for key in named_files(settings) if before.get(key) != "not set"]
        if changed := changed_setting(before, now, (*_MAY_CHANGE_TO_EXTEND, *moved)):
            raise InputError(f"{self._path / RESULT} cannot be extended: {changed}")

    def _claim(self) -> None:
        """Nothing is touched until both the checkpoint and the result have passed."""
        holds_work = self.checkpoint.holds_work  # before the record is read, which another part writes before any piece
        # A request that discards any checkpoint must get past a damaged record.
        left = None if self._actions[Found.OTHER_WORK] is Action.DISCARD else self.checkpoint.identity()
        work, difference = self._whose_work(left)
        if holds_work and self._actions[work] is Action.REFUSE:
            raise InputError(
                f"{self._path} holds an unfinished run; carry on with --resume, or start again with --overwrite"
                if self._actions[Found.OWN_WORK] is Action.REFUSE
                else f"the run in {self._path} cannot be resumed: {difference}; start again with --overwrite alone"
            )
        result = Found.DOOMED_RESULT if work in (Found.OWN_WORK, Found.OUTDATED_WORK) else Found.OTHER_RESULT
        for file in (self._path / name for name in (RESULT, NAMELIST, SUMMARY, CALIBRATION)):
            if self._actions[result] is Action.REFUSE and os.path.lexists(file):
                raise InputError(f"{file} exists; replace it with --overwrite, or choose another --output")

        if holds_work and self._actions[work] is Action.DISCARD:
            self.checkpoint.discard_work()
            if left and work is Found.OUTDATED_WORK:
                self.notes.append(f"The checkpoint was from {left.code}. Its work is done again, so as not to mix two.")
        if work is not Found.OWN_WORK:
            self.checkpoint.begin(self._identity)

    def _whose_work(self, left: Identity | None) -> tuple[Found, str]:
        """The kind of checkpoint that has the record `left`, and what sets it apart from this run."""
        own = self._identity
        if left is None:
            return Found.OTHER_WORK, "its record is missing"
        if changed := changed_setting(left.settings, own.settings, (*_MAY_CHANGE_TO_EXTEND, *own.inputs)):
            return Found.OTHER_WORK, changed
        if changed := own.difference(left):
            return Found.NEARLY_OWN_WORK, changed
        return Found.OWN_WORK if left == own else Found.OUTDATED_WORK, ""

    def write(self, mosaic: Mosaic, summarise: Callable[[xr.Dataset], list[str]]) -> list[str]:
        """Write all but the figures, with the result last. Returns the summary."""
        frame = mosaic.frame.assign_attrs(run_digest=self._identity.digest)
        mosaic, spare = mosaic._replace(frame=frame), Spare(self._path / RESULT)
        with staging(self._path) as scratch, writing(self._path):
            if self._is_nowcast:
                spare.write(mosaic, self.earlier, scratch / RESULT)
            else:
                spare.remove()
                write_mosaic(mosaic, scratch / RESULT)
            self.on_result(scratch / RESULT)
            with self._read(scratch / RESULT) as result:
                summary = summarise(result)
            self._written = result if self.earlier is None and is_loaded(result) else None
            heading = f"! Repeats the run in this folder. Format version {FORMAT_VERSION}."
            texts = {NAMELIST: f"{heading}\n{frame.attrs['settings']}", SUMMARY: "\n".join(summary) + "\n"}
            if "calibration" in frame.attrs:
                texts[CALIBRATION] = frame.attrs["calibration"]
            for name, text in texts.items():
                (scratch / name).write_text(text, "utf-8", "surrogateescape")
            if (self._path / RESULT).exists():
                remove_figures(self._path / FIGURES)
            publish([scratch / name for name in (*texts, RESULT)], self._path)
            if self._is_nowcast:
                spare.keep(scratch)
        return summary

    def stored_summary(self) -> list[str]:
        path = self._path / SUMMARY
        return path.read_text("utf-8", "replace").splitlines() if path.exists() else []

    def finish(self) -> tuple[xr.Dataset, list[Path]]:
        """Drop the checkpoint, now that the result is safe. Returns the result, and the run's files."""
        self.checkpoint.remove()
        if self.earlier is not None:
            self.earlier.close()
        result = self._read(self._path) if self._written is None else self._written
        result.encoding["source"] = str((self._path / RESULT).absolute())
        files = [self._path / name for name in (RESULT, NAMELIST, SUMMARY)]
        if "calibration" in result.attrs:
            files.append(self._path / CALIBRATION)
        return result, files
