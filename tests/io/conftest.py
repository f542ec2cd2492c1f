import netCDF4
import numpy as np
import pytest


@pytest.fixture
def write(tmp_path):
    """Write a text file and return its path."""

    def write(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def write_netcdf(tmp_path):
    """Write {name: (dimensions, stored values, attributes)} as NetCDF, skipping None, and return its path."""

    def write(variables, name="file.nc", file_format="NETCDF4"):
        path = tmp_path / name
        with netCDF4.Dataset(path, "w", format=file_format) as dataset:
            for key, (dimensions, values, attributes) in ((k, v) for k, v in variables.items() if v):
                values, attributes = np.asarray(values), dict(attributes)
                for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                fill = attributes.pop("_FillValue", None)
                variable = dataset.createVariable(key, values.dtype, dimensions.split(), fill_value=fill)
                variable.set_auto_maskandscale(False)
                variable.setncatts(attributes)
                variable[...] = values
        return path

    return write
