"""Make a state of the surf zone, advance it, and read its current."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError, InputError
from subcurrent.kernels.checks import expect, whole
from subcurrent.kernels.extension import check_status, extension
from subcurrent.kernels.surf.checks import numbers
from subcurrent.kernels.surf.inputs import SurfForcing, SurfZone
from subcurrent.kernels.surf.state import FIELD_NAMES, SurfFields, SurfRun, SurfState

_MOST_STEPS = 2**31 - 2  # in one call: the kernel counts them in 32 bits
_MOST_COUNTED = 2**52  # in all: it counts those in a double
_ROUNDING = 1e-9  # m, chosen: a level this far below the bed is on it


class Stretch(NamedTuple):
    """Snapshots, with the mean level and flux over the steps that lead up to each."""

    fields: SurfFields
    smooth_level: Real
    smooth_flux: Real
    profile_sum: Real  # of surface_tail, bed_tail and each amplitude over the profile's updates, on (part, node)


def surf_start(zone: SurfZone) -> SurfState:
    """Still water at time 0, as a `SurfState` for `surf_advance`."""
    expect("zone", zone, SurfZone)
    fields = {name: np.zeros(_shape(zone, name)) for name in FIELD_NAMES}
    fields["level"] = np.maximum(zone.bed, 0)
    fields["celerity"] += 1  # the first step divides by it, before it is computed
    return SurfState(**fields, steps=0, dt=zone.dt, scheme=zone.scheme)


def surf_advance(
    zone: SurfZone, state: SurfState, forcing: SurfForcing, *, steps: int, every: int | None = None
) -> SurfRun:
    """Take `steps` of `zone.dt` from `state`, which is left as it is. Two calls give the bits of one.

    The zone and the forcing may differ from call to call, except for the number of nodes and modes, dt and scheme.

    Args:
        every: the steps between snapshots, which must divide `steps`. By default there is one, at the end.

    Raises:
        InputError: if state, zone and forcing do not fit one another, or the forcing does not span the steps.
        ComputationError: if the solution blows up, with the place and the time.
    """
    expect("zone", zone, SurfZone)
    if not isinstance(state, SurfState):
        raise InputError("state must come from surf_start, or be the `state` of a run")
    expect("forcing", forcing, SurfForcing)
    steps = whole("steps", steps, 1, _MOST_STEPS)
    every = steps if every is None else whole("every", every, 1, steps)
    if steps % every:
        raise InputError(f"every = {every} must divide steps = {steps}")
    if (state.dt, state.scheme) != (zone.dt, zone.scheme):
        raise InputError(f"the state was made for dt = {state.dt:g} s and the scheme {state.scheme!r}; keep both")
    first = whole("state.steps", state.steps, 0, _MOST_COUNTED)
    forcing._check_span(first * zone.dt, (first + steps) * zone.dt)

    histories = _histories(zone, state, steps // every)
    _advance(zone, forcing._arguments(zone), histories, first, every)
    last = {name: history[-1].copy() for name, history in histories.items()}
    return SurfRun(
        **{name: history[1:] for name, history in histories.items()},
        time=zone.dt * np.arange(first + every, first + steps + 1, every),
        state=SurfState(**last, steps=first + steps, dt=zone.dt, scheme=zone.scheme),
    )


def stretches(zone: SurfZone, forcing: SurfForcing, counts: Sequence[int], every: int) -> Iterator[Stretch]:
    """One run from still water, in stretches of `counts` snapshots. Each overwrites the one before."""
    forcing._check_span(0, sum(counts) * every * zone.dt)
    room, arguments, first = _histories(zone, surf_start(zone), max(counts)), forcing._arguments(zone), 0
    for count in counts:
        smooth = _advance(zone, arguments, {name: rows[: count + 1] for name, rows in room.items()}, first, every)
        yield Stretch(SurfFields(**{name: rows[1 : count + 1] for name, rows in room.items()}), *smooth)
        first += count * every
        for rows in room.values():
            rows[0] = rows[count]


def surf_current(zone: SurfZone, fields: SurfFields, *, levels: ArrayLike) -> Real:
    """The shoreward current [m/s], on (node, level) for a `SurfState` and on (time, node, level) for a `SurfRun`.

    Args:
        levels: heights as shares of the depth, from 0 at the bed to 1 at the surface: 1 - `sigma` of the column.
    """
    expect("zone", zone, SurfZone)
    if not isinstance(fields, SurfFields):
        raise InputError(f"fields must be a SurfState or SurfRun, not {type(fields).__name__}")
    levels = np.atleast_1d(numbers("levels", levels, least=0))
    if levels.ndim > 1 or (levels > 1).any():
        raise InputError("levels must be a list of values from 0 at the bed to 1 at the surface")
    times = np.shape(fields.amplitude)[:-2]
    parts = (
        numbers(f"fields.{name}", getattr(fields, name), times + _shape(zone, name))
        for name in ("amplitude", "surface_tail", "bed_tail")
    )
    return zone._eigenfunctions.shapes(1 - levels).current(*parts)


def _shape(zone: SurfZone, name: str) -> tuple[int, ...]:
    return (zone.modes, zone.x.size) if name == "amplitude" else zone.x.shape


def _histories(zone: SurfZone, state: SurfState, snapshots: int) -> dict[str, Real]:
    """Room for each field's snapshots, after a checked copy of the state."""
    start = {name: numbers(f"state.{name}", getattr(state, name), _shape(zone, name)) for name in FIELD_NAMES}
    if min(start[name].min() for name in ("energy", "roller", "wake", "breaking")) < 0 or start["celerity"].min() <= 0:
        raise InputError("state.energy, roller, wake and breaking must not be negative, and celerity must be positive")
    if zone.scheme == "roller" and (start["level"] < zone.bed - _ROUNDING).any():
        raise InputError("state.level lies below the bed; where the bed is dry, the level is the bed's")
    if start["face_velocity"][-1] or start["face_discharge"][-1]:
        raise InputError("the last of state.face_velocity and face_discharge is the wall's, and must be 0")
    # One block, because the system hands many small ones back and has to clear them again for the next call.
    block = np.empty((snapshots + 1) * sum(values.size for values in start.values()))
    histories: dict[str, Real] = {}
    used = 0
    for name, values in start.items():
        histories[name] = block[used : used + (snapshots + 1) * values.size].reshape(-1, *values.shape)
        histories[name][0] = values
        used += histories[name].size
    return histories


