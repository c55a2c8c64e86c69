"""How the time of a retiming is shared between the model and SUMO.

Work is counted in seconds driven by vehicles, so that the machine does not change the result.
All the figures are our own choice. None comes from SUMO or from a paper.
"""

from typing import NamedTuple

from greenwave._formats.sumo.working_copy.traffic import has_walkers
from greenwave.network._model import Model
from greenwave.network._search.space import Space
from greenwave.network._sumo.driven import needs_driving
from greenwave.network._sumo.race import RUNS_A_PLAN

# The model's budget at an effort of 1, which keeps a search to a few minutes on two cores. A small
# network stops sooner, after so many runs for each signal.
_MODEL_WORK, _RUNS_A_SIGNAL = 3e9, 2_500
# An estimate of the work of setting up one run of the model, for each vehicle.
_SETUP_WORK = 12
# SUMO's budget at an effort of 1, and an estimate of the work of starting it once.
_SUMO_WORK, _SUMO_START_WORK = 12e6, 60e3
# An estimate of how many times longer SUMO takes than the model for the same work.
_SUMO_SLOWDOWN = 60
# SUMO's budget is shared among this many plans. Each gets at least two draws, which a standard
# error needs, and at most sixteen.
_SUMO_PLANS, _SUMO_DRAWS = 5, (2, 16)
# The fewest plans that are worth a race in SUMO, and the most that one takes.
_ENTRANTS = (8, 32)
# An estimate of SUMO's work in loading an edge. It matters only over the many runs of a race.
_SUMO_EDGE_WORK = 130
# With more signals than this, a random change to all of them is hardly ever a gain.
_MAX_SIGNALS_IN_A_RACE = 2


class Budget(NamedTuple):
    """The model's `work`, SUMO's `draws` for each plan, and how many new `finalists` it runs.

    It first races up to so many `entrants` for those places, if any.
    """

    work: float
    draws: int
    finalists: int
    entrants: int


def budget_alone(model: Model, space: Space, cost: float, effort: float) -> float:
    """The model's work, if one of its runs takes `cost`."""
    cost += _SETUP_WORK * len(model.scenario.vehicles)
    return effort * min(_MODEL_WORK, _RUNS_A_SIGNAL * (_retimed(space) + 1) * cost)


def budget_with_sumo(model: Model, space: Space, cost: float, effort: float) -> Budget:
    """SUMO's draws may take up to half of the model's budget. What that leaves goes to a race."""
    # SUMO's work grows with the number of its steps in a second.
    in_sumo = cost / min(model.scenario.step, 1)
    runs = effort * _SUMO_WORK / (in_sumo + _SUMO_START_WORK)
    draws = int(min(max(runs / _SUMO_PLANS, _SUMO_DRAWS[0]), _SUMO_DRAWS[1]))
    taken = max(3 * draws - runs, 0) * in_sumo * _SUMO_SLOWDOWN
    allowed = max(effort * _MODEL_WORK - taken, effort * _MODEL_WORK / 2)
    work = min(allowed, budget_alone(model, space, cost, effort))
    a_run = in_sumo + _SUMO_START_WORK + _SUMO_EDGE_WORK * len(model.roads.edges)
    entrants = min(int((allowed - work) / _SUMO_SLOWDOWN / a_run / RUNS_A_PLAN), _ENTRANTS[1])
    if entrants < _ENTRANTS[0] or not _suits_a_race(model, space):
        entrants = 0
    return Budget(work, draws, max(int(runs / draws) - 2, 1), entrants)


def _suits_a_race(model: Model, space: Space) -> bool:
    """Walkers, and signals that we drive, make a run far longer than its vehicles suggest."""
    is_slow = has_walkers(model.scenario) or any(map(needs_driving, space.start))
    return _retimed(space) <= _MAX_SIGNALS_IN_A_RACE and not is_slow


def _retimed(space: Space) -> int:
    return sum(freedom != "kept" for freedom in space.bounds.freedoms)
