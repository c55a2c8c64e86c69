"""What a plan may change, what it must keep, and that it is better."""

import pickle
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import greenwave as gw
from greenwave._cli.network.sumo_command import plan_command
from greenwave._formats.sumo import run
from greenwave.network import _retiming
from greenwave.network._controllers import Controller, Interval, Phase, Timing
from greenwave.network._retiming import _beats
from greenwave.network._search.bounds import bounds
from greenwave.network._search.calibrate import calibrated
from greenwave.network._search.space import Space
from greenwave.network._sumo.trials import trials
from scenes import ENDS, FEW, TOWN, configure, crossroads, flow, program, tool, town

evaluate, optimize, read = gw.network.evaluate, gw.network.optimize, gw.network.read
QUICK = {"effort": 0.005, "sumo": False}
LIGHT = (
    FEW + '<flow id="side" from="mill_s-mill" to="mill-mill_n" begin="0" end="300" period="30"/>'
)
MAIN, SIDE = "rrrrGGgrrrrGGg", "GGGgrrrGGGgrrr"


def written(plan, folder):
    plan.write(folder / "plan.add.xml")
    return {each.get("id"): each for each in ElementTree.parse(folder / "plan.add.xml").getroot()}


@pytest.fixture
def light(tmp_path):
    return read(town(tmp_path, LIGHT, end=300))


def test_sumo_confirms_the_gain_on_the_example_as_the_user_would_run_it(tmp_path):
    sumo, scenario = tool("sumo"), read(TOWN)
    plan = optimize(scenario, effort=0.02)
    assert plan.confirmed and plan.after.sumo_time_lost < 0.55 * plan.before.sumo_time_lost
    assert plan.after.time_lost == pytest.approx(plan.after.sumo_time_lost, rel=0.15)
    plan.write(tmp_path / "plan.add.xml")

    def time_lost(command):
        trips = tmp_path / "trips.xml"
        options = ["--end", "2700", "--tripinfo-output", trips]
        subprocess.run([sumo.path, *command[1:], *options], check=True, capture_output=True)
        return sum(map(sum, run.read_losses(trips).values()))

    command = plan_command(scenario, tmp_path / "plan.add.xml").words
    assert time_lost(command) < 0.6 * time_lost(command[:3])


GREENS = st.tuples(
    st.integers(2, 600), st.sampled_from(["free", "minDur", "fixed"]), st.integers(1, 12)
)


@settings(max_examples=10)
@given(
    greens=st.lists(GREENS, min_size=2, max_size=4),
    yellow=st.sampled_from([3, 3.5]),
    min_green=st.sampled_from([None, 3, 9]),
    seed=st.integers(0, 9),
)
def test_a_plan_keeps_every_rule_of_safety(tmp_path_factory, greens, yellow, min_green, seed):
    folder, phases, leasts = tmp_path_factory.mktemp("scene"), [], []
    for at, (tenths, rule, least) in enumerate(greens):
        state, duration = (MAIN, SIDE)[at % 2], tenths / 10
        limits = {
            "free": "",
            "minDur": f'minDur="{least}" maxDur="99"',
            "fixed": f'minDur="{duration}" maxDur="{duration}"',
        }
        amber = state.replace("G", "y").replace("g", "y")
        phases += [(duration, state, limits[rule]), (yellow, amber), (1, "r" * 14)]
        floors = {"free": min_green or min(5, duration), "minDur": max(least, min_green or 0)}
        leasts += [floors.get(rule), None, None]
    scenario = read(town(folder, LIGHT, program("mill", *phases), end=300))
    given = scenario._source.given
    space = Space(given, bounds(given, (), None, (5, 300), min_green), [[]] * len(given))
    job = _retiming.Retiming(scenario, space, 1, seed, 1, lambda _: None)
    for timing in job._search(scenario._model, [], 1e5, (0, 1), nearby=2):
        [mill] = (each for each in timing if each.name == "mill")
        [logic] = ElementTree.fromstring(scenario._source.plan_file(timing)).findall(
            "*[@id='mill']"
        )
        assert 0 <= float(logic.get("offset")) < mill.cycle / 1000 <= 300
        for phase, (duration, state, *_), least in zip(logic, phases, leasts, strict=True):
            lasts = float(phase.get("duration"))
            assert phase.get("state") == state
            assert lasts == duration if least is None else lasts >= least


def test_kept_signals_are_not_in_the_plan(light, tmp_path):
    plan = optimize(light, keep=["mill", "school"], **QUICK)
    assert set(written(plan, tmp_path)) == {"market", "church"}
    assert plan.timings.greens_after["mill"] == (42, 42)


def test_only_offsets_leaves_cycles_and_splits(light):
    timings = optimize(light, only="offsets", **QUICK).timings
    assert timings.greens_after.equals(timings.greens_before)
    assert not timings.offset_after.equals(timings.offset_before)


def test_the_bounds_hold(light):
    timings = optimize(light, cycle=(55, 60), min_green=24, **QUICK).timings
    assert timings.cycle_after.between(55, 60).all()
    assert min(map(min, timings.greens_after)) >= 24


def test_a_seed_gives_one_plan_on_any_threads_and_its_file_reads_back(light, tmp_path):
    one, three = (optimize(light, seed=3, threads=threads, **QUICK) for threads in (1, 3))
    assert one.timings.equals(three.timings) and not one.confirmed
    one.write(tmp_path / "plan.xml")
    from_file = evaluate(light, tmp_path / "plan.xml")
    assert from_file.time_lost == evaluate(light, one).time_lost < evaluate(light).time_lost


