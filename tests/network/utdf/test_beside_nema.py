"""A UTDF file's controller beside SUMO's own ``NEMA`` one, under the same calls.

The file is imported as a user would import it, so these tests also hold what is written for SUMO.
A script says in which seconds each phase's detectors are occupied. There are no vehicles.
"""

import re

import pytest

from greenwave import _core
from greenwave._formats.sumo.letters import State
from greenwave.network._model.controllers import for_core
from towns import EIGHT_PHASES, TWO_PHASES, crossroads

libsumo = pytest.importorskip("libsumo")
pytestmark = pytest.mark.usefixtures("with_sumo")

FREE, COORDINATED = 2, 3
# The two begin differently, and agree once this many seconds have passed.
SETTLED, END = 270, 900
LAGGING = [[[(2, 36), (1, 14)], [(5, 16), (6, 34)]], EIGHT_PHASES[1]]
MAIN_LEFTS = [EIGHT_PHASES[0], [[(4, 40)], [(8, 40)]]]
EVEN_RINGS = [[[(1, 14), (2, 36)], [(5, 14), (6, 36)]], [[(3, 14), (4, 26)], [(7, 14), (8, 26)]]]


def town(control, barriers=EIGHT_PHASES, origin=0, **records):
    """Each of `records` is a value for all phases, or for those that it names."""
    built = crossroads(barriers, origin=origin, clearance=(3, 2), Control_Type=control)
    built.drop("Lanes", "Allow RTOR")
    numbers = [number for rings in barriers for ring in rings for number, _ in ring]
    usual = {"VehExt": 3, "Recall": 0, "InhibitMax": 1, "DualEntry": dict.fromkeys((2, 4, 6, 8), 1)}
    for record, value in (usual | records).items():
        for number in numbers:
            cell = value.get(number, 0) if isinstance(value, dict) else value
            built.put("Phases", 1, f"D{number}", {record: cell})
    return built


@pytest.fixture
def both(load, tmp_path):
    """For each phase, what it shows second by second: under our controller, and under SUMO's."""

    def run(built, is_occupied):
        source = load(built)
        [controller] = source.given
        detectors = controller.control.detectors
        phase_of = {at: int(it.name) for it in controller.phases for at in it.actuation.detectors}
        links = {int(each.name): each.states.index("G") for each in controller.phases}
        signal = _core.Signal(for_core(controller, lambda _: 0), controller.timing, 0, 0)
        config = source.write(tmp_path / "scenario")
        libsumo.start(["sumo", "-c", str(config), "--scale", "0", "--no-warnings"])
        try:
            areas = {libsumo.lanearea.getLaneID(it): it for it in libsumo.lanearea.getIDList()}
            ours, theirs = [], []
            for second in range(END):
                occupied = [is_occupied(phase_of[at], second) for at in range(len(detectors))]
                for detector, there in zip(detectors, occupied, strict=True):
                    libsumo.lanearea.overrideVehicleNumber(areas[detector.zone.lane], int(there))
                states = signal.step([0 if there else 1e9 for there in occupied])
                ours.append([{State.GO: "G", State.YELLOW: "y"}.get(it, "r") for it in states])
                libsumo.simulation.step()
                theirs.append(libsumo.trafficlight.getRedYellowGreenState("1"))
        finally:
            libsumo.close()
        return [
            {number: "".join(each[at] for each in shown[SETTLED:]) for number, at in links.items()}
            for shown in (ours, theirs)
        ]

    return run


def greens(shown):
    """The lengths of the whole greens."""
    return {len(each) for each in re.findall("(?<=[yr])G+(?=[yr])", shown)}


def on(*phases, when=lambda second: True):
    return lambda phase, second: phase in phases and when(second)


