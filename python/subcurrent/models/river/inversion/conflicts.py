"""Each input against what all the others say.

An input is suspected of a bias, and the bias is fitted with everything else in the last step's linear problem. Its
size over its standard error is the w-test of Baarda (1968).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from subcurrent.arraytypes import Real
from subcurrent.models.river.inversion.gauss_newton import Estimate
from subcurrent.models.river.inversion.observations import SIGNIFICANT, Observations
from subcurrent.models.river.inversion.posterior import Overall, Posterior
from subcurrent.models.river.settings import BathymetrySettings
from subcurrent.models.river.site import Site

_UNTESTED = 1e-3  # chosen: with less than this share of a bias left as misfit, nothing else bears on the input
_FAR = 5  # chosen: the factor on an input beyond which the linear problem tells only the way
_WILD_ROUGHNESS = 3  # chosen: the factor on the given roughness that is doubted even without water levels


class _Suspect(NamedTuple):
    name: str
    term: str  # of the cost
    unknown: str  # the one in `Overall` that it tells most about
    effect: Real  # the fall in the term's residuals if the input is raised by a unit of bias
    shown: Callable[[float], str]  # the input with a bias added
    misfit: str = ""  # of one that is a single number


class Verdicts(NamedTuple):
    lines: list[str]  # one for each input
    warnings: list[str]


def cross_check(site: Site, posterior: Posterior, found: Estimate, settings: BathymetrySettings) -> Verdicts:
    suspects = [*_numbers(site, posterior, found.best.overall, settings), *_tables(posterior)]
    effects = [(suspect.term, suspect.effect) for suspect in suspects]
    lines, conflicts, excused = [], [], _excused(posterior.seen, found.best.overall, settings)
    for suspect, (pull, weight) in zip(suspects, found.last.biases(effects), strict=True):
        given = f"{suspect.name}: {suspect.shown(0)}"
        if not weight > _UNTESTED**2 * (suspect.effect @ suspect.effect):
            lines.append(f"{given}; nothing else tests it")
            continue
        score, called_for = abs(pull) / np.sqrt(weight), suspect.shown(pull / weight)
        if is_excused := suspect.unknown in excused:
            verdict = "too little else tests it"
        elif score < 1:  # the others' value may then be too vague to print
            verdict = f"the other inputs agree, to {score:.1f} standard errors"
        else:
            verdict = f"the other inputs call for {called_for}, {score:.1f} standard errors away"
        lines.append(f"{given}{suspect.misfit}; {verdict}")
        if not is_excused and score > SIGNIFICANT:
            conflicts.append((score, f"{suspect.name} ({suspect.shown(0)}, where the rest call for {called_for})"))
    if not conflicts:
        return Verdicts(lines, [])
    names = ", or else ".join(text for _, text in conflicts)
    advice = "; levels must share a datum" if "outlet_level" in names else ""
    return Verdicts(lines, [f"the inputs disagree by {max(conflicts)[0]:.1f} standard errors. Check {names}{advice}"])


def _excused(seen: Observations, best: Overall, settings: BathymetrySettings) -> set[str]:
    """The unknowns that only the vectors bear on, through details of the flow that the model gets roughly right."""
    is_checked = sum(map(bool, (settings.reach.discharge, seen.soundings, seen.water_levels))) > 1
    excused = set() if is_checked else {"log_discharge", "log_depth", "log_ratio"}
    if not (is_checked and seen.water_levels) and abs(best.log_roughness) < np.log(_WILD_ROUGHNESS):
        excused.add("log_roughness")
    return excused


def _numbers(site: Site, posterior: Posterior, best: Overall, settings: BathymetrySettings) -> Iterator[_Suspect]:
    """The inputs that are one number for the whole reach."""
    reach, roughness = settings.reach, float(site.roughness.mean())

    def suspect(name: str, unknown: str, expected: float, shown: Callable[[float], str]) -> _Suspect:
        index = Overall._fields.index(unknown)
        change, error = best[index] - expected, posterior.spread[index]
        stated = settings.prior.roughness_error if unknown == "log_roughness" else error
        misfit = f", fitted as {shown(change)} ({abs(change) / stated:.1f} times its error off)"
        return _Suspect(name, "overall", unknown, np.eye(len(best))[index] / error, shown, misfit)

    if given := reach.discharge:
        yield suspect("&reach discharge", "log_discharge", np.log(given), _scaled(given, "{:.4g} m3/s"))
    if (level := reach.outlet_level) is not None:
        yield suspect("&reach outlet_level", "outlet_level", level, lambda bias: f"{level + bias:.3f} m")
    name, power = ("&reach chezy", -1) if site.is_chezy else ("&reach manning", 1)
    yield suspect(name, "log_roughness", 0, _scaled(roughness**power, "{:.3g}", power))
    if settings.inputs.velocity_kind == "surface":
        ratio = posterior.seen.surface.ratio
        yield suspect("the surface ratio", "log_ratio", 0, _scaled(ratio, "{:.2f}"))


def _tables(posterior: Posterior) -> Iterator[_Suspect]:
    """What a table's rows may have wrong in common: the soundings' scale, and the water levels' slope."""
    mesh, seen = posterior.mesh, posterior.seen
    if soundings := seen.soundings:
        mean, effect = float(soundings.value.mean()), soundings.value / soundings.error
        yield _Suspect("the soundings", "soundings", "log_depth", effect, _scaled(mean, "{:.3g} m on average"))
    if levels := seen.water_levels:
        distance = levels.sampler @ mesh.grid.distance[mesh.cell_i]
        if np.ptp(distance) > mesh.grid.distance[0]:
            upstream = (np.average(distance, weights=levels.error**-2) - distance) / np.ptp(distance) / levels.error
            fall = float(upstream @ (levels.value / levels.error) / (upstream @ upstream))
            yield _Suspect(
                "the water_levels",
                "water_levels",
                "log_roughness",
                upstream,
                partial(_fall, fall),
            )


def _scaled(value: float, form: str, power: int = 1) -> Callable[[float], str]:
    """For a bias in the logarithm of this power of the value."""

    def shown(bias: float) -> str:
        if abs(bias) > np.log(_FAR):
            return "far more" if power * bias > 0 else "far less"
        return form.format(value * np.exp(power * bias))

    return shown


def _fall(fall: float, bias: float) -> str:
    return "far less" if fall + bias < 0 and bias < 0 else f"a fall of {fall + bias:.3f} m"
