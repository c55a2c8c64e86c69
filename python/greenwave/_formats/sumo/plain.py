"""A network as netconvert takes it, and the files of a scenario that is built on one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element, SubElement, fromstring, indent, parse

from greenwave._base.text import printable
from greenwave._formats.sumo import run
from greenwave._formats.sumo.nodes import as_bytes
from greenwave._formats.sumo.programs import Program, programs_file

LANE_WIDTH = 3.5
# How far from the line a driver who must give way at a signal can see that the way is free.
SIGHT = 30.0

_GAP = 2.5
# With this much dawdling and a time gap of 1 s, SUMO's cars leave a queue at about this rate.
_SIGMA, _FLOW = 0.4, 1_900


@dataclass(frozen=True)
class Junction:
    """`kind` is SUMO's type of node, and the rest is in metres.

    `radius` is that of its corners, and `size` is about how far its stop lines are from `place`.
    """

    id: str
    place: complex
    kind: str
    size: float = 0.0
    signal: str = ""
    radius: float | None = None


@dataclass(frozen=True)
class Edge:
    """Its lanes lie to the right of `course`. With no `length`, it is as long as it is drawn."""

    id: str
    start: str
    end: str
    lanes: int
    speed: float
    priority: int
    name: str
    course: tuple[complex, ...]
    length: float | None


@dataclass(frozen=True)
class Link:
    """A way from a lane to a lane. Lanes count from the right. `index` is its place in a state."""

    start: str
    start_lane: int
    end: str
    end_lane: int
    signal: str = ""
    index: int = -1


@dataclass(frozen=True)
class Plain:
    junctions: Sequence[Junction]
    edges: Sequence[Edge]
    links: Sequence[Link]


@dataclass(frozen=True, slots=True)
class Journey:
    """A vehicle. It may enter part of the way along its first edge, and leave along its last.

    With no `lane`, it enters in the best.
    """

    depart: float
    edges: tuple[str, ...]
    heavy: bool
    lane: int | None
    enters: float | None
    leaves: float | None


def add(parent: Element, tag: str, **values: str | float | None) -> Element:
    """A child element. A closing underscore is cut from a name, and None is left out."""
    texts = {
        name.rstrip("_"): f"{value:.2f}" if isinstance(value, float) else printable(str(value))
        for name, value in values.items()
        if value is not None
    }
    return SubElement(parent, tag, texts)


def shape(points: Iterable[complex]) -> str:
    return " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in points)


def convert(tool: run.Tool, plain: Plain, programs: Iterable[Program]) -> Element:
    """The network that netconvert builds. Who gives way depends on what `programs` show at once."""
    files = {
        "node-files": _nodes(plain),
        "edge-files": _edges(plain),
        "connection-files": _connections(plain),
        "tllogic-files": _signals(plain, programs),
    }
    options = [f"--{name}={name}.xml" for name in files]
    options += ["--output-file=net.xml", "--offset.disable-normalization", "--no-turnarounds"]
    options += ["--xml-validation=never", "--no-warnings", f"--default.lanewidth={LANE_WIDTH}"]
    options += ["--check-lane-foes.all"]
    with TemporaryDirectory(prefix="greenwave-") as name:
        for option, root in files.items():
            Path(name, f"{option}.xml").write_bytes(as_bytes(root))
        run.run_all([tool.job(options, Path(name))], 1)
        return parse(Path(name, "net.xml")).getroot()


def net_file(net: Element, programs: Iterable[Program]) -> bytes:
    """A network with these programs in place of its own."""
    timed = Element("net", net.attrib)
    timed.extend(each for each in net if each.tag in ("location", "type", "edge"))
    timed.extend(fromstring(programs_file(programs)))
    timed.extend(each for each in net if each.tag not in ("location", "type", "edge", "tlLogic"))
    indent(timed, "    ")
    return as_bytes(timed)


def settle(net: Element, pairs: Iterable[tuple[str, int, int]]) -> None:
    """At each junction, have the first of two links no longer give way to the second."""
    requests = {
        (junction.get("id"), int(request.attrib["index"])): request
        for junction in net.iter("junction")
        for request in junction.iter("request")
    }
    for junction, first, second in pairs:
        bits = list(requests[junction, first].attrib["response"])
        bits[-1 - second] = "0"
        requests[junction, first].set("response", "".join(bits))


def routes_file(journeys: Iterable[Journey], car: float, truck: float, flow: float) -> bytes:
    """`car` and `truck` are the metres that each takes up in a queue.

    About `flow` cars leave a lane's queue in an hour of green, up to 1,900.
    """
    routes = Element("routes")
    drivers = {"minGap": _GAP, "sigma": _SIGMA, "tau": 1 + max(3_600 / flow - 3_600 / _FLOW, 0.0)}
    add(routes, "vType", id="car", vClass="passenger", length=car - _GAP, **drivers)
    add(routes, "vType", id="truck", vClass="truck", length=truck - _GAP, **drivers)
    for number, each in enumerate(journeys):
        vehicle = add(
            routes,
            "vehicle",
            id=number,
            type="truck" if each.heavy else "car",
            depart=each.depart,
            departLane="best" if each.lane is None else each.lane,
            departSpeed="max",
            departPos=each.enters,
            arrivalPos=each.leaves,
        )
        add(vehicle, "route", edges=" ".join(each.edges))
        vehicle.tail = "\n"
    return as_bytes(routes)


def config_file(net: str, routes: str, end: int) -> bytes:
    config = Element("configuration")
    files, time = SubElement(config, "input"), SubElement(config, "time")
    add(files, "net-file", value=net)
    add(files, "route-files", value=routes)
    add(time, "begin", value=0)
    add(time, "end", value=end)
    indent(config, "    ")
    return as_bytes(config)


def _nodes(plain: Plain) -> Element:
    root = Element("nodes")
    for each in plain.junctions:
        x, y = each.place.real, each.place.imag
        add(
            root,
            "node",
            id=each.id,
            x=x,
            y=y,
            type=each.kind,
            tl=each.signal or None,
            radius=each.radius,
        )
    return root


def _edges(plain: Plain) -> Element:
    root = Element("edges")
    for each in plain.edges:
        add(
            root,
            "edge",
            id=each.id,
            from_=each.start,
            to=each.end,
            numLanes=each.lanes,
            speed=each.speed,
            priority=each.priority,
            name=each.name or None,
            shape=shape(each.course),
            length=each.length,
        )
    return root


def _link(root: Element, link: Link, **more: str | float | None) -> None:
    lanes = {"fromLane": link.start_lane, "toLane": link.end_lane}
    add(root, "connection", from_=link.start, to=link.end, **lanes, **more)


def _connections(plain: Plain) -> Element:
    """An edge that leads nowhere is named alone, so that netconvert guesses nothing."""
    root, leading = Element("connections"), {link.start for link in plain.links}
    for link in plain.links:
        _link(root, link, visibility=SIGHT if link.signal else None)
    for edge in plain.edges:
        if edge.id not in leading:
            add(root, "connection", from_=edge.id)
    return root


def _signals(plain: Plain, programs: Iterable[Program]) -> Element:
    root = Element("tlLogics")
    root.extend(fromstring(programs_file(programs)))
    for link in plain.links:
        if link.signal:
            _link(root, link, tl=link.signal, linkIndex=link.index)
    return root
