"""The tide model as the command sees it."""

from dataclasses import replace
from functools import partial

from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Harmonic, Method
from subcurrent.models.currents.tide.dataset import finish, trim
from subcurrent.models.currents.tide.planning import calibrated_keys, check, for_output, output_count, screen
from subcurrent.models.currents.tide.settings import TideSettings
from subcurrent.models.currents.tide.solve import solve
from subcurrent.models.currents.tide.summary import describe, summarise

_REFERENCE = (
    "Tas (2014), Regions of fresh water influence: the influence of depth on a ROFI, BSc thesis, Delft University "
    "of Technology"
)
_METHOD = Method(
    "Tidal current profiles",
    _REFERENCE,
    check,
    solve,
    Harmonic(screen, calibrated_keys, for_output, output_count, finish, trim),
)

MODEL = replace(
    model_of(TideSettings, _METHOD),
    describe=partial(describe, _METHOD),
    summarise=summarise,
    figures="subcurrent.models.currents.tide.figures",
)
