"""Put the data on one clock, and decide which measurements and sites can be used."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.errors import InputError
from subcurrent.io.wording import date
from subcurrent.models.currents.data import LEAST_ERROR, ProfileData, Status
from subcurrent.models.currents.planning.geometry import dilution
from subcurrent.models.currents.planning.outliers import find_outliers
from subcurrent.models.currents.planning.timeline import CLOCK_JITTER, Timeline
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.series import Series, rows

_LEAST_SEEN = 0.25  # a site whose beams cross well at a smaller share of its times has poor geometry
_NO_VALUES = {  # an input, and the reason for dropping a measurement that it does not reach
    "water_depth": "no water depth",
    "water_level": "no water level",
    "wind": "no wind",
    "depth_mean_current": "no depth mean current",
}


class Measurements(NamedTuple):
    """Arrays on (site, sample), where one row or one column may serve for all."""

    time: Real  # s
    value: Complex  # m/s; NaN where missing or unusable
    u_error: Real
    v_error: Real
    level: float  # they lie at sigma = level + offset / water depth
    offset: Real  # m
    beam: Complex | None = None  # of a radial: the unit vector along which alone the current is known

    def select(self, sites: NDArray[np.intp]) -> "Measurements":
        return Measurements(*(rows(part, sites) if isinstance(part, np.ndarray) else part for part in self))  # type: ignore[arg-type]

    @property
    def series(self) -> Series:
        return Series(self.value, self.time)

    def sigma(self, forcing: "Forcing") -> Real:
        return self.level + self.offset / forcing.depth_at(self.time)

    def mean(self, values: NDArray) -> NDArray:
        """Over each site's usable measurements, on (site, 1)."""
        usable = np.isfinite(self.value)
        return np.mean(np.broadcast_to(values, usable.shape), 1, where=usable, keepdims=True)

    def rms_speed(self) -> Real:
        return np.sqrt(self.mean(abs(self.value) ** 2)[:, 0] * (1 if self.beam is None else 2))


@dataclass(frozen=True)
class Forcing:
    water_depth: Series
    water_level: Series
    wind: Series
    mixed_layer: Series  # its depth, or NaN
    reach: float  # how far from its samples a series is trusted [s]
    least_depth: float

    def _each(self, change: Callable[[Series], Series]) -> "Forcing":
        parts = self.water_depth, self.water_level, self.wind, self.mixed_layer
        depth, level, wind, layer = map(change, parts)
        return replace(self, water_depth=depth, water_level=level, wind=wind, mixed_layer=layer)

    def select(self, sites: NDArray[np.intp]) -> "Forcing":
        return self._each(lambda part: part.select(sites))

    def earlier_by(self, seconds: float) -> "Forcing":
        """On a clock that starts this much later."""
        return self._each(lambda part: Series(part.values, None if part.time is None else part.time - seconds))

    def mixed_layer_at(self, time: Real) -> Real:
        """NaN where it is not known."""
        return np.where(np.minimum(*self.mixed_layer.distances(time)) > self.reach, np.nan, self.mixed_layer.at(time))

    def depth_at(self, time: Real) -> Real:
        return self.water_depth.at(time) + self.water_level.at(time)

    def missing_at(self, time: Real) -> dict[str, NDArray[np.bool_]]:
        names = ("water_depth", "water_level", "wind")
        return {name: np.minimum(*getattr(self, name).distances(time)) > self.reach for name in names}


@dataclass(frozen=True)
class Plan:
    """Everything that the computation needs."""

    timeline: Timeline
    latitude: Real
    longitude: Real | None
    forcing: Forcing
    wind_source: str  # 'velocity', 'stress' or 'none'
    measurements: Measurements  # in a forward run, the depth-mean current
    forward_only: bool
    by_slope: bool  # in a forward run, the measurements are the surface's slope
    first_guess: Series | None
    status: NDArray[np.int8]  # CONVERGED for the sites to solve
    is_deep: NDArray[np.bool_]  # the sites that get only their upper layer
    dropped: dict[str, int]  # measurements, by reason

    def estimate(self, settings: CurrentSettings) -> str:
        """Whether u and v are the 'expected' current or the 'dynamical' one."""
        return "dynamical" if self.forward_only else settings.estimate

    def mean_depth(self, sites: NDArray[np.intp]) -> Real:
        depth = np.maximum(self.forcing.select(sites).depth_at(self.timeline.steps[None]), self.forcing.least_depth)
        return np.broadcast_to(depth.mean(1), sites.shape)


