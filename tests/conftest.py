import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases and files, which is not part of the project."""
    folder = Path(os.environ.get("SUBCURRENT_DATA", ROOT.parent / "shared"))
    if not (folder / "cases").is_dir():
        pytest.skip(f"no real data in {folder}: set SUBCURRENT_DATA")
    return folder
