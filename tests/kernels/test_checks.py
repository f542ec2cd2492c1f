"""What all public kernels share: slips are refused by name, and help() explains every attribute."""

import inspect
import re
from dataclasses import replace

import numpy as np
import pytest

from subcurrent import InputError, kernels
from subcurrent.kernels import (
    ColumnInputs,
    ColumnOptions,
    ColumnShape,
    RiverInputs,
    SurfForcing,
    SurfZone,
    column_forward,
    river_forward,
    rotary_profile,
    surf_advance,
    surf_current,
    surf_start,
)

COLUMN = ColumnInputs(current=[1, 0.5], water_depth=15, latitude=50)
X, Y = np.mgrid[0:50:10, 0:15:5]
REACH = RiverInputs(x=X, y=Y, bed=-2, manning=0.03, discharge=10, outlet_level=0)
ZONE = SurfZone(x=np.arange(9), bed=-2, dt=0.05, period=5, viscosity=0.002)
STATE = surf_start(ZONE)
FILL = 9.969e36  # netCDF's


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: column_forward({"current": 1}), "inputs must be a ColumnInputs, not dict"),
        (lambda: column_forward(COLUMN, ColumnShape()), "options must be a ColumnOptions, not ColumnShape"),
        (lambda: column_forward(COLUMN, threads=None), "threads must hold real"),
        (lambda: column_forward(replace(COLUMN, wind=None)), "wind must hold numbers"),
        (lambda: ColumnOptions(time_step=np.ones(2)), "time_step must be one number"),
        (lambda: ColumnOptions(viscosity_floor=np.inf), "viscosity_floor must be one number, finite"),
        (lambda: ColumnOptions(wind_is_stress="no"), "wind_is_stress must be True or False"),
        (lambda: river_forward(COLUMN), "inputs must be a RiverInputs"),
        (lambda: river_forward(replace(REACH, bed=-FILL)), "bed must be within .* fill value"),
        (lambda: river_forward(replace(REACH, outlet_level=FILL)), "outlet_level must be within"),
        (lambda: river_forward(replace(REACH, discharge=1e300)), "discharge must be within"),
        (lambda: river_forward(replace(REACH, x=1e300 * X)), "x must be within"),
        (lambda: surf_start(None), "zone must be a SurfZone"),
        (lambda: surf_advance(STATE, ZONE, SurfForcing(dt=1), steps=1), "zone must be a SurfZone, not SurfState"),
        (lambda: surf_advance(ZONE, STATE, 0.3, steps=1), "forcing must be a SurfForcing"),
        (lambda: surf_current(ZONE, None, levels=0), "fields must be a SurfState or SurfRun"),
        (lambda: surf_current(ZONE, replace(STATE, bed_tail=[0, 0]), levels=0), "bed_tail must have the shape"),
        (lambda: surf_current(replace(ZONE, modes=3), STATE, levels=0), "amplitude must have the shape"),
        (lambda: rotary_profile([0, 1], 1j, 1), "viscosity must hold real"),
    ],
)
def test_a_slip_is_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_whole_float_counts_the_modes_of_a_shaped_column():
    by_float, by_integer = (column_forward(COLUMN, ColumnOptions(modes=n), shape=ColumnShape()) for n in (3.0, 3))
    np.testing.assert_array_equal(by_float, by_integer)


def test_the_current_of_a_state_whose_fields_were_assigned_one_number():
    """Each eigenfunction is a cosine of the depth below the surface, so there it is 1."""
    assert surf_current(ZONE, replace(STATE, amplitude=0.1, bed_tail=0), levels=1) == pytest.approx(0.1 * ZONE.modes)


@pytest.mark.parametrize("name", sorted(set(kernels.__all__) - {"ColumnGradient"}))
def test_help_explains_each_attribute(name):
    public = getattr(kernels, name)
    assert not public.__doc__.startswith(f"{name}(")
    if inspect.isclass(public):
        attributes = {key for key in inspect.get_annotations(public) if not key.startswith("_")}
        assert attributes <= set(re.findall(r"\w+", public.__doc__))
