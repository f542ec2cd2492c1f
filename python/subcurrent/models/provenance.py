"""What every result says of its own making."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import xarray as xr

from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.errors import ComputationError
from subcurrent.io.result import FORMAT_VERSION
from subcurrent.kernels import instruction_set
from subcurrent.models.registry import find_model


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
    """The stamped result, or a ComputationError if nothing in it converged."""
    if result.attrs["outcome"] == "failed":
        lines = find_model(settings.run.model).summarise(result)
        raise ComputationError("\n".join(["the computation did not converge", *lines]))
    return stamped(result, settings)
