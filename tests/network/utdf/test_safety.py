"""What a retimed UTDF file keeps, and that the safety check catches one that does not."""

import pytest

from greenwave import network
from greenwave.network._controllers import Timing
from greenwave.network._finalists import placed_by_masters
from greenwave.network._sources.utdf import source as utdf_source
from towns import EIGHT_PHASES, TWO_PHASES, crossroads, maple_avenue

pytestmark = [pytest.mark.usefixtures("no_sumo"), pytest.mark.filterwarnings("ignore:town.csv")]

QUICK = {"effort": 0.002, "sumo": False, "threads": 1}


def with_walkers(barriers=TWO_PHASES, control=3, **cells):
    town = crossroads(barriers, Control_Type=control)
    town.put("Phases", 1, "D4", {"Walk": 7, "DontWalk": 11, **cells})
    return town


SHORT_SIDE = [[[(2, 40)], [(6, 40)]], [[(4, 20)], [(8, 20)]]]


@pytest.mark.parametrize(
    ("walkers", "minimum"),
    [
        ({"Recall": 2}, 18),
        ({"Recall": 3}, 18),
        ({"PedCalls": 5}, 18),
        ({"control": 0}, 18),
        ({"Recall": 2, "DontWalk": 30}, 21),
        ({"Recall": 1, "PedCalls": 0}, 7),
    ],
)
def test_a_phase_that_serves_walkers_keeps_their_time(load, walkers, minimum):
    source = load(with_walkers(**walkers))
    [side] = (each for each in source.given[0].phases if each.name == "4")
    assert side.shortest_green(1000) == 1000 * minimum
    faults = source.faults(with_walkers(SHORT_SIDE, **walkers).text().encode())
    needs = {"1": f"the green of phase 4 would be 15 s, and needs {minimum} s"}
    assert faults == (needs if minimum > 15 else {})


@pytest.mark.parametrize(
    ("phase", "cells", "words"),
    [
        (2, {"Yellow": 3}, "Yellow of phase 2"),
        (2, {"AllRed": 1}, "AllRed of phase 2"),
        (2, {"MinGreen": 4}, "MinGreen of phase 2"),
        (2, {"DontWalk": 5}, "DontWalk of phase 2"),
        (2, {"Yield": 46}, "the clearance of phase 2"),
        (2, {"MaxGreen": 12}, "MaxGreen of phase 2 would be 12 s, and needs 13"),
        (2, {"Start": 33}, "the green of phase 2 would be 12 s, and needs 13"),
        (2, {"Start": 13}, "phase 1 to that of phase 2 would be 4 s, and needs 5"),
        (2, {"Start": 8}, "phases 1 and 2 would be green together"),
        (7, {"Start": 49}, "phase 2 to that of phase 7 would be 4 s"),
        (7, {"Start": 65, "MaxGreen": 0}, "other phases"),
    ],
)
def test_the_check_catches(load, phase, cells, words):
    town = crossroads()
    source = load(town)
    town.put("Phases", 1, f"D{phase}", cells)
    assert words in source.faults(town.text().encode())["1"]


def test_the_check_knows_which_movements_of_two_rings_conflict(load):
    def town(first):
        made = crossroads([[[(1, 14), (2, 36)], [(5, first), (6, 50 - first)]], EIGHT_PHASES[1]])
        made.put("Lanes", 1, "WBT", {"Phase1": 1})
        made.put("Lanes", 1, "EBL", {"Phase1": 6})
        return made

    source = load(town(16))
    assert source.faults(town(17).text().encode()) == {}
    faults = source.faults(town(15).text().encode())
    assert "phase 1 to that of phase 6 would be 6 s, and needs 7" in faults["1"]


def test_the_check_catches_a_master_that_moves(load):
    moved = crossroads(origin=3, Master=1).text().encode()
    assert "Master" in load(crossroads(Master=1)).faults(moved)["1"]
    assert load(crossroads(Master=0)).faults(moved) == {}


def test_the_master_keeps_its_offset_in_the_plan_that_is_measured(tmp_path):
    town = maple_avenue()
    town.put("Timeplans", 4, "DATA", {"Master": 1})
    scenario = network.read(town.save(tmp_path / "town.csv"), start=2, end=4)
    plan = network.optimize(scenario, **QUICK)
    plan.write(tmp_path / "new.csv")
    again = network.evaluate(scenario, tmp_path / "new.csv")
    assert plan.timings.greens_after["4"] != plan.timings.greens_before["4"]
    assert set(network.by_phase(again).offset[4]) == {5}
    assert again.time_lost == plan.after.time_lost


