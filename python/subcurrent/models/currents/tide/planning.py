"""Which constituents, sites and dates a run of the tide model takes."""

from dataclasses import replace

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.config.schema import Idle
from subcurrent.constants import DAY, HOUR
from subcurrent.errors import InputError
from subcurrent.models.currents.data import Status
from subcurrent.models.currents.planning.plan import NoSitesError, Plan
from subcurrent.models.currents.planning.timeline import MOST_STEPS, Timeline
from subcurrent.models.currents.tide.analysis import resolvable, site_record
from subcurrent.models.currents.tide.constituents import (
    Constituents,
    harmonics,
    named_constituents,
    resolved_constituents,
)
from subcurrent.models.currents.tide.settings import TideSettings


def candidates(plan: Plan, settings: TideSettings) -> Constituents:
    """Those that the settings name, or else all that a site measured throughout could resolve."""
    tide = settings.tide
    if tide.constituents or tide.periods:
        return named_constituents(tide.constituents, tide.periods)
    return resolved_constituents(plan.timeline.length)


def _check(plan: Plan, settings: TideSettings) -> None:
    if plan.first_guess is not None:
        raise InputError("the tide model needs no first guess; give currents or depth_mean_current, not both")
    without = "without &inputs wind"
    rules = [
        Idle(plan.wind_source != "velocity", without, "physics", "air_density"),
        Idle(plan.wind_source != "velocity", without, "inputs", "wind_height"),
        Idle(plan.wind_source == "none", without, "physics", "water_density"),
    ]
    if idle := settings.idle_among(rules):
        raise InputError(f"{idle[0]}; remove it")


def screen(plan: Plan, settings: TideSettings) -> Plan:
    """Skip the sites that cannot resolve all the named constituents, or else M2."""
    _check(plan, settings)
    tide = settings.tide
    if tide.semi_major:
        return plan
    needed = candidates(plan, settings) if tide.constituents or tide.periods else resolved_constituents(0)
    status, longest, missed = plan.status.copy(), -1.0, needed
    for site in np.flatnonzero(status == Status.CONVERGED).tolist():
        record = site_record(plan, site)
        found = resolvable(record, needed, harmonics(needed, plan.timeline.origin, record.time, plan.latitude[site]))
        if not found.all():
            status[site] = Status.SHORT_OF_DATA
            if (length := float(np.ptp(record.time))) > longest:
                longest, missed = length, needed.select(~found)
    if (status == Status.CONVERGED).any():
        return replace(plan, status=status)
    advice = "give a longer record or fewer &tide constituents" if needed.name.size > 1 else "give a longer record"
    cause = f"the record has too few samples for {', '.join(missed.name)}, or its gaps or interval hide the tide"
    if (short := missed.needs > longest).any():
        cause = (
            f"the record is too short for {', '.join(missed.name[short])}: it spans {_duration(longest)}, but telling "
            f"the constituents from one another and from the mean takes {_duration(missed.needs.max())}"
        )
    raise NoSitesError(f"{cause}; {advice}", status, plan.dropped, is_cause=True)


def _duration(seconds: float) -> str:
    return f"{seconds / HOUR:.1f} hours" if seconds < 3 * DAY else f"{seconds / DAY:.1f} days"


def calibrated_keys(settings: TideSettings) -> list[str]:
    physics = settings.physics
    keys = ["viscosity_factor" if physics.viscosity is None else "viscosity"]
    if physics.has_log_layer:
        return ["roughness_length", *keys, "stratification"]
    return [*keys, "manning"] if physics.closure == "slip" and physics.slip is None else keys


def output_times(timeline: Timeline, settings: TideSettings) -> Real:
    tide = settings.tide
    if tide.semi_major or not (tide.predict_start and tide.predict_end):
        return timeline.output
    origin = timeline.origin.astype("datetime64[us]").item()
    start, end = (
        (date.replace(tzinfo=None) - origin).total_seconds() for date in (tide.predict_start, tide.predict_end)
    )
    interval = settings.output.interval or max(timeline.spacing, timeline.step)
    count = int((end - start) / interval + 1e-9) + 1
    if count > MOST_STEPS:
        raise InputError(
            f"a prediction at {count:,} times is too large; "
            "bring &tide predict_start and predict_end closer, or raise &output interval"
        )
    return start + interval * np.arange(count)
