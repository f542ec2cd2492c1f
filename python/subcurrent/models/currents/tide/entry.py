"""The tide model as the command sees it, and where it departs from the methods that follow the measurements."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from subcurrent.arraytypes import Real
from subcurrent.models.currents.data import Flag, ProfileData
from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.planning.plan import Plan
from subcurrent.models.currents.tide import dataset, planning, summary
from subcurrent.models.currents.tide.settings import TideSettings
from subcurrent.models.currents.tide.solve import solve


class TideMethod(Method[TideSettings]):
    title = "Tidal current profiles"
    reference = (
        "Tas (2014), Regions of fresh water influence: the influence of depth on a ROFI, BSc thesis, Delft University "
        "of Technology"
    )
    figures = "subcurrent.models.currents.tide.figures"
    takes_record_whole = True
    fits_every_measurement = False  # the misfit is the non-tidal current

    screen = staticmethod(planning.screen)
    solve = staticmethod(solve)
    output_times = staticmethod(planning.output_times)
    calibrated_keys = staticmethod(planning.calibrated_keys)
    finish = staticmethod(dataset.finish)
    trim = staticmethod(dataset.trim)
    remarks = staticmethod(summary.remarks)

    def flags(
        self, plan: Plan, sites: NDArray[np.intp], distances: tuple[Real, Real], depth: Real, settings: TideSettings
    ) -> Real:
        """The tide needs neither measurements nor forcing near a time."""
        flag = np.where(np.minimum(*distances) <= plan.timeline.step / 2, Flag.MEASURED, Flag.INTERPOLATED)
        return np.where(depth < settings.site.min_depth, Flag.DRY, flag)

    def task(self, data: ProfileData, settings: TideSettings) -> str:
        if settings.tide.semi_major:
            return "forward from the given ellipses"
        return super().task(data, settings) if data.currents is None else "harmonic analysis"

    def wind_use(self, source: str, result: xr.Dataset | None = None) -> str:
        use = "none given" if source == "none" else "given" if result is None else summary.wind_use(result)
        return f"{use}; the tide model has no wind-driven shear"


MODEL = model_of(TideSettings, TideMethod())