ALWAYS, NEVER = on(*range(1, 9)), on()
# Each rule has its town, its calls, and the greens that some phases must have. A phase that is
# never served has none.
RULES = {
    "force-offs and the offset": (town(COORDINATED, origin=17), ALWAYS, {1: 9, 2: 31, 8: 20}),
    "a lagging left": (town(COORDINATED, LAGGING), ALWAYS, {1: 9, 2: 31, 5: 11}),
    "two phases": (town(COORDINATED, TWO_PHASES), ALWAYS, {2: 29, 4: 21}),
    "rest in the coordinated phases": (town(COORDINATED), NEVER, {1: None, 4: None}),
    "minimum recall and early return": (town(COORDINATED, Recall=1), NEVER, {1: 5, 2: 55, 4: 5}),
    "maximum recall": (town(COORDINATED, MAIN_LEFTS, Recall={4: 3, 8: 3}), NEVER, {4: 35}),
    "skipping": (town(COORDINATED, MAIN_LEFTS), on(1, 4, 8), {1: 9, 2: 31, 5: None, 6: 45}),
    "passage time": (
        town(COORDINATED, Recall=1, VehExt=4),
        on(4, 8, when=lambda second: second % 90 < 72),
        {4: 15},
    ),
    "fixed force-offs": (town(COORDINATED, Recall=1), on(4, 8), {3: 5, 4: 25}),
    "floating force-offs": (town(COORDINATED, Recall=1, InhibitMax=0), on(4), {3: 5, 4: 21}),
    "dual entry": (town(COORDINATED, MAIN_LEFTS), on(4), {4: 35, 8: 35}),
    "one ring waits at the barrier": (town(COORDINATED, Recall=1), on(4), {4: 25, 8: 25}),
    "maximum greens when free": (
        town(FREE, EVEN_RINGS, Recall={2: 1, 6: 1}),
        lambda phase, second: second > (220 if phase in (2, 6) else 200),
        {1: 9, 2: 31, 4: 21},
    ),
    "gapping out when free": (
        town(FREE, Recall={2: 1, 6: 1}),
        on(4, 8, when=lambda second: second > 200 and second % 100 < 15),
        {1: None, 2: 78, 4: 12},
    ),
    "rest in the last green when free": (
        town(FREE),
        lambda phase, second: (
            second // 50 in {2: (1, 12), 6: (1, 12), 4: (8,), 8: (8,)}.get(phase, ())
        ),
        {4: 195},
    ),
}


@pytest.mark.parametrize(("built", "calls", "expected"), RULES.values(), ids=RULES)
def test_both_show_the_same_second_by_second(both, built, calls, expected):
    ours, sumos = both(built, calls)
    assert ours == sumos
    for phase, green in expected.items():
        assert greens(ours[phase]) == {green} if green else "G" not in ours[phase]


def test_only_sumo_holds_the_main_street_for_a_left_turn_that_nobody_calls(both):
    ours, sumos = both(town(COORDINATED), on(4, 8))
    assert (greens(ours[2]), greens(ours[4])) == ({45}, {35})
    assert (greens(sumos[2]), greens(sumos[4])) == ({50}, {30})


def test_only_ours_serves_walkers(both):
    built = town(COORDINATED, TWO_PHASES, Walk=7, DontWalk=11, PedCalls={4: 3_600})
    ours, sumos = both(built, NEVER)
    assert greens(ours[4]) == {18}
    assert "G" not in sumos[4]


@pytest.mark.parametrize("reds", [(2, 2), (3, 1), (1, 3), (2.2, 1.8), (1.3, 2.6)])
@pytest.mark.parametrize("origin", [0, 11.4])
def test_a_phase_with_no_second_to_spare_is_served_in_each_cycle(both, reds, origin):
    barriers = [[[(1, 10), (2, 50)], [(5, 10), (6, 50)]], [[(3, 10), (4, 10)], [(7, 10), (8, 10)]]]
    built = town(COORDINATED, barriers, origin)
    for phase, red in zip((2, 6), reds, strict=True):
        cells = {"AllRed": red, "MaxGreen": 47 - red, "Yield": origin + 57 - red}
        built.put("Phases", 1, f"D{phase}", cells)
    for shown in both(built, ALWAYS):
        for phase in (1, 3, 4, 5, 7, 8):
            assert len(re.findall("rG", shown[phase])) >= (END - SETTLED) // 80
            assert min(greens(shown[phase])) >= 5
