"""Correct the model's inputs until its currents fit the measured ones (de Valk 1991, chapter 4)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subcurrent.arraytypes import Complex, Real
from subcurrent.kernels.column import FIELDS, Column, ColumnInputs, ColumnOptions, Corrections, Misfit, Samples, Shapes
from subcurrent.models.currents.planning.geometry import vectors_near
from subcurrent.models.currents.planning.plan import Measurements
from subcurrent.models.currents.planning.timeline import Timeline
from subcurrent.models.currents.settings import CurrentSettings
from subcurrent.numerics.lbfgs import Outcome, minimise, minimise_banded
from subcurrent.numerics.series import rows
from subcurrent.numerics.splines import SplineBasis

# Well-measured sites converge within this many iterations on the Hessian's diagonal alone. In gaps the smoothness
# penalty is stiff, so the other sites go on with the whole band, which costs more an iteration.
_DIAGONAL_ITERATIONS = 30
_LEAST_PENALTY = 1e-2  # some of the prior keeps the Hessian definite in gaps
_STIFFEST = (
    300  # the longest time scale, in knots; past it the equations of a long gap are singular in double precision
)
_LARGEST_EXPONENT = 300  # keeps a wild trial finite
_PROBE = 1e-4  # small beside any control's correction


class Fit(NamedTuple):
    inputs: ColumnInputs  # corrected
    outcome: NDArray[np.int8]
    iterations: NDArray[np.int32]
    misfit: Real  # rms vector difference from the measurements [m/s]
    residual: Complex  # the measurements less the model, laid out like them


class _Observations(NamedTuple):
    """The measurements in slots that all sites share. A site's empty slot has no weight."""

    samples: Samples
    time: Real
    value: Complex
    weight: Complex  # 1 / u_error**2 + 1j / v_error**2
    beam: Complex | None
    gather: Callable[[Complex], Complex]  # from the slots back to the measurements' layout


class _Control(NamedTuple):
    input: str
    basis: SplineBasis
    prior: Real


def fit_inputs(
    inputs: ColumnInputs,
    options: ColumnOptions,
    shapes: Shapes | None,
    guess_current: bool,
    measured: Measurements,
    timeline: Timeline,
    settings: CurrentSettings,
    on_progress: Callable[[int], None],
) -> Fit:
    """Fit each site. With `guess_current`, a smooth curve through the measurements replaces `inputs.current`.

    `on_progress` hears how many sites have finished.
    """
    search, threads, steps = settings.reconstruction, settings.run.threads, timeline.steps
    seen = _into_slots(measured, timeline)
    sites, counts = len(seen.value), (seen.weight.real > 0).sum(1)
    controls = [_control(name, options, timeline, settings) for name in search.controls]

    # The diagonal of the Hessian, as far as it is known before the search: the prior, and for the current the
    # measurements too, since the modelled current follows the depth mean about one to one.
    curvature: list[Real] = []
    for name, basis, prior in controls:
        if name != "current":
            curvature += [np.broadcast_to(prior @ [1, 6], (sites, basis.size))] * len(FIELDS[name])
            continue
        time, value, weight = seen.time, seen.value, seen.weight
        if seen.beam is not None:
            value, weight = vectors_near(partial(basis.gathered, time), value, weight.real, seen.beam)
            time = np.clip(basis.spacing * (np.arange(basis.size) - 1.0), 0, basis.length)[None]
        east, north = (basis.fit(time, part(value), part(weight), prior) for part in (np.real, np.imag))
        curvature += [east[1], north[1]]
        if guess_current:
            inputs = replace(inputs, current=basis.evaluate(east[0] + 1j * north[0], steps))
    scale = 1 / np.hstack(curvature)

    column = Column(inputs, options, threads, shapes)
    if "wind" not in search.controls and not options.wind_is_stress:
        stress = column.closure().wind_stress  # once, and not in every iteration
        column = Column(replace(inputs, wind=stress), replace(options, wind_is_stress=True), threads, shapes)
    weights, coupling = seen.weight, None
    if (beam := seen.beam) is not None:
        coupling = weights.real * beam.real * beam.imag
        weights = np.asarray(weights.real * (beam.real**2 + 1j * beam.imag**2), complex)
    misfit = Misfit(column, seen.samples, seen.value, weights, _corrections(controls, steps, search.penalty), coupling)

    def evaluate(points: Real, searching: NDArray[np.intp]) -> tuple[Real, Real]:
        on_progress(sites - searching.size)
        return misfit(points, searching)

    tolerance = search.tolerance**2 * counts
    spent = min(search.max_iterations, _DIAGONAL_ITERATIONS)
    found = minimise(evaluate, np.zeros(scale.shape), scale, tolerance, spent, threads)
    slow = np.flatnonzero(found.outcome == Outcome.ITERATION_LIMIT)
    if slow.size and spent < search.max_iterations:
        start, time, weight = found.point[slow], rows(seen.time, slow), weights[slow]
        rest = minimise_banded(
            lambda points, searching: evaluate(points, slow[searching]),
            start,
            _banded_hessian(controls, time, weight, search.penalty, lambda shift: misfit(start + shift, slow)[1]),
            tolerance[slow],
            search.max_iterations - spent,
            threads,
        )
        found.point[slow], found.outcome[slow] = rest.point, rest.outcome
        found.iterations[slow] += rest.iterations
    inputs = _corrected(inputs, controls, found.point, steps)
    difference = Column(inputs, options, threads, shapes).forward(seen.samples) - seen.value
    if beam is not None:
        difference = (difference * beam.conj()).real * beam
    rms = np.sqrt(np.sum(abs(difference) ** 2, 1, where=seen.weight.real > 0) / counts)
    return Fit(inputs, found.outcome, found.iterations, rms, seen.gather(-difference * (beam is None)))


