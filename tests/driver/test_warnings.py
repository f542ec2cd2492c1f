"""A setting that cannot act is reported in the same words by every way of running."""

import warnings

import numpy as np
import pytest
from references.jobs import rows, write_case

import subcurrent
from subcurrent.config.schema import Idle
from subcurrent.driver.runner import check
from subcurrent.models.currents.profile.settings import ProfileSettings

LINE = "&output levels has no effect in deep water"


@pytest.fixture
def case(tmp_path, monkeypatch):
    """With one made-up rule, so that only the reporting is tested."""
    monkeypatch.setattr(
        ProfileSettings,
        "idle_rules",
        lambda self: [Idle(self.site.depth not in (8, 9), "in deep water", "output", "levels")],
    )
    return write_case(tmp_path, rows(np.arange(24), [0]))


def test_the_command_prints_it_and_keeps_it_in_the_summary(case, command):
    assert command("check", case).out.count(f"Warning: {LINE}\n") == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error", subcurrent.InputWarning)
        assert command("run", case, "-o", "out").out.count(f"Warning: {LINE}\n") == 1
    assert LINE in case.with_name("out").joinpath("summary.txt").read_text()
    assert "Warning" not in command("check", case, "--set", "site.depth=9").out


def test_python_calls_warn_once_at_the_callers_line(case):
    table = rows(np.arange(24), [0])[["time", "u", "v"]]
    settings = {"output": {"levels": 4}}
    with pytest.warns(subcurrent.InputWarning) as caught:
        subcurrent.run(case)
        subcurrent.run(case, case.with_name("out"))
        subcurrent.current_profiles(table, water_depth=15, latitude=52, settings=settings)
    assert [one.filename for one in caught if str(one.message) == LINE] == [__file__] * 3


@pytest.mark.parametrize(
    ("levels", "vary", "count"),
    [
        (4, "site.depth = 12, 14", 1),
        (4, "site.depth = 8, 14", 0),
        (21, "site.depth = 12, 14", 0),
        (21, "output.levels = default, 5", 1),
    ],
)
def test_a_sweep_warns_of_a_given_or_varied_key_that_acts_in_no_member(case, levels, vary, count):
    lines = check(case, [f"output.levels={levels}", f"sweep.vary='{vary}'"])
    assert lines.count(f"Warning: {LINE}") == count