@pytest.mark.parametrize(
    ("moves", "prefers", "shifts"),
    [
        ("++++", min, [20, 0, 20, 20]),
        ("++++", max, [20, 0, 20, 20]),
        ("+++-", min, [20, 0, 20, 0]),
        ("+++-", max, [30, 0, 30, 0]),
        ("+-++", min, [30, 0, 30, 30]),
    ],
)
def test_others_are_placed_by_the_master_or_by_a_signal_that_is_kept(load, moves, prefers, shifts):
    """The search has moved the master by 10 s, and the others by 30 s."""
    town = maple_avenue()
    town.put("Timeplans", 2, "DATA", {"Master": 1})
    source, movable = load(town), [each == "+" for each in moves]
    found = tuple(
        each.retimed(Timing((each.offset + 1000 * by * free) % each.cycle, each.timing.greens))
        for each, by, free in zip(source.given, [30, 10, 30, 30], movable, strict=True)
    )

    def moved(plan):
        pairs = zip(plan, source.given, strict=True)
        return [(new.offset - old.offset) % new.cycle / 1000 for new, old in pairs]

    sign = 1 if prefers is min else -1
    assert (
        moved(placed_by_masters(source, found, movable, lambda plan: sign * moved(plan)[0]))
        == shifts
    )


@pytest.mark.parametrize("record", ["ActGreen", "MaxGreen", "LocalYield170", "LocalStart"])
@pytest.mark.parametrize("cell", ["#VALUE!", "1e308"])
def test_a_cell_that_writing_reads_is_refused_before_the_search(load, record, cell):
    town = crossroads()
    town.put("Phases", 1, "D8", {record: cell})
    with pytest.raises(ValueError, match=f"column D8: .Phases. {record} of node 1"):
        load(town).check_retiming()


def test_too_much_traffic_is_refused_before_a_network_is_built(load, tmp_path, monkeypatch):
    town = maple_avenue()
    vehicles = len(load(town).built.journeys)
    monkeypatch.setattr(utdf_source.limits, "MAX_VEHICLES", vehicles - 1)
    monkeypatch.delattr(utdf_source, "build")
    with pytest.raises(ValueError, match=f"need {vehicles:,} vehicles, more than the limit"):
        network.read(tmp_path / "town.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_far_too_many_signals_are_refused_before_the_file_is_parsed(tmp_path, encoding):
    rows = "".join(f"Cycle Length,{node},90\n" for node in range(1, 2001))
    (tmp_path / "town.csv").write_text(rows, encoding=encoding)
    with pytest.raises(ValueError, match="has 2,000 signals, and the limit is 1,000"):
        network.read(tmp_path / "town.csv")


def test_the_limit_on_signals_counts_only_the_street_that_is_read(load):
    assert len(load(maple_avenue(), 2, 4, max_signals=2).area.plans) == 2
    assert len(load(maple_avenue(), max_signals=4).area.plans) == 4
    with pytest.raises(ValueError, match="has 4 signals, and the limit is 3"):
        load(maple_avenue(), max_signals=3)


def test_the_check_catches_walkers_who_lose_by_a_change_of_control(load):
    actuated, pretimed = (with_walkers(control=each, Recall=0) for each in (3, 0))
    assert "no longer serve its walkers" in load(pretimed).faults(actuated.text().encode())["1"]
    short = with_walkers(SHORT_SIDE, control=0).text().encode()
    assert "would be 15 s, and needs 18 s" in load(actuated).faults(short)["1"]


@pytest.mark.parametrize("control", [None, "fixed", "actuated"])
@pytest.mark.parametrize("given", range(4))
@pytest.mark.parametrize("walkers", [{}, {"Recall": 0}, {"Recall": 2}, {"PedCalls": 20}])
def test_the_shortest_timing_passes_the_check_under_any_control(load, given, control, walkers):
    source = load(with_walkers(control=given, **walkers))
    [start] = source.under(source.given, control) if control else source.given
    shortest = [each.shortest_green(1_000) for each in start.phases]
    greens = [max(shortest[ring[0]] for ring in rings) for rings in start.barriers for _ in rings]
    assert sum(greens) < sum(each.green for each in start.phases)
    plan = (start.retimed(start.timing._replace(greens=greens)),)
    assert source.faults(source.plan_file(plan)) == {}


def test_actuation_is_not_offered_where_the_walkers_recall_cannot_be_written(load):
    town = with_walkers(control=0)
    town.drop("Phases", "Recall")
    source = load(town)
    with pytest.raises(ValueError, match=r"no Recall of node 1 under \[Phases\]"):
        source.under(source.given, "actuated")
