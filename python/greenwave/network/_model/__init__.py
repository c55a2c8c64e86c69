"""A scenario as the core runs it."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from greenwave import _core
from greenwave._base.clock import ms
from greenwave._base.machine import tier
from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.vehicle_types import VehicleType
from greenwave.network._controllers import SignalPlan
from greenwave.network._model import controllers, traffic
from greenwave.network._model.roads import Roads
from greenwave.network._model.routes import Route, find_routes

# Each draw moves a departure by up to this many seconds, either way. That is about one cycle, so
# that no plan can be fitted to the very second at which a vehicle sets out.
SPREAD = 90.0
# A run goes on for this many seconds past the end, so that a queue left behind counts.
RUN_ON = 1_800
# SUMO's default `time-to-teleport`, in seconds.
_TIME_TO_TELEPORT = 300
# Our own choice: the rounds in which trips find new routes, where SUMO gives them none.
_REROUTINGS = 5
_ROUTING_STREAM = 1


class _Clock(NamedTuple):
    begin: int
    steps: int
    time_to_teleport: int


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """In each draw, a vehicle takes one of its `routes`. `headways` scales time gaps, by edge.

    A draw moves each departure by up to `spread`. If the traffic is only known by its counts in
    each `count_period`, a draw puts each departure anywhere in its own period instead.
    """

    scenario: SumoScenario
    roads: Roads
    routes: Sequence[Sequence[Route]]
    spread: float = SPREAD
    headways: dict[int, float] = field(default_factory=dict)
    count_period: float = 0

    @cached_property
    def _demand(self) -> traffic.Demand:
        return traffic.demand(self.scenario, self.roads, self.routes, self.departure)

    @cached_property
    def _cores(self) -> dict[object, _core.Network]:
        return {}

    @cached_property
    def users(self) -> dict[str, float]:
        """How many vehicles use each edge that any do, in a mean draw."""
        users: dict[str, float] = defaultdict(float)
        for options, count in Counter(map(tuple, self.routes)).items():
            for edge in (edge for route in options for edge in route):
                users[edge] += count / len(options)
        return dict(users)

    @cached_property
    def turning(self) -> dict[tuple[str, str], dict[VehicleType, float]]:
        """How many vehicles of each type pass from one edge to another, in a mean draw."""
        turning: dict[tuple[str, str], dict[VehicleType, float]] = defaultdict(dict)
        by_type = defaultdict(list)
        for vehicle, options in zip(self.scenario.vehicles, self.routes, strict=True):
            by_type[vehicle.vehicle_type].append(tuple(options))
        for vehicle_type, choices in by_type.items():
            counts: dict[tuple[str, str], float] = defaultdict(float)
            for options, count in Counter(choices).items():
                for edges in (edges for route in options for edges in pairwise(route)):
                    counts[edges] += count / len(options)
            for edges, vehicles in counts.items():
                turning[edges][vehicle_type] = vehicles
        return dict(turning)

    def __getstate__(self) -> dict[str, Any]:
        """The core's objects cannot be pickled, and are made again when needed."""
        return {name: value for name, value in vars(self).items() if name != "_cores"}

    def departure(self, vehicle: Vehicle) -> tuple[float, float]:
        """The middle of the time in which a draw has a vehicle leave, and half its length.

        The first counts from the scenario's beginning.
        """
        due, period = vehicle.due - self.scenario.begin, self.count_period
        if period:
            return (due // period + 0.5) * period, period / 2
        return due, vehicle.window or min(self.spread, self.scenario.end - self.scenario.begin)

    def with_spread(self, spread: float) -> "Model":
        """Any other spread than its own also takes the place of `count_period`."""
        if spread == self.spread:
            return self
        return replace(self, spread=spread, count_period=0)

    def with_headways(self, headways: dict[int, float]) -> "Model":
        other = replace(self, headways=headways)
        vars(other)["_demand"] = self._demand
        return other

    def core(self, signals: Sequence[object]) -> _core.Network:
        """The core's model, with controllers as `controllers.for_core` gives them."""
        scenario = self.scenario
        steps = math.ceil(scenario.end - scenario.begin) + RUN_ON
        teleport = scenario.config.number("time-to-teleport", _TIME_TO_TELEPORT)
        clock = _Clock(ms(scenario.begin), steps, int(teleport) if 0 < teleport < steps else steps)
        roads = self.roads.core(self.headways)
        return _core.Network(roads, signals, self._demand, clock, tier())

    def runner(self, plan: SignalPlan) -> _core.Network:
        """The core's model for any plan with the same phases as this one."""
        key = tier(), *map(controllers.untimed, plan)
        if key not in self._cores:
            self._cores[key] = self.core(
                [controllers.for_core(each, self.roads.lane_number) for each in plan]
            )
        return self._cores[key]

    def run(
        self,
        plan: SignalPlan,
        key: Sequence[int],
        draws: int,
        threads: int,
        groups: Sequence[int] = (),
        lane_groups: Sequence[object] | None = None,
    ) -> dict[str, Any]:
        """The core's counts, each as an array with a row for each draw.

        Under "usage" is a list instead, with each draw's counts of each controller's phases.
        Under "survey" are the sums over all draws for any `lane_groups`.
        """
        keys, timings = [[*key, draw] for draw in range(draws)], [each.timing for each in plan]
        runs, survey = self.runner(plan).survey(timings, keys, groups, lane_groups, threads)
        others = {"usage": [run.pop("usage") for run in runs], "survey": survey}
        return {name: np.array([run[name] for run in runs]) for name in runs[0]} | others

    def trace(
        self, plan: SignalPlan, key: Sequence[int], signals: Sequence[int]
    ) -> tuple[float, list[NDArray[np.uint8]]]:
        """The first time of one draw, and what some signals show in it, by second and link."""
        first, shown = self.runner(plan).trace_signals([each.timing for each in plan], key, signals)
        states = (np.frombuffer(each, np.uint8) for each in shown)
        widths = (plan[signal].links for signal in signals)
        return self.scenario.begin + first, [
            it.reshape(-1, n) for it, n in zip(states, widths, strict=True)
        ]

    def places(
        self,
        plan: SignalPlan,
        key: Sequence[int],
        edges: Sequence[str],
        during: tuple[float, float],
    ) -> list[tuple[float, int, str, float]]:
        """The vehicles on some edges in each second of one draw, from one time to another.

        Each is a time, a vehicle's number, its edge, and the metres past that edge's end.
        """
        begin, numbers = self.scenario.begin, [self.roads.numbers[edge] for edge in edges]
        steps = max(math.floor(during[0] - begin) - 1, 0), max(math.ceil(during[1] - begin), 0)
        found = self.runner(plan).trace_vehicles(
            [each.timing for each in plan], key, numbers, steps
        )
        return [
            (begin + at, trip, self.roads.edges[edge].id, past) for at, trip, edge, past in found
        ]

    def rerouted(self, plan: SignalPlan, threads: int) -> "Model":
        """The model in which trips avoid the delays that they meet under a plan.

        Each round adds the routes that are quickest under the delays of the round before.
        """
        model, vehicles = self, self.scenario.vehicles
        for turn in range(_REROUTINGS if any(not each.edges for each in vehicles) else 0):
            lost = model.run(plan, [_ROUTING_STREAM, turn], 2, threads)["edge_lost"].mean(axis=0)
            delays = [
                max(lost[at], 0) / model.users.get(edge, 1)
                for edge, at in self.roads.numbers.items()
            ]
            found = list(zip(model.routes, find_routes(self.roads, vehicles, delays), strict=True))
            if all(set(options) == {route} for options, route in found):
                break
            model = replace(model, routes=[(*options, route) for options, route in found])
        return model
