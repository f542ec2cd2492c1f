"""A method of finding profiles as the command sees it."""

from functools import partial

from subcurrent.currents.files import read_data
from subcurrent.currents.method import Method
from subcurrent.currents.model import compute_profiles, split
from subcurrent.currents.settings import CurrentSettings
from subcurrent.currents.summary import describe, summarise
from subcurrent.models import Model


def model_of(settings: type[CurrentSettings], method: Method) -> Model:
    steps = partial(describe, method), partial(compute_profiles, method), summarise
    return Model(settings, read_data, *steps, "subcurrent.currents.figures", partial(split, method), read_data)
