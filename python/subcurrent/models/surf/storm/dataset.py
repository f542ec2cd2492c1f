"""What is kept of each sea state, and the result of a series."""

import re

import numpy as np
import scipy
import xarray as xr

from subcurrent.arraytypes import Real
from subcurrent.errors import InputError
from subcurrent.io.mosaic import Mosaic
from subcurrent.io.wording import counted, describe_span
from subcurrent.models.surf.files import SurfData
from subcurrent.models.surf.settings import SurfSettings
from subcurrent.models.surf.storm.states import State, States
from subcurrent.models.work import Pieces

STATUSES = ("complete", "calm", "missing", "failed")
_LONGEST_STEP = 1.5  # of the usual step, chosen: a state does not stand for the rest of a longer one
_SECOND = np.timedelta64(1, "s")

# By a field of the state: (name, units, long_name)
_GIVEN = {
    "level": ("water_level", "m", "still water in the datum of the bed"),
    "hm0": ("hm0", "m", "significant height of the waves at the bed's first point"),
    "peak_period": ("peak_period", "s", "their peak period"),
    "direction": ("direction", "degree", "their mean direction of travel, from the shore-normal"),
    "spread": ("spread", "degree", "their directional spread"),
    "lost": ("energy_dropped", "1", "share of the given energy that does not travel shoreward"),
}
# From its run, and 0 in a calm. name: (units, long_name)
_SCALARS = {
    "runup_2": ("m", "level above still water that 2% of run-ups exceed"),
    "runup_2_std": ("m", "standard error of runup_2, and of total_water_level"),
    "runup_stockdon": ("m", "runup_2 by the formula of Stockdon et al. (2006)"),
    "shoreline_setup": ("m", "mean level of the shoreline above still water"),
    "swash_long": ("m", "significant swash of the long waves"),
    "swash_short": ("m", "significant swash of the short waves, as estimated"),
    "overtopping": ("m2 s-1", "mean discharge over the crest by setup and long waves, without short waves"),
}
_MEANS = {
    "hm0_short": ("m", "significant height of the short waves"),
    "hm0_long": ("m", "significant height of the long waves"),
    "setup": ("m", "mean surface above still water"),
    "longshore_mean": ("m s-1", "depth-mean current along the shore, toward positive wave directions"),
}
_DERIVED = {
    "total_water_level": ("time", "m", "still water plus runup_2, in the datum of the bed"),
    "duration": ("time", "s", "time for which the state stands"),
    "bed": ("x", "m", "height of the bed in its own datum"),
    "x": ("x", "m", "distance shoreward"),
    "threshold": ("threshold", "m", "a level in the datum of the bed"),
    "chance": ("threshold time", "1", "chance that the total water level reaches the threshold"),
    "chance_reached": ("threshold", "1", "chance that it does so in any state"),
    "duration_reached": ("threshold", "s", "time for which the total water level is at or above the threshold"),
}


def piece_of(state: State, result: xr.Dataset | None, x: Real) -> xr.Dataset:
    """Two arrays, since each variable of a checkpoint's file costs time."""
    scalars = np.full(len(_SCALARS), 0.0 if state.status == "calm" else np.nan)
    means, warnings = np.full((len(_MEANS), x.size), np.nan, np.float32), list(state.warnings)
    if result is not None:
        scalars[:] = [result[name].item() for name in _SCALARS]
        means[:] = [np.interp(x, result["x"], result[name], np.nan, np.nan) for name in _MEANS]
        warnings += [line for line in result.attrs["warnings"].splitlines() if line != "none"]
    numbers = np.concatenate([[getattr(state, field) for field in _GIVEN], scalars])
    attrs = {"status": state.status, "cause": state.cause or "none", "warnings": "\n".join(warnings) or "none"}
    return xr.Dataset({"numbers": ("number", numbers), "means": (("mean", "x"), means)}, attrs=attrs)


