"""How a river's summary and figures state numbers. The figures import this, and so none of the model."""

import numpy as np
import xarray as xr

INTERVAL_90 = 1.645  # standard errors each way that hold 90% of a normal distribution


def decimals(lengths: xr.DataArray, least: int) -> int:
    """Decimal places for printing such lengths: `least` for a river, and more for a flume."""
    return max(least, 2 - int(np.floor(np.log10(max(float(lengths.max()), 1e-3)))))
