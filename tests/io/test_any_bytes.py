from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subcurrent.errors import InputError
from subcurrent.io.forcing.series import read_water_depth, read_water_level, read_wind, read_wind_stress
from subcurrent.io.quantities.input import Input
from subcurrent.io.radar.currents import read_currents

READERS = (
    read_currents,
    partial(read_currents, source=Input(time_format="%d/%m/%Y %H:%M", units={"": "cm/s"})),
    read_wind,
    read_wind_stress,
    read_water_level,
    partial(read_water_depth, source=Input(), latitude=np.array([50.0]), longitude=np.array([3.0])),
)
TABLES = (
    b"time,u,v,depth,lat,lon,error\n2024-03-13T10:00Z,0.5,1,2,50,3,0.1\n2024-03-13T11:00+01:00,1,0,3,51,3,\n",
    b"Date;Time;speed (kt);dir;level\n13/03/2024;10:00;0,5;NE;1\n14/03/2024;11:00;0;;2\n",
    b"# year month day hour tau_x tau_y h\n# - - - - Pa Pa m\n2024 3 13 10 0.1 0.2 9\n2024 3 13 11 0 0 8\n",
    b"time (days since 2024-01-01)\tu\tv\twater_depth\n1.5\t1\t2\t10\n",
)
PIECES = [*(bytes([byte]) for byte in b'\n,; \t"#()-.:/09'), b"", b"NaN", b"1e400", b"-999", b"time", b"u", b"cm/s"]


@st.composite
def edited_tables(draw):
    data = draw(st.sampled_from(TABLES))
    for _ in range(draw(st.integers(1, 4))):
        start, length = draw(st.integers(0, len(data))), draw(st.integers(0, 6))
        data = (
            data[:start] + draw(st.sampled_from(PIECES) | st.text(max_size=2).map(str.encode)) + data[start + length :]
        )
    return data


SIGNED = st.builds(
    bytes.__add__, st.sampled_from([b"", b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF\r\n\x1a\n"]), st.binary()
)


@pytest.mark.parametrize("contents", [SIGNED, edited_tables()], ids=["bytes", "edited tables"])
@settings(max_examples=20)
@given(data=st.data())
def test_any_bytes_give_a_value_or_an_input_error(tmp_path_factory, contents, data):
    path = tmp_path_factory.getbasetemp() / "any"
    path.write_bytes(data.draw(contents))
    for read in READERS:
        with suppress(InputError):
            assert read(path).attrs["report"]
