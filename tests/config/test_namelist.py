from datetime import UTC, datetime

import pytest
from config.sample import NAMELIST

RUN = "&run model='demo' /\n"
NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("x = −1.5e−3", -1.5e-3),
        ("x\xa0=\xa02.\u200b", 2),
        ("x = 2.0_dp", 2),
        ("x = 2.0_8", 2),
        ("x = 2#comment", 2),
        ("n = 1e3", 1000),
        ("n = 9007199254740993", 9007199254740993),
        ("wet = yes", True),
        ("a = 1,2,3,4", (1, 2, 3, 4)),
        ("a = 1., 2.", (1, 2)),
        ("a = 0,2.5, 4", (0, 2.5, 4)),
    ],
)
def test_numbers_are_read_as_meant(load, body, value):
    assert getattr(load(f"{RUN}&flow {body}\n/").flow, body.split()[0]) == value


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("kind = DEPTH_MEAN", "depth_mean"),
        ("kind = ‘off’", "off"),
        ("kind = “off”", "off"),
        ("kind = 'off’", "off"),
        ("kind = 'off    '", "off"),
        ("tides = m2 2*'s2'", ("M2", "S2", "S2")),
        ("start = 2024-03-01T12:00:00Z", NOON),
        ("start = 2024-03-01 12:00", NOON),
        ("start = 2024-03-01 12:00:00 UTC", NOON),
        ("start = 2024-03-01T13:30+01:30", NOON),
        ("start = '2024/3/1 12:00'", NOON),
        ("start = 2024-03-01", NOON.replace(hour=0)),
    ],
)
def test_words_and_dates_are_read_as_meant(load, body, value):
    assert getattr(load(f"{RUN}&files {body}\n/").files, body.split()[0]) == value


@pytest.mark.parametrize(
    ("written", "title"),
    [("'it''s'", "it's"), ("‘Bob’s run’", "Bob’s run"), ("'a/b ! & “c” −'", "a/b ! & “c” −"), ("010", "010")],
)
def test_strings(load, written, title):
    assert load(f"&run model=demo title={written} /").run.title == title


