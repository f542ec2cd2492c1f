"""Quality flags and ranges, whatever the container."""

import re
from collections.abc import Sequence

import numpy as np

from subcurrent.errors import InputError
from subcurrent.io.quantities.fields import Field, Unit, plain, stem
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import Quantity
from subcurrent.io.units import unit_names

FAILED = re.compile(r"(?<!not_)(?<!no_)(bad|fail|invalid|reject|missing|erroneous|out_of_range)")  # a flag's meaning
_ENDING = r"(qc|qcagg|qcflags?|qf|flags?|quality(control|flags?|code)?|qartod(aggregate|rollup)?(flags?|qc)?)"
_VERDICTS = {  # flags whose names explain their codes: all the codes, and those that reject
    r"(is)?(valid|good|accepted)": ({0, 1}, [0]),
    r"(is)?(invalid|outlier|rejected|spurious|bad)": ({0, 1}, [1]),
    r"vectortype|typevector": ({0, 1, 2, 3}, [0, 2]),  # PIVlab's masked and replaced
}
_OF_ALL = re.compile("|".join([_ENDING, "qcprimaryflag|primaryflag(qc)?|prim", *_VERDICTS]))
_QARTOD = re.compile(r"qartod|qcagg|prim")
_QARTOD_FAILURES = (4, 9)  # failed, missing
_OCEANSITES_FAILURES = (3, 4, 9)  # bad but perhaps correctable, bad, missing; IMOS and Copernicus have the same


def flags_of(field: Field, quantity: Quantity, fields: Sequence[Field], source: Input) -> list[Field]:
    """The flags that bear the name of this field or quantity, and those of whole rows, such as `qc_flag`.

    `&reading names` may give `flags` as one further field, or as none.
    """
    if (given := plain(source.flags)) == "none":
        return []
    stems = "|".join({plain(stem(field.text)), plain(quantity.name)})
    own = re.compile(rf"({stems}){_ENDING}|(qc|flag|quality)({stems})")
    listed = {given, *map(plain, quantity.flags.split())} - {""}
    names = ((other, plain(stem(other.text))) for other in fields if other.text != field.text)
    flags = {other: name for other, name in names if own.fullmatch(name) or _OF_ALL.fullmatch(name) or name in listed}
    if given and given not in flags.values():
        raise InputError(
            f"&reading names gives {source.names['flags']!r} for {source.key}.flags, but the file has none"
        )
    return list(flags)


def flag_fails(name: str, codes: np.ndarray, source: Input) -> np.ndarray:
    """Where a flag that does not explain its codes reports failure, by QARTOD or OceanSITES as its name suggests.

    Codes that fit neither scheme reject nothing, and are a warning. Suspect and unchecked values pass.
    """
    seen = set(np.unique(codes[np.isfinite(codes)]).tolist())
    for names, (known, failures) in _VERDICTS.items():
        if re.fullmatch(names, plain(name)) and seen <= known:
            return np.isin(codes, failures)
    is_plain = not re.search("qc|qartod|qualitycontrol|prim", plain(name)) and name.lower() != source.flags
    if (
        not seen <= set(range(10))
        or seen == {0, 1}
        or (is_plain and len(seen) > 1 and (0 in seen or not seen & {3, 4, 9}))
    ):
        listed = ", ".join(f"{code:g}" for code in sorted(seen)[:10])
        source.warn(
            f"the flag {name!r} is ignored, since its codes ({listed}) may not be those of QARTOD or OceanSITES; "
            f"to keep the good values alone, add {source.line('select', name, 'CODE')}"
        )
        return np.zeros(codes.shape, bool)
    if is_plain and len(seen) == 1:  # one code throughout, of no known scheme, tells nothing
        return np.zeros(codes.shape, bool)
    return np.isin(codes, _QARTOD_FAILURES if _QARTOD.search(plain(name)) else _OCEANSITES_FAILURES)


def all_flagged(where: str, field: Field, flags: Sequence[str], source: Input) -> InputError:
    return InputError(
        f"{where}: every value of {field.text!r} is flagged as bad by {' or '.join(map(repr, flags))}; "
        f"to use them anyway, add {source.line('names', 'flags', 'none')}"
    )


def check_range(where: str, values: np.ndarray, field: Field, quantity: Quantity, unit: Unit, source: Input) -> None:
    """Stop at `values`, in SI, beyond the quantity's limits. Warn if they make an assumed unit implausible."""
    assert quantity.kind != "time" and quantity.kind != "text"
    (low, high), names = quantity.limits, unit_names(quantity.kind)
    if (beyond := values[(values < low) | (values > high)]).size:
        raise InputError(
            f"{where}: {field.text!r} reaches {beyond[abs(beyond).argmax()]:g} {names[0]}, outside the plausible "
            f"{low:g} to {high:g}; {quantity.hint or 'check its units, scale_factor and _FillValue attributes'}"
        )
    if unit.is_assumed and np.isfinite(values).any() and (size := np.nanmean(abs(values))) > quantity.usual:
        source.warn(
            f"{field.text!r} has no unit, and its mean size of {size:.3g} is unusual in {names[0]}; "
            f"to give the unit, {source.unit_advice(quantity)}"
        )
