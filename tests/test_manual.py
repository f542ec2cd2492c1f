import re
from pathlib import Path

import pytest

from subcurrent.config.load import load_settings
from subcurrent.models.registry import MODELS, find_model

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = rf"```{language}\n(.*?)```"
    return [(page.stem, text) for page in PAGES for text in re.findall(pattern, page.read_text(), re.DOTALL)]


EXAMPLES = [text for _, text in blocks("python") if "opendrift" not in text]  # test_opendrift.py runs that one
NAMELISTS = blocks("fortran")


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_python_examples_run_and_print_numbers(twin, capsys, example):
    exec(example, {})
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize(("page", "text"), NAMELISTS, ids=[page for page, _ in NAMELISTS])
def test_namelist_examples_are_valid(tmp_path, page, text):
    model = re.search(r"model *= *'(\w+)'", text)
    name = model[1] if model else page.partition("_")[0].replace("river", "bathymetry")
    name = name if name in MODELS else "profile"
    (tmp_path / "case.nml").write_text(text)
    settings = load_settings(tmp_path / "case.nml", lambda name: find_model(name).settings, [f"run.model={name}"])
    assert settings.run.model == name
