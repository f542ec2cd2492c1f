"""River depth on synthetic look-alikes, on other models' flows over real beds, and from measured velocities."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import NearestNDInterpolator

import subcurrent
from validation.page import Rows, data_folder, listed, print_tables, real_case
from validation.scores import HALF_WIDTH_90, mean_section_error, rms, score_reach, share_within_90
from validation.testcases import TESTCASES, run_testcase


class LookAlike(NamedTuple):
    river: str
    vectors: str  # mean or surface
    spacing: int  # m
    noise: int  # cm/s
    dissertation: float  # m, the error on the real river in table 3.3 of Almeida (2012)
    grid: tuple[str, ...] = ()

    @property
    def testcase(self) -> str:
        return f"{self.river.lower()}_like"


LOOK_ALIKES = (
    LookAlike("Snohomish", "mean", 3, 0, 0.38, ("grid.along=722", "grid.across=35")),
    LookAlike("Snohomish", "mean", 20, 0, 0.63),
    LookAlike("Snohomish", "mean", 20, 20, 1.11),
    LookAlike("Snohomish", "surface", 20, 0, 0.69),
    LookAlike("Snohomish", "surface", 20, 10, 0.88),
    LookAlike("Snohomish", "surface", 20, 20, 1.06),
    LookAlike("Snohomish", "surface", 20, 40, 1.32),
    LookAlike("Snohomish", "surface", 10, 20, 0.71),
    LookAlike("Snohomish", "surface", 40, 20, 1.04),
    LookAlike("Kootenai", "mean", 7, 0, 0.75, ("grid.along=2718", "grid.across=26")),
    LookAlike("Kootenai", "surface", 20, 20, 1.21),
)
KINDS = {"mean": ("depth_mean", "Depth mean"), "surface": ("surface", "Surface")}  # the setting, and the page's word

# The folder of each reach, its name on the page, and the source of its flow and bed.
REACHES = {
    "savannah": ("Savannah", "ANUGA, over the survey distributed with pyPCGA"),
    "savannah_zones": ("Savannah, five unknown roughness zones", "Hydrograd.jl's example"),
    "waal": ("Waal, 21 km with groyne fields", "Deltares, Delft3D-FLOW"),
}
MEASURED = {
    "confluence": "Flume below a confluence, depth means",
    "confluence_surface": "The same, near the surface",
    "yuba_dgr": "Yuba, current meter on four sections",
}
TURNED = {"savannah_turned": ("Savannah", 2), "waal_turned": ("Waal", -1)}  # and the degrees
NGWERERE_SECTIONS = ("ngwerere_cross_section.csv", "ngwerere_cross_section_2.csv")


def _invert(case: LookAlike, *overrides: str) -> xr.Dataset:
    inputs = (
        f"inputs.velocities={case.vectors}_{case.spacing}m_{case.noise}cm.csv",
        f"inputs.velocity_kind={KINDS[case.vectors][0]}",
        f"inputs.velocity_error={case.noise / 100}",
    )
    return run_testcase(case.testcase, "case.nml", *inputs, *case.grid, *overrides)


def look_alikes() -> Rows:
    """rms depth error in m."""
    rivals = "Flat bed", "Mean section", "Over that of 30 steepest-descent searches"
    yield "River", "Vectors", "Spacing, m", "Noise, cm/s", "Default", *rivals, "Dissertation"
    for case in LOOK_ALIKES:
        result, over_descent = _invert(case), ""
        error = rms(result["survey_misfit"])
        if (case.river, case.vectors) == ("Snohomish", "mean"):
            over_descent = f"{error / rms(_invert(case, 'inversion.method=steepest_descent')['survey_misfit']):.2f}"
        given = case.river, KINDS[case.vectors][1], str(case.spacing), str(case.noise)
        survey = pd.read_csv(TESTCASES / case.testcase / "survey.csv")
        errors = error, survey["depth"].std(ddof=0), mean_section_error(TESTCASES / case.testcase, survey)
        yield *given, *(f"{value:.2f}" for value in errors), over_descent, f"{case.dissertation:.2f}"


def real_beds() -> Rows:
    """Each pair is without and with two sounded sections."""
    rivals = "Over a flat bed's", "Over that of Manning's rule by section"
    yield "Reach", "Flow and bed from", "rms error, m", *rivals, "Within the 90% interval"
    for case, names in REACHES.items():
        scores = [score_reach(real_case(case), namelist) for namelist in ("case.nml", "sounded.nml")]
        error, within_90, flat_bed, section_rule = np.transpose(scores)
        yield *names, *map(listed, (error, error / flat_bed, error / section_rule, within_90))


def measured() -> Rows:
    """Each pair is without and with soundings."""
    yield "Velocities", "rms error, m", "Over a flat bed's", "Within the 90% interval"
    for case, name in MEASURED.items():
        scores = [score_reach(real_case(case), namelist) for namelist in ("case.nml", "sounded.nml")]
        error, within_90, flat_bed, _ = np.transpose(scores)
        yield name, ", ".join(f"{value:.3f}" for value in error), *map(listed, (error / flat_bed, within_90))


def turned() -> Rows:
    """Other models' flows, with every vector turned."""
    yield "Reach", "Turn, degrees", "Found", "rms error, m", "Within the 90% interval"
    for case, (name, degrees) in TURNED.items():
        folder = real_case(case)
        result = subcurrent.run(folder / "case.nml", overrides=[f"inputs.survey={folder / 'truth.csv'}"])
        found = f"{result['direction_error']:.2f} ± {result['direction_error_std']:.2f}"
        scores = rms(result["survey_misfit"]), share_within_90(result["survey_misfit"], result["survey_std"])
        yield name, *(text.replace("-", "−") for text in (str(degrees), found)), *(f"{score:.2f}" for score in scores)


