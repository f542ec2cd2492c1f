import netCDF4
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io import spool
from subcurrent.io.netcdf.classic import is_cut_short
from subcurrent.io.radar import series as radar
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.radar.radials import read_radials

START = np.datetime64("2024-03-13T00")
U = np.random.default_rng(1).uniform(-1, 1, (12, 7))
SPEED = {"units": "m/s"}


def cells(hours):
    return {
        "time": ("time", hours, {"units": "hours since 2024-03-13"}),
        "lat": ("n", 40.0 + np.arange(7), {}),
        "lon": ("n", np.zeros(7), {}),
    }


@pytest.fixture
def archive(write_netcdf, tmp_path):
    for name, hours in (("a.nc", np.arange(6, 12)), ("b.nc", np.arange(6))):
        write_netcdf(cells(hours) | {"u": ("time n", U[hours], SPEED), "v": ("time n", -U[hours], SPEED)}, name)
    return tmp_path / "*.nc"


@pytest.mark.parametrize("site", [slice(None), slice(2, 5), slice(3, 3), 4, [5, 0, 5]])
def test_spooled_archives_index_like_arrays(archive, monkeypatch, site):
    monkeypatch.setattr(spool, "IN_MEMORY", 10)
    monkeypatch.setattr(radar, "BLOCK_VALUES", 70)
    currents = read_currents(archive).copy(deep=True)
    for sample in (slice(None), slice(4, 11), slice(None, None, -3), -1, [9, 1, 2]):
        part = currents.isel(site=site, sample=sample).load()
        assert_array_equal([part.u, -part.v], 2 * [U.T[:, sample][site]])


def test_period_and_skip(archive):
    first, second = archive.with_name("b.nc"), archive.with_name("a.nc")
    currents = read_currents(archive, period=(START + 7, START + 9))
    assert_array_equal(currents.u, U[7:10].T)
    assert currents.attrs["last_times"] == {str(first): "2024-03-13T05:00:00", str(second): "2024-03-13T11:00:00"}
    with pytest.raises(InputError, match="files run from 2024-03-13T00:00:00Z to 2024-03-13T11:00:00Z"):
        read_currents(archive, period=(START + 12, None))
    first.write_bytes(b"")
    assert list(read_currents(archive, skip={first}).attrs["last_times"]) == [str(second)]


def test_period_of_a_table(write):
    path = write("time,u,v\n2024-03-13T00:00Z,1,0\n2024-03-13T01:00Z,2,0\n")
    currents = read_currents(path, period=(None, START))
    assert_array_equal(currents.u, [[1]])
    assert currents.attrs["last_times"] == {str(path): "2024-03-13T01:00:00"}


def test_netcdf_radials_point_away_from_the_radar(write_netcdf):
    variables = cells(np.arange(12)) | {
        "RDVA": ("time n", U, SPEED | {"standard_name": "radial_sea_water_velocity_away_from_instrument"}),
        "DRVA": ("n", np.full(7, 90.0), {"standard_name": "direction_of_radial_vector_away_from_instrument"}),
        "vflg": ("n", [0, 0, 0, 0, 0, 2, 128], {}),
    }
    radials = read_radials(write_netcdf(variables))
    assert_allclose(radials.u, U.T[:6])
    assert_allclose(radials.beam_x, -1)


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_truncated_records(tmp_path, file_format, names):
    with netCDF4.Dataset(path := tmp_path / "file.nc", "w", format=file_format) as dataset:
        dataset.createDimension("time", None)
        dataset.createDimension("x", 3)
        for name in names:
            dataset.createVariable(name, "i2", ("time", "x"))[:] = np.ones((5, 3))
    assert not is_cut_short(path)
    path.write_bytes(path.read_bytes()[:-4])
    assert is_cut_short(path)


@pytest.mark.parametrize("pattern", ["hfr_rtv_*", "hfradar.content", "IMOS*T0030*", "IMOS*TURQ*"])
def test_real_totals_match_xarray(real_data, pattern):
    (path,) = (real_data / "formats" / "radar").glob(pattern)
    with xr.open_dataset(path, decode_times=False) as source:
        u, v = (source[name] for name in (("u", "v") if "u" in source else ("UCUR", "VCUR")))
        keep = u.notnull()
        for name in {"qc_primary_flag", "UCUR_quality_control", "VCUR_quality_control"} & set(source):
            keep &= ~source[name].isin([3, 4] if "CUR" in name else [4])
        north, east = (source[name] for name in (("lat", "lon") if "lat" in source else ("LATITUDE", "LONGITUDE")))
        expected = np.array([a.broadcast_like(u).transpose(*u.dims).values[keep.values] for a in (north, east, u, v)])
    result = read_currents(path).isel(sample=0)
    expected = expected[:, np.lexsort(expected[1::-1])]
    assert_allclose([result.latitude, result.longitude, result.u, result.v], expected, atol=1e-5)


def test_a_real_map_with_no_good_vector_keeps_its_time(real_data):
    folder = real_data / "formats" / "radar"
    with pytest.raises(InputError, match="9 vectors flagged as failed"):
        read_currents(folder / "IMOS*T1830*")
    currents = read_currents(folder / "IMOS*NWA*")
    assert_array_equal(currents.time, np.array(["2022-03-12T00:30", "2022-03-12T18:30"], "datetime64[ns]"))
    assert_allclose(currents.u + 1j * currents.v, [[0.298 - 0.314j, np.nan]], atol=1e-3)


def test_real_dilution(real_data):
    path = real_data / "formats" / "radar" / "hfradar.content"
    with netCDF4.Dataset(path) as source:
        kept = source["dopx"][:][(source["hdop"][:] < 0.995).filled(False)]
    currents = read_currents(path, max_dilution=0.995, error=0.05)
    assert_allclose(currents.u_error[:, 0], 0.05 * np.sqrt((1 + kept**2) / 2), rtol=1e-6)
