"""The sea states of a run: their times, their water levels, and the waves that reach the bed's first point."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.wording import counted, describe_span
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.plan import long_crest_warnings
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.storm.boundary import carried, fanned
from subcurrent.models.surf.waves.spectrum import MOST_SPREAD, Spectrum, standard_spectrum

# All are chosen.
_LONGEST_GAP = 3 * HOUR  # s: a tide is not a straight line for longer
_CALM, _CALM_SHARE = 0.05, 0.005  # Hm0 below both this [m] and this share of the depth is calm
_MOST_OBLIQUE = 80  # degrees, as for &waves direction
_MUCH_LOST = 0.2  # of the variance
_LEAST_BINS = 0.9  # the share of a spectrum's frequencies that must have values
_SHORTEST_STEP = 60  # s: no sea state is over sooner
_SECOND = np.timedelta64(1, "s")


class States(NamedTuple):
    table: xr.Dataset  # on `time`, as `io.beach` gives spectra or states, with directions from the shore-normal
    notes: list[str]
    warnings: list[str]


class State(NamedTuple):
    status: str  # 'complete' if there is something to run, else 'calm' or 'missing'
    cause: str
    data: SurfData
    settings: SurfSettings
    level: float = np.nan
    hm0: float = np.nan  # this and the next three hold at the bed's first point
    peak_period: float = np.nan
    direction: float = np.nan
    spread: float = np.nan
    lost: float = np.nan  # the share of the given variance that does not travel shoreward
    warnings: tuple[str, ...] = ()


def is_plain(data: SurfData, settings: SurfSettings) -> bool:
    """Whether the settings describe one sea at the bed's first point, as the model takes it."""
    return data.seas is None and data.tide is None and not settings.lists and not settings.waves.depth


def gather_states(data: SurfData, settings: SurfSettings) -> States:
    if data.gauges is not None:
        raise InputError("gauge records make one run, so they go with no spectra, sea states, tide or &waves depth")
    waves, lists, notes, warnings = settings.waves, settings.lists, list[str](), list[str]()
    if data.seas is None:
        if not (waves.hm0 and waves.peak_period):
            raise InputError("give &waves hm0 and peak_period, a file as spectrum, gauges, or &storm states")
        table = xr.Dataset(coords={"time": _listed_times(data.tide, settings)})
        warnings += long_crest_warnings(float(np.max(waves.peak_period)), settings)
    else:
        table = _from_the_shore(data.seas, settings, notes, warnings)
        if "time" not in table.dims:
            table = table.expand_dims(time=_listed_times(data.tide, settings))
    count = table.sizes["time"]
    for name, values in lists.items():
        if len(values) != count:
            raise InputError(
                f"{name} has {len(values)} values for {counted(count, 'sea state')}; give one, or one each"
            )
    for name in ("direction", "spread", *(("hm0", "peak_period") if data.seas is None else ())):
        if name not in table.variables:
            table[name] = "time", np.broadcast_to(getattr(waves, name), count)
        elif waves.is_given(name):
            warnings.append(f"&waves {name} has no effect, since the sea states have their own")

    if "water_level" in table and data.tide is None:
        if settings.beach.is_given("water_level"):
            raise InputError("the sea states have water levels; leave out &beach water_level, or set water_level_datum")
        table["water_level"] = table["water_level"] + (settings.beach.water_level_datum or 0)
    elif data.tide is None:
        table["water_level"] = "time", np.broadcast_to(settings.beach.water_level, count)
    else:
        if "water_level" in table:
            warnings.append("the tide takes the place of the sea states' own water levels")
        levels = _tide_at(data.tide, table["time"].to_numpy())
        table["water_level"] = "time", levels + (settings.beach.water_level_datum or 0)
    if waves.depth:
        notes.append(f"Waves are shoaled and refracted from a depth of {waves.depth:g} m to the bed's first point")
    table = _chosen(table, settings)
    if (times := table["time"].to_numpy()).size == 1 < count:
        notes.append(f"Sea state: the one {describe_span(times)}")
    elif times.size > 1 and np.median(np.diff(times) / _SECOND) < _SHORTEST_STEP:
        warnings.append("the states are under a minute apart; if the times are hours, head their column 'time (h)'")
    return States(table, notes, warnings)


