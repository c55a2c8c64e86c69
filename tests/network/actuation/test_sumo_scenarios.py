"""Scenarios with SUMO's actuated programs, as a user meets them."""

import subprocess
from statistics import mean
from xml.etree import ElementTree

import pytest

import greenwave as gw
import scenes
from sumo_programs import MAIN, SIDE, green, logic, nema, stages

TWO = [green(MAIN, 8, 40), green(SIDE)]
RATES = {"we": 500, "ew": 500, "ns": 150, "sn": 150}
TRAFFIC = "".join(scenes.flow(way, rate, True, departSpeed="max") for way, rate in RATES.items())
# A NEMA program with only through phases, on a cycle of 70 s.
THROUGH = {"rings": "0204 0608", "splits": (0, 45, 0, 25), "coordinate_mode": True}
THROUGH |= {"minRecall": "2,6", "maxRecall": "2,6"}
QUICK = {"effort": 0.05, "threads": 1, "progress": False}


def scene(place, folder, program):
    return scenes.configure(folder, TRAFFIC, program, place.net, end=600)


def street(folder, *options):
    """Signals at `c` and at `d`, east of it, each with a side street."""
    places = {"w": (-300, 0), "e": (600, 0), "n": (0, 200), "s": (0, -200)}
    places |= {"m": (300, 200), "t": (300, -200), "c": (0, 0), "d": (300, 0)}
    signals = dict.fromkeys("cd", 'type="traffic_light"')
    nodes = "".join(
        f'<node id="{name}" x="{x}" y="{y}" {signals.get(name, "")}/>'
        for name, (x, y) in places.items()
    )
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}" speed="13.89"/>'
        for pair in ("wc", "cd", "de", "nc", "sc", "md", "td")
        for a, b in (pair, pair[::-1])
    )
    return scenes.build(folder, nodes, edges, *options)


def street_traffic(main, side):
    rates = {"wc de": main, "ed cw": main, "nc cs": side, "sc cn": side, "md dt": side}
    return "".join(
        f'<flow id="{way[:2]}" from="{way[:2]}" to="{way[3:]}" begin="0" vehsPerHour="{rate}" '
        'departSpeed="max"/>'
        for way, rate in rates.items()
    )


def states_in_sumo(config, *more):
    """The states that `c` shows in plain SUMO, with the programs that show them."""
    watch = '<additional><timedEvent type="SaveTLSStates" source="c" dest="s.xml"/></additional>'
    config.with_name("watch.add.xml").write_text(watch)
    files = ",".join(["more.add.xml", *more, "watch.add.xml"])
    command = [scenes.tool("sumo").path, "-c", config, "-a", files]
    subprocess.run(command, cwd=config.parent, check=True, capture_output=True)
    shown = ElementTree.parse(config.with_name("s.xml")).getroot()
    return [(each.get("programID"), each.get("state")) for each in shown]


def test_a_nema_program_runs_in_two_rings_and_not_for_its_dummy_durations(cross, tmp_path):
    result = gw.network.evaluate(
        gw.network.read(scene(cross, tmp_path, nema(cross, **THROUGH))), sumo=True
    )
    assert result.signals.loc["c", ["control", "cycle"]].tolist() == ["coordinated", 70]
    assert result.time_lost == pytest.approx(result.sumo_time_lost, rel=0.25)


def test_a_nema_program_beside_a_fixed_one_is_retimed_and_stays_nema(tmp_path):
    phases = {2: "rrrrrrrrrGGg", 4: "GGgrrrrrrrrr", 6: "rrrGGgrrrrrr", 8: "rrrrrrGGgrrr"}
    times = {"duration": 99, "minDur": 8, "vehext": 2, "yellow": 3, "red": 2}
    rings = {
        "ring1": "0,2,0,4",
        "ring2": "0,6,0,8",
        "barrierPhases": "4,8",
        "barrier2Phases": "2,6",
    }
    program = logic(
        "NEMA",
        [
            {"name": at, "state": it, "maxDur": 40 if at % 4 else 20} | times
            for at, it in phases.items()
        ],
        rings | {"total-cycle-length": 70, "coordinate-mode": "true", "minRecall": "2,6"},
    )
    config = scenes.configure(street(tmp_path), street_traffic(600, 150), program, end=600)
    plan = gw.network.optimize(gw.network.read(config), sumo=False, **QUICK)
    assert plan.improved
    assert plan.timings.cycle_before.tolist() == [70, 90]
    plan.write(tmp_path / "plan.add.xml")
    written = ElementTree.parse(tmp_path / "plan.add.xml").iter("tlLogic")
    assert {each.get("id"): each.get("type") for each in written} == {"c": "NEMA", "d": "static"}
    assert {name for name, _ in states_in_sumo(config, "plan.add.xml")} == {"greenwave"}


