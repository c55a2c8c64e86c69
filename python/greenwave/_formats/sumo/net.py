"""A ``.net.xml``: lanes, the connections between them, and right of way."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from greenwave._base.checks import POSITIVE
from greenwave._formats.sumo.letters import LINK_LETTERS
from greenwave._formats.sumo.nodes import NOT_NEGATIVE, Node
from greenwave._formats.sumo.signal_links import SignalLinks, read_signal_links

Shape = tuple[tuple[float, float], ...]

# SUMO's default for a connection: from this many metres before the line, a driver sees the foes.
_VISIBILITY = 4.5
# A lane's speed or length may be 0 in a file. The model divides by both, so we raise them to this.
_MIN_POSITIVE = 0.1


@dataclass(frozen=True)
class Lane:
    id: str
    edge: str
    index: int
    length: float
    speed: float
    classes: frozenset[str]
    shape: Shape

    def allows(self, vehicle_class: str) -> bool:
        return vehicle_class == "ignoring" or not self.classes.isdisjoint({vehicle_class, "all"})


@dataclass(frozen=True)
class Edge:
    id: str
    name: str
    start: str
    end: str
    lanes: tuple[Lane, ...]
    roundabout: bool


@dataclass(frozen=True)
class Connection:
    """A link from one lane to another, across a junction.

    `inside` holds its internal lanes: two if a vehicle may wait within the junction for a gap.
    `index` is that of its ``<request>``, whose response is `yields` and whose foes are `foes`.
    `signal` is the id of its signal, and its linkIndex there.
    """

    start: Lane
    end: Lane
    junction: str
    index: int
    inside: tuple[Lane, ...]
    direction: str
    state: str
    signal: tuple[str, int] | None
    yields: frozenset[int]
    foes: frozenset[int]
    keep_clear: bool
    visibility: float

    def allows(self, vehicle_class: str) -> bool:
        return all(lane.allows(vehicle_class) for lane in (self.start, *self.inside, self.end))


@dataclass(frozen=True)
class Net:
    """`signal_links` gives the conflicts between each signal's links, and their crossings."""

    edges: dict[str, Edge]
    connections: tuple[Connection, ...]
    junctions: dict[str, tuple[float, float]] = field(repr=False)
    signal_links: dict[str, SignalLinks] = field(repr=False)

    @cached_property
    def lanes(self) -> dict[str, Lane]:
        return {lane.id: lane for edge in self.edges.values() for lane in edge.lanes}


def read_net(root: Node) -> Net:
    if root.tag != "net":
        raise root.fault("is not a SUMO network, whose root is <net>")
    net = _parsed(root)
    lanes = {lane: _lane(lane) for edge in net.getEdges() for lane in edge.getLanes()}
    rounds = root.children("roundabout")
    circling = {edge for node in rounds for edge in node.text("edges", "").split()}
    edges = {
        edge.getID(): Edge(
            edge.getID(),
            edge.getName(),
            edge.getFromNode().getID(),
            edge.getToNode().getID(),
            tuple(lanes[lane] for lane in edge.getLanes()),
            edge.getID() in circling,
        )
        for edge in net.getEdges()
        if not edge.getFunction() and edge.getLanes()
    }
    details = _Details(root, net, lanes)
    connections = []
    for lane in lanes:
        for each in lane.getOutgoing():
            if each.getFrom().getID() in edges and each.getTo().getID() in edges:
                connections.append(details.connection(each))
    places = {
        node.text("id"): (node.number("x"), node.number("y"))
        for node in root.children("junction")
        if node.text("type") != "internal"
    }
    return Net(edges, tuple(connections), places, read_signal_links(root))


def _parsed(root: Node) -> Any:
    """sumolib's reading. It is fed one element at a time, so that a failure has a place.

    What it would take on trust is asked for first, which raises if that is missing or wrong.
    """
    from sumolib.net import NetReader

    reader = NetReader(withPedestrianConnections=True, withInternal=True, withFoes=False)
    for tag in ("edge", "junction", "connection"):
        for node in root.children(tag):
            for lane in node.children("lane"):
                lane.number("length", allowed=NOT_NEGATIVE)
                lane.number("speed", allowed=NOT_NEGATIVE)
            if tag == "edge" and node.text("function", "") in ("", "normal"):
                node.text("from")
                node.text("to")
                node.element.attrib.pop("function", None)
            try:
                reader.startElement(tag, node.element.attrib)
                for lane in node.children("lane"):
                    reader.startElement("lane", lane.element.attrib)
                    reader.endElement("lane")
                reader.endElement(tag)
            except KeyError as error:
                raise node.fault(f"needs {error}, which is not there") from None
            except (ValueError, IndexError, AttributeError, TypeError) as error:
                raise node.fault(f"cannot be read: {error}") from None
    return reader.getNet()