def _from_the_shore(seas: xr.Dataset, settings: SurfSettings, notes: list[str], warnings: list[str]) -> xr.Dataset:
    origin, facing = seas.attrs.get("directions"), settings.beach.orientation
    if not ("spread" in seas or "direction" in seas.dims or settings.waves.is_given("spread")):
        warnings.append(
            "the waves have no spread, so they are long-crested and overstate long waves; set &waves spread"
        )
    if origin is None or origin == "shore":
        if facing is not None:
            warnings.append("&beach orientation has no effect, since the waves have no compass directions")
        return seas
    if facing is None:
        if origin == "north" or (abs(seas["direction"]) > 90).any():
            raise InputError(
                "the waves have compass directions, so &beach orientation is needed: the direction in which the beach "
                "faces the sea, in degrees clockwise from north"
            )
        warnings.append("directions are taken from the shore-normal; for compass directions, set &beach orientation")
        return seas
    notes.append(
        f"Directions: nautical, from where the waves come. The beach faces {facing:g}°, so waves from there are square "
        f"to it, and those from {(facing - 30) % 360:g}° are at +30°. Energy that travels seaward is dropped"
    )
    return seas.assign(direction=(facing - seas["direction"] + 180) % 360 - 180).assign_attrs(turned=1)


def _date(time: datetime) -> np.datetime64:
    return np.datetime64(time.replace(tzinfo=None), "ns")


def _listed_times(tide: xr.Dataset | None, settings: SurfSettings) -> np.ndarray:
    """For waves that have no times: those of the tide, or even steps."""
    storm, count = settings.storm, max(map(len, settings.lists.values()), default=0)
    first = np.datetime64(0, "ns") if tide is None else tide["time"].to_numpy()[0]
    if tide is not None and not (count and storm.interval):
        if count not in (0, tide.sizes["time"]):
            raise InputError(
                f"{count} sea states are listed, and the tide has {tide.sizes['time']} times; "
                "set &storm interval, the time between the states"
            )
        return tide["time"].to_numpy()
    step = np.timedelta64(round(storm.interval or HOUR), "s")
    return (_date(storm.start) if storm.start else first) + step * np.arange(count or 1)


def _tide_at(tide: xr.Dataset, times: np.ndarray) -> Real:
    known, wanted = ((some - times[0]) / _SECOND for some in (tide["time"].to_numpy(), times))
    levels = np.interp(wanted, known, tide["water_level"], np.nan, np.nan)
    gaps = np.diff(known, prepend=known[0])[np.searchsorted(known, wanted).clip(max=known.size - 1)]
    levels[(gaps > _LONGEST_GAP) & ~np.isin(wanted, known)] = np.nan
    if np.isnan(levels).all():
        raise InputError(
            f"the tide, {describe_span(tide['time'].to_numpy())}, covers none of the sea states, "
            f"{describe_span(times)}; it needs the same clock, and a level every {_LONGEST_GAP / HOUR:g} hours"
        )
    return levels


def _chosen(table: xr.Dataset, settings: SurfSettings) -> xr.Dataset:
    storm, times = settings.storm, table["time"].to_numpy()
    start, end = _date(storm.start) if storm.start else times[0], _date(storm.end) if storm.end else times[-1]
    kept = np.flatnonzero((times >= start) & (times <= end))
    if not kept.size:
        nearest = np.datetime_as_string(times[abs(times - start).argmin()], "s")
        raise InputError(
            f"no sea state lies between &storm start and end; they run {describe_span(times)}, "
            f"and the nearest is at {nearest}Z"
        )
    if storm.interval:  # the nearest to each step, since a buoy's clock wanders
        steps = (times[kept] - times[kept[0]]) / _SECOND / storm.interval
        order = np.argsort(abs(steps - steps.round()), kind="stable")
        kept = kept[order[np.unique(steps.round()[order], return_index=True)[1]]]
    return table.isel(time=kept)


