"""The surf model against measurements in flumes."""

import tempfile
from pathlib import Path

import pandas as pd

from validation.page import Rows, print_tables, real_case
from validation.scores import scatter_indices

# The folder of each case, its name on the page, and who measured it.
BEACHES = {
    "mase_kirby": ("Plane slope, forced by 12 gauges", "Mase and Kirby (1992)"),
    "boers_1c": ("Barred beach, 1C", "Boers (1996)"),
    "lip_2e": ("LIP 11D, 2E", "Roelvink and Reniers (1995)"),
}
QUANTITIES = {"hm0_short": "Short waves", "hm0_long": "Long waves", "undertow": "Undertow"}


def _cells(indices: dict[str, float]) -> list[str]:
    return [f"{indices[name]:.2f}" if name in indices else "" for name in QUANTITIES]


def _from_the_first_gauge(case: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        gauge = Path(scratch) / "gauge.csv"
        pd.read_csv(case / "gauges.csv").iloc[:, :2].to_csv(gauge, index=False)
        return scatter_indices(case, f"waves.gauges={gauge}", "waves.gauge_x=0")


def flumes() -> Rows:
    """Scatter indices with default settings."""
    yield "Flume test", "Measured by", *QUANTITIES.values()
    for case, names in BEACHES.items():
        yield *names, *_cells(scatter_indices(real_case(case)))


def plane_slope() -> Rows:
    """Other ways to run the test of Mase and Kirby (1992)."""
    case = real_case("mase_kirby")
    yield "Plane slope", "Long waves"
    yield "The published scheme, forced by 12 gauges", _long(scatter_indices(case, "physics.formulation=published"))
    yield "The default, forced by the first gauge alone", _long(_from_the_first_gauge(case))


def _long(indices: dict[str, float]) -> str:
    return f"{indices['hm0_long']:.2f}"


if __name__ == "__main__":
    print_tables(flumes, plane_slope)
