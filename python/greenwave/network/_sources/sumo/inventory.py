"""A SUMO scenario's intersections and timings, as reports take them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from greenwave._formats.sumo.demand import Vehicle
from greenwave._formats.sumo.net import Connection, Net
from greenwave.network._controllers import Controller, SignalPlan
from greenwave.network._controllers.actuation import Stages
from greenwave.network._inventory import Intersection, Movement, Setup, Split, Street, Timing
from greenwave.network._sources.sumo.bays import bays
from greenwave.network._sources.sumo.setup import movements_by_link, setup
from greenwave.network._sources.sumo.streets import Streets

_HEADINGS = ("EB", "NB", "WB", "SB")
# SUMO's letters for the way that a connection turns, from left to right across an approach.
_TURNS = {"t": "U", "T": "U", "l": "L", "L": "L", "s": "T", "R": "R", "r": "R"}
_MAX_STREETS_IN_NAME = 3


@dataclass(frozen=True)
class SumoInventory:
    """`offsets` gives a plan's offsets as its programs state them."""

    net: Net
    given: SignalPlan
    offsets: Callable[[SignalPlan], list[int]]
    vehicles: Sequence[Vehicle]
    has_counts = False
    counted_hour = None
    length_unit = "m"
    locked = ()

    @property
    def intersections(self) -> list[Intersection]:
        junctions: dict[str, dict[str, list[Connection]]] = {
            each.name: defaultdict(list) for each in self.given
        }
        for each in self.net.connections:
            if each.signal and each.signal[0] in junctions:
                junctions[each.signal[0]][each.junction].append(each)
        return [
            self._intersection(junction, controller, connections)
            for controller, driven in junctions.items()
            for junction, connections in driven.items()
        ]

    def timings(self, plan: SignalPlan) -> list[Timing]:
        pairs = zip(plan, self.offsets(plan), strict=True)
        return [Timing(each.name, _cycle(each), offset, _splits(each)) for each, offset in pairs]

    def setups(self, plan: SignalPlan) -> list[Setup]:
        links = movements_by_link(self.net, self.intersections)
        pairs = zip(plan, self.timings(plan), strict=True)
        return [setup(each, timing, links[each.name]) for each, timing in pairs]

    def street(self, ends: tuple[object, object] | None) -> Street:
        streets = Streets(self.net, {each.name for each in self.given}, self.vehicles)
        return streets.between(*ends) if ends else streets.main()

    @cached_property
    def _bays(self) -> dict[tuple[str, str], float]:
        return bays(self.net)

    def _intersection(
        self, junction: str, controller: str, connections: list[Connection]
    ) -> Intersection:
        """A movement is named by its heading and its turn. A second NBL at a node is NBL2."""
        names = {
            (each.start.edge, each.end.edge): _heading(each) + _TURNS.get(each.direction, "T")
            for each in sorted(connections, key=_left_to_right)
        }
        movements, uses = [], Counter[str]()
        for edges, name in names.items():
            uses[name] += 1
            numbered = f"{name}{uses[name]}" if uses[name] > 1 else name
            street = self.net.edges[edges[0]].name
            movements.append(Movement(numbered, street, edges, None, bay=self._bays.get(edges)))
        streets = list(dict.fromkeys(each.street for each in movements if each.street))
        title = " & ".join(streets[:_MAX_STREETS_IN_NAME])
        return Intersection(junction, title, controller, tuple(movements))


def _heading(connection: Connection) -> str:
    """The point of the compass towards which vehicles face at the stop line."""
    if len(connection.start.shape) < 2:
        return ""
    (x, y), (line_x, line_y) = connection.start.shape[-2:]
    return _HEADINGS[round(math.atan2(line_y - y, line_x - x) / (math.tau / 4)) % 4]


def _left_to_right(connection: Connection) -> tuple[str, str, int]:
    return _heading(connection), connection.start.edge, "".join(_TURNS).find(connection.direction)


def _cycle(controller: Controller) -> int:
    """A program that is coordinated by rules of its own has a cycle beside its maximum greens."""
    control = controller.control
    return control.cycle if isinstance(control, Stages) and control.on_clock else controller.cycle


def _splits(controller: Controller) -> tuple[Split, ...]:
    """A phase has the index of its green in the program, and lasts up to the next green.

    In a NEMA program it has its own number and its own split.
    """
    greens = [
        pair for pair in zip(controller.phases, controller.starts, strict=True) if pair[0].name
    ]
    cycle = controller.cycle
    if len(controller.barriers) > 1:
        splits = {
            int(it.name): Split(
                int(it.name), (controller.offset + start) % cycle, it.green, it.split
            )
            for it, start in greens
        }
        return tuple(splits[number] for number in sorted(splits))
    return tuple(
        Split(
            int(phase.name),
            (controller.offset + start) % cycle,
            phase.green,
            (then - start) % cycle or cycle,
        )
        for (phase, start), (_, then) in zip(greens, greens[1:] + greens[:1], strict=True)
    )
