"""Whatever release 0.1.0 offered or stored still works. stored/release_0_1_0/make.py wrote the data, with 0.1.0."""

import inspect
import json
import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer.main
import xarray as xr
import yaml
from references.jobs import assert_same

from subcurrent import __version__, run
from subcurrent.cli.commands import app
from subcurrent.config.load import load_settings
from subcurrent.config.schema import groups_of, keys_of
from subcurrent.driver.batch.checkpoint import Checkpoint
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.result import read_result
from subcurrent.models.registry import MODELS, find_model
from subcurrent.results.verify import Expected

STORED = Path(__file__).parent / "stored/release_0_1_0"
INTERFACE, MANUAL = (json.loads((STORED / f"{name}.json").read_text()) for name in ("interface", "manual"))
WRITTEN_IN = "/tmp/release_0_1_0"
RUNS = ["profile", "projection", "tide", "flow", "bathymetry", "surf", "sweep"]

pytestmark = pytest.mark.filterwarnings("ignore:&reach water_level has no effect")  # which 0.1.0 passed over


@pytest.fixture
def work(tmp_path, monkeypatch):
    """The user's folder as 0.1.0 left it, with the absolute paths in its texts pointing to this copy."""
    shutil.copytree(STORED / "work", tmp_path, dirs_exist_ok=True)
    for path in (*tmp_path.glob("*/repeat.nml"), *tmp_path.glob("*/checkpoint/checkpoint.json")):
        path.write_text(path.read_text().replace(WRITTEN_IN, str(tmp_path)))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def examples(*languages):
    return [one for one in MANUAL if one["language"] in languages]


def load(path, *overrides):
    return load_settings(Path(path), lambda name: find_model(name).settings, overrides)


def succeeds(command, *arguments):
    done = command(*arguments)
    assert done.status == 0, (arguments, done.err, done.out)
    return done.out


@pytest.mark.parametrize(("name", "before"), INTERFACE["names"].items(), ids=list(INTERFACE["names"]))
def test_a_public_name_takes_its_old_arguments(name, before):
    value, (module, _, own) = pkgutil.resolve_name(name), name.rpartition(".")
    assert own in sys.modules[module].__all__
    if before is None:
        assert issubclass(value, Exception)
        return
    now = dict(inspect.signature(value).parameters)
    for place, (argument, kind, default) in enumerate(before):
        assert kind != "POSITIONAL_OR_KEYWORD" or list(now)[place] == argument
        assert now[argument].kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        assert default in (None, repr(now[argument].default))
    added = [now[argument] for argument in now.keys() - {argument for argument, *_ in before}]
    assert [one for one in added if one.default is one.empty and one.kind != one.VAR_KEYWORD] == []


def test_commands_keep_their_options():
    commands = typer.main.get_command(app).commands
    for name, options in INTERFACE["commands"].items():
        assert set(options) <= {option for one in commands[name].params for option in one.opts}


def test_namelists_keep_their_keys():
    for model, groups in INTERFACE["keys"].items():
        for group, keys in groups.items():
            assert set(keys.split()) <= set(keys_of(groups_of(find_model(model).settings)[group]))


@pytest.mark.parametrize("example", examples("python"), ids=lambda one: one["page"])
def test_a_python_example_prints_numbers(work, capsys, example):
    exec(example["text"], {})
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed


@pytest.mark.parametrize("example", examples("fortran"), ids=lambda one: one["page"])
def test_a_namelist_example_is_valid(work, example):
    named = re.search(r"model = '(\w+)'", example["text"])
    model = named[1] if named else example["page"] if example["page"] in MODELS else "profile"
    Path("example.nml").write_text(example["text"])
    assert load("example.nml", f"run.model={model}").run.model == model


