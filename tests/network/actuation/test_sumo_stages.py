"""Our controller shows what SUMO's type `actuated` shows, second by second."""

from random import Random

import pytest

from sumo_programs import (
    MAIN,
    MAIN_LEFTS,
    SIDE,
    SIDE_LEFTS,
    green,
    junction,
    logic,
    random_stages,
    skipping_stages,
    stages,
)
from twins import CLEAR, Twins, spells

TWO = [green(MAIN, 8, 40), green(SIDE)]
FOUR = [green(MAIN_LEFTS, 4, 12), green(MAIN, 8, 40), green(SIDE_LEFTS, 4, 12), green(SIDE)]
ENDS = [green(MAIN, 8, 70, earliestEnd=30, latestEnd=40), green(SIDE, latestEnd=57)]
# The greens and the parameters of a program for each rule.
RULES = {
    "defaults": (TWO, {}),
    "protected lefts": (FOUR, {}),
    "no maximum": ([green(MAIN, 8, None), green(SIDE)], {}),
    "no minimum": ([green(MAIN, None, 30), green(SIDE)], {}),
    "a minimum of 0": ([green(MAIN, 0), green(SIDE, 0)], {}),
    "a maximum below the minimum": ([green(MAIN, 10, 6), green(SIDE, 10, 6, 4)], {}),
    "a green of fixed length": ([green(MAIN), green(SIDE, 9, 9)], {}),
    "fractional times": ([green(MAIN, 6.5, 21.3), green(SIDE, 4.2, 11.7)], {"max-gap": 2.4}),
    "max-gap": (TWO, {"max-gap": 5}),
    "max-gap of one lane": (TWO, {"max-gap": 1, "max-gap:wc_1": 6}),
    "detector-gap": (TWO, {"detector-gap": 3.5}),
    "passing-time": (TWO, {"detector-gap": 6, "passing-time": 3}),
    "detector-length": (TWO, {"detector-length": 6, "detector-length:nc_0": 12}),
    "no detector": (TWO, {"wc_0": "NO_DETECTOR", "wc_1": "NO_DETECTOR"}),
    "jam-threshold": ([green("wS eS eR wl"), green(SIDE)], {"jam-threshold": 6}),
    "jam-threshold of one lane": (TWO, {"jam-threshold:wc_2": 4, "jam-threshold:nc_1": 4}),
    "a lane with a red link": ([green("wS eS"), green("wR eR nS nR sS sR")], {}),
    "giving way to no one": ([green("wS wR wl"), green("eS eR el"), green(SIDE)], {}),
    "ends in the program's own cycle": (ENDS, {"cycleTime": 60}),
    "ends by the clock": (ENDS, {"cycleTime": 60, "coordinated": "true"}),
    "an end in the next cycle": (
        [green(SIDE, latestEnd=30), green(MAIN, 8, 70, earliestEnd=55, latestEnd=5)],
        {"cycleTime": 60, "coordinated": "true"},
    ),
}


def assert_equal(twins, in_traffic=True):
    runs = [twins.scripted(twins.calls(0))]
    if in_traffic:
        runs.append(twins.in_traffic())
    for ours, theirs in runs:
        assert len(spells(theirs)) > 4
        assert spells(ours) == spells(theirs)


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_sumos(cross, tmp_path, rule):
    greens, parameters = RULES[rule]
    assert_equal(
        Twins(cross.scenario(tmp_path, logic("actuated", stages(cross, greens), parameters)))
    )


@pytest.mark.parametrize(
    ("greens", "rests", "parameters"),
    [
        (FOUR, False, {}),
        (FOUR, True, {}),
        (FOUR, False, {"inactive-threshold": 25}),
        ([*TWO, green(MAIN_LEFTS, None, None, 6)], True, {}),
    ],
)
def test_stages_are_skipped_as_in_sumo(cross, tmp_path, greens, rests, parameters):
    program = logic("actuated", skipping_stages(cross, greens, rests), parameters)
    assert_equal(Twins(cross.scenario(tmp_path, program, scale=0.5)))


