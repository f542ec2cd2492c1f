import time
from contextlib import suppress

import pytest
import yaml
from config.sample import NAMELIST, YAML, Demo
from hypothesis import given
from hypothesis import strategies as st

from subcurrent.config.load import build_settings
from subcurrent.config.render import to_namelist
from subcurrent.errors import InputError

numbers = st.floats(allow_nan=False, allow_infinity=False)
lines = st.text(st.sampled_from("'\"‘’“!#&$/=, \t\xa0\u2028") | st.characters(min_codepoint=32, codec="utf-8"))
values = st.fixed_dictionaries(
    {
        "run": st.fixed_dictionaries({"title": lines}),
        "flow": st.fixed_dictionaries(
            {
                "x": numbers,
                "y": st.none() | numbers,
                "n": st.integers(1, 2**63 - 1),
                "wet": st.booleans(),
                "a": st.lists(numbers, min_size=1, max_size=20),
            }
        ),
        "files": st.fixed_dictionaries(
            {
                "bed": st.none() | lines.map(lambda name: f"/{name}.csv"),
                "start": st.none() | st.datetimes(),
                "tides": st.lists(st.sampled_from(["m2", "K1"]), min_size=1),
            }
        ),
    }
)
pieces = st.sampled_from(
    [*"&$/=,;:*()[]{}'\"‘”!#-.~|>%?\\\n\t\xa0² 019eT", "&end", "a(2)=", "x=", "9" * 5000, "&a ", "*a"]
)
edits = st.lists(st.tuples(st.integers(0, len(NAMELIST)), st.integers(0, 4), pieces), min_size=1, max_size=4)


@given(values)
def test_round_trips(load, values):
    settings = build_settings(Demo, values)
    assert load(to_namelist(settings)) == settings
    assert load(yaml.safe_dump(settings.model_dump(mode="json")), name="case.yaml") == settings


@pytest.mark.parametrize(("text", "name"), [(NAMELIST, "case.nml"), (YAML, "case.yaml")], ids=["namelist", "yaml"])
@given(edits=edits, noise=st.binary())
def test_damaged_files_give_settings_or_an_input_error(load, text, name, edits, noise):
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    for content in (text, noise):
        with suppress(InputError):
            load(content, name=name)


@given(st.sampled_from(["flow.x=", "flow.a=", "flow.a(", "files.bed=", "files.start=", ""]), st.lists(pieces))
def test_any_override_gives_settings_or_an_input_error(load, start, pieces):
    with suppress(InputError):
        load(NAMELIST, start + "".join(pieces))


@pytest.mark.parametrize("start", ["", "&run model=demo / &flow a=", "run: {model: demo}\nflow:\n  a: "])
@pytest.mark.parametrize("piece", [" ", "9", "a", "a ", "&a ", "‘", "‘a’ ", "[", "9999*1 ", "9999* a(1)=", "\n"])
def test_long_input_takes_little_time(load, start, piece):
    began = time.process_time()
    with suppress(InputError):
        load(start + piece * (50_000 // len(piece)) + "x\n/")
    assert time.process_time() - began < 3
