"""The projection model as the command sees it."""

from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.projection.settings import ProjectionSettings
from subcurrent.models.currents.projection.sizes import screen
from subcurrent.models.currents.projection.solve import solve


class ProjectionMethod(Method[ProjectionSettings]):
    title = "Current profiles by velocity projection"
    reference = "Shen and Evans (2002), Dynamically constrained projection for subsurface current velocity"
    screen = staticmethod(screen)
    solve = staticmethod(solve)


MODEL = model_of(ProjectionSettings, ProjectionMethod())
