import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave.corridor import evaluate

IDEAL = {"speeds": (1, 1), "startup_loss": 0}
# One vehicle a period, so that none meets another.
LONE = {"volume": (1, 1), **IDEAL}


@pytest.mark.parametrize(("offset", "forward", "reverse"), [(20, 30, 10), (-20, 10, 30)])
def test_a_positive_offset_is_later(street, offset, forward, reverse):
    result = evaluate(street(0, offset), **LONE)
    assert (result.forward.bandwidth, result.reverse.bandwidth) == (forward, reverse)
    wave, against = (result.forward.signals[1], result.reverse.signals[0])[:: offset // 20]
    assert (wave.delay, wave.stops, wave.efficiency, wave.travel_time) == (0, 0, 1, 20)
    # Half leave as the green starts and a sixth soon after: they wait 20 s, or 10 s on average.
    assert against.delay == pytest.approx(20 / 2 + 10 / 3, abs=0.2)


def test_a_lone_vehicle_at_a_signal_waits_as_the_textbook_says(street):
    first = evaluate(street(0, 20), (1, 0), startup_loss=4).forward.signals[0]
    assert first.delay == pytest.approx(34**2 / 2 / 60, abs=0.25)
    assert first.stops == pytest.approx((34 - 5) / 60, abs=0.01)


@pytest.mark.parametrize("step", [3, 9, 20, 33, 47])
def test_a_lone_vehicle_on_an_even_street_has_the_exact_efficiency(street, step):
    result = evaluate(street(*range(0, 61 * step, step)), **LONE)
    for way, side in ((result.forward, "east"), (result.reverse, "west")):
        # After its first stop a vehicle repeats one trip, and 60 blocks hold whole trips.
        trip = gw.theory.trip(step / 60 if side == "east" else 1 - step / 60, 1 / 3)[0]
        blocks = 1 if step == 20 and side == "east" else int(trip)
        last = way.signals[-blocks:] if side == "east" else way.signals[:blocks]
        efficiency = 20 * blocks / sum(signal.travel_time for signal in last)
        assert efficiency == pytest.approx(gw.theory.efficiency(step / 60, 1 / 3, direction=side))


@settings(max_examples=15)
@given(st.integers(-(10**6), 10**6))
def test_a_constant_added_to_all_offsets_changes_nothing(linden_plan, tenths):
    moved = linden_plan.corridor.with_offsets(
        [x + tenths / 10 for x in linden_plan.corridor.offsets]
    )
    result = evaluate(moved, (400, 300))
    assert (result.forward, result.reverse) == (
        linden_plan.after.forward,
        linden_plan.after.reverse,
    )


def test_a_fractional_cycle_does_not_drift_in_a_thousand_cycles(street):
    # A block takes exactly one cycle, so a drift of a millisecond would stop some vehicle.
    corridor = street(0, 0, cycle_s=73.2, distance_m=732)
    result = evaluate(corridor, (600, 0), duration=1100 * 73.2, **IDEAL)
    assert result.forward.signals[1].delay == 0


def test_bands_take_wrapping_and_second_greens_and_each_directions_speed(street):
    corridor = street(
        0,
        0,
        green_start_s=[50, 0],
        green_s=[30, 10],
        green2_start_forward_s=[None, 15],
        green2_forward_s=[None, 18],
        speed_reverse_kmh=[None, 12],
    )
    result = evaluate(corridor, (100, 100))
    assert (result.forward.bandwidth, result.reverse.bandwidth) == (18, 10)
    assert [signal.bandwidth for signal in result.forward.signals] == [30, 18]


@settings(max_examples=25)
@given(
    st.lists(st.integers(0, 59), min_size=2, max_size=6),
    st.integers(10, 400),
    st.integers(1, 3000),
)
def test_vehicles_and_their_times_add_up(street, offsets, block, volume):
    way = evaluate(street(*offsets, distance_m=block), (0, volume), duration=900).reverse
    assert way.entered == way.periods * max(round(volume / 4 + 1e-9), 1)
    assert way.entered == way.left + way.on_road + way.waiting
    assert way.on_road <= way.periods * (len(offsets) - 1) * (block // 7.5)
    for name in ("travel_time", "delay", "stops"):
        assert getattr(way, name) == pytest.approx(sum(getattr(s, name) for s in way.signals))


def test_a_signal_over_capacity_is_named_and_passes_its_capacity(street):
    corridor = street(0, 20, 40, name=["A", "B", "C"], green_s=[40, 12, 40])
    assert evaluate(corridor, (290, 290)).over_capacity == ()
    result = evaluate(corridor, (600, 0))
    assert result.over_capacity == ("B",)
    assert result.forward.signals[1].capacity == 300  # five vehicles in 12 - 2 s, each minute
    assert result.forward.left / result.forward.periods == pytest.approx(300, abs=10)
    assert result.forward.waiting > 5 * result.forward.on_road  # the queue has spilled back past A


def test_a_direction_without_traffic_has_a_band_and_no_measures(street):
    result = evaluate(street(0, 20), (300, 0))
    assert (result.reverse.entered, result.reverse.delay, result.reverse.bandwidth) == (0, None, 10)
    assert result.delay == result.forward.delay


def test_the_seed_picks_the_traffic(linden):
    first, again, other = (evaluate(linden, (400, 300), seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.delay != other.delay
    assert first.delay == pytest.approx(other.delay, rel=0.03)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"volume": (0, 0)}, ValueError, "volume must be above 0"),
        ({"volume": (-1, 5)}, ValueError, "volume must be a number from 0"),
        ({"volume": 300}, TypeError, "volume must be two numbers"),
        ({"speeds": (1.1, 0.9)}, ValueError, "speeds must be in the order"),
        ({"speeds": (40, 50)}, ValueError, "speeds must be a number from 0.5 to 1.5"),
        ({"headway": float("nan")}, ValueError, "headway must be"),
        ({"seed": 1.5}, TypeError, "seed must be"),
        ({"startup_loss": 8}, ValueError, "no vehicle can pass 'Signal 1'"),
        ({"volume": (10_000, 0), "duration": 86_400}, ValueError, "12 days to clear"),
        ({"corridor": "street.csv"}, TypeError, "corridor must be a Corridor"),
    ],
)
def test_refusals(street, options, error, message):
    with pytest.raises(error, match=message):
        evaluate(**{"corridor": street(0, 20, green_s=8), "volume": (100, 100), **options})
