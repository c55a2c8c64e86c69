"""The time-space diagram of a street."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from greenwave import _time_space
from greenwave._base import style
from greenwave._base.labels import Labels, labels_for
from greenwave.network._controllers import Controller
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Label, Street, both_ends
from greenwave.network._movements import metres_in
from greenwave.network._notes import shortened
from greenwave.network._plan import Plan
from greenwave.network._reports.street import ThroughSignal, band, through_signals
from greenwave.network._reports.tables import evaluations, inventory_of
from greenwave.network._reports.trajectories import sample_start, trajectories

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CYCLES_SHOWN = 3
# The characters of a junction's id that fit beside the picture, and in its legend.
_MAX_NODE, _MAX_NODE_IN_LEGEND = 14, 8


def diagram(
    result: Evaluation | Plan, start: Label | None = None, end: Label | None = None
) -> "Figure":
    """Draw a street's through greens against time, with the bands between them.

    The street runs from node `start` to node `end`. By default it is the one that was read, or
    the one with most signals. In a SUMO scenario the two are ids of signals or of their junctions,
    and the street is the quickest way between them. By default it is the busiest straight chain of
    signals. A `Plan` gives two panels, before and after.

    An actuated signal that is coordinated shows its usual greens: the seconds of its cycle that are
    green in at least half of the simulated cycles. Those that are green in at least a tenth are
    striped. A signal that runs free is faded, shows a stretch of one run, and has no bands.
    """
    results = evaluations(result)
    street = inventory_of(results[0]).street(both_ends(start, end))
    return draw_diagram(results, street, style.new_figure)


def draw_diagram(
    results: list[Evaluation],
    street: Street,
    make: Callable[[style.Size], "Figure"],
    *,
    vehicles: bool = False,
) -> "Figure":
    """With `vehicles` it shows a stretch of one draw: its trajectories, and its very greens."""
    return diagram_of(results, street, vehicles).figure(make)


def diagram_of(results: list[Evaluation], street: Street, vehicles: bool) -> _time_space.Diagram:
    lines = [line for direction in street.directions for line in direction]
    names = {str(line.controller) for line in lines}
    controllers = [each for result in results for each in result._plan if each.name in names]
    coordinated = [each for each in controllers if not each.runs_free]
    seconds = _CYCLES_SHOWN * _longest_cycle(controllers)
    drive = max(line.seconds for line in lines)
    nodes = [shortened(str(node), _MAX_NODE) for node in street.positions]
    (name, *labels), families = labels_for([street.name, *nodes, *street.cross_streets.values()])
    nodes, crossing = labels[: len(nodes)], labels[len(nodes) :]
    first, *_, last = nodes
    is_short = max(len(first), len(last)) <= _MAX_NODE_IN_LEGEND
    goals = (f"towards {last}", f"towards {first}") if is_short else ("forward", "reverse")
    unit = inventory_of(results[0]).length_unit
    metres = metres_in(unit)

    panels = []
    for result, when in zip(results, ["Before: ", "After: "] if results[1:] else [""], strict=True):
        cycle = _longest_cycle([each for each in result._plan if each.name in names])
        since = sample_start(result, cycle, seconds) if vehicles else None
        ways = through_signals(street, result, (-drive, seconds + drive), since)
        directions = [
            _direction(signals, forward, f"Green to green, {goal}", metres)
            for signals, forward, goal in zip(ways, (True, False), goals, strict=True)
        ]
        if since is not None:
            paths = trajectories(street, result, (since, since + seconds))
            directions = [
                replace(each, vehicles=[path / (1, metres) for path in own])
                for each, own in zip(directions, paths, strict=True)
            ]
        directions = [each for each, signals in zip(directions, ways, strict=True) if signals]
        title = f"{when}{result.time_lost:.0f} s lost a vehicle, in the model"
        panels.append(_time_space.Panel(title, directions))

    texts = [f"{text}  {node}" for text, node in zip(crossing, nodes, strict=True)]
    return _time_space.Diagram(
        panels,
        seconds,
        [position / metres for position in street.positions.values()],
        Labels(texts, families),
        f"Distance from node {first} ({unit})",
        f"{name or 'The street'}, from node {first} to node {last}",
        shows_usual=not vehicles and any(each.control for each in coordinated),
    )


def _longest_cycle(controllers: list[Controller]) -> float:
    """In seconds. Those that run free count only if all do."""
    coordinated = [each for each in controllers if not each.runs_free]
    return max(each.cycle for each in coordinated or controllers) / 1000


def _direction(
    signals: list[ThroughSignal], forward: bool, caption: str, metres: float
) -> _time_space.Direction:
    """A band leads from each green to the next signal's, unless one of the two runs free."""
    bars = [
        _time_space.Bar(each.position / metres, colour, *window, faded=each.runs_free)
        for each in signals
        for colour, window in each.shown
    ]
    bands = [
        _time_space.band(
            [(0, a.position / metres), (b.seconds - a.seconds, b.position / metres)], *window
        )
        for a, b in pairwise(signals)
        if not (a.runs_free or b.runs_free)
        for window in band([a, b])
    ]
    return _time_space.Direction(forward, bars, bands, caption)
