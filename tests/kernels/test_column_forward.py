import dataclasses

import numpy as np
import pytest
from references.column import as_printed, finite_differences
from references.forcing import LATITUDES, random_fields

from subcurrent.errors import InputError
from subcurrent.kernels import ColumnInputs, ColumnOptions, column_forward, instruction_set
from subcurrent.kernels.column import Column
from subcurrent.kernels.extension import thread_count

SIGMA = np.array([0.0, 0.1, 0.5, 0.93, 1.0])


def test_steady_surface_to_mean_ratio_without_wind_or_rotation():
    surface = column_forward(ColumnInputs(current=np.full(5, 0.8), water_depth=12, latitude=0))
    assert surface / 0.8 == pytest.approx(1 + 9.81 * 0.027**2 * 12 ** (-1 / 3) / 0.015, abs=1e-4)
    assert surface[0, -1, 0].real / 0.8 == pytest.approx(1.208, abs=5e-4)


@pytest.mark.parametrize("latitude", [45, -45])
def test_deep_water_gives_ekmans_surface_current(latitude):
    options = ColumnOptions(wind_is_stress=True, viscosity_is_given=True, viscosity_floor=0)
    inputs = ColumnInputs(current=[0.0], water_depth=5000, latitude=latitude, wind=0.1, viscosity=0.01)
    f = 2 * 7.292115e-5 * np.sin(np.radians(latitude))
    expected = 0.1 / 1025 * (1 / np.sqrt(1j * f * 0.01) - 1 / (1j * f * 5000))
    assert column_forward(inputs, options).item() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("depth", "minutes"), [(12, 16.2), (40, 180.1)])
def test_slowest_mode_decays_in_its_time_constant(depth, minutes):
    options = ColumnOptions(time_step=6 * minutes, wind_is_stress=True, viscosity_is_given=True, viscosity_floor=0)
    wind = np.r_[0.1, np.zeros(80)]
    u = column_forward(
        ColumnInputs(current=0 * wind, water_depth=depth, latitude=0, wind=wind, viscosity=0.015), options
    )
    assert options.time_step / np.log(abs(u[0, -2, 0] / u[0, -1, 0])) / 60 == pytest.approx(minutes, rel=2e-3)


@pytest.mark.parametrize("height", [2.0, 10.0, 60.0])
def test_wind_stress_satisfies_charnocks_relation(height):
    speed = np.geomspace(0.5, 33, 40)
    inputs = ColumnInputs(current=0 * speed, water_depth=10, latitude=50, wind=speed * np.exp(2j))
    stress = Column(inputs, ColumnOptions(wind_height=height)).closure().wind_stress[0]
    friction = np.sqrt(abs(stress) / 1.225)
    assert friction / 0.4 * np.log(height * 9.81 / (0.0144 * friction**2)) == pytest.approx(speed, rel=2e-6)
    assert np.angle(stress) == pytest.approx(2)


@pytest.mark.parametrize(
    "options",
    [ColumnOptions(), ColumnOptions(modes=0), ColumnOptions(modes=25, wind_is_stress=True, viscosity_is_given=True)],
)
def test_matches_the_equations_as_printed(every_build, options):
    fields = random_fields(options)
    computed = column_forward(ColumnInputs(**fields, latitude=LATITUDES), options, sigma=SIGMA)
    assert abs(computed - as_printed(fields, LATITUDES, options, SIGMA).value).max() < 1e-12


@pytest.mark.parametrize(("depth", "latitude"), [(12, 52.9), (40, -38), (2, 20), (25, 0), (200, 60)])
def test_matches_finite_differences(depth, latitude):
    options = ColumnOptions(time_step=30, modes=80)
    t = 30.0 * np.arange(1600)
    fields = {
        "current": 0.7 * np.cos(1.405e-4 * t) + 0.15j * np.sin(1.405e-4 * t),
        "wind": (7 + 4 * np.sin(t / 9000)) * np.exp(1j * t / 20000),
        "water_depth": depth + 0.6 * np.sin(1.405e-4 * t),
        "viscosity": 1 + 0.3 * np.sin(t / 5000),
        "manning": 0.027,
    }
    sigma, expected = finite_differences(fields, latitude, options)
    computed = column_forward(ColumnInputs(**fields, latitude=latitude), options, sigma=sigma[::57])[0]
    assert abs(expected - fields["current"][:, None]).max() > 0.1
    assert abs(computed - expected[:, ::57]).max() < 2e-4


