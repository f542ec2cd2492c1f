"""Which of a file's columns or variables holds a quantity, and in what unit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.providers import NOBODY, Provider
from subcurrent.io.quantities.quantity import TIME_PARTS, Quantity
from subcurrent.io.times import zone_offset
from subcurrent.io.units import SAME_UNIT, si_factor, unit_names, without_datum
from subcurrent.io.wording import LISTED

_LONGEST_HEADING = 100  # characters; chosen so that a line of prose is not searched for names
_SET, _PROVIDED, _BOTH, _STANDARD, _USUAL, _WITH_DATUM = 100, 50, 4, 3, 2, 1  # the ranks of a match
_AT_HEIGHT = 10  # added for the wanted height, and taken off for another
_JUDGE = re.compile(r"[\s_](qc|qartod|flags?|quality|err(or)?|std|sigma)(?![a-z])", re.I)  # never part of a datum
_HEIGHT = re.compile(
    r"[\s_]*(?:at[\s_]*)?(\d+(?:\.\d+)?(?=\s?m)|\d\d+)(?:\s?m(?![a-z/])|(?=[uv]?\s*(?:$|[(\[])))", re.I
)


class Field(NamedTuple):
    """A column, variable or attribute that a file offers."""

    position: int  # among the file's fields
    text: str  # its heading or name
    unit: str = ""  # once it is chosen, also a unit that stood in the name
    standard_name: str = ""
    long_name: str = ""
    height: float | None = None  # m above the water, if it says


class Unit(NamedTuple):
    factor: float  # to SI
    text: str
    is_assumed: bool = False

    def __str__(self) -> str:
        return self.text + " assumed" * self.is_assumed


@lru_cache(maxsize=4096)  # the files of an archive repeat their names
def plain(name: str) -> str:
    """A name as it is compared."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).lower())


def stem(heading: str) -> str:
    """A heading without its brackets."""
    return re.split(r"[(\[]", heading)[0].strip()


def choose(
    where: str, fields: Sequence[Field], quantities: Sequence[Quantity], source: Input, provider: Provider = NOBODY
) -> dict[str, Field]:
    """The field of each quantity that has one. `where` starts the messages.

    The first of these decides: `&reading names`; the provider's names; a standard name with a usual name; a standard
    name; a usual name, unless the attributes say that it is something else. Of several heights, the
    wanted one wins. A tie is an error. For a quantity that is needed and absent, raise `absent`.
    """
    vocabulary = Vocabulary(quantities, source, provider)
    return vocabulary.settle(where, vocabulary.among(fields), [field.text for field in fields])


def absent(where: str, what: str, names: Sequence[str], quantities: Sequence[Quantity], source: Input) -> InputError:
    """The error for a file whose fields, with these `names`, lack `quantities`."""
    accepted = dict.fromkeys(
        name for one in quantities for name in (one.name, *one.aliases.split(), *one.standard_names.split())
    )
    return InputError(
        f"{where}: no {what} among {', '.join(map(repr, names[:LISTED]))}; accepted names are {', '.join(accepted)}. "
        f"For another, add {source.line('names', quantities[0].name, 'NAME')}"
    )


