"""Which program runs at each signal, once SUMO has loaded a scenario.

A new program takes over as it is loaded. So does the program that a WAUT has for the beginning, as
a ``<wautJunction>`` puts the signal under it. A plan is loaded last, and so runs until a WAUT next
acts on the signal, even if that only selects the WAUT's own program again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.programs import Program, read_programs
from greenwave._formats.sumo.waut import Switch, schedule

SIGNAL_TAGS = ("tlLogic", "WAUT", "wautJunction")

_OFF = "off"
# Switches that are less than this many seconds apart count as one, of which the last holds.
_AT_ONCE = 0.05


@dataclass(frozen=True)
class Signals:
    """`programs` holds all that were loaded, in order, and `loaded` each signal's last programID.

    `switches` holds what WAUTs do to each signal from `begin` up to `end`. The signals of `rail`
    are worked by trains, and are left out of the rest.
    """

    begin: float
    end: float
    rail: frozenset[str]
    programs: list[Program] = field(default_factory=list)
    loaded: dict[str, str] = field(default_factory=dict)
    switches: dict[str, list[Switch]] = field(default_factory=dict)

    @property
    def running(self) -> dict[str, Program]:
        """Each signal's program at the beginning. A signal that is off is left out."""
        programs = {(each.signal, each.name): each for each in self.programs if each.kind != _OFF}
        keys = ((signal, self._first(signal)) for signal in self.loaded)
        return {key[0]: programs[key] for key in keys if key in programs}

    @property
    def switched(self) -> set[str]:
        """The signals whose program a WAUT changes in the period, or may change at any time."""
        return {
            signal
            for signal in self.switches
            for each in self._lasting(signal)
            if each.to != self._first(signal) or not each.is_punctual
        }

    @property
    def overridden(self) -> set[str]:
        """The signals at which the program that was loaded last does not run all through."""
        return self.switched | {x for x, name in self.loaded.items() if self._first(x) != name}

    def reselections(self, signal: str) -> tuple[float, ...]:
        """When a WAUT selects a signal's program. A plan must then select its own again."""
        return tuple(each.time for each in self._lasting(signal))

    def after(self, nodes: Iterable[Node], is_net: bool = False) -> "Signals":
        """The signals once these elements are loaded too. Only a network can bring new ones."""
        nodes = [each for each in _of_signals(nodes) if _signal_of(each) not in self.rail]
        loaded, switches = dict(self.loaded), dict(self.switches)
        known = {(each.signal, each.name) for each in self.programs}
        wauts: dict[str, Node] = {}
        for node in nodes:
            signal = _signal_of(node)
            if node.tag == "WAUT":
                wauts[node.text("id")] = node
            elif signal not in loaded and not (is_net and node.tag == "tlLogic"):
                raise node.fault("is for a signal that is not in the network")
            elif node.tag == "tlLogic":
                name = node.text("programID", "<unknown>")
                if (signal, name) not in known:
                    loaded[signal] = name
                known.add((signal, name))
            elif waut := wauts.get(node.text("wautID")):
                loaded[signal], more = schedule(waut, node, self.begin, self.end)
                switches[signal] = sorted([*switches.get(signal, ()), *more], key=lambda x: x.time)
                first = [loaded[signal], *(each.to for each in more if each.time == self.begin)]
                if lost := [x for x in first if x != _OFF and (signal, x) not in known]:
                    raise waut.fault(
                        f"starts {signal!r} with the program {lost[0]!r}, "
                        "which is not defined before"
                    )
            else:
                raise node.fault("names a <WAUT> that is not defined before it")
        programs = read_programs(nodes, self.begin, self.programs)
        return replace(self, programs=programs, loaded=loaded, switches=switches)

    def all_off(self) -> "Signals":
        return replace(self, loaded=dict.fromkeys(self.loaded, _OFF), switches={})

    def _first(self, signal: str) -> str:
        """The programID that runs in the first step."""
        lasting = self._lasting(signal)
        is_at_once = lasting and lasting[0].time < self.begin + _AT_ONCE
        return lasting[0].to if is_at_once else self.loaded[signal]

    def _lasting(self, signal: str) -> list[Switch]:
        """A signal's switches, less those that another undoes at once."""
        switches = self.switches.get(signal, [])
        return [
            each
            for each, following in zip(switches, [*switches[1:], None], strict=False)
            if not (following and each.is_punctual and following.time < each.time + _AT_ONCE)
        ]


def _of_signals(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        if node.tag in SIGNAL_TAGS:
            yield node
            yield from node.children("wautJunction")


def _signal_of(node: Node) -> str:
    return "" if node.tag == "WAUT" else node.text("id" if node.tag == "tlLogic" else "junctionID")
