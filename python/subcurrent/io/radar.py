"""Radar maps from any number of files as one time series for each cell."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from subcurrent.errors import InputError
from subcurrent.io.radar_file import CurrentMap, Findings, read_maps
from subcurrent.io.wording import counted, describe_span

MAX_SAMPLES = 200_000_000  # sites x samples
_SAME_PLACE = 3e-5  # degrees: what storing a longitude as float32 can change


def read_radar(pattern: Path, paths: list[Path], units: str | None) -> xr.Dataset:
    """Join the maps in `paths`, which `pattern` matched, as `read_currents` describes."""
    findings = Findings()
    maps = [one for path in paths for one in read_maps(path, units, findings)]
    if not any(one.position.size for one in maps):
        reasons = [f"{counted(count, 'vector')} {reason}" for reason, count in findings.dropped.items() if count]
        raise InputError(f"{pattern}: no usable currents: {', '.join(reasons) or 'every value is missing'}")

    times = np.unique([one.time for one in maps])
    positions, sites = _number_sites(maps)
    check_size(pattern, len(positions), len(times))
    names = dict.fromkeys(name for one in maps for name in one.values)
    if "u_error" in names or "v_error" in names:
        names |= dict.fromkeys(["u_error", "v_error"])
    data = {name: np.full((len(positions), len(times)), np.nan) for name in names}
    if any(one.depth for one in maps):
        data["depth"] = np.full_like(data["u"], maps[0].depth)
    for one, site in zip(maps, sites, strict=True):
        sample = int(np.searchsorted(times, one.time))
        repeated = ~np.isnan(data["u"][site, sample])
        earlier = {name: data[name][site[repeated], sample] for name in ("u", "v")}
        for name, values in one.values.items():
            data[name][site, sample] = values
        if "depth" in data:
            data["depth"][site, sample] = one.depth
        for name, values in earlier.items():
            # The second test finds two cells of this map at one place.
            if _differ(values, one.values[name][repeated]) or _differ(data[name][site, sample], one.values[name]):
                other = next(other.path for other in maps if other.time == one.time)
                raise InputError(
                    f"{one.path} and {other} give different currents for the same place "
                    f"{describe_span(times[[sample]])}; keep one version of that map"
                )
        findings.dropped["repeated"] += int(repeated.sum())

    report = [
        f"NetCDF radar maps, {counted(len(paths), 'file')}, {counted(len(times), 'time')} {describe_span(times)}",
        f"{counted(np.isfinite(data['u']).sum(), 'vector')} at {counted(len(positions), 'site')}",
        *dict.fromkeys(findings.notes),
        *(f"{counted(count, 'vector')} dropped ({reason})" for reason, count in findings.dropped.items() if count),
    ]
    return xr.Dataset(
        {name: (("site", "sample"), values) for name, values in data.items()},
        coords={"time": ("sample", times), "latitude": ("site", positions.real), "longitude": ("site", positions.imag)},
        attrs={"report": "; ".join(report)},
    )


def check_size(pattern: Path, sites: int, samples: int) -> None:
    """Refuse currents that would not fit in memory as a full array."""
    if sites * samples > MAX_SAMPLES:
        raise InputError(
            f"{pattern}: {sites} sites by {samples} samples exceed the limit of {MAX_SAMPLES} values; "
            "use a smaller area or a shorter period"
        )


def _differ(first: np.ndarray, second: np.ndarray) -> bool:
    return bool((np.abs(first - second) > 1e-6).any())


def _number_sites(maps: list[CurrentMap]) -> tuple[np.ndarray, list[np.ndarray]]:
    """The sorted distinct positions, and for each map the site of each vector."""
    codes, distinct = pd.factorize(np.concatenate([one.position for one in maps]))
    points = np.column_stack([distinct.real, distinct.imag])
    twins = KDTree(points).query_pairs(_SAME_PLACE, p=np.inf, output_type="ndarray")
    first = np.arange(len(distinct))
    np.minimum.at(first, twins[:, 1], twins[:, 0])
    positions, site = np.unique(distinct[first], return_inverse=True)
    return positions, np.split(site[codes], np.cumsum([one.position.size for one in maps])[:-1])
