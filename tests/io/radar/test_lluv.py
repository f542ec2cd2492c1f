from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.radar.radials import read_radials


def lluv(columns, rows, kind="tots", site="A", hour=10, extra=""):
    body = "\n".join(" ".join(map(str, row)) for row in rows)
    return (
        f'%CTF: 1.00\n%FileType: LLUV {kind}\n%Site: {site} ""\n%TimeStamp: 2024 03 13  {hour} 00 00\n{extra}'
        f"%TableType: LLUV\n%TableColumnTypes: {columns}\n%TableStart:\n%% a remark\n{body}\n%TableEnd:\n"
        "%TableType: rads rad1\n%TableColumnTypes: TIME\n%TableStart: 2\n 7\n%TableEnd: 2\n%End:\n"
    )


TOTALS = lluv("LOND LATD VELU VELV", [(3, 50, 10, -20)])
RADIALS = lluv("LOND LATD VELU VELV VELO BEAR VFLG", [(3, 50, -10, 0, 10, 90, 0)], "rdls")


def test_columns_units_and_zones_may_change_between_files(write, tmp_path):
    write(TOTALS.replace("\n", "\r\n"), "a.txt", "utf-16")
    extra = '%TimeZone: "EST" -5.000 0\n%UVUnits: "m/s" 1.\n'
    write(lluv("VELV VELU LATD LOND UQAL VQAL", [(0.4, 0.3, 50, 3, 0.02, 999)], hour=6, extra=extra), "b.txt")
    write(lluv("LOND LATD VELU VELV", [], hour=12), "c.txt")
    currents = read_currents(tmp_path / "*.txt").isel(site=0)
    assert_array_equal(currents.time, np.datetime64("2024-03-13T10") + np.arange(3))
    assert_allclose(currents.u + 1j * currents.v, [0.1 - 0.2j, 0.3 + 0.4j, np.nan])
    assert_allclose([currents.u_error[1], currents.v_error[1]], [0.02, np.nan])


def test_flags_and_dilution(write):
    cases = [(0, 1, 2**0.5), (2 + 16, 3, 2), (128 + 2, 1, 1), (0, 4, 1), (0, 1, 5)]
    rows = [(3, 50 + i, 10, 20, *case) for i, case in enumerate(cases)]
    currents = read_currents(write(lluv("LOND LATD VELU VELV VFLG PRIM GDOP", rows)), max_dilution=3, error=0.1)
    assert_allclose(currents.latitude, [50, 51])
    assert_allclose(currents.u_error[:, 0], [0.1, 0.1 * 1.5**0.5])
    for reason in ("flagged by VFLG 128", "flagged as failed", "with a dilution of precision above 3"):
        assert f"1 vector dropped ({reason}" in currents.attrs["report"]


def test_unlike_polar_grids_give_back_a_uniform_current(write, tmp_path):
    for site, longitude, step, angle in (("A", 0, 1.5, 5), ("B", 0.3, 2.2, 3)):
        distance, bearing = (a.ravel() for a in np.meshgrid(np.arange(1, 40, step), np.arange(0, 360, angle)))
        x, y = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
        rows = zip(longitude + distance * x / 111, distance * y / 111, -(30 * x - 10 * y), bearing, strict=True)
        write(lluv("LOND LATD VELO BEAR", rows, "rdls", site), f"{site}.ruv")
    write((tmp_path / "A.ruv").read_text(), "copy.ruv")
    radials = read_radials(tmp_path / "*.ruv", spacing=6000)
    assert radials.sizes["sample"] == 2
    assert (radials.u.count("sample") == 2).sum() > 50
    beam = radials.beam_x + 1j * radials.beam_y
    assert_allclose(radials.u + 1j * radials.v, (0.3 * beam.real - 0.1 * beam.imag) * beam, atol=1e-12)
    assert "too near their station" in radials.attrs["report"]
    write(RADIALS, "copy.ruv")
    with pytest.raises(InputError, match="same station and time"):
        read_radials(tmp_path / "*.ruv")


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_currents, RADIALS, "give it as &inputs radials"),
        (read_radials, TOTALS, "give it as &inputs currents"),
        (read_radials, RADIALS.replace("10 90", "-10 90"), "positive toward the radar"),
        (read_currents, TOTALS.partition("%TableEnd")[0], "cut short"),
        (read_currents, TOTALS.replace(" -20", ""), "line 9: expected 4 numbers"),
        (read_currents, TOTALS.replace("VELV", "VELO"), "no v among"),
        (read_currents, TOTALS.replace("03 13", "13 03"), "%TimeStamp"),
        (read_currents, TOTALS.replace("%Site: A", "%TimeZone: EST"), "hours from UTC"),
        (read_currents, TOTALS.replace("tots", "elps"), "only LLUV tots and rdls"),
    ],
)
def test_refusals(write, read, text, message):
    with pytest.raises(InputError, match=message):
        read(write(text))


@settings(max_examples=20)
@given(
    st.sampled_from([TOTALS, RADIALS]), st.integers(0, 220), st.integers(0, 6), st.text('%:\n -.019e"nif', max_size=4)
)
def test_any_edit_gives_a_value_or_an_input_error(tmp_path_factory, text, start, length, piece):
    path = tmp_path_factory.getbasetemp() / "edited.ruv"
    path.write_text(text[:start] + piece + text[start + length :])
    for read in (read_currents, read_radials):
        with suppress(InputError):
            assert read(path).attrs["report"]


@pytest.mark.parametrize(
    ("read", "name", "time", "count", "columns"),
    [
        (read_currents, "totals.txt", "2016-02-12T17", 285, (1, 0, 2, 3, 5)),
        (read_radials, "RDL_UMiami*", "2019-06-01T00", 1870, (0, 1, 2, 3, 5)),
        *((read_radials, f"RDLi*_0{hour}00.ruv", f"2019-01-01T0{hour}", None, (1, 0, 2, 3, 6)) for hour in range(3)),
    ],
)
def test_real_files(real_data, read, name, time, count, columns):
    (path,) = (real_data / "formats" / "radar").glob(name)
    rows = np.loadtxt(path, comments="%", encoding="latin-1")
    rows = rows if count else rows[rows[:, 4] == 0]
    north, east, u, v, error = rows[np.lexsort(rows.T[[columns[1], columns[0]]])].T[list(columns)]
    result = read(path)
    assert_array_equal(result.time, [np.datetime64(time)])
    assert result.u.count() == (count or len(rows))
    assert_allclose([result.latitude, result.longitude], [north, east])
    assert_allclose([result.u[:, 0], result.v[:, 0]], [u / 100, v / 100], atol=1e-3)
    assert_allclose(result.u_error[:, 0], np.where((error == 999) | (error == 0), np.nan, error / 100))