class NoSitesError(InputError):
    """No site of a plan can be computed. `cause` says why, if the statuses alone do not."""

    def __init__(self, message: str, status: NDArray[np.int8], dropped: dict[str, int], *, is_cause: bool) -> None:
        super().__init__(message)
        self.status, self.dropped, self.cause = status, dropped, message if is_cause else ""


def make_plan(data: ProfileData, timeline: Timeline, settings: CurrentSettings, counted: tuple[float, float]) -> Plan:
    """Dropped measurements are counted between the two times in `counted`."""
    depth, level, wind = (_series(part, timeline) for part in (data.water_depth, data.water_level, data.wind))
    layer = xr.DataArray(settings.site.mixed_layer_depth or np.nan) if data.mixed_layer is None else data.mixed_layer
    forcing = Forcing(
        depth, level, wind, _series(layer, timeline), settings.time.max_forcing_gap / 2, settings.site.min_depth
    )
    measurements = _measurements(data.source, timeline, settings)
    first_guess = None
    if data.currents is not None and data.depth_mean_current is not None:
        first_guess = _measurements(data.depth_mean_current, timeline, settings).series
    forward_only = data.currents is None
    status = _status_by_depth(forcing, timeline, len(measurements.value), settings)
    is_deep = (status == Status.TOO_DEEP) & (settings.models_deep_water and not forward_only)
    status[is_deep] = Status.CONVERGED
    screened = measurements, forcing, first_guess, forward_only, timeline, counted
    usable, dropped = _screen(status, is_deep, *screened, settings)
    measurements = measurements._replace(value=np.where(usable, measurements.value, complex(np.nan, np.nan)))

    if not (status == Status.CONVERGED).any():
        if absent := [name for name, reason in _NO_VALUES.items() if list(dropped) == [reason]]:
            period = f"{date(timeline.origin)} to {date(timeline.dates(np.array(timeline.length)))}"
            message = f"{absent[0]} has no values near the currents, which run from {period}"
            raise NoSitesError(f"{message}; check its dates", status, dropped, is_cause=True)
        raise NoSitesError(why_no_site(status, dropped, settings), status, dropped, is_cause=False)
    return Plan(
        timeline,
        data.latitude,
        data.longitude,
        forcing,
        data.wind_source,
        measurements,
        forward_only,
        data.surface_slope is not None,
        first_guess,
        status,
        is_deep,
        dropped,
    )


def check_combination(data: ProfileData, settings: CurrentSettings) -> None:
    mean = data.depth_mean_current
    if data.water_level is not None and "time" in data.water_depth.dims:
        raise InputError("water_depth varies in time, so it holds the tide already; leave out water_level")
    if mean is not None and ("depth" in mean or "height" in mean):
        raise InputError("depth_mean_current has a depth or height; currents at a depth belong in currents")
    if data.mixed_layer is not None and settings.site.mixed_layer_depth:
        raise InputError("the mixed layer's depth is given twice; leave out &site mixed_layer_depth")
    if data.surface_slope is not None and (data.currents is not None or mean is not None):
        raise InputError("surface_slope drives the model forward by itself; leave out the currents")
    if data.currents is None:
        return
    if mean is None and "current" not in settings.reconstruction.controls:
        raise InputError("&reconstruction controls leaves out 'current', so depth_mean_current must be given")
    if mean is not None and mean.sizes["site"] > 1:
        shared = [name for name in ("latitude", "longitude") if name in mean.coords and name in data.currents.coords]
        if mean.sizes["site"] != data.latitude.size or not all(
            np.allclose(mean[name], data.currents[name], rtol=0, atol=1e-4) for name in shared
        ):
            raise InputError("depth_mean_current must be one series, or hold the same sites as currents")


def _series(array: xr.DataArray | None, timeline: Timeline) -> Series:
    if array is None:
        return Series(np.zeros((1, 1)))
    values = array.expand_dims([name for name in ("site", "time") if name not in array.dims]).transpose("site", "time")
    return Series(values.to_numpy(), timeline.seconds(array["time"].to_numpy())[None] if "time" in array.dims else None)


