"""Times that count from an origin, against cftime and known dates."""

import re

import cftime
import netCDF4
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from subcurrent.errors import InputError
from subcurrent.io.netcdf.clock import read_times
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import TIME, Quantity
from subcurrent.io.tables.table import read_table
from subcurrent.io.times import decode_times

COLUMNS = (TIME, Quantity("u", "velocity"))
MARCH = np.datetime64("2024-03-01T00:00")


@pytest.mark.filterwarnings("ignore::cftime.CFWarning")
@given(
    st.sampled_from(["days", "d", "hr", "Hours", "min", "secs", "msec", "millisecond", "microseconds"]),
    st.sampled_from(["1-1-1", "0001-01-01", "1582-10-04", "1900-1-1", "1970-01-01", "2020-02-28"]),
    st.sampled_from(["", " 0:0", "T06:30:00", " 00:00:0.0"]),
    st.sampled_from(["", "Z", " UTC", " 0:00", " +01:00", "-0530"]),
    st.sampled_from(["standard", "gregorian", "proleptic_gregorian", "julian", "noleap", "366_day", "360_day"]),
    st.tuples(st.integers(1950, 2050), st.integers(1, 12), st.integers(2, 27), st.integers(0, 23)),
)
def test_cftime_and_we_agree(step, day, clock, zone, calendar, fields):
    units = f"{step} since {day}{clock}{zone if clock else ''}"
    count = cftime.date2num(cftime.datetime(*fields, calendar=calendar), units, calendar)
    expected = np.datetime64("{}-{:02}-{:02}T{:02}".format(*fields))
    assert decode_times(np.array([count], float), units, "here", calendar=calendar)[0] == expected


def test_an_unsigned_zone_is_ahead_of_utc():
    assert decode_times(np.array([6.0]), "hours since 2024-03-01 00:00:00 6:00", "here")[0] == MARCH


def test_a_date_that_does_not_exist():
    with pytest.raises(InputError, match="2024-02-30 of the calendar '360_day' is no real date"):
        decode_times(np.array([59.0]), "days since 2024-01-01", "here", calendar="360_day")


@pytest.mark.parametrize(
    "count", ["45352", "19783.0", "739312", "2460370.5", "60370", "1088400", "1709251200", "1709251200000"]
)
def test_the_advice_for_a_bare_number_gives_its_date(write, count):
    path = write(f"time,u\n{count},1\n")
    with pytest.raises(InputError, match="would be 2024-03-01T00:00") as error:
        read_table(path, COLUMNS, Input("wind"))
    units = re.search(r"&reading units = 'wind\.time = (.*?)'", str(error.value))[1]
    assert read_table(path, COLUMNS, Input(units={"time": units}))["time"].iloc[0] == MARCH


def test_the_name_origin_and_offset_of_a_netcdf_clock(write_netcdf):
    path = write_netcdf({"stamp": ("n", [19783.25], {}), "u": ("n", [1.0], {})})
    names, units = {"time": "stamp"}, {"time": "days since 1970-01-01"}
    with netCDF4.Dataset(path) as file:
        with pytest.raises(InputError, match=r"input\.time = NAME"):
            read_times(file["u"])
        with pytest.raises(InputError, match="2024-03-01T06:00 in days since 1970-01-01"):
            read_times(file["u"], Input(names=names))
        assert read_times(file["u"], Input(names=names, units=units, utc_offset=6))[1] == MARCH
