"""One synthetic record reads back the same from every container."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.io.forcing.series import read_mixed_layer, read_surface_forcing, read_water_depth, read_water_level
from subcurrent.io.quantities import forcing
from subcurrent.io.quantities.input import Input

TIMES = pd.date_range("2024-03-01", periods=12, freq="h")
UNITS = {
    "velocity": {"m s-1": 1, "cm/s": 0.01, "knots": 1852 / 3600, "km/h": 1 / 3.6},
    "length": {"m": 1, "centimeters": 0.01, "ft": 0.3048},
    "stress": {"N m-2": 1, "dyn/cm2": 0.1},
    "direction": {"degree": 1, "radians": 180 / np.pi},
}
ANYWHERE = {"latitude": None, "longitude": None}


def record(kind, random):
    """The columns of each quantity in SI, how to read them, and what should come back."""
    wind, size = random.normal(0, 5, (TIMES.size, 2)) @ [1, 1j], random.uniform(1, 15, TIMES.size)
    u, v, speed, coming, going = forcing.NAMED_WIND
    toward = np.degrees(np.arctan2(wind.real, wind.imag)) % 360

    def air(path, source):
        return read_surface_forcing(path, source, is_stress=kind == "stress", **ANYWHERE)

    return {
        "components": ({u: wind.real, v: wind.imag}, air, wind),
        "from": ({speed: abs(wind), coming: (toward + 180) % 360}, air, wind),
        "to": ({speed: abs(wind), going: toward}, air, wind),
        "stress": (dict(zip(forcing.WIND_STRESS[1:], (wind.real / 9, wind.imag / 9), strict=True)), air, wind / 9),
        "level": ({forcing.LEVEL: size - 8}, read_water_level, size - 8),
        "depth": ({forcing.TOTAL_DEPTH: size}, lambda *given: read_water_depth(*given, **ANYWHERE), size),
        "layer": ({forcing.MIXED_LAYER[1]: size}, read_mixed_layer, size),
    }[kind]


@pytest.mark.parametrize("container", ["csv", "xlsx", "nc"])
@pytest.mark.parametrize("kind", ["components", "from", "to", "stress", "level", "depth", "layer"])
def test_any_names_units_orders_and_flags(tmp_path, write_netcdf, container, kind):
    for seed in range(6):
        random = np.random.default_rng([seed, *map(ord, container + kind)])
        columns, read, expected = record(kind, random)
        is_bad, order = random.permutation(TIMES.size) < 2, random.permutation(TIMES.size)
        hours = int(random.integers(-3, 4))
        source, stored = Input(names={}, units={}, utc_offset=hours), {}
        for quantity, values in columns.items():
            name = str(random.choice([quantity.name, *quantity.aliases.split(), *quantity.standard_names.split()]))
            unit, factor = list(UNITS[quantity.kind].items())[random.integers(len(UNITS[quantity.kind]))]
            if random.random() < 0.25:
                name = source.names[quantity.name] = f"own_{len(stored)}"
            if random.random() < 0.25:
                source.units[quantity.name], unit = unit, ""
            stored[name] = np.where(is_bad, 5e3, values / factor)[order], unit
        ending = random.choice(["_qc", "_QC", "_qc_agg", "_flag", "_quality_control"])
        stored |= {name + ending: (np.where(is_bad, 4, 1)[order], "") for name in list(stored)}
        stored = {str(name): stored[name] for name in random.permutation(list(stored))}
        local, path = (TIMES + pd.Timedelta(hours=hours))[order], tmp_path / f"record.{container}"

        if container == "nc":
            axes = str(random.choice(["time", "time station", "station time", "level time station"]))
            shape = [-1 if axis == "time" else 1 for axis in axes.split()]
            variables = {n: (axes, v.reshape(shape), {"units": u} if u else {}) for n, (v, u) in stored.items()}
            counts = (local - TIMES[0]).total_seconds().to_numpy()
            path = write_netcdf(variables | {"time": ("time", counts, {"units": "seconds since 2024-03-01"})})
        else:
            table = pd.DataFrame({f"{n} ({u})" if u else n: v for n, (v, u) in stored.items()} | {"time": local})
            if container == "csv":
                table.to_csv(path, index=False, sep=str(random.choice([",", ";", "\t"])))
            else:
                book = openpyxl.Workbook()
                for row in [list(table), *table.astype(object).to_numpy().tolist()]:
                    book.active.append(row)
                book.save(path)

        result = read(path, source)
        assert_array_equal(result["time"], TIMES[~is_bad], err_msg=str(list(stored)))
        assert_allclose(result, expected[~is_bad], atol=1e-9, err_msg=str(list(stored)))
