"""A network in netconvert's plain XML, and the network and route files that are built on one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from greenwave._base.temporary import temporary_folder
from greenwave._formats.sumo import run
from greenwave._formats.sumo.nodes import as_bytes
from greenwave._formats.sumo.programs import Program
from greenwave._formats.sumo.writing import add, add_programs, add_routed, as_shape, indented

# Metres. It is our choice, between the usual 11 and 12 ft of American streets.
LANE_WIDTH = 3.5
# From this many metres before the stop line, a driver who must yield at a signal sees the foes.
# It is our choice: at SUMO's default of 4.5 m, every permitted turn would almost stop.
VISIBILITY = 30.0

# SUMO's default minGap.
_MIN_GAP = 2.5
# Measured in SUMO: with this sigma and a tau of 1 s, about this many cars leave a queue in an hour.
_SIGMA, _FLOW = 0.4, 1_900


@dataclass(frozen=True)
class Junction:
    """`type` is SUMO's type of node, and the rest is in metres.

    `radius` is that of its corners, and `size` is about how far its stop lines are from `place`.
    """

    id: str
    place: complex
    type: str
    size: float = 0.0
    signal: str = ""
    radius: float | None = None


@dataclass(frozen=True)
class Edge:
    """Its lanes lie to the right of `shape`. With no `length`, it is as long as it is drawn."""

    id: str
    start: str
    end: str
    lanes: int
    speed: float
    priority: int
    name: str
    shape: tuple[complex, ...]
    length: float | None


@dataclass(frozen=True)
class Connection:
    """Lanes count from the right. `index` is the linkIndex at its signal."""

    start: str
    start_lane: int
    end: str
    end_lane: int
    signal: str = ""
    index: int = -1


@dataclass(frozen=True)
class PlainNetwork:
    junctions: Sequence[Junction]
    edges: Sequence[Edge]
    links: Sequence[Connection]


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A vehicle with its route. With no `lane`, it departs in the best.

    `depart_pos` is in metres along its first edge, and `arrival_pos` along its last.
    """

    depart: float
    edges: tuple[str, ...]
    heavy: bool
    lane: int | None
    depart_pos: float | None
    arrival_pos: float | None


def convert(tool: run.Tool, plain: PlainNetwork, programs: Iterable[Program]) -> Element:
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
    with temporary_folder() as folder:
        for option, root in files.items():
            (folder / f"{option}.xml").write_bytes(as_bytes(root))
        run.run_all([tool.job(options, folder)], 1)
        return run.read_output(tool.path.stem, folder / "net.xml")


def net_file(net: Element, programs: Iterable[Program]) -> bytes:
    """A network with these programs in place of its own."""
    timed = Element("net", net.attrib)
    timed.extend(each for each in net if each.tag in ("location", "type", "edge"))
    add_programs(timed, programs)
    timed.extend(each for each in net if each.tag not in ("location", "type", "edge", "tlLogic"))
    return indented(timed)


def remove_yields(net: Element, pairs: Iterable[tuple[str, int, int]]) -> None:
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


def routes_file(vehicles: Iterable[Vehicle], car: float, truck: float, flow: float) -> bytes:
    """`car` and `truck` are the metres that each takes up in a queue.

    About `flow` cars leave a lane's queue in an hour of green: the saturation flow, up to 1,900.
    """
    routes = Element("routes")
    drivers = {
        "minGap": _MIN_GAP,
        "sigma": _SIGMA,
        "tau": 1 + max(3_600 / flow - 3_600 / _FLOW, 0.0),
    }
    add(routes, "vType", id="car", vClass="passenger", length=car - _MIN_GAP, **drivers)
    add(routes, "vType", id="truck", vClass="truck", length=truck - _MIN_GAP, **drivers)
    for number, each in enumerate(vehicles):
        add_routed(
            routes,
            "vehicle",
            each.edges,
            id=number,
            type="truck" if each.heavy else "car",
            depart=each.depart,
            departLane="best" if each.lane is None else each.lane,
            departSpeed="max",
            departPos=each.depart_pos,
            arrivalPos=each.arrival_pos,
        )
    return as_bytes(routes)


def _nodes(plain: PlainNetwork) -> Element:
    root = Element("nodes")
    for each in plain.junctions:
        x, y = each.place.real, each.place.imag
        add(
            root,
            "node",
            id=each.id,
            x=x,
            y=y,
            type=each.type,
            tl=each.signal or None,
            radius=each.radius,
        )
    return root


def _edges(plain: PlainNetwork) -> Element:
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
            shape=as_shape(each.shape),
            length=each.length,
        )
    return root


def _add_connection(root: Element, link: Connection, **more: str | float | None) -> None:
    lanes = {"fromLane": link.start_lane, "toLane": link.end_lane}
    add(root, "connection", from_=link.start, to=link.end, **lanes, **more)


def _connections(plain: PlainNetwork) -> Element:
    """An edge that leads nowhere is named alone, so that netconvert guesses nothing."""
    root, leading = Element("connections"), {link.start for link in plain.links}
    for link in plain.links:
        _add_connection(root, link, visibility=VISIBILITY if link.signal else None)
    for edge in plain.edges:
        if edge.id not in leading:
            add(root, "connection", from_=edge.id)
    return root


def _signals(plain: PlainNetwork, programs: Iterable[Program]) -> Element:
    root = Element("tlLogics")
    add_programs(root, programs)
    for link in plain.links:
        if link.signal:
            _add_connection(root, link, tl=link.signal, linkIndex=link.index)
    return root
