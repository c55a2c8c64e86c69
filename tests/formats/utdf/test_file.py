import csv
import io

import pytest
from openpyxl import Workbook

from greenwave._base.checks import FINITE
from greenwave._formats.utdf.file import Utdf

SECTIONS = ("network", "nodes", "links", "lanes", "timeplans", "phases")


def contents(file):
    return [
        (section, each.name, each.node, each.cells)
        for section in SECTIONS
        for each in file.records(section)
    ]


def rows_of(file):
    text = file.data.decode(file.encoding).removeprefix("\ufeff")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=file.delimiter))


def test_every_record_and_column_is_kept_with_its_place(elm):
    file = elm(
        ("D6,D8\n", "D6,D8,Remarks\nWalk Time,2,,7,,,,,checked\n"),
        ("[Lanes]", "[Detectors]\nRECORDNAME,INTID,A\nSize,2,6\n\n[Lanes]"),
    )
    walk = file.record("phases", "walktime", 2)
    assert (walk.name, walk.cells) == ("Walk Time", {"D2": "7", "REMARKS": "checked"})
    assert file.integers("phases", "Walk Time", 2) == {"D2": 7}
    assert file.text("detectors", "Size", 2, "A") == "6"
    rows = rows_of(file)
    for record in (each for section in SECTIONS for each in file.records(section)):
        row = rows[record.row - 1]
        assert {name: row[record.header.index(name)] for name in record.cells} == record.cells


@pytest.mark.parametrize(
    ("changes", "saved_as", "encoding", "delimiter"),
    [
        ([("\n", ",,,,\r\n")], "utf-8-sig", "utf-8", ","),
        ([(",", "\t"), ("[Net", "\ufeff[Net")], "utf-16-be", "utf-16-be", "\t"),
        ([(",", ";")], "utf-8", "utf-8", ";"),
        ([("RECORDNAME,INTID", " Record Name , IntId")], "utf-8", "utf-8", ","),
    ],
)
def test_a_file_saved_again_keeps_its_records(elm, changes, saved_as, encoding, delimiter):
    file = elm(*changes, saved_as=saved_as)
    assert contents(file) == contents(elm())
    assert (file.encoding, file.delimiter) == (encoding, delimiter)
    assert file.data.decode(encoding).encode(encoding) == file.data


def save_workbook(path, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append([float(cell) if cell.replace(".", "").isdigit() else cell for cell in row])
    book.save(path)
    return path


def test_a_workbook_on_one_sheet_or_several(elm, tmp_path):
    plain, path = elm(), tmp_path / "elm.xlsx"
    rows = rows_of(plain)
    lanes = rows.index(["[Lanes]"])
    for sheets in ({"all": rows}, {"roads": rows[:lanes], "signals": rows[lanes:]}):
        assert contents(Utdf(save_workbook(path, **sheets), None)) == contents(plain)
    save_workbook(path, am=rows, pm=[*rows, ["Walk", "2", "7"]])
    assert Utdf(path, None, sheet="pm").number("phases", "Walk", 2, "D1", FINITE) == 7
    with pytest.raises(ValueError, match=r"\[Links\] on each of 'am' and 'pm': choose one sheet"):
        Utdf(path, None)


def test_units_are_stated_or_given(elm):
    unstated = ("Metric,0\n", "")
    assert [elm(unstated, units=units).metric for units in ("ft", "m")] == [False, True]
    with pytest.raises(ValueError, match=r"does not state its units.* --units ft .* --units m"):
        elm(unstated)
    with pytest.raises(ValueError, match=r"units 'm' were given, but .* is in 'ft'"):
        elm(units="m")
    with pytest.raises(ValueError, match="units must be one of 'ft', 'm', got 'miles'"):
        elm(units="miles")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Walk,2,7\nWalk,2,8\n", "row 111: it repeats row 110 with other values"),
        ("Walk,two,7\n", "row 110, column INTID: 'two' is no node number"),
        ("Walk,2,#N/A\n", r"row 110, column D1: \[Phases\] Walk of node 2 must .* got '#N/A'"),
    ],
)
def test_a_fault_stops_only_those_who_need_the_record(elm, rows, message):
    file = elm(("Start,2,", rows + "Start,2,"))
    assert file.number("phases", "Start", 2, "D2", FINITE) == 10
    with pytest.raises(ValueError, match=message):
        file.optional("phases", "Walk", 2, "D1", FINITE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("INTID,SBL", "ID,SBL"), "row 67: there is no column INTID"),
        (("[Phases]", "[Other]"), r"no rows under \[Phases\]"),
    ],
)
def test_a_file_that_is_not_whole(elm, change, message):
    with pytest.raises(ValueError, match=message):
        elm(change)
