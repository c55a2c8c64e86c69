"""Tables as people type them: nothing that matters is dropped in silence."""

import pandas as pd
import pytest

from greenwave.corridor import Corridor, optimize, read

HEADER = "name,position_m,speed_kmh,cycle_s,green_s"
ROWS = ["A,0,50,90,40", "B,400,50,90,30", "C,900,50,90,45"]


def table(header="", *cells):
    """The three signals, with more columns."""
    rows = [f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)] if header else ROWS
    return "\n".join([f"{HEADER},{header}".rstrip(","), *rows, ""])


@pytest.fixture
def plain(saved):
    return read(saved(table()))


def test_offsets_under_another_wording(cases):
    assert read(cases / "named_offset.csv").offsets == (0, 25)


@pytest.mark.parametrize(
    "header",
    [
        "AM Offset (s)",
        "P.M. peak offset [sec]",
        "Offsets in seconds",
        "signalOffset_s",
        "Offset 1 (s)",
    ],
)
def test_more_wordings_of_the_offset(saved, header):
    assert read(saved(table(header, 0, 25, 60))).offsets == (0, 25, 60)


@pytest.mark.parametrize(
    "header",
    [
        "Intersection,Station (m),Speed Limit (km/h),Cycle Length (s),Green Time (s)",
        "Cross Street,Distance from start (m),Posted speed kph,Cycle time (sec),Main St Green (s)",
        "Signal,Chainage [m],Speed (km/hr),AM Cycle (s),Through green (s)",
        "Name,Position,Speed,Cycle,Green\n-,(m),km/h,sec,[s]",
        "Name,Position (m),Speed,Cycle,Green\n,m,limit (km/h),length (s),time (s)",
    ],
)
def test_other_wordings_of_the_other_columns(saved, plain, header):
    assert read(saved(table().replace(HEADER, header))) == plain