def test_profile_averages_to_the_depth_mean():
    fields = random_fields(ColumnOptions())
    nodes, weights = np.polynomial.legendre.leggauss(200)
    profile = column_forward(ColumnInputs(**fields, latitude=LATITUDES), sigma=(nodes + 1) / 2)
    assert profile @ weights / 2 == pytest.approx(fields["current"], abs=1e-10)


def test_hemispheres_mirror_and_axes_rotate():
    fields = random_fields(ColumnOptions())
    inputs = ColumnInputs(**fields, latitude=LATITUDES)
    north = column_forward(inputs, sigma=SIGMA)
    mirrored = {name: fields[name].conj() for name in ("current", "wind")}
    turned = {name: fields[name] * np.exp(0.7j) for name in ("current", "wind")}
    south = column_forward(dataclasses.replace(inputs, **mirrored, latitude=-LATITUDES), sigma=SIGMA)
    assert south == pytest.approx(north.conj(), abs=1e-14)
    assert column_forward(dataclasses.replace(inputs, **turned), sigma=SIGMA) == pytest.approx(north * np.exp(0.7j))


@pytest.mark.parametrize("depth", [2, 200])
@pytest.mark.parametrize("latitude", [0, 1e-9, 90])
def test_still_water_in_calm_air_stays_still(every_build, depth, latitude):
    assert not column_forward(
        ColumnInputs(current=np.zeros(9), water_depth=depth, latitude=latitude), sigma=SIGMA
    ).any()


def test_a_site_depends_neither_on_threads_nor_on_its_neighbours(every_build):
    fields = {name: np.tile(field, (4, 1)) for name, field in random_fields(ColumnOptions()).items()}
    fields["current"][13, 4] = np.nan
    inputs = ColumnInputs(**fields, latitude=np.tile(LATITUDES, 4))
    serial = column_forward(inputs, sigma=SIGMA, threads=1)
    for threads in (2, 3):
        np.testing.assert_array_equal(column_forward(inputs, sigma=SIGMA, threads=threads), serial)
    assert np.flatnonzero(np.isnan(serial).any((1, 2))).tolist() == [13]
    np.testing.assert_array_equal(serial[:11], serial[22:33])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"current": []}, "not empty"),
        ({"current": np.zeros((2, 3, 4))}, r"\(site, step\)"),
        ({"water_depth": [5, 6]}, "water_depth has shape"),
        ({"water_depth": -1}, "water_depth must be positive"),
        ({"water_depth": 3j}, "must hold real"),
        ({"wind": "strong"}, "must hold numbers"),
        ({"latitude": 91}, "latitude"),
        ({"latitude": [1, 2, 3]}, "latitude"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        column_forward(ColumnInputs(**{"current": np.ones((2, 3)), "water_depth": 9, "latitude": 50, **change}))


@pytest.mark.parametrize("change", [{"modes": -1}, {"modes": 2.5}, {"time_step": 0}, {"viscosity_floor": 0}])
def test_bad_options_are_refused(change):
    with pytest.raises(InputError, match=next(iter(change))):
        ColumnOptions(**change)


def test_instruction_set_can_be_chosen_but_not_invented(monkeypatch):
    monkeypatch.setenv("SUBCURRENT_ISA", "baseline")
    assert instruction_set() == "baseline"
    monkeypatch.setenv("SUBCURRENT_ISA", "avx1024")
    with pytest.raises(InputError, match="runs only baseline"):
        instruction_set()


def test_threads_follow_the_environment_unless_asked(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert (thread_count(), thread_count(1)) == (3, 1)
