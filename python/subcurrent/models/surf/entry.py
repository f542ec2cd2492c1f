"""The surf model as the command sees it."""

from subcurrent.models.registry import Model
from subcurrent.models.surf.files import read_data
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.storm.summary import summarise
from subcurrent.models.surf.storm.work import describe, surf_work

MODEL = Model(
    SurfSettings,
    read=read_data,
    describe=describe,
    work=surf_work,
    summarise=summarise,
    figures="subcurrent.models.surf.storm.figures",
    failure="no sea state could be computed",
)
