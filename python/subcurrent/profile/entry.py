"""The profile model as the command sees it."""

from subcurrent.currents.entry import model_of
from subcurrent.currents.method import Method
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.solve import check, solve

_REFERENCE = (
    "de Valk (1991), Reconstruction of current profiles from HF radar surface current measurements by inverse "
    "modeling, Delft Hydraulics"
)

MODEL = model_of(ProfileSettings, Method("Current profiles", _REFERENCE, check, solve))
