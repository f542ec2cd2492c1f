"""The river models as the command sees them."""

from subcurrent.models.registry import Model
from subcurrent.models.river.files import read_data
from subcurrent.models.river.flow.model import compute_flow
from subcurrent.models.river.inversion.model import compute_bathymetry
from subcurrent.models.river.result.summary import describe_bathymetry, describe_flow, summarise
from subcurrent.models.river.settings import BathymetrySettings, FlowSettings

FLOW = Model(FlowSettings, read_data, describe_flow, compute_flow, summarise, "subcurrent.models.river.result.figures")
BATHYMETRY = Model(
    BathymetrySettings,
    read_data,
    describe_bathymetry,
    compute_bathymetry,
    summarise,
    "subcurrent.models.river.result.figures",
    resumable=compute_bathymetry,
)
