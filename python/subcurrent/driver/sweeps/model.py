"""A sweep as a model of its own, with one piece for each member."""

from functools import partial

import xarray as xr

from subcurrent.config.schema import Settings
from subcurrent.driver.batch.room import most_processes
from subcurrent.driver.sweeps.dataset import join_members
from subcurrent.driver.sweeps.members import Member, idle_in_all, members_of
from subcurrent.driver.sweeps.summary import summarise
from subcurrent.errors import ComputationError, InputError
from subcurrent.kernels.extension import thread_count
from subcurrent.models.processes import is_copy
from subcurrent.models.registry import SWEEP_FIGURES, Model, find_model
from subcurrent.models.work import Task, Work
from subcurrent.progress import Progress


def _describe(members: list[Member], settings: Settings) -> list[str]:
    model = find_model(settings.run.model)
    lines: list[str] = []
    for number, member in enumerate(members, 1):
        try:
            described = model.explain(member.settings)
        except InputError as error:
            raise InputError(f"&sweep member {number} ({member.label}): {error}") from None
        lines = lines or [*described, f"Members: {len(members)}; the lines above describe the first"]
        lines.append(f"  {number}: {member.label}")
    return lines


def _run_member(settings: Settings, at_once: int, progress: Progress) -> xr.Dataset:
    """A member that fails gives only the cause."""
    if is_copy():
        settings = settings.changed("run", threads=max(thread_count(settings.run.threads) // at_once, 1))
    model = find_model(settings.run.model)
    try:
        data, findings = model.load(settings)
        return findings.added_to(model.compute(data, settings, progress))
    except (InputError, ComputationError) as error:
        outcome = "refused" if isinstance(error, InputError) else "failed"
        return xr.Dataset(attrs={"outcome": outcome, "cause": "; ".join(str(error).splitlines())})


def _work(members: list[Member], settings: Settings, *_: object) -> Work:
    join = partial(join_members, members, settings)
    at_once = min(thread_count(settings.run.threads), len(members), most_processes())

    def task(index: int) -> Task:
        return partial(_run_member, members[index].settings, at_once)

    return Work("members", [1] * len(members), task, join, processes=at_once if at_once > 1 else 0)


SWEEP = Model(
    Settings,
    members_of,
    _describe,
    _work,
    summarise,
    SWEEP_FIGURES,
    idle_warnings=idle_in_all,
    failure="no member converged",
)
