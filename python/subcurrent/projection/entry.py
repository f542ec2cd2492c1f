"""The projection model as the command sees it."""

from subcurrent.currents.entry import model_of
from subcurrent.currents.method import Method
from subcurrent.projection.settings import ProjectionSettings
from subcurrent.projection.sizes import check
from subcurrent.projection.solve import solve

_REFERENCE = "Shen and Evans (2002), Dynamically constrained projection for subsurface current velocity"

MODEL = model_of(ProjectionSettings, Method("Current profiles by velocity projection", _REFERENCE, check, solve))
