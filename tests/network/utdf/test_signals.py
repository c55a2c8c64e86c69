"""What each movement is shown."""

from itertools import groupby

import pytest

from towns import TWO_PHASES, crossroads

pytestmark = pytest.mark.usefixtures("no_sumo")


def shown(source, name, node=1):
    """A movement's letters from the opening of the first barrier, each with its seconds."""
    plan = source.area.signals[node]
    signal_links = source.built.layout.signal_links[plan]
    link = next(
        x.connection.index
        for x in signal_links
        if (x.movement.node, x.movement.name) == (node, name)
    )
    phases = source.given[list(source.area.plans).index(plan)].program("").phases
    runs = groupby(phases, lambda phase: phase.state[link])
    return " ".join(f"{letter}{sum(each.duration for each in run):g}" for letter, run in runs)


def test_eight_phases(load):
    source = load(crossroads(origin=76))
    assert source.given[0].offset == 76_000
    assert shown(source, "WBL") == "G9 y3.5 r77.5"
    assert shown(source, "EBT") == "r14 G31 y3.5 r41.5"
    assert shown(source, "SBT") == shown(source, "SBR") == "r64 G21 y3.5 r1.5"


def test_right_on_red(load):
    assert shown(load(crossroads()), "EBR") == "s14 G31 y3.5 s41.5"


def test_a_permitted_left_turn_gives_way(load):
    assert shown(load(crossroads(TWO_PHASES)), "EBL") == "g29 y3.5 r27.5"


def test_a_protected_turn_goes_on_as_a_permitted_one(load):
    town = crossroads()
    town.put("Lanes", 1, "EBL", {"PermPhase1": 2})
    assert shown(load(town), "EBL") == "G11 y3 g31 y3.5 r41.5"


def test_an_overlap_stays_green_through_the_clearance_between_its_phases(load):
    town = crossroads([[[(1, 20), (2, 30)]], [[(3, 20), (4, 20)]]], reference=2)
    for name, phases in {"EBT": (1, 2), "EBL": (1,), "WBT": (2,), "NBT": (3,)}.items():
        town.put("Lanes", 1, name, {f"Phase{at}": each for at, each in enumerate(phases, 1)})
    town.turn(1, "WBR", 1, 30, (2, 3))
    town.put("Lanes", 1, "WBL", {"Phase1": "", "PermPhase1": 2})
    source = load(town)
    assert shown(source, "EBT") == "G45 y3.5 r41.5"
    assert shown(source, "WBR") == "r20 G30 g15 y3.5 r21.5"


@pytest.mark.parametrize(
    ("cells", "letters"),
    [
        ({"PermPhase1": -1}, "g60"),
        ({"Right Channeled": 1, "PermPhase1": 6}, "g60"),
        ({"Right Channeled": 3, "PermPhase1": 6}, "g29 y3.5 s27.5"),
    ],
)
def test_right_turns_that_the_signal_does_not_hold(load, cells, letters):
    town = crossroads(TWO_PHASES)
    town.put("Lanes", 1, "WBR", {"Lanes": 1} | cells)
    assert shown(load(town), "WBR") == letters


def test_a_turn_that_is_protected_against_a_green_gives_way_and_is_named(load):
    town = crossroads(TWO_PHASES)
    town.put("Lanes", 1, "EBL", {"Phase1": 2})
    source = load(town)
    assert shown(source, "EBL") == "g29 y3.5 r27.5"
    assert any(note.endswith("green too: 1 EBL") for note in source.notes())


def test_splits_that_alone_keep_two_greens_apart_are_fixed(load):
    town = crossroads([[[(1, 16), (2, 34)], [(5, 16), (6, 34)]], [[(4, 30)], [(8, 30)]]])
    town.put("Lanes", 1, "EBL", {"Phase1": 1})
    source = load(town)
    assert shown(source, "EBL") == "G11 y3.5 r65.5"
    assert [each.name for each in source.given[0].phases if not each.fixed] == ["4", "8"]


def test_an_approach_with_no_phase_stops_and_is_named(load):
    town = crossroads(TWO_PHASES)
    for name in ("NBL", "NBT"):
        town.put("Lanes", 1, name, {"Phase1": "", "PermPhase1": ""})
    source = load(town)
    assert shown(source, "NBT") == "s60"
    assert any(note.endswith("1 NBL, 1 NBR, 1 NBT") for note in source.notes())


def test_a_ring_that_ends_early_rests_in_red(load):
    source = load(crossroads([[[(2, 34)], [(6, 24)]], [[(4, 26)], [(8, 26)]]]))
    assert shown(source, "WBT") == "G19 y3.5 r37.5"


def test_a_plan_that_fits_no_rings_runs_as_it_is_timed_and_only_moves(load):
    town = crossroads(TWO_PHASES)
    town.put("Phases", 1, "D6", {"Start": 59, "MaxGreen": 30})
    source = load(town)
    assert shown(source, "WBT") == "G29 y3.5 r26.5 G1"
    [given] = source.given
    assert all(each.fixed for each in given.phases)
    moved = source.plan_file((given.retimed(given.timing._replace(offset=10_000)),))
    assert b"\nStart,1,10,44,9,44\n" in moved


def test_locked_signals_are_kept_and_free_ones_are_not(load):
    def state(unlock=False, **plan):
        [given] = load(crossroads(**plan), unlock=unlock).given
        return given.kept, given.runs_free

    assert state(Control_Type=3) == state(True, Lock_Timings=1) == (False, False)
    assert state(Lock_Timings=1) == (True, False)
    assert state(Control_Type=1) == state(True, Control_Type=2) == (False, True)
    assert state(Control_Type=2, Lock_Timings=1) == (True, True)


def test_an_actuated_plan_that_can_only_run_as_fixed_is_named_and_left_alone(load):
    town = crossroads(Control_Type=3)
    town.put("Phases", 1, "D2", {"Start": 8})
    source = load(town)
    assert source.given[0].kept and source.given[0].control is None
    assert any("left alone, and run as fixed" in each for each in source.notes())


@pytest.mark.parametrize(("max_green", "is_named"), [(21, False), (30, True)])
def test_a_maximum_green_that_is_not_its_splits_is_named(load, max_green, is_named):
    town = crossroads(Control_Type=2)
    town.put("Phases", 1, "D4", {"MaxGreen": max_green})
    assert any("MaxGreen differs" in each for each in load(town).notes()) == is_named
