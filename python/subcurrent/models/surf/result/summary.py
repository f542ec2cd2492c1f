"""A few plain lines on what a surf run will do, and on what it did."""

import numpy as np
import xarray as xr

from subcurrent.models.surf.beach import checked_bed
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.plan import make_plan
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.shore.crest import find_crest

_LITRES = 1000  # in a cubic metre
_INCIDENT = {
    "bound": "bound to the groups",
    "velocity": "from elevation and velocity",
    "array": "from the gauge array",
    "none": "none",
}


def describe(data: SurfData, settings: SurfSettings) -> list[str]:
    plan = make_plan(data, settings)
    sea = plan.sea
    crest = find_crest(checked_bed(data.bed, settings.beach.water_level), plan.x[0], sea.hm0, settings.beach.crest_x)
    source = f"from {sea.x.size} gauges" if sea.records else "in synthetic groups"
    return [
        *data.reports,
        f"Short waves: Hm0 {sea.hm0:.3g} m, peak period {sea.peak_period:.3g} s, {source}",
        f"Long waves: below {sea.split_frequency:.3g} Hz; incident ones {_INCIDENT[plan.drive.incident]}",
        _grid(plan.x, plan.zone.dt),
        *([f"Crest: {crest.z:.3g} m above still water at x = {crest.x:.4g} m"] if crest.z > 0 else []),
        f"Period: {plan.stored * plan.interval:.5g} s after a start-up of {plan.skipped * plan.interval:.3g} s",
        *(f"Warning: {warning}" for warning in sea.warnings),
    ]


def summarise(result: xr.Dataset) -> list[str]:
    def extreme(values: xr.DataArray, unit: str, sign: int = 1) -> str:
        at = values.isel(x=int(np.nanargmax(sign * values)))
        return f"{float(at):.3g} {unit} at x = {float(at['x']):.4g} m"

    time, first = result["elapsed"].to_numpy(), result.isel(x=0)
    reflection = f"; reflection offshore {float(first['reflection']):.2f}"
    if first["reflection"] > 1:
        reflection = (
            f"; {float(first['reflection']):.2f} times that height goes back out, since the surf zone makes long waves"
        )
    elif first["reflection"].isnull():
        reflection = "" if result.attrs["incident"] == "none" else ", and too small offshore to give a reflection"
    return [
        f"{_grid(result['x'].to_numpy(), result.attrs['time_step'])}; stored from {time[0]:.4g} to {time[-1]:.5g} s",
        f"Short waves: Hm0 {float(first['hm0_short']):.3g} m offshore, at most {extreme(result['hm0_short'], 'm')}",
        f"Long waves: Hm0 {float(first['hm0_long']):.3g} m offshore, at most {extreme(result['hm0_long'], 'm')}",
        f"Incident long waves: {_INCIDENT[result.attrs['incident']]}{reflection}",
        f"Setup: from {extreme(result['setup'], 'm', -1)} to {extreme(result['setup'], 'm')}",
        f"Undertow: strongest {extreme(result['undertow'].min('level'), 'm/s', -1)}",
        *(
            [f"Longshore current: strongest {extreme(along, 'm/s', np.sign(along.sum().item()))}"]
            if (along := result.get("longshore_mean")) is not None and abs(along).max() > 0
            else []
        ),
        *(_shore(result) if "shoreline" in result else []),
        *(f"Warning: {line}" for line in result.attrs["warnings"].splitlines() if line != "none"),
    ]


def _shore(result: xr.Dataset) -> list[str]:
    value = {name: field.item() for name, field in result.items() if not field.dims}
    if reason := result["runup_2"].attrs.get("comment"):
        return [f"Run-up: none, since {reason}"]
    if reason := result["overtopping"].attrs.get("comment"):
        overtopping = f"unknown, since {reason}"
    else:
        overtopping = f"{_LITRES * value['overtopping']:.3g} l/s per m, by setup and long waves alone"
    formula = value["runup_stockdon"]
    rival = "" if np.isnan(formula) else f"; Stockdon et al. (2006) give {formula:.3g} m"
    return [
        f"Shoreline: setup {value['shoreline_setup']:.2g} m on a slope of {value['beach_slope']:.2g}; swash "
        f"{value['swash_long']:.2g} m from long waves, and an estimated {value['swash_short']:.2g} m from short ones",
        f"Run-up: 2% exceed {value['runup_2']:.3g} m above still water, with a standard error of "
        f"{value['runup_2_std']:.2g} m{rival}",
        f"Overtopping of the crest, {value['crest_height']:.3g} m high at x = {value['crest_x']:.4g} m: {overtopping}",
    ]


def _grid(x: np.ndarray, dt: float) -> str:
    return f"Grid: {x.size} nodes from x = {x[0]:.4g} to {x[-1]:.4g} m, with steps of {dt:.3g} s"
