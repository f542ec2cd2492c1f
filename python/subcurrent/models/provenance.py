"""What every result says of its own making."""

import warnings
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
import xarray as xr

from subcurrent.config.render import to_namelist
from subcurrent.config.schema import Settings
from subcurrent.errors import InputWarning
from subcurrent.io.result import FORMAT_VERSION
from subcurrent.kernels import instruction_set


def stamped(result: xr.Dataset, settings: Settings, earlier: xr.Dataset | None = None) -> xr.Dataset:
    """`earlier` is the result that this one extends."""
    release = version("subcurrent")
    result = result.assign_attrs(
        title=settings.run.title or result.attrs["title"],
        Conventions="CF-1.11",
        source=f"subcurrent {release}, {instruction_set()} kernels",
        history=f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} computed by subcurrent",
        model=settings.run.model,
        subcurrent_version=release,
        format_version=np.int32(FORMAT_VERSION),
        settings=to_namelist(settings),
    )
    if earlier is not None:
        result.attrs["history"] += f", extending a result that ended at {earlier['time'].values[-1].astype('M8[s]')}Z"
        releases = [*earlier.attrs.get("earlier_versions", "").split(), earlier.attrs["subcurrent_version"]]
        if others := [other for other in dict.fromkeys(releases) if other != release]:
            result.attrs["earlier_versions"] = " ".join(others)
    return result


def warn_of(lines: list[str], depth: int = 1) -> None:
    """Each as an InputWarning at the user's call, which lies `depth` calls above the caller of this."""
    for line in lines:
        warnings.warn(line, InputWarning, stacklevel=2 + depth)


def finished(result: xr.Dataset, settings: Settings) -> xr.Dataset:
    """The result as a call on arrays returns it: stamped, and with a warning for each setting that could not act."""
    warn_of(settings.idle_warnings(), depth=2)
    return stamped(result, settings)
