"""The river models as the command sees them."""

from subcurrent.models import Model
from subcurrent.river.bathymetry import compute_bathymetry
from subcurrent.river.files import read_data
from subcurrent.river.flow import compute_flow
from subcurrent.river.settings import BathymetrySettings, FlowSettings
from subcurrent.river.summary import describe_bathymetry, describe_flow, summarise

FLOW = Model(FlowSettings, read_data, describe_flow, compute_flow, summarise, "subcurrent.river.figures")
BATHYMETRY = Model(
    BathymetrySettings,
    read_data,
    describe_bathymetry,
    compute_bathymetry,
    summarise,
    "subcurrent.river.figures",
    resumable=compute_bathymetry,
)
