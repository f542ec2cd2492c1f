"""Fit the surf model's coefficients to the flumes and beaches, and score them on each site left out.

One Gauss-Newton step is taken from the present values, with derivatives from short runs. Copy its result into
`subcurrent.kernels.surf.coefficients`, and repeat until it no longer moves.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import least_squares

from subcurrent.config.load import load_settings
from subcurrent.kernels.surf.coefficients import FITTED, Coefficients
from subcurrent.models.surf import plan
from subcurrent.models.surf.entry import MODEL
from subcurrent.models.surf.settings import SurfSettings
from validation.page import Rows, print_tables, real_case
from validation.scores import at_instruments


class Case(NamedTuple):
    site: str  # cases of one site are left out together
    name: str
    is_field: bool


CASES = {
    "mase_kirby": Case("Mase and Kirby", "Plane slope, forced by 12 gauges (Mase and Kirby 1992)", False),
    "boers_1c": Case("Boers", "Barred beach, 1C (Boers 1996)", False),
    "lip_2e": Case("LIP 11D", "LIP 11D, 2E (Roelvink and Reniers 1995)", False),
    "deltaflume_t01": Case("Deltaflume 2006", "Deltaflume 2006, T01 (Delft Hydraulics, TU Delft)", False),
    "globex_a2": Case("GLOBEX", "GLOBEX A2, 1:80 (Ruessink et al. 2013)", False),
    "delilah": Case("Duck", "Duck, DELILAH (USACE FRF, NPS)", True),
    "duck94_bar": Case("Duck", "Duck94, on the bar (USACE FRF, NPS)", True),
    "egmond_mid": Case("Egmond", "Egmond, COAST3D (Utrecht University)", True),
    "agate_storm": Case("Agate", "Agate Beach, a storm (Scripps)", True),
    "agate_storm_puv": Case("Agate", "The same, forced by a gauge, without spread", True),
}
# The coefficients that are fitted, and where each is drawn to, as (value, standard deviation of its logarithm). Chosen.
PRIOR = {
    "shallow_index": (0.7, 0.3),
    "deep_index": (1.3, 0.3),
    "height_haste": (0.75, 0.5),
    "wave_drag": (2.0, 0.5),
    "swing_power": (2.0, 0.3),
    "mixing": (1.0, 0.5),
}
POWER = 24  # of each scatter index over its target in the cost, chosen so that the worst cases count most
PRIOR_WEIGHT = 0.05  # chosen: the cost of one standard deviation
STEP = 0.25  # of a standard deviation, for the derivatives
SHORT_RUN = 60  # periods of the split frequency

Errors = dict[str, NDArray]  # for each quantity, scaled so that their norm is the scatter index


def errors(case: str, coefficients: Coefficients, is_short: bool = False) -> Errors:
    folder = real_case(case)
    settings = load_settings(folder / "case.nml", lambda _: SurfSettings, [f"physics.mixing={coefficients.mixing}"])
    assert isinstance(settings, SurfSettings)
    if is_short:
        split = settings.waves.split_frequency or 0.5 / (settings.waves.peak_period or 1)
        settings = settings.changed("waves", duration=SHORT_RUN / split)
    with mock.patch.object(plan, "FITTED", coefficients):
        result = MODEL.compute(MODEL.read(settings), settings)
    return {
        str(name): (at_instruments(result, str(name), rows) - rows["value"].to_numpy()) / np.linalg.norm(rows["value"])
        for name, rows in pd.read_csv(folder / "truth.csv").groupby("quantity")
    }


def moved(start: Coefficients, steps: Sequence[float] | NDArray) -> Coefficients:
    """By a number of standard deviations for each."""
    factors = {name: np.exp(step * PRIOR[name][1]) for name, step in zip(PRIOR, steps, strict=True)}
    return replace(start, **{name: float(getattr(start, name) * factor) for name, factor in factors.items()})


def targets(case: str) -> dict[str, float]:
    """The scatter indices to reach. Measurements that do not compare with the model have none, and are not fitted."""
    rows = pd.read_csv(real_case("targets.csv")).set_index("case").loc[[f"{case}/case"]]
    return dict(zip(rows["metric"].str.removeprefix("scatter_"), rows["high"], strict=True))


@cache
def linearised(case: str, start: Coefficients) -> dict[str, tuple[NDArray, NDArray]]:
    """For each quantity, its errors and their derivatives."""
    base = errors(case, start, is_short=True)
    shifted = [errors(case, moved(start, step), is_short=True) for step in STEP * np.eye(len(PRIOR))]
    return {
        name: (values, np.column_stack([(each[name] - base[name]) / STEP for each in shifted]))
        for name, values in errors(case, start).items()
    }


def fit(cases: Sequence[str], start: Coefficients = FITTED) -> Coefficients:
    offset = np.array([np.log(getattr(start, name) / value) / width for name, (value, width) in PRIOR.items()])
    terms = [(*linearised(case, start)[name], unit) for case in cases for name, unit in targets(case).items()]

    def misfits(steps: NDArray) -> NDArray:
        units = np.array([np.linalg.norm(values + slopes @ steps) / unit for values, slopes, unit in terms])
        return np.append(units ** (POWER / 2), np.sqrt(PRIOR_WEIGHT) * (offset + steps))

    return moved(start, least_squares(misfits, np.zeros(len(PRIOR))).x)


def fit_without(site: str) -> Coefficients:
    return fit([name for name, case in CASES.items() if case.site != site])


def coefficients() -> Rows:
    """The present values, a new fit to all sites, and the range of the fits that leave one site out."""
    yield "Coefficient", "Present", "Refitted", "With one site left out"
    whole, others = fit(list(CASES)), [fit_without(site) for site in {case.site for case in CASES.values()}]
    for name in PRIOR:
        values = [getattr(each, name) for each in others]
        present, new = getattr(FITTED, name), getattr(whole, name)
        yield f"`{name}`", f"{present:.3g}", f"{new:.3g}", f"{min(values):.3g} to {max(values):.3g}"


if __name__ == "__main__":
    print_tables(coefficients)
