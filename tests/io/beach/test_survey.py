import numpy as np
import pytest
from numpy.testing import assert_allclose

from subcurrent.config.load import build_settings
from subcurrent.errors import InputError
from subcurrent.io.beach.readers import read_bed
from subcurrent.models.surf.files import read_data
from subcurrent.models.surf.settings import SurfSettings


@pytest.fixture
def bed(tmp_path):
    def write(text):
        (tmp_path / "bed.csv").write_text(text)
        return tmp_path / "bed.csv"

    return write


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((f"z ({unit})", 1) for unit in ("m NAVD88", "m AHD", "mODN", "m+NAP", "m, MSL", "NAVD 88", "m XYZ2020")),
        *((heading, 1) for heading in ("z [m above chart datum]", "elevation_m_navd88", "Elevation NAVD88 (m)")),
        ("z (m rel. to MLLW)", 1),
        ("elevation (ft NGVD29)", 0.3048),
        ("z (cm NAP)", 0.01),
        ("depth (m below LAT)", -1),
        ("depth (m CD)", -1),
    ],
)
def test_a_heading_may_name_its_datum(bed, heading, factor):
    assert_allclose(read_bed(bed(f"x (m);{heading}\n0;-6\n90;2\n"))["z"], [-6 * factor, 2 * factor])


def test_a_row_of_units_may_name_the_datum(bed):
    assert_allclose(read_bed(bed("x,z\nm,ft NAVD88\n0,-10\n90,10\n"))["z"], [-3.048, 3.048])


@pytest.mark.parametrize("heading", ["z (m below MSL)", "depth (m above MSL)", "z (yards NAVD88)"])
def test_a_datum_hides_no_wrong_sign_or_unit(bed, heading):
    with pytest.raises(InputError, match="not a known unit"):
        read_bed(bed(f"x,{heading}\n0,-6\n90,2\n"))


@pytest.mark.parametrize("order", [1, -1])
def test_vertical_faces_keep_their_order(bed, order):
    rows = ["0,-6", "200,-1", "200,3", "200,3", "210,3", "210,0.5", "250,0.5"][::order]
    found = read_bed(bed("\n".join(["x,z", *rows])))
    assert_allclose(found, [[0, -6], [200, -1], [200, 3], [210, 3], [210, 0.5], [250, 0.5]], atol=0.002)
    assert (np.diff(found["x"]) > 0).all()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("header", ["x,y,z", "easting,northing,elevation"])
@pytest.mark.parametrize(("east", "north", "bearing"), [(3, 4, 217), (0, -5, 0), (-5, 0, 90)])
def test_distance_is_measured_along_a_survey(bed, order, header, east, north, bearing):
    rows = [f"{500000 + east * k},{4100000 + north * k},{z}" for k, z in ((0, -6), (40, -1), (50, 2))][::order]
    found = read_bed(bed("\n".join([header, *rows])))
    assert_allclose(found, [[0, -6], [200, -1], [250, 2]], atol=1e-5)
    assert f"seaward to {bearing}°" in found.attrs["report"]


def test_longitude_and_latitude(bed):
    # A degree of longitude at 60° is 55,800 m on WGS 84.
    assert_allclose(read_bed(bed("lat,lon,z\n60,179.995,2\n60,-179.995,-6\n")), [[0, -6], [558, 2]], atol=0.1)


def test_a_line_along_x_or_a_given_distance_is_kept(bed):
    assert_allclose(read_bed(bed("x,y,z\n100,7,-6\n300,9,-1\n350,8,2\n"))["x"], [100, 300, 350])
    assert_allclose(read_bed(bed("chainage,x,y,z\n10,0,0,-6\n60,30,40,2\n"))["x"], [10, 60])


def test_several_lines_are_refused(bed):
    with pytest.raises(InputError, match="off a straight line"):
        read_bed(bed("x,y,z\n0,0,-6\n200,0,2\n0,100,-6\n200,100,2\n"))


def test_a_wrong_sign_is_named_as_the_file_has_it(bed):
    def read(text):
        return read_data(build_settings(SurfSettings, {"beach": {"bed": bed(text)}}))

    with pytest.raises(InputError, match=r"the depth is -6 m at x = 0 .* name it z"):
        read("x,depth\n0,-6\n90,2\n")
    assert "name it z" in read("x,y,depth\n0,0,-6\n60,80,2\n").warnings[0]
    assert read("x,y,depth\n0,0,6\n60,80,-2\n").warnings == []
