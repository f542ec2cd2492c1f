"""&reading, and the way of assumptions and warnings to check, the summary and the result."""

import numpy as np
import pytest

import subcurrent
from subcurrent.driver.runner import check
from subcurrent.errors import InputError, InputWarning

NAMELIST = """&run model = 'profile' /
&site latitude = 52, depth = 20 /
&inputs currents = 'currents.csv', wind = 'wind.csv', water_level = 'level.csv' /
&output figures = .false. /
"""
READING = "&reading names = 'wind.wind_speed = Blow', units = 'wind = km/h', utc_offsets = 'wind = 2' /\n"
YAML = """run: {model: profile}
site: {latitude: 52, depth: 20}
inputs: {currents: currents.csv, wind: wind.csv, water_level: level.csv}
reading:
  names: [wind.wind_speed = Blow]
  units: wind = km/h
  utc_offsets: [wind = 2]
"""
OPTIONS = ["reading.names=wind.wind_speed = Blow", "reading.units=wind = km/h", "reading.utc_offsets=wind=2"]


@pytest.fixture
def case(tmp_path):
    def table(name, header, row):
        rows = [f"2024-03-01 {hour:02}:00,{row(hour)}" for hour in range(14)]
        (tmp_path / name).write_text("\n".join([f"time,{header}", *rows]))

    table("currents.csv", "u,v", lambda hour: f"{0.5 * np.cos(hour / 2):.3f},0")
    table("wind.csv", "Blow,wind_direction", lambda _: "18,270")
    table("level.csv", "level", lambda _: "3")
    for name, text in {"bare.nml": NAMELIST, "case.nml": NAMELIST + READING, "case.yaml": YAML}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_namelist_yaml_and_set_agree(case):
    lines = check(case / "case.nml", [])
    assert any("'Blow' (km/h)" in line and "from 2024-02-29T22:00" in line for line in lines)
    assert check(case / "case.yaml", []) == check(case / "bare.nml", OPTIONS) == lines


def test_findings_reach_the_summary_the_result_and_a_repeat(case):
    result = subcurrent.run(case / "case.nml", case / "out")
    assert "water_level: 'level' is in m; times are in UTC; levels count from" in result.attrs["assumptions"]
    assert "water_level_datum" in result.attrs["warnings"]
    found = [line for line in check(case / "case.nml", []) if line.startswith(("Assumed", "Warning"))]
    assert set(found) <= set((case / "out/summary.txt").read_text().splitlines())
    with pytest.warns(InputWarning, match="mean level of [+]3.00 m"):
        again = subcurrent.run(case / "out/repeat.nml")
    np.testing.assert_array_equal(again["u"], result["u"])


def test_a_sweep_keeps_the_findings_of_all_members(case):
    result = subcurrent.run(case / "case.nml", case / "out", overrides=["sweep.vary=inputs.wind_height = 4, 10"])
    assert all(f"its height is {height} m" in result.attrs["assumptions"] for height in (4, 10))
    assert "Warning: water_level: the mean level" in (case / "out/summary.txt").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "add &reading names = 'wind.wind_speed = NAME'"),
        (["reading.names=wind.wind_sped = Blow"], "did you mean 'wind_speed'"),
        ([*OPTIONS, "reading.units=water_level.water_levl = m"], "did you mean 'water_level'"),
        (["reading.names=wnd.wind_speed = Blow"], "did you mean 'wind'"),
        (["reading.names=wind.wind_speed = Gale"], "'Gale' for wind.wind_speed, but there are only"),
        (["reading.names=wind = Blow"], "write it as 'input.quantity = name'"),
        (["reading.utc_offsets=wind = 60"], "hours from -12 to 14"),
        ([*OPTIONS, "reading.units=wind.wind_speed = ft"], "use one of m/s"),
        ([*OPTIONS, "reading.units=water_level = knots"], "'knots' fits nothing"),
    ],
)
def test_faulty_entries(case, options, message):
    with pytest.raises(InputError, match=message):
        check(case / "bare.nml", options)


def test_an_entry_for_an_input_that_is_not_given(case):
    lines = check(case / "case.nml", ["reading.units=radials = cm/s"])
    assert "Warning: &reading units has no effect on radials, which names no file" in lines
