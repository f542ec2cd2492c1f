import gzip
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_water_level, read_wind
from subcurrent.io.quantities.input import Given, Input

OLD = "YY MM DD hh WD WSPD GST\n98 01 01 00 099 5.0 99.0\n98 01 01 01 999 99.0 99.0\n98 01 01 02 999 0.0 1.0\n"
GROWN = "YYYY MM DD hh WD WSPD TIDE\n2000 01 01 00 180 2.0\n2000 08 01 00 270 4.0 10.00\n"
LEVEL = "Date Time, Water Level, Sigma, I, F, R, L, Quality\n2020-01-13 00:00,580.0,0.1,0,0,0,0,v\n"
WIND = "Date Time, Speed, Direction, Direction, Gust, X, R \n2020-01-13 00:00,10.00,90.00,E,12.0,0,0\n"
PAGE = (
    '"Date","Time (GMT)","Predicted (ft)","Preliminary (ft)","Verified (ft)"\n'
    '"2020/01/13","00:00","9","2","1"\n"2020/01/13","00:06","9","2","-"\n"2020/01/13","00:12","9","-","-"\n'
)


def given_as(unit=None, offset=None):
    units = {"length": Given(unit, "&inputs water_level_units"), "velocity": Given(unit, "&inputs wind_units")}
    return Input(kind_units=units, unsaid_offset=offset, unsaid_setting="&inputs coops_utc_offset")


level = partial(read_water_level, source=given_as("ft", -5), datum=-176.0)
wind = partial(read_wind, source=given_as("knots", 0))


def test_old_ndbc_layouts_gzipped_and_joined(write, tmp_path):
    (tmp_path / "h1998.txt.gz").write_bytes(gzip.compress(OLD.encode()))
    path = write(GROWN, "h2000.txt")
    for result in read_wind(tmp_path / "h*"), read_wind(write(GROWN + OLD)):
        assert_array_equal(result.time, np.array(["1998-01-01T00", "1998-01-01T02", "2000-01", "2000-08"], "M8[ns]"))
        assert_allclose([result.u, result.v], [[-4.9384, 0, 0, 4], [0.7822, 0, 2, 0]], atol=1e-4)
        assert "1 row dropped (missing" in result.attrs["report"]
    assert read_water_level(path, datum=-1).item() == pytest.approx(2.048)


def test_coops_products(write):
    lake = level(write(LEVEL))
    assert lake.item() == pytest.approx(0.784)
    assert lake.time == np.datetime64("2020-01-13T05:00")
    assert wind(write(WIND)).u.item() == pytest.approx(-5.14444)
    assert_allclose(read_water_level(write(PAGE), datum=0), [0.3048, 0.6096])


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (partial(read_water_level, source=given_as()), LEVEL, "coops_utc_offset.* and set &inputs water_level_units"),
        (partial(read_water_level, source=given_as("m", 0), datum=0), LEVEL, "line 2: .*datum"),
        (read_water_level, PAGE, "water_level_datum"),
        (level, PAGE.replace("GMT", "LST/LDT"), "daylight saving"),
        (level, "Date Time, Prediction, Type\n2020-01-13 00:00,1,H\n", "high and low"),
        (level, "Date Time, Water Level\nError: No data was found.\n", "No data was found"),
        (level, WIND, "CO-OPS wind, and holds only wind_speed"),
        (partial(read_wind, source=given_as(None, 0)), WIND, "wind_units"),
        (wind, OLD, "in m/s, but &inputs wind_units"),
        (read_wind, OLD[:-9], "line 4: .*cut short"),
        (read_wind, OLD.replace("5.0", "95.0"), "line 2: .*plausible"),
    ],
)
def test_refusals(write, read, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


@settings(max_examples=20)
@given(st.sampled_from([OLD, GROWN, LEVEL, WIND, PAGE]), st.integers(0, 150), st.integers(0, 30), st.binary(max_size=3))
def test_any_edit_gives_a_value_or_an_input_error(tmp_path_factory, text, start, length, new):
    path, data = tmp_path_factory.getbasetemp() / "station", text.encode()
    for whole in data, gzip.compress(data, mtime=0):
        path.write_bytes(whole[:start] + new + whole[start + length :])
        for read in read_wind, wind, level:
            with suppress(InputError):
                assert read(path).attrs["report"]


@pytest.mark.parametrize("name", ["44013.txt", "46097h201908qc.txt"])
def test_real_ndbc(real_data, name):
    path = real_data / "formats" / "forcing" / name
    rows = pd.read_csv(path, sep=r"\s+", skiprows=[1], na_values={"WDIR": ["MM", 999], "WSPD": ["MM", 99]})
    rows.index = pd.to_datetime(rows.iloc[:, :5].set_axis(["year", "month", "day", "hour", "minute"], axis=1))
    expected = (-1j * rows.WSPD * np.exp(-1j * np.radians(rows.WDIR.mask(rows.WSPD == 0, 0)))).dropna().sort_index()
    result = read_wind(path)
    assert_array_equal(result.time, expected.index)
    assert_allclose(result.u + 1j * result.v, expected, atol=1e-12)


def test_real_coops(real_data):
    path = real_data / "formats" / "forcing" / "CO-OPS__8729108__wl.csv"
    expected = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0].dropna()
    result = read_water_level(path, source=given_as("ft", 0), datum=-0.2)
    assert_array_equal(result.time, expected.index)
    assert_allclose(result, 0.3048 * expected - 0.2)
