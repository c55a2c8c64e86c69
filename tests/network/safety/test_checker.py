"""The safety check of SUMO programs catches each kind of unsafe plan, and passes safe ones."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.signal_links import SignalLink
from greenwave.network._safety import check_programs
from scenes import program


def links(*foes, crossing=(), regulated=True):
    """Each of `foes` names one link's, as in "12". A crossing is 18 m long: 15 s of walking."""
    return {
        at: SignalLink(frozenset(map(int, each)), regulated, 18 * (at in crossing))
        for at, each in enumerate(foes)
    }


def logic(text, kind="static", inside=""):
    """Phases are written as "30 Gr minDur=5, 3 yr"."""
    phases = [
        (duration, state, *('{}="{}"'.format(*each.replace("+", " ").split("=")) for each in more))
        for duration, state, *more in map(str.split, text.split(","))
    ]
    return program("c", *phases, kind=kind).replace("</tlLogic>", f"{inside}</tlLogic>")


def fault(given, written, conflicts):
    given, written = (each if "<" in each else logic(each) for each in (given, written))
    node = Node(Path("given"), ElementTree.fromstring(given))
    data = f"<additional>{written}</additional>".encode()
    return check_programs(data, {"c": node}, {"c": conflicts}).get("c", "")


TWO, THREE = links("1", "0"), links("12", "02", "01")
SLIP = links("1", "02", "1")
FILTER = "35 Grg, 3 yrg, {} rrg, 25 rGg, 3 ryg, {} rrg"
WALK = "{} GrG, 1 Grr, {} Grr, 3 yrr, 30 rGr, 3 ryr"
STAGES = "30 Grr, 3 yrr, {} rGr, 3 ryr, 30 rrG, 3 rry"


@pytest.mark.parametrize(
    ("cycle", "conflicts", "given", "safe", "unsafe", "words"),
    [
        (
            FILTER,
            SLIP,
            (7, 7),
            (7, 8),
            (5, 7),
            "link 0 to that of link 1 would be 8 s, and needs 10",
        ),
        (FILTER, SLIP, (14, 7), (14, 7), (13, 7), "would be 16 s, and needs 17"),
        (FILTER, {}, (7, 7), (7, 7), (7, 6), "link 1 to that of link 0"),
        ("30 GrG, {} rrG, 25 rGG, 5 rrG", SLIP, (5,), (5,), (3,), "would be 3 s, and needs 5"),
        (WALK, links("1", "02", "1", crossing=[2]), (30, 10), (7, 10), (30, 5), "link 2 to that"),
        (
            WALK,
            links("1", "02", "1", crossing=[2]),
            (30, 10),
            (7, 10),
            (6, 10),
            "the walk of link 2",
        ),
        (WALK, links("1", "02", "1", crossing=[2]), (30, 1), (10, 1), (9, 1), "the time to cross"),
        ("42 Gr, {} yr, 3 rr, 42 rG, 4 ry, 3 rr", TWO, (4,), (4,), (3,), "the yellow of link 0"),
        ("42 Gr, 3 yr, 2 rr, {} ru, 9 rG, 3 ry", TWO, (2,), (2,), (1,), "link 0 to that of link 1"),
        ("42 G, 3 y, 9 r, {} u", links(""), (2,), (2,), (1,), "the red-yellow of link 0"),
        ("42 G, 3 y, {} r", links(""), (9,), (9,), (5,), "an all-red"),
        ("{} Gr minDur=12, 3 yr, 9 rG, 3 ry", TWO, (30,), (12,), (11,), "phase 0 would be 11 s"),
        (STAGES, THREE, (30,), (4,), (3,), "would be 9 s, and needs 10"),
        (STAGES, links("2", "", "0"), (30,), (30,), (29,), "link 0 to that of link 2"),
        (STAGES, links("", "", "", regulated=False), (30,), (4,), (3,), "needs 10"),
        (STAGES, links("12", "02", "01", crossing=[0]), (30,), (9,), (8,), "needs 15"),
        # A protected green after a permitted one is a whole green. The wait for it is a clearance.
        ("9 Ggr, 3 ygr, {} rGr, 3 ryr, 9 rrG, 3 rry", THREE, (20,), (4,), (3,), "needs 10"),
        ("9 Ggr, 3 ygr, {} rgr, 9 rGr, 3 ryr, 9 rrG, 3 rry", THREE, (2,), (2,), (1,), "needs 5"),
        # A leading walk interval.
        ("9 Grr, 3 yrr, {} rrG, 9 rgG, 3 ryr", THREE, (6,), (6,), (5,), "link 0 to that of link 1"),
    ],
)
def test_one_time_is_cut(cycle, conflicts, given, safe, unsafe, words):
    assert fault(cycle.format(*given), cycle.format(*safe), conflicts) == ""
    assert words in fault(cycle.format(*given), cycle.format(*unsafe), conflicts)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("42 Gr, 3 yr, 42 rG, 3 ry", "the yellow of link 0 would be 3 s, and needs 4"),
        ("42 Gr, 4 yr, 42 rG, 4 ry", "would be 4 s, and needs 7"),
        ("42 Gr, 7 rr, 42 rG, 4 ry, 3 rr", "the yellow of link 0 would be 0 s"),
        ("42 GG, 4 yy, 3 rr", "links 0 and 1 would be green together"),
        ("42 Gg, 4 yy, 3 rr", "links 0 and 1 would be green together"),
        ("42 Grr, 4 yrr", "another number of links"),
    ],
)
def test_other_states_are_held_to_the_same_times(written, words):
    assert words in fault("42 Gr, 4 yr, 3 rr, 42 rG, 4 ry, 3 rr", written, TWO)


