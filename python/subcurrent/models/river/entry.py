"""The river models as the command sees them."""

from functools import partial

from subcurrent.models.registry import Model
from subcurrent.models.river.files import read_data
from subcurrent.models.river.flow.model import compute_flow
from subcurrent.models.river.inversion.model import compute_bathymetry
from subcurrent.models.river.result.summary import describe_bathymetry, describe_flow, summarise
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings
from subcurrent.models.work import in_one_piece

_FIGURES = "subcurrent.models.river.result.figures"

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
    describe=describe_bathymetry,
    work=lambda data, settings, _, saved: in_one_piece(partial(compute_bathymetry, data, settings, saved=saved)),
    summarise=summarise,
    figures=_FIGURES,
)
