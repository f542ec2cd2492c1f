"""The surf model as the command sees it."""

from functools import partial

from subcurrent.models.registry import Model
from subcurrent.models.surf.files import read_data
from subcurrent.models.surf.model import compute_surf
from subcurrent.models.surf.result.summary import describe, summarise
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.work import in_one_piece

MODEL = Model(
    SurfSettings,
    read=read_data,
    describe=describe,
    work=lambda data, settings, *_: in_one_piece(partial(compute_surf, data, settings)),
    summarise=summarise,
    figures="subcurrent.models.surf.result.figures",
)