def _lane(lane: Any) -> Lane:
    return Lane(
        lane.getID(),
        lane.getEdge().getID(),
        lane.getIndex(),
        max(lane.getLength(), _MIN_POSITIVE),
        max(lane.getSpeed(), _MIN_POSITIVE),
        frozenset(lane.getPermissions()),
        tuple(lane.getShape()),
    )


class _Details:
    """What sumolib does not keep of connections and junctions."""

    def __init__(self, root: Node, net: Any, lanes: dict[Any, Lane]) -> None:
        self.lanes = lanes
        self.named = {record.id: lane for lane, record in lanes.items()}
        self.junctions = {node.text("id"): node for node in root.children("junction")}
        self.requests = {
            name: {int(each.number("index")): each for each in node.children("request")}
            for name, node in self.junctions.items()
        }
        self.nodes = {
            (
                f"{node.text('from')}_{node.text('fromLane')}",
                node.text("to"),
                node.text("toLane"),
            ): node
            for node in root.children("connection")
        }
        self.orders: dict[str, list[Any]] = {}

    def connection(self, each: Any) -> Connection:
        start, end = self.lanes[each.getFromLane()], self.lanes[each.getToLane()]
        node = self.nodes.get((start.id, end.edge, str(end.index)))
        junction = each.getFrom().getToNode().getID()
        if junction not in self.junctions or node is None:
            known = next(iter(self.nodes.values()))
            raise ValueError(
                f"{known.path}: lane {start.id!r} leads to an unknown junction or lane"
            )
        order, inside = self._order(junction), self._inside(each, node)
        index = order.index(each) if each in order else -1
        request = self.requests[junction].get(index)
        yields, foes = (_set_bits(request, name) for name in ("response", "foes"))
        if len(inside) > 1 and inside[1].id in self.junctions:
            heeded = self.junctions[inside[1].id].text("incLanes", "").split()
            yields &= {
                at for at, other in enumerate(order) if other.getFromLane().getID() in heeded
            }
        return Connection(
            start,
            end,
            junction,
            index,
            inside,
            each.getDirection(),
            _state(node),
            (each.getTLSID(), each.getTLLinkIndex()) if each.getTLLinkIndex() >= 0 else None,
            yields,
            foes,
            node.flag("keepClear", True) and bool(foes),
            node.number("visibility", _VISIBILITY, POSITIVE)
            if node.number("visibility", 1) > 0
            else _VISIBILITY,
        )

    def _order(self, junction: str) -> list[Any]:
        """A junction's connections, in the order of its requests."""
        if junction not in self.orders:
            names = self.junctions[junction].text("incLanes").split()
            self.orders[junction] = [
                each
                for name in names
                if name in self.named
                for each in self.named[name].getOutgoing()
                if each.getTo().getFunction() != "walkingarea"
                and (each.getFrom().getFunction(), each.getTo().getFunction())
                != ("walkingarea", "")
            ]
        return self.orders[junction]

    def _inside(self, each: Any, node: Node) -> tuple[Lane, ...]:
        inside: list[Lane] = []
        while (name := each.getViaLaneID()) and len(inside) < 2:
            if name not in self.named or not self.named[name].getOutgoing():
                raise node.fault(f"goes by way of {name!r}, which is no lane that leads on")
            inside.append(self.lanes[self.named[name]])
            each = self.named[name].getOutgoing()[0]
        return tuple(inside)


def _state(connection: Node) -> str:
    """The letter that says who has right of way on a connection, where no signal does."""
    letter = connection.text("state", "") or "M"
    if letter not in LINK_LETTERS:
        raise connection.fault(f"needs a state among {''.join(LINK_LETTERS)}, and has {letter!r}")
    return letter


def _set_bits(request: Node | None, name: str) -> frozenset[int]:
    bits = request.text(name)[::-1] if request else ""
    return frozenset(at for at, bit in enumerate(bits) if bit == "1")
