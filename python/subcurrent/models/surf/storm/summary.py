"""A few plain lines on a series of sea states, or on the one that was run."""

import numpy as np
import xarray as xr

from subcurrent.constants import HOUR
from subcurrent.io.wording import counted, describe_span
from subcurrent.models.surf.result import summary
from subcurrent.models.surf.storm.dataset import STATUSES


def summarise(result: xr.Dataset) -> list[str]:
    notes = [line for line in result.attrs.get("sea", "").splitlines() if line != "none"]
    if "sea_states" not in result.attrs:
        return notes + summary.summarise(result)
    times, counts = result["time"].to_numpy(), np.bincount(result["status"], minlength=len(STATUSES))
    tally = ", ".join(f"{count} {word}" for count, word in zip(counts, STATUSES, strict=True) if count)
    lines = [f"Sea states: {times.size} {describe_span(times)}; {tally}", *notes]
    if (dropped := result["energy_dropped"]).max() > 0:
        lines.append(f"Energy dropped: {float(dropped.mean()):.1%} on average, and at most {float(dropped.max()):.1%}")
    for name, label in (("hm0", "Hm0"), ("runup_2", "Run-up (2%)"), ("total_water_level", "Total water level")):
        if result[name].notnull().any():
            top = result.isel(time=[int(np.nanargmax(result[name]))])
            error = "" if name == "hm0" else f" ± {top['runup_2_std'].item():.2f}"
            lines.append(f"{label}: at most {top[name].item():.2f}{error} m, {describe_span(top['time'].to_numpy())}")
    if result["total_water_level"].notnull().any():
        lines += [_reached(result.sel(threshold=level), times[0]) for level in result["threshold"].to_numpy()]
    if (discharge := result["overtopping"]).max() > 0:
        volume = float((discharge * result["duration"]).sum())
        lines.append(f"Overtopping: at most {1000 * float(discharge.max()):.3g} l/s/m, and {volume:.3g} m3/m in all")
    if unknown := int((discharge.isnull() & result["runup_2"].notnull()).sum()):
        lines.append(f"Overtopping is not known in {counted(unknown, 'state')}; run one alone to see why")
    return lines + [f"Warning: {line}" for line in result.attrs["warnings"].splitlines() if line != "none"]


def _reached(one: xr.Dataset, start: np.datetime64) -> str:
    level, chance = f"Level {float(one['threshold']):g} m", f"chance {float(one['chance_reached']):.0%}"
    if one["first_reached"].isnull():
        return f"{level}: not reached; {chance}"
    first = describe_span(np.array([start + np.timedelta64(round(float(one["first_reached"])), "s")]))
    return f"{level}: first reached {first}, for {float(one['duration_reached']) / HOUR:.3g} h in all; {chance}"
