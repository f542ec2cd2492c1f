"""Read the files that the settings name."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.errors import InputError
from subcurrent.io.files import expand
from subcurrent.io.forcing.relief import read_relief_around
from subcurrent.io.forcing.series import (
    read_mixed_layer,
    read_surface_forcing,
    read_surface_slope,
    read_water_depth,
    read_water_level,
)
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.radar.radials import read_radials
from subcurrent.io.text import read_text
from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.planning import nowcast
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.inputs import input_of


def read_data(settings: CurrentSettings, earlier: xr.Dataset | None = None) -> ProfileData:
    """To extend an `earlier` result, only the currents near its end are read, and its calibration is kept."""
    settings = settings if earlier is None else nowcast.settings_to_extend(earlier, settings)
    inputs, time_format = settings.inputs, settings.inputs.time_format
    reports = []

    def reported(key: str, data: xr.Dataset | xr.DataArray) -> None:
        reports.append(f"{key}: {getattr(inputs, key)}: {data.attrs['report']}")

    def source(key: str, **older: Any) -> Input:
        clock = {"unsaid_offset": inputs.coops_utc_offset, "unsaid_setting": "&inputs coops_utc_offset"}
        return input_of(settings, key, time_format=time_format, **clock, **older)

    def units(kind: str, key: str) -> dict[str, Given]:
        return {kind: Given(getattr(inputs, key), f"&inputs {key}")}

    speeds, sensor = units("velocity", "current_units"), (inputs.sensor_height, inputs.sensor_depth)

    def vectors(key: str, path: Path | None, **choice: Any) -> xr.Dataset | None:
        if path is None:
            return None
        limit, error = settings.reconstruction.max_dilution, inputs.current_error
        data = read_currents(
            path, source(key, kind_units=speeds), max_dilution=limit, error=error, sensor=sensor, **choice
        )
        reported(key, data)
        return data

    if (inputs.water_depth is None) == (settings.site.depth is None):
        fault = "missing" if inputs.water_depth is None else "given twice"
        raise InputError(f"the depth of the water is {fault}; give either &inputs water_depth (a file) or &site depth")
    pattern = inputs.currents or inputs.radials
    arrived = nowcast.arrivals(pattern) if pattern else {}
    period = tuple(
        date and np.datetime64(date.replace(tzinfo=None)) for date in (settings.time.start, settings.time.end)
    )
    choice: dict[str, Any] = {"period": period, "skip": nowcast.old_files(pattern, arrived, earlier) if pattern else ()}
    currents = vectors("currents", inputs.currents, **choice)
    if inputs.radials:
        currents = read_radials(
            inputs.radials, source("radials", kind_units=speeds), spacing=inputs.radial_spacing, **choice
        )
        reported("radials", currents)
    record = nowcast.files_record(pattern, arrived, currents, settings) if pattern and currents is not None else ""
    slope, adcp, stored = None, None, settings.calibration.file
    if inputs.surface_slope:
        reported("surface_slope", slopes := read_surface_slope(inputs.surface_slope, source("surface_slope")))
        slope = slopes.rename(slope_x="u", slope_y="v").rename_dims(time="sample").expand_dims("site")
    if (profiles := settings.calibration.profiles) and earlier is None:
        adcp = read_currents(profiles, source("profiles", kind_units=speeds), sensor=sensor)
        reports.append(f"profiles: {profiles}: {adcp.attrs['report']}")
    depth_mean = vectors("depth_mean_current", inputs.depth_mean_current)
    if (blank := blank_current(settings, any(part is not None for part in (currents, depth_mean, slope)))) is not None:
        depth_mean = blank
    latitude, longitude = positions(currents, slope if depth_mean is None else depth_mean, settings)

    depth, level, wind, relief = xr.DataArray(settings.site.depth), None, None, None
    if inputs.water_depth:
        bed = source("water_depth")
        depth = read_water_depth(inputs.water_depth, bed, latitude=latitude, longitude=longitude)
        reported("water_depth", depth)
        if "site" in depth.dims and longitude is not None:  # so it came from a relief grid
            places = {"latitude": latitude, "longitude": longitude}
            places = places if earlier is None else nowcast.all_places(earlier, places)[0]
            relief = read_relief_around(expand(inputs.water_depth)[0], bed, **places)
    if inputs.water_level:
        gauge = source("water_level", kind_units=units("length", "water_level_units"))
        level = read_water_level(inputs.water_level, gauge, inputs.water_level_datum)
        reported("water_level", level)
    is_stress = inputs.wind_stress is not None
    if path := inputs.wind_stress or inputs.wind:
        key = "wind_stress" if is_stress else "wind"
        air = source(key, kind_units=units("velocity", "wind_units"), height=inputs.wind_height)
        wind = read_surface_forcing(path, air, is_stress=is_stress, latitude=latitude, longitude=longitude)
        reported(key, wind)
    layer = None
    if inputs.mixed_layer_depth:
        reported("mixed_layer_depth", layer := read_mixed_layer(inputs.mixed_layer_depth, source("mixed_layer_depth")))
    text = read_text(stored, max_bytes=2**22) if stored else None
    text = text if earlier is None else earlier.attrs.get("calibration")
    parts = currents, depth_mean, latitude, longitude, depth, level, wind, is_stress, slope, adcp, text, layer
    return ProfileData(*parts, tuple(reports), earlier, record, relief)


def blank_current(settings: CurrentSettings, has_currents: bool) -> xr.Dataset | None:
    """A depth-mean current of zeros that carries the times of a run whose settings describe the current."""
    if not (times := settings.own_times()):
        return None
    if has_currents:
        raise InputError("the settings give the depth-mean ellipses, so leave out the currents and the surface slope")
    zeros = ("site", "sample"), np.zeros((1, len(times)))
    dates = np.array([time.replace(tzinfo=None) for time in times], "datetime64[ns]")
    return xr.Dataset({"u": zeros, "v": zeros}, {"time": ("sample", dates)})


def positions(
    currents: xr.Dataset | None, depth_mean: xr.Dataset | None, settings: CurrentSettings
) -> tuple[NDArray[np.float64], NDArray[np.float64] | None]:
    """Each site's latitude and longitude: from the data where it has them, else from `&site`."""
    source = depth_mean if currents is None else currents
    if source is None:
        raise InputError(
            "there are no currents: give &inputs currents or radials, or depth_mean_current for a forward run"
        )

    def position(name: str) -> NDArray[np.float64] | None:
        given = getattr(settings.site, name)
        if name not in source.coords:
            return None if given is None else np.full(source.sizes["site"], given)
        values = source[name].to_numpy()
        if given is not None and abs((values - given + 180) % 360 - 180).min() > 1:
            raise InputError(f"&site {name} is {given}, but the currents lie at {values[0]:.3f}; remove one of them")
        return values

    latitude = position("latitude")
    if latitude is None:
        raise InputError("the currents give no position, so &site latitude is needed for the Coriolis force")
    return latitude, position("longitude")