def test_the_yaml_examples_are_understood(work):
    settings, expected = (one["text"] for one in examples("yaml"))
    Path("case.yaml").write_text(settings)
    Path("case.nml").write_text(next(one["text"] for one in examples("fortran") if one["page"] == "namelists"))
    assert load("case.yaml") == load("case.nml")
    # This one shows every option at once, and so fits no result.
    assert Expected.model_validate(yaml.safe_load(expected)).checks[0].at == {"level": 0.5}


def test_the_example_tables_are_read(work):
    currents, radials = (one["text"] for one in examples("") if one["page"] == "formats")
    Path("currents.csv").write_text(currents)
    np.testing.assert_allclose(read_currents(Path("currents.csv"))["u"].to_numpy().ravel(), [0.388, 0.214], 1e-6)
    Path("radials.csv").write_text(radials)
    Path("case.nml").write_text("&run model = 'profile' /\n&site depth = 15 /\n&inputs radials = 'radials.csv' /")
    assert sorted(find_model("profile").read(load("case.nml")).currents["time"].dt.minute.values.ravel()) == [0, 10]


def test_the_commands_of_the_shell_examples_run(work, command):
    """Each `subcurrent` in them, with the shell's variables filled in. The batch system and make are left out."""
    for name, source in {"case": "profile", "field": "profile", "reach": "bathymetry"}.items():
        shutil.copytree(source, f"results/{name}")
    Path("surveys").mkdir()
    shutil.copy("bed.csv", "surveys/may.csv")
    time, x = np.arange(0, 300, 0.25), np.array([0, 2.5, 3.5])
    waves = sum(0.05 * np.cos(2 * np.pi * f * (time[:, None] - x / 4)) for f in (0.18, 0.2, 0.22))
    pd.DataFrame(waves, pd.Index(time, name="time"), ["a", "b", "c"]).to_csv("gauges.csv")
    pd.read_csv("adcp.csv").drop(columns=["lat", "lon"]).to_csv("adcp.csv", index=False)
    surf = "&run model = 'surf' /\n&waves gauges = 'gauges.csv' /\n&output figures = .false. /"
    variables = {'"$namelist"': "case.nml", '"$output"': "job", '"$@" &': "", "$SLURM_ARRAY_TASK_ID": "1"}
    count = 0
    for example in examples("sh", "bash"):
        if example["page"] in ("batch", "namelists"):
            Path("case.nml").write_text(surf if example["page"] == "namelists" else Path("nowcast.nml").read_text())
            shutil.move("results/case", f"results/before_{count}")
        for line in re.findall(r"(?:^ *|')subcurrent ([^#'\n]*)", example["text"], re.MULTILINE):
            for variable, value in variables.items():
                line = line.replace(variable, value)
            succeeds(command, *shlex.split(line))
            count += 1
            if line.startswith("init"):  # "name your files in it"
                Path("bay/case.nml").write_text(Path("nowcast.nml").read_text().replace("maps_", "../maps_"))
        if example["page"] in ("batch", "namelists"):
            shutil.rmtree("results/case", ignore_errors=True)
            shutil.copytree("profile", "results/case")
    assert count == 10


@pytest.mark.parametrize("name", RUNS)
def test_a_result_opens_whole_and_is_drawn(work, command, name):
    xr.testing.assert_identical(read_result(work / name), xr.load_dataset(work / name / "result.nc"))
    succeeds(command, "plot", name)
    assert any(Path(name).glob("figures/*.png"))


