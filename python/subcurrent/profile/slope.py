"""The depth-mean current that a given surface slope drives (de Valk 1991, appendix a2)."""

from dataclasses import replace

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.errors import ComputationError
from subcurrent.kernels.column import DEPTH_MEAN, Column, ColumnInputs, ColumnOptions, Samples
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.shapes import site_shapes

_GRAVITY = 9.81
_SHAPE_PASSES = 12  # the viscosity's shape follows the speed for this long, and then holds so that it cannot flicker


def current_from_slope(
    inputs: ColumnInputs, options: ColumnOptions, depth: Real, settings: ProfileSettings
) -> ColumnInputs:
    """`inputs.current` holds the slope. The viscosity depends on the current, so runs repeat until both agree."""
    force, latitude, threads = -_GRAVITY * np.asarray(inputs.current), np.asarray(inputs.latitude), settings.run.threads
    steps = force.shape[1]
    none = np.zeros((1, steps))
    samples = Samples(np.arange(steps), np.full(steps, DEPTH_MEAN), none, none)
    given = replace(options, viscosity_is_given=True, viscosity_floor=0.0)
    current = np.full(force.shape, 0.3 + 0j)
    for done in range(200):
        if done < _SHAPE_PASSES:
            site = settings.physics, depth, np.sqrt(np.mean(abs(current) ** 2, 1)), latitude
            shapes, slope_shapes = site_shapes(*site), site_shapes(*site, by_slope=True)
        assert slope_shapes is not None
        viscosity = Column(replace(inputs, current=current), options, threads, shapes).closure().viscosity
        driven = replace(inputs, current=force, viscosity=viscosity)
        change = Column(driven, given, threads, slope_shapes._replace(lag=0.0)).forward(samples) - current
        current = current + 0.5 * change
        if abs(change).max() < 1e-6:
            return replace(inputs, current=current)
    raise ComputationError("the current that the surface slope drives did not settle; check that the slope is in m/m")
