"""How many vehicles each lane group could pass in the greens that it was shown.

    while a lane has a queue, it passes what it can: count those vehicles
    add those that could have passed in the seconds in which it had none:
        on a protected green, one in each saturation headway
        where drivers give way, those that fit the gaps which the simulated foes left
    in a shared lane, take the movements in the mix in which they came

So the nearer a lane is to its capacity, the less that rests on a formula. A lane that always has a
queue has the capacity that the simulation shows, whatever holds it up.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from greenwave._formats.sumo.net import Connection
from greenwave._formats.sumo.vehicle_types import VehicleType
from greenwave.network._measures.lane_groups import LaneGroup
from greenwave.network._model import Model

# The core's counts of one link.
_Use = Mapping[str, Any]


class _Gaps(NamedTuple):
    """The shortest gap that a driver takes, and the time between two who take one gap."""

    critical: float
    follow_up: float


# All these were measured in the model, on endless queues of cars. For a permitted left the Highway
# Capacity Manual has 4.5 and 2.5 s, and for a right turn after a stop 6.2 and 3.3 s.
_PERMITTED, _AFTER_STOP = _Gaps(6.0, 2.5), _Gaps(6.2, 5.0)
# A queue loses these seconds as it starts, and gains these from the yellow.
_START_UP, _EXTENSION = 3.3, 1.5
# The loss is met from the first of these places in the queue to the second.
_STARTING = (2, 8)
# However fast the road is, a queue crosses the line at about this many metres a second.
_LEAVING_SPEED = 11.5


def hourly_capacities(
    model: Model, groups: Sequence[LaneGroup], uses: Sequence[_Use], hours: float
) -> list[float]:
    """`uses` holds each link's counts over so many `hours`."""
    capacities = []
    for group in groups:
        lanes = defaultdict(list)
        for at in group.main_links:
            lanes[model.roads.connections[at].start.id].append(at)
        capacities.append(sum(_lane(model, links, uses) for links in lanes.values()) / hours)
    return capacities


def _lane(model: Model, links: list[int], uses: Sequence[_Use]) -> float:
    """The vehicles that a lane could have passed. If it passed none, its links count alike."""
    used = [at for at in links if uses[at]["passed"]] or links
    shares = np.array([uses[at]["passed"] or 1 for at in used], float)
    spare = np.array([_spare(model, model.roads.connections[at], uses[at]) for at in used])
    mixed = shares.sum() / (shares / spare).sum() if spare.all() else 0
    return float(sum(uses[at]["passed_busy"] for at in links) + mixed)


def _spare(model: Model, link: Connection, use: _Use) -> float:
    """The vehicles of one link that could have passed while its lane had no queue."""
    turning = model.turning[link.start.edge, link.end.edge]
    types = {each: count for each, count in turning.items() if link.allows(each.vehicle_class)}
    scale = model.headways.get(model.roads.numbers[link.start.edge], 1.0)
    headways = [_saturation_headway(each, link, scale) for each in types]
    headway = float(np.average(headways, weights=list(types.values())))
    protected = use["protected"] - _start_up(use) + _EXTENSION * use["ends"]
    # One who waits within the junction leaves as the green ends.
    sneakers = use["permitted_ends"] if len(link.inside) > 1 else 0
    spare = (
        max(protected, 0) / headway
        + _in_gaps(use["permitted"], _PERMITTED, headway)
        + _in_gaps(use["after_stop"], _AFTER_STOP, headway)
        + sneakers
    )
    return float(max(spare, use["passed"] - use["passed_busy"]))


def _start_up(use: _Use) -> float:
    """The seconds that full queues would have lost in starting, and the real ones have not."""
    with_queue = max(use["ends"] - use["starts"], 0)
    still_to_lose = np.interp(use["passed_busy"] / max(with_queue, 1), _STARTING, (1, 0))
    return float(_START_UP * (use["starts"] + with_queue * still_to_lose))


def _saturation_headway(driver: VehicleType, link: Connection, scale: float) -> float:
    """The seconds between two vehicles of a queue that leaves by a link, in Krauss's model.

    Each keeps its time gap and its own space behind the one ahead, and falls back as it dawdles.
    The slower drivers set the pace.
    """
    limit = min(lane.speed for lane in (link.start, *link.inside, link.end))
    factor = max(driver.factor[0] - driver.factor[1], driver.factor[2], driver.factor[0] / 2)
    dawdling = driver.sigma * driver.accel / 2 if "Krauss" in driver.car_follow_model else 0
    speed = min(limit * factor, driver.top_speed, driver.own_speed, _LEAVING_SPEED)
    speed, tau = max(speed - dawdling, speed / 2), max(driver.tau * scale, 1)
    space = driver.length + driver.gap
    return tau + space / speed + dawdling * (tau / speed + 1 / driver.decel)


def _in_gaps(lags: Sequence[int], gaps: _Gaps, headway: float) -> float:
    """Siegloch's rule: a gap passes one vehicle in each follow-up time beyond a least length.

    `lags` holds seconds, by the whole seconds from each to the next foe.
    """
    least = gaps.critical - gaps.follow_up / 2
    usable = np.clip(np.arange(len(lags)) + 1 - least, 0, 1)
    return float(usable @ lags) / max(gaps.follow_up, headway)