class Vocabulary:
    """All the names under which some quantities may appear. `choose` in two steps, for the search for a header."""

    def __init__(
        self, quantities: Sequence[Quantity], source: Input | None = None, provider: Provider = NOBODY
    ) -> None:
        declared = [one for one in quantities if one.kind != "time"]
        if len(declared) < len(quantities):
            declared = [Quantity(name, "time", aliases) for name, aliases in TIME_PARTS.items()] + declared
        self._source = source = source or Input()
        self._quantities = {one.name: one for one in declared}
        source.known.update(self._quantities)
        self._set = {name: text for name, text in source.names.items() if name in self._quantities}
        self._standard = {name: one for one in declared for name in one.standard_names.split()}
        self._usual = {plain(name): one for name, one in self._standard.items()}
        self._usual |= {plain(name): one for one in declared for name in (one.name, *one.aliases.split())}
        self._provided = [
            (re.compile(pattern, re.IGNORECASE), one, _PROVIDED - order)
            for one in declared
            for order, pattern in enumerate(provider.names.get(one.name, "").split())
        ]
        self._has_heights = any(one.has_height for one in declared)
        self._senses = sorted({one.datum for one in declared if one.datum})

    def match(self, cells: Sequence[str]) -> dict[str, list[Field]]:
        """The best candidates among the cells of a line, by the name of their quantity or part of the time."""
        return self.among([Field(position, cell) for position, cell in enumerate(cells)])

    def among(self, fields: Sequence[Field]) -> dict[str, list[Field]]:
        ranked: dict[str, list[tuple[float, Field]]] = {}
        for field in fields:
            if len(field.text) < _LONGEST_HEADING and (known := self._at_height(field)):
                name, rank, unit, field = known
                if name == "month" and "month" in ranked and plain(field.text) == "mm":
                    name = "minute"
                if self._set.get(name) is None or rank >= _SET:
                    ranked.setdefault(name, []).append((rank, field._replace(unit=field.unit or unit)))
        best = {name: max(rank for rank, _ in found) for name, found in ranked.items()}
        return {name: [field for rank, field in found if rank == best[name]] for name, found in ranked.items()}

    def settle(self, where: str, found: dict[str, list[Field]], names: Sequence[str]) -> dict[str, Field]:
        """The one field of each quantity. `names` are those of all the fields."""
        for name, text in self._set.items():
            if name not in found and text.lower() != "none":
                raise InputError(
                    f"{where}: &reading names gives {text!r} for {self._source.key}.{name}, but there are only "
                    f"{', '.join(map(repr, names[:LISTED]))}"
                )
        for name, (first, *others) in found.items():
            if others:
                listed = " and ".join(repr(field.text) for field in (first, *others[:LISTED]))
                advice = f"choose with {self._source.line('names', name, first.text)}"
                raise InputError(
                    f"{where}: {'both ' * (len(others) == 1)}{listed} could be the {name}; "
                    + ("remove or rename one" if first.text == others[0].text else advice)
                )
        return {name: first for name, (first,) in found.items()}

    def _at_height(self, field: Field) -> tuple[str, float, str, Field] | None:
        """As `_rank`, with the field and its height. A name that is known only without its height comes last."""
        known = self._rank(field)
        number = _HEIGHT.search(field.text) if self._has_heights else None
        is_whole = known is not None
        if number and not known:
            known = self._rank(field._replace(text=field.text.replace(number[0], "", 1)))
        if not known or not self._quantities[known[0]].has_height:
            return (*known, field) if known and is_whole else None
        name, rank, unit = known
        field = field._replace(height=float(number[1])) if number and field.height is None else field
        if rank == _SET or field.height is None:
            return (name, rank, unit, field) if is_whole else None
        is_wanted = self._source.height in (None, field.height)
        return name, rank * is_whole + (_AT_HEIGHT * is_whole if is_wanted else -_AT_HEIGHT), unit, field

    def _rank(self, field: Field) -> tuple[str, int, str] | None:
        """The quantity that a field may hold, how good the match is, and the unit in its name."""
        bracketed = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", field.text)
        stem, unit = (bracketed[1].strip(), bracketed[2].strip()) if bracketed else (field.text, "")
        for name, text in self._set.items():
            if text.casefold() in (field.text.casefold(), stem.casefold()):
                tails = (field.text[gap.end() :] for gap in re.finditer(r"[\s_]+", field.text))
                return name, _SET, unit or next((one for one in tails if _is_unit(self._quantities[name], one)), "")
        for pattern, quantity, rank in self._provided:
            if pattern.fullmatch(stem):
                return quantity.name, rank, unit
        usual = self._with_datum(field.text) if re.match(r"[^\W\d_]|10[uv](?![a-z])", field.text) else None
        if marked := self._standard.get(field.standard_name):
            return marked.name, _BOTH if usual and usual[0] is marked else _STANDARD, ""
        if usual is None or _is_something_else(field, usual[0]):
            return None
        has_datum = usual[0].datum and not self._recognise(field.text)
        return usual[0].name, _WITH_DATUM if has_datum else _USUAL, usual[1]

    def _with_datum(self, cell: str) -> tuple[Quantity, str] | None:
        for sense in [] if _JUDGE.search(cell) else self._senses:
            if (known := self._recognise(without_datum(cell, sense))) and known[0].datum == sense:
                return known
        return self._recognise(cell)

    def _recognise(self, cell: str) -> tuple[Quantity, str] | None:
        if quantity := self._usual.get(plain(cell)):
            return quantity, ""
        bracketed = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", cell)
        if bracketed and (quantity := self._usual.get(plain(bracketed[1]))):
            return quantity, bracketed[2].strip()
        # Without brackets, only a known unit can be told from the rest of a name: u_cm_s, but not u_flag.
        for gap in re.finditer(r"[\s_,/]+(in[\s_])?", cell):
            quantity, unit = self._usual.get(plain(cell[: gap.start()])), cell[gap.end() :]
            if quantity and _is_unit(quantity, unit):
                return quantity, unit
        return None


