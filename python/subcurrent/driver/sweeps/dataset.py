"""Join the members of a sweep along the dimension `member`, holding one of them at a time."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from subcurrent.config.schema import Settings
from subcurrent.driver.sweeps.members import Member, value_text, variations_of
from subcurrent.errors import InputError
from subcurrent.io.mosaic import Mosaic, Region
from subcurrent.models.work import Pieces

STATUSES = ("complete", "partial", "failed", "refused")
_MOST_GROWTH = 8  # of an axis that holds every member's points, over the longest member's
_DECIMALS = 12  # to which two points of an axis are one; chosen just above round-off
_UDUNITS = re.compile(r"((kg|m|s|Pa|Hz|degrees)[23]?(/|$))+")


@dataclass
class _Survey:
    """What the members hold between them."""

    attrs: list[dict[str, Any]] = field(default_factory=list)
    sizes: dict[str, int] = field(default_factory=dict)
    axes: dict[str, np.ndarray] = field(default_factory=dict)  # all the members' points
    blanks: dict[str, xr.Variable] = field(default_factory=dict)  # with the dimensions, type and attributes
    digests: dict[str, set[bytes]] = field(default_factory=dict)  # of the coordinates
    first: dict[str, xr.Variable] = field(default_factory=dict)

    def add(self, piece: xr.Dataset) -> None:
        self.attrs.append(dict(piece.attrs))
        self.sizes |= {str(dim): max(size, self.sizes.get(str(dim), 0)) for dim, size in piece.sizes.items()}
        for label, variable in piece.variables.items():
            name = str(label)
            if name not in self.blanks or variable.ndim > self.blanks[name].ndim:
                empty = np.empty((0,) * variable.ndim, variable.dtype)
                self.blanks[name] = xr.Variable(variable.dims, empty, variable.attrs)
            if name in piece.coords or name == "crs":
                values = _values(variable)
                text = repr(values.tolist()).encode() if values.dtype.kind in "OU" else values.tobytes()
                self.digests.setdefault(name, set()).add(
                    hashlib.sha256(text + bytes(str(values.shape), "ascii")).digest()
                )
                self.first.setdefault(name, xr.Variable(variable.dims, values, variable.attrs))
                if name in piece.dims:
                    self.axes[name] = np.union1d(self.axes.get(name, _points(values)), _points(values))


def join_members(members: list[Member], settings: Settings, pieces: Pieces) -> Mosaic:
    survey = _Survey()
    for index in range(len(members)):
        with pieces(index) as piece:
            survey.add(piece)
    if all(attrs["outcome"] == "refused" for attrs in survey.attrs):
        raise InputError(f"no member of &sweep can run; member 1 ({members[0].label}): {survey.attrs[0]['cause']}")

    unlike = {name for name, digests in survey.digests.items() if len(digests) > 1}
    axes = {
        dim: points
        for dim, points in survey.axes.items()
        if dim in unlike and len(points) <= _MOST_GROWTH * survey.sizes[dim]
    }
    sizes = survey.sizes | {dim: len(points) for dim, points in axes.items()} | {"member": len(members)}
    variables, sources = {}, {}
    for name, blank in survey.blanks.items():
        is_shared = name in survey.first and name not in unlike
        if name in axes:
            variables[name] = xr.Variable(name, axes[name], blank.attrs)
        elif is_shared and not axes.keys() & blank.dims and survey.first[name].shape == _shape(blank.dims, sizes):
            variables[name] = survey.first[name]
        else:
            own = f"{name}_of_member" if name in blank.dims else name
            variables[own], sources[own] = _for_all_members(blank, sizes), name
    coordinates = [name for name in variables if sources.get(name, name) in survey.first and name != "crs"]
    frame = xr.Dataset(variables).set_coords(coordinates)

    blocks = partial(_blocks, frame, axes, pieces)
    texts = {name: source for name, source in sources.items() if frame[name].dtype.kind == "O"}
    numbers = {name: source for name, source in sources.items() if name not in texts}
    if texts:
        frame = Mosaic(frame, tuple(texts), partial(blocks, texts)).load()
    return Mosaic(_described(frame, survey.attrs, members, settings), tuple(numbers), partial(blocks, numbers))


def _values(variable: xr.Variable) -> np.ndarray:
    values = variable.to_numpy()
    return values.astype("M8[ns]") if values.dtype.kind == "M" else values


def _points(values: np.ndarray) -> np.ndarray:
    """Points that differ by rounding alone are one point."""
    return np.round(values, _DECIMALS) if values.dtype.kind == "f" else values


def _shape(dims: tuple[Any, ...], sizes: dict[str, int]) -> tuple[int, ...]:
    return tuple(sizes[dim] for dim in dims)


def _for_all_members(blank: xr.Variable, sizes: dict[str, int]) -> xr.Variable:
    """Whole numbers become reals, so that an empty member's flags are missing, and never a valid code."""
    kind = blank.dtype.kind
    if kind in "OUM":
        nothing = np.array("NaT", "M8[ns]") if kind == "M" else np.array("", object)
    else:
        nothing = np.array(np.nan, np.promote_types(blank.dtype, np.float32))
    attrs = {key: value for key, value in blank.attrs.items() if key != "axis"}
    if "flag_values" in attrs:
        attrs["flag_values"] = np.asarray(attrs["flag_values"], nothing.dtype)
    dims = ("member", *blank.dims)
    return xr.Variable(dims, np.broadcast_to(nothing, _shape(dims, sizes)), attrs, fastpath=kind in "OU")


