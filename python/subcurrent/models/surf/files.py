"""Read the files that the surf model's settings name."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed, read_gauges
from subcurrent.io.beach.spectra import read_spectra
from subcurrent.io.beach.states import read_states, read_tide
from subcurrent.io.quantities.input import Given
from subcurrent.models.inputs import input_of
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.waves.spectrum import Spectrum


@dataclass(frozen=True)
class SurfData:
    """Tables as `io.beach` returns them."""

    bed: pd.DataFrame
    gauges: pd.DataFrame | None = None
    velocity: pd.DataFrame | None = None
    reports: list[str] = field(default_factory=list)
    spectrum: Spectrum | None = None  # at the bed's first point, in place of the one that &waves describes
    seas: xr.Dataset | None = None  # spectra or sea states, from which `storm` makes each run's `spectrum`
    tide: xr.Dataset | None = None
    warnings: list[str] = field(default_factory=list)


def read_data(settings: SurfSettings) -> SurfData:
    waves, path = settings.waves, settings.beach.bed
    if path is None:
        raise InputError("&beach bed is needed: a table with the columns x and z")
    bed, gauges, velocity = read_bed(path, input_of(settings, "bed")), None, None
    reports = [f"bed: {path}: {bed.attrs['report']}"]
    if waves.gauges:
        units = {"length": Given(waves.gauge_units, "&waves gauge_units")}
        gauges = read_gauges(waves.gauges, input_of(settings, "gauges", kind_units=units))
        reports.append(f"gauges: {waves.gauges}: {gauges.attrs['report']}")
    if waves.velocity:
        units = {"velocity": Given(waves.velocity_units, "&waves velocity_units")}
        velocity = read_gauges(waves.velocity, input_of(settings, "velocity", kind_units=units), "velocity")
        reports.append(f"velocity: {waves.velocity}: {velocity.attrs['report']}")
    beach, seas, tide = settings.beach, None, None
    if isinstance(waves.spectrum, Path):
        seas = read_spectra(waves.spectrum, input_of(settings, "spectrum"), waves.site)
        reports.append(f"spectrum: {waves.spectrum}: {seas.attrs['report']}")
    elif settings.storm.states:
        seas = read_states(settings.storm.states, input_of(settings, "states"), waves.site)
        reports.append(f"states: {settings.storm.states}: {seas.attrs['report']}")
    if isinstance(beach.water_level, Path):
        units = {"length": Given(beach.water_level_units, "&beach water_level_units")}
        clock = {"unsaid_offset": beach.coops_utc_offset, "unsaid_setting": "&beach coops_utc_offset"}
        tide = read_tide(beach.water_level, source := input_of(settings, "water_level", kind_units=units, **clock))
        reports.append(f"water_level: {beach.water_level}: {tide.attrs['report']}")
        if "station_datum" in tide.attrs and beach.water_level_datum is None:
            raise InputError(
                f"{beach.water_level}: its levels count from a station's datum; set &beach water_level_datum to that "
                "datum's height in the datum of z, or to 0 if they agree"
            )
        if beach.water_level_datum is None:
            source.assume("levels count from the datum of z (&beach water_level_datum)")
    own = next((one["water_level"] for one in (tide, seas) if one is not None and "water_level" in one), None)
    level = float(np.max(beach.water_level) if own is None else own.max() + (beach.water_level_datum or 0))
    return SurfData(bed, gauges, velocity, reports, seas=seas, tide=tide, warnings=_check_sign(bed, path, level))


def _check_sign(bed: pd.DataFrame, path: Path, level: float) -> list[str]:
    """Heights that are named as depths, or the reverse, put the bed's first point or most of a survey on land."""
    x, z = bed["x"].to_numpy(), bed["z"].to_numpy()
    other = "heights, name it z" if bed.attrs["is_depth"] else "depths, name it depth"
    if bed.attrs["is_depth"] and z[0] >= level:
        raise InputError(
            f"{path}: the bed must start under water, but the depth is {0 - z[0]:g} m at x = {x[0]:g} and "
            f"{0 - z[-1]:g} m at x = {x[-1]:g}. If the column holds {other}; if x runs seaward, change its sign; "
            "if it has another datum, set &beach water_level"
        )
    if bed.attrs["is_survey"] and np.median(np.interp(np.linspace(x[0], x[-1]), x, z)) > level:
        return [f"most of the survey is dry, with its low end taken as the sea; if the column holds {other}"]
    return []
