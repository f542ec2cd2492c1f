"""A surf run as work: one sea, or a piece for each state of a series."""

from functools import partial

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError, InputError
from subcurrent.io.wording import counted, describe_span
from subcurrent.kernels.extension import thread_count
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.model import compute_surf
from subcurrent.models.surf.plan import make_plan
from subcurrent.models.surf.result import summary
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.storm.dataset import join_states, piece_of
from subcurrent.models.surf.storm.states import State, States, gather_states, is_plain, state_at
from subcurrent.models.work import Task, Work, in_one_piece
from subcurrent.progress import Progress

_POINTS = 201  # of the axis on which all states' means are stored; chosen
_HEADROOM = 3.0  # m above the highest still water, chosen: the axis ends where the bed passes it


def surf_work(data: SurfData, settings: SurfSettings, *_: object) -> Work:
    if is_plain(data, settings):
        return in_one_piece(partial(_run_one, data, settings, [], []))
    states = gather_states(data, settings)
    if (count := states.table.sizes["time"]) == 1:
        return in_one_piece(partial(_run_one, *_alone(states, data, settings)))
    x = _common_x(data, float(states.table["water_level"].max()))

    def task(index: int) -> Task:
        return partial(_run_state, state_at(states.table, index, data, settings), x)

    join = partial(join_states, states, data, settings, x)
    at_once = min(thread_count(settings.run.threads), count)  # threads take turns at the statistics; processes do not
    return Work("sea states", [1] * count, task, join, threads=at_once, processes=at_once)


def describe(data: SurfData, settings: SurfSettings) -> list[str]:
    if is_plain(data, settings):
        return summary.describe(data, settings) + _warned(data.warnings)
    states = gather_states(data, settings)
    times = states.table["time"].to_numpy()
    if times.size == 1:
        data, settings, notes, warnings = _alone(states, data, settings)
        return summary.describe(data, settings) + notes + _warned([*data.warnings, *warnings])

    counts, highest, first, warnings = dict[str, int](), None, "", [*data.warnings, *states.warnings]
    for index in range(times.size):
        state = state_at(states.table, index, data, settings)
        status = state.status
        if status == "complete":
            try:
                make_plan(state.data, state.settings)
                highest = state if highest is None or state.hm0 > highest.hm0 else highest
            except InputError as error:
                state, status = state._replace(cause=str(error)), "failed"
        if status == "failed" and not first:
            first = f"the state {describe_span(times[index : index + 1])} cannot run: {state.cause}"
        counts[status] = counts.get(status, 0) + 1
        warnings += [line for line in state.warnings if line not in warnings]
    if highest is None and "calm" not in counts:
        raise InputError(f"no sea state can run; {first or 'each lacks its waves or its water level'}")
    words = {"complete": "to run", "calm": "calm", "missing": "missing", "failed": "that cannot run"}
    tally = ", ".join(f"{counts[status]} {word}" for status, word in words.items() if status in counts)
    lines = [*data.reports, *states.notes, f"{counted(times.size, 'sea state')} {describe_span(times)}: {tally}"]
    if highest:
        lines += ["The highest waves:", *summary.describe(highest.data, highest.settings)[len(data.reports) :]]
    return lines + _warned(warnings + [first] * bool(first))


def _warned(lines: list[str]) -> list[str]:
    return [f"Warning: {line}" for line in lines]


def _alone(
    states: States, data: SurfData, settings: SurfSettings
) -> tuple[SurfData, SurfSettings, list[str], list[str]]:
    """A single state gets the model's whole result."""
    state = state_at(states.table, 0, data, settings)
    if state.status == "calm":
        lost = f", after {state.lost:.0%} of the energy left seaward; check &beach orientation" * (state.lost > 0)
        raise InputError(f"the sea is calm: Hm0 is {state.hm0:.2g} m at the bed's first point{lost}")
    if state.status != "complete":
        raise InputError(f"the sea state cannot run: {state.cause}")
    sea = (
        f"At the bed's first point: Hm0 {state.hm0:.3g} m, peak period {state.peak_period:.3g} s, direction "
        f"{state.direction:+.0f}°, spread {state.spread:.0f}°, still water at {state.level:.3g} m"
    ) + f"; {state.lost:.1%} of the energy was dropped" * (state.lost > 0)
    is_idle = bool(settings.storm.threshold) and (data.seas is not None or data.tide is not None)
    idle = ["&storm threshold has no effect on a single sea state"] * is_idle
    return state.data, state.settings, [*states.notes, sea], [*states.warnings, *state.warnings, *idle]


def _run_one(
    data: SurfData, settings: SurfSettings, notes: list[str], warnings: list[str], progress: Progress
) -> xr.Dataset:
    result = compute_surf(data, settings, progress)
    own = [line for line in result.attrs["warnings"].splitlines() if line != "none"]
    result.attrs["warnings"] = "\n".join([*data.warnings, *warnings, *own]) or "none"
    return result.assign_attrs(sea="\n".join(notes)) if notes else result


def _run_state(state: State, x: Real, progress: Progress) -> xr.Dataset:
    """A state that fails gives only the cause."""
    if state.status != "complete":
        return piece_of(state, None, x)
    try:
        return piece_of(state, compute_surf(state.data, state.settings, progress), x)
    except (InputError, ComputationError) as error:
        piece = piece_of(state._replace(status="failed", cause=" ".join(str(error).split())), None, x)
        return piece.assign_attrs(refused=int(isinstance(error, InputError)))


def _common_x(data: SurfData, highest: float) -> Real:
    x, z = data.bed.sort_values("x")[["x", "z"]].to_numpy().T
    fine = np.linspace(x[0], x[-1], _POINTS**2)
    above = np.flatnonzero(np.interp(fine, x, z) > highest + _HEADROOM)
    return np.linspace(x[0], fine[above[0]] if above.size and above[0] else x[-1], _POINTS)
