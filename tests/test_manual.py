import re
import subprocess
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


def test_the_walk_through_prints_what_it_shows(real_data, tmp_path):
    for name in ("radar", "bathymetry.nc"):
        (tmp_path / name).symlink_to(real_data / "cases" / "mid_atlantic" / name)
    namelist, commands, shown = (
        [text for page, text in blocks(language) if page == "walkthrough"] for language in ("fortran", "sh", "text")
    )
    (tmp_path / "case.nml").write_text(namelist[0])
    for command, lines in zip(commands, shown, strict=True):
        printed = subprocess.run(
            ["sh", "-ec", command], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout
        assert [line for line in lines.splitlines() if line not in printed] == []
