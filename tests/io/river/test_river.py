import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.river.readers import Hints, read_banks, read_points, read_velocities


def lines(table):
    return [rows[["x", "y"]].to_numpy() for _, rows in table.groupby("bank", sort=False)]


def test_banks_keep_their_order_through_repeats_and_mixed_labels(write):
    rows = (
        "L,9,5 r,9,0 Left,3,6 Left,3,6 RIGHT,0,0 l,0,5 island_b,4,2 island_b,5,2 island_b,5,3 island_b,4,2 island,1,1"
    )
    table = read_banks(write("bank,x,y\n" + rows.replace(" ", "\n") + "\nleft,,1"))
    left, right, *islands = lines(table)
    assert_array_equal(left, [[9, 5], [3, 6], [0, 5]])
    assert_array_equal(right, [[9, 0], [0, 0]])
    assert [ring.tolist() for ring in islands] == [[[4, 2], [5, 2], [5, 3]], [[1, 1]]]
    assert "1 row dropped" in table.attrs["report"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bank,x,y\nleft,0,1\nnorth,0,0", "line 3: the bank is 'north'"),
        ("bank,x,y\nleft,0,1\nleft,5,1", "no points on the right bank"),
        ("bank,x\nleft,5", "columns x and y"),
        ("x,y\n1,2", "no bank column"),
    ],
)
def test_unusable_banks(write, text, message):
    with pytest.raises(InputError, match=message):
        read_banks(write(text))


def test_velocities_in_set_units_without_incomplete_rows(write):
    path = write("x,y,u,v,std\n1,2,50,-20,3\n2,2,NaN,1,3\n,2,1,1,3\n3,2,-999,1,3")
    table = read_velocities(path, Hints(Input(units={"": "cm/s"})))
    assert list(table) == ["x", "y", "u", "v", "error"]
    assert_allclose(table, [[1, 2, 0.5, -0.2, 0.03]])
    assert "3 rows dropped" in table.attrs["report"]
    with pytest.raises(InputError, match="unit is wrong"):
        read_velocities(path)


def test_direction_is_where_the_water_goes(write):
    table = read_velocities(write("easting,northing,speed,direction\n0,0,2,90\n1,0,1,180"))
    assert_allclose(table, [[0, 0, 2, 0], [1, 0, 0, -1]], atol=1e-12)


@pytest.mark.parametrize(
    ("quantity", "text", "expected"),
    [
        ("depth", "x (m),y (m),depth (ft),error (ft)\n1,2,10,1", {"depth": 3.048, "error": 0.3048}),
        ("water_level", "x,y,stage\n1,2,3812.5", {"water_level": 3812.5}),
        ("bed", "x,y,z\n1,2,-4", {"bed_level": -4}),
        ("bed", "x,y,depth\n1,2,4", {"depth": 4}),
        ("bed", "x,y,depth,elevation\n1,2,4,1182", {"bed_level": 1182, "depth": 4}),
        ("manning", "x;y;n (s/m^(1/3))\n1;2;0,03\n2;2;-999\n3;2;", {"manning": 0.03}),
        ("chezy", "x,y,Chézy,error\n1,2,45,5", {"chezy": 45, "error": 5}),
    ],
)
def test_points(write, quantity, text, expected):
    table = read_points(write(text), quantity)
    assert table.to_dict("records") == [pytest.approx({"x": 1, "y": 2, **expected})]
    assert "table" in table.attrs["report"]


@pytest.mark.parametrize(
    ("quantity", "text", "message"),
    [
        ("depth", "x,y,depth\n1,2,-3", "line 2.*elevation"),
        ("depth", "x,y,z\n1,2,-3", "no depth values.*elevation"),
        ("depth", "x,y,depth\n1,2,\n,2,3\n1,,3", "no row has"),
        ("manning", "x,y,roughness\n1,2,45", "line 2.*Chézy"),
        ("chezy", "x,y,c\n1,2,rough", "line 2: chezy is 'rough'"),
    ],
)
def test_unusable_points(write, quantity, text, message):
    with pytest.raises(InputError, match=message):
        read_points(write(text), quantity)


@pytest.mark.parametrize("x", [999, 9999, -99, -999])
def test_a_coordinate_is_never_a_fill_value(write, x):
    table = read_points(write(f"x,y,depth\n{x},1,2\n0,0,3\n1,1,-999"), "depth")
    assert_allclose(table["x"], [x, 0])


@pytest.mark.parametrize("case", ["savannah", "savannah_zones", "waal"])
def test_real_cases(real_data, case):
    folder = real_data / "cases" / case
    left, right, *islands = lines(read_banks(folder / "banks.csv"))
    assert_array_equal(
        np.vstack([left, right]), np.loadtxt(folder / "banks.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    )
    assert not islands
    tables = {
        "velocities": read_velocities(folder / "velocities.csv"),
        "soundings": read_points(folder / "soundings.csv", "depth"),
    }
    for name, table in tables.items():
        assert_array_equal(table, np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1))