def _advance(
    zone: SurfZone, forcing: dict[str, Any], histories: dict[str, Real], first: int, every: int
) -> tuple[Real, Real, Real]:
    """Fill the histories from their first rows, and return the means and sums of a `Stretch`."""
    smooth = np.empty((2, len(histories["level"]) - 1, zone.x.size))
    profile_sum = np.zeros((zone.modes + 2, zone.x.size))
    reached, wild_node, status = extension().surf_api.advance(
        **zone._arguments,
        **forcing,
        **{name: history.T for name, history in histories.items()},
        smooth_level=smooth[0].T,
        smooth_flux=smooth[1].T,
        profile_sum=profile_sum.T,
        first_step=float(first),
        every=every,
    )
    check_status(status)
    if wild_node:
        raise _blow_up(zone, wild_node - 1, reached)
    is_finite = np.isfinite(np.concatenate([history[-1].ravel() for history in histories.values()]))
    if not is_finite.all():
        raise _blow_up(zone, int(is_finite.reshape(-1, zone.x.size).all(0).argmin()), reached)
    return smooth[0], smooth[1], profile_sum


def _blow_up(zone: SurfZone, node: int, steps: float) -> ComputationError:
    return ComputationError(
        f"the solution blew up at x = {zone.x[node]:.4g} m, t = {steps * zone.dt:.5g} s; "
        "lower dt, smooth the bed there, or move a wall to deeper water"
    )
