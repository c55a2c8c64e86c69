"""The model against the textbook, against SUMO, and against what must always hold."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave import _core
from scenes import ENDS, TOWN, configure, crossroads, flow, program, town

evaluate, read = gw.network.evaluate, gw.network.read
GO, STOP = "G" * 14, "r" * 14
STEADY = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
ENTRIES = ["west-mill", "east-church", "mill_s-mill", "market_s-market", "school_n-school"]
EXITS = ["mill-west", "church-east", "church-church_s", "market-market_s", "school-school_n"]


@pytest.mark.parametrize(("green", "red", "period"), [(30, 30, 7), (40, 21, 4), (25, 66, 8)])
def test_a_lone_signal_gives_the_textbook_delay_for_uniform_arrivals(tmp_path, green, red, period):
    """The formula is for vehicles that start and stop at once, and for a smooth stream of them.

    These leave a queue one second and their own space apart. The first leaves as the green begins,
    which a smooth stream would match if its red ended half a headway sooner.
    """
    kind = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0" accel="99" decel="99"/>'
    ends = 'from="mill_s-mill" to="mill-mill_n" departSpeed="max"'
    traffic = f'{kind}<flow id="f" {ends} begin="0" period="{period}"/>'
    cycle = green + red
    signal = program("mill", (green, GO), (red, STOP))
    result = evaluate(read(town(tmp_path, traffic, signal, end=10 * cycle * period)), spread=0)
    headway = 1 + 7.5 / 11.1
    textbook = (red - headway / 2) ** 2 / (2 * cycle * (1 - headway / period))
    assert result.time_lost == pytest.approx(textbook, rel=0.02)


def test_a_lone_vehicle_under_green_loses_nothing_and_a_halt_is_no_loss(tmp_path):
    greens = "".join(program(name, (60, GO)) for name in ("mill", "market", "church"))
    trip = STEADY.replace("/>", ' maxSpeed="8"/>')
    trip += f'<trip id="t" depart="0" {ENDS} departSpeed="max">%s</trip>'
    free = evaluate(read(town(tmp_path, trip % "", greens)), spread=0)
    assert (free.time_lost, free.stops) == (0, 0)
    brief, long = (
        evaluate(
            read(
                town(
                    tmp_path,
                    trip % f'<stop lane="mill-market_0" endPos="90" duration="{time}"/>',
                    greens,
                )
            )
        )
        for time in (5, 200)
    )
    assert 0 < brief.time_lost == long.time_lost < 8


def test_a_red_fills_the_lanes_behind_it_and_the_rest_wait_to_enter(tmp_path):
    signals = program("mill", (60, GO)) + program("market", (60, STOP))
    traffic = STEADY + '<route id="r" edges="west-mill mill-market market-church"/>'
    traffic += '<flow id="f" route="r" begin="0" end="600" period="2"/>'
    scenario = read(town(tmp_path, traffic, signals, time_to_teleport=-1))
    result = evaluate(scenario, draws=1)
    edges = scenario._model.scenario.net.edges
    places = sum(2 * edges[name].lanes[0].length / 7.5 for name in ("west-mill", "mill-market"))
    assert result._counts["on_road"][0] == pytest.approx(places, abs=4)
    assert result.unfinished == result.approaches.longest_queue.sum() == 300


@settings(max_examples=12)
@given(
    rates=st.lists(st.integers(1, 1500), min_size=5, max_size=5),
    turn=st.integers(0, 4),
    greens=st.lists(st.integers(1, 400), min_size=2, max_size=2),
    kind=st.sampled_from(["passenger", "trailer", "bicycle"]),
)
def test_vehicles_and_their_losses_are_all_accounted_for(
    tmp_path_factory, rates, turn, greens, kind
):
    traffic = f'<vType id="k" vClass="{kind}"/>' + "".join(
        f'<flow id="{at}" from="{ENTRIES[at]}" to="{EXITS[(at + 1 + turn % 4) % 5]}" '
        f'vehsPerHour="{rate}" type="{"k" if at == turn else "DEFAULT_VEHTYPE"}"/>'
        for at, rate in enumerate(rates)
    )
    signal = program("market", (greens[0], "rrrGGGgrrrGGGg"), (greens[1], "GGgrrrrGGgrrrr"))
    scenario = read(town(tmp_path_factory.mktemp("scene"), traffic, signal, end=300))
    result = evaluate(scenario, draws=1)
    counts = result._counts
    assert counts["arrived"] + counts["on_road"] + counts["waiting"] == scenario.vehicles
    assert counts["edge_lost"].sum() == pytest.approx(result.time_lost * scenario.vehicles)
    at_signals, at_approaches = (
        (table.time_lost * table.vehicles).sum() for table in (result.signals, result.approaches)
    )
    assert at_signals == pytest.approx(at_approaches)
    assert at_signals <= counts["edge_lost"].sum() + 1e-6


SCENES = {
    "a full signal": ("traffic_light", 1, flow("we", 1100)),
    "two lanes and a turn": ("traffic_light", 2, flow("we", 1500) + flow("ws", 400)),
    "a left turn that gives way": ("traffic_light", 2, flow("ew", 700) + flow("wn", 500)),
    "a merge": ("priority", 1, flow("we", 900) + flow("se", 700)),
    "a left turn off the main road": ("priority", 1, flow("ew", 900) + flow("wn", 700)),
    "a stop sign": ("priority_stop", 1, flow("we", 600) + flow("sn", 700)),
}


@pytest.mark.parametrize("scene", SCENES)
def test_a_junction_past_its_capacity_loses_as_much_as_in_sumo(tmp_path, scene):
    """So full a junction turns an error of 5% in its capacity into one of 15% or more here."""
    kind, lanes, traffic = SCENES[scene]
    path = configure(crossroads(tmp_path, kind, lanes=lanes), traffic, end=1800)
    result = evaluate(read(path), sumo=True)
    assert result.time_lost == pytest.approx(result.sumo_time_lost, rel=0.2)


def test_a_seed_gives_one_result_on_any_threads():
    scenario = read(TOWN)
    one, three = (evaluate(scenario, seed=5, threads=threads) for threads in (1, 3))
    assert one.approaches.equals(three.approaches)
    assert one.time_lost == three.time_lost != evaluate(scenario, seed=6).time_lost


def test_the_instruction_set_reaches_the_core_and_changes_nothing(monkeypatch):
    scenario, asked, network = read(TOWN), [], _core.Network
    widest = evaluate(scenario).time_lost
    monkeypatch.setattr(_core, "Network", lambda *parts: asked.append(parts) or network(*parts))
    monkeypatch.setenv("GREENWAVE_SIMD", "portable")
    assert evaluate(read(TOWN)).time_lost == widest
    assert {parts[-1] for parts in asked} == {"portable"}
    with pytest.raises(ValueError, match="no tier"):
        network(*asked[0][:-1], "mmx")


def test_trips_go_round_a_jam_without_sumo(tmp_path):
    signal = program("market", (5, GO), (200, STOP))
    scenario = read(town(tmp_path, f'<flow id="f" {ENDS} period="20"/>', signal))
    assert "mill_n-school" in scenario._model.users
    assert "mill_n-school" not in scenario._unrouted.users
