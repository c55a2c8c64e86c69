"""Results as the command shows them: sentences and tables for people, plain data for programs."""

from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any

from greenwave._base.text import printable
from greenwave._cli.output import Blocks
from greenwave._formats.table.typed import METRES
from greenwave.corridor._corridor import Corridor, is_one_way, length_unit
from greenwave.corridor._course import DIRECTIONS, directions
from greenwave.corridor._evaluate import Approach, Direction, Evaluation
from greenwave.corridor._optimize import Plan
from greenwave.corridor._signals import Greens
from greenwave.corridor._utdf import Street, as_flags

_SCOPE = "counting through traffic only"
_MEASURES = ["efficiency", "travel time (s)", "delay (s)", "stops", "band (s)"]


def as_data(value: Any) -> Any:
    """A result as dicts and lists, under the names of its attributes."""
    if isinstance(value, Corridor):
        return {"cycle": value.cycle, "signals": as_data(value.signals)}
    if is_dataclass(value):
        names = (each.name for each in fields(value) if each.repr and each.name != "corridor")
        return {name: as_data(getattr(value, name)) for name in names}
    return list(map(as_data, value)) if isinstance(value, tuple) else value


def streets(found: list[Street]) -> Blocks:
    for street in found:
        title = printable(street.name) + " (one-way)" * street.one_way
        yield f"{title}: {as_flags(street.stretches) or _why_not(street)}"
        yield [["  node", "cycle (s)", "cross street"]] + [
            [
                f"  {node}",
                _figure(cycle, "g") + " (not coordinated)" * (node in street.uncoordinated),
                printable(name),
            ]
            for node, cycle, name in zip(street.nodes, street.cycles, street.names, strict=True)
        ]
    if not found:
        yield "No street in this file has two signals."


def _why_not(street: Street) -> str:
    if all(a != b or not a for a, b in pairwise(street.cycles)):
        return "no part imports, as no two neighbouring signals share a cycle"
    return "no part imports; give two of its nodes to learn why"


def corridor(street: Corridor) -> Blocks:
    def spans(greens: Greens) -> str:
        return ", ".join(f"{length:g} from {start:g}" for start, length in greens) or "-"

    unit = length_unit(street)
    yield f"{len(street.signals)} signals, cycle {street.cycle:g} s" + ", one-way" * is_one_way(
        street
    )
    yield [
        ["signal", f"position ({unit})", "offset (s)", "forward green (s)", "reverse green (s)"]
    ] + [
        [
            printable(signal.name),
            f"{signal.position / METRES[unit]:.0f}",
            f"{signal.offset:g}",
            spans(signal.greens_forward),
            spans(signal.greens_reverse),
        ]
        for signal in street.signals
    ]


def evaluation(result: Evaluation) -> Blocks:
    ways = {name: getattr(result, name) for name in directions(result.corridor)}
    both = ["both", f"{result.forward.volume + result.reverse.volume:g}", *_measures(result)]
    yield f"Delay is {result.delay:.1f} s a vehicle, {_SCOPE}."
    yield [
        ["direction", "veh/h", *_MEASURES],
        *([name, f"{way.volume:g}", *_measures(way)] for name, way in ways.items()),
        *[both] * (len(ways) > 1),
    ]
    for name, way in ways.items():
        yield [[f"{name}, by signal", *_MEASURES, "capacity (veh/h)"]] + [
            [printable(signal.name), *_measures(signal), f"{signal.capacity:.0f}"]
            for signal in (way.signals if name == "forward" else way.signals[::-1])
        ]
    counts = ["periods", "entered", "left", "on_road", "waiting"]
    yield [["vehicles", *(count.replace("_", " ") for count in counts)]] + [
        [name, *(str(getattr(way, count)) for count in counts)] for name, way in ways.items()
    ]
    yield from _over_capacity(result)


def plan(result: Plan) -> Blocks:
    before, after = result.before, result.after
    if result.improved:
        saved = 1 - after.delay / before.delay
        change = f"from {before.delay:.1f} s to {after.delay:.1f} s a vehicle"
        yield f"Delay falls by {saved:.0%}, {change}, {_SCOPE}."
    else:
        yield f"The table's offsets were already the best found, {_SCOPE}, and are unchanged."
    yield [["direction", "plan", *_MEASURES]] + [
        [name, when, *_measures(getattr(each, name, each))]
        for name in (["forward"] if is_one_way(before.corridor) else [*DIRECTIONS, "both"])
        for when, each in (("before", before), ("after", after))
    ]
    yield [["signal", "offset before (s)", "offset after (s)"]] + [
        [printable(old.name), f"{old.offset:g}", f"{new.offset:g}"]
        for old, new in zip(before.corridor.signals, after.corridor.signals, strict=True)
    ]
    yield from _shared_controllers(after.corridor)
    yield from _over_capacity(after)


def _measures(of: Approach | Direction | Evaluation) -> list[str]:
    return [
        _figure(of.efficiency, ".3f"),
        _figure(of.travel_time, ".1f"),
        _figure(of.delay, ".1f"),
        _figure(of.stops, ".2f"),
        _figure(getattr(of, "bandwidth", None), ".1f"),
    ]


def _figure(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _shared_controllers(street: Corridor) -> Blocks:
    groups: dict[str, list[str]] = {}
    for signal in street.signals:
        groups.setdefault(printable(signal.controller), []).append(printable(signal.name))
    lines = [
        f"Moved only together, under controller {controller}: {', '.join(names)}."
        for controller, names in groups.items()
        if controller and len(names) > 1
    ]
    if lines:
        yield "\n".join(lines)


def _over_capacity(result: Evaluation) -> Blocks:
    lines, own_greens = [], False
    for name in DIRECTIONS:
        way: Direction = getattr(result, name)
        for signal in (each for each in way.signals if each.over_capacity):
            passes = f"passes {signal.capacity:.0f} of {way.volume:g} veh/h {name}"
            lines.append(f"Over capacity: {printable(_bottleneck(signal))} {passes}.")
            own_greens |= not signal.blocking
    if lines:
        remedy = (
            "No offsets can clear such a queue: it grows while vehicles arrive."
            if own_greens
            else "A full block holds up the signal before it, and the queue outside keeps growing."
        )
        yield "\n".join([*dict.fromkeys(lines), remedy])


def _bottleneck(signal: Approach) -> str:
    if not signal.blocking:
        return signal.name
    what = "block" if len(signal.blocking) == 2 else "stretch"
    return f"the {what} from {signal.blocking[0]} to {signal.blocking[-1]} fills, and"
