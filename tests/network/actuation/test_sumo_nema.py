"""Our controller shows what SUMO's type `NEMA` shows, second by second."""

from random import Random

import pytest

from sumo_programs import junction, nema, random_nema
from twins import CLEAR, Twins, cut_short, require_sumo_1_29, spells

COORDINATED = {"coordinate_mode": True, "minRecall": "2,6", "offset": 23}
UNEQUAL = {2: {"yellow": 4, "red": 3}, 4: {"red": 0}, 5: {"yellow": 5}, 8: {"red": 3}}
FRACTIONAL = {at: {"minDur": 4.6, "vehext": 1.3, "yellow": 3.4, "red": at / 5} for at in range(9)}
# The arguments of `nema` for each rule.
RULES = {
    "every phase on recall": {},
    "skipping": {"minRecall": "2,6"},
    "rest in green": {"minRecall": ""},
    "dual entry": {"minRecall": "2,4"},
    "vehext": {"phases": {2: {"vehext": 5}, 4: {"vehext": 0}, 6: {"vehext": 0.4}}},
    "maximum recall": {"maxRecall": "2,4,6"},
    "no maximum": {"phases": {2: {"maxDur": None}, 6: {"maxDur": None}}},
    "a maximum below the minimum": {"phases": {2: {"maxDur": 4, "duration": 20}}},
    "latching detectors": {"minRecall": "2,6", "latchingDetectors": "1,3,4,5,7,8"},
    "detector lengths": {"minRecall": "", "detector_length": 45, "detector_length_leftTurnLane": 6},
    "right on red": {"rest": "s", "minRecall": "2,6"},
    "unequal clearances": {"minRecall": "2,6", "phases": UNEQUAL},
    "fractional times": {"minRecall": "2,6", "phases": FRACTIONAL},
    "missing phases": {"rings": "0204 5608", "splits": (0, 50, 0, 40, 15, 35, 0, 40)},
    "a side that both rings share": {"rings": "1234 5634", "minRecall": "2,6"},
    "a phase that both rings share": {
        "rings": "1204 0208",
        "splits": (15, 35, 0, 40, 0, 35, 0, 40),
        "minRecall": "",
    },
    "TS2": COORDINATED,
    "Type170": COORDINATED | {"controllerType": "Type 170"},
    "fixed force-offs": COORDINATED | {"fixForceOff": True},
    "coordinated with no recall": COORDINATED | {"minRecall": ""},
    "coordinated with maximum recall": COORDINATED | {"maxRecall": "1,4"},
    "coordinated with unequal clearances": COORDINATED | {"phases": UNEQUAL},
    "coordinated with fractional times": COORDINATED
    | {"phases": FRACTIONAL, "splits": (15.2, 34.9, 12.4, 28.1), "offset": 8.7},
    "coordinated after the side street": COORDINATED
    | {"rings": "3412 7856", "splits": (12, 28, 15, 35)},
}
LEAD_LAG = {"rings": "2134 5678", "splits": (35, 15, 12, 28, 15, 35, 12, 28)}
LAG_LAG = {"rings": "2134 6578", "splits": (35, 15, 12, 28)}
RULES_OF_1_29 = {
    "lead-lag": COORDINATED | LEAD_LAG,
    "lead-lag under Type170": COORDINATED | LEAD_LAG | {"controllerType": "Type170"},
    "lag-lag": COORDINATED | LAG_LAG | {"phases": UNEQUAL},
    "lead-lag, running free": LEAD_LAG | {"minRecall": "2,6"},
    "rest under maximum recall": {"minRecall": "", "maxRecall": "2,6"},
}


def assert_equal(ours, theirs):
    assert len(spells(theirs)) > 4
    assert spells(ours) == spells(theirs)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_sumos(cross, tmp_path, rule):
    twins = Twins(cross.scenario(tmp_path, nema(cross, **RULES[rule]), scale=0.5))
    assert_equal(*twins.scripted(twins.calls(0)))
    assert_equal(*twins.in_traffic())


@pytest.mark.parametrize("rule", RULES_OF_1_29)
def test_each_rule_that_sumo_has_changed_is_the_newer_one(cross, tmp_path, rule):
    require_sumo_1_29()
    program = nema(cross, barrier2Phases="2,6", **RULES_OF_1_29[rule])
    assert_equal(*Twins(cross.scenario(tmp_path, program, seconds=900, scale=0.4)).in_traffic())


@pytest.mark.parametrize("begin", [0, 47, 28_800])
@pytest.mark.parametrize("offset", [0, 12, 40, 58, 85])
def test_a_run_begins_as_in_sumo(cross, tmp_path, offset, begin):
    minima = {at: {"minDur": 2 + at % 5} for at in range(9)}
    program = nema(cross, phases=minima, **COORDINATED | {"offset": offset})
    twins = Twins(cross.scenario(tmp_path, program, begin, 250))
    assert_equal(*twins.scripted(twins.calls(offset)))


