"""The river models as the command sees them."""

import xarray as xr

from subcurrent.models import Figures, Model
from subcurrent.river.bathymetry import compute_bathymetry
from subcurrent.river.files import read_data
from subcurrent.river.flow import compute_flow
from subcurrent.river.settings import BathymetrySettings, FlowSettings
from subcurrent.river.summary import describe_bathymetry, describe_flow, summarise


def _draw(result: xr.Dataset) -> Figures:
    from subcurrent.river.figures import draw_figures  # matplotlib loads only when it is needed

    return draw_figures(result)


FLOW = Model(FlowSettings, read_data, describe_flow, compute_flow, summarise, _draw)
BATHYMETRY = Model(BathymetrySettings, read_data, describe_bathymetry, compute_bathymetry, summarise, _draw)
