"""The river models as the command sees them."""

from functools import partial

import xarray as xr

from subcurrent.models.registry import Model
from subcurrent.models.river.files import RiverData, read_data
from subcurrent.models.river.flow.model import compute_flow
from subcurrent.models.river.inversion.model import compute_bathymetry
from subcurrent.models.river.result.summary import describe_bathymetry, describe_flow, summarise
from subcurrent.models.river.section.model import compute_section
from subcurrent.models.river.section.problem import is_section
from subcurrent.models.river.section.summary import describe_section, summarise_section
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings
from subcurrent.models.saved_state import SavedState
from subcurrent.models.work import in_one_piece
from subcurrent.progress import Progress

_FIGURES = "subcurrent.models.river.result.figures"


def _describe_depths(data: RiverData, settings: BathymetrySettings) -> list[str]:
    return (describe_section if is_section(data, settings) else describe_bathymetry)(data, settings)


def _find_depths(data: RiverData, settings: BathymetrySettings, progress: Progress, saved: SavedState) -> xr.Dataset:
    if is_section(data, settings):
        return compute_section(data, settings)
    return compute_bathymetry(data, settings, progress, saved)


def _summarise_depths(result: xr.Dataset) -> list[str]:
    return (summarise_section if "section_depth" in result else summarise)(result)


FLOW = Model(
    FlowSettings,
    read=read_data,
    describe=describe_flow,
    work=lambda data, settings, *_: in_one_piece(partial(compute_flow, data, settings)),
    summarise=summarise,
    figures=_FIGURES,
)
BATHYMETRY = Model(
    BathymetrySettings,
    read=read_data,
    describe=_describe_depths,
    work=lambda data, settings, _, saved: in_one_piece(partial(_find_depths, data, settings, saved=saved)),
    summarise=_summarise_depths,
    figures=_FIGURES,
)
