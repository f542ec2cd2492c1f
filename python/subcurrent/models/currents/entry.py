"""A method of finding profiles as the command sees it."""

from functools import partial

from subcurrent.models.currents.files import read_data
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.model import compute_profiles, split
from subcurrent.models.currents.result.summary import describe, summarise
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.models.registry import Model


def model_of(settings: type[CurrentSettings], method: Method) -> Model:
    steps = partial(describe, method), partial(compute_profiles, method), summarise
    return Model(
        settings, read_data, *steps, "subcurrent.models.currents.result.figures", partial(split, method), read_data
    )
