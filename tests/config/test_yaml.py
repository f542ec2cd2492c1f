import pytest
from config.sample import NAMELIST, YAML

RUN = "run: {model: demo}\n"


@pytest.mark.parametrize("name", ["case.yaml", "case.YML", "case.txt", "case.nml"])
def test_equals_the_namelist(load, name):
    assert load(YAML, name=name) == load(NAMELIST)


@pytest.mark.parametrize(
    "text",
    [
        f"---\n{YAML}...\n---\n",
        YAML.replace(" ", "\xa0").replace("Río\xa0at\xa0", "Río at ").replace("\xa0#", " #"),
        YAML.replace(": ", ":\t").replace("\n", " \t\n"),
        YAML.replace("'depth_mean'", "“depth_mean”").replace("-1.5", "−1.5"),
        YAML.replace("Río at 20°", ">\n    Río at\n    20°"),
    ],
)
def test_other_spellings(load, text):
    assert load(text, name="case.yaml") == load(NAMELIST)


def test_the_key_decides_the_type(load):
    settings = load("run: {model: demo, title: no}\nflow: {x: 1e-3, n: 010, y: ~, wet: off}\nfiles: {kind: off}")
    assert (settings.run.title, settings.files.kind) == ("no", "off")
    assert (settings.flow.x, settings.flow.n, settings.flow.y, settings.flow.wet) == (1e-3, 10, None, False)


def test_aliases_and_empty_values(load):
    flow = load(RUN + "files:\nflow: {x: &x 2, a: &a [*x, 3], gauges: *a}").flow
    assert flow.a == flow.gauges == (2, 3)
    assert load(RUN + "flow: {gauges: []}") == load(RUN)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("flow:\n  x: 1\n  x: 2", 4, "repeated"),
        ("flow:\nflow:", 3, "repeated"),
        ("flow:\n  maning: 0.02", 3, "did you mean 'manning'?"),
        ("flow:\n  manning: 0,027", 3, "decimal comma"),
        ("flow: {manning: 0,027}", 2, "decimal comma"),
        ("flow:\n  a: [0,5, 1,5]", 3, "decimal comma"),
        ("flow:\n  a: 1.0, 2.0", 3, "brackets"),
        ("flow:\n  a: []", 3, "needs a value"),
        ("flow:\n  x: 1/30", 3, "arithmetic"),
        ("flow:\n  x: 1:30", 3, "not a number"),
        ("flow:\n  x: .nan", 3, "NaN"),
        ("flow:\n  x: [1, 2]", 3, "one value"),
        ("flow:\n  x: {y: 1}", 3, "nested"),
        ("flow:\nx: 1", 3, "expected indented"),
        ("flow: 3", 2, "expected indented"),
        ("flow:\n  x: !!python/name:os.sep 1", 3, "tags"),
        ("files:\n  bed: *.nc", 3, "quotes"),
        ("files:\n  bed: a.csv\n    kind off", 3, "runs on"),
        ('files:\n  bed: "C:\\Users"', 3, "invalid YAML"),
        ('files:\n  bed: "\\UFFFFFFFF"', 3, "invalid YAML"),
        ("files:\n  bed: \x7f", 3, "not allowed"),
        ("---\nflow: {x: 1}", 3, "second YAML document"),
        ("flow:\n  a: &a [1, 1]\n  b: &b [*a, *a]\n  c: [*b, *b]", 4, "nested"),
        ("flow:\n  a: &a [*a]", 3, "no earlier value"),
    ],
)
def test_errors_name_line_and_cause(refusal, text, line, cause):
    message = refusal(RUN + text, name="case.yaml")
    assert f"case.yaml, line {line}, " in message
    assert cause in message


def test_tab_indents_and_a_pasted_code_fence(load):
    clean = load(RUN + "flow:\n  x: 1\n  n: 2\n", name="case.yaml")
    assert load(f"```yaml\n{RUN}flow:\n\tx: 1\n  n: 2\n```\n", name="case.yaml") == clean
