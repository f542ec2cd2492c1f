import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed, read_gauges
from subcurrent.io.quantities.input import Given, Input


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "table.csv"
        path.write_text(text)
        return path

    return write


def gauges(path, units=None, **options):
    given = Given(units, "&waves gauge_units")
    return read_gauges(path, Input(kind_units=dict.fromkeys(("length", "velocity"), given)), **options)


@pytest.mark.parametrize(
    "text",
    [
        "x,z\n0,-2\n10,0.5\n",
        "x,depth\n10,-0.5\n0,2\n",
        "Distance (m);h (cm)\n0;200,0\n10;-50\n",
        "x elevation\n0 -2\n0 -2\n5 NaN\n10 0.5\n10 NaN\n",
        "x,z,depth\n0,-2,2\n10,0.5,0\n",
    ],
)
def test_bed_forms(file, text):
    assert_allclose(read_bed(file(text))[["x", "z"]], [[0, -2], [10, 0.5]])


def test_bed_counts_gaps(file):
    assert "2 rows dropped" in read_bed(file("x,z\n0,-2\n,-1\n5,\n10,1\n")).attrs["report"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,z\n5,-1\n0,-2\n5,0\n", "line 4: same x as .*line 2.*for a wall"),
        ("x,y\n0,-2\n5,-1\n", "needs values in a column z"),
        ("x,z\n0,-2\n5,\n", "at least two"),
        ("x,z,depth\n0,8,2\n5,9,1\n", "line 2: z is not minus the depth"),
    ],
)
def test_bed_errors(file, text, message):
    with pytest.raises(InputError, match=message):
        read_bed(file(text))


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("time,b,a\n0,0.01,0.02\n0.5,0.03,0.04\n", None),
        ("t,b,a\n0.5,3,4\n0,1,2\n0,1,2\n", "cm"),
        ("Time (ms),b (cm),a [mm]\n0,1,20\n500,3,40\n", None),
        ("time_ms,b_cm,a_mm\n0,1,20\n500,3,40\n", None),
        ("Flume run 3\ntime,b,a\nms,cm,cm\n0,1,2\n500,3,4\n", None),
        ("seconds;b;a\n0;0,01;0,02\n0,5;0,03;0,04\n", None),
        ("# time (min) b a\n0 1 2\n0.00833333333 3 4\n", "cm"),
        (",b,time,a\n0,1,0,2\n1,3,0.5,4\n", "cm"),
        ("time,b,a\n2024-03-01T10:00:00Z,1,2\n2024-03-01T10:00:00.5Z,3,4\n", "cm"),
        ("date,time,b,a\n2024-03-01,23:59:59.75,1,2\n2024-03-02,00:00:00.25,3,4\n", "cm"),
        ("time,b,a\n10:00:00.0,1,2\n10:00:00.5,3,4\n", "cm"),
    ],
)
def test_gauge_forms(file, text, units):
    table = gauges(file(text), units)
    assert list(table) == ["b", "a"]
    assert_allclose(table.index, [0, 0.5], atol=1e-6)
    assert_allclose(table, [[0.01, 0.02], [0.03, 0.04]])


def test_empty_gauges_keep_their_place(file):
    table = gauges(file("time,2.4,x=3 m,g (cm),last\n0,,,1,\n1,,,-999,\n"))
    assert_allclose(table, [[np.nan, np.nan, 0.01, np.nan], [np.nan] * 4])
    assert "'2.4' has no values" in table.attrs["report"]
    assert "'g' has 1 missing" in table.attrs["report"]


def test_velocities(file):
    assert_allclose(gauges(file("time,u (cm/s),v_mm_s\n0,10,100\n1,20,200\n"), kind="velocity"), [[0.1] * 2, [0.2] * 2])


@pytest.mark.parametrize(
    ("text", "units", "message"),
    [
        ("a,b\n0,1\n", None, "no header row names .* time"),
        ("time\n0\n1\n", None, "only a time column"),
        ("time,a\n0,\n1,\n", None, "no gauge has any values"),
        ("time,a,a\n0,1,2\n", None, "two columns are named 'a'"),
        ("time,a\n0,1\n0,2\n", None, "line 3: same time"),
        ("time,a\n0,1\n,2\n", None, "line 3: the row has no time"),
        ("time,a\n0,1\nsoon,2\n", None, "line 3: time is 'soon'"),
        ("time,a\n0,1\n1,high\n", None, "line 3: a is 'high'"),
        ("time (weeks),a\n0,1\n", None, "s, ms, min"),
        ("time,a (V)\n0,1\n", None, "'V' is not a known unit"),
        ("time,a (cm),b\n0,1,2\n", None, "'b' has no unit"),
        ("time,a (cm)\n0,1\n", "mm", "&waves gauge_units is 'mm'"),
        ("time,a (cm)\ns,mm\n0,1\n", None, "contradicts"),
        ("# units: cm\ntime,a\n0,1\n", None, "speaks of cm"),
    ],
)
def test_gauge_errors(file, text, units, message):
    with pytest.raises(InputError, match=message):
        gauges(file(text), units)


@pytest.mark.parametrize("case", ["mase_kirby", "boers_1c", "lip_2e"])
def test_real_beds(real_data, case):
    bed = read_bed(real_data / "cases" / case / "bed.csv")
    assert bed["z"].iloc[0] < 0 < bed["z"].max()
