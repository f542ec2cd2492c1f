"""Repeat the experiments of figures 3 to 8 of Shen and Evans (2002), print their numbers, and draw them for docs/."""

from pathlib import Path
from typing import Any

import numpy as np
from make_projection_testcase import SLOPE, TIDE, exact, noises, project, scaled, variable_truth
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "projection.png"
T = 0.2 * np.arange(63)
STARTS = {"projection": "none", "from rest": "rest", "from a line": "linear"}


def error(t: NDArray, **keys: Any) -> NDArray:
    """The largest over the depth, at each time."""
    return abs(scaled(project(t, **keys)) - exact(t)).max(1)


def end_error(count: int, step: float = 0.2, **keys: Any) -> float:
    """At the window's end, averaged over twelve phases of the tide."""
    phases = 2 * np.pi / TIDE * np.arange(12) / 12
    return float(np.mean([error(round(phase, 4) + step * np.arange(count), **keys)[-1] for phase in phases]))


def decay_rate(t: NDArray, errors: NDArray) -> float:
    return float(-np.polyfit(t, np.log(errors), 1)[0])


def curve(axes: Axes, t: NDArray, values: NDArray, label: str) -> None:
    axes.semilogy(t, values, label=label)
    print(f"{axes.get_title()}, {label}: {values[-1]:.3f} at the end, {values[t.size // 2 :].mean():.3f} in half two")


def main() -> None:
    figure = Figure((13, 10), layout="constrained")
    windows, modes, decay, small, large, forecast, variable, viscosity, slope = panels = figure.subplots(3, 3).ravel()
    titles = ["Window against step", "Modes", "Error at the window's end, 12 phases", "Noise 0.012", "Noise 0.2"]
    titles += ["Forecast after 7.6", "Variable viscosity", "Its value", "Slope"]
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel="f t", ylabel="largest error / 0.25 m/s")

    for count, step in ((7, 0.2), (7, 0.8), (25, 0.2)):
        curve(windows, t := step * np.arange(count), error(t), f"{count} times, step {step}")
        print(f"  over 12 phases: {end_error(count, step):.3f}")
    for count in (9, 17, 25):
        curve(modes, T[:39], error(T[:39], modes=count), f"{count} modes")
    counts = np.array([7, 15, 25, 39, 47, 63])
    for label, initial in STARTS.items():
        t, errors = T[counts - 1], np.array([end_error(count, initial=initial) for count in counts])
        decay.semilogy(t, errors, "o-", label=f"{label}, rate {decay_rate(t[:-1], errors[:-1]):.2f} up to 9.2")
        print(f"{label}: {errors.round(3)}, rate {decay_rate(t[:-1], errors[:-1]):.3f} up to 9.2")
    for axes, amplitude in ((small, 0.012), (large, 0.2)):
        for weight in (1, 0.1, 0.01):
            draws = (noises(amplitude, 39, seed) for seed in range(6))
            runs = [
                error(T[:39], surface=exact(T[:39])[:, -1] + a, shear_noise=b, data_weight=weight) for a, b in draws
            ]
            curve(axes, T[:39], np.mean(runs, 0), f"W = {weight}")
            print(f"  rms second difference in half two: {np.diff(np.array(runs)[:, 19:], 2).std():.3f}")
    t = 0.2 * np.arange(201)
    for label, initial in STARTS.items():
        curve(forecast, t, errors := error(t, initial=initial, window=95000), label)
        print(f"  rate from 7.6 to 20: {decay_rate(t[38:101], errors[38:101]):.3f}")

    truth = variable_truth(T)
    viscosity.plot(T, truth["eddy_viscosity"], "k", label="truth")
    slope.plot(T, np.cos(TIDE * T), "k", label="truth")
    for label, initial in STARTS.items():
        result = project(T, scaled(truth)[:, -1], variable=True, initial=initial, window=95000)
        curve(variable, T, abs(scaled(result) - scaled(truth)).max(1), label)
        viscosity.plot(T, result["eddy_viscosity"], label=label)
        print(f"  {int(result['iterations'])} iterations; true mean viscosity {truth['eddy_viscosity'].mean():.4f}")
        if initial == "none":
            for name, run in (("constant", project(T, window=95000)), ("variable", result)):
                found = (run["slope_x"] + 1j * run["slope_y"]).to_numpy() / SLOPE
                slope.plot(T, found.real, label=f"{name} viscosity")
                print(f"  slope, {name}: {abs(found - np.exp(-1j * TIDE * T))[6:].mean():.3f} after a third of a tide")
    decay.set(xlabel="f × window")
    viscosity.set(ylabel="m²/s")
    slope.set(ylabel="eastward part of R", ylim=(-2.5, 2.5))
    for axes in panels:
        axes.legend(fontsize="small")
    figure.savefig(FIGURE, dpi=75)


if __name__ == "__main__":
    main()
