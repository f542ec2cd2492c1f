"""Tables as spreadsheets and people save them, and seeded properties of the parsers."""

import gzip
import tracemalloc
from contextlib import suppress
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed, read_gauges
from subcurrent.io.river.readers import read_banks, read_points, read_velocities
from subcurrent.io.text import read_text
from subcurrent.io.times import decode_times, parse_times

BED = b"x,z\n900,-2.5\n1200.5,1\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("forms") / "table.csv"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(BED, mtime=0),
        'x,z\n900,-2.5\n"1,200.5",1\n',
        "x;z\n900;-2,5\n1.200,5;1\n",
        "x;z\n900;–2,5\n1\u202f200,5;1\n",
        "x;z\n900;-2.5\n1'200.5;1\n",
        '"x\n(m)","z\n(cm)"\n900,-250\n1200.5,100\n',
        BED + b"Total,-1.5\nMean,-0.75\n,\n",
    ],
)
def test_the_same_bed(saved, content):
    assert read_bed(saved(content)).to_numpy().tolist() == [[900, -2.5], [1200.5, 1]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x;z\n900;-2\n1.200;1\n", "decimals or thousands"),
        ('x,z\n"1,200.5",1\n"2,5",2\n', "one decimal mark"),
        ('x,z\n"1\n2",1\n3,2\n', "not a number"),
        (gzip.compress(BED, mtime=0)[:-6], "cut short"),
        (gzip.compress(b"", mtime=0), "empty"),
        (gzip.compress(b"CDF\x01" + bytes(40), mtime=0), "unpack"),
        (BED[:-3], "cut short"),
    ],
)
def test_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_bed(saved(content))


def test_gauges_with_remarks_past_midnight(saved):
    table = read_gauges(saved("time,a,Remarks\n23:59:59,1,ok\n00:00:00,2,\n00:00:01,3,wet\n"))
    assert table.to_dict() == {"a": {0: 1, 1: 2, 2: 3}}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_is_refused_before_memory_is_taken(saved, pack):
    path = saved(pack(b"0" * 9_000_000))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit"):
        read_text(path, max_bytes=8_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=5, unique=True),
    st.sampled_from(["", ",", ".", " ", "\xa0", "'"]),
    st.sampled_from(";\t"),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
)
def test_numbers_round_trip_in_any_locale(saved, hundredths, thousands, separator, encoding):
    marks = str.maketrans({",": thousands, ".": "," if thousands in (".", " ", "\xa0") else "."})
    x = np.sort(hundredths) / 100
    lines = [f"x{separator}z", *(f"{value:,.2f}{separator}1".translate(marks) for value in x)]
    assert read_bed(saved("\r\n".join(lines).encode(encoding)))["x"].tolist() == x.tolist()


@given(
    st.datetimes(datetime(1900, 1, 2), datetime(2099, 1, 1)),
    st.integers(-48, 56),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S%z", "%Y/%m/%d %I:%M:%S %p %z", "%d-%b-%Y %H:%M:%S %z", "%Y%m%dT%H%M%S%z"]),
)
def test_times_round_trip(time, quarters, form):
    offset = timedelta(minutes=15 * quarters)
    text = time.replace(tzinfo=timezone(offset)).strftime(form)
    assert parse_times([text], str)[0] == np.datetime64(time.replace(microsecond=0) - offset)


PIECES = st.sampled_from([*'\n,; \t"#()-+.:/0159TZ²٣', "", "2024", "13", "mar", "pm", "NaN", "1e400", "Total", "%"])
EDITS = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 5), PIECES), min_size=1, max_size=4)


def edited(text, edits):
    for start, length, piece in edits:
        start %= len(text) + 1
        text = text[:start] + piece + text[start + length :]
    return text


@settings(max_examples=20)
@given(st.sampled_from(["2024-03-13T10:00:00+01:00", "13/03/2024 2:30 PM", "202403131430"]), EDITS)
def test_damaged_times_give_a_time_or_an_input_error(text, edits):
    text = edited(text, edits)
    for time_format in (None, "%d/%m/%Y %I:%M %p", edited("%d/%m/%Y %H:%M", edits)):
        with suppress(InputError):
            assert not np.isnat(parse_times([text], str, time_format=time_format)[0])
    with suppress(InputError):
        decode_times(np.array([1.5]), f"days since {text}", "here")


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (read_bed, "x;depth (ft)\n1.000,5;2,5\n2.000;1\n"),
        (read_gauges, "time (ms),a (cm),b (cm)\n0,1,2\n500,2,\n"),
        (read_gauges, "time a\n23:59:59 1\n00:00:00 2\n"),
        (read_banks, "bank,x,y\nleft,0,0\nleft,9,0\nright,0,5\nright,9,5\n"),
        (read_velocities, "x\ty\tspeed\tdir\n0\t1\t0,5\tNE\n2\t1\t1\t90\n"),
        (lambda path: read_points(path, "manning"), "x y n\n0 1 0.03\n2 1 0.04\n"),
    ],
)
@settings(max_examples=20)
@given(edits=EDITS, noise=st.binary())
def test_damaged_tables_give_a_value_or_an_input_error(saved, read, text, edits, noise):
    for content in (edited(text, edits), noise, b"\x1f\x8b" + noise):
        with suppress(InputError):
            read(saved(content))
