"""The model's steps and the output's times, in seconds from the first current."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.constants import DAY, HOUR
from subcurrent.errors import InputError
from subcurrent.io.wording import date
from subcurrent.models.currents.settings import CurrentSettings

Times = NDArray[np.datetime64]

MOST_STEPS = 1_000_000
CLOCK_JITTER = 1.01  # an interval may exceed its nominal length by this factor
_CONTEXT = 4 * DAY  # the reach of the windows that split the current into bands
_GAP = 1.5  # an interval this many times the usual one is a gap
# Chosen for radar stations that take turns: the percentile of their intervals that hears them all, and the longest
# wait [s] to which twice the usual interval is trusted to do so.
_TURN_PERCENTILE, _LONGEST_TURN = 85, 1800.0


@dataclass(frozen=True)
class Timeline:
    origin: np.datetime64
    length: float
    step: float
    spacing: float  # the usual time between a site's currents
    output: Real

    @property
    def steps(self) -> Real:
        return self.step * np.arange(math.ceil(self.length / self.step - 1e-9) + 1)

    @property
    def hours(self) -> Real:
        """Each hour of the output's span, and of as much of the days around it as lies toward the record."""
        first, last = self.output[[0, -1]]
        start, end = max(first - _CONTEXT, min(first, 0)), min(last + _CONTEXT, max(last, self.length))
        return start + HOUR * np.arange(max(math.ceil((end - start) / HOUR - 1e-9), 1) + 1)

    def seconds(self, times: Times) -> Real:
        return (times - self.origin) / np.timedelta64(1, "s")

    def dates(self, seconds: Real) -> Times:
        return self.origin + np.round(1e6 * seconds).astype("timedelta64[us]")

    def locate(self, seconds: Real) -> tuple[NDArray[np.intp], Real]:
        """The step at or before each time, and how far the time lies toward the next."""
        position = seconds / self.step
        step = np.floor(position + 1e-9)
        return step.astype(np.intp), np.where(position - step < 1e-9, 0.0, position - step)


def make_timeline(
    times: Times, measured: NDArray[np.bool_], settings: CurrentSettings, *, are_radials: bool = False
) -> Timeline:
    """Span the `times` (site or 1, sample) that lie in the period. `measured` is on (site, sample)."""
    span = f"{date(np.nanmin(times))} to {date(np.nanmax(times))}"
    inside = ~np.isnat(times)
    if settings.time.start:
        inside &= times.astype("datetime64[us]") >= _numpy_time(settings.time.start)
    if settings.time.end:
        inside &= times.astype("datetime64[us]") <= _numpy_time(settings.time.end)
    if not (inside & measured).any():
        raise InputError(f"no current lies between &time start and end; the currents run from {span}")

    origin = times[inside].min()
    seconds = np.where(inside, (times.astype("datetime64[us]") - origin.astype("datetime64[us]")) / _SECOND, np.nan)
    length, step = float(np.nanmax(seconds)), settings.time.step
    if length / min(step, settings.output.interval or step) > MOST_STEPS:
        raise InputError(
            f"the currents run from {span}, which takes more than {MOST_STEPS:,} steps. Check their dates, shorten "
            "the period with &time start and end, or lengthen &time step and &output interval"
        )
    # A time at which no site was measured does not count, so rows left blank do not make the data look dense.
    measured = measured if len(times) > 1 else np.atleast_2d(measured.any(0))
    intervals = np.diff(np.sort(np.where(measured, seconds, np.nan), 1))
    spacing = float(np.median(intervals[intervals > 0])) if (intervals > 0).any() else step
    if are_radials and (intervals > 0).any():  # stations take turns, and it takes the longest wait to hear them all
        spacing = max(float(np.percentile(intervals[intervals > 0], _TURN_PERCENTILE)), min(2 * spacing, _LONGEST_TURN))

    distinct = np.unique(seconds[inside])
    if settings.output.interval or are_radials or distinct.size > 2 * inside.sum(1).max():
        interval = settings.output.interval or max(spacing, step)
        output = interval * np.arange(math.floor(length / interval + 1e-9) + 1)
    else:
        output = _fill_gaps(distinct, max(spacing, step), step, settings.time.max_gap)
    return Timeline(origin, length, step, spacing, output)


_SECOND = np.timedelta64(1, "s")


def _numpy_time(time: datetime) -> np.datetime64:
    return np.datetime64(time.replace(tzinfo=None), "us")


def _fill_gaps(times: Real, spacing: float, step: float, max_gap: float) -> Real:
    """Add times at about the usual spacing where the record has none, so that a gap shows in the result.

    A long gap also gets a time one step inside each end. The profile is still given there, so that linear
    interpolation of the result never mixes a measured time with an empty one.
    """
    parts = [times]
    for start, width in zip(times, np.diff(times), strict=False):
        if width > _GAP * spacing:
            parts.append(np.linspace(start, start + width, round(width / spacing) + 1)[1:-1].round())
            if width > max(max_gap, 2 * step):
                parts.append(np.array([start + step, start + width - step]))
    return np.unique(np.concatenate(parts))
