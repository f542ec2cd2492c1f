"""A method of finding profiles as the command sees it."""

from functools import partial

from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.files import read_data
from subcurrent.models.currents.method import Method, S
from subcurrent.models.currents.model import split
from subcurrent.models.currents.result.summary import describe, summarise
from subcurrent.models.registry import Model


def model_of(settings: type[S], method: Method[S]) -> Model[ProfileData, S]:
    return Model(
        settings,
        read=read_data,
        describe=partial(describe, method),
        work=lambda data, settings, progress, _: split(method, data, settings, progress),
        summarise=partial(summarise, method),
        figures=method.figures,
        read_to_extend=read_data,
    )