def ngwerere(sounded: str, scored: str) -> xr.Dataset:
    """The namelist of the page, with one section as soundings and the other as the survey."""
    folder = data_folder() / "formats" / "river"
    files = {"velocities": "ngwerere_masked.nc", "soundings": sounded, "survey": scored}
    with tempfile.TemporaryDirectory() as scratch:
        namelist = Path(scratch) / "case.nml"
        namelist.write_text("&run model = 'bathymetry' /\n&reach trace_banks = .true., water_level = 1182.2 /\n")
        return subcurrent.run(namelist, overrides=[f"inputs.{key}={folder / name}" for key, name in files.items()])


def video() -> Rows:
    """The Ngwerere."""
    rivals = "Of the soundings' mean depth", "Of the nearest sounding", "Of the true mean depth"
    yield "Sounded", "rms error, m", *rivals, "Bias, m", "Within the 90% interval", "Discharge, m³/s"
    for name, sections in (("First section", NGWERERE_SECTIONS), ("Second section", NGWERERE_SECTIONS[::-1])):
        result = ngwerere(*sections)
        misfit, depth, sounded = (result[key].to_numpy() for key in ("survey_misfit", "survey_depth", "sounding_depth"))
        nearest = NearestNDInterpolator(np.c_[result["sounding_x"], result["sounding_y"]], sounded)
        errors = misfit, sounded.mean() - depth, nearest(result["survey_x"], result["survey_y"]) - depth
        yield (
            name,
            *(f"{rms(error):.3f}" for error in (*errors, depth.mean() - depth)),
            f"{misfit.mean():+.2f}".replace("-", "−"),
            f"{np.sum(abs(misfit) < HALF_WIDTH_90 * result['survey_std'].to_numpy())} of {misfit.size}",
            f"{result['discharge']:.3f} ± {result['discharge_std']:.3f}",
        )


if __name__ == "__main__":
    print_tables(look_alikes, real_beds, turned, measured, video)
