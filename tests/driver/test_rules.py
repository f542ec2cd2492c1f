"""Every cell of the manual's table of what a run does with its folder, on real folders."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from references.jobs import rows, write_case

from subcurrent import InputError
from subcurrent.driver.batch import identity
from subcurrent.driver.rules import OPTIONS, RULES, Found, Request
from subcurrent.driver.runner import run_to_folder
from subcurrent.progress import silent

PAGE = (Path(__file__).parents[2] / "docs/batch.md").read_text()
HEAD, _, *BODY = (
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in re.search(r"^\| The folder holds.*?\n\n", PAGE, re.DOTALL | re.MULTILINE)[0].strip().splitlines()
)
COLUMNS = [" ".join(re.findall(r"--(\w+)", cell)) for cell in HEAD[1:]]
CELLS = {(Found(row[0]), options): word for row in BODY for options, word in zip(COLUMNS, row[1:], strict=True)}


def test_the_manual_shows_the_table_of_the_code():
    assert {(found, name): row[k].value for found, row in RULES.items() for k, name in enumerate(OPTIONS)} == CELLS
    assert len(CELLS) == len(Found) * len(OPTIONS)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A namelist of two pieces, with a folder beside it for each row of the table."""
    namelist = write_case(tmp_path_factory.mktemp("rules"), rows(np.arange(72), [0]))

    def make(found, *overrides, **options):
        run_to_folder(namelist, namelist.with_name(found.name), overrides, Request(**options), silent)

    make(Found.OWN_WORK, part=(1, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(identity, "version", lambda _: "0.0.1")
        make(Found.OUTDATED_WORK, part=(1, 2))
    make(Found.NEARLY_OWN_WORK, "run.title=other", part=(1, 2))
    make(Found.OTHER_WORK, "site.depth=16", part=(1, 2))
    make(Found.OWN_RESULT)
    make(Found.OTHER_RESULT, "time.end=2024-03-03")
    doomed = shutil.copytree(namelist.with_name("OTHER_RESULT"), namelist.with_name("DOOMED_RESULT"))
    shutil.copytree(namelist.with_name("OWN_WORK") / "checkpoint", doomed / "checkpoint")
    return namelist


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}


@pytest.mark.parametrize(("found", "options"), CELLS, ids=lambda value: getattr(value, "name", value))
def test_each_cell(case, tmp_path, found, options):
    folder = shutil.copytree(case.with_name(found.name), tmp_path / "out")
    request = Request(**{name: (2, 2) if name == "part" else True for name in options.split()})
    action, before = CELLS[found, options], contents(folder)
    if action == "refuse":
        with pytest.raises(InputError, match="--overwrite"):
            run_to_folder(case, folder, (), request, silent)
        assert contents(folder) == before
        return
    result, summary, _ = run_to_folder(case, folder, (), request, silent)
    assert (contents(folder) == before) == (action == "keep")
    if request.part and action != "keep":
        assert f"and {1 if action == 'discard' else 2} are done" in summary[-1]
        result = run_to_folder(case, folder, (), Request(resume=True), silent).result
    elif action in ("use", "discard"):
        assert ("1 of 2 pieces from the checkpoint" in summary[-1]) == (action == "use")
    if result is not None:
        assert result.sizes["time"] == 72
        assert ("extending" in result.attrs["history"]) == (action == "extend")
        assert not (folder / "checkpoint").exists()


@pytest.mark.parametrize("pair", ["overwrite extend", "overwrite part", "extend part"])
def test_options_that_have_no_column_are_refused(case, tmp_path, pair):
    request = Request(**{name: (1, 2) if name == "part" else True for name in pair.split()})
    with pytest.raises(InputError, match="--overwrite"):
        run_to_folder(case, tmp_path / "out", (), request, silent)
    assert not (tmp_path / "out").exists()


def test_work_on_another_instruction_set_is_kept_for_it(case, tmp_path, monkeypatch):
    folder = shutil.copytree(case.with_name("OWN_WORK"), tmp_path / "out")
    monkeypatch.setattr(identity, "instruction_set", lambda: "another")
    with pytest.raises(InputError, match="it was started by"):
        run_to_folder(case, folder, (), Request(resume=True), silent)


def test_overwrite_gets_past_a_damaged_record_and_result(case, tmp_path):
    folder = shutil.copytree(case.with_name("DOOMED_RESULT"), tmp_path / "out")
    for name in ("checkpoint/checkpoint.json", "result.nc"):
        (folder / name).write_text("{")
    assert run_to_folder(case, folder, (), Request(overwrite=True), silent).result.sizes["time"] == 72