def test_a_plan_survives_pickling_and_shows_in_a_notebook(light):
    plan = optimize(light, **QUICK)
    copy = pickle.loads(pickle.dumps(plan))
    assert evaluate(copy.after.scenario, copy).time_lost == evaluate(light, plan).time_lost
    assert all("<td>market</td>" in each._repr_html_() for each in (copy, copy.after))


def test_a_plan_can_be_retimed_in_its_turn(light, tmp_path):
    optimize(light, keep="mill", **QUICK).write(tmp_path / "first.add.xml")
    again = read(town(tmp_path, LIGHT, end=300, additional_files="first.add.xml"))
    names = {each.get("programID") for each in written(optimize(again, **QUICK), tmp_path).values()}
    assert names == {"greenwave-2"}


def test_a_lone_side_street_is_not_starved(tmp_path):
    traffic = f'<flow id="main" {ENDS} period="1"/>'
    traffic += '<flow id="side" from="mill_s-mill" to="mill-mill_n" period="15"/>'
    plan = optimize(
        read(town(tmp_path, traffic, end=600)), cycle=(30, 300), effort=0.01, sumo=False
    )
    assert plan.worst_approach == ("mill", "mill_s-mill")
    assert plan.after.approaches.time_lost[plan.worst_approach] < 85


def test_the_given_plan_is_kept_if_sumo_finds_the_models_worse(light, tmp_path, monkeypatch):
    tool("sumo")
    worse = tuple(each.retimed(Timing(0, [99_000, 99_000])) for each in light._source.given)
    monkeypatch.setattr(_retiming.Retiming, "_search", lambda *_: [worse])
    plan = optimize(light, effort=0.005)
    assert plan.confirmed and not plan.improved and plan.worst_approach is None
    assert written(plan, tmp_path) == {}


def test_without_sumo_the_plan_is_unconfirmed(light, monkeypatch):
    monkeypatch.setattr(run, "find", lambda: None)
    with pytest.warns(UserWarning, match=r"unconfirmed: install it with .*\[sumo\]"):
        assert "unconfirmed" in repr(optimize(light, effort=0.005))
    with pytest.raises(FileNotFoundError, match="SUMO was not found"):
        optimize(light, sumo=True)


def test_sumo_corrects_a_model_that_is_too_kind(tmp_path):
    scenario = read(configure(crossroads(tmp_path), flow("we", 1100)))
    timing, model = scenario._source.given, scenario._model
    slow = '<vType id="DEFAULT_VEHTYPE" tau="1.3"/>'
    truth = read(configure(tmp_path, slow + flow("we", 1100)))
    with trials(tool("sumo"), truth._model, truth._source, 0, 2) as tried:
        [runs] = tried.of([timing], 3)
    headways = calibrated(model, [(timing, runs)], 2).headways
    assert headways[model.roads.numbers["wc"]] == pytest.approx(1.3, abs=0.1)


def test_an_unknown_letter_is_refused_and_never_taken_for_green(tmp_path):
    with pytest.raises(ValueError, match="needs a state of the letters"):
        read(town(tmp_path, LIGHT, program("mill", (30, MAIN.replace("G", "X")))))
    net = TOWN.with_name("old_town.net.xml").read_text().replace('state="M"', 'state="X"', 99)
    (tmp_path / "roads.net.xml").write_text(net.replace('state="O"', 'state="X"'))
    with pytest.raises(ValueError, match=r"<connection .* needs a state among .* has 'X'"):
        read(configure(tmp_path, LIGHT))


def test_rings_are_flattened_to_the_most_that_any_allows():
    phases = (
        Phase("1", 4000, "Gr", (Interval(2000, "yr"),)),
        Phase("2", 4000, "rG"),
        Phase("5", 10_000, "gs"),
        Phase("3", 3000, "rr"),
    )
    controller = Controller("c", phases, (((0, 1), (2,)), ((3,),)), 500)
    flat = controller.program("p")
    assert [(each.duration, each.state) for each in flat.phases] == [
        (4, "Gs"),
        (2, "gs"),
        (4, "gG"),
        (3, "rr"),
    ]
    assert (flat.offset, controller.cycle) == (0.5, 13_000)


@pytest.mark.parametrize(
    ("options", "error", "complaint"),
    [
        ({"keep": ["mil"]}, ValueError, "no signal 'mil' to keep; there are mill"),
        ({"keep": [1]}, TypeError, "keep must be"),
        ({"keep": ["mill", "market", "church", "school"]}, ValueError, "nothing to retime"),
        ({"only": "splits"}, ValueError, "only must be one of 'offsets'"),
        ({"only": "offsets", "min_green": 9}, ValueError, "no effect"),
        ({"cycle": (90, 60)}, ValueError, "cycle must be the shortest"),
        ({"cycle": 60}, TypeError, "cycle must be"),
        ({"cycle": (30, 40), "min_green": 20}, ValueError, "needs a cycle of at least 46 s"),
        ({"effort": 0}, ValueError, "effort must be"),
        ({"sumo": "yes"}, TypeError, "sumo must be"),
    ],
)
def test_bad_options_are_refused(light, options, error, complaint):
    with pytest.raises(error, match=complaint):
        optimize(light, **options)


@pytest.mark.parametrize(("draws", "beats"), [(2, False), (8, True)])
def test_a_small_saving_needs_many_draws(draws, beats):
    before = np.linspace(60, 70, draws)
    assert _beats(0.99 * before, before) == beats
