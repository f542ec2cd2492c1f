"""Whole commands, from start-up to the last figure, against release 0.1.0 in the same run."""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import processor

ROOT = Path(__file__).parents[1]
RELEASE = "ccad3af"  # the commit of 0.1.0
REAL = ("mid_atlantic", "boers_1c", "savannah", "liverpool_bay")
SYNTHETIC = ("radar_field", "supertank_like", "snohomish_like", "s7_twin")


def build_release(folder: Path) -> Path:
    source, target = folder / "source", folder / "release"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, source], check=True)
    return target


def cases(release: Path) -> dict[str, Path]:
    """The real ones if they are there. Otherwise the release's own testcases, which both versions can run."""
    real = {name: Path(os.environ.get("SUBCURRENT_DATA", ROOT.parent / "shared"), "cases", name) for name in REAL}
    if all(folder.is_dir() for folder in real.values()):
        return real
    print("SUBCURRENT_DATA has no real cases, so these are synthetic")
    return {name: release / "subcurrent/shipped/testcases" / name for name in SYNTHETIC}


def timed(case: Path, environment: dict[str, str]) -> tuple[float, float, int]:
    """Wall time and processor time [s], and the number of figures."""
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "subcurrent", "run", case / "case.nml", "--output", output]
        start, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command, env=environment, check=True, capture_output=True)
        wall, used = time.perf_counter() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
        return wall, used, len(list(Path(output).glob("figures/*.png")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, metavar="DIR", help="0.1.0 as `pip install --target DIR` leaves it")
    parser.add_argument("--rounds", type=int, default=5, help="of which the best counts")
    options = parser.parse_args()
    print(f"{processor()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        release = (options.baseline or build_release(Path(folder))).resolve()
        own = {name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        versions = own | {"PYTHONPATH": str(release)}, own
        ratios = []
        print("| Case | 0.1.0 | Now | Times faster | The same in processor time | Figures |\n|---|---|---|---|---|---|")
        for name, case in cases(release).items():
            rounds = [[timed(case, environment) for environment in versions] for _ in range(options.rounds)]
            old, new = ([min(values) for values in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True))
            ratios.append((old[0] / new[0], old[1] / new[1]))
            times = f"{old[0]:.2f} s | {new[0]:.2f} s | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f}"
            print(f"| `{name}` | {times} | {old[2]}, now {new[2]} |", flush=True)
    wall, used = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"| Geometric mean | | | {wall:.2f} | {used:.2f} | |")


if __name__ == "__main__":
    main()
