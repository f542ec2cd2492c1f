"""What every result says of its own making."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import xarray as xr

from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.io.result import FORMAT_VERSION
from subcurrent.kernels import instruction_set


def stamped(result: xr.Dataset, settings: Settings) -> xr.Dataset:
    release = version("subcurrent")
    return result.assign_attrs(
        title=settings.run.title or result.attrs["title"],
        Conventions="CF-1.11",
        source=f"subcurrent {release}, {instruction_set()} kernels",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} computed by subcurrent",
        model=settings.run.model,
        subcurrent_version=release,
        format_version=np.int32(FORMAT_VERSION),
        settings=to_namelist(settings),
    )


def finished(result: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The result as a Python call returns it."""
    return stamped(result, settings)
