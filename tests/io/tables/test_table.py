import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import TIME, Quantity
from subcurrent.io.tables.table import read_table

COLUMNS = (
    TIME,
    Quantity("u", "velocity", "east", required=True, limits=(-10, 10)),
    Quantity("v", "velocity", "north", limits=(-10, 10)),
)
A, B = "2024-03-13T10:00Z", "2024-03-13T11:00Z"
ROWS = f"{A},0.5,-0.25\n{B},1.5,0\n"
CENTIMETRES = f"{A},50,-25\n{B},150,0\n"
TIMES = np.array(["2024-03-13T10:00", "2024-03-13T11:00"], "datetime64[ns]")

SAME_TABLE = {
    "plain": "time,u,v\n" + ROWS,
    "aliases": " Date Time , EAST , North \n" + ROWS,
    "semicolons": f"sep=;\ntime;u;v\n{A};0,5;-0,25\n{B};1,5;0\n;;\n",
    "quoted decimal commas": f'time,u,v\n{A},"0,5","-0,25"\n{B},"1,5",0\n',
    "tabs": "Date Time\tu\tv\tnote\n2024-03-13 10:00\t0.5\t-0.25\t\n2024-03-13 11:00\t1.5\t0\ta b\n",
    "spaces": "time   u (cm/s)  v [cm/s]\n2024-03-13 10:00  50 -25\n2024-03-13 11:00 150   0\n",
    "spaces, date and time": "date time u v\n03/13/2024 10:00 AM 0.5 -0.25\n03/13/2024 11:00 AM 1.5 0\n",
    "commented header": f"# time u v\n# - cm/s cm/s\n{A} 50 -25\n{B} 150 0\n",
    "preamble": "The time series of u and v\n# time, u, v, as measured\nLatitude,53.4\n\ntime,u,v\n# start\n" + ROWS,
    "units in brackets": "time (UTC),u (cm s-1),v [centimetres per second]\n" + CENTIMETRES,
    "units as suffixes": "time_utc,u_cm_s,v in cm/s\n" + CENTIMETRES,
    "units row": "time,u,v\nUTC,cm/s,(cm s⁻¹)\n" + CENTIMETRES,
    "units row of dashes": "time,u,v\n,-,-\n" + ROWS,
    "joined files": f"time,u,v\n,cm/s,cm/s\n{B},150,0\ntime,u,v\n,cm/s,cm/s\n" + CENTIMETRES,
    "number spellings": f"time,u,v,\n{A},5.0D-1,−.25,\n\n{B},+1.5e0,0.,\n",
    "empty row filled by another": f"time,u,v\n{A},,\n" + ROWS,
    "split date": "Year,MM,DD,hh,mm,u,v\n2024,3,13,10,0,0.5,-0.25\n2024,3,13,11,0,1.5,0\n",
    "date and clock": "Date,Time,u,v\n13.03.2024,10:00:00,0.5,-0.25\n13.03.2024,11:00:00,1.5,0\n",
    "zone in header": "time (UTC-5),u,v\n2024-03-13 05:00,0.5,-0.25\n2024-03-13 06:00,1.5,0\n",
    "zone column": "time,tz,u,v\n2024-03-13 11:00,+01:00,0.5,-0.25\n2024-03-13 13:00,+02:00,1.5,0\n",
    "counts": "time (hours since 2024-03-13),u,v\n10,0.5,-0.25\n11,1.5,0\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_forms_of_one_table(write, text):
    table = read_table(write(text), COLUMNS)
    assert table["time"].dtype == TIMES.dtype
    assert_array_equal(table["time"], TIMES)
    assert_allclose(table[["u", "v"]], [[0.5, -0.25], [1.5, 0]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(write, encoding):
    path = write("dir (°)\r\n90\r\n", encoding=encoding)
    assert read_table(path, [Quantity("dir", "direction")])["dir"].tolist() == [90]


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-13T14:30:00.000Z",
        "2024-03-13 20:00+05:30",
        "2024-03-13T09:30:00-0500",
        "2024/3/13 14:30 UTC",
        "13/03/2024 14:30",
        "3/13/2024 2:30 PM",
        "13-Mar-2024 14:30:00",
        "March 13 2024 14:30",
        "20240313T143000Z",
        "202403131430",
    ],
)
def test_time_stamps(write, stamp):
    assert read_table(write(f"time,u\n{stamp},1\n"), COLUMNS)["time"].iloc[0] == np.datetime64("2024-03-13T14:30")


def test_time_format_settles_day_and_month_and_spares_iso_files(write):
    path = write("time,u\n01/02/2024 00:00,1\n")
    with pytest.raises(InputError, match=r"line 2: day and month could be swapped.*&inputs time_format"):
        read_table(path, COLUMNS)
    for time_format, day in [("%d/%m/%Y %H:%M", "2024-02-01"), ("%m/%d/%Y %H:%M", "2024-01-02")]:
        assert read_table(path, COLUMNS, Input(time_format=time_format))["time"].iloc[0] == np.datetime64(day)
    for time_format, message in [("%d.%m.%Y", "does not match"), ("dd/mm/yyyy", "no year"), ("%Y %Q", "not valid")]:
        with pytest.raises(InputError, match=message):
            read_table(path, COLUMNS, Input(time_format=time_format))
    assert_array_equal(read_table(write("time,u,v\n" + ROWS), COLUMNS, Input(time_format="%d/%m/%Y"))["time"], TIMES)


@pytest.mark.parametrize("marker", ["", "NaN", "MM", "n/a", "#N/A", "-999", "-9999.0", "999", "99.0", "9.97e36"])
def test_missing_values(write, marker):
    table = read_table(write(f"u,time\n{marker},{A}\n1,{B}\n"), COLUMNS)
    assert_array_equal(table["u"], [np.nan, 1])
    assert "1 missing" in table.attrs["report"]


def test_table_without_time_keeps_its_order_text_and_lines(write):
    columns = [Quantity("bank", "text"), Quantity("x", "length"), Quantity("y", "length")]
    table = read_table(write("bank,x,y,note\nright,999,5,a\n\nleft,2,1,b\nleft,2,1,b\n"), columns)
    assert table.to_dict("index") == {2: {"bank": "right", "x": 999, "y": 5}, 4: {"bank": "left", "x": 2, "y": 1}}
    assert "1 repeated row dropped; ignored 'note'" in table.attrs["report"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (" \n", "it is blank"),
        (ROWS, "no header row"),
        ("time,u,v\n", "no data rows"),
        (f"time,v\n{A},1\n", "line 1: no u column.*u, east"),
        ("u,v\n1,2\n", "no time column"),
        (f"time,u,v\n{A},,1\n", "'u' has no values"),
        (f"time,u,east\n{A},1,1\n", "both 'u' and 'east'"),
        (f"time,u,v\n{ROWS}{B[:9]}", "line 4: 1 field"),
        (f"time,u,v\n{A},0,5,0,25\n", "line 2: 5 fields.*decimal comma"),
        (f'time,u,v\n{A},"1,2\n{B},1,2\n', "line 2: .*quotes"),
        (f"time,u,v\n{A},about 1,2\n", "line 2: u is 'about 1', not a number"),
        (f"time,u,v\n{A},inf,2\n", "line 2: .*not a finite number"),
        ("time,u,v\n" + CENTIMETRES, r"line 2: u is 50, outside.*u \(cm/s\)"),
        (f"time,u (m),v\n{A},1,2\n", "'m' is not a known unit"),
        (f"time,u (cm/s),v\n{A},1,2\n", "'v' has no unit"),
        (f"time,u (cm/s)\n,m/s\n{A},1\n", "line 2: .*contradicts"),
        (f"time u v\ncm/s cm/s\n{A} 1 2\n", "2 units for 3 columns"),
        (f"# Units: cm/s\ntime,u\n{A},1\n", "line 1 speaks of cm/s"),
        (f"time;u;v\n{A};1,5;1.250\n", "one decimal mark"),
        (f"time\tu\n{A}\t1,250\n", "decimals or thousands"),
        (f"time,u,v\n{ROWS}{A},0.6,-0.25\n", "line 4: same time as .*line 2"),
        (f"time,u,v\n{ROWS}Later,2,0\n", "line 4: cannot read 'Later'"),
        ("time,u\n45364.5,1\n", "cannot read '45364.5'.*spreadsheet"),
        ("time,u\n2024-03-13 10:00 EST,1\n", "offset"),
        ("time (local),u\n2024-03-13 10:00,1\n", "cannot tell the zone"),
        ("Time zone: CET\ntime,u\n2024-03-13 10:00,1\n", "line 1: the time zone is given as 'CET'"),
        ("time,u\n2024-03-13 10:00+01:00,1\n2024-03-13 12:00,1\n", "line 3: .*no UTC offset"),
        ("time,u\n13/03/24 10:00,1\n", "four-digit year"),
        ("time,u\n13/03/2024,1\n03/14/2024,1\n", "line 3: .*not a valid time"),
        ("time,u\n2024-02-30 10:00,1\n", "line 2: .*not a valid time"),
        ("time,u\n0024-02-03,1\n", "outside the years"),
        ("%CTF: 1.00\n%TableType: LLUV\n", "CODAR"),
        ("#YY  MM DD hh mm WDIR WSPD\n2024 03 13 10 00 280 3.0\n", "NDBC"),
        ("PK\x03\x04", "spreadsheet"),
        ("<!DOCTYPE html>\n", "web page"),
    ],
)
def test_refusals_name_file_and_cause(write, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read_table(write(text), COLUMNS)
