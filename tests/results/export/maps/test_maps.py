import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from references.compliance import assert_cf_compliant

from subcurrent.io.result import write_result
from subcurrent.models.currents.data import Status

STORED = Path(__file__).parents[3] / "stored"
EAST, NORTH = np.meshgrid(4 + 0.03 * np.arange(12), 52 + 0.02 * np.arange(9))


def plane(east, north, depth, hours):
    """Linear in everything, so that interpolation is exact."""
    return (east % 360 - 4) / 2 + (north - 52) - depth / 100 + 1j * (hours / 10 + depth / 50 - (north - 52))


def assert_is_plane(grid, atol=2e-5):
    hours = (grid.time - grid.time[0]) / np.timedelta64(1, "h")
    miss = abs(grid.u + 1j * grid.v - plane(grid.longitude, grid.latitude, grid.depth, hours))
    assert miss.max() < atol
    for name, truth in {"u_std": 0.02, "v_std": 0.05}.items():
        assert abs(grid[name] - truth - grid.depth / 1000).max() < 1e-6
        assert grid[name].isnull().equals(grid.u.isnull())
    assert abs(grid.uv_correlation + grid.depth / 1000).max() < 1e-6


def jittered():
    return np.array([EAST, NORTH]) + np.random.default_rng(1).uniform(-0.003, 0.003, (2, *EAST.shape))


def surface(grid):
    return grid.u.isel(time=0, depth=0)


@pytest.mark.parametrize("west", [4, -76.3, 179.5])
def test_a_regular_grid_keeps_its_cells_and_values(synthetic, exported, west):
    east, north = np.meshgrid(west + 0.01037 * np.arange(70), 52 + 0.00899 * np.arange(40))
    kept = np.random.default_rng(0).random(east.shape) > 0.2
    kept[5:9] = kept[:, 33] = False
    order = np.random.default_rng(0).permutation(kept.sum()) if west == 4 else slice(None)
    stored = ((east[kept] + 180) % 360 - 180).astype("f4")[order], north[kept].astype("f4")[order]
    result = synthetic(*stored, lambda x, y, z, t: np.sin(300 * x * y) + 1j * (z + t), hours=[0])
    grid = exported(result, "--depths", 0)
    np.testing.assert_allclose(grid.longitude, east[0], rtol=0, atol=1e-5)
    np.testing.assert_allclose(grid.latitude, north[:, 0], rtol=0, atol=1e-5)
    assert np.array_equal(surface(grid).notnull(), kept)
    assert np.array_equal(surface(grid).values[kept][order], result.u[:, 0, -1])


@pytest.mark.parametrize("west", [4, 179.9])
def test_scattered_sites_are_interpolated_and_keep_their_errors(synthetic, exported, west):
    east, north = jittered().round(3)
    grid = exported(synthetic((east - 4 + west + 180) % 360 - 180, north, plane))
    assert grid.longitude.size < 20 and surface(grid).notnull().mean() > 0.75
    assert_is_plane(grid)
    assert_cf_compliant(Path("grid.nc"))
    assert grid.attrs["format_version"] == 1


def test_profiles_end_at_the_bed_or_under_the_upper_layer(synthetic, exported):
    is_deep = EAST > 4.2
    floor = np.where(is_deep, 2000.3, 10 + 100 * (EAST - 4))
    result = synthetic(EAST, NORTH, plane, floor=floor, layer=np.where(is_deep, 60, np.nan))
    grid = exported(result)
    assert grid.depth[-1] == 60
    assert_is_plane(grid)
    np.testing.assert_allclose(grid.sea_floor_depth[1], floor, rtol=1e-6)
    assert np.array_equal(grid.u[1].notnull(), grid.depth.values[:, None, None] <= np.minimum(floor, 60) + 1e-6)
    finer = exported(result, "--resolution", 500)
    assert_is_plane(finer.sel(depth=slice(10)))
    assert finer.u.where(finer.depth > finer.sea_floor_depth + 0.01).isnull().all()


@pytest.mark.parametrize("barrier", ["gap", "dry sites", "relief"])
def test_nothing_is_interpolated_across(synthetic, exported, barrier):
    result = synthetic(*jittered(), plane)
    column = np.tile(np.arange(12), 9)
    if barrier == "gap":
        result = result.isel(site=abs(column - 5) > 1)
    elif barrier == "dry sites":
        result["status"][column == 5] = Status.DRY
    else:  # a spit 140 m wide, between two columns of sites
        east = np.linspace(3.9, 4.4, 251)
        spit = np.tile(np.where(abs(east - 4.164) < 0.001, 2.0, -30), (5, 1))
        result["relief"] = xr.DataArray(spit, {"relief_latitude": np.linspace(51.9, 52.3, 5), "relief_longitude": east})
    wet = surface(exported(result, "--resolution", 200)).notnull().sel(latitude=slice(52.01, 52.15))
    assert not wet.sel(longitude=slice(4.155, 4.175)).any()
    assert wet.sel(longitude=slice(4.01, 4.08)).all() and wet.sel(longitude=slice(4.22, 4.32)).all()


def test_times_are_even_and_gaps_stay_empty(synthetic, exported):
    result = synthetic(EAST, NORTH, plane, hours=[0, 1, 2, 3.25, 4, 10, 11, 12, 13], levels=201)
    result["u"][:, 7] = result["u_std"][:, 7] = result["v_std"][:, 7] = np.nan
    for options, step, filled in [((), 1, [0, 1, 2, 3, 4, 10, 11, 13]), (("--interval", 9000), 2.5, [0, 2.5, 10])]:
        grid = exported(result, *options)
        hours = (grid.time.values - result.time.values[0]) / np.timedelta64(1, "h")
        assert hours.tolist() == np.arange(0, 13.1, step).tolist()
        assert hours[grid.u.notnull().any(["depth", "latitude", "longitude"])].tolist() == filled
        assert_is_plane(grid)