def test_a_permitted_turn_may_not_become_protected():
    assert "green together" in fault("42 Gg, 4 yy, 3 rr", "42 GG, 4 yy, 3 rr", TWO)


def test_a_program_with_conditions_may_not_be_replaced():
    cycle = "{} Gr minDur=-1 maxDur=60, 3 yr, 40 rG, 3 ry"
    given = logic(cycle.format(40), "actuated", '<condition id="minDur:0" value="30"/>')
    assert "rules of its own" in fault(given, cycle.format(6), TWO)


def test_an_actuated_program_is_judged_by_its_minima():
    def actuated(minimum):
        return logic(STAGES.replace("{} rGr", f"30 rGr minDur={minimum} maxDur=50"), "actuated")

    assert fault(STAGES.format(30), actuated(4), THREE) == ""
    assert "needs 10" in fault(STAGES.format(30), actuated(3), THREE)
    assert fault(actuated(2), STAGES.format(2), THREE) == ""
    assert "needs 8" in fault(actuated(8), actuated(7), THREE)
    assert "needs 8" in fault(actuated(8), STAGES.format(7), THREE)
    assert "needs 8" in fault(actuated(8), actuated(8).replace('"50"', '"6"'), THREE)


def test_a_phase_may_be_skipped_only_as_before():
    skipping = STAGES.format(30).replace("3 yrr", "3 yrr next=2+4")
    given, written = (logic(each, "actuated") for each in (STAGES.format(30), skipping))
    assert fault(written, written, THREE) == fault(written, STAGES.format(30), THREE) == ""
    assert "would be 3 s, and needs 10" in fault(given, written, THREE)


def test_a_links_own_minimum_holds():
    given = logic(STAGES.format("30").replace("rGr", "rGr minDur=5"), "actuated")
    given = given.replace("</tl", '<param key="linkMinDur:1" value="12"/></tl')
    assert fault(given, given, THREE) == fault(given, STAGES.format(12), THREE) == ""
    assert "the green of link 1" in fault(given, STAGES.format(11), THREE)


# The links are a left turn, the through movement that it crosses, its own, and a side street.
RINGS = links("13", "03", "3", "012")


def nema(yellow=4, red=2, minimum=8, maximum=20, ring="1,2,0,4"):
    settings = {"ring1": ring, "ring2": "0,6,0,4", "barrierPhases": "4,4", "barrier2Phases": "2,6"}
    phases = f"""
        99 Grrr name=1 minDur={minimum} maxDur={maximum} yellow={yellow} red={red},
        99 rGrr name=2 minDur=10 maxDur=40 yellow=3 red=1,
        99 grGr name=6 minDur=10 maxDur=40 yellow=3 red=1,
        99 rrrG name=4 minDur=6 maxDur=40 yellow=3 red=2"""
    inside = "".join(f'<param key="{key}" value="{value}"/>' for key, value in settings.items())
    return logic(phases, "NEMA", inside)


@pytest.mark.parametrize(
    "change", [{"yellow": 3}, {"red": 1}, {"minimum": 7}, {"maximum": 7}, {"ring": "2,1,0,4"}]
)
def test_a_nema_program_keeps_its_rings_clearances_and_minima(change):
    assert fault(nema(), nema(minimum=9, maximum=9), RINGS) == ""
    assert fault(nema(), nema(**change), RINGS)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ((7, 6, 3, 2), "the protected green of link 0 would be 7 s, and needs 8"),
        ((8, 5, 3, 2), "link 0 to that of link 1 would be 5 s, and needs 6"),
        ((8, 6, 2, 2), "the yellow of link 0 would be 2 s, and needs 3"),
        ((8, 6, 3, 1), "link 3 to that of link 0 would be 4 s, and needs 5"),
    ],
)
def test_a_fixed_copy_of_a_nema_program(times, words):
    cycle = "{} GrGr, {} grGr, 10 gGGr, {} yyyr, 1 rrrr, 6 rrrG, 3 rrry, {} rrrr"
    assert fault(nema(), cycle.format(8, 6, 3, 2), RINGS) == ""
    assert words in fault(nema(), cycle.format(*times), RINGS)
