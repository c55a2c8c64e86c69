"""Calibrating the model against SUMO's runs.

The model has one parameter for each approach to a signal or to a give-way line: a factor on the
headways that drivers keep on the edges that lead there, and so on the approach's capacity. The
factors are fitted until the time lost on those edges is as in SUMO. The fit is by least squares,
with a prior that draws each factor towards 1, so that it does not follow SUMO's random scatter.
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

# All of these are our own choice. None comes from SUMO or from a paper.
# The prior's standard deviations for the logarithm of a factor: of a part that all approaches
# share, and of each approach's own part.
_COMMON_SD, _OWN_SD = 0.1, 0.08
# The share of SUMO's figure by which the model may differ from it, whatever the factors.
_MODEL_ERROR = 0.1
# In the logarithm of a factor: the step of the finite difference, and the bound either way.
_STEP, _MAX_LOG_FACTOR = 0.1, 0.4
# Gauss-Newton iterations, and the model's draws for each figure in them.
_ITERATIONS, _DRAWS = 2, 4
_STREAM = 3


def calibrated(
    model: Model, seen: Sequence[tuple[SignalPlan, Sequence[Trial]]], threads: int
) -> Model:
    """The model, fitted to SUMO's runs of some plans, with the routes taken under the last."""
    routed = [(with_their_routes(model, runs), plan) for plan, runs in seen]
    model = routed[-1][0]
    groups = _edges_by_approach(model)
    if not groups:
        return model

    def scaled(model: Model, log_factors: Reals) -> Model:
        factors = zip(groups, np.exp(log_factors).round(2).tolist(), strict=True)
        return model.with_headways({edge: factor for edges, factor in factors for edge in edges})

    def losses(log_factors: Reals) -> Reals:
        """The model's time lost, by plan, draw and approach."""
        runs = [
            scaled(each, log_factors).run(plan, [_STREAM], _DRAWS, threads)["edge_lost"]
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
    targets = np.array([each.mean(axis=0) for each in theirs])
    scatter = np.array([each.var(axis=0) / max(len(each) - 1, 1) for each in theirs])
    log_factors = np.zeros(len(groups))
    for _ in range(_ITERATIONS):
        ours = losses(log_factors)
        slopes = np.maximum(losses(log_factors + _STEP) - ours, 0).mean(axis=1) / _STEP
        variances = scatter + ours.var(axis=1) / (_DRAWS - 1) + (_MODEL_ERROR * targets) ** 2 + 1
        residuals = targets - ours.mean(axis=1) + slopes * log_factors
        log_factors = _fitted(
            (slopes * residuals / variances).sum(axis=0), (slopes**2 / variances).sum(axis=0)
        )
    return scaled(model, log_factors)


def _fitted(pulls: Reals, weights: Reals) -> Reals:
    """The posterior mode. Without the prior, each would be ``pull / weight``."""
    damping = 1 + weights * _OWN_SD**2
    common = (pulls / damping).sum() / ((weights / damping).sum() + _COMMON_SD**-2)
    own = (pulls - weights * common) * _OWN_SD**2 / damping
    log_factors: Reals = np.clip(common + own, -_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)
    return log_factors


def _edges_by_approach(model: Model) -> list[list[int]]:
    """For each approach, the edges on which most vehicles have it as their next stop line."""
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
