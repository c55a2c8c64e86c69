"""The paths of one draw's vehicles along a street. It is the draw whose greens a diagram shows."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from greenwave._formats.sumo.net import Connection
from greenwave._time_space import Points, margin
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Street
from greenwave.network._reports.street import Window


def sample_start(result: Evaluation, cycle: float, seconds: float) -> float:
    """When a picture of so many `seconds` begins: at a whole cycle, with the streets filled.

    It lies about three eighths of the way through the traffic, where a UTDF file has its peak.
    """
    begin, end = result.scenario.begin, result.scenario.end
    wanted = begin + max(3 / 8 * (end - begin) - seconds / 2, 0)
    start = wanted // cycle * cycle
    return start if start >= begin else start + cycle if start + cycle + seconds <= end else begin


def trajectories(street: Street, result: Evaluation, during: Window) -> list[list[Points]]:
    """For each direction, its vehicles' paths: seconds from the window's start, and metres.

    A vehicle is shown for as long as it is on the street, wherever it turns in or off.
    """
    links = {(it.start.edge, it.end.edge): it for it in result._model.roads.connections}
    beyond = margin(list(street.positions.values()))
    ends = [_edge_ends(result, links, edges, beyond) for edges in street.edges]
    places = result._driven([edge for each in ends for edge in each], during)
    found = []
    for lines, own, sign in zip(street.directions, ends, (1, -1), strict=True):
        # The roads' lengths need not add up to the street's, so its stop lines fix the scale.
        known = [own[line.edges[0]] for line in lines]
        shifts = [sign * street.positions[it.node] - own[it.edges[0]] for it in lines]
        samples = defaultdict(list)
        for time, trip, edge, past in places:
            if edge in own:
                samples[trip].append((time - during[0], own[edge] + past))
        paths = []
        for path in map(np.array, samples.values()):
            path[:, 1] = sign * (path[:, 1] + np.interp(path[:, 1], known, shifts))
            parts = np.split(path, np.flatnonzero(np.diff(path[:, 0]) > 1.5) + 1)
            paths += [part for part in parts if len(part) > 1]
        found.append(paths)
    return found


def _edge_ends(
    result: Evaluation, links: dict[tuple[str, str], Connection], edges: list[str], beyond: float
) -> dict[str, float]:
    """How far along a direction each edge ends. It goes straight on `beyond` both of its ends."""
    if not edges:
        return {}
    net, road = result._model.scenario.net, list(edges)
    straight = [pair for pair, link in links.items() if link.direction == "s"]
    for at, onward in ((0, {b: a for a, b in straight}), (-1, dict(straight))):
        length = net.edges[road[at]].lanes[0].length
        while length < beyond and (edge := onward.get(road[at])) and edge not in road:
            road.insert(len(road) if at else 0, edge)
            length += net.edges[edge].lanes[0].length
    ends = {road[0]: 0.0}
    for before, edge in pairwise(road):
        inside = links[before, edge].inside if (before, edge) in links else ()
        ends[edge] = ends[before] + sum(it.length for it in (*inside, net.edges[edge].lanes[0]))
    return ends
