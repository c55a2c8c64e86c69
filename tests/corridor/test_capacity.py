import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greenwave.corridor import evaluate, optimize, read


def test_a_short_block_in_antiphase_is_named(cases):
    street = read(cases / "spillback.csv")
    result = evaluate(street, (400, 0))
    assert result.over_capacity == ("A", "B")
    # The block holds four vehicles, and is filled and emptied 40 times an hour.
    assert [(x.capacity, x.blocking) for x in result.forward.signals] == [(160, ("A", "B"))] * 2
    assert result.forward.left / result.forward.periods == pytest.approx(160, abs=4)
    assert evaluate(street, (150, 0)).over_capacity == ()
    assert evaluate(street, (0, 400)).reverse.signals[0].blocking == ("B", "A")
    assert optimize(street, (400, 0)).after.over_capacity == ()


def test_blocks_that_hold_each_other_up_are_named_together(street):
    corridor = street(
        *(0, 0, 0, 30, 30),
        name=list("ABCDE"),
        distance_m=[0, 600, 15, 15, 600],
        green_s=[50, 25, 60, 25, 50],
    )
    result = evaluate(corridor, (300, 0))
    assert result.over_capacity == ("B", "C", "D")
    middle = result.forward.signals[2]
    assert (middle.capacity, middle.blocking) == (4 * 60, ("B", "C", "D"))


@settings(max_examples=40)
@given(st.lists(st.tuples(*[st.integers(8, 55)] * 3), min_size=2, max_size=6))
def test_over_capacity_is_said_just_when_the_queue_keeps_growing(street, signals):
    offsets, blocks, greens = map(list, zip(*signals, strict=True))
    corridor = street(*offsets, distance_m=blocks, green_s=greens)
    capacity = min(each.capacity for each in evaluate(corridor, (1, 0)).forward.signals)
    for share, over in ((0.9, False), (1.1, True)):
        result = evaluate(corridor, (share * capacity, 0), duration=86_400)
        # Over capacity, one in eleven is still outside when a day's arrivals stop.
        growing = result.forward.waiting > 0.04 * result.forward.entered
        assert (bool(result.over_capacity), growing) == (over, over)
