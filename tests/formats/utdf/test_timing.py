import pytest

from greenwave._formats.utdf.roads import Roads
from greenwave.corridor._greens import greens

# Node 2 has a cycle of 90 s and an offset of 10 s. Its columns are D1, D2, D4, D5, D6 and D8.
TIMING = "Start,2,,10,65,10,22,\nYield,2,,60,5,18,60,\n"


def seconds(elm, serving, **records):
    rows = "".join(f"{name},2,{cells}\n" for name, cells in records.items())
    spans = greens(Roads(elm((TIMING, rows))), 2, serving, 90_000)
    return [(start / 1000, end / 1000) for start, end in spans]


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ({"Start": "70,0", "Yield": "84,39", "End": "0,45"}, [(70, 129)]),
        ({"Start": "45,0", "Yield": "60,39", "End": "66,45"}, [(0, 60)]),
        ({"Start": "70,0", "Yield": "84,39", "Yellow": "4,4", "AllRed": "2,2"}, [(70, 129)]),
        ({"Start": "70,0", "Yield": "84,39", "End": "90,45"}, [(70, 129)]),
        ({"Start": "42,0", "Yield": "60,39", "End": "66,45"}, [(0, 60)]),
        ({"Start": "45,0", "Yield": "84,39", "End": "0,45"}, [(0, 90)]),
        ({"Start": "46,0", "Yield": "60,39", "End": "66,45"}, [(0, 39), (46, 60)]),
        ({"Start": "0,0", "Yield": "20,39", "End": "26,45"}, [(0, 39)]),
        ({"Start": "45,0", "Yield": "45,39", "End": "45,45"}, [(0, 39)]),
    ],
)
def test_consecutive_phases_are_one_green(elm, records, expected):
    assert seconds(elm, {1, 2}, **records) == expected


def test_three_phases_in_a_row(elm):
    records = {"Start": "80.5,10,30", "Yield": "4,24,50", "End": "10,30,56"}
    assert seconds(elm, {1, 2, 4}, **records) == [(80.5, 140)]
    assert seconds(elm, {1, 4}, **records) == [(30, 50), (80.5, 94)]


@pytest.mark.parametrize(
    "records",
    [
        {"Start": "50", "Yield": "", "End": "2", "Yellow": "4", "AllRed": "2"},
        {"Start": "50", "End": "2", "Yellow": "6"},
        {"Start": "50", "MaxGreen": "36"},
        {"LocalStart": "40", "LocalYield": "76"},
    ],
)
def test_what_is_left_blank_is_worked_out(elm, records):
    assert seconds(elm, {1}, **records) == [(50, 86)]


def test_a_phase_without_an_end_is_refused(elm):
    with pytest.raises(ValueError, match=r"when phase 1 of node 2 ends: it needs Yield, or End"):
        seconds(elm, {1}, Start="50", End="2")
