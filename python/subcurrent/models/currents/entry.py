"""A method of finding profiles as the command sees it."""

from functools import partial
from typing import TypeVar

from subcurrent.models.currents.data import ProfileData
from subcurrent.models.currents.files import read_data
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.model import split
from subcurrent.models.currents.result.summary import describe, summarise
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.registry import Model

_SettingsT = TypeVar("_SettingsT", bound=CurrentSettings)


def model_of(settings: type[_SettingsT], method: Method) -> Model[ProfileData, _SettingsT]:
    return Model(
        settings,
        read=read_data,
        describe=partial(describe, method),
        work=lambda data, settings, progress, _: split(method, data, settings, progress),
        summarise=summarise,
        figures="subcurrent.models.currents.result.figures",
        read_to_extend=read_data,
    )
