"""The profile model as the command sees it."""

import xarray as xr

from subcurrent.models import Figures, Model
from subcurrent.profile.files import read_data
from subcurrent.profile.model import compute_profiles
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.summary import describe, summarise


def _draw(result: xr.Dataset) -> Figures:
    from subcurrent.profile.figures import draw_figures  # matplotlib loads only when it is needed

    return draw_figures(result)


MODEL = Model(ProfileSettings, read_data, describe, compute_profiles, summarise, _draw)
