"""Figures drawn from a result alone."""

from functools import partial

import numpy as np
import xarray as xr

from subcurrent.models.currents.data import Flag
from subcurrent.models.currents.result.figures.maps import draw_map
from subcurrent.models.currents.result.figures.profiles import draw_profiles
from subcurrent.models.currents.result.figures.sections import draw_sections
from subcurrent.models.currents.result.figures.site import typical
from subcurrent.models.drawing import Drawings

_MOST_TIMES, _MOST_PROFILES = 3000, 2_000_000


def drawings(result: xr.Dataset) -> Drawings:
    """Profiles and sections at the best-measured site, and for several sites a map."""
    result = _latest(result)
    flag = result["flag"].compute()
    if not (flag < Flag.LONG_GAP).any():
        return {}
    site = result
    if "site" in result.dims:
        site = typical(result, (flag == Flag.MEASURED).sum("time") + (flag < Flag.LONG_GAP).sum("time"))
    site = site.compute()
    figures: Drawings = {"profiles": partial(draw_profiles, site), "sections": partial(draw_sections, site)}
    if "site" in result.dims and "longitude" in result.coords:
        return {"map": partial(draw_map, result, site)} | figures
    return figures


def _latest(result: xr.Dataset) -> xr.Dataset:
    """The end of a record that is too long or too large to draw whole."""
    count = int(np.clip(_MOST_PROFILES // result.sizes.get("site", 1), 48, _MOST_TIMES))
    if result.sizes["time"] <= count:
        return result
    result = result.isel(time=slice(-count, None))
    if "sample" in result.dims and result["measured_time"].ndim == 1:
        return result.isel(sample=slice(int(np.searchsorted(result["measured_time"], result["time"].values[0])), None))
    return result
