"""The profile model as the command sees it."""

from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.profile.settings import ProfileSettings
from subcurrent.models.currents.profile.solve import check, solve

_REFERENCE = (
    "de Valk (1991), Reconstruction of current profiles from HF radar surface current measurements by inverse "
    "modeling, Delft Hydraulics"
)

MODEL = model_of(ProfileSettings, Method("Current profiles", _REFERENCE, check, solve))
