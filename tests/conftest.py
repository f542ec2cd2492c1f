import signal
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings
from validation.page import NoDataError, data_folder

from subcurrent import cli

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real cases and files, which is not part of the project."""
    try:
        return data_folder()
    except NoDataError as reason:
        pytest.skip(str(reason))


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
