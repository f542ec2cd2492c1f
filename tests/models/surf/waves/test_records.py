import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_gauges
from subcurrent.models.surf.waves.bands import peak_frequency
from subcurrent.models.surf.waves.records import clean_records, level_warnings

TIME = np.arange(4800) / 16
X, DEPTH = [0, 10, 20], [3, 2, 1]
NOISE = np.random.default_rng(0).normal(size=TIME.size)


def table(time=TIME):
    waves = {name: 0.2 * np.cos(1.5 * time - i) + 0.1 * np.cos(1.73 * time + i) for i, name in enumerate("abc")}
    return pd.DataFrame(waves, index=time)


def changed(rows, columns, values):
    result = table()
    result.iloc[rows, columns] = values
    return result


def test_sound_records_are_only_sorted():
    records = clean_records(table(), [10, 20, 0], [2, 1, 3])
    assert (records.names, records.kept, records.warnings) == (("c", "a", "b"), (2, 0, 1), ())
    assert_allclose([records.x, records.depth], [X, DEPTH])
    assert_allclose(records.elevation, table()[["c", "a", "b"]].T, atol=1e-12)
    assert records.dt == 1 / 16


@pytest.mark.parametrize(
    ("records", "warning"),
    [
        (table(TIME + 0.005 * np.r_[0, NOISE[1:-1], 0]), "uneven"),
        (table(TIME + 0.025 * np.r_[0, np.sin(1e3 * NOISE[1:-1]), 0]), "uneven"),
        (table(np.delete(TIME, [5, 100, 101, 102])), "4 missing rows"),
        (changed(slice(100, 110), 1, np.nan), "'b' at x = 10 m: 10 values filled"),
        (changed([160, 900, 901], 1, 50.0), "3 spikes removed, the first at 10 s"),
    ],
)
def test_repairs(records, warning):
    records = clean_records(records, X, DEPTH)
    assert warning in records.warnings[0]
    assert_allclose(records.elevation, table().T, atol=2e-3)


def test_empty_rows_at_the_start_are_cut():
    assert clean_records(changed(slice(160), slice(3), np.nan), X, DEPTH).start == 10


@pytest.mark.parametrize(
    ("rows", "values", "fault"),
    [
        (slice(None), np.nan, "has no values"),
        (slice(None), 0.3, "is constant"),
        (slice(None), 0.002 * NOISE, "only noise"),
        (slice(None), 1e-5 * TIME, "only noise"),
        (slice(1600, None), 0.0, "stuck at 0 m from 100 to"),
        (slice(1600, 1761), np.nan, "no values from 100 to 110 s"),
        (slice(None, None, 2), np.nan, "lacks 50%"),
    ],
)
@pytest.mark.parametrize("column", [0, 1])
def test_dead_gauges_are_left_out(rows, values, fault, column):
    records = clean_records(changed(rows, column, values), X, DEPTH)
    assert records.kept == (1 - column, 2)
    assert fault in records.warnings[0]


def test_still_water_before_the_waves_is_not_stuck():
    assert not clean_records(changed(slice(400), slice(3), 0.0), X, DEPTH).warnings


def test_swash_is_kept_and_land_is_not():
    records = clean_records(table(), X, [3, 0.05, -0.1])
    assert records.kept == (0, 1)
    assert "above still water" in records.warnings[0]


@pytest.mark.parametrize(
    ("records", "x", "message"),
    [
        (table(), [0, 10], "gauge_x has 2 positions, but the records have 3 gauges"),
        (table(), [0, 10, 10], "both 'b' and 'c' at x = 10"),
        (table() * 100, X, "cm or mm, set &waves gauge_units"),
        (table() * [1, 100, 1], X, "'b' .* cm or mm"),
        (table() * 0, X, "no gauge is usable"),
        (table(TIME[:10]), X, "too short"),
        (table(TIME[:800]), X, "too short"),
        (table(np.delete(TIME, slice(1600, 1761))), X, "from 100 to 110 s"),
        (table(np.append(TIME, 1e9)), X, "no working gauge has values from 300"),
        (changed(slice(1600, 1761), slice(3), np.nan), X, "from 100 to 110 s"),
    ],
)
def test_errors(records, x, message):
    with pytest.raises(InputError, match=message):
        clean_records(records, x, DEPTH[: len(x)])


def test_breaking_waves_need_no_repair(real_data):
    gauges = read_gauges(real_data / "cases/mase_kirby/gauges.csv")
    x = np.array([0, 2.4, 3.4, 4.4, 5.4, 5.9, 6.4, 6.9, 7.4, 7.9, 8.4, 8.9])
    records = clean_records(gauges, x, 0.47 - x / 20)
    assert not records.warnings
    assert_allclose([peak_frequency(record, records.dt) for record in records.elevation], 1, rtol=0.2)


@pytest.mark.parametrize(
    ("offset", "water_level", "words"),
    [
        (0, 0.8, []),
        (0.8, 0.8, []),
        (3, 0, []),
        (0.8, 0, ["set water_level = 0.8"]),
        (TIME / 1000 - 0.15, 0, ["rises by 0.3 m"]),
    ],
    ids=["from still water", "in the datum", "from the bed", "contradicting", "tide"],
)
def test_a_mean_level_that_contradicts_the_water_level(offset, water_level, words):
    warnings = level_warnings(clean_records(table().add(offset, axis=0), X, DEPTH), water_level)
    assert len(warnings) == len(words)
    assert all(part in warning for part, warning in zip(words, warnings, strict=True))