def state_at(table: xr.Dataset, index: int, data: SurfData, settings: SurfSettings) -> State:
    """One state as an ordinary run."""
    given = {str(name): one.variable[index].to_numpy() for name, one in table.data_vars.items()}
    level, data = float(given["water_level"]), replace(data, seas=None, tide=None)
    if np.isnan(level):
        return State("missing", "no water level", data, settings)
    state = State("complete", "", data, settings.changed("beach", water_level=level), level)
    waves, depth = settings.waves, level - float(data.bed.sort_values("x")["z"].iloc[0])
    if depth <= 0 or (waves.depth and waves.depth + level <= 0):
        return state._replace(status="failed", cause="the bed's first point, or the place of the waves, is dry")
    calm = min(_CALM, _CALM_SHARE * depth)
    start = waves.depth + level if waves.depth else depth

    warnings = []
    for name in ("direction", "spread"):
        if name in given and np.isnan(given[name]).any():
            known = np.flatnonzero(np.isfinite(given[name]))
            if known.size:  # from the nearest frequency that has one
                given[name] = given[name][known[abs(known - np.arange(given[name].size)[:, None]).argmin(1)]]
            else:
                given[name] = np.zeros_like(given[name])
                warnings.append(f"the {name} is missing, and taken as 0")
    if "density" in given:
        is_known = np.isfinite(given["density"].reshape(table.sizes["frequency"], -1)).all(1)
        if is_known.mean() < _LEAST_BINS:
            return state._replace(status="missing", cause="no spectrum, or gaps in it")
        given = {name: values[is_known] if values.ndim else values for name, values in given.items()}
        frequency, density = table["frequency"].to_numpy()[is_known], given["density"]
    elif given["hm0"] < calm:
        return state._replace(status="calm", hm0=float(given["hm0"]))
    elif not (np.isfinite(given["hm0"]) and given["peak_period"] > 0):
        return state._replace(status="missing", cause="no wave height or period")
    else:
        hm0, period = float(given["hm0"]), float(given["peak_period"])
        shape = standard_spectrum(hm0, period, peakedness=waves.peakedness, shape=waves.spectrum, depth=start)
        frequency, density = shape.frequency, shape.density

    if density.ndim == 2:
        arrived = carried(frequency, density, table["direction"].to_numpy(), start, depth)
    else:
        direction, spread = (np.broadcast_to(given[name], frequency.shape) for name in ("direction", "spread"))
        arrived = carried(frequency, *fanned(density, direction, spread), start, depth)
        if not (waves.depth or "turned" in table.attrs or abs(direction).max() > _MOST_OBLIQUE):
            arrived = type(arrived)(density, direction, spread.clip(max=MOST_SPREAD), 0 * density)
    total = np.trapezoid(density.reshape(frequency.size, -1).sum(1), frequency)
    lost = float(np.trapezoid(arrived.lost, frequency) / total) if total else 0.0
    if lost > _MUCH_LOST:
        warnings.append(f"over {_MUCH_LOST:.0%} of the energy does not travel shoreward; check &beach orientation")
    variance = np.trapezoid(arrived.density, frequency)
    state = state._replace(hm0=4 * float(np.sqrt(variance)), lost=lost, warnings=tuple(warnings))
    if state.hm0 < calm:
        return state._replace(status="calm")

    spectrum = Spectrum(frequency, *arrived[:3])
    each = (1 - np.radians(arrived.spread) ** 2 / 2) * np.exp(1j * np.radians(arrived.direction))
    moment = np.trapezoid(arrived.density * each, frequency) / variance
    mean, width = float(np.angle(moment, deg=True)), float(np.degrees(np.sqrt(2 * max(1 - abs(moment), 0))))
    bulk: dict[str, Any] = {"hm0": state.hm0, "peak_period": spectrum.peak_period, "direction": mean, "spread": width}
    return state._replace(
        data=replace(data, spectrum=spectrum), settings=state.settings.changed("waves", **bulk), **bulk
    )
