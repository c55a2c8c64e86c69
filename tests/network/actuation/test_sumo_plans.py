"""The programs that we write run in SUMO as the model runs them, and read back as they were."""

from dataclasses import replace
from random import Random

import pytest

from greenwave._formats.sumo.scenario import read_scenario
from greenwave.network._sources.sumo.source import SumoSource
from sumo_programs import (
    MAIN,
    MAIN_LEFTS,
    SIDE,
    green,
    logic,
    nema,
    random_nema,
    random_stages,
    stages,
)
from twins import Twins, cut_short, require_sumo_1_29, spells

THREE = [green(MAIN_LEFTS, 4, 15, 10), green(MAIN, 8, 40, 30), green(SIDE)]


def source_of(place, folder, program, *timing):
    return SumoSource(read_scenario(place.scenario(folder, program, *timing)))


def planned(source, controller):
    """The scenario with a plan's file loaded last. The plan is safe, and reads back."""
    config = source.scenario.config.path
    plan = config.with_name("plan.add.xml")
    plan.write_bytes(source.plan_file((controller,)))
    assert source.faults(plan.read_bytes()) == {}
    (read,) = source.read_plan(plan)
    both = config.with_name("planned.sumocfg")
    both.write_text(config.read_text().replace("more.add.xml", "more.add.xml,plan.add.xml"))
    return Twins(both, controller), read


def retimed(controller, random, coordinated):
    """Any timing in which the rings meet at each barrier, on a cycle of whole seconds."""
    timing, phases = controller.timing, controller.phases
    minima = [
        min_green + 1000 * random.randint(0, 2) * (not phase.fixed)
        for phase, min_green in zip(phases, timing.min_greens, strict=True)
    ]
    greens = [
        phase.green if phase.fixed else min_green + 1000 * random.randint(1, 20)
        for phase, min_green in zip(phases, minima, strict=True)
    ]
    for rings in controller.barriers:
        lengths = [sum(greens[at] + phases[at].clearance_time for at in ring) for ring in rings]
        for ring, length in zip(rings, lengths, strict=True):
            last = [at for at in ring if not phases[at].fixed][-1]
            greens[last] += max(lengths) + -max(lengths) % 1000 - length
    passages = [500 * random.randint(2, 8) for _ in phases]
    timing = timing._replace(greens=greens, min_greens=minima, passages=passages)
    timing = timing._replace(coordinated=coordinated, detector_gap=500 * random.randint(1, 6))
    offset = random.randrange(0, controller.retimed(timing).cycle, 1000) * coordinated
    return controller.retimed(timing._replace(offset=offset))


def run(twins, seed):
    """SUMO's states, which are ours too. A few seeds run in traffic."""
    ours, theirs = twins.in_traffic() if seed < 4 else twins.scripted(twins.calls(seed))
    assert spells(ours) == spells(theirs)
    return theirs


@pytest.mark.parametrize("seed", range(16))
def test_a_retimed_nema_program(cross, tmp_path, seed):
    random = Random(seed)
    program = random_nema(cross, random, coordinated=seed % 3 > 0, as_in_1_28=True)
    source = source_of(cross, tmp_path, program.replace('"maxRecall"', '"unused"'))
    controller = retimed(source.given[0], random, coordinated=seed % 4 > 0)
    twins, read = planned(source, controller)
    assert replace(read, origin=None, phases=()) == replace(controller, origin=None, phases=())
    assert read.timing == controller.timing
    cuts = cut_short(controller, run(twins, seed))
    # No force-off cuts anything. A rest can, and so can rings that part on a side that they share.
    if not controller.runs_free and all(len(rings) == 2 for rings in controller.barriers):
        assert [each for each in cuts if each[0] > 0] == []


@pytest.mark.parametrize("kind", ["TS2", "Type170"])
def test_a_retimed_lead_lag_program_keeps_its_place_in_the_cycle(cross, tmp_path, kind):
    require_sumo_1_29()
    options = {"barrier2Phases": "2,6", "controllerType": kind}
    program = nema(cross, "2134 5678", (35, 15, 12, 28, 15, 35, 12, 28), **options)
    source = source_of(cross, tmp_path, program)
    controller = retimed(source.given[0], Random(0), coordinated=True)
    twins, read = planned(source, controller)
    assert read.timing == controller.timing
    through = [state[cross.links.index("ws")] for state in run(twins, 0)]
    ends = [1000 * time for time, _, letter in spells(through) if letter == "y"][2:]
    force_off = controller.offset + controller.phases[0].green
    assert {(end - force_off) % controller.cycle for end in ends} == {0}


def test_a_nema_program_with_no_reds_can_be_coordinated(cross, tmp_path):
    source = source_of(cross, tmp_path, nema(cross).replace(' red="2"', ""))
    run(planned(source, retimed(source.given[0], Random(0), coordinated=True))[0], 0)


