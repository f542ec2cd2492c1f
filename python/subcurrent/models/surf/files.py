"""Read the files that the surf model's settings name."""

from dataclasses import dataclass, field

import pandas as pd

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed, read_gauges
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


def read_data(settings: SurfSettings) -> SurfData:
    waves, path = settings.waves, settings.beach.bed
    if path is None:
        raise InputError("&beach bed is needed: a table with the columns x and z")
    bed, gauges, velocity = read_bed(path), None, None
    reports = [f"bed: {path}: {bed.attrs['report']}"]
    if waves.gauges:
        gauges = read_gauges(waves.gauges, units=waves.gauge_units, unit_setting="&waves gauge_units")
        reports.append(f"gauges: {waves.gauges}: {gauges.attrs['report']}")
    if waves.velocity:
        velocity = read_gauges(
            waves.velocity, units=waves.velocity_units, kind="velocity", unit_setting="&waves velocity_units"
        )
        reports.append(f"velocity: {waves.velocity}: {velocity.attrs['report']}")
    return SurfData(bed, gauges, velocity, reports)