def test_an_actuated_plan_reaches_sumo_as_it_is(cross, tmp_path):
    long = [green(each, 5, 50, 42) for each in (MAIN, SIDE)]
    scenario = gw.network.read(scene(cross, tmp_path, logic("static", stages(cross, long))))
    plan = logic("actuated", stages(cross, long)).replace('"own"', '"new"')
    (tmp_path / "plan.add.xml").write_text(f"<additional>{plan}</additional>")
    fixed = gw.network.evaluate(scenario, sumo=True)
    actuated = gw.network.evaluate(scenario, tmp_path / "plan.add.xml", sumo=True)
    assert actuated.sumo_time_lost < 0.7 * fixed.sumo_time_lost
    assert actuated.time_lost == pytest.approx(actuated.sumo_time_lost, rel=0.25)


def test_the_figures_before_a_change_are_those_under_actuation(tmp_path):
    folder = street(tmp_path, "--tls.default-type", "actuated")
    scenario = gw.network.read(scenes.configure(folder, street_traffic(400, 100), end=600))
    plan = gw.network.optimize(scenario, control="fixed", sumo=False, **QUICK)
    nominal = gw.network.evaluate(scenario, control="fixed")
    assert plan.before.time_lost < 0.7 * nominal.time_lost
    assert plan.worst_approach is not None
    sides = [("c", "nc"), ("c", "sc"), ("d", "md")]
    before, after = (mean(it.approaches.time_lost[sides]) for it in (plan.before, plan.after))
    assert before < after


def with_conditions(place):
    phases = stages(place, TWO)
    phases[1]["earlyTarget"] = "done"
    return logic("actuated", phases).replace(
        "<phase", '<condition id="done" value="g:1 > 12"/><phase', 1
    )


BUSES = '<vType id="bus"/><inductionLoop id="bus" lane="wc_0" pos="99" vTypes="bus" file="NUL"/>'
NOT_MODELLED = {
    "type delay_based": lambda place: logic("delay_based", stages(place, TWO)),
    "custom conditions": with_conditions,
    "linkMaxDur": lambda place: logic("actuated", stages(place, TWO), {"linkMaxDur:4": 20}),
    "detectors for some vehicles only": lambda place: (
        BUSES + logic("actuated", stages(place, TWO), {"wc_0": "bus"})
    ),
    "crossPhaseSwitching": lambda place: nema(place, **{"crossPhaseSwitching:2": 5}),
    "reservicePhases": lambda place: nema(place, reservicePhases="2"),
    "rings that do not add up": lambda place: nema(
        place, coordinate_mode=True, total_cycle_length=80, ignore_errors=True
    ),
}


@pytest.mark.parametrize("what", NOT_MODELLED)
def test_a_program_that_is_not_modelled_is_named_and_left_alone(cross, tmp_path, what):
    with pytest.warns(UserWarning, match=f"programs with {what} are left alone.*: c"):
        scenario = gw.network.read(scene(cross, tmp_path, NOT_MODELLED[what](cross)))
    source = scenario._source
    assert source.given[0].kept
    assert source.programs(source.under(source.given, "actuated")) == []
    assert gw.network.evaluate(scenario, draws=1).time_lost < 60