@pytest.mark.parametrize(
    "text",
    [
        "$run model='demo' $end\n$flow x=2 $END",
        "$run model='demo' $\n$flow x=2$end",
        "&RUN MODEL='Demo' &end\n&Flow\tX\t=\t2\t&End\n",
        "# it's\n&run ! a / b\n model='demo' # 'c\n/ ! d\n!&flow x=3 /\n&flow x=2/",
        "&run model='demo' / &flow, x=2 /",
        "Wind & waves\n&run model='demo' /\nIt's $5 for R&D\n&flow x=2 /\nThe end",
        "Wind &waves\n$HOME isn't used\n$Id: case $\n&run model='demo' /\nFor Q = 5 m3/s\n&flow x=2 /",
        "&run model='demo' /\nThe river's flow: &flow x=2 /",
        "&flow x=2 /\n&files /\n&run model='demo' /",
    ],
)
def test_no_group_is_lost(load, text):
    assert load(text) == load(f"{RUN}&flow x=2 /")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(load, encoding, newline):
    assert load((NAMELIST + "! 20°").replace("\n", newline).encode(encoding)) == load(NAMELIST)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("&files bed=out/run.nc /", 15, "would be lost"),
        ("&files bed=/data/run.nc /", 12, "would be lost"),
        ("&flow x=1/30 /", 10, "would be lost"),
        ("&flow x=1 m/s /", 12, "would be lost"),
        ("&flow x=1 / y=2", 11, "would be lost"),
        ("y=2", 1, "would be lost"),
        ("flow x=2 /", 1, "would be lost"),
        ("& flow x=2/", 1, "would be lost"),
        ("$flow x: 2 $end", 1, "would be lost"),
        ("/", 1, "would be lost"),
        ("&files bed=run#2.csv\n/", 12, "quotes"),
        ("&flow manning=0,027 /", 15, "decimal comma"),
        ("&flow n=10,000 /", 9, "thousands separator"),
        ("&flow n=10.000 /", 9, "thousands separator"),
        ("&flow n=10_000 /", 9, "not a number"),
        ("&flow a=0,027 /", 9, "decimal comma"),
        ("&flow a=0,5, 1,5 /", 9, "decimal comma"),
        ("&flow a=0,5 1 1,5 /", 9, "decimal comma"),
        ("&flow x=24*3600 /", 9, "arithmetic"),
        ("&flow x=24 * 3600 /", 9, "arithmetic"),
        ("&flow x=86400*2 /", 9, "arithmetic"),
        ("&flow x=2.5*3 /", 9, "arithmetic"),
        ("&flow x=10**3 /", 9, "arithmetic"),
        ("&flow x=10-3 /", 9, "arithmetic"),
        ("&flow x=1+2 /", 9, "arithmetic"),
        ("&flow a=1 + 2 /", 11, "arithmetic"),
        ("&flow y=1 km /", 11, "alone, in m"),
        ("&flow x=1", 1, "missing its closing '/'"),
        ("&flow x=1 &files /", 11, "missing its closing '/'"),
        ("&files bed='a.csv /\n&flow /", 12, "unclosed quote"),
        ("&files bed='it's' /", 16, "closing quote"),
        ("&flow x: 1 /", 8, "not ':'"),
        ("&flow x 1 /", 7, "key = value"),
        ("&flow x=1; y=2 /", 10, "';'"),
        ("&flow a=(/1.,2./) /", 9, "no brackets"),
        ("&flow x=1 X=2 /", 11, "repeated"),
        ("&flow a=1 a=2 /", 11, "repeated"),
        ("&flow a=1., 2. a(2)=3. /", 21, "a(2) is repeated"),
        ("&flow / &flow /", 9, "repeated"),
        ("&flow x=NaN /", 9, "NaN"),
        ("&flow x=1e999 /", 7, "too large"),
        ("&flow x=1 2 /", 11, "one value"),
        ("&flow x(1)=1 /", 7, "no subscript"),
        ("&flow a(0)=1 /", 7, "subscript"),
        ("&flow a(1:2)=1 2 3 /", 18, "more values"),
        ("&flow a(5)=1 /", 7, "a(4) has no value"),
        ("&flow a=999999999999*1 /", 9, "repeat count"),
        ("&flow n=1.5 /", 7, "whole number"),
        ("&flow wet=tomorrow /", 11, "logical"),
        ("&files bed=my bed.csv /", 15, "quotes"),
        ("&files bed='' /", 8, "empty"),
        ("&files start='01/02/2024' /", 8, "year first"),
        ("&files start=2024-02-30 /", 8, "day is out of range"),
        ("&files start=2024-03-01T12.5 /", 8, "not a date"),
        ("&flwo /", 1, "did you mean &flow?"),
        ("&zzz /", 1, "&run, &flow, &files"),
        ("&flow maning=0.02 /", 7, "did you mean 'manning'?"),
        ("&flow bed='a' /", 7, "bed is a key of &files"),
        ("&flow manning=3 /", 7, "> 0 and <= 0.2 s/m^(1/3)"),
        ("&flow gauges=1, 101 /", 7, "0 to 100 m"),
        ("&files kind=surfce /", 8, "did you mean 'surface'?"),
        ("&files start=2024-01-02 stop=2024-01-01 /", 1, "&files: stop is before start"),
    ],
)
def test_errors_name_place_and_cause(refusal, text, column, cause):
    message = refusal(RUN + text)
    assert f"case.nml, line 2, column {column}: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "case.nml: run.model is required"),
        ("&run model='other' /", "case.nml, line 1, column 6: unknown model 'other'"),
        ("&run modle='demo' /", "did you mean 'model'?"),
        ("&runn model='demo' /", "did you mean 'run'?"),
        ("&run model=located /", "case.nml: site.latitude is required: Latitude [degrees]"),
        (RUN + "&flow x=1\n y 2 /", "line 3, column 2: expected '=' after 'y'"),
        (RUN + "&files bed=\n kind /", "line 3, column 2: 'kind' needs '='"),
        (RUN + "&flow wet=T / &files kind=off /", "case.nml: flow.wet needs a files.kind"),
    ],
)
def test_other_errors(refusal, text, message):
    assert message in refusal(text)


def test_paths_are_relative_to_the_file(load, folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder / "home"))
    assert load(RUN + "&files bed='radar/*.nc' /").files.bed == folder / "radar/*.nc"
    assert load(RUN + "&files bed='~/a.nc' /").files.bed == folder / "home/a.nc"
    assert load(RUN + "&files bed=~a.nc /").files.bed == folder / "~a.nc"
    assert load("&run model=located / &site latitude=1 /").site.output == folder / "out"
