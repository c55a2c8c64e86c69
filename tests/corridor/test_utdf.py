from dataclasses import replace

import pytest

from greenwave.corridor import Street, read, read_utdf, utdf_streets

# Worked out from the example file. Between Birch Road and West Ramp, 500 ft at 25 mph and
# 600 ft at 40 mph take as long as 1,100 ft at 31.429 mph.
ELM_STREET = """\
name,position_ft,speed_mph,speed_reverse_mph,cycle_s,offset_s,green_start_forward_s,\
green_forward_s,green_start_reverse_s,green_reverse_s,green2_start_forward_s,green2_forward_s,\
controller,node,greenwave_format
Alder Road,0,30,,90,10,0,50,12,38,,,,2,1
Birch Road,1000,30,,90,72.5,0,47.5,0,47.5,,,,4,1
West Ramp,2100,31.429,30,90,30,0,40,78,57,,,6,6,1
East Ramp,2400,30,,90,30,0,40,0,45,50,20,6,7,1
Cedar Road,3400,35,,90,0,0,50,0,90,,,,8,1
"""


@pytest.fixture
def elm(examples, tmp_path):
    """Saves the example file, after a change to its text."""

    def save(change=str, encoding="utf-8"):
        text = (examples / "elm_street_utdf.csv").read_text(encoding="utf-8")
        (tmp_path / "elm.csv").write_bytes(change(text).encode(encoding))
        return tmp_path / "elm.csv"

    return save


def swap(old, new):
    return lambda text: text.replace(old, new)


def test_bends_overlaps_shared_plans_stars_and_wrapping_greens(elm, tmp_path):
    read_utdf(elm(), 2, 8).write(tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text(encoding="utf-8") == ELM_STREET


def test_the_other_way_round_swaps_the_directions(elm):
    there, back = read_utdf(elm(), 2, 8).signals, read_utdf(elm(), 8, 2).signals[::-1]
    assert [each.greens_forward for each in there] == [each.greens_reverse for each in back]
    assert (back[1].speed_forward, back[1].speed_reverse) == (30 * 0.44704, 31.429 * 0.44704)


def test_a_route_that_starts_before_a_signal_gives_its_approach(elm):
    assert read_utdf(elm(), 1, 9).signals[0].speed_forward == 40 * 0.44704


def test_metric_files(elm):
    second = read_utdf(elm(swap("Metric,0", "Metric,1")), 2, 8).signals[1]
    assert (second.position, second.speed_forward) == (1000, pytest.approx(30 / 3.6))


def test_a_half_cycle_signal_has_two_greens(elm):
    def halve(text):
        return text.replace("Length,8,90", "Length,8,45").replace("Yield,8,,50", "Yield,8,,20")

    assert read_utdf(elm(halve), 2, 8).signals[4].greens_forward == ((0, 20), (45, 20))


def with_remarks(text):
    text = text.replace("NE,SW\n", "NE,SW,Remarks\n")
    return text.replace("Up ID,2,,21,1,3,,\n", "Up ID,2,,21,1,3,,,checked\n")


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (swap("\n", ",,,,\r\n"), "utf-8-sig"),
        (swap(",", "\t"), "utf-16"),
        (lambda text: text.replace(",", ";").replace(".", ","), "utf-8"),
        (swap("RECORDNAME,INTID", " RecordName , IntId"), "utf-8"),
        (with_remarks, "utf-8"),
    ],
)
def test_a_file_saved_again_by_a_spreadsheet(elm, change, encoding):
    assert read_utdf(elm(), 2, 8) == read_utdf(elm(change, encoding), 2, 8)


def test_streets_are_listed_through_bends_and_changes_of_name(elm):
    names = ("Alder Road", "Birch Road", "West Ramp", "East Ramp", "Cedar Road")
    assert utdf_streets(elm()) == [Street("Elm Street", (2, 4, 6, 7, 8), names, (90,) * 5)]


@pytest.mark.parametrize(
    ("change", "end", "message"),
    [
        (str, 99, "has no node 99"),
        (str, 3, "needs two signals, and this has 1"),
        (str, 41, "no road .* leads from node 2 to node 41: it is one-way, from 41 to 2"),
        (swap("Length,4,90", "Length,4,73.2"), 8, "90 s at node 2, 6, 7, 8; 73.2 s at node 4"),
        (swap("Cycle Length,4,90\n", ""), 8, "node 4 has no timing plan"),
        (swap("Up ID", "From"), 8, r"has no Up ID records under \[Links\]"),
        (swap("*400", "far"), 8, "row 42, column NE: .*Distance of node 4 .* got 'far'"),
        (swap("Phase1,8,4,,2", "Phase1,8,4,,"), 8, "no phase at node 8 serves traffic from node 7"),
        (swap("Yield,8,,50", "Yield,8,,0"), 8, "node 8 is never green"),
    ],
)
def test_refusals(elm, change, end, message):
    with pytest.raises(ValueError, match=message):
        read_utdf(elm(change), 2, end)


@pytest.mark.parametrize(
    ("table", "file", "start", "end"),
    [
        ("grand_ave_east", "grand_ave_UTDF8", 49, 1),
        ("grand_ave_west", "grand_ave_UTDF8", 36, 21),
        ("university_dr", "tempe_UTDF", 35, 53),
        ("rural_rd", "tempe_UTDF", 127, 33),
    ],
)
def test_real_exports(shared, table, file, start, end):
    found = read_utdf(shared / f"corridors/utdf/{file}.csv", start, end)
    expected = read(shared / f"corridors/tables/{table}.csv")
    assert found.cycle == expected.cycle
    assert [replace(each, name="") for each in found.signals] == [
        replace(each, name="") for each in expected.signals
    ]


def test_a_real_export_without_a_common_cycle(shared):
    with pytest.raises(ValueError, match="one common cycle") as refusal:
        read_utdf(shared / "corridors/utdf/bullhead_seg4_UTDF.csv", 87, 39)
    for cycle in (68.2, 60.5, 65.4, 76.5, 45, 57.1, 70.3, 73.2):
        assert f"{cycle} s at node" in str(refusal.value)
