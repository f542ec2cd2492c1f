"""What a model must do for the shared steps to make a result of it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.planning.timeline import Timeline

Fields = dict[str, NDArray[Any]]


class Solution(NamedTuple):
    """For some sites, at the output's times. One row or column may serve for all."""

    current: Complex  # (site, time, level)
    mean: Complex  # (site, time)
    in_time: Fields  # water_depth, the wind stress and whatever else the result gets on (site, time)
    by_site: Fields  # status; after a fit, iterations and misfit too
    residual: Complex  # the measurements less the model, laid out like them
    speed: Real  # the site's rms speed
    unsettled: Real | None = None  # (site, time): the share of the error in the starting profile that is left
    unexplained: Complex | None = None  # (site, level): the variance of u + iv that a harmonic method leaves out


class Harmonic(NamedTuple):
    """The further steps of a method that fits the whole record at once, and so needs no measurement near a time.

    All but the last also take the settings.
    """

    screen: Callable[[Plan, Any], Plan]  # skips the sites whose records are too short
    parameters: Callable[[Any], list[str]]  # the keys of &physics that a calibration fits
    for_output: Callable[[Plan, Any], Plan]  # moves the output to the dates that are asked for
    output_count: Callable[[Timeline, Any], int]  # how many of those there are
    finish: Callable[[xr.Dataset, Fields, Plan, Any], xr.Dataset]  # adds its own variables to a tile's result
    trim: Callable[[xr.Dataset], xr.Dataset]  # drops from the whole result what no site has


class Method(NamedTuple):
    title: str
    reference: str
    check: Callable[[Plan, Any], None]  # raises InputError for a plan and settings that it cannot solve
    # The plan, the sites, sigma, the settings, and a function that hears how many of the sites have finished
    solve: Callable[[Plan, NDArray[np.intp], Real, Any, Callable[[int], None]], Solution]
    harmonic: Harmonic | None = None
