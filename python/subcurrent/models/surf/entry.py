"""The surf model as the command sees it."""

from subcurrent.models.registry import Model
from subcurrent.models.surf.files import read_data
from subcurrent.models.surf.model import compute_surf
from subcurrent.models.surf.result.summary import describe, summarise
from subcurrent.models.surf.settings import SurfSettings

MODEL = Model(SurfSettings, read_data, describe, compute_surf, summarise, "subcurrent.models.surf.result.figures")
