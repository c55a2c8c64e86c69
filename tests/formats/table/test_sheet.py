import zipfile

import pytest
from openpyxl import Workbook

from greenwave._formats.table.cells import Uncomputed
from greenwave._formats.table.sheet import Sought, read_sheet

SOUGHT = Sought("list", "a and b", lambda cells: "a" in cells, 10)


@pytest.fixture
def book():
    book = Workbook()
    for row in (["Title"], [], ["a", "b", "c"], [1, 2.5, "x "], [3, None, None], [4, 0.25, None]):
        book.active.append(row)
    return book


@pytest.fixture
def rows(tmp_path):
    """Saves a workbook, makes changes to its XML, and reads the rows under its header."""

    def read(book, *changes, sheet=None):
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "book.xlsx", "w") as final,
        ):
            for name in draft.namelist():
                data = draft.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
                for old, new in changes:
                    data = data.replace(old, new)
                final.writestr(name, data)
        return dict(read_sheet(tmp_path / "book.xlsx", None, sheet, SOUGHT).rows)

    return read


def test_rows_keep_their_numbers_whatever_size_the_sheet_claims(book, rows):
    expected = {4: ["1", 2.5, "x"], 5: ["3"], 6: ["4", 0.25]}
    assert rows(book) == rows(book, (b'ref="A1:C6"', b'ref="A1"')) == expected


def test_every_cell_of_a_merged_range_has_its_value(book, rows):
    book.active.merge_cells("B4:C5")
    found = rows(book)
    assert (found[4], found[5], found[6][:2]) == (["1", 2.5, 2.5], ["3", 2.5, 2.5], ["4", 0.25])


@pytest.mark.parametrize(
    ("form", "cell"), [("0%", "25%"), ("0.0%;[Red]-0.0%", "25%"), ('0.00"%"', 0.25), ("0.0", 0.25)]
)
def test_a_percentage_is_not_its_fraction(book, rows, form, cell):
    book.active["B6"].number_format = form
    assert rows(book)[6][1] == cell


def test_a_formula_gives_its_result_only_if_a_spreadsheet_computed_it(book, rows):
    book.active["B6"] = "=A6-4"
    zero, computed = (b"<v></v>", b"<v>0</v>"), (b'fullCalcOnLoad="1"', b"")
    for changes in ([], [zero], [computed]):
        cell = rows(book, *changes)[6][1]
        assert (type(cell), cell) == (Uncomputed, "=A6-4")
    assert rows(book, zero, computed)[6][1] == "0"


def test_hidden_rows_are_read_and_named(book, rows):
    book.active.row_dimensions[5].hidden = True
    with pytest.warns(UserWarning, match="hidden rows are read too: row 5$"):
        assert list(rows(book)) == [4, 5, 6]


def test_one_of_several_sheets(book, rows):
    book.create_sheet("notes", 0).append(["none"])
    assert list(rows(book)) == [4, 5, 6]
    book.create_sheet("pm").append(["a"])
    assert rows(book, sheet="pm") == {}
    with pytest.raises(ValueError, match="each of 'Sheet', 'pm': choose one sheet"):
        rows(book)
    with pytest.raises(ValueError, match="no sheet 'noon'"):
        rows(book, sheet="noon")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04 cut short", "as an .xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "old or locked workbook"),
    ],
)
def test_damaged_workbooks(tmp_path, data, message):
    (tmp_path / "book.xlsx").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_sheet(tmp_path / "book.xlsx", None, None, SOUGHT)
