"""The command in a process of its own, where it trims its imports and leaves the figures to a painter."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import scipy

from subcurrent.results.plot import plot

CASE = Path(__file__).parents[2] / "testcases/s7_twin/case.nml"
SCRIPT = """
import os, sys, time
from subcurrent.cli import main
{prelude}
try:
    main()
finally:
    print(*(name for name, module in sys.modules.items() if module is not None))
"""
# Acts in a painter as it starts on a figure.
MEANWHILE = """
run = os.getpid()
def act(event, arguments):
    if event == "open" and os.getpid() != run and str(arguments[0]).endswith("/sections"):
        {}
sys.addaudithook(act)
"""
needs_painter = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def run(folder, prelude="", status=0):
    """The modules that the run's own process loaded. The call returns only when every process has closed its output."""
    command = [sys.executable, "-c", SCRIPT.format(prelude=prelude), "run", CASE, "-o", folder]
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == status
    assert "Warning" not in done.stderr
    assert "Traceback" not in done.stderr
    return set(done.stdout.splitlines()[-1].split())


def assert_drawn_as_by_plot(folder):
    expected = {path.name: path.read_bytes() for path in plot(folder, folder / "again")}
    assert {path.name: path.read_bytes() for path in (folder / "figures").iterdir()} == expected


@needs_painter
def test_a_plain_run_imports_only_what_it_needs_and_its_painter_draws_the_same_figures(tmp_path):
    unwanted = {"matplotlib", "utide", "pyproj", "shapely", "rich", "yaml", "dask", "wavespectra", "numpy.f2py.f2py2e"}
    unwanted |= {
        f"scipy.{name}" for name in ("signal", "stats", "optimize", "interpolate", "integrate", "spatial", "special")
    }
    assert run(tmp_path) & unwanted == set()
    assert_drawn_as_by_plot(tmp_path)


def test_the_surf_model_loads_none_of_scipys_subpackages_until_a_case_needs_them():
    script = "import sys, subcurrent.models.surf.entry; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "subcurrent.models.surf.model" in loaded
    assert {f"scipy.{name}" for name in scipy.submodules} & set(loaded) == set()


@needs_painter
def test_the_run_draws_its_figures_itself_when_a_painter_dies(tmp_path):
    assert "matplotlib" in run(tmp_path, prelude=MEANWHILE.format("os.kill(os.getpid(), 9)"))
    assert_drawn_as_by_plot(tmp_path)


@needs_painter
def test_a_stop_ends_the_painters_and_leaves_the_result_and_no_scratch(tmp_path):
    wait = "while not os.path.exists(sys.argv[-1] + '/result.nc'): time.sleep(0.01)"
    run(tmp_path, prelude=MEANWHILE.format(f"{wait}\n        os.kill(run, 15), time.sleep(1000)"), status=143)
    assert {path.name for path in tmp_path.iterdir()} - {"checkpoint"} == {"result.nc", "repeat.nml", "summary.txt"}


@pytest.mark.parametrize(("text", "overrides"), [("&waves SPECTRUM = 'a.nc' /", []), ("", ["waves.spectrum=a.nc"])])
def test_a_run_that_names_a_spectrum_keeps_dask_and_what_is_deferred_still_loads(tmp_path, text, overrides):
    pytest.importorskip("dask")
    (tmp_path / "case.nml").write_text(text, "utf-16")
    script = f"""
from pathlib import Path
from subcurrent.cli.startup import load_libraries
assert load_libraries(Path("case.nml"), {overrides})
import numpy as np, xarray as xr
np.testing.assert_equal(xr.DataArray([1.0, 2.0, 4.0]).chunk(2).sum().compute().item(), 7)
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)
