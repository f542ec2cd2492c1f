"""Overrides, and settings built from Python."""

import pickle
import re
from datetime import UTC, date, datetime

import numpy as np
import pytest
from config.sample import NAMELIST, Demo, Flow, Located
from pydantic import ValidationError

from subcurrent.config.load import build_settings
from subcurrent.config.schema import Run
from subcurrent.errors import InputError

MARCH = datetime(2024, 3, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("override", "value"),
    [
        ("flow.x=1d2", 100),
        ("flow.wet = F", False),
        ("flow.gauges=2*1,3", (1, 1, 3)),
        ("flow.gauges(2)=1", (0.5, 1, 40)),
        ("flow.n=", 5),
        ("flow.gauges=", ()),
        ("files.bed=", None),
        ("files.tides=s2,k1", ("S2", "K1")),
        ("files.start=2024/03/01 00:00", MARCH),
        ("run.title=Bob's run, a/b = 2!", "Bob's run, a/b = 2!"),
        ("run.title='a ''b'''", "a 'b'"),
    ],
)
def test_overrides(load, override, value):
    group, key = re.findall(r"\w+", override)[:2]
    assert getattr(getattr(load(NAMELIST, override), group), key) == value


def test_the_last_override_wins(load):
    assert load(NAMELIST, "flow.n=1", "FLOW.N=2").flow.n == 2


def test_overrides_can_choose_the_model_and_give_required_keys(load):
    assert load("&run model=demo /", "run.model=located", "site.latitude=3").site.latitude == 3


def test_paths_outside_files_are_relative_to_the_current_folder(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = tmp_path.resolve() / "my data/*.nc"
    assert load(NAMELIST, "files.bed=my data/*.nc").files.bed == expected
    assert build_settings(Demo, {"files": {"bed": "my data/*.nc"}}).files.bed == expected


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("x=1", "group.key=value"),
        ("flow.x", "group.key=value"),
        ("flo.x=1", "did you mean &flow?"),
        ("flow.kind=off", "key of &files"),
        ("flow.x=1/30", "arithmetic"),
        ("flow.x=0,5", "decimal comma"),
        ("flow.x=1 n=2", "unexpected 'n=2'"),
        ("flow.n=0", ">= 1"),
        ("run.model=", "required"),
    ],
)
def test_bad_overrides_are_named(refusal, override, cause):
    message = refusal(NAMELIST, override)
    assert message.startswith(f"--set {override!r}: ")
    assert cause in message


def test_python_values():
    flow = {"x": np.float32(0.5), "n": np.int64(3), "wet": np.True_, "a": np.arange(2), "gauges": 4, "manning": None}
    files = {"tides": ["k1"], "start": np.datetime64("2024-03-01", "ns"), "stop": date(2024, 3, 1)}
    settings = build_settings(Demo, {"flow": flow, "files": files})
    assert settings.flow == Flow(x=0.5, n=3, wet=True, a=(0, 1), gauges=(4,))
    assert (settings.files.tides, settings.files.start, settings.files.stop) == (("K1",), MARCH, MARCH)
    assert settings == build_settings(Demo, dict(settings)) == build_settings(Demo, settings.model_dump(mode="json"))
    assert settings == pickle.loads(pickle.dumps(settings))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"flow": {"x": True}}, "flow.x: expected a number"),
        ({"flow": {"x": [1, 2]}}, "flow.x: expected a number"),
        ({"flow": {"x": np.nan}}, "flow.x: NaN"),
        ({"flow": {"x": 10**400}}, "flow.x: the number is too large"),
        ({"flow": {"a": np.ones((2, 2))}}, "flow.a: expected a number"),
        ({"flow": {"maning": 1}}, "did you mean 'manning'"),
        ({"flow": 3}, "mapping"),
        ({"files": {"start": np.datetime64("NaT")}}, "files.start"),
        ({"run": {"title": "a\nb"}}, "one line"),
        ({"run": {"model": "located"}}, "settings of 'demo'"),
        ({"run": {"threads": 2000}}, "0 to 1024"),
    ],
)
def test_bad_python_values(values, cause):
    with pytest.raises(InputError, match=cause):
        build_settings(Demo, values)


def test_classes_check_their_values_too():
    assert Demo().run.model == Demo(run=Run(threads=2)).run.model == "demo"
    for attempt in (Located, lambda: Flow(manning=1), lambda: Flow(z=1), lambda: setattr(Flow(), "x", 2)):
        with pytest.raises(ValidationError):
            attempt()
