"""Each member of a sweep is the single run with its settings, however the sweep is run."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from references.compliance import assert_cf_compliant
from references.jobs import rows, write_case

import subcurrent
from subcurrent import InputError
from subcurrent.config.load import load_settings
from subcurrent.driver import runner
from subcurrent.driver.shipped_files import copy_out
from subcurrent.driver.sweeps.members import members_of
from subcurrent.models.registry import find_model
from subcurrent.progress import silent
from subcurrent.results.compare import compare_to_folder
from subcurrent.results.export.command import export
from subcurrent.results.plot import plot

CASE = """
&run model = 'profile' /
&site latitude = 52, depth = 12 /
&inputs currents = 'a.csv' /
&output figures = .false. /
"""


def case(folder: Path, sweep: str = "") -> Path:
    for name, hours in (("a.csv", range(12)), ("b.csv", range(4, 20))):
        rows = [f"2020-01-01T{hour:02}:00:00Z,{0.5 * np.sin(hour / 2):.3f},0.1\n" for hour in hours]
        (folder / name).write_text("time,u (m/s),v (m/s)\n" + "".join(rows))
    (folder / "case.nml").write_text(f"{CASE}&sweep {sweep} /\n")
    return folder / "case.nml"


def members(path: Path) -> list:
    return members_of(load_settings(path, lambda name: find_model(name).settings))


def test_members_with_unlike_times_and_levels_equal_single_runs(tmp_path):
    path = case(tmp_path, "vary = 'inputs.currents = a.csv, b.csv', 'output.levels = 5, 7'")
    result = subcurrent.run(path, tmp_path / "out")
    assert result["output_levels"].values.tolist() == [5, 7, 5, 7]
    for index, (name, levels) in enumerate((name, levels) for name in "ab" for levels in (5, 7)):
        changes = ["sweep.vary=", f"inputs.currents={tmp_path / name}.csv", f"output.levels={levels}"]
        single, member = subcurrent.run(path, overrides=changes), result.isel(member=index)
        assert member["u"].count() == single["u"].count()
        for variable in ("u", "v_std"):
            found = member[variable].sel(time=single["time"], level=single["level"], method="nearest")
            np.testing.assert_array_equal(found, single[variable])
    xr.testing.assert_equal(subcurrent.run(tmp_path / "out" / "repeat.nml"), result)
    assert [figure.name for figure in plot(tmp_path / "out", None)] == ["members.png"]
    with pytest.raises(InputError, match="is a sweep"):
        compare_to_folder(tmp_path / "out", tmp_path / "a.csv", None, False)
    with pytest.raises(InputError, match="is a sweep"):
        export(tmp_path / "out", tmp_path / "station.csv", False)
    with pytest.raises(InputError, match="sweep cannot be extended"):
        subcurrent.run(path, tmp_path / "out", extend=True)


@pytest.mark.parametrize(
    ("namelist", "key", "values", "variable"),
    [
        ("snohomish_like/flow.nml", "grid.along", ("40", "30"), "depth"),
        ("supertank_like/case.nml", "numerics.dx", ("1", "1.3"), "undertow"),
        ("fraser/case.nml", "tide.constituents", ("M2", "K1"), "semi_major"),
    ],
)
def test_other_models_with_unlike_grids(tmp_path, namelist, key, values, variable):
    path = copy_out(Path(namelist).parent.name, tmp_path).with_name(Path(namelist).name)
    result = subcurrent.run(path, tmp_path / "out", overrides=[f"sweep.vary={key} = {', '.join(values)}"])
    found = result[variable][1].values
    single = subcurrent.run(path, overrides=[f"{key}={values[1]}"])[variable].values
    np.testing.assert_array_equal(found[np.isfinite(found)], single[np.isfinite(single)])
    assert_cf_compliant(tmp_path / "out" / "result.nc")


def test_failed_members_are_marked_and_empty(tmp_path):
    vary = "'reconstruction.max_iterations = 1', 'inputs.currents = bad.csv'"
    path = case(tmp_path, f"combine = 'one_at_a_time', vary = {vary}")
    (tmp_path / "bad.csv").write_text("nothing\n")
    result = subcurrent.run(path, tmp_path / "out", overrides=["reconstruction.tolerance=1e-6"])
    assert result["member_status"].values.tolist() == [0, 2, 3]
    assert result.attrs["outcome"] == "partial"
    assert all(result[name][1:].isnull().all() for name in ("u", "flag", "status"))
    assert_cf_compliant(tmp_path / "out" / "result.nc")
    assert "bad.csv" in result["member_cause"].values[2]


def test_job_array_equals_one_run_and_notices_a_changed_file(tmp_path):
    path, out = case(tmp_path, "vary = 'inputs.currents = a.csv, b.csv'"), tmp_path / "out"
    for part in (2, 1):
        runner.run_to_folder(path, out, (), runner.Request(part=(part, 2)), silent)
    text = (tmp_path / "b.csv").read_text()
    (tmp_path / "b.csv").write_text(text.replace(",0.1\n", ",0.2\n"))
    with pytest.raises(InputError, match="have changed"):
        subcurrent.run(path, out, resume=True)
    (tmp_path / "b.csv").write_text(text)
    xr.testing.assert_equal(subcurrent.run(path, out, resume=True), subcurrent.run(path))


def test_two_ranks_equal_one(tmp_path):
    pytest.importorskip("mpi4py")
    launcher = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if not launcher:
        pytest.skip("needs mpiexec")
    path = case(tmp_path, "vary = 'physics.roughness_length = lognormal(0.005, 0.5)', members = 3")
    command = [launcher, "-n", "2", sys.executable, "-m", "subcurrent", "run", path, "-o", tmp_path / "out"]
    subprocess.run(command, check=True, timeout=120)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out" / "result.nc"), subcurrent.run(path))


def test_draws_follow_their_distribution_and_seed(tmp_path):
    def draws(count: int, seed: int) -> list[float]:
        path = case(tmp_path, f"vary = 'site.depth = lognormal(20, 0.2)', members = {count}, seed = {seed}")
        return [member.settings.site.depth for member in members(path)]

    many = draws(300, 1)
    assert (np.log(many).mean(), np.log(many).std()) == pytest.approx((np.log(20), 0.2), abs=0.03)
    assert draws(3, 1) == many[:3] != draws(3, 2)


def test_yaml_with_lists_and_ranges(tmp_path):
    (tmp_path / "case.yaml").write_text(
        "run: {model: profile}\nsite: {latitude: 52, depth: 12}\ninputs: {currents: a.csv}\nsweep:\n"
        "  combine: side_by_side\n  vary:\n"
        "    - output.depths = [1, 2], 3, []\n    - physics.modes = 4 to 6\n    - site.depth = log(10, 40, 3)\n"
    )
    found = [member.settings for member in members(tmp_path / "case.yaml")]
    values = [(one.output.depths, one.physics.modes, one.site.depth) for one in found]
    assert values == [((1, 2), 4, 10), ((3,), 5, 20), ((), 6, 40)]


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("vary = 'physics.maning = 1'", "line 6.*did you mean 'manning'"),
        ("vary = 'site.depth = 5', '6'", "not a key with its values"),
        ("vary = 'site.depth = 5, -1'", "out of range"),
        ("vary = 'physics.manning = 0,02'", "decimal point"),
        ("vary = 'site.depth = normal(5, 50)', members = 20", r"member \d+ .*out of range"),
        ("vary = 'site.depth = normal(5, 1)'", "needs members"),
        ("vary = 'site.depth = uniform(5)'", r"uniform\(least, greatest\)"),
        ("vary = 'site.depth = 5', 'site.depth = 6'", "twice"),
        ("vary = 'run.model = tide'", "cannot be varied"),
        ("vary = 'site.depth = 1 to 200', 'physics.modes = 1 to 200'", "40,000 members"),
        ("vary = 'site.depth = 5, 6', 'physics.modes = 3', combine = 'side_by_side'", "equally many"),
        ("vary = 'inputs.currents = a.csv, lost.csv'", "lost.csv"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(tmp_path, sweep, message):
    with pytest.raises(InputError, match=message):
        subcurrent.run(case(tmp_path, sweep), tmp_path / "out")
    assert not list(tmp_path.rglob("*.nc"))


def test_members_side_by_side_have_the_same_bits_after_threads_have_run(tmp_path):
    """The first run leaves a team of OpenMP threads, and each of the two copies then starts its own."""
    path = write_case(tmp_path, rows(np.arange(24), range(20)))
    subcurrent.run(path, overrides=["run.threads=2"])
    alone, shared = (
        subcurrent.run(path, overrides=["sweep.vary=site.depth = 12, 20", f"run.threads={n}"]) for n in (1, 4)
    )
    xr.testing.assert_equal(shared, alone)
