import numpy as np
import pandas as pd
import pytest
from references.reaches import LEFT, RIGHT, bars, lattice

from subcurrent import InputError, river_flow

X, Y = lattice(4)
SLOPING = {"x": X, "y": Y, "bed_level": 100 - 4e-4 * X}


def flow(bed=SLOPING, **reach):
    return river_flow(
        LEFT, RIGHT, bed, settings={"reach": {"discharge": 80, **reach}, "grid": {"along": 40, "across": 6}}
    )


@pytest.mark.parametrize("outlet", [{}, {"outlet_slope": 4e-4}, {"outlet_level": 99.84 + 3**0.6}])
def test_each_outlet_condition_gives_normal_depth_in_a_uniform_channel(outlet):
    assert flow(**outlet).depth.to_numpy() == pytest.approx(3**0.6, abs=1e-4)


def test_a_map_of_chezy_values_steers_the_flow():
    result = river_flow(
        LEFT,
        RIGHT,
        SLOPING,
        chezy_map={"x": 200, "y": [10, 30], "chezy": [60, 20]},
        settings={"reach": {"discharge": 80}},
    )
    assert result.chezy[0, [0, -1]].values.tolist() == pytest.approx([60, 20])
    assert (result.u[:, 0] > 2 * result.u[:, -1]).all()


def test_given_depths_and_the_bed_that_they_imply_give_one_flow():
    first = flow({"x": X, "y": Y, "depth": bars(X, Y)}, outlet_level=5)
    second = flow({name: first[name] for name in ("x", "y", "bed_level")}, outlet_level=5)
    assert second.u.to_numpy() == pytest.approx(first.u.to_numpy(), abs=1e-5)


def test_islands_are_empty_and_dry_ground_has_no_depth():
    bed = SLOPING | {"bed_level": np.where(Y > 34, 104, 100)}
    ring = [[152, 12.5], [188, 12.5], [188, 21.5], [152, 21.5]]
    result = river_flow(LEFT, RIGHT, bed, islands=[ring], settings={"reach": {"discharge": 30, "outlet_level": 102}})
    on_island = (abs(result.x - 170) < 18) & (abs(result.y - 17) < 4.5)
    assert result.depth.isnull().equals(on_island)
    assert (result.depth[:, -1] == 0).all()
    assert result.water_level[:, -1].isnull().all()


@pytest.mark.parametrize(
    ("bed", "reach", "message"),
    [
        (SLOPING, {"discharge": None}, "discharge is needed"),
        (SLOPING, {"outlet_level": 3}, "below the bed"),
        (SLOPING | {"bed_level": 100}, {}, "no normal depth"),
        (SLOPING | {"x": X + 5e5}, {}, "same coordinates"),
        (SLOPING | {"x": X / 10}, {}, "gap of several widths"),
        ({"x": X, "y": Y, "depth": -2}, {}, "outside 0 to"),
        (SLOPING, {"manning": 0.03, "chezy": 40}, "only one of"),
    ],
)
def test_bad_input_is_refused_with_the_cause(bed, reach, message):
    with pytest.raises(InputError, match=message):
        flow(bed, **reach)


def test_anugas_velocities_on_the_savannah(real_data):
    banks, bed, vectors = (
        pd.read_csv(real_data / f"cases/savannah/{name}.csv") for name in ("banks", "truth", "velocities")
    )
    settings = {
        "reach": {"discharge": 194.6, "outlet_level": 29.61},
        "inputs": {"velocity_kind": "depth_mean"},
        "physics": {"mixing": 2},  # stands in for the numerical mixing of ANUGA's scheme
    }
    lines = (banks[banks.bank == side][["x", "y"]] for side in ("left", "right"))
    result = river_flow(*lines, bed, velocities=vectors, settings=settings)
    assert np.sqrt((result[["u_misfit", "v_misfit"]] ** 2).mean().to_dataarray()).max() < 0.05


@pytest.mark.parametrize(
    ("bed", "reach", "message"),
    [
        (SLOPING | {"bed_level": 100 - 4e-4 * X + 0.3 * np.cos(X * np.pi / 50)}, {}, "hide the bed's slope"),
        (SLOPING, {"discharge": 8000}, "check &reach discharge"),
        ({"x": X, "y": Y, "depth": 2}, {"outlet_slope": 1e-3}, "outlet_slope is not used"),
        (SLOPING, {}, "none"),
    ],
)
def test_a_doubtful_outlet_gets_a_warning(bed, reach, message):
    assert message in flow(bed, **reach).attrs["warnings"]
