"""Run a testcase and hold its results against its expected.yaml."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from subcurrent.driver.runner import run
from subcurrent.driver.shipped_files import copy_out, testcases
from subcurrent.errors import InputError
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.text import read_text

_MOST_BYTES = 2**20  # of an expected.yaml, chosen far above any written by hand


class Expectation(BaseModel):
    """A statistic of the vector `variables` in the result of `run`, less those in `minus`, lies in `range`.

    With `over`, it is divided by the same statistic of a run with those settings too.
    """

    model_config = ConfigDict(extra="forbid")

    what: str
    run: str = "case.nml"
    set: tuple[str, ...] = ()  # as for --set, but with paths relative to the testcase
    over: tuple[str, ...] = ()
    slow: bool = False  # left out unless asked for
    variables: list[str] = Field(min_length=1)
    at: dict[str, float] = {}  # the nearest point on these coordinates
    minus: str | None = None  # a NetCDF file or another namelist
    statistic: Literal["rms", "max"]
    range: tuple[float, float]


class Expected(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format_version: Literal[1]
    checks: list[Expectation] = Field(min_length=1)


class Verdict(NamedTuple):
    expectation: Expectation
    value: float

    @property
    def passed(self) -> bool:
        return self.expectation.range[0] <= self.value <= self.expectation.range[1]


def verify(case: str, slow: bool = False) -> Iterator[Verdict]:
    """Check a folder that holds an expected.yaml, or else the shipped testcase of that name."""
    if (Path(case) / "expected.yaml").is_file():
        yield from _verify_folder(Path(case).resolve(), slow)
    elif case in testcases():
        with tempfile.TemporaryDirectory() as scratch:
            yield from _verify_folder(copy_out(case, Path(scratch)).parent, slow)
    else:
        raise InputError(f"{case} is neither a folder with an expected.yaml nor one of {', '.join(testcases())}")


def _verify_folder(folder: Path, slow: bool) -> Iterator[Verdict]:
    path = folder / "expected.yaml"
    try:
        expected = Expected.model_validate(yaml.safe_load(read_text(path, max_bytes=_MOST_BYTES)))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}") from None

    @cache
    def dataset(name: str, overrides: tuple[str, ...]) -> xr.Dataset:
        if classify(folder / name) is Kind.NETCDF:
            return xr.load_dataset(folder / name)
        with chdir(folder):
            return run(name, overrides=overrides)

    for expectation in expected.checks:
        if expectation.slow and not slow:
            continue
        try:
            value = _measure(expectation, expectation.set, dataset)
            if expectation.over:
                value /= _measure(expectation, expectation.set + expectation.over, dataset)
            yield Verdict(expectation, value)
        except KeyError as error:
            raise InputError(f"{path}: {expectation.what}: a variable or coordinate is missing: {error}") from None


def _measure(expectation: Expectation, overrides: tuple[str, ...], dataset: Callable[..., xr.Dataset]) -> float:
    """NaN, which fails every range, if the result is empty anywhere that it is compared."""
    values = dataset(expectation.run, overrides)[expectation.variables].sel(expectation.at, method="nearest")
    values = values.reset_coords(drop=True).astype(float)
    if expectation.minus:
        other = dataset(expectation.minus, ())[expectation.variables].reset_coords(drop=True)
        values = values.sel(dict(other.indexes)) - other
    squares = (values.to_dataarray().to_numpy() ** 2).sum(0)
    return float(np.sqrt(squares.mean() if expectation.statistic == "rms" else squares.max()))