def test_memory_does_not_grow_with_the_record(synthetic, command):
    peaks = []
    for hours in (160, 640):
        write_result(synthetic(EAST, NORTH, plane, hours=np.arange(hours)), Path("result.nc"))
        tracemalloc.start()
        assert command("export", ".", f"{hours}.nc").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_geotiff(synthetic, command):
    rasterio = pytest.importorskip("rasterio")
    write_result(synthetic(EAST, NORTH, plane).isel(site=slice(1, None)), Path("result.nc"))
    assert command("export", ".", "map.tif", "--depth", 7, "--time", "2024-03-01T01:30+01:00").status == 0
    with rasterio.open("map.tif") as raster:
        assert raster.crs.to_epsg() == 4326 and raster.tags()["time"] == "2024-03-01T00:30:00Z"
        assert raster.bounds == pytest.approx((3.985, 51.99, 4.345, 52.17))
        samples = np.array(list(raster.sample(np.c_[EAST.ravel(), NORTH.ravel()])))
        assert (samples[0] == raster.nodata).all()
        bands = dict(zip(raster.descriptions, samples[1:].T, strict=True))
    current = plane(EAST, NORTH, 7, 0.5).ravel()[1:]
    truth = {"u": current.real, "v": current.imag, "speed": abs(current), "u_std": 0.027, "v_std": 0.057}
    for name, values in (truth | {"uv_correlation": -0.007, "sea_floor_depth": 30}).items():
        np.testing.assert_allclose(bands[name], values, atol=1e-6)


@pytest.mark.parametrize("model", ["profile", "projection", "tide"])
def test_each_model_agrees_with_its_own_fixed_depths(command, model):
    rows = [
        f"{np.datetime64('2024-03-01T00:00') + np.timedelta64(hour, 'h')}Z,{52 + j / 50},{4 + i / 30},"
        f"{(0.5 + i / 10) * np.cos(hour / 1.977):.3f},{(0.1 + j / 10) * np.sin(hour / 1.977):.3f}\n"
        for hour in range(50)
        for j in range(2)
        for i in range(3)
    ]
    Path("maps.csv").write_text("".join(["time,latitude,longitude,u,v\n", *rows]))
    Path("case.nml").write_text(
        f"&run model = '{model}' /\n&site depth = 12 /\n&inputs currents = 'maps.csv' /\n"
        "&output depths = 2, 10, figures = .false. /\n"
    )
    for arguments in (("run", "case.nml", "-o", "out"), ("export", "out", "grid.nc")):
        assert (reply := command(*arguments)).status == 0, reply.err
    result, grid = xr.load_dataset("out/result.nc"), xr.load_dataset("grid.nc")
    found = grid.u.sel(latitude=result.latitude, longitude=result.longitude, method="nearest").sel(depth=[2, 10])
    assert found.std() > 0.2
    np.testing.assert_allclose(found.transpose("site", "depth", "time"), result.u_at_depth, atol=1e-5)


def test_a_result_of_release_0_1_0(exported):
    result = xr.load_dataset(STORED / "profile_1.nc").isel(site=[0, 1, 1, 0])
    grid = exported(result.assign_coords(latitude=("site", [52, 52, 52.1, 52.1]), longitude=("site", [4, 4.1] * 2)))
    assert "uv_correlation" not in grid
    np.testing.assert_array_equal(grid.v_std[:, 0, 0, 0], result.v_std[0, :, -1])
    assert grid.v_std.notnull().any()


@pytest.mark.parametrize(
    ("sites", "arguments", "cause"),
    [
        (slice(12), "a.nc", "on a line"),
        (slice(0, None, 13), "a.tif", "on a line"),
        (slice(1), "a.nc", "one site"),
        (slice(None), "a.nc --depths 1,x", "like 0,5,10"),
        (slice(None), "a.nc --depths -1", "like 0,5,10"),
        (slice(None), "a.nc --depths nan", "like 0,5,10"),
        (slice(None), "a.nc --depths 31", "no current"),
        (slice(None), "a.nc --interval 0", "above 0"),
        (slice(None), "a.nc --interval 1e-300", "raise --interval"),
        (slice(None), "a.nc --resolution 0.05", "raise --resolution"),
        (slice(None), "a.nc --resolution nan", "above 0"),
        (slice(None), "a.nc --depth 3", "does not apply"),
        (slice(None), "result.nc --overwrite", "the result itself"),
        (slice(None), "a.tif --depth -2", "below the surface"),
        (slice(None), "a.tif --depth 31", "no current"),
        (slice(None), "a.tif --time 2024-03-02", "outside"),
        (slice(None), "a.tif --time noon", "--time"),
    ],
)
def test_refusals_leave_nothing(synthetic, command, tmp_path, sites, arguments, cause):
    write_result(synthetic(EAST, NORTH, plane).isel(site=sites), Path("result.nc"))
    refusal = command("export", ".", *arguments.split())
    assert refusal.status == 2 and cause in refusal.err
    assert [path.name for path in tmp_path.iterdir()] == ["result.nc"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("projection_1.nc", "one site"), ("tide_1.nc", "no longitudes"), ("release_0_1_0/work/sweep", "is a sweep")],
)
def test_results_without_a_map(command, name, cause):
    refusal = command("export", STORED / name, "a.nc")
    assert refusal.status == 2 and cause in refusal.err
