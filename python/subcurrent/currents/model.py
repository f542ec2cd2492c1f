"""From data and settings to a dataset."""

import numpy as np
import xarray as xr

from subcurrent.currents.calibration import Record, adcp_record, calibrate, with_physics
from subcurrent.currents.calibration_file import Calibration, from_text, to_text
from subcurrent.currents.data import Flag, ProfileData, Status
from subcurrent.currents.dataset import build_dataset
from subcurrent.currents.method import Fields, Method
from subcurrent.currents.plan import Plan, make_plan
from subcurrent.currents.settings import CurrentSettings
from subcurrent.currents.sites import solve_sites
from subcurrent.errors import InputError
from subcurrent.progress import Progress

_CHUNK_VALUES = 4_000_000  # sites times steps or output samples in one kernel call, which bounds the work space


def calibration_source(data: ProfileData, plan: Plan, settings: CurrentSettings) -> Record | Calibration | None:
    """The record to calibrate on, or the stored calibration."""
    if plan.forward_only and (data.adcp is not None or data.calibration is not None):
        raise InputError("a calibration applies to measured currents, not to a forward run")
    if data.calibration is None:
        return None if data.adcp is None else adcp_record(data.adcp, plan, settings)
    stored = from_text(data.calibration, str(settings.calibration.file or "calibration"), settings.calibration.radius)
    if stored.model != settings.run.model:
        raise InputError(f"the calibration corrects the model '{stored.model}'; calibrate '{settings.run.model}' anew")
    if not (stored.correction.reaches(plan.latitude, plan.longitude) & (plan.status == Status.CONVERGED)).any():
        raise InputError(
            f"the calibration was made at latitude {stored.correction.latitude:.3f}, longitude "
            f"{stored.correction.longitude}, and no site lies within &calibration radius of that"
        )
    return stored


def checked_plan(method: Method, data: ProfileData, settings: CurrentSettings) -> Plan:
    plan = make_plan(data, settings)
    method.check(plan, settings)
    return method.harmonic.screen(plan, settings) if method.harmonic else plan


def compute_profiles(method: Method, data: ProfileData, settings: CurrentSettings, progress: Progress) -> xr.Dataset:
    plan = checked_plan(method, data, settings)
    calibration = calibration_source(data, plan, settings)
    if isinstance(calibration, Record):
        progress("calibration", 0, 1)
        calibration = calibrate(method, calibration, plan, settings)
        progress("calibration", 1, 1)
    if method.harmonic:
        plan = method.harmonic.for_output(plan, settings)
    solvable = plan.status == Status.CONVERGED
    groups = [(np.flatnonzero(solvable), settings)]
    if calibration:
        near = calibration.correction.reaches(plan.latitude, plan.longitude)
        groups = [
            (np.flatnonzero(solvable & ~near), settings),
            (np.flatnonzero(solvable & near), with_physics(settings, calibration.physics)),
        ]

    level = np.linspace(0, 1, settings.output.levels) ** (1.5 if settings.physics.has_log_layer else 1)
    chunk = max(16, _CHUNK_VALUES // max(4 * plan.timeline.steps.size, plan.timeline.output.size * level.size))
    fields: Fields = {"status": plan.status.copy()}
    done, total = 0, int(solvable.sum())
    for some, own in (
        (sites[start : start + chunk], own) for sites, own in groups for start in range(0, sites.size, chunk)
    ):

        def on_progress(count: int, done: int = done) -> None:
            progress("sites", done + count, total)

        with np.errstate(all="ignore"):  # a site that overflows gets the status NOT_FINITE
            solved = solve_sites(method, plan, some, level, own, calibration and calibration.correction, on_progress)[0]
        _store(fields, solved, some)
        on_progress(some.size)
        done += some.size
    result = build_dataset(fields, level, plan, settings).assign_attrs(title=method.title, references=method.reference)
    if calibration:
        result.attrs |= {"calibration": to_text(calibration), "calibrated_sites": np.int32(groups[1][0].size)}
    return method.harmonic.finish(result, fields, plan, settings) if method.harmonic else result


def _store(fields: Fields, solved: Fields, sites: np.ndarray) -> None:
    count = fields["status"].size
    for name, values in solved.items():
        if sites.size == count:
            fields[name] = values
            continue
        if name not in fields:
            blank = {"flag": Flag.SITE_NOT_SOLVED, "iterations": 0, "settled": 0}.get(name, np.nan)
            fields[name] = np.full((count, *values.shape[1:]), blank, values.dtype)
        fields[name][sites] = values