def _is_unit(quantity: Quantity, unit: str) -> bool:
    if quantity.kind == "text":
        return False
    return (zone_offset(unit) if quantity.kind == "time" else si_factor(quantity.kind, unit)) is not None


def _is_something_else(field: Field, quantity: Quantity) -> bool:
    """Whether its attributes belie a usual name. An invented standard name passes if it has the words of a real one."""
    if quantity.unlike and re.search(quantity.unlike, field.long_name, re.IGNORECASE):
        return True
    words = set(field.standard_name.lower().replace("current", "water").split("_")) - {"", "unknown"}  # as in ERA5
    known = [set(name.split("_")) - {"sea", "surface", "velocity"} for name in quantity.standard_names.split()]
    return bool(words and known) and not any(one <= words or words <= one for one in known)


def settle_unit(
    where: str, field: Field, quantity: Quantity, source: Input, provider: Provider = NOBODY, *, assume: bool = True
) -> Unit:
    """The unit from `&reading units`, the file, an older key such as wind_units, or the provider, in that order.

    Failing those it is SI, recorded as an assumption; or without `assume`, an error.
    """
    kind = quantity.kind
    assert kind != "time" and kind != "text"
    names, (given, setting) = unit_names(kind), source.unit_of(quantity)
    own = without_datum(field.unit, quantity.datum) if quantity.datum else field.unit
    known = provider.units.get(quantity.name) or provider.units.get(kind)
    own = own or (known if known and provider.is_fixed else "")
    stated = si_factor(kind, own) if own else None
    if given:
        if (factor := si_factor(kind, given)) is None:
            raise InputError(f"{setting} is {given!r}; use one of {', '.join(names)} for {quantity.name}")
        factor = stated if stated and abs(stated / factor - 1) < SAME_UNIT else factor
        if setting.startswith("&reading") and stated not in (None, factor):
            source.warn(f"{field.text!r} is in {own} by the file, but is read in {given}, as {setting} says")
        elif stated not in (None, factor):
            raise InputError(f"{where}: {field.text!r} is in {own}, but {setting} is {given!r}; remove the setting")
        if stated or not own or setting.startswith("&reading"):
            return Unit(factor, own if stated == factor else given)
    if own:
        if stated is None:
            raise InputError(
                f"{where}: {own!r} is not a known unit for {field.text!r}; use one of {', '.join(names)}, "
                f"as in {source.line('units', quantity.name, 'UNIT')}"
            )
        return Unit(stated, own)
    if known:
        source.assume(f"{field.text!r} is in {known}, as usual for {provider.name}")
        return Unit(si_factor(kind, known) or 1.0, known)
    if not assume:
        raise InputError(f"{where}: {field.text!r} has no units; {source.unit_advice(quantity, names[1])}")
    if kind not in ("number", "latitude", "longitude") and not provider.is_fixed:
        source.assume(f"{field.text!r} is in {names[0]}")
    return Unit(1.0, names[0], is_assumed=True)
