"""The experiments of figures 3 to 8 of Shen and Evans (2002), in its units: their table, and docs/'s figure of them."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray
from scripts.make_projection_testcase import SLOPE, TIDE, exact, noises, project, scaled, variable_truth

from validation.page import ROOT, Rows, listed, print_tables
from validation.scores import rms

FIGURE = ROOT / "docs" / "figures" / "projection.png"
T, FORECAST_T = 0.2 * np.arange(63), 0.2 * np.arange(201)
WINDOW, WINDOW_SECONDS = T[:39], 95000  # the paper's window of 7.6 / f
SECOND_HALF = slice(19, None)  # of the window
STARTS = {"projection": "none", "from rest": "rest", "from a line": "linear"}
WINDOWS = ((7, 0.2), (7, 0.8), (25, 0.2))  # figure 3: the number of times, and their step
MODES = (9, 17, 25)  # figure 4
COUNTS = np.array([7, 15, 25, 39, 47, 63])  # figure 5: the times in each window
NOISES, WEIGHTS = (0.012, 0.2), (1, 0.1, 0.01)  # figure 6
PHASES, DRAWS = 12, 6  # of the tide and of the noise, over which errors are averaged


def error(t: NDArray, **keys: Any) -> NDArray:
    """The largest over the depth, at each time."""
    return abs(scaled(project(t, **keys)) - exact(t)).max(1)


@cache
def end_error(count: int, step: float = 0.2, **keys: Any) -> float:
    """At the window's end, averaged over the phases of the tide."""
    phases = 2 * np.pi / TIDE * np.arange(PHASES) / PHASES
    return float(np.mean([error(round(phase, 4) + step * np.arange(count), **keys)[-1] for phase in phases]))


def decay_rate(t: NDArray, errors: ArrayLike) -> float:
    return float(-np.polyfit(t, np.log(errors), 1)[0])


def _end_errors(initial: str) -> list[float]:
    return [end_error(count, initial=initial) for count in COUNTS]


def _window_rate(initial: str) -> float:
    """Over windows of up to 9.2."""
    return decay_rate(T[COUNTS[:-1] - 1], _end_errors(initial)[:-1])


@cache
def _noisy_errors(amplitude: float, weight: float) -> NDArray:
    """On (draw, time)."""
    draws, surface = (noises(amplitude, WINDOW.size, seed) for seed in range(DRAWS)), exact(WINDOW)[:, -1]
    return np.array([error(WINDOW, surface=surface + a, shear_noise=b, data_weight=weight) for a, b in draws])


def _noise_finding(amplitude: float) -> str:
    errors = [_noisy_errors(amplitude, weight)[:, SECOND_HALF] for weight in WEIGHTS]
    jitter = [np.diff(runs, 2).std() for runs in errors]
    return f"{listed(runs.mean() for runs in errors)}; {jitter[1] / jitter[0]:.2f}"


@cache
def _variable(initial: str) -> tuple[xr.Dataset, xr.Dataset]:
    """The truth and the result, with a viscosity that follows the flow."""
    truth = variable_truth(T)
    return truth, project(T, scaled(truth)[:, -1], variable=True, initial=initial, window=WINDOW_SECONDS)


def _slopes() -> dict[str, NDArray]:
    runs = {"constant": project(T, window=WINDOW_SECONDS), "variable": _variable("none")[1]}
    return {name: (run["slope_x"] + 1j * run["slope_y"]).to_numpy() / SLOPE for name, run in runs.items()}


