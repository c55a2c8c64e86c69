"""Writing a scenario for one straight road with a lane in each of its directions."""

from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from greenwave._base import files
from greenwave._base.clock import Span, merged
from greenwave._base.files import StrPath
from greenwave._base.text import printable
from greenwave._formats.table.numbers import spell

_NETWORK, _ROUTES, _CONFIGURATION = "corridor.net.xml", "corridor.rou.xml", "corridor.sumocfg"
_APPROACH = 600.0
_YELLOW = 3000
_STEP = 1000
_HALF_LANE = 1.6


@dataclass(frozen=True)
class Light:
    """A signal and the block before it, in metres, metres a second and milliseconds."""

    name: str
    position: float
    speed_forward: float
    speed_reverse: float
    offset: int
    greens: list[list[Span]]  # from the offset on: forward, and reverse unless the road is one-way


def write(
    folder: StrPath,
    signals: list[Light],
    cycle: int,
    volume: tuple[float, float],
    duration: float,
    seed: int,
) -> Path:
    """Write the three files, and return the configuration. `volume` arrives at random, hourly."""
    documents = {
        _NETWORK: _network(signals, cycle),
        _ROUTES: _routes(len(signals), volume, duration),
        _CONFIGURATION: _configuration(seed),
    }
    target = scenario_folder(folder)
    with ExitStack() as drafts:
        for name, document in documents.items():
            indent(document)
            text = tostring(document, encoding="UTF-8", xml_declaration=True)
            drafts.enter_context(files.atomic(target / name)).write_bytes(text + b"\n")
    return target / _CONFIGURATION


def scenario_folder(folder: StrPath) -> Path:
    """Make the folder, and check that the scenario's files can be written in it."""
    target = files.folder(folder)
    for name in (_NETWORK, _ROUTES, _CONFIGURATION):
        files.writable(target / name, [".xml", ".sumocfg"])
    return target


def _add(parent: Element, tag: str, **values: str | float) -> Element:
    texts = {
        key.rstrip("_"): value if isinstance(value, str) else spell(round(value, 6))
        for key, value in values.items()
    }
    return SubElement(parent, tag, texts)


def _network(signals: list[Light], cycle: int) -> Element:
    """Signals s1, s2... lie on the x axis. Edge forward0 ends at s1, and reverse0 starts there."""
    nodes = ["start", *(f"s{row + 1}" for row in range(len(signals))), "end"]
    inner = [_APPROACH + signal.position - signals[0].position for signal in signals]
    places = [0.0, *inner, inner[-1] + _APPROACH]
    count = len(signals[0].greens)
    net = Element("net", version="1.20")
    box = f"0,0,{places[-1]:.2f},0"
    _add(net, "location", netOffset="0,0", convBoundary=box, origBoundary=box, projParameter="!")

    for block, signal in enumerate([*signals, signals[-1]]):
        ways = (
            ("forward", block, block + 1, signal.speed_forward, -_HALF_LANE),
            ("reverse", block + 1, block, signal.speed_reverse, _HALF_LANE),
        )
        for way, tail, head, speed, side in ways[:count]:
            edge = _add(
                net, "edge", id=f"{way}{block}", from_=nodes[tail], to=nodes[head], priority=1
            )
            shape = f"{places[tail]:.2f},{side} {places[head]:.2f},{side}"
            length = abs(places[head] - places[tail])
            _add(
                edge, "lane", id=f"{way}{block}_0", index=0, speed=speed, length=length, shape=shape
            )

    for node, signal in zip(nodes[1:-1], signals, strict=True):
        offset = signal.offset / 1000
        logic = _add(net, "tlLogic", id=node, type="static", programID="0", offset=offset)
        for length, state in _phases(signal.greens, cycle):
            _add(logic, "phase", duration=length / 1000, state=state)

    for at, (node, x) in enumerate(zip(nodes, places, strict=True)):
        lanes = [f"forward{at - 1}_0"] * (node != "start")
        lanes += [f"reverse{at}_0"] * (node != "end" and count == 2)
        kind = "dead_end" if node in ("start", "end") else "traffic_light"
        junction = _add(
            net, "junction", id=node, type=kind, x=x, y=0, incLanes=" ".join(lanes), intLanes=""
        )
        junction.set("shape", f"{x:.2f},{2 * _HALF_LANE} {x:.2f},{-2 * _HALF_LANE}")
        if kind == "traffic_light":
            junction.set("name", printable(signals[at - 1].name))
            for index in range(count):
                _add(junction, "request", index=index, response="0" * count, foes="0" * count)

    for at, node in enumerate(nodes[1:-1]):
        ways_through = ((f"forward{at}", f"forward{at + 1}"), (f"reverse{at + 1}", f"reverse{at}"))
        for index, (into, out) in enumerate(ways_through[:count]):
            link = _add(net, "connection", from_=into, to=out, fromLane=0, toLane=0)
            link.attrib.update(tl=node, linkIndex=str(index), dir="s", state="O")
    return net


def _phases(greens: list[list[Span]], cycle: int) -> list[tuple[int, str]]:
    """The length and the lights of each phase. The first begins with the signal's own cycle."""
    greens = [merged((_whole_steps(span, cycle) for span in spans), cycle) for spans in greens]

    def light(spans: list[Span], time: int) -> str:
        for colour, extra in (("G", 0), ("y", _YELLOW)):
            if any((time - start) % cycle < end + extra - start for start, end in spans):
                return colour
        return "r"

    changes = {time % cycle for spans in greens for a, b in spans for time in (a, b, b + _YELLOW)}
    return [
        (end - start, "".join(light(spans, start) for spans in greens))
        for start, end in pairwise(sorted({0, cycle} | changes))
    ]


def _whole_steps(green: Span, cycle: int) -> Span:
    """A green that lasts the nearest whole number of SUMO's steps.

    SUMO switches at the start of the step in which a change falls. A green of 22.8 s would last
    22 s under some offsets and 23 s under others, and so favour some plans by a second's traffic.
    """
    start, end = green
    if end - start >= cycle:
        return green
    return start, start + max((end - start + _STEP // 2) // _STEP, 1) * _STEP


def _routes(signals: int, volumes: tuple[float, float], duration: float) -> Element:
    routes = Element("routes")
    for way, order, volume in zip(("forward", "reverse"), (1, -1), volumes, strict=True):
        if volume:
            rate = f"exp({volume / 3600:.6g})"
            flow = _add(routes, "flow", id=way, begin=0, end=duration, period=rate)
            flow.set("departSpeed", "max")
            edges = [f"{way}{block}" for block in range(signals + 1)]
            _add(flow, "route", edges=" ".join(edges[::order]))
    return routes


def _configuration(seed: int) -> Element:
    configuration = Element("configuration")
    sections: dict[str, dict[str, str | float]] = {
        "input": {"net-file": _NETWORK, "route-files": _ROUTES},
        "processing": {"time-to-teleport": -1},
        "report": {"duration-log.statistics": "true", "no-step-log": "true"},
        "random_number": {"seed": seed % 2**31},
    }
    for title, options in sections.items():
        section = SubElement(configuration, title)
        for option, value in options.items():
            _add(section, option, value=value)
    return configuration
