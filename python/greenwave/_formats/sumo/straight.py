"""Writing a scenario for one straight road with a lane in each of its directions."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from greenwave._base import files
from greenwave._base.clock import Span, merged
from greenwave._base.files import StrPath
from greenwave._base.text import printable
from greenwave._formats.sumo.programs import Phase, Program
from greenwave._formats.sumo.writing import (
    Value,
    add,
    add_programs,
    add_routed,
    as_shape,
    config_file,
    indented,
    write_all,
)
from greenwave._formats.table.numbers import spell

_NETWORK, _ROUTES, _CONFIGURATION = "corridor.net.xml", "corridor.rou.xml", "corridor.sumocfg"
# Metres of road before the first signal and after the last: our choice, to hold a long queue.
_APPROACH = 600.0
# Milliseconds: netconvert's yellow at 50 km/h, and SUMO's default step.
_YELLOW, _STEP = 3000, 1000
# Half of netconvert's default lane width, in metres.
_HALF_LANE = 1.6
# Speeds and lengths are written to this many places, so that travel times stay the corridor's own.
_DECIMALS = 6


@dataclass(frozen=True)
class Signal:
    """A signal and the block before it, in metres, metres a second and milliseconds."""

    name: str
    position: float
    speed_forward: float
    speed_reverse: float
    offset: int
    greens: list[list[Span]]  # from the offset on: forward, and reverse unless the road is one-way


def write(
    folder: StrPath,
    signals: list[Signal],
    cycle: int,
    volume: tuple[float, float],
    duration: float,
    seed: int,
) -> Path:
    """Write the three files, and return the configuration. `volume` arrives at random, hourly."""
    contents = {
        _NETWORK: indented(_network(signals, cycle)),
        _ROUTES: indented(_routes(len(signals), volume, duration)),
        _CONFIGURATION: config_file(
            _NETWORK,
            _ROUTES,
            processing={"time-to-teleport": -1},
            report={"duration-log.statistics": "true", "no-step-log": "true"},
            random_number={"seed": seed % 2**31},
        ),
    }
    target = scenario_folder(folder)
    write_all(target, contents)
    return target / _CONFIGURATION


def scenario_folder(folder: StrPath) -> Path:
    """Make the folder, and check that the scenario's files can be written in it."""
    target = files.folder(folder)
    for name in (_NETWORK, _ROUTES, _CONFIGURATION):
        files.writable(target / name, [".xml", ".sumocfg"])
    return target


def _network(signals: list[Signal], cycle: int) -> Element:
    """Signals s1, s2... lie on the x axis. Edge forward0 ends at s1, and reverse0 starts there."""
    nodes = ["start", *(f"s{row + 1}" for row in range(len(signals))), "end"]
    inner = [_APPROACH + signal.position - signals[0].position for signal in signals]
    places = [0.0, *inner, inner[-1] + _APPROACH]
    count = len(signals[0].greens)
    net = Element("net", version="1.20")
    box = f"0,0,{places[-1]:.2f},0"
    add(net, "location", netOffset="0,0", convBoundary=box, origBoundary=box, projParameter="!")

    for block, signal in enumerate([*signals, signals[-1]]):
        directions = (
            (f"forward{block}", block, block + 1, signal.speed_forward, -_HALF_LANE),
            (f"reverse{block}", block + 1, block, signal.speed_reverse, _HALF_LANE),
        )
        for name, tail, head, speed, side in directions[:count]:
            edge = add(net, "edge", id=name, from_=nodes[tail], to=nodes[head], priority=1)
            shape = as_shape(complex(places[end], side) for end in (tail, head))
            length = abs(places[head] - places[tail])
            lane: dict[str, Value] = {"speed": speed, "length": length, "shape": shape}
            add(edge, "lane", _DECIMALS, id=f"{name}_0", index=0, **lane)

    programs = [
        Program(node, "0", signal.offset / 1000, _phases(signal.greens, cycle))
        for node, signal in zip(nodes[1:-1], signals, strict=True)
    ]
    add_programs(net, programs)

    for at, (node, x) in enumerate(zip(nodes, places, strict=True)):
        lanes = [f"forward{at - 1}_0"] * (node != "start")
        lanes += [f"reverse{at}_0"] * (node != "end" and count == 2)
        junction_type = "dead_end" if node in ("start", "end") else "traffic_light"
        junction = add(
            net,
            "junction",
            _DECIMALS,
            id=node,
            type=junction_type,
            x=x,
            y=0,
            incLanes=" ".join(lanes),
            intLanes="",
        )
        junction.set("shape", as_shape(complex(x, 2 * side * _HALF_LANE) for side in (1, -1)))
        if junction_type == "traffic_light":
            junction.set("name", printable(signals[at - 1].name))
            for index in range(count):
                add(junction, "request", index=index, response="0" * count, foes="0" * count)

    for at, node in enumerate(nodes[1:-1]):
        turns = ((f"forward{at}", f"forward{at + 1}"), (f"reverse{at + 1}", f"reverse{at}"))
        for index, (into, out) in enumerate(turns[:count]):
            link = add(net, "connection", from_=into, to=out, fromLane=0, toLane=0)
            link.attrib.update(tl=node, linkIndex=str(index), dir="s", state="O")
    return net


def _phases(greens: list[list[Span]], cycle: int) -> tuple[Phase, ...]:
    """A program's phases. The first begins with the signal's own cycle."""
    greens = [merged((_whole_steps(span, cycle) for span in spans), cycle) for spans in greens]

    def light(spans: list[Span], time: int) -> str:
        for colour, extra in (("G", 0), ("y", _YELLOW)):
            if any((time - start) % cycle < end + extra - start for start, end in spans):
                return colour
        return "r"

    changes = {time % cycle for spans in greens for a, b in spans for time in (a, b, b + _YELLOW)}
    return tuple(
        Phase((end - start) / 1000, "".join(light(spans, start) for spans in greens))
        for start, end in pairwise(sorted({0, cycle} | changes))
    )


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
    for direction, order, volume in zip(("forward", "reverse"), (1, -1), volumes, strict=True):
        if volume:
            edges = [f"{direction}{block}" for block in range(signals + 1)]
            add_routed(
                routes,
                "flow",
                edges[::order],
                id=direction,
                begin=0,
                end=spell(round(duration, _DECIMALS)),
                period=f"exp({volume / 3600:.6g})",
                departSpeed="max",
            )
    return routes