def findings() -> Rows:
    """The paper's findings, and this model's."""
    yield "Figure", "Quantity", "Paper", "Here"
    yield (
        "3",
        f"Final error over {PHASES} phases: 7 times 0.2 apart; 7 times 0.8 apart; 25 times 0.2 apart",
        "The last two alike, and far smaller",
        "; ".join(f"{end_error(*window):.2f}" for window in WINDOWS),
    )
    by_modes = listed(error(WINDOW, modes=count)[SECOND_HALF].mean() for count in MODES)
    yield "4", "Error in the second half with 9, 17 and 25 modes", "About equal", by_modes
    first, *others = map(_window_rate, STARTS.values())
    rates = f"{first:.2f}; {listed(others)}"
    yield "5a", "Decay rate of the projection; of assimilation from rest, and from a line", "0.24; 0.13, 0.13", rates
    forecast = error(FORECAST_T, window=WINDOW_SECONDS)
    decay = f"{decay_rate(FORECAST_T[38:101], forecast[38:101]):.2f}; {forecast[150:].mean():.3f}"
    yield "5b", "Decay rate of the forecast between 7.6 and 20; its floor, after 30", "0.09; 0.03", decay
    yield (
        "6",
        "Error in the second half for W = 1, 0.1 and 0.01, with noise of 0.012; jitter at 0.1 over that at 1",
        "Steadiest near 0.1",
        _noise_finding(NOISES[0]),
    )
    yield "", "With noise of 0.2, the 5 cm/s that the paper names", "", _noise_finding(NOISES[1])
    truth, result = _variable("none")
    true, found = (run["eddy_viscosity"][WINDOW.size - 1 :] for run in (truth, result))
    viscosity = f"{int(result['iterations'])}; {rms(found - true) / rms(true):.0%}"
    yield "7", "Iterations for a variable viscosity; its rms error after the window", "5; small", viscosity
    slopes = ", ".join(f"{abs(slope - np.exp(-1j * TIDE * T))[6:].mean():.0%}" for slope in _slopes().values())
    yield "8", "Mean error of R after a third of a tide, with constant and variable viscosity", "Small", slopes


def draw() -> Figure:
    figure = Figure((13, 10), layout="constrained")
    windows, modes, decay, small, large, forecast, variable, viscosity, slope = panels = figure.subplots(3, 3).ravel()
    titles = ["Window against step", "Modes", f"Error at the window's end, {PHASES} phases"]
    titles += [*(f"Noise {size}" for size in NOISES), "Forecast after 7.6", "Variable viscosity", "Its value", "Slope"]
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="f t", ylabel="largest error / 0.25 m/s")

    for count, step in WINDOWS:
        windows.semilogy(t := step * np.arange(count), error(t), label=f"{count} times, step {step}")
    for count in MODES:
        modes.semilogy(WINDOW, error(WINDOW, modes=count), label=f"{count} modes")
    for axes, amplitude in zip((small, large), NOISES, strict=True):
        for weight in WEIGHTS:
            axes.semilogy(WINDOW, _noisy_errors(amplitude, weight).mean(0), label=f"W = {weight}")
    viscosity.plot(T, _variable("none")[0]["eddy_viscosity"], "k", label="truth")
    for label, initial in STARTS.items():
        rate = f"{label}, rate {_window_rate(initial):.2f} up to 9.2"
        decay.semilogy(T[COUNTS - 1], _end_errors(initial), "o-", label=rate)
        forecast.semilogy(FORECAST_T, error(FORECAST_T, initial=initial, window=WINDOW_SECONDS), label=label)
        truth, result = _variable(initial)
        variable.semilogy(T, abs(scaled(result) - scaled(truth)).max(1), label=label)
        viscosity.plot(T, result["eddy_viscosity"], label=label)
    slope.plot(T, np.cos(TIDE * T), "k", label="truth")
    for name, found in _slopes().items():
        slope.plot(T, found.real, label=f"{name} viscosity")
    decay.set(xlabel="f × window")
    viscosity.set(ylabel="m²/s")
    slope.set(ylabel="eastward part of R", ylim=(-2.5, 2.5))
    for axes in panels:
        axes.legend(fontsize="small")
    return figure


if __name__ == "__main__":
    print_tables(findings)
    draw().savefig(FIGURE, dpi=75)
