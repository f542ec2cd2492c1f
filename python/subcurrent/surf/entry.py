"""The surf model as the command sees it."""

from subcurrent.models import Model
from subcurrent.surf.files import read_data
from subcurrent.surf.model import compute_surf
from subcurrent.surf.settings import SurfSettings
from subcurrent.surf.summary import describe, summarise

MODEL = Model(SurfSettings, read_data, describe, compute_surf, summarise, "subcurrent.surf.figures")
