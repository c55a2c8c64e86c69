"""Timing plans are read as rings and barriers, and written back into the user's own bytes."""

import codecs

import openpyxl
import pytest

from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.plans import read_plan
from greenwave._formats.utdf.rewrite import rewritten
from towns import TWO_PHASES, crossroads

LEAD_LAG = [[[(2, 40), (1, 14)], [(5, 16), (6, 38)]], [[(4, 20), (8, 16)]]]
# The two-phase plan of 60 s from 10 s, made one of 70.5 s from 20 s.
LONGER = 70_500, 20_000, {2: (0, 35_500), 6: (0, 35_500), 4: (40_500, 25_000), 8: (40_500, 25_000)}


@pytest.fixture
def load(tmp_path):
    def load(content, name="town.csv"):
        data = content if isinstance(content, bytes) else content.text().encode()
        (tmp_path / name).write_bytes(data)
        return Utdf(tmp_path / name, None)

    return load


def retimed(file, change=LONGER):
    plan = read_plan(file, 1)
    return rewritten(file, [(plan, plan.retimed(*change))], None)


def order(plan):
    return [[[each.number for each in ring] for ring in rings] for rings in plan.barriers]


def test_lead_lag_and_split_phasing_keep_their_order(load):
    plan = read_plan(load(crossroads(LEAD_LAG, origin=70)), 1)
    assert (plan.cycle, plan.origin, plan.offset) == (90_000, 70_000, 86_000)
    assert order(plan) == [[[2, 1], [5, 6]], [[4, 8]]]


def test_without_brp_the_usual_rings_are_ordered_by_the_clock(load):
    town = crossroads([[[(2, 40), (1, 14)], [(5, 16), (6, 38)]], [[(4, 36)], [(8, 36)]]], origin=70)
    town.drop("Phases", "BRP")
    assert order(read_plan(load(town), 1)) == [[[2, 1], [5, 6]], [[4], [8]]]


def test_phases_that_run_across_a_barrier_are_not_in_rings(load):
    town = crossroads(LEAD_LAG)
    town.put("Phases", 1, "D6", {"End": 60, "Yield": 55})
    assert not read_plan(load(town), 1).in_rings


@pytest.mark.parametrize(
    ("cells", "least"),
    [
        ({"MinSplit": 20}, 15),
        ({"MinSplit": 40}, 21),
        ({"MinSplit": 6, "MinGreen": 8}, 8),
        ({"MinSplit": "", "Walk": 7, "DontWalk": 11}, 18),
    ],
)
def test_the_least_green(load, cells, least):
    town = crossroads(TWO_PHASES)
    town.put("Phases", 1, "D4", cells)
    assert read_plan(load(town), 1).phases[1].min_green == 1000 * least


@pytest.mark.parametrize(("rule", "offset"), [(0, 30), (1, 45), (2, 50), (3, 10), ("", 30)])
def test_the_offset_follows_its_reference(load, rule, offset):
    plan = read_plan(load(crossroads(LEAD_LAG, rule=rule or 0, Referenced_To=rule)), 1)
    times = {2: (0, 35), 1: (40, 15), 5: (0, 15), 6: (20, 35), 4: (60, 15), 8: (80, 15)}
    new = plan.retimed(100_000, 10_000, {n: (1000 * a, 1000 * b) for n, (a, b) in times.items()})
    assert new.offset == 1000 * offset


def test_an_offset_to_the_later_end_stays_with_that_phase(load):
    plan = read_plan(load(crossroads(LEAD_LAG, rule=2, Offset=54)), 1)
    times = {each.number: (plan.since_origin(each), each.green) for each in plan.phases}
    assert plan.retimed(plan.cycle, 7_000, times).offset == 61_000


def test_the_cells_of_a_new_plan(load):
    lines = retimed(load(crossroads(TWO_PHASES, origin=10))).decode().splitlines()
    old = crossroads(TWO_PHASES, origin=10).text().splitlines()
    assert [line for line, was in zip(lines, old, strict=True) if line != was] == [
        "Cycle Length,1,70.5",
        "Offset,1,20.0",
        "MaxGreen,1,35.5,25,35.5,25",
        "Start,1,20,60.5,20,60.5",
        "End,1,60.5,20,60.5,20",
        "Yield,1,55.5,15,55.5,15",
        "Yield170,1,49.5,15,49.5,15",
        "LocalStart,1,0,40.5,0,40.5",
        "LocalYield,1,35.5,65.5,35.5,65.5",
        "LocalYield170,1,29.5,65.5,29.5,65.5",
        "ActGreen,1,35.5,25,35.5,25",
    ]