@pytest.mark.parametrize(
    ("name", "measurements", "most_rms", "export"),
    [
        ("profile", "adcp.csv", 0.15, "a.csv --latitude 52 --longitude 4"),
        ("projection", "adcp.csv", 0.15, "a.csv --latitude 52 --longitude 4"),
        ("tide", "adcp.csv", np.inf, "a.csv"),  # its phase is not the mooring's
        ("flow", "depths.csv", 0.15, "a.grd"),
        ("bathymetry", "depths.csv", 0.5, "a.geojson"),
        ("surf", "heights.csv", 0.1, "a.csv --x 10"),
    ],
)
def test_a_result_is_compared_and_exported(work, command, name, measurements, most_rms, export):
    """The currents are about 0.4 m/s rms, the depths 1.7 m and the waves 0.5 m."""
    succeeds(command, "compare", name, measurements)
    assert 0 <= pd.read_csv(f"{name}/comparison.csv")["rms"].iloc[-1] < most_rms
    succeeds(command, "export", name, *export.split())
    assert len(re.findall(r"\d\.\d", Path(export.split()[0]).read_text())) > 20


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_repeated(work, name):
    """A regression check, wide enough for a better model: a quarter of the field's own rms."""
    before, now = read_result(work / name), run(f"{name}/repeat.nml")
    assert set(before.variables) <= set(now.variables)
    field = {"bathymetry": "depth", "surf": "hm0_short"}.get(name, "u")
    if name == "surf":  # the model chooses its own nodes
        now = now[[field]].interp(x=before["x"], kwargs={"fill_value": "extrapolate"})
    assert now[field].shape == before[field].shape
    assert np.nanmean((now[field].values - before[field].values) ** 2) < np.nanmean(before[field] ** 2) / 4**2


def test_a_calibration_is_applied(work):
    stored = read_result(work / "profile")
    applied = run("profile.nml", overrides=["calibration.profiles=", "calibration.file=profile/calibration.json"])
    plain = run("profile.nml", overrides=["calibration.profiles="])
    assert abs(applied.u - stored.u).mean() < abs(plain.u - stored.u).mean() / 4


def test_a_testcase_passes_its_expected_yaml(work, command):
    assert "8 of 8 checks passed" in succeeds(command, "verify", "s7_twin")


@pytest.mark.parametrize(
    "lacking", [[], ["u_std", "misfit"]], ids=["as stored", "without variables of a later release"]
)
def test_a_nowcast_is_extended(work, lacking):
    before = read_result(work / "nowcast")
    if lacking:
        before.drop_vars(lacking).to_netcdf("nowcast/result.nc")
    shutil.copy("later.csv", "maps_1.csv")
    for _ in range(2):
        result = run("nowcast.nml", "nowcast", extend=True)
        assert result.attrs["earlier_versions"] == "0.1.0"
    whole = run("nowcast.nml")
    assert set(result.variables) == set(whole.variables)
    assert result.sizes["time"] == before.sizes["time"] + 4
    np.testing.assert_array_equal(result.u[:, :40], before.u[:, :40])
    np.testing.assert_allclose(result.u[:, -4:], whole.u[:, -4:], atol=0.01)
    assert result.u_std[:, -4:].notnull().all()
    assert result.u_std[:, :40].isnull().all() == bool(lacking)


def test_checkpoints_open():
    for name in ("nowcast", "sweep"):
        folder = STORED / f"work/{name}_stopped"
        with Checkpoint(folder, Checkpoint(folder).identity().digest).open(0) as piece:
            assert 0.5 < piece.u.max() < 0.7
    assert {"x", "costs", "factors"} == set(Checkpoint(STORED / "work/bathymetry_stopped").search_state().load())


@pytest.mark.parametrize("name", ["nowcast", "sweep", "bathymetry"])
def test_a_stopped_run_is_resumed_to_the_result_of_one_release(work, name):
    result = run(f"{name}.nml", f"{name}_stopped", resume=True)
    assert_same(result, run(f"{name}.nml", "uninterrupted"))
    assert result.attrs["subcurrent_version"] == __version__
    assert "The checkpoint was from subcurrent 0.1.0" in Path(f"{name}_stopped/summary.txt").read_text()


def test_a_finished_run_is_left_as_it_is(work, command):
    before = Path("tide/result.nc").read_bytes()
    assert "had finished already" in succeeds(command, "run", "tide.nml", "-o", "tide", "--resume")
    assert command("run", "tide.nml", "-o", "tide", "--resume", "--set", "site.depth=16").status == 2
    assert Path("tide/result.nc").read_bytes() == before