def _blocks(
    frame: xr.Dataset, axes: dict[str, np.ndarray], pieces: Pieces, sources: dict[str, str]
) -> Iterator[tuple[Region, xr.Dataset]]:
    for index in range(frame.sizes["member"] if sources else 0):
        with pieces(index) as piece:
            places: dict[Any, np.ndarray] = {dim: np.arange(size) for dim, size in piece.sizes.items()}
            for dim in axes.keys() & piece.variables.keys():
                places[dim] = np.searchsorted(axes[dim], _points(_values(piece.variables[dim])))
            for name, source in sources.items():
                if source in piece.variables:
                    whole = frame.variables[name]
                    dims = whole.dims[1:]
                    own = piece.variables[source].to_base_variable().set_dims({dim: piece.sizes[dim] for dim in dims})
                    if own.shape == whole.shape[1:] and not axes.keys() & dims:  # nothing to place
                        block = own.to_numpy().astype(whole.dtype, copy=False)[None]
                    else:
                        block = whole[index : index + 1].to_numpy().copy()
                        block[np.ix_(np.arange(1), *(places[dim] for dim in dims))] = own.to_numpy()[()]
                    yield {"member": slice(index, index + 1)}, xr.Dataset({name: (whole.dims, block)})


def _described(frame: xr.Dataset, attrs: list[dict[str, Any]], members: list[Member], settings: Settings) -> xr.Dataset:
    """With what sets each member apart, and what became of it."""
    numbers = np.arange(1, len(members) + 1, dtype=np.int32)
    coordinates: dict[str, Any] = {
        "member": ("member", numbers, {"standard_name": "realization", "long_name": "member", "units": "1"}),
        "member_label": _column([member.label for member in members], "the settings that set the member apart"),
    }
    variations = variations_of(settings)
    for one in variations:
        values = [getattr(getattr(member.settings, one.group), one.key.name) for member in members]
        is_number, unit = one.key.kind in (int, float) and not one.key.is_list, one.key.unit
        is_number = is_number and all(isinstance(value, int | float | None) for value in values)
        has_units = is_number and _UDUNITS.fullmatch(unit)
        column = _column(values if is_number else list(map(value_text, values)), one.label)
        column.attrs |= {"units": unit} if has_units else {"long_name": f"{one.label} in {unit}"} if unit else {}
        coordinates[f"{one.group}_{one.key.name}"] = column

    outcomes = [own["outcome"] for own in attrs]
    flags = {"flag_values": np.arange(len(STATUSES), dtype=np.int8), "flag_meanings": " ".join(STATUSES)}
    status = np.array([STATUSES.index(outcome) for outcome in outcomes], np.int8)
    variables: dict[str, Any] = {
        "member_status": ("member", status, {"long_name": "what became of the member"} | flags),
        "member_cause": _column([own.get("cause", "") for own in attrs], "why the member is empty"),
    }
    solved = [own for own in attrs if "cause" not in own]
    shared = {"title": solved[0]["title"] if solved else "Sweep"}
    for name in dict.fromkeys(name for own in solved for name in own if name not in ("outcome", "title")):
        if len({str(own.get(name)) for own in solved}) == 1:
            shared[name] = solved[0][name]
        else:
            variables[f"member_{name}"] = _column([own.get(name) for own in attrs], f"the member's attribute {name}")
    outcome = "failed" if not solved else "partial" if status.any() else "complete"
    varied = " ".join(f"{one.group}_{one.key.name}" for one in variations)
    return frame.assign_coords(coordinates).assign(variables).assign_attrs(shared, outcome=outcome, varied=varied)


def _column(values: list[Any], meaning: str) -> xr.Variable:
    if all(value is None or isinstance(value, int | float | np.number) for value in values):
        return xr.Variable("member", np.array(values, float), {"long_name": meaning})
    return xr.Variable(
        "member", np.array(["" if v is None else str(v) for v in values], object), {"long_name": meaning}
    )
