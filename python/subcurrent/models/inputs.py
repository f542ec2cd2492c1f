"""The `Input` of each file that the settings name, and what the readers found."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from subcurrent.config.keys import nearest
from subcurrent.config.schema import Reading, Settings, keys_of
from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input


@dataclass
class Findings:
    """What the readers of one run assumed and doubted."""

    inputs: list[Input] = field(default_factory=list)

    @property
    def assumptions(self) -> list[str]:
        return [f"{one.key}: {'; '.join(one.assumptions)}" for one in self.inputs if one.assumptions]

    @property
    def warnings(self) -> list[str]:
        return [f"{one.key}: {line}" for one in self.inputs for line in one.warnings]

    def added_to(self, result: xr.Dataset, earlier: xr.Dataset | None = None) -> xr.Dataset:
        """What was assumed for an `earlier` result still holds for the times that this one keeps of it."""
        both = {name: [*getattr(self, name), *lines_of(result, name)] for name in ("assumptions", "warnings")}
        both["assumptions"] += [] if earlier is None else lines_of(earlier, "assumptions")
        return result.assign_attrs({name: "\n".join(dict.fromkeys(lines)) or "none" for name, lines in both.items()})


_FINDINGS: ContextVar[Findings] = ContextVar("findings")


def input_of(settings: Settings, key: str, **older: Any) -> Input:
    """The `Input` to pass to the reader of the file in `key`, such as 'wind'. Make one for each key, in `Model.read`.

    `older` are its other fields, from the model's own keys: `time_format`, `kind_units` and `unsaid_offset`.
    """
    names, units, offsets, select = (settings.reading.of(key, one) for one in keys_of(Reading))
    source = Input(key, names, units, select, float(offsets[""]) if offsets else None, **older)
    _FINDINGS.get(Findings()).inputs.append(source)
    return source


@contextmanager
def gathering() -> Iterator[Findings]:
    """Collect the inputs that are made meanwhile, and refuse entries of &reading that their readers did not know."""
    token = _FINDINGS.set(findings := Findings())
    try:
        yield findings
    except InputError as error:  # a misspelt entry may be its cause
        if strays := _strays([one for one in findings.inputs if one.known]):
            raise InputError(f"{error}\n{strays[0]}") from None
        raise
    finally:
        _FINDINGS.reset(token)
    if strays := _strays(findings.inputs):
        raise InputError(strays[0])
    for one in findings.inputs:
        if "" in one.units and "" not in one.known:
            raise InputError(f"&reading units: {one.units['']!r} fits nothing that is read from {one.key}")


def _strays(inputs: list[Input]) -> list[str]:
    lines = []
    for source in inputs:
        for setting in ("names", "units", "select"):
            for name in sorted(getattr(source, setting).keys() - source.known - {""}):
                guess = nearest(name, source.known)
                advice = (
                    f"did you mean {guess!r}?"
                    if guess
                    else f"it has {', '.join(sorted(source.known - {''})) or 'none'}"
                )
                lines.append(f"&reading {setting}: the reader of {source.key} knows no {name!r}; {advice}")
    return lines


def lines_of(result: xr.Dataset, name: str) -> list[str]:
    """The lines of the attribute `assumptions` or `warnings`, or those of all a sweep's members."""
    texts = result[f"member_{name}"].to_numpy() if f"member_{name}" in result else [result.attrs.get(name, "")]
    return list(dict.fromkeys(line for text in texts for line in str(text).splitlines() if line != "none"))


def with_findings(lines: list[str], assumptions: list[str], warnings: list[str]) -> list[str]:
    """A summary with the assumptions, and with the warnings that it lacks."""
    added = [*(f"Assumed for {line}" for line in assumptions), *(f"Warning: {line}" for line in warnings)]
    return lines + [line for line in added if line not in lines]
