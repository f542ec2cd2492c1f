import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
QUICK = "setup-args=-Doptimization=0"  # the build is on trial here, and not the kernels' speed
PIP = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--target"]

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not (ROOT / ".git").exists(), reason="a source archive is made from a git checkout"),
]


def assert_runs_from_elsewhere(site, folder):
    # -S keeps an editable install of the project out of the way; the dependencies come from this process's path.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *sys.path])}
    folder.mkdir()
    for arguments in (["init", "profile"], ["init", "s7_twin"], ["run", "s7_twin/case.nml"]):
        subprocess.run(
            [sys.executable, "-S", site / "bin/subcurrent", *arguments], cwd=folder, env=environment, check=True
        )
    assert (folder / "s7_twin/results/case/figures/profiles.png").exists()
    assert list(site.glob("subcurrent/kernels/_baseline*"))


def test_a_wheel_built_from_the_source_archive(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", f"-C{QUICK}", "--outdir", tmp_path, ROOT], check=True
    )
    subprocess.run([*PIP, tmp_path / "site", *tmp_path.glob("*.whl")], check=True)
    assert_runs_from_elsewhere(tmp_path / "site", tmp_path / "work")


def test_a_git_url(tmp_path):
    subprocess.run([*PIP, tmp_path / "site", f"--config-settings={QUICK}", f"git+{ROOT.as_uri()}"], check=True)
    assert_runs_from_elsewhere(tmp_path / "site", tmp_path / "work")
