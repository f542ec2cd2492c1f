"""The profile model as the command sees it."""

from subcurrent.models.currents.entry import model_of
from subcurrent.models.currents.method import Method
from subcurrent.models.currents.profile.settings import ProfileSettings
from subcurrent.models.currents.profile.solve import screen, solve


class ProfileMethod(Method[ProfileSettings]):
    title = "Current profiles"
    reference = (
        "de Valk (1991), Reconstruction of current profiles from HF radar surface current measurements by inverse "
        "modeling, Delft Hydraulics"
    )
    screen = staticmethod(screen)
    solve = staticmethod(solve)


MODEL = model_of(ProfileSettings, ProfileMethod())
