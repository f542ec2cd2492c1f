import numpy as np
import pytest

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Given, Input
from subcurrent.io.radar.radials import read_radials

T0, T1 = "2024-01-01T00:00Z", "2024-01-01T01:00Z"


def in_units(unit):
    return Input(kind_units={"velocity": Given(unit, "&inputs current_units")})


@pytest.mark.parametrize(("name", "east", "north"), [("bearing", 90, 0), ("heading", 270, 180)])
def test_speed_is_positive_toward_the_radar(write, name, east, north):
    text = f"time,radial_speed,{name},error\n{T0},30,{east},4\n{T0},-20,{north},5\n{T1},0,{east},4\n{T1},9,,4\n"
    radials = read_radials(write(text), in_units("cm/s")).isel(site=0)
    expected = {"u": [0, -0.3, 0], "v": [0.2, 0, 0], "beam_x": [0, -1, -1], "beam_y": [-1, 0, 0]}
    for variable, values in (expected | {"u_error": [0.05, 0.04, 0.04]}).items():
        np.testing.assert_allclose(radials[variable], values, atol=1e-12)
    assert "1 radial dropped (no bearing); 3 radials at 1 site" in radials.attrs["report"]


def test_two_stations_meet_on_a_grid(write, tmp_path):
    write(f"time,lat,lon,velo,bear\n{T1},54.003,0.002,0.1,10\n{T1},54.005,0.001,0.2,10\n{T1},54.1,0,0.3,15\n", "a.csv")
    write(f"time,lat,lon,velo,head\n{T0},54.004,-0.002,0.4,100\n", "b.csv")
    assert read_radials(tmp_path / "*.csv").sizes["site"] == 4
    radials = read_radials(tmp_path / "*.csv", spacing=3000)
    speed = radials["u"] * radials["beam_x"] + radials["v"] * radials["beam_y"]
    np.testing.assert_allclose(speed, [[0.4, 0.1, 0.2], [0.3, np.nan, np.nan]])
    np.testing.assert_allclose(radials["latitude"], [54, 54.1], atol=1500 / 111e3)
    assert radials["time"][0, 0] < radials["time"][0, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"time,speed\n{T0},0.1\n", {}, "needs a column bearing"),
        (f"time,bearing\n{T0},10\n", {}, "no radial_speed column"),
        (f"time,speed,bearing,heading\n{T0},0.1,10,10\n", {}, "line 2: heading is not the opposite"),
        (f"time,speed,bearing\n{T0},0.1,10\n{T0},0.2,10\n", {}, "same time and bearing"),
        (f"time,speed,bearing\n{T0},0.1,\n{T1},,10\n", {}, "no row has both"),
        (f"time,speed,bearing\n{T0},0.1,10\n", {"spacing": 0}, "must be positive"),
    ],
)
def test_bad_input_is_explained(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_radials(write(text), **options)
