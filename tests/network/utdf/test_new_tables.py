"""Tables for `network new` as people type them: the same file, or a message that names why not."""

import re
from pathlib import Path

import openpyxl
import pytest

from greenwave.network._new import new_street

COUNTS = "NBL,NBT,NBR,SBL,SBT,SBR,EBL,EBT,EBR,WBL,WBT,WBR"
HEADER = f"name,distance_ft,speed_mph,{COUNTS}"
FIRST = "Élan Road,,35,40,100,30,50,120,40,60,1050,50,40,500,60"
SECOND = "Oak Lane,1320,35,,,,55,,45,65,700,,,550,70"
CLEAN = f"{HEADER}\n{FIRST}\n{SECOND}\n"


def table(text, encoding="utf-8"):
    Path("table.csv").write_bytes(text.encode(encoding))
    return Path("table.csv")


def with_column(header, first, second=""):
    return f"{HEADER},{header}\n{FIRST},{first}\n{SECOND},{second}\n"


@pytest.fixture
def clean(cli):
    return new_street(table(CLEAN)).data


SAME = {
    "semicolons": CLEAN.replace(",", ";").replace("1320", "1.320").replace("1050", "1.050"),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "thousands": CLEAN.replace("1050", '"1,050"'),
    "lower case": CLEAN.replace(HEADER, HEADER.lower()),
    "upper case": CLEAN.replace(HEADER, HEADER.upper()),
    "title": "Birch Street study\nSpeed,35\n\n" + CLEAN.replace("\n", "\n,,,\n"),
    "words": CLEAN.replace(HEADER[:34], "Intersection,Distance (ft),Speed [mph],NB Left,NB Thru")
    .replace("SBL", "Southbound Left")
    .replace("WBT", "WBT (veh/h)"),
    "row of units": CLEAN.replace("_ft", "").replace("_mph", "").replace("WBR", "WBR\n,ft,mph"),
    "units in cells": CLEAN.replace("_ft", "").replace("1320", "1320 ft"),
    "approaches over turns": CLEAN.replace(COUNTS, "NB,,,SB,,,EB,,,WB,,\n,," + ",L,T,R" * 4),
    "approaches above the header": ",,,NB,,,SB,,,EB,,,WB,,\n"
    + CLEAN.replace("," + COUNTS, ",Left,Thru,Right" * 4),
    "positions": CLEAN.replace("distance", "position")
    .replace("Road,,", "Road,500,")
    .replace("1320", "1820"),
    "first speed empty": CLEAN.replace(",,35,40", ",0,,40"),
    "zeros for a missing leg": CLEAN.replace(",,,,55,,45,65,700,,,", ",0,0,0,55,0,45,65,700,0,0,"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_the_same_file(text, clean):
    assert new_street(table(text)).data == clean


def test_encodings_and_a_workbook(clean):
    for encoding in ("utf-16", "utf-8-sig"):
        assert new_street(table(CLEAN, encoding)).data == clean
    assert new_street(table(CLEAN, "cp850"), "cp850").data == clean
    book = openpyxl.Workbook()
    book.active.append(["A study"])
    for line in CLEAN.splitlines():
        book.active.append([int(it) if it.isdigit() else it or None for it in line.split(",")])
    book.save("table.xlsx")
    assert new_street(Path("table.xlsx")).data == clean


def test_a_table_in_metres_gives_a_metric_file(cli):
    text = CLEAN.replace("_ft", "_m").replace("1320", "400")
    data = new_street(table(text)).data.decode()
    assert "Metric,1\r" in data
    assert "Distance,2,,300,400,300\r" in data
    assert "Speed,2,,50,56.3,56.3\r" in data


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (with_column("lames", 3), "column 'lames' is not used; did you mean lanes?"),
        (with_column("EBU", 3), "'EBU' is not used; U-turns are not taken"),
        (with_column("owner", "city"), "column 'owner' is not used"),
        (with_column("", 7), "column 16, with no header, is not used"),
        (with_column("NBL_lanes", "", 2), "row 3, column NBL_lanes: it is not used"),
        (CLEAN + "Total,1320,70,40,100\n", "row 4: 'Total' is taken for a summary"),
        (CLEAN + "Counted in May\n", "row 4: 'Counted in May' is taken for a note"),
        (CLEAN.replace("1050", "1049.6"), "rounded to whole vehicles: EBT 1049.6"),
        (CLEAN.replace("Road,,", "Road,800,"), "the first row's is not used"),
    ],
)
def test_what_is_not_read_is_named(text, warning, clean):
    with pytest.warns(UserWarning, match=re.escape(warning)):
        assert new_street(table(text)).data == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header row"),
        (HEADER, "this has none"),
        (HEADER + f"\n{SECOND}" * 600, "1 to 500 signals, and this has more"),
        ("[Network]\nRECORDNAME,DATA\n", "is a UTDF file: network evaluate"),
        (CLEAN.replace("speed_mph", "sped"), "no column speed_kmh or speed_mph. These are not"),
        (CLEAN.replace("distance_ft", "distance"), "needs a known unit, as in distance_m or"),
        (CLEAN.replace("NBT", "NB Left"), "'NBL' and 'NB Left' each give the NBL"),
        (CLEAN.replace("SBL", "SLB"), "no column SBL, and 'SLB' is not understood"),
        (CLEAN.replace("1320", "400 m"), "row 3, column distance_ft: '400 m' is not in the"),
        (CLEAN.replace("1320", "0.25"), "row 3, column distance_ft: it must be a number from"),
        (CLEAN.replace("1320", "").replace("Road,,", "Road,900,"), "from the signal before"),
        (CLEAN.replace("distance", "position").replace("Road,,", "Road,2000,"), "must rise"),
        (CLEAN.replace("1050", "-5"), "row 2, column EBT: it must be a number from 0"),
        (CLEAN.replace("1050", "many"), "row 2, column EBT: 'many' is not a number"),
        (CLEAN.replace("1050", "#REF!"), "a spreadsheet's error"),
        (CLEAN.replace("1050", ""), "row 2, column EBT: the street goes on through this signal"),
        (CLEAN.replace("Oak Lane", "Oak, Lane"), "row 3: the row is longer than the header"),
        (CLEAN + "Pine,900,35\n", "row 4: this signal has no counts"),
        (CLEAN + "Pine\n" + SECOND.replace("Oak", "Ash"), "row 4: 'Pine' lies between two"),
        (CLEAN + SECOND, "row 4, column name: 'Oak Lane' is in the row before too"),
        (with_column("intid", 7, 7), "an earlier signal is number 7 too"),
        (with_column("lanes", 1.5), "it must be a whole number"),
        (with_column("control", "smart"), "one of fixed, actuated, free, got 'smart'"),
        (with_column("phasing", "split"), "only the cross street can be split"),
        (with_column("EBL_bay_ft", "", 1400), "shorter than its block of 1,320 ft"),
        (with_column("bay_ft,phasing", "0,protected"), "EBL shares its lane"),
        (with_column("SBL_lanes,SBR_lanes", ",", "0,0"), "SB has traffic and no lane"),
        (with_column("NBL_phasing,SBL_phasing", "split,protected"), "SB must be split too"),
    ],
    ids=lambda each: each[-30:],
)
def test_a_refusal_names_its_cause_and_writes_nothing(text, message, cli):
    Path("new.csv").write_text("earlier work")
    outcome = cli("network", "new", table(text), "--out", "new.csv")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert Path("new.csv").read_text() == "earlier work"


def test_a_signal_may_be_called_total(cli):
    with pytest.warns(UserWarning, match="'Total' is taken for a signal"):
        street = new_street(table(CLEAN.replace("Élan Road", "Total")))
    assert [each.name for each in street.junctions] == ["Total", "Oak Lane"]


def test_the_table_is_not_overwritten(cli):
    outcome = cli("network", "new", table(CLEAN), "--out", "./table.csv")
    assert outcome.status == 2
    assert Path("table.csv").read_text(encoding="utf-8") == CLEAN
