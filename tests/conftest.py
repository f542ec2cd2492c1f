import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from subcurrent import cli

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases and files, which is not part of the project."""
    folder = Path(os.environ.get("SUBCURRENT_DATA", ROOT.parent / "shared"))
    if not (folder / "cases").is_dir():
        pytest.skip(f"no real data in {folder}: set SUBCURRENT_DATA")
    return folder


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Call the command line inside this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["subcurrent", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return call


@pytest.fixture
def twin(command, tmp_path):
    assert command("init", "s7_twin").status == 0
    return tmp_path / "s7_twin"