def _measurements(currents: xr.Dataset, timeline: Timeline, settings: CurrentSettings) -> Measurements:
    def error(name: str) -> Real:
        given = currents[name].to_numpy() if name in currents else np.full((1, 1), np.nan)
        return np.where(given > 0, np.maximum(given, LEAST_ERROR), settings.inputs.current_error)

    level, offset = 0.0, np.full((1, 1), settings.inputs.current_depth)
    if "depth" in currents:
        offset = currents["depth"].to_numpy()
    elif "height" in currents:
        level, offset = 1.0, -currents["height"].to_numpy()
    time = timeline.seconds(np.atleast_2d(currents["time"]))
    value = currents["u"].to_numpy() + 1j * currents["v"].to_numpy()
    beam = (currents["beam_x"] + 1j * currents["beam_y"]).to_numpy() if "beam_x" in currents else None
    return Measurements(time, value, error("u_error"), error("v_error"), level, offset, beam)


def _status_by_depth(forcing: Forcing, timeline: Timeline, sites: int, settings: CurrentSettings) -> NDArray[np.int8]:
    depth = forcing.depth_at(timeline.output[None])
    cases = {
        Status.OFF_GRID: np.isnan(depth).all(1),
        Status.DRY: (depth < settings.site.min_depth).all(1),
        Status.TOO_DEEP: depth.min(1) > settings.site.max_depth,
    }
    return np.broadcast_to(np.select(list(cases.values()), list(cases), Status.CONVERGED), sites).astype(np.int8)


def _screen(
    status: NDArray[np.int8],
    is_deep: NDArray[np.bool_],
    measured: Measurements,
    forcing: Forcing,
    first_guess: Series | None,
    forward_only: bool,
    timeline: Timeline,
    counted: tuple[float, float],
    settings: CurrentSettings,
) -> tuple[NDArray[np.bool_], dict[str, int]]:
    """Which measurements are usable, and how many are not for each reason. Marks in `status` the sites left short."""
    time = measured.time
    usable = np.isfinite(measured.value) & (time >= 0) & (time <= timeline.length)
    wet = (status == Status.CONVERGED)[:, None]

    missing = forcing.missing_at(time)
    if first_guess is not None:
        missing["depth_mean_current"] = np.minimum(*first_guess.distances(time)) > settings.time.max_gap / 2
    depth = forcing.depth_at(time)
    faults = {_NO_VALUES[name]: absent for name, absent in missing.items()}
    faults["dry"] = depth < settings.site.min_depth
    if not forward_only:
        faults["outside the water column"] = ~(abs(measured.offset) <= depth)
        is_low = measured.offset + measured.level * depth > settings.site.max_depth
        faults["below the upper layer"] = is_deep[:, None] & is_low
    dropped = {}

    def drop(reason: str, fault: NDArray[np.bool_]) -> None:
        if count := int((usable & wet & fault & (time >= counted[0]) & (time < counted[1])).sum()):
            dropped[reason] = count
        np.copyto(usable, False, where=wet & fault)

    for reason, fault in faults.items():
        drop(reason, fault)
    search = settings.reconstruction
    if search.outlier_threshold and not forward_only:
        values = np.where(usable & wet, measured.value, np.nan)
        drop("outlier", find_outliers(time, values, measured.u_error, search.outlier_threshold, measured.beam))
    if measured.beam is not None:
        before = usable.sum(1)
        drop(
            "poor geometry",
            dilution(time, measured.beam, usable, CLOCK_JITTER * timeline.spacing) > search.max_dilution,
        )
        status[wet[:, 0] & (usable.sum(1) < _LEAST_SEEN * before)] = Status.POOR_GEOMETRY

    latest = np.maximum.accumulate(np.where(usable, time, -1.0), 1)
    times_measured = usable[:, 0] + (np.diff(latest) > 0).sum(1)
    needed = 1 if forward_only else settings.reconstruction.min_observations
    status[(status == Status.CONVERGED) & (times_measured < needed)] = Status.SHORT_OF_DATA
    return usable, dropped


def why_no_site(status: NDArray[np.int8], dropped: dict[str, int], settings: CurrentSettings) -> str:
    reasons = {
        Status.DRY: f"dry (shallower than &site min_depth = {settings.site.min_depth:g} m; depth counts downward)",
        Status.TOO_DEEP: f"deeper than &site max_depth = {settings.site.max_depth:g} m",
        Status.OFF_GRID: "off the relief grid, or without a depth",
        Status.POOR_GEOMETRY: "seen from too few directions for &reconstruction max_dilution",
        Status.SHORT_OF_DATA: "measured at fewer times than "
        f"&reconstruction min_observations = {settings.reconstruction.min_observations}",
    }
    parts = [f"{count} {text}" for code, text in reasons.items() if (count := (status == code).sum())]
    parts += [f"{count} measurements dropped ({reason})" for reason, count in dropped.items()]
    return "no site can be computed: " + "; ".join(parts)
