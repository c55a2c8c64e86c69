"""At one or two signals, SUMO picks the finalists from many plans near the model's best."""

import random
from types import SimpleNamespace

import pytest

import greenwave as gw
from greenwave.network._search import budget
from greenwave.network._search.bounds import CYCLE, bounds
from greenwave.network._search.space import Space
from greenwave.network._sumo.race import RUNS_A_PLAN, raced
from greenwave.network._sumo.trials import Trial, Trials
from scenes import FEW, configure, crossroads, flow, tool, town


def entrants_of(scenario, keep=("church", "market"), cost=5e4, effort=1):
    given = scenario._source.given
    space = Space(given, bounds(given, keep, None, CYCLE, None), [[]] * len(given))
    return budget.budget_with_sumo(scenario._model, space, cost, effort).entrants


def test_the_best_plan_wins_though_each_run_is_noisy():
    ran = set()

    def run(plan, draw):
        return Trial(random.Random(f"{plan} {draw}").gauss(plan, 1.5), [], {})

    def of(plans, draws, first):
        numbers = range(first, first + draws)
        ran.update((plan, draw) for plan in plans for draw in numbers)
        return [[run(plan, draw) for draw in numbers] for plan in plans]

    shares = []
    left = raced([*range(31, -1, -1), 7], SimpleNamespace(of=of), 16, shares.append)
    assert left[0] == 0 and len(left) == 4
    assert len(ran) == 32 * RUNS_A_PLAN and min(draw for _, draw in ran) == 16
    assert shares == [1 / 3, 2 / 3, 1]


@pytest.mark.parametrize(
    ("keep", "cost", "effort", "entrants"),
    [
        (["church", "market"], 5e4, 1, 32),
        (["church"], 5e4, 1, 0),
        (["church", "market"], 5e4, 0.05, 0),
        (["church", "market"], 5e5, 1, 0),
    ],
)
def test_only_a_small_network_with_work_to_spare_has_a_race(tmp_path, keep, cost, effort, entrants):
    assert entrants_of(gw.network.read(town(tmp_path, end=300)), keep, cost, effort) == entrants


def test_there_is_no_race_with_walkers_or_on_a_large_map(tmp_path, monkeypatch):
    walker = '<person id="p" depart="0"><walk from="mill_s-mill" to="mill-mill_n"/></person>'
    with pytest.warns(UserWarning, match="walkers"):
        assert entrants_of(gw.network.read(town(tmp_path, FEW + walker, end=300))) == 0
    scenario = gw.network.read(town(tmp_path, FEW, end=300))
    assert entrants_of(scenario) == 32
    monkeypatch.setattr(scenario._model.roads, "edges", scenario._model.roads.edges * 1_000)
    assert entrants_of(scenario) == 0


def test_sumo_moves_the_plan_away_from_the_models_best(tmp_path, monkeypatch):
    """A stand-in for SUMO wants a long cycle, for which the model sees no reason."""
    tool("sumo")
    traffic = flow("we", 500) + flow("ns", 500)
    scenario = gw.network.read(configure(crossroads(tmp_path), traffic, end=600))
    draws_run = []

    def of(_, plans, draws, first=0):
        draws_run.append(range(first, first + draws))
        cycles = (next(each.cycle for each in plan if each.name == "c") / 1000 for plan in plans)
        return [[Trial(99 if cycle > 80 else 80 - cycle, [], {})] * draws for cycle in cycles]

    monkeypatch.setattr(Trials, "of", of)
    monkeypatch.setattr("greenwave.network._retiming.with_their_routes", lambda model, _: model)
    monkeypatch.setattr("greenwave.network._retiming.calibrated", lambda model, *_: model)
    cycles = []
    for signals in (0, 2):
        monkeypatch.setattr(budget, "_MAX_SIGNALS_IN_A_RACE", signals)
        cycles.append(gw.network.optimize(scenario, effort=0.2).timings.cycle_after["c"])
    assert cycles[1] >= cycles[0] + 2
    reported, race = draws_run[-1], draws_run[-2]
    assert reported.start == 0 and race.start >= reported.stop
