"""Tables and the timing sheet of a SUMO scenario."""

import pytest

from greenwave import network
from greenwave._cli.network import timing_tables
from scenes import FEW, program, town

MILL = program(
    "mill",
    *((30, "GGGgrrrGGGgrrr"), (3, "yyyyrrryyyyrrr"), (2, "r" * 14)),
    *((21, "rrrrGGgrrrrGGg"), (4, "rrrryyyrrrryyy")),
    offset=40,
)


@pytest.fixture
def result(tmp_path):
    return network.evaluate(network.read(town(tmp_path, FEW, MILL)), draws=1)


def test_movements_are_named_by_the_compass(result):
    movements, signals = network.by_movement(result), network.by_signal(result)
    assert sorted(movements.index) == [(node, "EBT") for node in ("church", "market", "mill")]
    assert list(movements.vehicles) == [30] * 3
    assert list(movements.volume) == [120] * 3
    assert signals.delay["mill"] == pytest.approx(result.signals.time_lost["mill"])
    assert movements.street["mill", "EBT"] in signals.name["mill"].split(" & ")


def test_a_phase_lasts_up_to_the_next_green(result):
    assert network.by_phase(result).loc["mill", :"green"].to_dict("index") == {
        0: {"cycle": 60, "offset": 40, "start": 40, "split": 35, "green": 30},
        3: {"cycle": 60, "offset": 40, "start": 15, "split": 25, "green": 21},
    }


def test_the_timing_sheet_has_each_signal(result):
    texts = [each.get_text() for each in network.timing_sheet(result).axes[0].texts]
    at = texts.index("mill")
    assert texts[at + 2 : at + 7] == ["fixed", "60.0", "40.0", "35.0", "25.0"]


def actuated(tmp_path, limits='minDur="5" maxDur="50"', more="", offset=0):
    greens = [(30, "GGGgrrrGGGgrrr", limits), (21, "rrrrGGgrrrrGGg", 'minDur="7" maxDur="40"')]
    phases = greens[0], (3, "yyyyrrryyyyrrr"), greens[1], (4, "rrrryyyrrrryyy")
    logic = program("mill", *phases, kind="actuated", offset=offset)
    scenario = network.read(town(tmp_path, FEW, logic.replace("<phase", more + "<phase", 1)))
    return network.evaluate(scenario, draws=1)


def sheet_of_mill(result):
    texts = [each.get_text() for each in network.timing_sheet(result).axes[0].texts]
    return " ".join(texts[texts.index("mill") + 2 : texts.index("school")])


def test_an_actuated_phase_with_no_traffic_gaps_out_at_its_minimum(tmp_path):
    side = network.by_phase(actuated(tmp_path)).loc["mill", 2]
    assert (side.control, side.green, side.cycle) == ("free", 40, 97)
    assert side[["mean_green", "skipped", "gap_out", "max_out"]].tolist() == [7, 0, 1, 0]
    assert 19 <= side.mean_cycle < 25


def test_the_sheet_and_the_tables_have_the_settings_that_a_plan_changes(tmp_path):
    before = actuated(tmp_path)
    after = actuated(tmp_path, 'minDur="9" maxDur="50"', '<param key="max-gap" value="2"/>')
    plan = network.Plan(before, after, 0)
    assert sheet_of_mill(plan) == (
        "before free maximum greens 50.0 40.0 after free maximum greens 50.0 40.0 "
        "before minimum greens 5.0 7.0 after minimum greens 9.0 7.0 "
        "before gaps 3.0 3.0 after gaps 2.0 2.0"
    )
    *_, printed = timing_tables.by_signal([before, after])
    assert printed == [
        ["signal", "minimum greens (s)", "gaps (s)"],
        ["mill", "5 7 -> 9 7", "3 -> 2"],
    ]
    mill = plan.timings.loc["mill"]
    assert (mill.min_greens_after, mill.gaps_after, mill.detector_gap_after) == ((9, 7), (2, 2), 2)


def test_a_program_coordinated_by_its_own_rules_shows_its_own_cycle_and_offset(tmp_path):
    more = '<param key="coordinated" value="true"/><param key="cycleTime" value="70"/>'
    result = actuated(tmp_path, 'minDur="5" maxDur="50" earliestEnd="30"', more, offset=11)
    assert sheet_of_mill(result) == "coordinated 70.0 11.0 maximum greens 50.0 40.0"
