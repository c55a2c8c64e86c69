"""The 95th percentile queue, beside its storage."""

import pytest

from greenwave import network
from scenes import build, configure, flow, program
from towns import lone_signal

pytestmark = pytest.mark.filterwarnings("ignore:town.csv")

# The metres that a car takes up in a queue.
CAR = 7.62


def test_the_queue_is_that_of_one_cycle_in_twenty(movements):
    """At 360 an hour, 4 cars come in a red of 40 s, and 5 up to when the queue has left. The 95th
    percentile of such a Poisson count is 9. A percentile over seconds would be about 6 cars.
    """
    queue = movements(lone_signal(EBT=360), draws=8).queue_95["EBT"]
    assert queue / CAR == pytest.approx(9, abs=1.5)


def test_the_queue_is_that_of_one_lane(movements):
    table = movements(lone_signal(EBT=(720, {"lanes": 2}), WBT=360), draws=4)
    assert table.queue_95["EBT"] == pytest.approx(table.queue_95["WBT"], abs=2 * CAR)


def test_lengths_are_in_the_files_unit_and_storage_leaves_out_the_taper(movements):
    metres, feet = (
        movements(lone_signal(arm=arm, metric=metric, EBT=360, EBL=(40, bay)), draws=4)
        for arm, metric, bay in (
            (600, True, {"Storage": 45, "Taper": 10}),
            (1970, False, {"Storage": 150, "Taper": 30}),
        )
    )
    assert (metres.storage["EBL"], feet.storage["EBL"]) == (45, 150)
    assert 570 < metres.storage["EBT"] < 600
    assert feet.queue_95["EBT"] * 0.3048 == pytest.approx(metres.queue_95["EBT"], abs=CAR)
    assert not metres.overflows.any()


def test_a_full_bay_overflows(movements):
    table = movements(lone_signal(EBT=100, EBL=(300, {"Storage": 30}), WBT=400))
    assert table.overflows["EBL"]
    assert table.queue_95["EBL"] > 2 * 30


def test_a_bay_that_is_only_blocked_does_not(movements):
    table = movements(lone_signal(EBT=720, EBL=(15, {"Storage": 45})))
    assert table.queue_95["EBT"] > 3 * 45 > 45 > table.queue_95["EBL"]
    assert not table.overflows["EBL"]


def test_those_who_wait_to_enter_are_in_the_queue(movements):
    """Near the end of the hour, it holds all that came beyond the capacity."""
    row = movements(lone_signal(arm=150, EBT=1200)).loc["EBT"]
    assert row.overflows
    assert row.queue_95 == pytest.approx(0.95 * (1200 - row.capacity) * CAR, rel=0.1)


def test_a_sumo_networks_bay_is_found_from_its_lanes(tmp_path):
    places = {"w": (-400, 0), "b": (-60, 0), "e": (300, 0), "n": (0, 300)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    nodes += '<node id="c" x="0" y="0" type="traffic_light"/>'
    edges = (
        '<edge id="wc" from="w" to="b"/><edge id="bc" from="b" to="c" numLanes="2" length="50"/>'
    )
    edges += '<edge id="ce" from="c" to="e"/><edge id="cn" from="c" to="n"/>'
    logic = program("c", (27, "GG"), (3, "yy"), (30, "rr"))
    traffic = flow("we", 300, True) + flow("wn", 60, True)
    scenario = network.read(configure(build(tmp_path, nodes, edges), traffic, logic))
    table = network.by_movement(network.evaluate(scenario, draws=1))
    assert table.attrs["length_unit"] == "m"
    assert table.storage["c", "EBL"] == 50
    assert 380 < table.storage["c", "EBT"] < 400


def test_the_measures_do_not_depend_on_the_threads(read):
    scenario = read(lone_signal(EBT=500, WBL=100))
    one, two = (network.evaluate(scenario, draws=3, threads=each) for each in (1, 2))
    assert network.by_movement(one).equals(network.by_movement(two))


def test_a_survey_changes_no_run(read):
    result = network.evaluate(read(lone_signal(EBT=900, WBL=100, control=3)), draws=2)
    unwatched = result._model.run(result._plan, [0, 0], 2, 1)
    for name in ("lost", "stops", "work"):
        assert (unwatched[name] == result._counts[name]).all()
