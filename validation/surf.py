"""The surf model against measurements in flumes and on beaches."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from subcurrent.kernels.surf.coefficients import FITTED
from validation.page import Rows, print_tables, real_case
from validation.refit_surf import CASES, coefficients, errors, fit_without
from validation.scores import scatter_indices

QUANTITIES = {"hm0_short": "Short waves", "hm0_long": "Long waves", "undertow": "Undertow", "setup": "Setup"}


def _rows(heading: str, is_field: bool) -> Rows:
    yield heading, *QUANTITIES.values()
    for folder, case in CASES.items():
        if case.is_field == is_field:
            both = errors(folder, fit_without(case.site)), errors(folder, FITTED)
            cells = {name: "{:.2f} ({:.2f})".format(*(np.linalg.norm(each[name]) for each in both)) for name in both[0]}
            yield case.name, *(cells.get(name, "") for name in QUANTITIES)


def _from_the_first_gauge(case: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        gauge = Path(scratch) / "gauge.csv"
        pd.read_csv(case / "gauges.csv").iloc[:, :2].to_csv(gauge, index=False)
        return scatter_indices(case, f"waves.gauges={gauge}", "waves.gauge_x=0")


def flumes() -> Rows:
    """Scatter indices with coefficients fitted without the site, and in brackets with the defaults."""
    return _rows("Flume test", is_field=False)


def field() -> Rows:
    """Likewise on real beaches."""
    return _rows("Field case", is_field=True)


def plane_slope() -> Rows:
    """Other ways to run the test of Mase and Kirby (1992)."""
    case = real_case("mase_kirby")
    yield "Plane slope", "Long waves"
    yield "The published scheme, forced by 12 gauges", _long(scatter_indices(case, "physics.formulation=published"))
    yield "The default, forced by the first gauge alone", _long(_from_the_first_gauge(case))


def _long(indices: dict[str, float]) -> str:
    return f"{indices['hm0_long']:.2f}"


if __name__ == "__main__":
    print_tables(flumes, field, coefficients, plane_slope)
