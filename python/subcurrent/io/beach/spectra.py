"""Wave spectra from a table, or through wavespectra from the files of buoys and wave models.

`density` [m2/Hz] is on `frequency`, and on `time` if the file has times. Directions come as `direction` and `spread`
for each frequency, as in `states`, or as the axis `direction`, whose bins then sum to the density.
"""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from subcurrent.constants import HOUR
from subcurrent.errors import InputError
from subcurrent.io.beach.states import at_site, coming_from, joined, timed_table, understood, with_direction
from subcurrent.io.files import expand
from subcurrent.io.kinds import Kind, classify
from subcurrent.io.limits import MAX_LOADED_VALUES
from subcurrent.io.quantities.beach import SPECTRUM
from subcurrent.io.quantities.input import Input
from subcurrent.io.text import read_start
from subcurrent.io.wording import counted, describe_span

_ROUNDING = 1e-3  # of the highest density; chosen: a negative bin smaller than this is rounding
_NDBC_FILL = 999
_SNIFFED = 20_000  # bytes; a Spotter's header is long

# Text files by their start: the format's name, and wavespectra's reader with its arguments.
_TEXTS: dict[str, tuple[str, str, dict[str, Any]]] = {
    r"\s*SWAN\s+\d": ("SWAN", "read_swan", {"as_site": True}),
    r"#?YY(YY)? +MM +DD +hh( +mm)? +(\d*\.\d|Sep_Freq|<?\s*(alpha|r)[12]_1)": ("NDBC", "read_ndbc_ascii", {}),
    r"\s*\{.*\"(spotterId|frequencyData)\"": ("Spotter", "read_spotter", {"filetype": "json", "dd": None}),
    r"[^\n]*varianceDensity_0": ("Spotter", "read_spotter", {"filetype": "csv", "dd": None}),
}
# NetCDF files by the variables and dimensions that they have.
_NETCDF: dict[str, tuple[str, str, dict[str, Any]]] = {
    "efth freq": ("wavespectra", "read_wavespectra", {}),
    "efth frequency direction": ("WAVEWATCH III", "read_ww3", {}),
    "density frequency direction": ("SWAN", "read_ncswan", {}),
    "d2fd": ("ERA5", "read_era5", {}),
    "spectral_wave_density": ("NDBC", "read_ndbc", {"directional": False}),
}
# NDBC's text files are alike inside, so only their names tell densities from directions.
_NDBC_PARTS = {
    "density": r"^\w{5}w\d|\.(data_spec|swden)",
    "direction": r"^\w{5}d\d|\.swdir(?!2)",
    "r1": r"^\w{5}j\d|\.swr1",
    "other": r"^\w{5}[ik]\d|\.sw(dir|r)2",
}


def read_spectra(pattern: Path, source: Input, site: int | None = None) -> xr.Dataset:
    """`site` counts from 1."""
    paths = expand(pattern)
    parts = {part: [path for path in paths if re.search(name, path.name)] for part, name in _NDBC_PARTS.items()}
    extra = [path for part, some in parts.items() if part != "density" for path in some if _is_ndbc_text(path)]
    if not (paths := [path for path in paths if path not in extra]):
        raise InputError(f"{pattern} holds NDBC's directions; give a pattern that takes in the densities too")
    spectra = joined(paths, lambda path: _read(path, source, site))
    if extra:
        if not (parts["direction"] and parts["r1"]):
            raise InputError(f"{pattern}: NDBC's directions need the files of both alpha1 (d) and r1 (j)")
        direction, r1 = (
            joined(parts[part], lambda path: _read(path, source, site))["density"].reindex_like(spectra)
            for part in ("direction", "r1")
        )
        r1 = r1 / 100 if r1.max() > 1 else r1  # the yearly files hold hundredths
        spectra = spectra.assign(direction=direction, spread=_spread(r1)).assign_attrs(directions="north")
    return checked_spectra(spectra, str(pattern))


def checked_spectra(spectra: xr.Dataset, source: str) -> xr.Dataset:
    """In the order of frequency, and without the negative bins that rounding leaves."""
    if spectra.sizes["frequency"] < 2:
        raise InputError(f"{source}: a spectrum needs two or more frequencies")
    density = spectra["density"]
    if (wrong := density < -_ROUNDING * abs(density).max(set(density.dims) - {"time"})).any():
        frequency = float(density["frequency"][wrong.any(set(density.dims) - {"frequency"})][0])
        raise InputError(f"{source}: the density at {frequency:g} Hz is negative; give it in m2/Hz, not as a logarithm")
    if clipped := int((density < 0).sum()):
        spectra.attrs["report"] += f"; {counted(clipped, 'bin')} just below zero set to zero"
    return spectra.assign(density=density.clip(min=0)).sortby("frequency")


def from_table(table: pd.DataFrame, report: str) -> xr.Dataset:
    rows = table.dropna(subset=["frequency"]).set_index([key for key in ("time", "frequency") if key in table])
    return with_direction(rows.to_xarray().assign_attrs(report=report))