def test_two_columns_of_offsets_are_refused(cases):
    with pytest.raises(ValueError, match=r"'AM Offset \(s\)' and 'PM Offset \(s\)' each give the"):
        read(cases / "two_offsets.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("green_s", "Split (s)", r"Split \(s\): if this is the through green, without yellow"),
        ("green_s", "Min Green (s)", r"Min Green \(s\): if this is the through green"),
        ("green_s", "Side street green (s)", "if this is the through green"),
        ("position_m", "Distance to next (m)", "if this is the distance from the signal before"),
        ("speed_kmh", "Speed limit", "Speed limit: the header needs a known unit"),
        ("B,400", "B,400 ft", "row 3, column position_m: '400 ft' is not in the column's unit"),
        (",30", ",33%", "row 3, column green_s: '33%' is a percentage"),
        (",30", ",#REF!", "row 3, column green_s: '#REF!' is a spreadsheet's error"),
    ],
)
def test_what_may_mean_something_else_is_refused(saved, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(saved(table().replace(old, new)))


@pytest.mark.parametrize("header", ["green_revers_s", "WB green (s)"])
def test_a_reverse_green_that_is_not_read_makes_no_one_way_street(saved, header):
    with pytest.raises(ValueError, match="if this is the reverse green, name it green_reverse_s"):
        read(saved(table(header, 30, 30, 30).replace("green_s,", "green_forward_s,")))


def test_lanes_are_named(cases):
    with pytest.warns(UserWarning, match="column 'lanes' is not used; .* volumes are per lane"):
        read(cases / "lanes.csv")


@pytest.mark.parametrize(
    ("header", "cells", "why"),
    [
        ("No. of Thru Lanes", (2, 2, 3), "per lane"),
        ("nlanes", (2, 2, 3), "per lane"),
        ("speed_revers_kmh", (40, 40, 40), "did you mean speed_reverse_kmh"),
        ("EB Volume", (900, 800, 850), "the volume is given apart"),
        ("Yellow (s)", (4, 4, 4), "without yellow"),
        ("Versatz (s)", (0, 25, 60), "if it holds the offsets, name it offset_s"),
        ("Desfase", (0, 25, 60), "if it holds the offsets"),
        ("Offset to yellow (s)", (0, 25, 60), "did you mean offset_s"),
        ("Offest", (0, 25, 60), "did you mean offset_s"),
        ("Max Green (s)", (50, 50, 50), "the table is read by green_s"),
        ("85th pct speed", (55, 57, 52), "the table is read by speed_kmh"),
        ("Direction", ("EB", "EB", "EB"), "two-way unless"),
        ("One way?", ("yes", "yes", "yes"), "two-way unless"),
        ("Controller type", ("X3", "X3", "X3"), "did you mean controller"),
    ],
)
def test_a_column_that_might_matter_is_named(doubted, plain, header, cells, why):
    street, (doubt,) = doubted(table(header, *cells))
    assert street == plain
    assert f"column {header!r} is not used" in doubt
    assert why in doubt


def test_the_tables_own_header_wins_and_its_rival_is_named(doubted):
    street, (doubt,) = doubted(table("PM Offset (s),offset_s", "0,0", "9,25", "9,60"))
    assert street.offsets == (0, 25, 60)
    assert doubt.endswith("column 'PM Offset (s)' is not used; the table is read by offset_s")


def test_labels_and_notes_raise_no_doubt(saved, plain):
    cells = ("1,17,33.4,new,Tom", "2,19,33.5,,Tom", "3,4,33.6,2019,Ann")
    assert read(saved(table("#,Signal ID,Latitude,Notes,Surveyor", *cells))) == plain


def test_a_doubt_is_raised_once_and_a_plan_reads_back(saved, tmp_path):
    text = table("Existing Offset (s),lanes", "0,2", "5,2", "9,2").replace("name", "Junction")
    with pytest.warns(UserWarning, match="lanes"):
        street = read(saved(text))
    plan = optimize(street, (300, 300)).corridor
    plan.write(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[0] == (
        "name,Junction,position_m,speed_kmh,cycle_s,green_s,offset_s,lanes,greenwave_format"
    )
    with pytest.warns(UserWarning, match="lanes"):
        assert read(tmp_path / "plan.csv") == plan


def test_a_blank_offset_is_named(cases):
    with pytest.warns(UserWarning, match="row 3, column offset_s: the cell is empty, .* as 0"):
        assert read(cases / "blank_offset.csv").offsets == (10, 0, 60)


@pytest.mark.parametrize("header", ["green_start_s", "green_start_reverse_s", "speed_reverse_kmh"])
def test_other_blanks_among_numbers_are_named(doubted, header):
    _, (doubt,) = doubted(table(header, 20, "", "-"))
    assert f"row 3, 4, column {header}: the cell is empty" in doubt


def test_what_is_no_controller_ties_no_signals_together(saved):
    street = read(saved(table("Controller ID", "-", "n/a", 7)))
    assert [signal.controller for signal in street.signals] == ["", "", "7"]
    with pytest.raises(ValueError, match="row 2, column controller: '#N/A' is a spreadsheet's"):
        read(saved(table("controller", "#N/A", "#N/A", 7)))


def test_an_error_for_a_name_is_named(doubted):
    _, (doubt,) = doubted(table().replace("B,", "#N/A,"))
    assert "row 3, column name: '#N/A' is a spreadsheet's error" in doubt


def test_units_in_the_cells_and_no_block_before_the_first_signal(saved, plain):
    text = "name,Spacing,speed_kmh,Cycle,green_s\nA,-,,90 s,40\nB,400 m,50 km/h,90s,30\n"
    assert read(saved(text + "C,500m,50,90 sec,45\n")) == plain


def test_a_row_of_units_and_a_total(cases):
    signals = read(cases / "units_and_total.csv").signals
    assert [each.position for each in signals] == [0, 1130 * 0.3048, 2480.5 * 0.3048]
    assert signals[1].speed_forward == 35 * 0.44704


def test_summaries_and_notes_are_no_signals(doubted, plain):
    text = "name,distance_m,speed_kmh,cycle_s,green_s\nA,,50,90,40\nZone 2\nB,400,50,90,30\n"
    text += "C,500,50,90,45\nTotal length (m):,900,,,\nAverage,450,50,90,38\nSource: a survey,May\n"
    street, doubts = doubted(text)
    assert street == plain
    assert [doubt.split(", ", 1)[1] for doubt in doubts] == [
        "row 3: 'Zone 2' is taken for a note, not a signal",
        "row 7: 'Average' is taken for a summary, not a signal",
        "row 8: 'Source: a survey' is taken for a note, not a signal",
    ]


@pytest.mark.parametrize("total", ["Total,1300,150,270,115", ",900,,,Sum"])
def test_a_total_of_every_column_or_labelled_elsewhere(saved, plain, total):
    assert read(saved(table() + total)) == plain


def test_the_blocks_settle_what_a_grouped_number_means(saved):
    for text in (
        table().replace("900", '"1,130"'),
        table().replace(",", ";").replace("900", "1.130"),
    ):
        assert read(saved(text)).signals[2].position == 1130


def test_a_signal_may_be_called_total(saved):
    assert read(saved(table().replace("C,", "Total,"))).signals[2].name == "Total"


def test_a_title_block_is_no_header(saved, plain):
    assert read(saved("Cycle (s),90,Speed (km/h),50,Green (s),40\n" + table())) == plain


def test_a_row_for_each_direction(cases):
    with pytest.warns(UserWarning, match="EB comes first, and is taken as forward"):
        first, second = read(cases / "row_a_direction.csv").signals
    assert (first.greens_forward, first.greens_reverse) == (((0, 40),), ((80, 50),))
    assert (second.greens_forward, second.greens_reverse) == (((20, 35),), ((20, 45),))


BY_ROWS = "name,Dir,position_m,speed_kmh,cycle_s,green_s\n"
A1, A2, B1, B2 = (
    "A,fwd,0,50,90,40\n",
    "A,rev,0,50,90,41\n",
    "B,fwd,400,50,90,30\n",
    "B,rev,400,50,90,31\n",
)


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (BY_ROWS + A2 + A1 + B1 + B2, 0),
        (BY_ROWS + A1 + B1 + B2 + A2, 0),
        (BY_ROWS + A1 + ",rev,,,,41\n" + B1 + ",rev,,,,31\n", 0),
        (BY_ROWS + (A1 + B1 + A2 + B2).replace("fwd", "Southbound").replace("rev", "NB"), 1),
        (HEADER[:-7] + "NB Green (s),SB Green (s)\nA,0,50,90,40,41\nB,400,50,90,30,31", 1),
        (HEADER[:-7] + "Green (s),\n,,,,EB,WB\nA,0,50,90,40,41\nB,400,50,90,30,31", 1),
        (HEADER[:-7] + "Rev green (s),Fwd green (s)\nA,0,50,90,41,40\nB,400,50,90,31,30", 0),
    ],
)
def test_other_layouts_of_the_directions(doubted, text, assumed):
    street, doubts = doubted(text)
    assert [(x.name, x.position, x.greens_forward, x.greens_reverse) for x in street.signals] == [
        ("A", 0, ((0, 40),), ((0, 41),)),
        ("B", 400, ((0, 30),), ((0, 31),)),
    ]
    assert ["taken as forward" in doubt for doubt in doubts] == [True] * assumed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_ROWS + A1 + A2 + B1, "row 4, column Dir: this signal has no row for the other"),
        (BY_ROWS + A1 + "A,rev,20,50,90,41\n", "row 3, .* 20 differs from 0"),
        (BY_ROWS + A1 + A2 + B1 + B2.replace("400", "420"), "row 5, .* 420 differs from 400"),
        (BY_ROWS + (A1 + A2).replace("fwd", "EB").replace("rev", "NB"), "not for 'EB', 'NB'"),
        (HEADER[:-7] + "EB green_s,NB green_s\nA,0,50,90,4,4\nB,40,50,90,3,3", "of EB, NB, which"),
    ],
)
def test_directions_that_do_not_pair_up(saved, text, message):
    with pytest.raises(ValueError, match=message):
        read(saved(text))


