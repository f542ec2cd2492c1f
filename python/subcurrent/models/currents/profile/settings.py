"""The settings of the profile model."""

from typing import ClassVar

from subcurrent.models.currents.settings import CurrentSettings


class ProfileSettings(CurrentSettings):
    """Current profiles from surface currents (de Valk 1991).

    Give the currents, the depth of the water and, unless the currents carry positions, the latitude.
    """

    model_name: ClassVar[str] = "profile"
