"""The modes, steps and window of a run, and whether they can be solved."""

import math

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.planning.timeline import MOST_STEPS
from subcurrent.models.currents.projection.settings import ProjectionSettings

PAPER_MODES = 9  # of Shen and Evans (2002)
_LOG_LAYER_MODES, _FORWARD_MODES = 13, 33  # chosen: a log layer needs more, and a forward run can afford them
_LONGEST_STEP, _STEP_SLACK = 1800.0, 0.05  # s, and the share by which a jittering clock may exceed it
_AT_THE_BED = 0.999  # of the depth
_MOST_DENSE = 4000  # unknowns of one SVD
_MOST_BLOCK_VALUES = 10**8  # of one site's banded system


def screen(plan: Plan, settings: ProjectionSettings) -> Plan:
    if plan.first_guess is not None or (plan.forward_only and not plan.by_slope):
        raise InputError("the projection takes no depth_mean_current; give currents, radials or surface_slope")
    options, modes = settings.projection, mode_count(plan, settings)
    steps = step_times(plan, settings)
    window = window_steps(steps, settings)
    if window * modes**2 > _MOST_BLOCK_VALUES:
        raise InputError(f"{window:,} steps of {modes} modes are too many; lengthen &projection step or set window")
    if plan.by_slope:
        return plan
    measured = plan.measurements
    if not (np.isfinite(measured.value) & (measured.sigma(plan.forcing) < _AT_THE_BED)).any():
        raise InputError("all currents lie at the bed, where they say nothing of the profile; check depth or height")
    if options.window is not None and options.window > plan.timeline.length + steps[1] / 2:
        raise InputError(
            f"the currents span {plan.timeline.length:g} s, less than &projection window = {options.window:g} s"
        )
    if window < modes - 2 and options.initial == "none":
        raise InputError(
            f"a projection on {modes} modes needs {modes - 2} steps, but its window holds {window} of {steps[1]:g} s; "
            "give a longer record or &projection window, fewer modes, or an initial profile"
        )
    if options.solver == "svd" and window * modes > _MOST_DENSE:
        raise InputError(
            f"{window} steps of {modes} modes are more than the {_MOST_DENSE} unknowns of &projection solver = 'svd'; "
            "use 'banded', or set a window"
        )
    return plan


def mode_count(plan: Plan, settings: ProjectionSettings) -> int:
    return settings.projection.modes or (
        _FORWARD_MODES if plan.by_slope else _LOG_LAYER_MODES if settings.physics.has_log_layer else PAPER_MODES
    )


def step_times(plan: Plan, settings: ProjectionSettings) -> Real:
    timeline = plan.timeline
    parts = math.ceil(timeline.spacing / _LONGEST_STEP - _STEP_SLACK)
    usual = timeline.step if plan.by_slope else max(timeline.spacing / max(parts, 1), timeline.step)
    step = settings.projection.step or usual
    if timeline.length / step > MOST_STEPS:
        raise InputError(f"&projection step = {step:g} s takes more than {MOST_STEPS:,} steps over the currents")
    return step * np.arange(max(math.ceil(timeline.length / step - 1e-6), 1) + 1)


def window_steps(steps: Real, settings: ProjectionSettings) -> int:
    window = settings.projection.window
    return steps.size if window is None else min(round(window / steps[1]) + 1, steps.size)
