import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.radar.currents import read_currents

U = np.array([[10.0, 20.0], [30.0, 40.0]])
METRES = {"units": "m"}


def mooring(u=U, **others):
    return {
        "TIME": ("TIME", [0.0, 1.0], {"units": "days since 1950-01-01T00:00:00Z"}),
        "LATITUDE": ("LATITUDE", [50.0], {}),
        "LONGITUDE": ("LONGITUDE", [355.0], {}),
        "UCUR": ("BIN TIME", u.T, {"units": "cm/s"}),
        "VCUR": ("TIME BIN", -u, {"units": "cm/s"}),
        "UCUR_QC": ("TIME BIN", np.array([[1, 2], [0, 4]], "i1"), {}),
    } | others


@pytest.mark.parametrize(
    ("name", "bins"),
    [
        ("depth", {"DEPTH": ("BIN", [3.0, 5.0], METRES)}),
        ("depth", {"z": ("BIN", [-3.0, -5.0], METRES | {"positive": "up"})}),
        ("depth", {"HEIGHT_ABOVE_SENSOR": ("BIN", [-2.0, -4.0], METRES), "DEPTH": ("TIME", [1.0, 1.0], METRES)}),
        ("height", {"h": ("BIN", [3.0, 5.0], METRES | {"standard_name": "height_above_sea_floor"})}),
    ],
)
def test_forms_of_one_mooring(write_netcdf, name, bins):
    result = read_currents(write_netcdf(mooring(**bins))).squeeze("site")
    assert_allclose([result.u, -result.v, result[name]], [[0.1, 0.2, 0.3], [0.1, 0.2, 0.3], [3, 5, 3]])
    assert (result.latitude, result.longitude) == (50, -5)
    assert "1 vector dropped (flagged as failed" in result.attrs["report"]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        (mooring(), "nothing places the bins"),
        (mooring(HEIGHT_ABOVE_SENSOR=("BIN", [2.0, 4.0], METRES)), "whose place is not given"),
        (mooring(100 * U, DEPTH=("BIN", [2.0, 4.0], METRES)), "plausible"),
        (mooring(DEPTH=("BIN", [2.0, 4.0], METRES), LATITUDE=("TIME", [50.0, 51.0], {})), "only moored"),
    ],
)
def test_refusals(write_netcdf, variables, message):
    with pytest.raises(InputError, match=message):
        read_currents(write_netcdf(variables))


def test_real_imos(real_data):
    path = real_data / "formats" / "forcing" / "IMOS_NRSROT_ADCP.nc"
    file = xr.load_dataset(path)
    rows = file[["UCUR", "VCUR", "UCUR_quality_control"]].assign(depth=file.DEPTH - file.HEIGHT_ABOVE_SENSOR)
    rows = rows.to_dataframe().reset_index().query("UCUR_quality_control == 1 and depth >= 0")
    rows = rows.sort_values(["TIME", "depth"])
    result = read_currents(path).squeeze("site")
    assert_allclose([result.u, result.v, result.depth], [rows.UCUR, rows.VCUR, rows.depth], atol=1e-5)
    assert_array_equal(result.time, rows.TIME.dt.round("s") + np.timedelta64(900, "s"))


def test_nearby_deployments_are_one_mooring(write_netcdf, tmp_path):
    bins = {"DEPTH": ("BIN", [3.0, 5.0], METRES)}
    later = {"TIME": ("TIME", [2.0, 3.0], {"units": "days since 1950-01-01"}), "LATITUDE": ("LATITUDE", [50.001], {})}
    write_netcdf(mooring(**bins), "a.nc")
    write_netcdf(mooring(**bins, **later), "b.nc")
    assert read_currents(tmp_path / "*.nc").u.shape == (1, 6)
