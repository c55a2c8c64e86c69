"""Turning bays in a SUMO network: lanes that open beside another, and serve only turns."""

from collections import defaultdict

from greenwave._formats.sumo.net import Connection, Lane, Net

# A lane of fewer metres holds no queue. Such are left over where a map's junctions were joined.
_MIN_BAY = 10.0


def bays(net: Net) -> dict[tuple[str, str], float]:
    """The metres of the longest bay of each movement at a signal whose lanes are all bays."""
    into, out_of, lanes = defaultdict(list), defaultdict(list), defaultdict(list)
    for each in net.connections:
        into[each.end.id].append(each)
        out_of[each.start.id].append(each)
        if each.signal:
            lanes[each.start.edge, each.end.edge].append(each.start)

    def opens(lane: Lane, feeding: list[Connection]) -> bool:
        """Whether the road widens here: no lane feeds this one, or one that feeds another too."""
        fed = [it for each in net.edges[lane.edge].lanes for it in into[each.id]]
        straight = {it.start.id for it in fed if it.direction == "s" and not it.signal}
        forks = (it.start.id for it in fed if it.end.id != lane.id)
        own = {each.start.id for each in feeding} & straight
        return bool(straight) and (not feeding or not own.isdisjoint(forks))

    def length(lane: Lane) -> float | None:
        if any(each.direction == "s" for each in out_of[lane.id]):
            return None
        total, seen = lane.length, {lane.id}
        while not opens(lane, feeding := into[lane.id]):
            if len(feeding) != 1 or feeding[0].signal or len(out_of[feeding[0].start.id]) > 1:
                return None
            if (lane := feeding[0].start).id in seen:
                return None
            seen.add(lane.id)
            total += lane.length + sum(each.length for each in feeding[0].inside)
        return total if total >= _MIN_BAY else None

    found = {edges: list(map(length, own)) for edges, own in lanes.items()}
    return {edges: max(filter(None, it)) for edges, it in found.items() if None not in it}
