"""An experiment that has nothing to do with traffic: throws of a loaded die."""

from dataclasses import dataclass

import numpy as np

from greenwave._base.checks import SHARE, reals
from greenwave._base.parameter import Count, Parameter, Switch, checked_values
from greenwave._sweep.experiment import Cost, Experiment
from greenwave._sweep.grid import Grid
from greenwave._sweep.runner import run_sweep
from greenwave._sweep.schema import Schema, Variable

SCORES = {"sum": np.sum, "best": np.max, "worst": np.min}
PARAMETERS = {
    each.name: each
    for each in (
        Parameter("score", tuple(SCORES), "How the throws count.", "sum", axis="way of scoring"),
        Parameter("doubled", Switch(), "Whether the score is doubled.", False, axis="doubled"),
        Parameter("throws", Count(1, 99), "Throws of the die.", 3, axis="throws"),
        Parameter("seed", Count(0, 2**64 - 1), "Fixes the throws.", 0, axis="seed"),
        Parameter("target", Count(0, 999), "The score that wins.", 6),
    )
}


def play(*, weights=(0.5, 0.5), score="sum", doubled=False, throws=3, seed=0, target=6):
    """The measures of one game. The first is NaN for a single throw, which has no spread."""
    faces = 1 + np.random.default_rng(seed).choice(len(weights), throws, p=weights)
    points = SCORES[score](faces) * (2 if doubled else 1)
    return faces.std(ddof=1) if throws > 1 else np.nan, points, points >= target


@dataclass
class Games:
    columns: dict
    settings: dict

    def threads_that_fit(self, threads):
        return threads

    def run(self, threads, report):
        rows = []
        for values in zip(*self.columns.values(), strict=True):
            rows.append(play(**dict(zip(self.columns, values, strict=True)), **self.settings))
            report(len(rows))
        return np.array(rows, float)


class Dice(Experiment):
    schema = Schema(
        model="dice",
        parameters=PARAMETERS,
        variables={
            "spread": Variable("standard deviation of the throws"),
            "points": Variable("score", int),
            "won": Variable("whether the target was reached", bool),
        },
        measures=("spread", "points", "won"),
    )

    @classmethod
    def checked(cls, given):
        weights = reals("weights", given.get("weights", (0.5, 0.5)), SHARE)
        values = checked_values(PARAMETERS, given, axes=True)
        return cls(Grid.of(cls.schema, values | {"weights": weights}))

    def batch(self, numbers):
        return Games(self.grid.at(numbers), dict(self.grid.settings))

    def cost(self, runs):
        return Cost(seconds=0.1)


def sweep(*, store=None, executor=None, **given):
    return run_sweep(Dice.checked(given), threads=1, store=store, executor=executor)