def test_a_formula_that_was_never_computed(cases):
    with pytest.raises(ValueError, match=r"row 4, column offset_s: '=F3\+25' .* a formula, never"):
        read(cases / "uncomputed_formula.xlsx")


def test_a_merged_offset(cases):
    assert read(cases / "merged_offset.xlsx").offsets == (0, 25, 25)


def test_offsets_formatted_as_percentages(cases):
    with pytest.raises(ValueError, match="row 2, column offset_s: '0%' is a percentage"):
        read(cases / "percent_offset.xlsx")


def test_a_data_frame(saved, plain):
    frame = pd.read_csv(saved(table()))
    named = frame.set_index("name")
    for each in (frame, frame.convert_dtypes(), named, named.rename_axis(None)):
        assert Corridor(each) == plain
    frame["offset_s"] = pd.array([5, None, 7], dtype="Int64")
    with pytest.warns(UserWarning, match="row 2, column offset_s: the cell is empty"):
        assert Corridor(frame).offsets == (5, 0, 7)


def test_turning_counts_point_to_network_new(saved, plain, examples):
    with pytest.warns(UserWarning, match=r"not used \(NBL, EB Thru\).*network new") as caught:
        assert read(saved(table("NBL,EB Thru", *["20,600"] * 3))) == plain
    assert len(caught) == 1
    with pytest.raises(ValueError, match=r"has turning counts.*network new"):
        read(examples / "birch_street.csv")
