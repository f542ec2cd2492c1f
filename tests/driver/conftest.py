import numpy as np
import pytest
from references.jobs import rows, write_case

import subcurrent


@pytest.fixture(scope="session")
def five_tiles(tmp_path_factory):
    """A namelist, and the result of its uninterrupted serial run."""
    folder = tmp_path_factory.mktemp("five_tiles")
    namelist = write_case(folder, rows(np.arange(240)))
    return namelist, subcurrent.run(namelist, folder / "serial")