def test_a_program_that_is_not_modelled_runs_as_it_is_beside_a_retimed_one(tmp_path):
    phases = [
        {"duration": 42, "state": "rrrGGgrrrGGg", "minDur": 5, "maxDur": 50},
        {"duration": 3, "state": "rrryyyrrryyy"},
        {"duration": 42, "state": "GGgrrrGGgrrr", "minDur": 5, "maxDur": 50},
        {"duration": 3, "state": "yyyrrryyyrrr"},
    ]
    program = logic("delay_based", phases)
    config = scenes.configure(street(tmp_path), street_traffic(400, 100), program, end=600)
    with pytest.warns(UserWarning, match="type delay_based"):
        scenario = gw.network.read(config)
    plan = gw.network.optimize(scenario, sumo=False, **QUICK)
    plan.write(tmp_path / "plan.add.xml")
    assert [
        it.get("id") for it in ElementTree.parse(tmp_path / "plan.add.xml").iter("tlLogic")
    ] == ["d"]
    assert {name for name, _ in states_in_sumo(config, "plan.add.xml")} == {"own"}

    # On fixed time at its durations, the signal would lose far more.
    own = gw.network.evaluate(scenario, tmp_path / "plan.add.xml", sumo=True).sumo_time_lost
    scenes.configure(tmp_path, street_traffic(400, 100), logic("static", phases), end=600)
    fixed = gw.network.evaluate(gw.network.read(config), tmp_path / "plan.add.xml", sumo=True)
    assert own < 0.8 * fixed.sumo_time_lost


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"max-gap": "soon"}, "for its parameter max-gap, and has 'soon'"),
        ({"max-gap": "nan"}, "for its parameter max-gap"),
        ({"max-gap:wc_0": "1e99"}, "for its parameter max-gap:wc_0"),
        ({"detector-gap": -1}, "for its parameter detector-gap"),
        ({"passing-time": 0}, "for its parameter passing-time"),
        ({"jam-threshold": "inf"}, "for its parameter jam-threshold"),
        ({"cycleTime": -60}, "for its parameter cycleTime"),
        ({"coordinated": "maybe"}, "needs true or false for its parameter coordinated"),
        ({"wc_0": "missing"}, "names the <inductionLoop> 'missing'"),
    ],
)
def test_a_bad_parameter_of_an_actuated_program_is_named(cross, tmp_path, parameters, complaint):
    with pytest.raises(ValueError, match=f'<tlLogic id="c".*{complaint}'):
        gw.network.read(scene(cross, tmp_path, logic("actuated", stages(cross, TWO), parameters)))


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"ring1": ""}, "needs up to four phases in each of ring1 and ring2"),
        ({"ring2": "0,0,0,0"}, "needs up to four phases"),
        ({"ring1": "1,2,3,4,5"}, "needs up to four phases"),
        ({"barrierPhases": "4"}, "must each name one of each ring"),
        ({"barrierPhases": "2,6"}, "on different sides"),
        ({"ring1": "9,2,3,4"}, "has phase 9 in a ring, and no <phase> of that name"),
        ({"ring1": "2,2,3,4"}, "has phase 2 twice in a ring"),
        ({"controllerType": "2070"}, "needs TS2 or Type170"),
        ({"fixForceOff": "fixed"}, "needs true or false for its parameter fixForceOff"),
        ({"detector-length": -5}, "for its parameter detector-length"),
        ({"coordinate_mode": True, "total_cycle_length": 80}, "must add up to its cycle"),
        ({"coordinate_mode": True, "total_cycle_length": "long"}, "total-cycle-length"),
        ({"splits": (9e4, 9e4, 9e4, 9e4)}, "at most 12 hours"),
    ],
)
def test_a_bad_parameter_of_a_nema_program_is_named(cross, tmp_path, parameters, complaint):
    with pytest.raises(ValueError, match=f'<tlLogic id="c".*{complaint}'):
        gw.network.read(scene(cross, tmp_path, nema(cross, **parameters)))


NOTHING = {"minDur": 0, "vehext": 0, "yellow": 0, "red": 0}
ODD = {
    "stages of no length": lambda place: logic(
        "actuated", [each | {"minDur": 0} for each in stages(place, TWO)]
    ),
    "a yellow that leads to itself": lambda place: logic(
        "actuated", [each | {"next": min(at + 1, 1)} for at, each in enumerate(stages(place, TWO))]
    ),
    "a next that is not there": lambda place: logic(
        "actuated", [each | {"next": "7 99"} for each in stages(place, TWO)]
    ),
    "huge times": lambda place: logic(
        "actuated",
        stages(
            place, [green(MAIN, 9e4, 1e9, earliestEnd=1e9), green(SIDE, 9e4, None, latestEnd=0)]
        ),
        {"cycleTime": 0.001, "max-gap": 86_400, "passing-time": 0.001},
        offset=1e12,
    ),
    "long gaps": lambda place: logic(
        "actuated", stages(place, TWO), {"max-gap": 86_400, "detector-gap": 86_400}, offset=-1e12
    ),
    "a cycle of less than a millisecond": lambda place: logic(
        "actuated", stages(place, TWO), {"cycleTime": 1e-9, "coordinated": 1}
    ),
    "phases of no length": lambda place: nema(
        place,
        splits=(0, 0.001, 0, 0),
        phases=dict.fromkeys(range(9), NOTHING),
        coordinate_mode=True,
    ),
    "huge clearances": lambda place: nema(
        place, phases={6: {"yellow": 1e9, "red": 1e9, "maxDur": 9}}, offset=1e12
    ),
}


@pytest.mark.parametrize("what", ODD)
def test_an_odd_program_runs_or_is_refused_by_name(cross, tmp_path, what):
    try:
        result = gw.network.evaluate(
            gw.network.read(scene(cross, tmp_path, ODD[what](cross))), draws=1
        )
    except ValueError as error:
        assert '<tlLogic id="c"' in str(error)
    else:
        assert result.time_lost >= 0
