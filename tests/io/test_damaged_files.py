"""No bytes give a traceback or a hang. Each file goes the way of a user's: through a namelist and a model's readers."""

import json
import random
import signal
import warnings
from contextlib import contextmanager, suppress
from datetime import datetime

import numpy as np
import openpyxl
import pytest
import rasterio
import xarray as xr

from subcurrent.config.load import load_settings
from subcurrent.errors import InputError
from subcurrent.models.registry import find_model

PATIENCE = 10  # s of processor time: a thousand times a usual read, and far less than a quadratic one of a long run
RUN = 100_000
PIECES = [*(bytes([byte]) for byte in b"\n\r\0,; \t\"'#%&=()[]{}-+.:/019eE\x81\xa0\xff"), b"", b"NaN", b"1e400"]
PIECES += [b"-999", b"9" * 30, b"null", b"[]", b"\xff\xff\xff\x7f", "²٣１".encode(), b"time", b"cm/s", b" since "]
RUNS = [b" ", b"(", b"[", b'"', b"1", b"a", b"\n", b",", b"1 ", b"1-", b"1,", b"_", b"<", b"#", b"% ", b"\xf1"]

A, B = "2024-03-13T10:00Z", "2024-03-13T11:00Z"
OTHERS = {
    "u.csv": f"time,u,v\n{A},0.5,0.1\n{B},0.4,0.2\n",
    "bed.csv": "x,z\n0,-5\n100,1\n",
    "banks.csv": "bank,x,y\nleft,0,9\nleft,90,9\nright,0,0\nright,90,0\n",
    "file.grd": "Coordinate System = Cartesian\n 2 2\n 0 0 0\n ETA= 1 0 90\n ETA= 2 0 90\n ETA= 1 1 1\n ETA= 2 9 9\n",
}
MODELS = {
    "profile": "&run model='profile' / &site depth=20, latitude=50 / &inputs currents='u.csv' /",
    "surf": "&run model='surf' / &beach bed='bed.csv' / &waves hm0=1, peak_period=8 /",
    "storm": "&run model='surf' / &beach bed='bed.csv' /",
    "gauged": "&run model='surf' / &beach bed='bed.csv' / &waves gauge_x=0, 10 /",
    "bathymetry": "&run model='bathymetry' / &reach banks='banks.csv', discharge=5, water_level=3 /"
    "&inputs velocities='v.csv', z_kind='depth', piv_y='up' /",
}
OTHERS["v.csv"] = "x,y,u,v\n5,2,1,0\n50,4,1,0\n80,6,1,0\n"
LINES = [{"type": "LineString", "coordinates": [[1000, y], [1090, y]]} for y in (1000, 1009)]
LLUV = (
    '%CTF: 1.00\n%FileType: LLUV tots "CurrentMap"\n%TimeStamp: 2024 03 13  10 00 00\n%TimeZone: "UTC" +0.000 0\n'
    "%TableType: LLUV TOT4\n%TableColumnTypes: LOND LATD VELU VELV VFLG UQAL VQAL\n%TableRows: 2\n%TableStart:\n"
    "3.0 50.0 10 20 0 1 1\n3.1 50.0 12 18 0 1 1\n%TableEnd:\n%End:\n"
)


def maps(path):
    velocity = (("time", "lat", "lon"), np.full((2, 1, 2), 0.5), {"units": "m/s"})
    time = ("time", [0, 1], {"units": "hours since 2024-03-13"})
    data = xr.Dataset({"u": velocity, "v": velocity}, {"time": time, "lat": [50.0], "lon": [3.0, 3.1]})
    data.to_netcdf(path, format="NETCDF3_CLASSIC")


def sheet(path):
    book = openpyxl.Workbook()
    for row in (["time", "level"], [datetime(2024, 3, 13, 10), 0.5], [datetime(2024, 3, 13, 11), 0.2]):
        book.active.append(row)
    book.save(path)


def raster(path):
    shape = {"width": 9, "height": 2, "count": 1, "dtype": "float32"}
    with rasterio.open(path, "w", "GTiff", transform=rasterio.Affine(10, 0, 0, 0, -5, 10), **shape) as file:
        file.write(np.ones((1, 2, 9), "float32"))


