"""The projection model as the command sees it."""

from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.projection.settings import ProjectionSettings
from subcurrent.models.currents.projection.sizes import check
from subcurrent.models.currents.projection.solve import solve

_REFERENCE = "Shen and Evans (2002), Dynamically constrained projection for subsurface current velocity"

MODEL = model_of(ProjectionSettings, Method("Current profiles by velocity projection", _REFERENCE, check, solve))
