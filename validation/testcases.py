"""Run the shipped testcases, for the tables on synthetic data."""

from contextlib import chdir

import xarray as xr

import subcurrent
from validation.page import ROOT

TESTCASES = ROOT / "testcases"


def run_testcase(name: str, namelist: str = "case.nml", *overrides: str) -> xr.Dataset:
    """Paths in the overrides are relative to the testcase."""
    with chdir(TESTCASES / name):
        return subcurrent.run(namelist, overrides=overrides)