def quoted(text):
    return "".join(",".join(f'"{x}"' for x in line.split(",")) + "\n" for line in text.splitlines())


SAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "doubled returns": lambda text: text.replace("\n", "\r\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "end of file mark": lambda text: text.rstrip().encode() + b"\x1a",
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: codecs.BOM_UTF16_BE + text.replace(",", "\t").encode("utf-16-be"),
    "padded": lambda text: text.replace("\n", ",,,\n").encode(),
    "spaced": lambda text: text.replace(",", ", ").encode(),
    "quoted": lambda text: quoted(text).encode(),
    "quoted with commas": lambda text: quoted(text).replace(".", ",").encode(),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "semicolons with points": lambda text: text.replace(",", ";").encode(),
    "a name on two lines": lambda text: text.replace("Main Street", '"Rue\n""É"", 2"').encode(),
    "starred": lambda text: text.replace("Offset,1,", "Offset,1,*").encode(),
    "a row twice": lambda text: text.replace(
        "\nActGreen", f"\n{text.split()[-1]}\nActGreen"
    ).encode(),
}


@pytest.mark.parametrize("form", SAVINGS)
def test_a_file_keeps_the_form_in_which_it_was_saved(load, form):
    town, save = crossroads(TWO_PHASES, origin=10), SAVINGS[form]
    expected = save(retimed(load(town)).decode())
    file = load(save(town.text()))
    assert retimed(file) == expected != file.data
    assert rewritten(file, [(read_plan(file, 1),) * 2], None) == file.data


def test_a_code_page_is_kept(load):
    text = crossroads(TWO_PHASES, origin=10).text().replace("Main", "Église")
    with pytest.warns(UserWarning, match="cp1252"):
        file = load(text.encode("cp1252"))
    assert retimed(file) == retimed(load(text.encode())).decode().encode("cp1252")


def test_empty_cells_stay_empty(load):
    town = crossroads(TWO_PHASES, origin=10)
    town.drop("Phases", "Yield170", "LocalYield170", "ActGreen")
    for column in ("D2", "D4", "D6", "D8"):
        town.put("Phases", 1, column, {"Yield": "", "LocalYield": ""})
    new = retimed(load(town))
    assert b"\nYield,1,,,,\n" in new
    assert [each.green for each in read_plan(load(new), 1).phases] == [35_500, 25_000] * 2


def test_a_new_offset_alone_leaves_the_actuated_greens(load):
    town = crossroads(TWO_PHASES)
    town.put("Phases", 1, "D2", {"ActGreen": 40.2})
    times = {2: (0, 29_000), 6: (0, 29_000), 4: (34_000, 21_000), 8: (34_000, 21_000)}
    new = retimed(load(town), (60_000, 12_000, times))
    assert b"\nActGreen,1,40.2,21,29,21\n" in new
    assert b"\nOffset,1,12.0\n" in new


def test_a_workbook_comes_back_as_csv(load, tmp_path):
    town, book = crossroads(TWO_PHASES, origin=10), openpyxl.Workbook()
    for line in town.text().splitlines():
        book.active.append([float(x) if x[:1].isdigit() else x for x in line.split(",")])
    book.save(tmp_path / "town.xlsx")
    new = retimed(Utdf(tmp_path / "town.xlsx", None))
    assert read_plan(load(new), 1) == read_plan(load(retimed(load(town))), 1)


@pytest.mark.parametrize(
    ("section", "column", "cells", "message"),
    [
        ("Phases", "D2", {"Yield": 10}, r"\[Phases\] Start, Yield and End of node 1 .* D2"),
        ("Phases", "D4", {"MinSplit": "x"}, r"column D4: \[Phases\] MinSplit of node 1"),
        ("Phases", "D4", {"BRP": 7}, r"\[Phases\] BRP of node 1"),
        ("Timeplans", "DATA", {"Cycle Length": 0}, r"\[Timeplans\] Cycle Length of node 1"),
    ],
)
def test_a_fault_is_placed(load, section, column, cells, message):
    town = crossroads(TWO_PHASES)
    town.put(section, 1, column, cells)
    with pytest.raises(ValueError, match=message):
        read_plan(load(town), 1)
