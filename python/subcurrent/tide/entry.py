"""The tide model as the command sees it."""

from functools import partial

from subcurrent.currents.entry import model_of
from subcurrent.currents.method import Harmonic, Method
from subcurrent.tide.dataset import finish, trim
from subcurrent.tide.planning import calibrated_keys, check, for_output, output_count, screen
from subcurrent.tide.settings import TideSettings
from subcurrent.tide.solve import solve
from subcurrent.tide.summary import describe, summarise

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

MODEL = model_of(TideSettings, _METHOD)._replace(
    describe=partial(describe, _METHOD), summarise=summarise, figures="subcurrent.tide.figures"
)