FILES = {
    "table": ("profile", "inputs.currents", f"# A\ntime,u (cm/s),v (cm/s),qc\n{A},50,10,1\n{B},40,,4\n"),
    "spaces": ("profile", "inputs.wind", "date time speed dir\n- - kt deg\n13/03/2024 10:00 5 NE\n"),
    "counts": ("profile", "inputs.water_level", "time (days since 2024-03-13);level (m NAP)\n0,5;0,25\n"),
    "NDBC": (
        "profile",
        "inputs.wind",
        "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n2024 03 13 10 00 80 3\n",
    ),
    "NOOS": ("profile", "inputs.water_level", "# Unit : waterlevel\n# Timezone : GMT\n202403131000 0.5\n"),
    "LLUV": ("profile", "inputs.currents", LLUV),
    "NetCDF": ("profile", "inputs.currents", maps),
    "sheet": ("profile", "inputs.water_level", sheet),
    "bed": ("surf", "beach.bed", "east (m);north (m);z (ft NAVD88)\n0;0;-9,5\n1.000,5;9;2\n"),
    "gauges": ("gauged", "waves.gauges", "time,a (cm),b_cm\nms,cm,cm\n0,1,2\n500,2,\n"),
    "tide": ("surf", "beach.water_level", "time (h),level\n0,0.5\n1,0.2\n"),
    "states": ("storm", "storm.states", f"time,hs,tp,angle\n{A},1,8,5\n{B},2,9,0\n"),
    "spectrum": ("storm", "waves.spectrum", "f,S\n0.1,1\n0.2,0.5\n"),
    "banks": ("bathymetry", "reach.banks", OTHERS["banks.csv"]),
    "GeoJSON": (
        "bathymetry",
        "reach.banks",
        json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": one} for one in LINES]}),
    ),
    "Delft3D grid": ("bathymetry", "reach.banks", OTHERS["file.grd"]),
    "Delft3D depths": ("bathymetry", "inputs.soundings", "1 1 -999 1 1 -999\n-999 -999 -999\n"),
    "xyz": ("bathymetry", "inputs.soundings", "5 2 1.5\n50 4 1.2\n"),
    "GeoTIFF": ("bathymetry", "inputs.soundings", raster),
    "PIVlab": ("bathymetry", "inputs.velocities", "PIVlab\nFRAME: 1\nx [m],y [m],u [m/s],v [m/s]\n5,2,1,0\n9,4,1,0\n"),
    "tracks": ("bathymetry", "inputs.velocities", "track,time,x,y\na,0,5,2\na,5,9,2\na,10,14,3\na,15,19,3\n"),
    "namelist": ("surf", None, MODELS["surf"] + "\n&reading units = 'bed.z = m' ! heights\n/"),
}


@contextmanager
def patience():
    def stop(*_):
        pytest.fail("the reader hangs")

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.fixture(params=FILES)
def subject(request, tmp_path):
    """The bytes of a good file, and a function that reads others in its place."""
    model, key, content = FILES[request.param]
    for name, text in (OTHERS | {"case.nml": MODELS[model]}).items():
        (tmp_path / name).write_text(text)
    path = tmp_path / ("file.dat" if key else "case.nml")
    path.write_text(content) if isinstance(content, str) else content(path)
    overrides = [f"{key}={path}"] if key else []

    def read(data):
        path.write_bytes(data)
        with patience(), warnings.catch_warnings(action="ignore"):
            settings = load_settings(tmp_path / "case.nml", lambda name: find_model(name).settings, overrides)
            find_model(settings.run.model).load(settings)

    read(good := path.read_bytes())
    return good, read


def damaged(data, generator):
    for _ in range(generator.randint(1, 3)):
        start, piece = generator.randrange(len(data) + 1), generator.choice([*PIECES, generator.randbytes(2)])
        lines = data.splitlines(keepends=True) or [b""]
        data = generator.choice(
            [
                data[:start] + piece + data[start + len(piece) :],
                data[:start] + piece + data[start + generator.randrange(5) :],
                data[:start] + piece + data[start:],
                data[:start],
                b"".join(generator.choices(lines, k=len(lines))),
            ]
        )
    return data


@pytest.mark.parametrize("count", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_damaged_files_give_data_or_an_input_error(subject, count):
    good, read = subject
    generator = random.Random(count)
    for _ in range(count):
        with suppress(InputError):
            read(damaged(good, generator))


@pytest.mark.parametrize("count", [1, pytest.param(len(RUNS), marks=pytest.mark.slow)])
def test_long_runs_of_one_piece_do_not_hang(subject, count):
    good, read = subject
    generator = random.Random(len(good))
    for piece in generator.sample(RUNS, count):
        start = generator.choice([0, len(good), *generator.choices(range(len(good)), k=4)])
        with suppress(InputError):
            read(good[:start] + piece * RUN + good[start:])
