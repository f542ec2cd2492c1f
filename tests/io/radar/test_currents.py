import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.radar.currents import read_currents

A, B = "2024-03-13T10:00", "2024-03-13T11:00"
NAN = np.nan


def in_units(unit):
    return Input(kind_units={"velocity": Given(unit, "&inputs current_units")})


def times(values):
    return np.array(values, "datetime64[ns]")


def test_one_site_is_sorted_and_keeps_the_times_of_gaps(write):
    currents = read_currents(write(f"time,u,v\n{B},0.1,\n{A},0.3,0.4\n"))
    assert set(currents.variables) == {"time", "u", "v"}
    assert currents.u.dims == ("site", "sample")
    assert_array_equal(currents.time, times([A, B]))
    assert_array_equal(currents.u, [[0.3, NAN]])
    assert "1 vector at 1 site" in currents.attrs["report"]


def test_direction_is_toward(write):
    currents = read_currents(write(f"time,speed (knots),dir\n{A},1,90\n{B},2,S\n"))
    assert_allclose(currents.u, [[0.514444, 0]], atol=1e-6)
    assert_allclose(currents.v, [[0, -1.028889]], atol=1e-6)


def test_several_depths_and_one_error_column(write):
    currents = read_currents(write(f"time,depth (ft),u,v,error\n{A},20,2,0,\n{A},10,1,0,0.1\n{B},,3,0,0.2\n"))
    assert_array_equal(currents.time, times([A, A, B]))
    assert_allclose(currents.depth, [[3.048, 6.096, NAN]])
    assert_array_equal(currents.u, [[1, 2, NAN]])
    assert_array_equal(currents.u_error, [[0.1, NAN, 0.2]])
    assert_array_equal(currents.v_error, currents.u_error)
    assert "1 vector dropped (no depth)" in currents.attrs["report"]


def test_sites_with_their_own_or_shared_times(write):
    text = f"time,lat,lon,u,v\n{B},51,3,3,0\n{B},50,356,2,0\n{A},50,-4,1,0\n"
    currents = read_currents(write(text))
    assert_array_equal(currents.latitude, [50, 51])
    assert_array_equal(currents.longitude, [-4, 3])
    assert_array_equal(currents.time, times([[A, B], [B, "NaT"]]))
    assert_array_equal(currents.u, [[1, 2], [3, NAN]])
    assert read_currents(write(f"{text}{A},51,3,4,0\n")).time.dims == ("sample",)


def test_position_given_once(write):
    currents = read_currents(write(f"time,lat,lon,u,v\n{A},50,3,1,0\n{B},,,2,0\n"))
    assert_array_equal(currents.u, [[1, 2]])


def test_units_setting(write):
    assert read_currents(write(f"time,u,v,depth\n{A},50,0,2\n"), in_units("cm/s")).u.item() == 0.5
    path = write(f"time,u (m/s),v (m/s)\n{A},1,0\n")
    assert read_currents(path, in_units("m s-1")).u.item() == 1
    with pytest.raises(InputError, match="is in m/s, but &inputs current_units is 'cm/s'"):
        read_currents(path, in_units("cm/s"))
    with pytest.raises(InputError, match="current_units is 'fast'"):
        read_currents(path, in_units("fast"))


def test_globs_and_brackets(write):
    first = write(f"time,u,v\n{A},1,0\n", "run [1]/a[1].csv")
    write(f"time,u,v\n{A},1,0\n{B},2,0\n", "run [1]/a1.csv")
    write("\0\5", "run [1]/._a1.csv")
    assert_array_equal(read_currents(first).u, [[1]])
    assert_array_equal(read_currents(first.with_name("*.csv")).u, [[1, 2]])
    write(f"time,u,v\n{B},3,0\n", "run [1]/b.csv")
    for name, message in [
        ("*.csv", r"b\.csv, line 2: same time as .*a1"),
        ("*.nc", "no file matches"),
        ("c", "no such"),
    ]:
        with pytest.raises(InputError, match=message):
            read_currents(first.with_name(name))
    with pytest.raises(InputError, match="is a folder"):
        read_currents(first.parent)


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("u,w", "1,1", "u and v, or speed and direction.*ignored 'w'"),
        ("u,v", "45,1", "u is 45, outside the plausible.*currents.u = "),
        ("u,v,depth", "1,1,-2", "down from the surface"),
        ("u,v,depth,height", "1,1,2,3", "keep one"),
        ("u,v,z", "1,1,-2", "z has no fixed meaning"),
        ("u,v,lat", "1,1,50", "only one of latitude and longitude"),
        ("u,v,lat,lon", "1,1,120,30", "swapped"),
    ],
)
def test_refusals(write, header, row, message):
    with pytest.raises(InputError, match=message):
        read_currents(write(f"time,{header}\n{A},{row}\n"))
