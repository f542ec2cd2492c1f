"""Spreadsheets, the choice of the header, and code pages."""

from datetime import date, datetime, time

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from subcurrent.errors import InputError
from subcurrent.io.quantities.input import Input
from subcurrent.io.quantities.quantity import TIME, Quantity
from subcurrent.io.tables.table import read_table

COLUMNS = (TIME, Quantity("u", "velocity", required=True), Quantity("depth", "length"))
A, B = "2024-03-13T10:00", "2024-03-13T11:00"
ROWS = f"{A},0.5\n{B},-0.25\n"
SHEET = [["time", "u"], [datetime(2024, 3, 13, 10), 0.5]]


@pytest.fixture
def book(tmp_path):
    def save(epoch=None, **sheets):
        book = openpyxl.Workbook()
        book.epoch = epoch or book.epoch
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.dat")
        return tmp_path / "book.dat"

    return save


def stamps(table):
    return np.datetime_as_string(table["time"].to_numpy(), "s").tolist()


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
def test_a_sheet_keeps_its_dates_digits_and_row_numbers(book, epoch):
    rows = [
        ["Mooring A, depth; time"],
        [],
        [None, "Time", "u\n(cm/s)", "Remark"],
        [None, datetime(2024, 3, 1), 12.3456789012345, 'a "b",\tc'],
        [None, datetime(2024, 3, 1, 0, 59, 59, 997000), 1e-7],
        [None, "Mean", 6],
    ]
    table = read_table(book(epoch, Notes=[["Read me"]], Data=rows), COLUMNS, Input(time_format="%m/%d/%Y"))
    assert stamps(table) == ["2024-03-01T00:00:00", "2024-03-01T01:00:00"]
    assert table["u"].to_dict() == {4: 12.3456789012345 * 0.01, 5: 1e-7 * 0.01}
    assert table.attrs["report"].startswith("sheet 'Data'")


def test_dates_and_times_in_two_columns(book):
    rows = [["date", "time", "u"], [date(2024, 3, 1), time(0), 1], [date(2024, 3, 1), time(14, 30, 5), 2]]
    assert stamps(read_table(book(Data=rows), COLUMNS)) == ["2024-03-01T00:00:00", "2024-03-01T14:30:05"]


def test_several_sheets(book):
    path = book(North=SHEET, Currents=[SHEET[0], [SHEET[1][0], 0.7]], Log=[["time", "who"], [A, "me"]])
    with pytest.raises(InputError, match=r"sheets 'North', 'Currents' could be meant.*'wind\.sheet = North'"):
        read_table(path, COLUMNS, Input("wind"))
    assert read_table(path, COLUMNS, Input("currents"))["u"].item() == 0.7
    assert read_table(path, COLUMNS, Input("currents", select={"sheet": "north"}))["u"].item() == 0.5
    with pytest.raises(InputError, match=r"'South', but it has .*'North'"):
        read_table(path, COLUMNS, Input(select={"sheet": "South"}))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*SHEET, [B, "high"]], "sheet 'Data', row 3: u is 'high'"),
        (
            [SHEET[0], [datetime(2024, 11, 3), 1], [datetime(2024, 12, 3), 1], ["13/03/2024", 1]],
            "row 4: .*may have swapped",
        ),
        ([], "every sheet is empty"),
    ],
)
def test_faulty_sheets(book, rows, message):
    with pytest.raises(InputError, match=message):
        read_table(book(Data=rows), COLUMNS)


def test_a_stray_cell_does_not_end_the_interpreter(book):
    path = book(Data=SHEET)
    opened = openpyxl.load_workbook(path.open("rb"))
    opened["Data"]["XFD1048576"] = 1
    opened.save(path)
    with pytest.raises(InputError, match="stray cell"):
        read_table(path, COLUMNS)


@pytest.mark.parametrize(
    "preamble",
    [
        "Time_zone,UTC\nLatitude,44.6\n",
        "Depth,unknown\nSerial,123\n",
        "Date,2024-03-13\nDepth,5\n",
        "# time,u,depth\n",
        "# u and depth against time\n",
    ],
)
def test_a_preamble_is_not_the_header(write, preamble):
    assert read_table(write(f"{preamble}time,u\n{ROWS}"), COLUMNS)["u"].tolist() == [0.5, -0.25]
    with pytest.raises(InputError, match=r"Stamp.*East.*&reading names"):
        read_table(write(f"{preamble}Stamp,East\n{ROWS}"), COLUMNS)


def test_comments_that_disagree_are_listed(write):
    with pytest.raises(InputError, match=r"'# time u depth' \(1\) and '# time depth u' \(2\) could be the header"):
        read_table(write(f"# time u depth\n# time depth u\n{A} 1 2\n"), COLUMNS)


def test_a_comment_is_no_header_for_rows_of_another_width(write):
    with pytest.raises(InputError, match="no header row"):
        read_table(write("# Unit : depth\n# Timezone : GMT\n202403130000 1.5\n"), COLUMNS)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((page, f"time;u, см/с;depth (м)\n{A};-12,5;3\n") for page in ("cp1251", "koi8-r", "cp866", "utf-8")),
        *((page, f"time,u（厘米/秒）,depth（米）\n{A},－１２．５,３\n") for page in ("gbk", "utf-8")),
        ("cp932", f"表示 ソあ\ntime u（cm/s） depth\n{A} －１２．５ 3\n"),
        ("cp949", f"time,u (㎝/s),depth\n{A},－12.5,3\n"),
        ("cp1251", f"time,u,depth\n,см/с,м\n{A},-12.5,3\n"),
        ("cp1250", f"Pomiar prądów\ntime,u (cm/s),depth\n{A},–12.5,3\n"),
    ],
)
def test_other_code_pages_give_the_same_numbers(write, encoding, text):
    table = read_table(write(text, encoding=encoding), COLUMNS, source := Input())
    assert table[["u", "depth"]].to_numpy().tolist() == [[-0.125, 3]]
    assert not source.warnings


@pytest.mark.parametrize(
    ("encoding", "text", "message"),
    [
        ("cp1251", f"time,u\n{A},№5\n", "not a number"),
        ("mac-roman", f"time,u\n{A},–5\n", "not a number"),
        ("utf-8", f"time,u\n{A},2²\n", "not a number"),
        ("cp1251", f"# Единицы: см/с\ntime,u\n{A},5\n", "speaks of cm/s"),
        ("gbk", f"# 单位：厘米/秒\ntime,u\n{A},5\n", "speaks of cm/s"),
    ],
)
def test_other_code_pages_change_no_number_in_silence(write, encoding, text, message):
    with pytest.raises(InputError, match=message):
        read_table(write(text, encoding=encoding), COLUMNS)


@pytest.mark.parametrize(("encoding", "heading"), [("mac-roman", "depth\xa0(cm)"), ("cp1251", "Глубина")])
def test_a_garbled_heading_is_a_warning(write, encoding, heading):
    read_table(write(f"time,u,{heading}\n{A},1,2\n", encoding=encoding), COLUMNS, source := Input())
    assert "save the file as UTF-8" in source.warnings[0]
