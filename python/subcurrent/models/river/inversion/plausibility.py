"""Do the velocities, the banks and the discharge describe the same river?"""

import numpy as np

from subcurrent.constants import GRAVITY
from subcurrent.errors import InputError
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.checks import STEEPEST
from subcurrent.models.river.inversion.observations import SIGNIFICANT, Observations, Points

# Chosen limits of what is plausible; none is fitted.
DEEPEST_RIVER = 100  # m
_DEEPEST_SHARE, _SHALLOW_SHARE = 2, 0.25  # of the width: the depth that is refused, and that gets a warning
_NEARLY_CRITICAL = 0.7  # the Froude number that gets a warning
_SOUNDING_FACTOR = 4  # by which soundings may differ from the depth that the discharge implies
_STRETCH = 2  # widths over which vectors are averaged, since single ones may be noisy or lie in an eddy
_CLEAR_STRETCH = 4  # standard errors at which a stretch's mean shows a direction
_LEAST_ALIGNMENT = 0.7  # the mean cosine between those directions and the banks
_DETECTED = 2  # standard errors that a mean flow or a fall in level must reach
_LEAST_FLOW = 1e-4  # m/s
_MOST_BACKWARD = 0.02  # the share of vectors that may point upstream without a warning


def mean_speed(mesh: Mesh, vectors: Points, warnings: list[str]) -> float:
    """The mean downstream speed of the vectors, which must follow the banks."""
    downstream = vectors.sampler @ (mesh.cell_axes[0] / abs(mesh.cell_axes[0]))
    local = vectors.value * downstream.conj()
    speed = float(local.real.mean())
    doubt = np.sqrt(np.sum(vectors.error**2)) / local.size
    if speed < -SIGNIFICANT * doubt:
        raise InputError(
            "the velocities point upstream. The banks must be drawn downstream: reverse their rows and swap their "
            "labels, or check the signs of u and v"
        )

    stretch = ((vectors.sampler @ mesh.grid.distance[mesh.cell_i]) / (_STRETCH * mesh.width)).astype(int)
    total = np.bincount(stretch, local.real) + 1j * np.bincount(stretch, local.imag)
    clear = total[abs(total) > _CLEAR_STRETCH * np.sqrt(np.bincount(stretch, vectors.error**2))]
    if clear.size and clear.real.sum() < _LEAST_ALIGNMENT * abs(clear).sum():
        raise InputError(
            "the velocities do not follow the banks. Check that u runs along x and v along y, that y does not point "
            "down as in an image, and that directions say where the water goes"
        )
    if speed <= max(_DETECTED * doubt, _LEAST_FLOW):
        raise InputError(f"the velocities show no flow: their mean is {speed:.2g} ± {doubt:.1g} m/s downstream")
    if (backward := np.sum(local.real < -SIGNIFICANT * vectors.error)) > _MOST_BACKWARD * local.size:
        warnings.append(
            f"velocities: {backward} of {local.size} point upstream; if they are not in eddies, remove them"
        )
    return speed


def discharge_and_depth(
    mesh: Mesh,
    seen: Observations,
    speed: float,
    given: float | None,
    conveyance: tuple[float, float],
    warnings: list[str],
) -> tuple[float, float]:
    """A first discharge and mean depth for this depth-mean `speed`.

    `conveyance` is the roughness and the power of the depth in uniform flow.
    """
    sounded = float(seen.soundings.value.mean()) if seen.soundings else None
    if given is not None:
        depth = given / (mesh.width * speed)
    elif sounded is not None:
        depth = sounded
    else:
        depth = (speed * conveyance[0] / np.sqrt(_water_slope(mesh, seen.water_levels))) ** (1 / (conveyance[1] - 1))
    discharge = depth * mesh.width * speed

    implied = f"{discharge:.4g} m3/s at {speed:.2g} m/s in a river {mesh.width:.3g} m wide"
    implied += f" means a mean depth of {depth:.2g} m"
    advice = "check &reach discharge and the units of the velocities and banks"
    froude = speed / np.sqrt(GRAVITY * depth) if depth else np.inf
    if froude >= 1:
        raise InputError(f"{implied}, which is supercritical flow; {advice}")
    if depth > min(_DEEPEST_SHARE * mesh.width, DEEPEST_RIVER):
        raise InputError(f"{implied}, which no river has; {advice}")
    if sounded is not None and not 1 / _SOUNDING_FACTOR < sounded / depth < _SOUNDING_FACTOR:
        raise InputError(f"{implied}, but the soundings average {sounded:.2g} m; {advice}")
    if froude > _NEARLY_CRITICAL:
        warnings.append(f"{implied}, which is nearly critical flow; {advice}")
    elif depth > _SHALLOW_SHARE * mesh.width:
        warnings.append(f"{implied}, which is too deep for a depth-averaged model; {advice}")
    warnings.extend(_rising_levels(mesh, seen.water_levels, speed))
    return discharge, depth


def check_datum(mesh: Mesh, levels: Points | None, outlet_level: float | None, depth: float) -> None:
    """Refuse levels whose last no slope could join to the outlet's, even to within the mean `depth`."""
    if levels is None or outlet_level is None:
        return
    run = mesh.length - levels.sampler @ mesh.grid.distance[mesh.cell_i]
    if not -depth < levels.value[run.argmin()] - outlet_level < depth + STEEPEST[1] * run.min():
        raise InputError(
            f"water_levels reach {levels.value[run.argmin()]:.2f} m at {run.min():.3g} m from the outlet, where "
            f"&reach outlet_level is {outlet_level:g} m; check that they share a datum"
        )


def _rising_levels(mesh: Mesh, levels: Points | None, speed: float) -> list[str]:
    """A warning if the levels clearly rise downstream, by more than the water could climb at this `speed`."""
    if levels is None:
        return []
    slope, error, span = _fall(mesh, levels)
    if span and (-slope - SIGNIFICANT * error) * span > speed**2 / (2 * GRAVITY):
        return [f"water_levels rise {-slope * span:.2g} m downstream; check their positions, signs and datums"]
    return []


def _water_slope(mesh: Mesh, levels: Points | None) -> float:
    if levels is None:
        raise InputError("&reach discharge is needed, unless there are soundings or water_levels")
    slope, error, _ = _fall(mesh, levels)
    if not slope > _DETECTED * error:
        raise InputError(
            "water_levels show no clear fall along the reach, so they cannot give the discharge; "
            "add levels further apart, soundings, or &reach discharge"
        )
    return slope


def _fall(mesh: Mesh, levels: Points) -> tuple[float, float, float]:
    """The slope of a line through the levels, its standard error, and the distance that they span."""
    distance = levels.sampler @ mesh.grid.distance[mesh.cell_i]
    lever = (distance - np.average(distance, weights=levels.error**-2)) / levels.error
    if not (weight := float(lever @ lever)):
        return 0.0, np.inf, 0.0
    fall = -lever @ ((levels.value - levels.value.mean()) / levels.error)
    return float(fall / weight), weight**-0.5, float(np.ptp(distance))