@pytest.mark.parametrize("seed", range(16))
def test_a_retimed_actuated_program_that_runs_free(cross, tmp_path, seed):
    random = Random(seed)
    program = random_stages(cross, random, skipping=seed % 2 == 1, ends=seed % 3 == 2)
    source = source_of(cross, tmp_path, program)
    controller = retimed(source.given[0], random, coordinated=False)
    twins, read = planned(source, controller)
    assert (read.timing, read.control) == (controller.timing, controller.control)
    run(twins, seed)


def test_a_green_that_is_timed_to_a_fixed_length_no_longer_places_a_loop(cross, tmp_path):
    greens = [green("wS wR wL", 2, 15), green(MAIN, 8, 40), green(SIDE)]
    source = source_of(cross, tmp_path, logic("actuated", stages(cross, greens)))
    (given,) = source.given
    run(planned(source, given.retimed(given.timing._replace(greens=[2000, 40_000, 30_000])))[0], 0)


@pytest.mark.parametrize("seed", range(20))
def test_an_actuated_program_on_a_common_cycle(cross, tmp_path, seed):
    random = Random(seed)
    source = source_of(cross, tmp_path, random_stages(cross, random), random.choice([0, 1234]), 800)
    controller = retimed(source.given[0], random, coordinated=True)
    twins, read = planned(source, controller)
    assert read.timing._replace(offset=0) == controller.timing._replace(offset=0)
    assert (controller.offset - read.offset) % controller.cycle < 1000
    states, cycle = run(twins, seed), controller.cycle // 1000

    for phase in controller.phases:
        lengths = [length for _, length, state in spells(states)[:-1] if state == phase.states]
        assert (
            min(lengths) >= (phase.actuation.min_green if phase.actuation else phase.green) // 1000
        )
    timed = zip(controller.starts, controller.phases, strict=True)
    start, main = max((each for each in timed if each[1].actuation), key=lambda each: each[1].green)
    end = (controller.offset + start + main.green) // 1000 - round(twins.begin)
    # SUMO begins in a stage of its own choosing, and finds its place within a few cycles.
    for first in range(end % cycle + 2 * cycle, len(states) - cycle, cycle):
        shown = [state for _, _, state in spells(states[first : first + cycle])]
        assert shown[-1] == main.states != states[first + cycle]
        assert all(shown.count(phase.states) == 1 for phase in controller.phases)


def test_a_fixed_program_is_offered_actuation(cross, tmp_path):
    greens = [green(each["state"], None, None, each["duration"]) for each in THREE]
    source = source_of(cross, tmp_path, logic("static", stages(cross, greens, red=1), offset=12))
    (controller,) = source.under(source.given, "actuated")
    twins, read = planned(source, controller)
    assert (controller.kind, read.timing, read.control) == (
        "free",
        controller.timing,
        controller.control,
    )
    assert len({length for _, length, state in spells(run(twins, 0)) if "G" in state}) > 5


@pytest.mark.parametrize("kind", ["actuated", "NEMA", "coordinated NEMA"])
def test_an_actuated_program_is_put_on_fixed_time(cross, tmp_path, kind):
    program = logic("actuated", stages(cross, THREE), offset=9)
    if kind != "actuated":
        splits = (15, 35, 12, 28, 20, 30, 16, 24)
        program = nema(cross, splits=splits, offset=9, coordinate_mode=kind != "NEMA")
    source = source_of(cross, tmp_path, program, 0, 200)
    (controller,) = source.under(source.given, "fixed")
    twins, read = planned(source, controller)
    assert (read.kind, read.cycle, read.offset) == ("fixed", controller.cycle, controller.offset)
    run(twins, 0)


@pytest.mark.parametrize("kind", ["actuated", "NEMA"])
def test_a_plan_goes_on_running_where_a_waut_selects_the_given_program(cross, tmp_path, kind):
    program = nema(cross) if kind == "NEMA" else logic(kind, stages(cross, THREE))
    waut = '<WAUT id="day" refTime="0" startProg="own"><wautSwitch time="100" to="own"/></WAUT>'
    source = source_of(
        cross, tmp_path, f'{program}{waut}<wautJunction wautID="day" junctionID="c"/>'
    )
    twins, _ = planned(source, retimed(source.given[0], Random(0), coordinated=True))
    assert twins.scenario.running["c"].name == "greenwave"
    run(twins, 0)


def test_custom_detectors_serve_a_plan_too(cross, tmp_path):
    loop = '<inductionLoop id="far" lane="wc_0" pos="-70" file="NUL"/>'
    source = source_of(
        cross, tmp_path, loop + logic("actuated", stages(cross, THREE), {"wc_0": "far"})
    )
    twins, _ = planned(source, retimed(source.given[0], Random(0), coordinated=False))
    assert ("wc_0", 80, 80) in twins.zones()
    run(twins, 0)
