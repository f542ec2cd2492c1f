"""What the quality flags of a NetCDF variable reject."""

import re
from collections.abc import Sequence

import netCDF4
import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.netcdf.contents import Contents, Found
from subcurrent.io.netcdf.variables import attribute, locate, numeric_attribute, read_values, referenced
from subcurrent.io.quantities.fields import Field
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quality import FAILED, flag_fails, flags_of

_LIKE_A_FLAG = re.compile(r"flag|qartod|(^|_)qc", re.IGNORECASE)
_NDBC_STATUS, _NDBC_FAILURES = "Overall Bin Status", (1, 9)  # failed, missing


def find_flags(contents: Contents, found: Sequence[Found], fields: Sequence[Field]) -> list[netCDF4.Variable]:
    """The flags among `fields` that judge these variables: by their names, or listed with their meanings.

    Other flags that may concern them are a warning.
    """
    source, variables = contents.source, contents.variables
    named = {flag for one in found for flag in flags_of(one.field, one.quantity, fields, source)}
    if source.flags == "none":
        return []
    listed = {flag.name for one in found for flag in referenced(one.variable, "ancillary_variables")}
    marks = {f"{one.field.standard_name}_status_flag" for one in found}
    used, unused = [], []
    for field in fields:
        flag, is_own = variables[field.position], field.text in listed or field.standard_name in marks
        if flag.dtype is not str and (
            field in named or (is_own and _is_explained(flag)) or field.long_name == _NDBC_STATUS
        ):
            used.append(flag)
        elif _LIKE_A_FLAG.search(field.text) and (is_own or not _belongs_elsewhere(field, contents, found[0])):
            unused.append(field.text)
    if unused and not used:
        source.warn(
            f"{', '.join(map(repr, unused))} may flag bad values, and is ignored; for codes of QARTOD or OceanSITES, "
            f"add {source.line('names', 'flags', unused[0])}, or keep one code with &reading select"
        )
    return used


def read_unflagged(contents: Contents, found: Found, dimensions: Sequence[str]) -> np.ndarray:
    """A coordinate, NaN where its own flags reject it. Copernicus puts those of positions on another dimension."""
    values, fields = found.read(dimensions), contents.on_cells(found.variable)
    named = (f for f in flags_of(found.field, found.quantity, fields, Input()) if f.text.startswith(found.field.text))
    listed = filter(_is_explained, referenced(found.variable, "ancillary_variables"))
    for flag in (*(contents.variables[field.position] for field in named), *listed):
        is_apart = flag.shape == values.shape and not set(flag.dimensions) <= set(dimensions)
        if is_apart or set(flag.dimensions) <= set(found.variable.dimensions):
            codes = read_values(flag, flag.dimensions if is_apart else dimensions, contents.window)
            values = np.where(has_failed(flag, codes, contents.source), np.nan, values)
    return values


def _is_explained(flag: netCDF4.Variable) -> bool:
    """Listed letters, such as the data mode of OceanSITES, say nothing of quality."""
    return bool(attribute(flag, "flag_meanings")) and flag.dtype not in ("S1", str)


def _belongs_elsewhere(flag: Field, contents: Contents, found: Found) -> bool:
    """Whether a flag lies on other cells, or bears the name of another variable."""
    stems = tuple(f"{field.text}_" for field in contents.fields if field.text != found.field.text)
    return flag.text.startswith(stems) or contents.variables[flag.position].size != found.variable.size


def has_failed(flag: netCDF4.Variable, values: np.ndarray, source: Input) -> np.ndarray:
    """Where a flag's values report failure. Suspect and unchecked values pass."""
    if not (text := attribute(flag, "flag_meanings").lower()):
        if attribute(flag, "long_name") == _NDBC_STATUS:
            return np.isin(values, _NDBC_FAILURES)
        return flag_fails(flag.name, np.where(values < 0, np.nan, values), source)
    codes, masks = numeric_attribute(flag, "flag_values"), numeric_attribute(flag, "flag_masks")
    if flag.dtype == "S1":
        codes = np.where(codes >= ord("0"), codes - ord("0"), codes)
    words, phrases = text.replace(",", " ").split(), ["_".join(part.split()) for part in re.split("[,;]", text)]
    meanings = next((one for one in (words, phrases) if {codes.size, masks.size} - {0} == {len(one)}), None)
    if meanings is None:
        raise InputError(f"{locate(flag)}: flag_meanings does not pair up with flag_values or flag_masks; correct it")
    failed = np.zeros(values.shape, dtype=bool)
    for index, meaning in enumerate(meanings):
        if FAILED.search(meaning):
            state = np.nan_to_num(values).astype(np.int64) & int(masks[index]) if masks.size else values
            failed |= (state == codes[index] if codes.size else state != 0) & ~np.isnan(values)
    return failed
