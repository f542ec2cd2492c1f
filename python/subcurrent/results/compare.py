"""Score a result against independent measurements."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.path import Path as Outline
from pydantic import Field
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from subcurrent.arraytypes import Real
from subcurrent.config.load import settings_from_overrides
from subcurrent.config.schema import Group, Settings, setting
from subcurrent.driver.figures import DOTS_PER_INCH
from subcurrent.errors import InputError
from subcurrent.io.atomic import publish, staging, writing
from subcurrent.io.quantities import river
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import ANY, Quantity
from subcurrent.io.radar.currents import read_currents
from subcurrent.io.result import read_result, single_run
from subcurrent.io.tables.table import read_table
from subcurrent.io.wording import counted, describe_span
from subcurrent.models.inputs import gathering, input_of, with_findings
from subcurrent.results.compare_figures import draw_currents, draw_river, draw_surf
from subcurrent.results.distance import is_position, kilometres, on_sphere

TABLE, FIGURE = "comparison.csv", "comparison.png"
_Z90 = 1.6449  # standard errors that hold 90% of a normal distribution
_HEIGHT_SLACK = 1e-4  # m beyond the end levels that still counts as inside; chosen above single precision's round-off
_THINNEST = 1e-12  # m between levels, chosen only to avoid 0 / 0
_STEADY = 1e-9  # m/s rms, below which a current has no correlation; chosen above round-off
_MOST_DEPTHS, _LAYERS = 20, 10  # more distinct depths than the first are gathered into the second


class _Inputs(Group):
    """The measurements."""

    measurements: Path | None = setting(None, "The name under which &reading knows the file")
    time_format: str | None = setting(None, "As --time-format")
    sensor_height: float | None = setting(None, "Of a profiler above the bed, in m", ge=0)
    sensor_depth: float | None = setting(None, "Of a profiler below the surface, in m", ge=0)


class _Settings(Settings):
    """What `compare --set` takes."""

    model_name = "compare"
    inputs: _Inputs = Field(default_factory=_Inputs)


@dataclass(frozen=True)
class Comparison:
    kind: str  # 'currents', 'river' or 'surf'
    pairs: pd.DataFrame  # `measured` and `computed`, with their places
    scores: pd.DataFrame
    notes: list[str]


def compare(
    result: xr.Dataset,
    measurements: Path,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    time_format: str | None = None,
    overrides: Sequence[str] = (),
) -> Comparison:
    """Score `result` against a table. `latitude` and `longitude` replace the table's own position.

    `overrides` are as `--set`: keys of `&reading` for the input `measurements`, and a few of `&inputs`.
    """
    settings = settings_from_overrides(_Settings, overrides)
    with gathering() as findings:
        source = input_of(settings, "measurements", time_format=time_format or settings.inputs.time_format)
        sensor = settings.inputs.sensor_height, settings.inputs.sensor_depth
        comparison = _compare(result, measurements, source, sensor, latitude, longitude)
    comparison.notes[:] = with_findings(comparison.notes, findings.assumptions, findings.warnings)
    return comparison


def _compare(
    result: xr.Dataset,
    measurements: Path,
    source: Input,
    sensor: tuple[float | None, float | None],
    latitude: float | None,
    longitude: float | None,
) -> Comparison:
    if (latitude is None) != (longitude is None):
        raise InputError("give both --latitude and --longitude, or neither")
    if {"u", "v", "height"} <= set(result.variables) and {"time", "level"} <= set(result["u"].dims):
        measured = read_currents(measurements, source, sensor=sensor)
        if latitude is not None and longitude is not None:
            if not is_position(latitude, longitude):
                raise InputError(f"--latitude {latitude:g} and --longitude {longitude:g} are not a position in degrees")
            if measured.sizes["site"] > 1:
                raise InputError(f"{measurements} holds several positions; leave out --latitude and --longitude")
            measured = measured.assign_coords(latitude=("site", [latitude]), longitude=("site", [longitude]))
        return _currents(result, measured, measurements)
    if latitude is not None:
        raise InputError("--latitude and --longitude apply only to current profiles")
    if "node_x" in result and "depth" in result:
        return _river(result, measurements, source)
    if "undertow" in result:
        return _surf(result, measurements, source)
    raise InputError("the result holds no current profiles, river depths or surf zone to compare")


def compare_to_folder(
    result: Path,
    measurements: Path,
    folder: Path | None,
    overwrite: bool,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    time_format: str | None = None,
    overrides: Sequence[str] = (),
) -> list[str]:
    """Write the scores and their figure, by default beside the result, and return the lines to print."""
    folder = folder or (result if result.is_dir() else result.parent)
    _refuse_to_replace(folder, overwrite)
    found = compare(
        single_run(read_result(result)),
        measurements,
        latitude=latitude,
        longitude=longitude,
        time_format=time_format,
        overrides=overrides,
    )
    figure = {"currents": draw_currents, "river": draw_river, "surf": draw_surf}[found.kind](found.pairs, found.scores)
    with staging(folder) as scratch, writing(folder):
        found.scores.to_csv(scratch / TABLE, index=False, float_format="%.6g")
        figure.savefig(scratch / FIGURE, dpi=DOTS_PER_INCH)
        _refuse_to_replace(folder, overwrite)
        publish([scratch / FIGURE, scratch / TABLE], folder)
    table = found.scores.to_string(index=False, float_format="{:.4f}".format, na_rep="-")
    return [*found.notes, table, f"Wrote {folder / TABLE}", f"Wrote {folder / FIGURE}"]


def _refuse_to_replace(folder: Path, overwrite: bool) -> None:
    for name in (TABLE, FIGURE):
        if os.path.lexists(folder / name) and not overwrite:
            raise InputError(f"{folder / name} exists; replace it with --overwrite, or choose another --output")


def _currents(result: xr.Dataset, measured: xr.Dataset, path: Path) -> Comparison:
    vertical = next((name for name in ("height", "depth") if name in measured), None)
    if vertical is None:
        raise InputError(f"{path} needs a column height (above the bed) or depth (below the surface)")
    result = result if "site" in result.dims else result.expand_dims("site")
    sites, notes = _nearest_sites(result, measured, path)
    rows = measured[["u", "v", vertical]].assign(nearest=("site", sites)).to_dataframe().reset_index()
    rows = rows[rows["u"].notna()].assign(measured=lambda rows: rows["u"] + 1j * rows["v"])
    pairs = pd.concat(
        _sample(result.isel(site=site), rows[rows["nearest"] == site], vertical) for site in rows["nearest"].unique()
    )
    pairs, count = _overlap(
        pairs[["site", "time", vertical, "measured", "computed", "u_std", "v_std"]],
        path,
        "outside the result's period or water column, or at its empty times",
        f"The result runs {describe_span(result['time'].to_numpy())}, "
        f"and the measurements {describe_span(rows['time'].to_numpy())}",
    )
    position = pairs[vertical]
    few = position.nunique() <= _MOST_DEPTHS
    layer = position if few else np.ceil(_LAYERS * position.rank(pct=True))
    pairs = pairs.assign(layer=position.groupby(layer).transform("mean"))
    scores = [{vertical: f"{at:.6g}"} | _vector_scores(group) for at, group in pairs.groupby(pairs["layer"].round(3))]
    scores.append({vertical: "all"} | _vector_scores(pairs))
    units = f"The {vertical} is in m, bias and rms in m/s, and the angle in degrees anticlockwise from the measurements"
    return Comparison("currents", pairs, pd.DataFrame(scores), [*notes, count, units])


def _nearest_sites(result: xr.Dataset, measured: xr.Dataset, path: Path) -> tuple[np.ndarray, list[str]]:
    """The solved site nearest to each measured one, and a note on how far away it is."""
    solved = np.flatnonzero(result["u"].notnull().any(["time", "level"]))
    if not solved.size:
        raise InputError("the result holds nothing to compare: no site was solved")
    if "longitude" not in result.variables or "longitude" not in measured.variables:
        if result.sizes["site"] == 1:
            return np.zeros(measured.sizes["site"], int), []
        if "longitude" not in result.variables:
            raise InputError("the result has several sites but no longitudes, so none can be chosen")
        raise InputError(f"the result has several sites and {path} has no position; give --latitude and --longitude")
    ours, theirs = (np.c_[part["latitude"].to_numpy(), part["longitude"].to_numpy()] for part in (result, measured))
    chord, nearest = KDTree(on_sphere(*ours[solved].T)).query(on_sphere(*theirs.T))
    distance, sites = kilometres(chord), solved[nearest]
    if len(sites) > 1:
        return sites, [f"The nearest solved sites are {distance.min():.2f} to {distance.max():.2f} km away"]
    north, east = ours[sites[0]]
    return sites, [f"The nearest solved site is {distance[0]:.2f} km away, at latitude {north:g}, longitude {east:g}"]


def _sample(site: xr.Dataset, rows: pd.DataFrame, vertical: str) -> pd.DataFrame:
    """Add one site's current and standard errors at the rows' times and depths."""
    # Whole milliseconds, since stored times carry round-off.
    start = site["time"].to_numpy()[0]
    stored, wanted = (np.round((part["time"].to_numpy() - start) / np.timedelta64(1, "ms")) for part in (site, rows))

    def at_times(name: str) -> Real:
        return _between(stored, site[name].broadcast_like(site["u"]).transpose("time", "level").to_numpy(), wanted)

    levels, height = at_times("height"), rows[vertical].to_numpy()
    if vertical == "depth":
        height = (at_times("water_depth") if "water_depth" in site else levels).max(1) - height
    u, v, u_std, v_std = (
        _in_column(levels, at_times(name), height) if name in site else np.nan for name in ("u", "v", "u_std", "v_std")
    )
    return rows.assign(computed=u + 1j * v, u_std=u_std, v_std=v_std)


def _between(axis: Real, values: Real, wanted: Real) -> Real:
    """Rows of `values`, linear along `axis`. They are NaN beyond its ends, and between an empty row and the next."""
    order = np.argsort(axis)
    place = np.interp(wanted, axis[order], np.arange(len(axis)), left=np.nan, right=np.nan)
    low, high = (values[order[rounded(np.nan_to_num(place)).astype(int)]] for rounded in (np.floor, np.ceil))
    return low + (place % 1)[:, None] * (high - low)


def _in_column(levels: Real, values: Real, height: Real) -> Real:
    """Each row of `values` at one height, linear between its levels and NaN beyond them."""
    order = np.argsort(levels, axis=1)
    levels, values = (np.take_along_axis(part, order, 1) for part in (levels, values))
    inside = (height >= levels[:, 0] - _HEIGHT_SLACK) & (height <= levels[:, -1] + _HEIGHT_SLACK)
    row, high = np.arange(len(height)), np.minimum((levels < height[:, None]).sum(1), levels.shape[1] - 1)
    low = np.maximum(high - 1, 0)
    share = np.clip((height - levels[row, low]) / np.maximum(levels[row, high] - levels[row, low], _THINNEST), 0, 1)
    return np.where(inside, values[row, low] + share * (values[row, high] - values[row, low]), np.nan)


def _river(result: xr.Dataset, path: Path, source: Input) -> Comparison:
    columns = [replace(one, required=True, limits=ANY) for one in (river.X, river.Y, river.DEPTH)]
    rows = read_table(path, columns, source).dropna()
    points = rows[["x", "y"]].to_numpy()
    centres = np.c_[result["x"].to_numpy().ravel(), result["y"].to_numpy().ravel()]
    nodes = np.stack([result["node_x"], result["node_y"]], -1)
    inside = Outline(np.concatenate([nodes[0], nodes[:, -1], nodes[-1, ::-1], nodes[::-1, 0]])).contains_points(points)
    names = [name for name in ("depth", "depth_std") if name in result]
    cells = np.stack([result[name].to_numpy().ravel() for name in names], -1)
    values = LinearNDInterpolator(centres, cells)(points)
    # Next to a bank or an island, a point has no wet centre on one side.
    values = np.where(np.isnan(values), cells[KDTree(centres).query(points)[1]], values)
    values[~inside] = np.nan
    (west, south), (east, north) = nodes.min((0, 1)), nodes.max((0, 1))
    pairs, count = _overlap(
        rows.rename(columns={"depth": "measured"}).assign(**dict(zip(("computed", "std"), values.T, strict=False))),
        path,
        "outside the modelled water",
        f"The result spans x from {west:.1f} to {east:.1f} m and y from {south:.1f} to {north:.1f} m",
    )
    scores = {"quantity": "depth"} | _scalar_scores(pairs)
    if "std" in pairs:
        scores["coverage_90"] = _coverage(pairs["computed"] - pairs["measured"], pairs["std"])
    return Comparison("river", pairs, pd.DataFrame([scores]), [count, "Bias and rms are in m"])


def _surf(result: xr.Dataset, path: Path, source: Input) -> Comparison:
    columns = [Quantity(name, "text", required=True) for name in ("quantity", "value")]
    rows = read_table(path, [*columns, Quantity("x", "length", required=True), Quantity("height", "length")], source)
    place, rows = rows.attrs["place"], rows.dropna(subset=["quantity", "x", "value"])
    rows = rows.assign(measured=pd.to_numeric(rows["value"].str.replace(",", "."), errors="coerce"), computed=np.nan)
    if (bad := ~np.isfinite(rows["measured"])).any():
        raise InputError(f"{place} {bad.idxmax()}: the value {rows['value'][bad].iloc[0]!r} is not a number")
    known = [str(name) for name, field in result.items() if set(field.dims) - {"level"} == {"x"} and name != "height"]

    def at(name: str, x: Real) -> Real:
        field = result[name].transpose("x", ...).to_numpy()
        return _between(result["x"].to_numpy(), field.reshape(len(field), -1), x)

    for quantity, group in rows.groupby("quantity"):
        name, x, where = str(quantity), group["x"].to_numpy(), f"{place} {group.index[0]}"
        if name not in known:
            raise InputError(f"{where}: the result has no quantity {name!r}; use one of {', '.join(known)}")
        if "level" not in result[name].dims:
            rows.loc[group.index, "computed"] = at(name, x)[:, 0]
        elif "height" in group and group["height"].notna().all():
            rows.loc[group.index, "computed"] = _in_column(at("height", x), at(name, x), group["height"].to_numpy())
        else:
            raise InputError(f"{where}: every row of {name} needs a height above the bed")
    span = f"The result spans x from {float(result['x'].min()):g} to {float(result['x'].max()):g} m"
    pairs, count = _overlap(rows.drop(columns="value"), path, "outside the modelled water", span)
    scores = [
        {"quantity": name, "units": result[name].attrs.get("units", "")} | _scalar_scores(group)
        for name, group in pairs.groupby("quantity")
    ]
    return Comparison("surf", pairs, pd.DataFrame(scores), [count])


def _overlap(rows: pd.DataFrame, path: Path, elsewhere: str, extent: str) -> tuple[pd.DataFrame, str]:
    """The rows at which the result has a value, and a note on how many they are."""
    pairs = rows[rows["computed"].notna()]
    if pairs.empty:
        raise InputError(f"nothing overlaps: the measurements in {path} all lie {elsewhere}. {extent}")
    rest = f"; the rest lie {elsewhere}" if len(pairs) < len(rows) else ""
    return pairs, f"Compared {len(pairs)} of {counted(len(rows), 'measurement')}{rest}"


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


def _coverage(error: np.ndarray | pd.Series, std: np.ndarray | pd.Series) -> float:
    stated = np.isfinite(std)
    return float(np.mean(abs(error[stated]) <= _Z90 * std[stated])) if stated.any() else np.nan


def _scalar_scores(pairs: pd.DataFrame) -> dict[str, object]:
    error = (pairs["computed"] - pairs["measured"]).to_numpy()
    return {"count": len(error), "bias": error.mean(), "rms": _rms(error)}


def _vector_scores(pairs: pd.DataFrame) -> dict[str, object]:
    computed, measured = pairs["computed"].to_numpy(), pairs["measured"].to_numpy()
    error, ours, theirs = computed - measured, computed - computed.mean(), measured - measured.mean()
    varies = min(_rms(ours), _rms(theirs)) > _STEADY
    correlation = np.mean(ours * theirs.conj()) / (_rms(ours) * _rms(theirs)) if varies else np.nan
    return {
        "count": len(error),
        "bias_u": error.real.mean(),
        "bias_v": error.imag.mean(),
        "rms": _rms(error),
        "correlation": abs(correlation),
        "angle": np.degrees(np.angle(correlation)),
        "coverage_90": _coverage(np.r_[error.real, error.imag], np.r_[pairs["u_std"], pairs["v_std"]]),
    }
