import csv

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from greenwave.corridor import Corridor, Signal, read

CLEAN = """\
name,position_m,speed_kmh,cycle_s,offset_s,green_s
Café Road,0,36,73.2,0,30.5
Mill Lane,310.5,36,73.2,-7.5,46
Orchard Way,1540,72,73.2,12,44
"""
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.fixture
def clean(saved):
    return read(saved(CLEAN))


def workbook(path, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_a_clean_table_is_read_in_metres_and_seconds(clean):
    assert clean.cycle == 73.2
    assert clean.signals[1] == Signal("Mill Lane", 310.5, -7.5, 10, 10, ((0, 46),), ((0, 46),), "")


def test_feet_miles_distances_and_every_optional_column(saved):
    first, second = read(
        saved(
            "distance_ft,speed_mph,speed_reverse_mph,cycle_s,green_forward_s,green_reverse_s,"
            "green_start_reverse_s,green2_start_forward_s,green2_forward_s,controller\n"
            ",25,,90,40,30,0,,,\n"
            "1000,25,50,90,20,35,80,50,10,A\n"
        )
    ).signals
    assert first == Signal("Signal 1", 0, 0, 11.176, 11.176, ((0, 40),), ((0, 30),), "")
    greens = ((0, 20), (50, 10)), ((80, 35),)
    assert second == Signal("Signal 2", 304.8, 0, 11.176, 22.352, *greens, "A")


def test_a_named_encoding(saved):
    path = saved(CLEAN.replace("Café Road", "Тверская"), "cp1251")
    assert read(path, encoding="cp1251").signals[0].name == "Тверская"


@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS.replace("1540", "1.540"),
        CLEAN.replace(",", "\t"),
        SEMICOLONS.replace(";", "\t"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("1540", '"1,540"').replace("-7.5", "\u22127.5"),
        HEADER.upper() + "\n" + BODY,
        " Name ,Position (m),Speed [km/h],CycleS,offset sec,Green\u00a0s\n" + BODY,
        "Linden Avenue, morning peak\nsurveyed in May\n\n" + CLEAN,
        CLEAN.replace("\n", "\n\n,,,,,\n"),
        CLEAN.replace("\n", ",,\n"),
        HEADER + ",notes,Distance\n" + BODY.replace("\n", ',"new, in May",far\n'),
    ],
)
def test_a_table_as_people_save_it(saved, clean, text):
    assert read(saved(text)) == clean


def test_a_workbook_with_a_title_and_numbers_as_text(tmp_path, clean):
    rows = [
        ["Linden Avenue"],
        [],
        [None, *HEADER.title().split(",")],
        [None, "Café Road", 0, 36, 73.2, 0, 30.5, None, "surveyed in May"],
        [None, "Mill Lane ", "310.5", 36, 73.2, -7.5, 46],
        [],
        [None, "Orchard Way", 1540, 72, 73.2, 12, 44],
    ]
    assert read(workbook(tmp_path / "one.xlsx", notes=[["none"]], am=rows)) == clean
    both = workbook(tmp_path / "two.xlsx", am=rows, pm=rows[:5])
    assert len(read(both, sheet="pm").signals) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("position_m", "position", "row 1, column position: .* position_m or position_ft"),
        ("speed_kmh", "speed_m/s", "row 1, column speed_m/s: .* speed_kmh or speed_mph"),
        ("offset_s", "Offset (%)", r"row 1, column Offset \(%\): .* offset_s"),
        ("offset_s", "position_ft", "row 1, column position_ft: position_m gives the position"),
        ("green_s", "notes", "row 1: there is no column green_forward_s, nor green_s"),
        ("1540", "300", "row 4, column position_m: 300 is not past the row before"),
        ("1540", "311", "row 4, column position_m: .* 5 m to 20 km apart"),
        ("Orchard", "Mill Lane,310.5,36,73.2,-7.5,46\nOrchard", "row 4, .*m: .* repeats row 3"),
        (",46", ",74", "row 3, column green_s: .* longer than the cycle"),
        (",46", ",0", "row 3, column green_s: .* never green"),
        (",46", ",", "row 3, column green_s: the cell is empty"),
        (",46", ",nan", "row 3, column green_s: 'nan' is not a number"),
        (",46", ",1e999", "row 3, column green_s: '1e999' is not a number"),
        (",46", ",46,5", "row 3, column 7: the row is longer than the header"),
        ("72,73.2", "72,80", "row 4, column cycle_s: .* 73.2, 80"),
        (",72,", ",0,", "row 4, column speed_kmh: it must be a number from 5 to 200, got 0"),
        (BODY, "", "2 to 500 signals, and this has 0"),
        (BODY, BODY * 200, "2 to 500 signals, and this has more"),
        (CLEAN, "", "has no header row"),
        (CLEAN, "[Network]\n", "is a UTDF file"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_impossible_is_refused_with_its_place(saved, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(saved(CLEAN.replace(old, new)))


def test_a_number_with_two_meanings_is_refused_and_both_remedies_work(saved):
    table = "position_m;speed_kmh;cycle_s;green_s\n-100;50;60;30\n{};50;60;30\n".format
    with pytest.raises(ValueError, match=r"row 3, column position_m: .* write 1\.5400 or 1540"):
        read(saved(table("1.540")))
    places = [read(saved(table(text))).signals[1].position for text in ("1.5400", "1540")]
    assert places == [1.54, 1540]


def test_a_misspelt_optional_column_is_pointed_out(saved):
    with pytest.warns(UserWarning, match="'ofset_s' is not used; did you mean offset_s"):
        read(saved(CLEAN.replace("offset_s", "ofset_s")))


def test_a_written_table_is_plain_csv_with_its_own_units_and_extra_columns(saved, tmp_path):
    header = "Name;Distance (ft);speed_mph;cycle_s;green_s;Notes"
    text = f"Title\n{header}\nA;0;30;60;22,5;é\nB;900;30;60;30;"
    read(saved(text, "utf-16")).with_offsets([0, 20.5]).write(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_bytes().decode() == (
        "name,distance_ft,speed_mph,cycle_s,green_s,Notes,offset_s,greenwave_format\n"
        "A,0,30,60,22.5,é,0,1\n"
        "B,900,30,60,30,,20.5,1\n"
    )


@settings(max_examples=60)
@given(st.text("=+-@'\",;\t\n<&$_1.é ", min_size=1, max_size=6).filter(str.strip))
def test_any_name_reads_back_the_same_and_is_no_formula(street, tmp_path_factory, name):
    path = tmp_path_factory.getbasetemp() / "names.csv"
    corridor = street(0, 20, name=[name, "B"])
    corridor.write(path)
    assert read(path).signals[0].name == name.strip()
    with path.open(encoding="utf-8", newline="") as file:
        assert not next(csv.DictReader(file))["name"].startswith(("=", "@"))


def test_bad_arguments_are_named(clean, tmp_path):
    with pytest.raises(TypeError, match="rows must be"):
        Corridor("street.csv")
    with pytest.raises(ValueError, match="offsets must be 3 numbers"):
        clean.with_offsets([1, 2])
    with pytest.raises(FileNotFoundError, match=r"cannot read .*nothing\.csv"):
        read(tmp_path / "nothing.csv")
