"""Correcting the model by what SUMO has shown.

The model is given one knob for each approach to a signal or to a line where drivers give way: a
factor on their time gaps along the edges that lead there, and so on how many get through. The knobs
are turned until the time lost on those edges is as in SUMO. This is a least-squares fit that is
drawn towards leaving them alone, so that SUMO's own scatter is not learnt.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from greenwave.network._controllers import SignalPlan
from greenwave.network._model import Model
from greenwave.network._sumo.trials import Trial, with_their_routes

Reals = NDArray[np.float64]

# How far the logarithm of the factors is expected to be out: for all, and for one beyond that.
_DOUBT_OF_ALL, _DOUBT_OF_ONE = 0.1, 0.08
# The model is not expected to come nearer to SUMO than this share, however it is set.
_FLOOR = 0.1
_PROBE, _FARTHEST = 0.1, 0.4
_TURNS, _DRAWS, _STREAM = 2, 4, 3


def calibrated(
    model: Model, seen: Sequence[tuple[SignalPlan, Sequence[Trial]]], threads: int
) -> Model:
    """The model, fitted to SUMO's runs of some timings, with the ways taken under the last."""
    routed = [(with_their_routes(model, runs), plan) for plan, runs in seen]
    model = routed[-1][0]
    groups = _leading_to_lines(model)
    if not groups:
        return model

    def turned(model: Model, knobs: Reals) -> Model:
        factors = zip(groups, np.exp(knobs).round(2).tolist(), strict=True)
        return model.with_headways({edge: factor for edges, factor in factors for edge in edges})

    def losses(knobs: Reals) -> Reals:
        """By timing, draw and group."""
        runs = [
            turned(each, knobs).run(plan, [_STREAM], _DRAWS, threads)["edge_lost"]
            for each, plan in routed
        ]
        return np.stack([np.array(runs)[..., edges].sum(axis=-1) for edges in groups], axis=-1)

    names = [[model.roads.edges[edge].id for edge in edges] for edges in groups]
    theirs = [
        np.array(
            [[sum(run.edge_lost.get(name, 0) for name in each) for each in names] for run in runs]
        )
        for _, runs in seen
    ]
    wanted = np.array([each.mean(axis=0) for each in theirs])
    scatter = np.array([each.var(axis=0) / max(len(each) - 1, 1) for each in theirs])
    knobs = np.zeros(len(groups))
    for _ in range(_TURNS):
        ours = losses(knobs)
        slopes = np.maximum(losses(knobs + _PROBE) - ours, 0).mean(axis=1) / _PROBE
        errors = scatter + ours.var(axis=1) / (_DRAWS - 1) + (_FLOOR * wanted) ** 2 + 1
        missing = wanted - ours.mean(axis=1) + slopes * knobs
        knobs = _fitted((slopes * missing / errors).sum(axis=0), (slopes**2 / errors).sum(axis=0))
    return turned(model, knobs)


def _fitted(pulls: Reals, weights: Reals) -> Reals:
    """The likeliest knobs, where each alone would be ``pull / weight``."""
    damping = 1 + weights * _DOUBT_OF_ONE**2
    common = (pulls / damping).sum() / ((weights / damping).sum() + _DOUBT_OF_ALL**-2)
    own = (pulls - weights * common) * _DOUBT_OF_ONE**2 / damping
    knobs: Reals = np.clip(common + own, -_FARTHEST, _FARTHEST)
    return knobs


def _leading_to_lines(model: Model) -> list[list[int]]:
    """For each approach, the edges of which most vehicles are next held there."""
    lines = [each for each in model.roads.connections if each.signal or each.yields]
    holding = {(each.start.edge, each.end.edge) for each in lines}
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    for route, count in Counter(options[0] for options in model.routes).items():
        approach = ""
        for edge, following in reversed(list(pairwise([*route, ""]))):
            approach = edge if (edge, following) in holding else approach
            votes[edge][approach] += count
    groups = defaultdict(list)
    for edge, counted in votes.items():
        if approach := counted.most_common(1)[0][0]:
            groups[approach].append(model.roads.numbers[edge])
    return list(groups.values())