def from_wavespectra(data: xr.Dataset, path: Path, kind: str, site: int | None) -> xr.Dataset:
    """From wavespectra's layout, in which directions are where the waves come from, clockwise from north."""
    indices, place = at_site(path, data, "efth", ("time", "freq", "dir"), site)
    data = data.isel(indices)
    if data["efth"].size > MAX_LOADED_VALUES:
        raise InputError(f"{path} holds too many spectra to load; cut out the period that you need")
    data = data.reset_coords(drop=True).rename(freq="frequency")
    density = data["efth"].astype(float).load()
    if density.sizes.get("dir", 1) == 1:
        spectra = xr.Dataset({"density": density.squeeze("dir", drop=True) if "dir" in density.dims else density})
        if "dmf" in data:
            spectra = spectra.assign(direction=data["dmf"], spread=data["dsprf"]).assign_attrs(directions="north")
    else:
        bearings = np.sort(density["dir"].to_numpy() % 360)
        bins = density * np.median(np.diff(bearings))
        if (bins < -_ROUNDING * bins.max()).any():
            # a buoy's short Fourier series has negative lobes, but the right first moment
            total = bins.sum("dir", skipna=False)
            moment = (bins * np.exp(1j * np.radians(bins["dir"]))).sum("dir") / total.where(total > 0)
            direction = moment.copy(data=np.angle(moment, deg=True) % 360)
            spectra = xr.Dataset({"density": total, "direction": direction, "spread": _spread(abs(moment))})
        else:
            spectra = xr.Dataset({"density": bins.rename(dir="direction").transpose(..., "frequency", "direction")})
        spectra.attrs["directions"] = "north"
    spectra["frequency"] = spectra["frequency"].astype(float).round(8)
    span = f" {describe_span(spectra['time'].to_numpy())}" if "time" in spectra.dims else ""
    sizes = f"{counted(spectra.sizes.get('time', 1), 'time')}{span}, {spectra.sizes['frequency']} frequencies"
    return spectra.assign_attrs(report=f"{kind} spectra{place}, {sizes}")


def _spread(r1: xr.DataArray) -> xr.DataArray:
    """Kuik et al. (1988) [degrees]."""
    return (2 * (1 - r1.clip(0, 1))) ** 0.5 * (180 / np.pi)


def _with_moments(data: xr.Dataset, path: Path) -> xr.Dataset:
    """NDBC's own, since wavespectra's directional spectrum is empty wherever a direction is missing."""
    with xr.open_dataset(path) as file:
        if not {"mean_wave_dir", "wave_spectrum_r1"} <= set(file):
            return data
        direction, r1 = (file[name].transpose(..., "frequency") for name in ("mean_wave_dir", "wave_spectrum_r1"))
        dims = data["efth"].dims
        return data.assign(dmf=(dims, direction.to_numpy()), dsprf=(dims, _spread(r1).to_numpy()))


def _start(path: Path) -> str:
    return read_start(path, _SNIFFED).decode("utf-8-sig", "replace")


def _is_ndbc_text(path: Path) -> bool:
    return classify(path) is Kind.TEXT and _start(path).lstrip("#").startswith("YY")


def _read(path: Path, source: Input, site: int | None) -> xr.Dataset:
    if classify(path) is Kind.NETCDF:
        with understood(path, "NetCDF"), xr.open_dataset(path, decode_cf=False) as file:
            names = {*file.variables, *file.dims}
        found = next((form for needed, form in _NETCDF.items() if set(needed.split()) <= names), None)
        if found is None:
            raise InputError(
                f"{path} holds no spectra of {', '.join(form[0] for form in _NETCDF.values())}; "
                "for heights and periods, use &storm states"
            )
    elif not (found := next((form for start, form in _TEXTS.items() if re.match(start, _start(path), re.S)), None)):
        table = coming_from(timed_table(path, SPECTRUM, source, needs_time=False))
        return from_table(table, table.attrs["report"])
    kind, reader, arguments = found
    if reader == "read_swan" and re.search(r"^\s*QUANT\b.*\n\s*3\b", _start(path), re.MULTILINE):
        raise InputError(f"{path} holds SWAN's one-dimensional spectra; write them with SPECOUT ... SPEC2D")
    try:
        import wavespectra
    except ImportError:
        raise InputError(
            f"{path} holds {kind} spectra, which need the package wavespectra: pip install 'subcurrent[waves]'"
        ) from None
    with understood(path, f"{kind} spectra"), warnings.catch_warnings(action="ignore"):
        with getattr(wavespectra, reader)(str(path), **arguments) as data:
            if reader == "read_swan" and not re.search(r"^\s*TIME\b", _start(path), re.MULTILINE):
                data = data.isel(time=0, drop=True)  # wavespectra gives a stationary run the present time
            if reader == "read_ndbc":
                data = _with_moments(data, path)
            spectra = from_wavespectra(data, path, kind, site)
        if source.utc_offset and "time" in spectra.dims:
            spectra["time"] = spectra["time"] - np.timedelta64(round(HOUR * source.utc_offset), "s")
        elif reader == "read_swan" and "time" in spectra.dims and source.utc_offset is None:
            source.assume("times are in UTC")
        return spectra.where(spectra["density"] != _NDBC_FILL) if reader == "read_ndbc_ascii" else spectra
