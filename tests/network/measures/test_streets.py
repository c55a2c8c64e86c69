"""Travel times, bandwidth and trajectories along a street."""

import numpy as np
import pytest

from greenwave import network
from greenwave._base import style
from greenwave.network._reports.diagram import draw_diagram
from scenes import TOWN, build, configure, program
from towns import Town, lone_signal, maple_avenue

pytestmark = pytest.mark.filterwarnings("ignore:town.csv")


def pair(offset, cycle=60, **plan):
    """Two signals 300 m apart, which is 20 s. Each has 25 s of green. The first's cycle is 60 s."""
    town = Town(metric=True)
    for node, x in ((10, -300), (1, 0), (2, 300), (30, 600)):
        town.node(node, x, 0, int(node > 2))
    town.road([10, 1, 2, 30], "Main Street", 54)
    for node, origin, length in ((1, 0, 60), (2, offset, cycle)):
        town.node(10 * node + 1, 300 * node - 300, 200)
        town.node(10 * node + 2, 300 * node - 300, -200)
        town.road([10 * node + 1, node, 10 * node + 2], "Side Road")
        for way, volume, phase in (("EB", 200, 2), ("WB", 200, 6), ("NB", 20, 8), ("SB", 20, 4)):
            town.turn(node, f"{way}T", 1, volume, phase)
        side = length - 30
        town.plan(node, [[[(2, 30)], [(6, 30)]], [[(4, side)], [(8, side)]]], origin, **plan)
    return town


def test_a_green_wave_one_way_is_a_red_wave_the_other(read):
    result = network.evaluate(read(pair(20)), draws=2)
    table, first = network.travel_times(result), network.by_movement(result).delay
    assert table[["heading", "start", "end"]].values.tolist() == [["EB", 1, 2], ["WB", 2, 1]]
    assert table[["length", "free_time"]].values.ravel() == pytest.approx([300, 20] * 2)
    assert table.bandwidth.tolist() == pytest.approx([25, 5])
    # The queue that leaves node 2 as its green begins has up to 20 s to wait at node 1.
    blocks = table.travel_time - [first[1, "EBT"], first[2, "WBT"]]
    assert 20 < blocks["forward"] < 28 < 35 < blocks["reverse"] < 45
    assert table.stops["forward"] + 0.5 < table.stops["reverse"]
    back = network.travel_times(result, 2, 1)
    assert back.travel_time.tolist() == table.travel_time.tolist()[::-1]


def test_bandwidth_under_a_double_cycle_and_under_none(read):
    def bandwidths(town):
        return network.travel_times(network.evaluate(read(town), draws=1)).bandwidth

    assert bandwidths(pair(30, 120)).tolist() == pytest.approx([15, 15])
    assert bandwidths(pair(20, Control_Type=2)).isna().all()
    assert bandwidths(pair(20, Control_Type=3))["reverse"] > 25


def test_a_lone_signal_has_no_street(read):
    result = network.evaluate(read(lone_signal(EBT=100)), draws=1)
    assert network.travel_times(result).empty
    with pytest.raises(ValueError, match="needs two signals"):
        network.travel_times(result, 4, 2)
    with pytest.raises(ValueError, match="both"):
        network.travel_times(result, 4)


def test_travel_is_delay_and_the_time_at_the_limit(read):
    """Each vehicle drives 1,200 m at 56 km/h. Many must first wait to enter."""
    result = network.evaluate(read(lone_signal(EBT=1000)), draws=2)
    assert result.vehicle_hours_of_delay == pytest.approx(result.time_lost * 1000 / 3600)
    free = result.vehicle_hours_of_travel - result.vehicle_hours_of_delay
    assert free == pytest.approx(1000 * 1.2 / 56, rel=0.03)


@pytest.mark.parametrize("control", ["fixed", "actuated"])
def test_trajectories_cross_the_stop_lines_on_the_greens_that_are_drawn(control, read):
    result = network.evaluate(read(pair(35)), control=control, draws=1)
    street = result.scenario._source.inventory.street(None)
    figure = draw_diagram([result], street, style.file_figure, vehicles=True)
    drawn = {each.get_label(): each for each in figure.axes[0].collections}
    crossings = 0
    for way, sign in (("forward", 1), ("reverse", -1)):
        reds = drawn[f"{way} red"].get_segments()
        assert reds
        for path in drawn[f"{way} vehicles"].get_segments():
            assert (sign * np.diff(path[:, 1]) >= 0).all()
            for line in (0, 300):
                beyond = sign * (path[:, 1] - line) > 0
                for time in path[1:, 0][beyond[1:] & ~beyond[:-1]] - 0.5:
                    crossings += 1
                    assert not any(y == line and a < time < b for (a, y), (b, _) in reds)
    assert crossings > 20


def test_a_street_with_a_junction_between_its_signals(read):
    table = network.travel_times(network.evaluate(read(maple_avenue()), draws=1), 2, 4)
    assert table.attrs["length_unit"] == "ft"
    assert table.length.tolist() == pytest.approx([1200, 1200])
    assert (table.free_time < table.travel_time).all()


@pytest.fixture(scope="module")
def old_town():
    return network.evaluate(network.read(TOWN), draws=1)


def test_a_sumo_scenarios_main_street_is_its_busiest_chain(old_town):
    table = network.travel_times(old_town)
    assert set(table.street) == {"High Street"}
    assert set(table.start) == set(table.end) == {"mill", "church"}
    assert "High Street, from node" in network.diagram(old_town).get_suptitle()


def test_a_sumo_street_between_two_signals_may_turn(old_town):
    street = old_town.scenario._source.inventory.street(("mill", "school"))
    nodes = [[line.node for line in lines] for lines in street.directions]
    assert nodes == [["mill", "market", "school"], ["school", "market", "mill"]]
    assert network.travel_times(old_town, "mill", "school").start.tolist() == ["mill", "school"]


@pytest.mark.parametrize(
    ("ends", "error", "message"),
    [
        (("mill", "moon"), ValueError, "no signal 'moon'"),
        (("mill", "mill"), ValueError, "are one"),
        (("mill", 1.5), TypeError, "the id of a signal"),
    ],
)
def test_a_sumo_streets_ends_are_checked(ends, error, message, old_town):
    with pytest.raises(error, match=message):
        network.travel_times(old_town, *ends)


def test_a_one_way_street_has_one_direction_and_its_ids_stay_text(tmp_path):
    names = ["w", "$a_$", "b", "e"]
    kinds = ["priority", "traffic_light", "traffic_light", "priority"]
    nodes = "".join(
        f'<node id="{names[at]}" x="{200 * at}" y="0" type="{kinds[at]}"/>' for at in range(4)
    )
    edges = "".join(
        f'<edge id="r{at}" from="{names[at]}" to="{names[at + 1]}"/>' for at in range(3)
    )
    logic = "".join(program(name, (27, "G"), (3, "y"), (30, "r")) for name in names[1:3])
    traffic = '<flow id="f" from="r0" to="r2" begin="0" period="20"/>'
    scenario = network.read(configure(build(tmp_path, nodes, edges), traffic, logic))
    result = network.evaluate(scenario, draws=1)
    assert network.travel_times(result).index.tolist() == ["forward"]
    against = network.travel_times(result, "b", "$a_$")
    assert against[["start", "end"]].to_dict("index") == {"reverse": {"start": "$a_$", "end": "b"}}
    network.diagram(result, "b", "$a_$").savefig(tmp_path / "diagram.svg")
