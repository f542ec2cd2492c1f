"""The depth-mean current that a given surface slope drives (de Valk 1991, appendix a2)."""

from dataclasses import replace

import numpy as np
import scipy

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY, M2_PERIOD
from subcurrent.errors import ComputationError
from subcurrent.kernels.column import DEPTH_MEAN, Column, ColumnInputs, ColumnOptions, Samples
from subcurrent.models.currents.physics.from_slope import FIRST_SPEED, SMOOTHING
from subcurrent.models.currents.profile.shapes import site_shapes
from subcurrent.models.currents.settings import CurrentSettings

_LEAD_IN, _GROWING = 8, 0.75  # tides, and the share of them over which the tide grows
_MOST_RUNS, _RELAXATION, _TOLERANCE = 200, 0.5, 1e-6  # each run moves the current this share of the way; m/s
_SHAPE_PASSES = 12  # the viscosity's shape follows the speed for this long, and then holds so that it cannot flicker


def current_from_slope(
    inputs: ColumnInputs, options: ColumnOptions, depth: Real, settings: CurrentSettings
) -> ColumnInputs:
    """`inputs.current` holds the slope. The viscosity depends on the current, so runs repeat until both agree."""
    given, (inputs, lead) = inputs, _with_lead_in(inputs, options.time_step)
    force, latitude, threads = -GRAVITY * np.asarray(inputs.current), np.asarray(inputs.latitude), settings.run.threads
    steps = force.shape[1]
    none = np.zeros((1, steps))
    samples = Samples(np.arange(steps), np.full(steps, DEPTH_MEAN), none, none)
    fixed = replace(options, viscosity_is_given=True, viscosity_floor=0.0)
    current = np.full(force.shape, FIRST_SPEED + 0j)
    for done in range(_MOST_RUNS):
        if done < _SHAPE_PASSES:
            site = settings.physics, depth, np.sqrt(np.mean(abs(current[:, lead:]) ** 2, 1)), latitude
            shapes, slope_shapes = site_shapes(*site), site_shapes(*site, by_slope=True)
        assert slope_shapes is not None
        viscosity = Column(replace(inputs, current=current), options, threads, shapes).closure().viscosity
        width = max(SMOOTHING / options.time_step, 2)
        viscosity = scipy.ndimage.gaussian_filter1d(viscosity, width, axis=1, mode="nearest")
        driven = replace(inputs, current=force, viscosity=viscosity)
        change = Column(driven, fixed, threads, slope_shapes._replace(lag=0.0)).forward(samples) - current
        current = current + _RELAXATION * change
        if abs(change).max() < _TOLERANCE:
            return replace(given, current=current[:, lead:])
    raise ComputationError("the current that the surface slope drives did not settle; check that the slope is in m/m")


def _with_lead_in(inputs: ColumnInputs, step: float) -> tuple[ColumnInputs, int]:
    """The inputs after a lead-in that repeats their first tides, and its number of steps.

    A run starts in balance with its first slope, which for a tide in deep water is ten times the true current. So the
    lead-in starts at the mean slope and lets the tide grow.
    """
    slope = np.asarray(inputs.current)
    steps = slope.shape[1]
    tides = min(int(steps * step / M2_PERIOD), 2)
    if not tides:
        return inputs, 0
    cycle, lead = max(round(tides * M2_PERIOD / step), 1), round(_LEAD_IN * M2_PERIOD / step)
    index = np.r_[np.arange(-lead, 0) % cycle, np.arange(steps)]
    growth = np.sin(np.pi / 2 * np.minimum(np.arange(index.size) / (_GROWING * lead), 1)) ** 2
    mean = slope[:, :cycle].mean(1, keepdims=True)
    depth, wind = (np.broadcast_to(part, slope.shape)[:, index] for part in (inputs.water_depth, inputs.wind))
    return replace(inputs, current=mean + growth * (slope[:, index] - mean), water_depth=depth, wind=wind), lead
