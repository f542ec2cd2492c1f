"""What the quality flags of a NetCDF variable reject."""

import re

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf.variables import attribute, locate, numeric_attribute, referenced, siblings

_QARTOD_FAILURES = (4, 9)  # failed, missing
_OCEANSITES_FAILURES = (3, 4, 9)  # bad but perhaps correctable, bad, missing
_FAILED = re.compile(r"(?<!not_)(?<!no_)(bad|fail|invalid|reject|missing|erroneous|out_of_range)")
_OCEANSITES = ("qcflag",)
_QARTOD = ("qc_primary_flag", "primary_flag_qc", "prim")


def find_flags(variable: netCDF4.Variable, *, overall: bool = False) -> list[netCDF4.Variable]:
    """The flags that a variable lists or that bear its name, and if `overall`, those of the whole vector."""
    own = tuple(f"{variable.name.lower()}_{end}" for end in ("qc", "quality_control"))
    named = siblings(variable, own + (_OCEANSITES + _QARTOD if overall else ()))
    listed = [flag for flag in referenced(variable, "ancillary_variables") if attribute(flag, "flag_meanings")]
    # Listed letters, such as the data mode of OceanSITES, say nothing of quality.
    return named + [flag for flag in listed if flag not in named and flag.dtype not in ("S1", str)]


def has_failed(flag: netCDF4.Variable, values: np.ndarray) -> np.ndarray:
    """Where a flag's values report failure. Suspect and unchecked values pass."""
    text = attribute(flag, "flag_meanings").lower()
    if not text:
        return np.isin(values, _QARTOD_FAILURES if flag.name.lower() in _QARTOD else _OCEANSITES_FAILURES)
    codes, masks = numeric_attribute(flag, "flag_values"), numeric_attribute(flag, "flag_masks")
    if flag.dtype == "S1":
        codes = np.where(codes >= ord("0"), codes - ord("0"), codes)
    words, phrases = text.replace(",", " ").split(), ["_".join(part.split()) for part in re.split("[,;]", text)]
    meanings = next((one for one in (words, phrases) if {codes.size, masks.size} - {0} == {len(one)}), None)
    if meanings is None:
        raise InputError(f"{locate(flag)}: flag_meanings does not pair up with flag_values or flag_masks; correct it")
    failed = np.zeros(values.shape, dtype=bool)
    for index, meaning in enumerate(meanings):
        if _FAILED.search(meaning):
            state = np.nan_to_num(values).astype(np.int64) & int(masks[index]) if masks.size else values
            failed |= (state == codes[index] if codes.size else state != 0) & ~np.isnan(values)
    return failed
