"""Is the finished answer a possible river? One that is not stops the run, and a doubtful one gets a warning."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.ndimage import gaussian_filter

from subcurrent.arraytypes import Complex, Real
from subcurrent.constants import GRAVITY
from subcurrent.errors import ComputationError
from subcurrent.kernels.river.cells import cross, position
from subcurrent.kernels.river.mesh import Mesh
from subcurrent.models.river.inversion.gauss_newton import Estimate
from subcurrent.models.river.inversion.observations import SIGNIFICANT
from subcurrent.models.river.inversion.posterior import Posterior, Unknowns

# Chosen limits: of a pair, the first gets a warning and the second stops the run.
_SUPERCRITICAL = 0.02, 0.1  # the share of a section's discharge; the second is the flow model's limit
STEEPEST = 0.03, 0.1  # slope of the water surface; even a bed of boulders is supercritical on the first
_MISSING = 1.0, 10.0  # forces that the equations miss, over the usual force
_DEEPEST_POOL = 5  # in median depths
_NOTABLE_FACTOR = 1.5  # on the velocities' error
OUTLIER = 3.5  # standard errors in each component, at which a vector has under half the weight of a good one
_MOST_OUTLIERS = 0.03  # their share of the vectors
_WILD = 5  # standard errors of a sounding or a water level
_STOPPING = 2  # widths within which the usual force, beyond friction, would stop the flow
_FORCE_BLUR = 0.25  # widths over which the missing forces are averaged
_LARGE_TURN = 3  # degrees; more than a compass or a camera's alignment should err

_CAUSE = "Check the vectors there for speeds that are too high or directions that are off, and &reach discharge"


@contextmanager
def blaming(conflicts: list[str]) -> Iterator[None]:
    """Inputs that disagree are the likeliest cause of an impossible answer, so its message names them."""
    try:
        yield
    except ComputationError as error:
        raise ComputationError(". Also, ".join([str(error), *conflicts])) from None


def check_flow(mesh: Mesh, depth: Real, depth_std: Real, level: Real, velocity: Complex) -> list[str]:
    return [*_slope(mesh, level), *_froude(mesh, depth, depth_std, velocity), *_pools(mesh, depth)]


def _froude(mesh: Mesh, depth: Real, depth_std: Real, velocity: Complex) -> Iterator[str]:
    """Flow that would be subcritical if it were deeper by its standard error is only doubtful."""
    carried = abs(velocity * depth * mesh.cell_axes[1])
    carried /= np.bincount(mesh.cell_i, carried)[mesh.cell_i]
    froude = abs(velocity) / np.sqrt(GRAVITY * depth)
    shares = np.bincount(mesh.cell_i, carried * (froude >= 1))
    if shares.max() <= _SUPERCRITICAL[0]:
        return
    cell = int(np.argmax(froude * (mesh.cell_i == shares.argmax())))
    finding = (
        f"the answer is supercritical at {mesh.where(cell)} (Froude number {froude[cell]:.1f}), in {shares.max():.0%} "
        f"of the discharge, and the model holds for subcritical flow only. {_CAUSE}"
    )
    if np.bincount(mesh.cell_i, carried * (froude**2 >= 1 + depth_std / depth)).max() > _SUPERCRITICAL[1]:
        raise ComputationError(finding)
    yield finding


def _slope(mesh: Mesh, level: Real) -> Iterator[str]:
    """The steepest fall or rise of the sections' mean level over one width, or over the reach if that is shorter."""
    mean = np.bincount(mesh.cell_i, level * mesh.area) / np.bincount(mesh.cell_i, mesh.area)
    distance = mesh.grid.distance
    step = int(np.clip(round(distance.size * mesh.width / mesh.length), 1, distance.size - 1))
    fall, run = mean[:-step] - mean[step:], distance[step:] - distance[:-step]
    first = int(np.argmax(abs(fall) / run))
    if (slope := abs(fall[first]) / run[first]) > STEEPEST[0]:
        steepest = first + np.argmax(abs(np.diff(mean[first : first + step + 1])))
        section = np.flatnonzero(mesh.cell_i == steepest)
        finding = (
            f"the answer's water level {'falls' if fall[first] > 0 else 'rises'} {abs(fall[first]):.3g} m in "
            f"{run[first]:.3g} m around {mesh.where(int(section[section.size // 2]))}, which is too steep for "
            f"subcritical flow. {_CAUSE}, and the roughness"
        )
        if slope > STEEPEST[1]:
            raise ComputationError(finding)
        yield finding


