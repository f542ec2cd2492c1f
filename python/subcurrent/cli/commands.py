"""The `subcurrent` command. The library is imported inside each command, so that --help answers at once."""

import atexit
import gc
import io
import os
import re
import signal
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from subcurrent.cli.old_typer import Command
from subcurrent.cli.startup import leave_quickly, load_libraries
from subcurrent.errors import ComputationError, InputError

_UNWINDING = 20  # s that a stopped run may take to clean up; chosen to end within Slurm's usual 30 s of grace
_FULL_COLLECTIONS = 200  # the collector's last threshold, chosen so that a short run never reaches it

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Namelist = Annotated[Path, typer.Argument(metavar="CASE.nml", help="The settings, as a namelist or YAML.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="GROUP.KEY=VALUE", help="Change one setting. May be repeated.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that are already there.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"subcurrent {version('subcurrent')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """What happens under the water, from what can be seen at its surface.

    Start with `subcurrent init`. The exit status is 0 for success, 2 for bad input and 1 for a failed computation.
    """


@app.command(cls=Command)
def run(
    namelist: Namelist,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Folder for the result. [default: results/CASE beside it]"),
    ] = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Carry on from the checkpoint, if there is one.")] = False,
    extend: Annotated[bool, typer.Option("--extend", help="Add newly arrived currents to the result.")] = False,
    part: Annotated[
        str | None, typer.Option(metavar="K/N", help="Make only share K of N, in a job array. Gather with --resume.")
    ] = None,
    serial: Annotated[bool, typer.Option("--serial", help="Use no MPI, even under mpiexec or srun.")] = False,
) -> None:
    """Run a case, and write its result, figures and summary."""
    is_own_process = load_libraries(namelist, overrides or ())
    from subcurrent.cli.terminal import show_progress
    from subcurrent.driver import painter
    from subcurrent.driver.batch.ranks import Order, Ranks, job_ranks

    folder = output or namelist.parent / "results" / namelist.stem
    # Files are relative to the namelist, but those of --set to the working folder.
    settings = (_resolved(namelist), overrides and (overrides, _resolved(Path())))
    order = Order(_resolved(folder), part is not None, (settings, overwrite, resume, extend, part))
    with nullcontext(Ranks()) if serial else job_ranks(order) as ranks:
        if not ranks.is_first:
            ranks.serve()
            return
        with painter.started(is_own_process and part is None) as helper, show_progress() as progress:
            from subcurrent.driver import runner
            from subcurrent.driver.rules import Request

            request = Request(overwrite, resume, extend, None if part is None else _share(part))
            written = runner.run_to_folder(namelist, folder, overrides or (), request, progress, ranks, helper)
        print(*written.summary, *(f"Wrote {path}" for path in written.files), sep="\n", flush=True)
        runner.succeeded(written)
    if is_own_process:
        leave_quickly()


def _resolved(path: Path) -> Path:
    try:
        return Path(os.path.realpath(path))  # Path.resolve raises for a loop of links, which the run reports better
    except OSError:  # the working folder is gone
        return path


def _share(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"--part is {text!r}; give K/N with K from 1 to N, such as 2/8")
    return int(match[1]), int(match[2])


@app.command(cls=Command)
def check(namelist: Namelist, overrides: Overrides = None) -> None:
    """Validate the settings and inputs, and say what was understood."""
    from subcurrent.driver import runner

    print(*runner.check(namelist, overrides or ()), "Ready to run.", sep="\n")


@app.command(cls=Command)
def init(
    name: Annotated[str | None, typer.Argument(help="A model or a testcase. Leave it out to list them.")] = None,
    folder: Annotated[Path | None, typer.Argument(help="Where to put it. [default: ./NAME]")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Copy a model's template, or a testcase, into a folder."""
    from subcurrent.driver.shipped_files import copy_out, templates, testcases

    if name is None:
        print(f"Templates: {', '.join(templates())}\nTestcases: {', '.join(testcases())}")
        print("Copy one with: subcurrent init NAME [FOLDER]")
        return
    namelist = copy_out(name, folder or Path(name), overwrite)
    advice = "Name your files in it, then: subcurrent check" if name in templates() else "Next: subcurrent run"
    print(f"Wrote {namelist}\n{advice} {namelist}")


@app.command(cls=Command)
def plot(
    result: Annotated[Path, typer.Argument(help="A result.nc, or its folder.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Folder for the figures. [default: figures beside it]"),
    ] = None,
) -> None:
    """Draw the figures of a stored result."""
    from subcurrent.results.plot import plot as draw

    print(*(f"Wrote {path}" for path in draw(result, output)), sep="\n")


@app.command(cls=Command)
def compare(
    result: Annotated[Path, typer.Argument(help="A result.nc, or its folder.")],
    measurements: Annotated[Path, typer.Argument(help="Independent measurements: a table, or an ADCP's NetCDF.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Folder for the scores and figure. [default: the result's]"),
    ] = None,
    latitude: Annotated[float | None, typer.Option(help="Of the measured currents, in degrees north.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Of the measured currents, in degrees east.")] = None,
    time_format: Annotated[str | None, typer.Option(help="Of the table's times, such as '%d/%m/%Y %H:%M'.")] = None,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="GROUP.KEY=VALUE", help="How to read them: 'reading.units=measurements = cm/s'."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Score a result against independent measurements."""
    from subcurrent.results.compare import compare_to_folder

    lines = compare_to_folder(
        result,
        measurements,
        output,
        overwrite,
        latitude=latitude,
        longitude=longitude,
        time_format=time_format,
        overrides=overrides or (),
    )
    print(*lines, sep="\n")


@app.command(cls=Command)
def export(
    result: Annotated[Path, typer.Argument(help="A result.nc, or its folder.")],
    file: Annotated[
        Path,
        typer.Argument(
            help="Currents as a grid in .nc or a map in .tif, a station as .csv, "
            "a river as .tif, .grd, .xyz or .pol, or its path as .geojson."
        ),
    ],
    latitude: Annotated[float | None, typer.Option(help="Of the station, in degrees north.")] = None,
    longitude: Annotated[float | None, typer.Option(help="Of the station, in degrees east.")] = None,
    x: Annotated[float | None, typer.Option(help="Of a station in the surf zone, in m.")] = None,
    crs: Annotated[str | None, typer.Option(help="Of a river's x and y if unknown, such as EPSG:32610.")] = None,
    resolution: Annotated[
        float | None, typer.Option(help="Of a grid or map, in m. [default: the sites' own, or half a river's cell]")
    ] = None,
    depths: Annotated[
        str | None, typer.Option(metavar="0,5,10", help="Of a grid, in m. [default: down to the deepest profile]")
    ] = None,
    interval: Annotated[float | None, typer.Option(help="Of a grid's times, in s. [default: the result's]")] = None,
    depth: Annotated[float | None, typer.Option(help="Of a map, in m below the surface. [default: 0]")] = None,
    time: Annotated[str | None, typer.Option(help="Of a map, such as 2024-03-13T14:30Z. [default: the last]")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write part of a result as gridded NetCDF, GeoTIFF, Delft3D, GeoJSON or CSV."""
    from subcurrent.results.export.command import export as write

    station = {"latitude": latitude, "longitude": longitude, "x": x}
    maps = {"crs": crs, "resolution": resolution, "depths": depths, "interval": interval, "depth": depth, "time": time}
    lines = write(result, file, overwrite, **station, **maps)
    print(*lines, sep="\n")


@app.command(cls=Command)
def verify(
    cases: Annotated[list[str] | None, typer.Argument(help="Testcases or folders. [default: all testcases]")] = None,
    slow: Annotated[bool, typer.Option("--slow", help="Also run the checks that take minutes.")] = False,
) -> None:
    """Run testcases and compare them with their expected.yaml."""
    from subcurrent.driver.shipped_files import testcases
    from subcurrent.results.verify import verify as verify_case

    passed = []
    for case in cases or testcases():
        print(case)
        for verdict in verify_case(case, slow):
            passed.append(verdict.passed)
            what, (low, high) = verdict.expectation.what, verdict.expectation.range
            mark = "ok  " if verdict.passed else "FAIL"
            print(f"  {mark} {what}: {verdict.value:.3g} (expected {low:g} to {high:g})", flush=True)
    print(f"{sum(passed)} of {len(passed)} checks passed")
    if not all(passed):
        raise typer.Exit(1)


def _stop(number: int, _: object) -> None:
    """Unwind, so that unfinished files are removed."""
    signal.signal(number, signal.SIG_IGN)  # a launcher may pass on a signal that this process has had already
    signal.alarm(_UNWINDING)  # an exception inside xarray's file locks can leave the unwinding stuck on them
    sys.exit(128 + number)


def main() -> None:
    # Full collections, during the imports and at the exit, would take a tenth of a short run.
    gc.set_threshold(*gc.get_threshold()[:2], _FULL_COLLECTIONS)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _stop)
    try:
        app(prog_name="subcurrent")
    except (InputError, ComputationError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("Error: out of memory; shorten the period, or ask for less output", file=sys.stderr)
        sys.exit(1)
