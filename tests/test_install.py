"""The package as a user gets it, each time in a new environment. `make test-install` builds the wheel first."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import typer.main
from requirements import oldest, requirements

from subcurrent.cli.commands import app
from subcurrent.models.registry import MODELS

ROOT = Path(__file__).parents[1]
WORK = ROOT / "tests/stored/release_0_1_0/work"
FLANG = next(filter(None, map(shutil.which, ("flang", "flang-new", "flang-22", "flang-new-19"))), None)
# For each model: measurements, a bound on the rms error against them, and exports.
TOUR = {
    "profile": ("adcp.csv", 0.15, ["profile.csv --latitude 52 --longitude 4"]),
    "projection": ("adcp.csv", 0.15, ["projection.csv --latitude 52 --longitude 4"]),
    "tide": ("adcp.csv", 1.0, ["tide.csv"]),  # its phase is not the mooring's
    "flow": ("depths.csv", 0.15, ["flow.grd"]),
    "bathymetry": ("depths.csv", 0.5, ["path.geojson --crs EPSG:32610"]),
    "surf": ("heights.csv", 0.1, ["surf.csv --x 10"]),
}

pytestmark = pytest.mark.slow
needs_git = pytest.mark.skipif(not (ROOT / ".git").exists(), reason="these sources come from a git checkout")


def call(*arguments, status=0, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == status, f"{arguments}\n{done.stdout[-5000:]}\n{done.stderr[-5000:]}"
    return done.stdout + done.stderr


class Environment:
    """A new virtual environment, whose commands find no program outside it."""

    def __init__(self, folder):
        self.root = folder / "venv"
        self.work = shutil.copytree(WORK, folder / "work")
        call(sys.executable, "-m", "uv", "venv", "--python", sys.executable, self.root)

    def install(self, *arguments, **variables):
        path = os.pathsep.join([str(self.root / "bin"), os.environ["PATH"]])
        uv = [sys.executable, "-m", "uv", "pip", "install", "--python", self.root]
        call(*uv, *arguments, env=os.environ | {"PATH": path} | variables)

    def call(self, *arguments, status=0, **variables):
        variables |= {"PATH": str(self.root / "bin"), "HOME": str(self.work), "SUBCURRENT_DATA": "none"}
        variables |= {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
        return call(*arguments, status=status, cwd=self.work, env=variables)

    def instruction_sets(self):
        return self.call("python", "-c", "import subcurrent.kernels.extension as e; print(*e.supported_sets())").split()

    def libraries(self):
        """The files of Fortran's and OpenMP's libraries in a process that has run every model."""
        script = f"import subcurrent\nfor m in {list(MODELS)}: subcurrent.run(m + '.nml')\n"
        maps = self.call("python", "-c", script + "print(open('/proc/self/maps').read())")
        return set(map(Path, re.findall(r" (/.*/lib(?:gfortran|quadmath|g?omp)[^/\n]*)$", maps, re.MULTILINE)))

    def tour(self):
        for name in typer.main.get_command(app).commands:
            assert f"Usage: subcurrent {name}" in self.call("subcurrent", name, "--help")
        assert "Missing argument" in self.call("subcurrent", "run", status=2)
        for model in MODELS:
            measurements, most_rms, exports = TOUR[model]
            self.call("subcurrent", "init", model, f"template_{model}")
            assert "Ready to run" in self.call("subcurrent", "check", f"{model}.nml")
            self.call("subcurrent", "run", f"{model}.nml", "--set", "output.figures=.true.")
            result = self.work / "results" / model
            assert any(result.glob("figures/*.png"))
            self.call("subcurrent", "compare", result, measurements)
            assert 0 <= pd.read_csv(result / "comparison.csv")["rms"].iloc[-1] < most_rms
            for export in exports:
                self.call("subcurrent", "export", result, *export.split())
                assert len(re.findall(r"\d\.\d", (self.work / export.split()[0]).read_text())) > 20


@pytest.fixture
def user(tmp_path):
    yield (environment := Environment(tmp_path))
    shutil.rmtree(environment.root)


@pytest.fixture
def wheel():
    return next(ROOT.glob("dist/*manylinux*.whl"), None) or pytest.skip("`make wheel` builds the wheel")


def test_the_wheel_needs_no_compiler_nor_its_libraries(user, wheel):
    user.install("--only-binary", ":all:", wheel, PATH=str(user.root / "bin"))
    user.tour()
    libraries = user.libraries()
    assert [library for library in libraries if not library.is_relative_to(user.root.resolve())] == []
    own = {library.name.partition("-")[0] for library in libraries if library.parent.name == "subcurrent.libs"}
    assert own >= {"libgfortran", "libgomp"}


def test_the_lower_bounds(user, wheel):
    pinned = map(oldest, requirements("dependencies", "geo", "waves", "mpi"))
    user.install(wheel, *pinned, *requirements("test"))
    user.tour()
    formats = [ROOT / "tests/io", ROOT / "tests/results"]  # where the extras and most of the libraries are used
    user.call("python", "-m", "pytest", "-q", "-p", "no:cacheprovider", "-m", "not slow", *formats)


@needs_git
def test_the_source_archive_with_the_oldest_tools_and_a_plain_compiler(user, tmp_path):
    compiler = tmp_path / "gfortran"
    refusal = 'case "$*" in *-fopenmp*|*-mavx*) echo "unknown option" >&2; exit 1;; esac'
    compiler.write_text(f'#!/bin/sh\n{refusal}\nexec {shutil.which("gfortran")} "$@"\n')
    compiler.chmod(0o755)
    call(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", tmp_path, ROOT)
    user.install(*map(oldest, requirements("build-system")), "ninja")
    quick = "setup-args=-Doptimization=0"  # the build is on trial here, and not the kernels' speed
    user.install("--no-build-isolation", "-C", quick, *tmp_path.glob("*.tar.gz"), FC=str(compiler))
    assert user.instruction_sets() == ["baseline"]
    assert "runs only baseline" in user.call("subcurrent", "run", "tide.nml", status=2, SUBCURRENT_ISA="avx2")
    assert [library for library in user.libraries() if "omp" in library.name] == []
    assert "8 of 8 checks passed" in user.call("subcurrent", "verify", "s7_twin")


@needs_git
@pytest.mark.skipif(not FLANG, reason="flang is not installed")
def test_a_git_url_with_flang(user):
    user.install(f"subcurrent @ git+{ROOT.as_uri()}", FC=FLANG)
    cases = ["s7_twin", "shelf_twin", "rhine", "kootenai_like", "supertank_like"]  # one for each kernel
    assert re.search(r"\b(\d\d+) of \1 checks passed", user.call("subcurrent", "verify", *cases))
