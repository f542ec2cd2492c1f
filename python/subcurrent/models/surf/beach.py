"""The bed, and the nodes and time step that suit it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from subcurrent.arraytypes import Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.surf.inputs import FEWEST_NODES
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.numerics.curves import running_integral, smoothed

# All are chosen, for a grid that resolves the long waves and a step that is stable.
# For each formulation: the nodes in a free long wave at the split frequency, and the depth that sets the spacing at
# the shoreline, over the wave height.
_RESOLUTION = {"roller": (44, 0.4), "published": (64, 0.3)}
_MOST_NODES = 100_000
_WALL = 1.0  # a steeper face is a wall
_COURANT = 0.8  # of the stable step
_FEWEST_CELLS = 60  # by default
_FINE_POINTS, _SMOOTHED_POINTS = 4001, 60  # on which the spacing is found, and over which it is smoothed
_PUBLISHED_WALL = 0.25  # of the wave height: the depth at the wall
_TOP = 1.5  # wave heights above still water, which the run-up does not reach
_REVERSED = 1.5  # a bed that ends this many times deeper than it starts runs the wrong way
_DEEPENING = 0.5  # of the wave height: what long waves add to the depth
_FLOW = 0.7  # the long waves' velocity, over Hm0 sqrt(g / (h + Hm0))
_ADVISED = 0.995  # of the stable step, so that it is still stable when rounded to three digits
ROUNDING = 1e-9  # of a count of steps or intervals


@dataclass(frozen=True)
class Bed:
    x: Real
    z: Real  # above still water

    def depth(self, x: Real | float) -> Real:
        return np.asarray(-np.interp(x, self.x, self.z))


def checked_bed(table: pd.DataFrame, water_level: float) -> Bed:
    table = table.sort_values("x")
    x, z = table["x"].to_numpy(), table["z"].to_numpy() - water_level
    if x.size < 2:
        raise InputError("bed: at least two points are needed")
    ends = f"z is {z[0] + water_level:g} m at x = {x[0]:g} and {z[-1] + water_level:g} m at x = {x[-1]:g}"
    if z[0] >= 0:
        raise InputError(
            f"bed: it must start under water, but {ends}. If the column holds depths, name it depth; if x runs "
            "seaward, change its sign; if z has another datum, set &beach water_level"
        )
    if z[-1] < _REVERSED * z[0]:
        raise InputError(f"bed: it gets deeper, since {ends}. x must increase shoreward: change its sign")
    return Bed(x, z)


def friction_at(table: pd.DataFrame, x: Real, default: float) -> Real:
    """The friction factor from the bed's column, linear between its points. `default` fills what is missing."""
    if "friction" not in table:
        return np.full(x.size, default)
    table = table.sort_values("x")
    values = table["friction"].fillna(default).to_numpy()
    if (wrong := (values < 0) | (values > 1)).any():
        raise InputError(
            f"bed: friction is {values[wrong][0]:g} at x = {table['x'].to_numpy()[wrong][0]:g} m, but must be the "
            "factor f_cw, from 0 to 1"
        )
    return np.interp(x, table["x"], values)


def place_nodes(bed: Bed, start: float, hm0: float, split_frequency: float, settings: SurfSettings) -> Real:
    """From `start` to the wall, or to well above the run-up. A long wave takes about equal times between them."""
    wall_depth = settings.beach.wall_depth or (_PUBLISHED_WALL * hm0 if settings.published else None)
    top = -wall_depth if wall_depth else _TOP * hm0
    x = np.concatenate([[start], bed.x[bed.x > start]])
    z = -bed.depth(x)
    if z[0] >= min(top, 0) or x.size < 2:
        raise InputError(
            f"the water is {-z[0]:.3g} m deep at x = {start:g}, so there is no room for the model shoreward of it"
        )
    above = int(np.argmax(z >= top))
    end = float(np.interp(top, z[above - 1 : above + 1], x[above - 1 : above + 1])) if above else x[-1]
    # A face within one cell would throw up a jet, so a sea wall that stands in the water ends the model at its toe.
    toe = last = above or x.size - 1
    while toe > 1 and z[toe] - z[toe - 1] > _WALL * (x[toe] - x[toe - 1]):
        toe -= 1
    if toe < last and z[toe] < min(top, 0) and not settings.beach.wall_depth:
        end = x[toe]
    if end - start < -z[0]:
        raise InputError(
            f"bed: the beach is only {end - start:.3g} m long, but starts {-z[0]:.3g} m deep; "
            "check that x and z are in metres, or extend it seaward"
        )

    fine = np.linspace(start, end, _FINE_POINTS)
    nodes_per_wave, shore = _RESOLUTION[settings.physics.formulation]
    depth = np.maximum(bed.depth(fine), 0) + shore * hm0
    speed = smoothed(np.sqrt(GRAVITY * depth), _SMOOTHED_POINTS)
    spacing = speed / (nodes_per_wave * split_frequency)
    spacing = np.minimum(spacing, (end - start) / _FEWEST_CELLS)
    if settings.numerics.dx or settings.published:
        spacing[:] = settings.numerics.dx or spacing.min()
    count = running_integral(1 / spacing, fine)
    if not FEWEST_NODES - 1 <= round(count[-1]) <= _MOST_NODES:
        raise InputError(
            f"{count[-1] + 1:.0f} nodes would span the {end - start:g} m of this beach, "
            f"but it takes {FEWEST_NODES} to {_MOST_NODES:,}; "
            "check that x is in metres, or set &numerics dx"
        )
    return np.interp(np.linspace(0, count[-1], round(count[-1]) + 1), count, fine)


def choose_step(x: Real, z: Real, hm0: float, interval: float, settings: SurfSettings) -> tuple[float, int]:
    """The time step, and how many of them make about one output `interval`."""
    # Long waves deepen the water by up to about half the short waves' height, and in the swash they flow as fast.
    speed = np.sqrt(GRAVITY * (np.maximum(-z, 0) + _DEEPENING * hm0))
    if not settings.published:
        speed += _FLOW * hm0 * np.sqrt(GRAVITY / (np.maximum(-z, 0) + hm0))
    limits = np.gradient(x) / speed
    if dt := settings.numerics.dt:
        if dt > limits.min():
            raise InputError(
                f"&numerics dt = {dt:g} s would be unstable at x = {x[limits.argmin()]:.4g} m; "
                f"use at most {_ADVISED * limits.min():.3g} s, a larger dx, or leave it out"
            )
        return dt, max(1, math.floor(interval / dt + ROUNDING))
    every = math.ceil(interval / (_COURANT * limits.min()))
    if every > 4 and every % 2 and every % 3:
        every += 1  # so that the longer step of the current's profile can divide it
    return interval / every, every