def _banded_hessian(
    controls: list[_Control], time: Real, weight: Complex, penalty: float, gradient: Callable[[Real], Real]
) -> Real:
    """An estimate of the Hessian on (band, site, unknown). `gradient` is the cost's, for a shift of the unknowns."""
    share = max(penalty, _LEAST_PENALTY)
    splines = [(control, part) for control in controls for part in (np.real, np.imag)[: len(FIELDS[control.input])]]
    owner = np.repeat(np.arange(len(splines)), [control.basis.size for control, _ in splines])
    here, blocks = gradient(np.zeros(owner.size)), []
    for index, ((name, basis, prior), part) in enumerate(splines):
        bands = 2 * basis.normal_matrix(time, part(weight) * (name == "current"), share * prior)
        if name != "current":  # how firmly the measurements hold it shows when its whole spline is shifted
            own = owner == index
            bands[0] += abs(np.nan_to_num(gradient(_PROBE * own) - here, posinf=0, neginf=0)[:, own]) / _PROBE
        blocks.append(bands)
    return np.concatenate(blocks, 2)


def _into_slots(measured: Measurements, timeline: Timeline) -> _Observations:
    """Give each step as many slots as any one site has measurements in it."""
    usable = np.isfinite(measured.value)
    weight = measured.u_error**-2.0 + 1j * measured.v_error**-2.0
    if len(measured.time) == 1:
        kept = usable.any(0)

        def spread(values: NDArray) -> NDArray:
            return np.where(usable, values, 0)[:, kept]

        time = measured.time[:, kept]
        step, lag = timeline.locate(time)
        step = step[0]
        places: tuple = (slice(None), kept), ...
    else:
        site = np.nonzero(usable)[0]
        own_step, own_lag = timeline.locate(measured.time[usable])
        group = site * timeline.steps.size + own_step
        rank = np.arange(group.size) - np.searchsorted(group, group)
        slots = np.zeros(timeline.steps.size, int)
        np.maximum.at(slots, own_step, rank + 1)
        step = np.repeat(np.arange(slots.size), slots)
        slot = (np.cumsum(slots) - slots)[own_step] + rank

        def spread(values: NDArray) -> NDArray:
            result = np.zeros((len(usable), step.size), values.dtype)
            result[site, slot] = values if values.ndim == 1 else np.broadcast_to(values, usable.shape)[usable]
            return result

        time, lag = spread(measured.time), spread(own_lag)
        places = usable, (site, slot)

    def gather(values: Complex) -> Complex:
        result = np.zeros(usable.shape, complex)
        result[places[0]] = values[places[1]]
        return np.where(usable, result, np.nan)

    offset = np.full((1, step.size), measured.offset.item()) if measured.offset.size == 1 else spread(measured.offset)
    samples = Samples(step, np.full(step.size, measured.level), lag, offset)
    return _Observations(
        samples,
        time,
        spread(measured.value),
        spread(weight),
        None if measured.beam is None else spread(measured.beam),
        gather,
    )


def _control(name: str, options: ColumnOptions, timeline: Timeline, settings: CurrentSettings) -> _Control:
    search = settings.reconstruction
    if name == "current":
        basis = SplineBasis(timeline.steps[-1], max(search.knot_spacing or timeline.spacing, timeline.step))
        return _Control(name, basis, basis.prior(search.current_std, min(search.time_scale, _STIFFEST * basis.spacing)))
    basis = SplineBasis(timeline.steps[-1], max(search.slow_knot_spacing, timeline.step))
    std = getattr(search, "wind_stress_std" if name == "wind" and options.wind_is_stress else f"{name}_std")
    return _Control("water_depth" if name == "water_level" else name, basis, basis.prior(std, basis.spacing))


def _corrections(controls: list[_Control], steps: Real, penalty: float) -> Corrections:
    splines = [(field, control) for control in controls for field in FIELDS[control.input]]
    starts = np.cumsum([0, *(control.basis.size for _, control in splines)])
    first, values = zip(*(control.basis.at(steps) for _, control in splines), strict=True)
    return Corrections(
        np.array([field for field, _ in splines]),
        np.stack(first) + starts[:-1, None],
        np.stack(values),
        penalty * np.vstack([control.prior for _, control in splines]),
    )


def _corrected(inputs: ColumnInputs, controls: list[_Control], point: Real, steps: Real) -> ColumnInputs:
    """Apply the splines as fortran/column/corrections.f90 does."""
    for name, basis, _ in controls:
        parts = len(FIELDS[name])
        own, point = point[:, : parts * basis.size], point[:, parts * basis.size :]
        old = getattr(inputs, name)
        if parts == 2:
            new = old + basis.evaluate(own[:, : basis.size] + 1j * own[:, basis.size :], steps)
        else:
            new = old * np.exp(
                np.clip(
                    basis.evaluate(own, steps) / (old if name == "water_depth" else 1),
                    -_LARGEST_EXPONENT,
                    _LARGEST_EXPONENT,
                )
            )
        inputs = replace(inputs, **{name: new})
    return inputs
