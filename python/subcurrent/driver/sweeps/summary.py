"""The members of a sweep in a few numbers, read one member at a time."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from subcurrent.driver.sweeps.dataset import STATUSES


class Quantity(NamedTuple):
    name: str
    unit: str
    components: tuple[str, ...]
    axis: str  # the coordinate to draw it against


_CURRENTS = (
    Quantity("current", "m/s", ("u", "v"), "level"),
    Quantity("depth-mean current", "m/s", ("u_depth_mean", "v_depth_mean"), "time"),
)
_RIVER = (Quantity("depth", "m", ("depth",), "distance"), Quantity("current", "m/s", ("u", "v"), "distance"))
_SURF = (Quantity("long-wave height", "m", ("hm0_long",), "x"), Quantity("undertow", "m/s", ("undertow",), "x"))
_STORM = (
    Quantity("total water level", "m", ("total_water_level",), "time"),
    Quantity("run-up", "m", ("runup_2",), "time"),
)


def quantities(result: xr.Dataset) -> tuple[Quantity, ...]:
    """The two that stand for the model's result, or none if every member is empty."""
    pairs = _CURRENTS, _RIVER, _STORM, _SURF
    return next((pair for pair in pairs if all(one.components[0] in result for one in pair)), ())


def solved_members(result: xr.Dataset) -> list[int]:
    return np.flatnonzero(result["member_status"].to_numpy() < STATUSES.index("failed")).tolist()


def components(result: xr.Dataset, quantity: Quantity, index: int) -> np.ndarray:
    return np.array([result.variables[name][index].to_numpy() for name in quantity.components], float)


def rms(vectors: np.ndarray, axes: tuple[int, ...] | None = None) -> np.ndarray:
    """Of the length of the vectors, whose components come first, wherever they are known."""
    squares = (vectors**2).sum(0)
    counts = np.isfinite(squares).sum(axes)
    return np.sqrt(np.nansum(squares, axes) / np.where(counts, counts, np.nan))


def sizes_and_differences(result: xr.Dataset, quantity: Quantity) -> tuple[np.ndarray, np.ndarray]:
    """Each member's rms, and its rms difference from the first solved one at the points that they share."""
    solved, found = solved_members(result), np.full((2, result.sizes["member"]), np.nan)
    own_grids = any("member" in one.dims and one.ndim > 1 for one in result[quantity.components[0]].coords.values())
    first = components(result, quantity, solved[0])
    for index in solved:
        values = components(result, quantity, index)
        found[:, index] = rms(values), np.nan if own_grids else rms(values - first)
    return found[0], found[1]


def summarise(result: xr.Dataset) -> list[str]:
    status = [STATUSES[code] for code in result["member_status"].to_numpy()]
    lines = ["Members: " + ", ".join(f"{status.count(word)} {word}" for word in STATUSES if word in status)]
    notes = [f"{word}: {cause}" for word, cause in zip(status, result["member_cause"].to_numpy(), strict=True)]
    for quantity in quantities(result)[:1]:
        solved, unit = solved_members(result), quantity.unit
        sizes, differences = sizes_and_differences(result, quantity)
        lines.append(
            f"Rms {quantity.name}: {np.nanmin(sizes):.4g} to {np.nanmax(sizes):.4g} {unit}, "
            f"with a standard deviation of {np.nanstd(sizes):.2g} {unit} over the members"
        )
        for index in solved:
            notes[index] = f"{status[index]}, rms {sizes[index]:.4g} {unit}"
            if index != solved[0] and np.isfinite(differences[index]):
                notes[index] += f", {differences[index]:.2g} {unit} from member {solved[0] + 1}"
    labels = result["member_label"].to_numpy()
    return lines + [f"  {index + 1} ({labels[index]}): {note}" for index, note in enumerate(notes)]