def _pools(mesh: Mesh, depth: Real) -> Iterator[str]:
    if depth.max() > _DEEPEST_POOL * np.median(depth):
        yield (
            f"the depth reaches {depth.max():.3g} m at {mesh.where(int(depth.argmax()))}, against a "
            f"median of {np.median(depth):.3g} m; vectors that are too slow there would cause that"
        )


def missing_forces(posterior: Posterior, best: Unknowns) -> Real:
    """The force that each cell's surroundings need beyond those of the equations, over the usual force.

    That is the reach's mean friction, plus what stops its mean flow within two widths.
    """
    mesh, channel, depth = posterior.mesh, posterior.channel, np.exp(best.log_depth)
    roughness = posterior.roughness * np.exp(best.log_roughness)
    work = channel.momentum(posterior.flux(best), depth, roughness) + GRAVITY * (mesh.difference @ best.level)
    work[mesh.inlet] = 0
    d, e = mesh.face_axes
    force = mesh.face_mean.T @ (work * -1j * e / cross(d, e))
    blur = _FORCE_BLUR * np.multiply(mesh.grid.wet.shape, [mesh.width / mesh.length, 1])
    force = gaussian_filter(np.nan_to_num(mesh.on_grid(force)), blur)[mesh.grid.wet]
    speed, mean_depth, mean_roughness = np.average([abs(posterior.velocity(best)), depth, roughness], 1, mesh.area)
    friction = GRAVITY * mean_roughness**2 * mean_depth ** (channel.physics.depth_power - 1)
    return abs(force) / (speed**2 * (friction + 1 / (2 * _STOPPING * mesh.width)))


def check_forces(mesh: Mesh, missing: Real) -> Iterator[str]:
    if missing.max() > _MISSING[0]:
        finding = (
            f"the answer needs forces that the equations miss, {missing.max():.2g} times the usual force, at "
            f"{mesh.where(int(missing.argmax()))}. Look there for wrong vectors, a weir, a pier or a side stream"
        )
        if missing.max() > _MISSING[1]:
            raise ComputationError(finding)
        yield finding


def vector_scatter(posterior: Posterior, best: Unknowns) -> Real:
    """Each vector's misfit without what its neighbours share, as the rms of its components in standard errors."""
    term = posterior.terms(posterior.pack(best), False)["velocities"]
    return np.sqrt((term.residual.reshape(term.components, -1) ** 2).mean(0))


def check_measurements(posterior: Posterior, found: Estimate, scatter: Real) -> Iterator[str]:
    """Vectors that are turned, and tables whose rows scatter about the answer far more than their errors allow."""
    seen, best, noise = posterior.seen, found.best, posterior.factors["noise"]
    if noise > _NOTABLE_FACTOR:
        yield f"the velocities scatter {noise:.1f} times more than their stated error, which was raised to match"
    if (is_outlier := scatter > OUTLIER).mean() > _MOST_OUTLIERS:
        place = seen.velocities.position[scatter.argmax()]
        yield (
            f"velocities: {is_outlier.sum()} of {scatter.size} fit no flow between these banks and count little, "
            f"the worst at {position(place.real, place.imag)}"
        )
    turns, errors = np.degrees(found.turns(posterior))
    if (is_turned := (abs(turns) - errors > _LARGE_TURN) & (abs(turns) > SIGNIFICANT * errors)).any():
        worst = 0 if is_turned[0] else int(np.argmax(is_turned * abs(turns)))
        which = f"the vectors of {posterior.labels[worst - 1]}" if worst else "the vectors"
        way = "anticlockwise" if turns[worst] > 0 else "clockwise"
        yield (
            f"{which} seem turned {abs(turns[worst]):.1f} degrees {way}, which was allowed for; "
            "check the compass, the magnetic declination or the camera's alignment, unless a bend or a confluence "
            "turns the surface flow"
        )
    depth, level = np.exp(best.log_depth), best.overall.outlet_level + best.level
    for key, points, field in (("soundings", seen.soundings, depth), ("water_levels", seen.water_levels, level)):
        if points:
            misfit = points.sampler @ field - points.value
            scores = abs(misfit) / points.error
            if (wild := scores > _WILD).any():
                place = points.position[scores.argmax()]
                yield (
                    f"{key}: {wild.sum()} of {wild.size} are over {_WILD} times their error from the answer, "
                    f"the worst by {abs(misfit[scores.argmax()]):.2g} m at {position(place.real, place.imag)}; "
                    "check them, or their error"
                )