def join_states(states: States, data: SurfData, settings: SurfSettings, x: Real, pieces: Pieces) -> Mosaic:
    times = states.table["time"].to_numpy()
    numbers = np.empty((len(_GIVEN) + len(_SCALARS), times.size))
    means, attrs = np.empty((len(_MEANS), times.size, x.size), np.float32), []
    for index in range(times.size):
        with pieces(index) as piece:
            numbers[:, index], means[:, index] = piece["numbers"], piece["means"]
            attrs.append(dict(piece.attrs))
    status = np.array([STATUSES.index(own["status"]) for own in attrs], np.int8)
    is_known = status <= STATUSES.index("calm")
    if not is_known.any() and all(own.get("refused", 1) for own in attrs):
        worst = int(status.argmax())
        raise InputError(f"no sea state can run; {describe_span(times[[worst]])}: {attrs[worst]['cause']}")

    described = {name: rest for name, *rest in _GIVEN.values()} | _SCALARS
    layout = {name: ("time", *rest) for name, rest in described.items()}
    layout |= {name: ("time x", *rest) for name, rest in _MEANS.items()} | _DERIVED
    fields = dict(zip(described, numbers, strict=True)) | dict(zip(_MEANS, means, strict=True))
    steps, bed = np.diff(times) / _SECOND, data.bed.sort_values("x")
    usual = np.sort(steps)[(steps.size - 1) // 2]
    fields |= {"x": x, "bed": np.interp(x, bed["x"], bed["z"])}
    fields["duration"] = np.append(np.where(steps > _LONGEST_STEP * usual, usual, steps), usual)
    fields["total_water_level"] = fields["water_level"] + fields["runup_2"]
    fields |= reaching(np.unique(settings.storm.threshold or bed["z"].max()), fields)
    result = xr.Dataset(
        {
            name: (dims.split(), fields[name], {"units": units, "long_name": text})
            for name, (dims, units, text) in layout.items()
        },
        {"time": ("time", times, {"standard_name": "time", "axis": "T"})},
    )
    result["x"].attrs |= {"axis": "X", "standard_name": "projection_x_coordinate"}
    flags = {"flag_values": np.arange(len(STATUSES), dtype=np.int8), "flag_meanings": " ".join(STATUSES)}
    result["status"] = "time", status, {"long_name": "what became of the state"} | flags
    causes = np.array([own["cause"] for own in attrs], object)
    result["cause"] = "time", np.where(causes == "none", "", causes), {"long_name": "why the state has no result"}
    is_reached = fields["total_water_level"] >= fields["threshold"][:, None]
    first = np.where(is_reached.any(1), (times[is_reached.argmax(1)] - times[0]) / _SECOND, np.nan)
    result["first_reached"] = "threshold", first, {"units": "s", "long_name": "from the first state until that happens"}

    warnings = [*data.warnings, *states.warnings, *_gathered(attrs, times)]
    if blank := int((is_known & np.isnan(fields["runup_2"])).sum()):
        warnings.append(f"the model ends at a wall and gives no run-up in {counted(blank, 'state')}")
    if gaps := int((steps > _LONGEST_STEP * usual).sum()):
        warnings.append(f"the series has {counted(gaps, 'gap')}, which the durations leave out")
    result.attrs = {
        "title": "Surf zone through a series of sea states",
        "references": "Smith and Svendsen (1996), Modeling time- and depth-varying currents at SUPERTANK",
        "outcome": "complete" if is_known.all() else "partial" if is_known.any() else "failed",
        "formulation": settings.physics.formulation,
        "sea_states": np.int32(times.size),
        "sea": "\n".join(states.notes) or "none",
        "warnings": "\n".join(warnings) or "none",
    }
    return Mosaic(result)


def reaching(threshold: Real, fields: dict[str, Real]) -> dict[str, Real]:
    """The error of run-up is mostly the model's on this beach, so all states share it and their chances do not add."""
    above, error = fields["total_water_level"] - threshold[:, None], fields["runup_2_std"]
    chance = np.where(error == 0, above >= 0, scipy.special.ndtr(above / np.where(error > 0, error, np.nan)))
    return {
        "threshold": threshold,
        "chance": chance,
        "chance_reached": np.fmax.reduce(chance, 1),
        "duration_reached": (above >= 0) @ fields["duration"],
    }


def _gathered(attrs: list[dict[object, str]], times: np.ndarray) -> list[str]:
    """One line for each kind of warning or failure, whatever its numbers."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for index, own in enumerate(attrs):
        lines = own["warnings"].splitlines() + [f"{own['status']}: {own['cause']}"] * (own["cause"] != "none")
        for line in lines:
            kinds.setdefault(re.sub(r"[-+]?\d[\d.e+-]*", "", line), []).append((index, line))
    kinds.pop("none", None)
    return [
        f"{found[0][1]} ({counted(len(found), 'state')}, first {describe_span(times[[found[0][0]]])})"
        for found in kinds.values()
    ]
