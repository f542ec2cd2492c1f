import shutil
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[1] / "scripts" / "prepare_machine.sh"


def prepare(folder, user):
    """Run the script on a mock machine that has apt-get but no compiler and no sudo."""
    for name, body in {"id": f"echo {user}", "apt-get": f'echo "$@" >> {folder}/calls'}.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    (folder / "sh").symlink_to(shutil.which("sh"))
    return subprocess.run(
        [folder / "sh", SCRIPT, sys.executable], env={"PATH": str(folder)}, capture_output=True, text=True
    )


def test_root_gets_gfortran_installed(tmp_path):
    assert prepare(tmp_path, 0).returncode == 0
    assert (tmp_path / "calls").read_text() == "update\ninstall -y gfortran gcc\n"


def test_anyone_else_is_told_the_command(tmp_path):
    done = prepare(tmp_path, 1000)
    assert done.returncode == 1
    assert "sudo apt-get install -y gfortran gcc" in done.stderr
    assert not (tmp_path / "calls").exists()
