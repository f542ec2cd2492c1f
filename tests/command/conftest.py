import sys
from types import SimpleNamespace

import pytest

from subcurrent import cli


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Call the command line inside this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)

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
