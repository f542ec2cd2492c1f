"""The profile model as the command sees it."""

from subcurrent.models import Model
from subcurrent.profile.files import read_data
from subcurrent.profile.model import compute_profiles
from subcurrent.profile.settings import ProfileSettings
from subcurrent.profile.summary import describe, summarise

MODEL = Model(ProfileSettings, read_data, describe, compute_profiles, summarise, "subcurrent.profile.figures")
