"""Write the files of this folder, from synthetic data. They are frozen: only release 0.1.0 may write them.

With 0.1.0 installed, and its source (commit ccad3af) in SOURCE:  python make.py SOURCE
"""

import inspect
import json
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import typer.main
from subcurrent.batch import state_file
from subcurrent.runner import Request, run_to_folder

import subcurrent
from subcurrent import kernels
from subcurrent.cli import app
from subcurrent.config.schema import groups_of, keys_of
from subcurrent.models import MODELS, find_model

HERE, WORK = Path(__file__).parent, Path("/tmp/release_0_1_0")
OUTPUT = "&output levels = 3, figures = .false. /\n"
MAPS = "&site depth = 15 /\n&inputs currents = 'maps_*.csv' /\n" + OUTPUT
REACH = "&reach banks = 'banks.csv', discharge = 50, water_level = 0 /\n&grid along = 12, across = 4 /\n"
CASES = {
    "profile": f"&run model = 'profile' /\n{MAPS}&calibration profiles = 'adcp.csv' /\n",
    "nowcast": f"&run model = 'profile' /\n{MAPS}&time segment = 86400, overlap = 43200, step = 900 /\n",
    "projection": f"&run model = 'projection' /\n{MAPS}",
    "sweep": f"&run model = 'profile' /\n{MAPS}&sweep vary = 'site.depth = 12, 18' /\n",
    "tide": "&run model = 'tide' /\n&site latitude = 52, longitude = 4, depth = 15 /\n"
    "&tide constituents = 'M2', semi_major = 0.6, semi_minor = 0.2, inclination = 0, phase = 0,\n"
    f"  predict_start = '2024-03-01', predict_end = '2024-03-02' /\n{OUTPUT}",
    "flow": f"&run model = 'flow' /\n{REACH}&inputs bed = 'depths.csv' /\n&output figures = .false. /\n",
    "bathymetry": f"&run model = 'bathymetry' /\n{REACH}&inputs velocities = 'vectors.csv' /\n"
    "&boat draught = 1 /\n&output figures = .false. /\n",
    "surf": "&run model = 'surf' /\n&beach bed = 'bed.csv' /\n&waves hm0 = 0.5, peak_period = 5, duration = 200 /\n"
    "&output levels = 3, interval = 3, figures = .false. /\n",
}


def tide(hours, site=0, share=1.0):
    phase = 2 * np.pi * hours / 12.42 + site / 5
    time = np.datetime64("2024-03-01T00") + hours.astype("m8[h]")
    u, v = share * 0.6 * np.cos(phase) + 0.01 * np.sin(77 * hours), share * 0.2 * np.sin(phase)
    return pd.DataFrame({"time": time, "lat": 52 + site / 50, "lon": 4.0, "u": u, "v": v})


def write_inputs():
    x, y = (axis.ravel() for axis in np.mgrid[5:160:10, 5:40:10])
    hours = np.arange(60)
    tables = {
        "maps_0": pd.concat(tide(hours, site) for site in (0, 1)),
        "later": pd.concat(tide(np.arange(60, 64), site) for site in (0, 1)),
        "adcp": pd.concat(tide(hours, share=(z / 15) ** (1 / 7)).assign(height=z) for z in (3, 7, 11)),
        "banks": {"bank": ["left", "left", "right", "right"], "x": [0, 160, 0, 160], "y": [40, 40, 0, 0]},
        "vectors": {"x": x, "y": y, "u": 0.5 + 0.4 * np.sin(np.pi * y / 40), "v": 0},
        "depths": {"x": x, "y": y, "depth": 1 + np.sin(np.pi * y / 40)},
        "bed": {"x": [0, 60], "z": [-2, 1]},
        "heights": {"quantity": "hm0_short", "x": [2, 6], "value": 0.5},
    }
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(WORK / f"{name}.csv", index=False, float_format="%.4f")
    for name, text in CASES.items():
        (WORK / f"{name}.nml").write_text(text)


def write_runs():
    for name in CASES:
        subcurrent.run(WORK / f"{name}.nml", WORK / name, extend=name == "nowcast")
    for name in ("nowcast", "sweep"):
        run_to_folder(WORK / f"{name}.nml", WORK / f"{name}_stopped", (), Request(part=(1, 9)), lambda *_: None)
        (WORK / f"{name}_stopped/.lock").unlink()

    def stop_once_saved(*_):
        if (WORK / "bathymetry_stopped/checkpoint/search.npz").exists():
            raise KeyboardInterrupt

    state_file._INTERVAL = 0
    with suppress(KeyboardInterrupt):
        run_to_folder(WORK / "bathymetry.nml", WORK / "bathymetry_stopped", (), Request(), stop_once_saved)


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else repr(one.default)] for one in found]


def interface():
    names = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (subcurrent, kernels)
        for name in module.__all__
    }
    return {
        "names": {name: None if name.endswith("Error") else parameters(value) for name, value in names.items()},
        "commands": {
            name: [option for one in command.params for option in one.opts]
            for name, command in typer.main.get_command(app).commands.items()
        },
        "keys": {
            model: {name: " ".join(keys_of(group)) for name, group in groups_of(find_model(model).settings).items()}
            for model in MODELS
        },
    }


def examples(source):
    return [
        {"page": page.stem, "language": language, "text": text}
        for page in (source / "README.md", *sorted(source.glob("docs/*.md")))
        for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    ]


if __name__ == "__main__":
    assert subcurrent.__version__ == "0.1.0"
    source = Path(sys.argv[1])
    WORK.mkdir()
    write_inputs()
    write_runs()
    shutil.copytree(source / "testcases/s7_twin", WORK / "s7_twin", ignore=shutil.ignore_patterns("README.md"))
    shutil.move(WORK, HERE / "work")
    for name, content in {"interface": interface(), "manual": examples(source)}.items():
        (HERE / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")
