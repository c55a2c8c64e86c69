"""Signals 2, 3 and 4 lie 1,320 ft apart at 30 mph, with greens of 39 s from 0 in a 90 s cycle."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenwave.corridor import evaluate, read, read_utdf, utdf_streets

PLAIN = ((0, 39),)


@pytest.fixture
def changed(cases, tmp_path):
    def save(name, *changes):
        text = (cases / f"utdf_{name}.csv").read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "utdf.csv").write_text(text)
        return tmp_path / "utdf.csv"

    return save


@pytest.fixture
def plain(changed):
    return read_utdf(changed("travel_time", ("*45.0", "30.0")), 2, 4)


def block_times(street):
    signal = street.signals[1]
    return [signal.position / speed for speed in (signal.speed_forward, signal.speed_reverse)]


def test_consecutive_phases_have_no_red_between_them(cases):
    signal = read_utdf(cases / "utdf_overlap.csv", 2, 4).signals[1]
    assert (signal.greens_forward, signal.greens_reverse) == (((70, 59),), PLAIN)


def test_a_starred_time_wins(cases):
    street = read_utdf(cases / "utdf_travel_time.csv", 2, 4)
    assert block_times(street) == pytest.approx([45, 30])


def test_a_block_that_is_longer_one_way_keeps_both_times(changed):
    path = changed("overlap", ("Distance,2,500,1320,1320", "Distance,2,500,1320,1760"))
    assert block_times(read_utdf(path, 2, 4)) == pytest.approx([30, 40])


@pytest.mark.parametrize("kind", ["1", "2", "2.0", "Actuated-Uncoordinated"])
def test_a_signal_that_runs_free_is_named(changed, kind):
    path = changed("uncoordinated", ("Control Type,3,1", f"Control Type,3,{kind}"))
    with pytest.warns(UserWarning, match="node 3 is not coordinated") as caught:
        read_utdf(path, 2, 4)
    assert len(caught) == 1
    assert utdf_streets(path)[0].uncoordinated == (3,)


def test_a_stop_sign_on_the_way_is_named(changed):
    path = changed("overlap", ("3,0,3960", "3,3,3960"), ("Phase2,3,,1,", "SignControl,3,1,0,1"))
    with pytest.warns(UserWarning, match="stop sign, yield sign or roundabout at node 3"):
        assert len(read_utdf(path, 2, 4).signals) == 2


def test_a_blank_yield(cases):
    signals = read_utdf(cases / "utdf_blank_yield.csv", 2, 4).signals
    assert [each.greens_forward for each in signals] == [PLAIN, ((0, 24),), PLAIN]
    assert [each.greens_reverse for each in signals] == [PLAIN, ((0, 24),), PLAIN]


def test_a_workbook(cases, plain):
    assert read_utdf(cases / "utdf_in_workbook.xlsx", 2, 4) == plain
    with pytest.raises(ValueError, match="is a UTDF file: import a corridor from it first"):
        read(cases / "utdf_in_workbook.xlsx")


def test_a_file_without_nodes_needs_its_units(cases, plain):
    path = cases / "utdf_no_nodes.csv"
    with pytest.raises(ValueError, match="--units ft for feet and mph, or --units m"):
        read_utdf(path, 2, 4)
    assert read_utdf(path, 2, 4, units="ft") == plain
    assert read_utdf(path, 2, 4, units="m").signals[1].position == 1320
    assert utdf_streets(path, units="ft")[0].stretches == ((2, 4),)


def test_a_one_way_street(cases, plain, tmp_path):
    path = cases / "utdf_one_way.csv"
    street = read_utdf(path, 2, 4)
    assert [(x.name, x.greens_reverse) for x in street.signals] == [
        (x.name, ()) for x in plain.signals
    ]
    assert evaluate(street, (400, 0)).forward == evaluate(plain, (400, 0)).forward
    street.write(tmp_path / "table.csv")
    assert read(tmp_path / "table.csv") == street
    (listed,) = utdf_streets(path)
    assert (listed.one_way, listed.stretches) == (True, ((2, 4),))
    with pytest.raises(ValueError, match="it is one-way, from 2 to 4"):
        read_utdf(path, 4, 2)


def test_a_street_with_one_block_closed_to_reverse_traffic(changed):
    path = changed("overlap", ("Up ID,3,30,2,4\n", "Up ID,3,30,2,4\nLanes,3,1,1,0\n"))
    with pytest.warns(UserWarning, match="from node 3 to 4 is one-way, so all reverse traffic"):
        assert read_utdf(path, 2, 4).signals[0].greens_reverse == ()
    assert [(x.one_way, x.stretches) for x in utdf_streets(path)] == [
        (True, ((2, 4),)),
        (False, ((2, 3),)),
    ]


def test_mixed_cycles_offer_their_stretch(cases):
    path = cases / "utdf_mixed_cycles.csv"
    with pytest.raises(ValueError, match=r"70 s at node 4\. What does import: --from 2 --to 3$"):
        read_utdf(path, 2, 4)
    assert utdf_streets(path)[0].stretches == ((2, 3),)


def imports(path, start, end):
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(read_utdf(path, start, end))
    except ValueError:
        return False


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["90", "90", "90", "180", "120", "", "5"]), min_size=4, max_size=4),
    st.sampled_from(["", "Phase1,4,2,,,8,\n", "Phase1,2,4,5,2,6,\n", "Distance,5,,,500,600,,\n"]),
)
def test_the_stretches_are_just_the_longest_that_import(examples, tmp_path_factory, cycles, lost):
    text = (examples / "elm_street_utdf.csv").read_text().replace(lost, "")
    for node, cycle in zip((2, 4, 6, 8), cycles, strict=True):
        text = text.replace(f"Cycle Length,{node},90", f"Cycle Length,{node},{cycle}")
    path = tmp_path_factory.getbasetemp() / "stretches.csv"
    path.write_text(text)
    (street,) = utdf_streets(path)
    good = [(a, b) for a in street.nodes for b in street.nodes if a < b and imports(path, a, b)]
    longest = [(a, b) for a, b in good if sum(c <= a and b <= d for c, d in good) == 1]
    assert list(street.stretches) == longest


def test_every_stretch_of_a_real_export_imports(shared):
    path = shared / "corridors/utdf/grand_ave_UTDF8.csv"
    (street,) = utdf_streets(path)
    assert street.stretches == ((43, 21), (49, 1))
    assert all(imports(path, *ends) for ends in street.stretches)
