"""Capacities, queues and times between signals, from the core's survey of some runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from greenwave.network._measures.capacity import hourly_capacities
from greenwave.network._measures.lane_groups import Edges, LaneGroup
from greenwave.network._model import Model


@dataclass(frozen=True)
class GroupFigures:
    """A lane group's figures, in vehicles an hour and in metres.

    `passed` is the flow over its stop line, and `capacity` what could pass in the same greens.
    """

    group: LaneGroup
    passed: float
    capacity: float
    queue_95: float


@dataclass(frozen=True)
class Block:
    """The mean time and stops from one signal to the next, of so many `vehicles` in all runs."""

    vehicles: int
    seconds: float
    stops: float


@dataclass(frozen=True)
class Survey:
    """`blocks` is by the two movements that its vehicles make, one after the other.

    `waiting` is the seconds that the vehicles of all runs waited to enter.
    """

    groups: tuple[GroupFigures, ...]
    blocks: dict[tuple[Edges, Edges], Block]
    waiting: int


def surveyed(model: Model, groups: Sequence[LaneGroup], counts: dict[str, Any]) -> Survey:
    """The figures that follow from the core's counts."""
    hours, links = max(counts["seconds"], 1) / 3600, counts["links"]
    capacities = hourly_capacities(model, groups, links, hours)
    figures = tuple(
        GroupFigures(
            group,
            sum(links[at]["passed"] for at in group.main_links) / hours,
            capacity,
            float(np.percentile(queues, 95)),
        )
        for group, capacity, queues in zip(groups, capacities, counts["queues"], strict=True)
    )
    edges = [(each.start.edge, each.end.edge) for each in model.roads.connections]
    blocks = {
        (edges[first], edges[second]): Block(vehicles, seconds / vehicles, stops / vehicles)
        for first, second, vehicles, seconds, stops in counts["blocks"]
    }
    return Survey(figures, blocks, counts["waiting"])