@pytest.mark.parametrize(("kind", "yellow"), [("TS2", 23 + 30), ("Type170", 23 - 5)])
def test_the_offset_is_to_the_main_green_or_to_the_end_of_its_red(cross, tmp_path, kind, yellow):
    program = nema(cross, controllerType=kind, **COORDINATED | {"minRecall": "2,3,4,6,7,8"})
    twins = Twins(cross.scenario(tmp_path, program))
    ours, theirs = twins.scripted([[CLEAR] * twins.seconds for _ in twins.zones()])
    main = cross.links.index("ws")
    ends = [time for time, _, letter in spells(each[main] for each in theirs) if letter == "y"]
    assert ours == theirs
    assert [end for end in ends if 180 < end < 450] == [yellow + 180, yellow + 270, yellow + 360]


@pytest.mark.parametrize("coordinated", [False, True])
def test_a_t_junction_runs_as_in_sumo(tmp_path, coordinated):
    place = junction(tmp_path, {"w": "rs s", "e": "s s l", "s": "r l"})
    movements = {1: "eL sR", 2: "wS wR", 4: "sL sR", 6: "eS el"}
    splits = (15, 35, 0, 30, 0, 50, 0, 30)
    program = nema(
        place,
        "1204 0604",
        splits,
        movements=movements,
        coordinate_mode=coordinated,
        minRecall="2,6",
    )
    twins = Twins(place.scenario(tmp_path, program))
    assert_equal(*twins.scripted(twins.calls(0)))
    assert_equal(*twins.in_traffic())


def test_custom_detectors_lie_where_the_file_says(cross, tmp_path):
    areas = '<laneAreaDetector id="far" lane="wc_0" pos="80" endPos="95" file="NUL"/>'
    areas += '<laneAreaDetector id="near" lane="nc_0" pos="-8" length="8" file="NUL"/>'
    program = nema(cross, minRecall="2,6").replace(
        "<phase", '<param key="wc_0" value="far"/><param key="nc_0" value="near"/><phase', 1
    )
    twins = Twins(cross.scenario(tmp_path, areas + program))
    assert {("wc_0", 80, 95), ("nc_0", 142, 150)} <= set(twins.zones())
    assert_equal(*twins.scripted(twins.calls(0)))
    assert_equal(*twins.in_traffic())


def test_a_detector_of_length_0_covers_its_whole_lane(cross, tmp_path):
    libsumo = pytest.importorskip("libsumo")
    twins = Twins(cross.scenario(tmp_path, nema(cross, detector_length_leftTurnLane=0)))
    libsumo.start(["sumo", "-c", str(twins.config), "-W"])
    areas = libsumo.lanearea
    theirs = {areas.getLaneID(each): areas.getLength(each) for each in areas.getIDList()}
    libsumo.close()
    assert {lane: end - start for lane, start, end in twins.zones()} == theirs
    assert theirs["wc_2"] == 150


def standing_calls(twins, **spans):
    """Each lane that is named has a vehicle on its detector in a range of seconds."""
    return [
        [0.0 if second in spans.get(lane, ()) else CLEAR for second in range(twins.seconds)]
        for lane, _, _ in twins.zones()
    ]


def test_sumo_ends_the_first_greens_early_in_a_run_that_begins_later_than_0(cross, tmp_path):
    program = nema(cross, phases={5: {"minDur": 9}})
    twins = Twins(cross.scenario(tmp_path, program, 990, 60))
    ours, theirs = twins.scripted(standing_calls(twins))
    assert ours == theirs
    assert [cut[1:] for cut in cut_short(twins.controller, theirs)] == [("5", "minimum")]


def test_sumo_cuts_a_minimum_when_the_other_ring_has_rested_for_its_maximum(cross, tmp_path):
    program = nema(cross, minRecall="2,6", phases={2: {"maxDur": 12}, 6: {"minDur": 15}})
    twins = Twins(cross.scenario(tmp_path, program, seconds=60))
    calls = standing_calls(twins, wc_0=range(60), wc_2=range(12), nc_0=range(60))
    ours, theirs = twins.scripted(calls)
    assert ours == theirs
    assert ("6", "minimum") in [cut[1:] for cut in cut_short(twins.controller, theirs)]


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_run_as_in_sumo_under_random_calls(cross, tmp_path, seed):
    random = Random(seed)
    program = random_nema(cross, random, coordinated=seed % 2 == 1, as_in_1_28=True)
    twins = Twins(cross.scenario(tmp_path, program, random.choice([0, 1234])))
    ours, theirs = twins.scripted(twins.calls(seed))
    assert_equal(ours, theirs)
    if all(len(rings) == 2 for rings in twins.controller.barriers):
        assert "clearance" not in {what for _, _, what in cut_short(twins.controller, theirs)}


@pytest.mark.parametrize("seed", range(16))
def test_random_programs_run_as_in_sumo_in_traffic(cross, tmp_path, seed):
    require_sumo_1_29()
    random = Random(seed)
    program = random_nema(cross, random, coordinated=seed % 4 > 0)
    config = cross.scenario(
        tmp_path, program, random.choice([0, 1234]), scale=random.random() + 0.1
    )
    assert_equal(*Twins(config).in_traffic())