@pytest.mark.parametrize(("offset", "begin"), [(10, 0), (-21, 0), (2, 0), (500, 0), (7, 28_800)])
def test_a_run_begins_in_sumos_stage(cross, tmp_path, offset, begin):
    program = logic("actuated", stages(cross, ENDS), {"cycleTime": 60}, offset)
    assert_equal(Twins(cross.scenario(tmp_path, program, begin, 200)), in_traffic=False)


def test_a_program_in_which_traffic_decides_nothing_runs_at_its_minima(cross, tmp_path):
    greens = [green(MAIN, 10, 10), green(SIDE, None, None)]
    twins = Twins(cross.scenario(tmp_path, logic("actuated", stages(cross, greens), offset=7), 100))
    assert twins.controller.kind == "fixed"
    ours, theirs = twins.in_traffic()
    assert spells(ours) == spells(theirs)


def test_custom_detectors_lie_where_the_file_says(cross, tmp_path):
    loops = '<inductionLoop id="far" lane="wc_0" pos="-70" file="NUL"/>'
    loops += '<inductionLoop id="long" lane="nc_0" pos="135" length="10" file="NUL"/>'
    program = logic("actuated", stages(cross, TWO), {"wc_0": "far", "nc_0": "long"})
    twins = Twins(cross.scenario(tmp_path, loops + program))
    assert {("wc_0", 80, 80), ("nc_0", 135, 145)} <= set(twins.zones())
    assert_equal(twins)


def test_the_configuration_sets_the_defaults_of_loops(cross, tmp_path):
    options = {"tls.actuated.jam-threshold": 5, "tls.actuated.detector-length": 4}
    assert_equal(Twins(cross.scenario(tmp_path, logic("actuated", stages(cross, TWO)), **options)))


def test_loops_on_shared_and_short_lanes_count_as_in_sumo(tmp_path):
    place = junction(tmp_path, {"w": "rs sl", "e": "rs sl", "n": "rsl", "s": "rsl"}, arm=20)
    for greens in TWO, FOUR:
        twins = Twins(place.scenario(tmp_path, logic("actuated", stages(place, greens))))
        assert_equal(twins, in_traffic=False)
    assert ("wc_0", 0, 0) in Twins(
        place.scenario(tmp_path, logic("actuated", stages(place, TWO)))
    ).zones()


def test_a_green_lasts_for_its_minimum_with_no_calls_and_its_maximum_with_many(cross, tmp_path):
    twins = Twins(cross.scenario(tmp_path, logic("actuated", stages(cross, TWO)), seconds=100))
    for reading, lengths in (CLEAR, [8, 3, 5, 3]), (0.0, [40, 3, 30, 3]):
        ours, theirs = twins.scripted([[reading] * 100 for _ in twins.zones()])
        assert ours == theirs
        assert [length for _, length, _ in spells(theirs)[:4]] == lengths


def random_twins(cross, folder, seed):
    random = Random(seed)
    program = random_stages(cross, random, skipping=seed % 3 == 1, ends=seed % 2 == 1)
    return Twins(cross.scenario(folder, program, random.choice([0, 1234])))


@pytest.mark.parametrize("seed", range(36))
def test_random_programs_run_as_in_sumo_and_cut_no_minimum(cross, tmp_path, seed):
    twins = random_twins(cross, tmp_path, seed)
    ours, theirs = twins.in_traffic() if seed < 6 else twins.scripted(twins.calls(seed))
    assert spells(ours) == spells(theirs)
    phases = twins.controller.origin.phases
    minima = {each.state: each.min_duration or each.duration for each in phases}
    # A switch shows from the start of the step that holds it, so a fraction of a second may go.
    assert all(length >= int(minima[state]) for _, length, state in spells(theirs)[:-1])
