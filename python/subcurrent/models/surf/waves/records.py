"""Check and mend the records of wave gauges."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.wording import counted
from subcurrent.models.surf.waves.bands import peak_frequency

# All are chosen, to pass sound records and to catch plain faults.
_FEWEST_SAMPLES = 64
_FEWEST_PERIODS = 20
_LONGEST_GAP = 0.25  # in dominant periods
_LONGEST_STUCK = 2.0  # in dominant periods
_MOST_MISSING = 0.25  # of a record
_HIGHEST = 1.5  # Hm0 over depth
_HIGHEST_SWASH = 2  # times the highest credible Hm0
_CARRIED = 0.5  # the Hm0 that any depth can carry, over that depth
_CLIPPED = 1, 99  # the percentiles beyond which values do not count towards Hm0
_CONSTANT = 1e-9  # m, of Hm0
_ALWAYS_FILLED = 1.5  # samples
_UNEVEN, _JITTER = 0.1, 0.45  # of a sample: the clock error that gets a warning, and that still means no missing row
_TYPICAL_STEP = 0.6  # its largest relative distance from the median step
_WHITE = 1.6  # the variance of the differences over that of the values, which is 2 for white noise
_WHITE_NOISE, _ANY_NOISE = 0.25, 0.05  # of the expected Hm0
_SPIKE_WINDOW = 5  # samples
_SPIKE, _SPIKE_PERCENTILE = 4, 98  # a spike exceeds this multiple of this percentile of the excess
_STILL_START, _STILL_LEVEL = 0.25, 0.25  # of the record's length, and of Hm0
_OFFSET, _TIDE = 0.15, 0.1  # of Hm0: a mean level that no setup explains, and a change of it that matters


@dataclass(frozen=True)
class Records:
    """The working gauges in order of x, on a uniform clock and without gaps."""

    dt: float
    x: Real
    depth: Real
    elevation: Real  # (gauge, time), with its mean
    names: tuple[str, ...]
    warnings: tuple[str, ...]
    kept: tuple[int, ...]  # the table's column of each gauge
    start: float  # the table's time of the first sample


@dataclass
class _Gauge:
    column: int
    name: Hashable
    x: float
    depth: float
    values: Real  # NaN where missing
    fault: str = ""  # why it is left out
    repairs: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"gauge {self.name!r} at x = {self.x:g} m"

    @property
    def present(self) -> Real:
        return self.values[np.isfinite(self.values)]

    @property
    def height(self) -> float:
        """Hm0, unmoved by spikes."""
        return 4 * float(np.std(np.clip(self.present, *np.percentile(self.present, _CLIPPED))))


def clean_records(table: pd.DataFrame, x: ArrayLike, depth: ArrayLike) -> Records:
    """The usable records in a table of elevations [m] by increasing time [s], with a column at each x and depth."""
    table = table.dropna(how="all")
    gauges = _gauges(table, np.atleast_1d(x), np.atleast_1d(depth))
    time = table.index.to_numpy(dtype=float)
    if time.size < _FEWEST_SAMPLES:
        raise InputError(
            f"&waves gauges has {counted(time.size, 'row')} of values, too short for long waves; "
            f"give a record of at least {_FEWEST_PERIODS} wave periods"
        )
    dt = _time_step(time)

    for gauge in gauges:
        gauge.fault = _plain_fault(gauge)
    _check_heights(_working(gauges))
    _mark_noise(_working(gauges))
    for gauge in _working(gauges):
        _remove_spikes(gauge, time)
    period = 1 / float(np.median([peak_frequency(_bridged(gauge.values), dt) for gauge in _working(gauges)]))
    longest = max(_LONGEST_GAP * period, _ALWAYS_FILLED * dt)
    _check_clock(time, dt, period, longest, _working(gauges))
    for gauge in _working(gauges):
        gauge.fault = _stuck(gauge, time, period) or _gaps(gauge, time, dt, longest)

    kept = _working(gauges)
    clock = time[0] + dt * np.arange(round((time[-1] - time[0]) / dt) + 1)
    warnings = [f"{gauge} is left out: it {gauge.fault}" for gauge in gauges if gauge.fault]
    warnings += [f"{gauge}: {repair}" for gauge in kept for repair in gauge.repairs]
    if clock.size != time.size or np.abs(clock - time).max() > _UNEVEN * dt:
        missing = f", filling {counted(clock.size - time.size, 'missing row')}" if clock.size > time.size else ""
        warnings.append(f"the gauges' times are uneven; the records were interpolated to steps of {dt:.4g} s{missing}")
    return Records(
        dt=dt,
        x=np.array([gauge.x for gauge in kept]),
        depth=np.array([gauge.depth for gauge in kept]),
        elevation=np.array([_resample(gauge.values, time, clock) for gauge in kept]),
        names=tuple(str(gauge.name) for gauge in kept),
        warnings=tuple(warnings),
        kept=tuple(gauge.column for gauge in kept),
        start=float(time[0]),
    )


def level_warnings(records: Records, water_level: float) -> list[str]:
    """Say if the first gauge, where the waves change the mean level least, contradicts a steady `water_level`."""
    values, gauge = records.elevation[0], f"gauge {records.names[0]!r}"
    trend = np.polynomial.Polynomial.fit(np.linspace(0, 1, values.size), values, 1)
    mean, change = values.mean(), trend(1) - trend(0)
    height = 4 * np.std(values - trend.linspace(values.size)[1])
    warnings = []
    # A record may be measured from still water, from the bed's datum, or from the bed.
    if min(abs(mean - zero) for zero in (0, water_level, records.depth[0])) > _OFFSET * height:
        warnings.append(
            f"{gauge} has a mean level of {mean:.3g} m, but the run is made at &beach water_level = {water_level:g}; "
            f"if the gauge has the bed's datum, set water_level = {mean:.3g}"
        )
    if abs(change) > _TIDE * height:
        warnings.append(
            f"the mean level at {gauge} {'rises' if change > 0 else 'falls'} by {abs(change):.2g} m, but still water "
            "stays at &beach water_level; cut the records into shorter runs, each with its own level"
        )
    return warnings


def _gauges(table: pd.DataFrame, x: Real, depth: Real) -> list[_Gauge]:
    if x.size != table.shape[1]:
        raise InputError(
            f"&waves gauge_x has {counted(x.size, 'position')}, but the records have "
            f"{counted(table.shape[1], 'gauge')} ({', '.join(map(str, table.columns))}); "
            "give one position for each column after the time, in the same order"
        )
    values = table.to_numpy(dtype=float).T
    gauges = [_Gauge(int(i), table.columns[i], float(x[i]), float(depth[i]), values[i].copy()) for i in np.argsort(x)]
    for index in np.flatnonzero(np.diff(np.sort(x)) == 0):
        raise InputError(
            f"&waves gauge_x puts both {gauges[index].name!r} and {gauges[index + 1].name!r} at "
            f"x = {gauges[index].x:g} m; correct one position, or remove one of the gauges"
        )
    return gauges


def _working(gauges: list[_Gauge]) -> list[_Gauge]:
    if working := [gauge for gauge in gauges if not gauge.fault]:
        return working
    faults = "; ".join(f"{gauge} {gauge.fault}" for gauge in gauges)
    raise InputError(
        f"&waves gauges: no gauge is usable: {faults}. Check &waves gauge_x, and cut the records to a sound stretch"
    )


def _time_step(time: Real) -> float:
    """The sampling interval, whatever the jitter, rounding and missing rows."""
    even, step = np.linspace(time[0], time[-1], time.size, retstep=True)
    if np.abs(time - even).max() < _JITTER * step:
        return float(step)
    steps = np.diff(time)
    typical = steps[np.abs(steps / np.median(steps) - 1) < _TYPICAL_STEP]
    return float((time[-1] - time[0]) / np.rint(steps / (typical if typical.size else steps).mean()).sum())


def _plain_fault(gauge: _Gauge) -> str:
    if gauge.depth <= 0:
        return "stands where the bed is at or above still water"
    if gauge.present.size < _FEWEST_SAMPLES:
        return f"has only {counted(gauge.present.size, 'value')}" if gauge.present.size else "has no values"
    return "is constant" if gauge.height < _CONSTANT else ""


def _check_heights(gauges: list[_Gauge]) -> None:
    """Refuse waves too high for their depth, unless they are the swash of waves that a deeper gauge bears out."""
    credible = max((gauge.height for gauge in gauges if gauge.height <= _HIGHEST * gauge.depth), default=0.0)
    for gauge in gauges:
        if gauge.height > max(_HIGHEST * gauge.depth, _HIGHEST_SWASH * credible):
            raise InputError(
                f"&waves gauges: {gauge} has waves of Hm0 = {gauge.height:.3g} m in {gauge.depth:.3g} m of water, "
                "which is too high; if the records are in cm or mm, set &waves gauge_units or give the unit in the "
                "header, and otherwise check &waves gauge_x and the bed"
            )


def _mark_noise(gauges: list[_Gauge]) -> None:
    """Fault gauges far below the waves that the others show and that their own depth could carry."""
    highest = max(gauge.height for gauge in gauges)
    for gauge in gauges:
        expected = min(highest, _CARRIED * gauge.depth)
        white = np.var(np.diff(gauge.present)) > _WHITE * np.var(gauge.present)
        if gauge.height < (_WHITE_NOISE if white else _ANY_NOISE) * expected:
            gauge.fault = f"shows only noise (Hm0 = {gauge.height:.2g} m, where others reach {highest:.2g} m)"


def _remove_spikes(gauge: _Gauge, time: Real) -> None:
    """Blank runs of one or two samples that stand far out. A running median keeps the fronts of bores."""
    excess = np.abs(gauge.present - scipy.ndimage.median_filter(gauge.present, _SPIKE_WINDOW, mode="mirror"))
    limit = max(gauge.height, _SPIKE * np.percentile(excess, _SPIKE_PERCENTILE))
    spikes = np.flatnonzero(np.isfinite(gauge.values))[excess > limit]
    if spikes.size:
        gauge.values[spikes] = np.nan
        gauge.repairs.append(f"{counted(spikes.size, 'spike')} removed, the first at {time[spikes[0]]:.10g} s")


def _bridged(values: Real) -> Real:
    rows = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(values.size), rows, values[rows])


def _check_clock(time: Real, dt: float, period: float, longest: float, gauges: list[_Gauge]) -> None:
    """Refuse a long gap in all the gauges, and a short record."""
    present = np.logical_or.reduce([np.isfinite(gauge.values) for gauge in gauges])
    if gap := _long_gap(time, present, dt, longest):
        raise InputError(
            f"&waves gauges: no working gauge has values {gap}, and only gaps up to {longest:.2g} s can be filled; "
            "cut the records to the stretch before or after"
        )
    if (duration := time[-1] - time[0] + dt) < _FEWEST_PERIODS * period:
        raise InputError(
            f"&waves gauges: the records last {duration:.3g} s, too short for long waves; give at least "
            f"{_FEWEST_PERIODS} wave periods ({_FEWEST_PERIODS * period:.3g} s)"
        )


def _long_gap(time: Real, present: np.ndarray, dt: float, longest: float) -> str:
    """When the longest gap is, if it is too long to fill."""
    edges = np.concatenate([[time[0] - dt], time[present], [time[-1] + dt]])
    widest = np.diff(edges).argmax()
    before, after = edges[widest : widest + 2]
    return f"from {before + dt:.10g} to {after - dt:.10g} s" if after - before - dt > longest else ""


def _stuck(gauge: _Gauge, time: Real, period: float) -> str:
    values, time = gauge.present, time[np.isfinite(gauge.values)]
    last = np.append(np.flatnonzero(np.diff(values)), values.size - 1)
    first = np.append(0, last[:-1] + 1)
    lengths = time[last] - time[first]
    if lengths[0] < _STILL_START * np.ptp(time) and abs(values[0] - values.mean()) < _STILL_LEVEL * gauge.height:
        lengths[0] = 0  # still water before the waves arrive
    run = lengths.argmax()
    if lengths[run] <= _LONGEST_STUCK * period:
        return ""
    return f"is stuck at {values[first[run]]:g} m from {time[first[run]]:.10g} to {time[last[run]]:.10g} s"


def _gaps(gauge: _Gauge, time: Real, dt: float, longest: float) -> str:
    if gap := _long_gap(time, np.isfinite(gauge.values), dt, longest):
        return f"has no values {gap}"
    missing = time.size - gauge.present.size
    if missing > _MOST_MISSING * time.size:
        return f"lacks {missing / time.size:.0%} of its values"
    if missing:
        gauge.repairs.append(f"{counted(missing, 'value')} filled by interpolation")
    return ""


def _resample(values: Real, time: Real, clock: Real) -> Real:
    present = np.isfinite(values)
    known = time[present]
    return scipy.interpolate.CubicSpline(known, values[present])(np.clip(clock, known[0], known[-1]))
