"""Signal programs: ``<tlLogic>``, wherever it lies."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, SubElement, indent

from greenwave._base.checks import Range
from greenwave._formats.sumo.letters import SIGNAL_LETTERS
from greenwave._formats.sumo.nodes import Node, as_bytes

LONGEST_CYCLE = 86_400

_DURATIONS = Range(0.001, LONGEST_CYCLE)
# A phase's optional times: the attribute for each field.
_TIMES = {
    "min_duration": "minDur",
    "max_duration": "maxDur",
    "earliest_end": "earliestEnd",
    "latest_end": "latestEnd",
    "passage": "vehext",
    "yellow": "yellow",
    "red": "red",
}
# The parameter that names an output of the program's detectors. No copy may write over that file.
_OUTPUT = "file"


@dataclass(frozen=True)
class Phase:
    """`following` holds the phases that may come next, if the file names any.

    The two ends are for the type ``actuated``. The last three times are for ``NEMA``.
    """

    duration: float
    state: str
    min_duration: float | None = None
    max_duration: float | None = None
    name: str = ""
    following: tuple[int, ...] = ()
    earliest_end: float | None = None
    latest_end: float | None = None
    passage: float | None = None
    yellow: float | None = None
    red: float | None = None


@dataclass(frozen=True)
class AreaDetector:
    """A ``<laneAreaDetector>`` that reaches `length` metres back from a lane's stop line."""

    id: str
    lane: str
    length: float


@dataclass(frozen=True)
class Program:
    """Phase 0 begins when the time, modulo the cycle, equals `offset`.

    Right after each of `reselections`, a WAUT of its own selects it again. That keeps it running
    where another WAUT acts on its signal.
    `node` is the element that it was read from, if it was. It is then written as that element.
    `detectors` are written with it, for its `parameters` to name.
    """

    signal: str
    name: str
    offset: float
    phases: tuple[Phase, ...]
    kind: str = "static"
    reselections: tuple[float, ...] = ()
    node: Node | None = field(default=None, compare=False, repr=False)
    parameters: tuple[tuple[str, str], ...] = ()
    detectors: tuple[AreaDetector, ...] = ()

    @property
    def has_conditions(self) -> bool:
        """Whether it is actuated by rules of its own, which may also set its phases' limits."""
        if self.kind == "static" or self.node is None:
            return False
        phases = self.node.children("phase")
        targets = any("earlyTarget" in each or "finalTarget" in each for each in phases)
        return targets or bool(self.node.children("condition", "assignment", "function"))

    def changed(
        self, offset: float, phases: Iterable[Phase], parameters: Mapping[str, float | str | None]
    ) -> "Program":
        """The program with other times, and with some parameters set, or with None taken out."""
        texts = {
            key: _seconds(it) if isinstance(it, float) else it for key, it in parameters.items()
        }
        kept = tuple(
            (key, it) for key, it in (dict(self.parameters) | texts).items() if it is not None
        )
        return replace(self, offset=offset, phases=tuple(phases), node=None, parameters=kept)


def read_programs(
    nodes: Iterable[Node], begin: float, known: Iterable[Program] = ()
) -> list[Program]:
    """The programs `known`, and then those among `nodes`, in the order in which SUMO loads them.

    An element with no phases sets the offset of a program that is there already.
    """
    programs = {(each.signal, each.name): each for each in known}
    for node in nodes:
        if node.tag != "tlLogic":
            continue
        key = signal, name = node.text("id"), node.text("programID", "<unknown>")
        offset = begin if node.text("offset", "") == "begin" else node.time("offset", 0)
        phases = tuple(_phase(node, each) for each in node.children("phase"))
        kind = node.text("type", "static")
        if name == "off":
            phases, kind = (), "off"
        elif not phases and key in programs:
            programs[key] = replace(programs[key], offset=offset)
            continue
        elif not phases:
            raise node.fault("has no phases")
        elif key in programs:
            raise node.fault(f"has the programID {name!r}, which is taken")
        elif len({len(phase.state) for phase in phases}) > 1:
            raise node.fault("has phases whose states differ in length")
        elif sum(phase.duration for phase in phases) > LONGEST_CYCLE:
            raise node.fault("has a cycle of more than a day")
        given = {each.text("key"): each.text("value", "") for each in node.children("param")}
        parameters = tuple(each for each in given.items() if each[0] != _OUTPUT)
        programs[key] = Program(signal, name, offset, phases, kind, (), node, parameters)
    return list(programs.values())


def _phase(program: Node, node: Node) -> Phase:
    try:
        state = node.text("state")
        if not state or set(state) - SIGNAL_LETTERS.keys():
            raise node.fault(f"needs a state of the letters {''.join(sorted(SIGNAL_LETTERS))}")
        times = {ours: node.time(theirs, -1) for ours, theirs in _TIMES.items()}
        following = node.text("next", "").split()
        return Phase(
            node.time("duration", allowed=_DURATIONS),
            state,
            name=node.text("name", ""),
            following=tuple(int(each) for each in following if each.isdecimal()),
            **{name: min(time, LONGEST_CYCLE) for name, time in times.items() if time >= 0},
        )
    except ValueError as error:
        problem = str(error).removeprefix(f"{node.path}: ")
        raise program.fault(f"has a bad phase: {problem}") from None


def programs_file(programs: Iterable[Program]) -> bytes:
    """An additional file that holds these programs."""
    holder = Element("additional")
    for program in programs:
        for each in program.detectors:
            place = {
                "lane": each.lane,
                "pos": f"{-each.length:.2f}",
                "length": f"{each.length:.2f}",
            }
            SubElement(
                holder, "laneAreaDetector", {"id": each.id, **place}, file="NUL", friendlyPos="true"
            )
        holder.append(_element(program))
        if program.reselections:
            _add_waut(holder, program)
    indent(holder, "    ")
    return as_bytes(holder)


def _element(program: Program) -> Element:
    names = {"id": program.signal, "type": program.kind, "programID": program.name}
    logic = Element("tlLogic", names, offset=_seconds(program.offset))
    if program.node:
        parts = (each for each in program.node.element if each.get("key") != _OUTPUT)
        logic.extend(map(copy.deepcopy, parts))
        return logic
    for key, value in program.parameters:
        SubElement(logic, "param", key=key, value=value)
    for phase in program.phases:
        element = SubElement(logic, "phase", duration=_seconds(phase.duration), state=phase.state)
        for field_name, name in _TIMES.items():
            if (time := getattr(phase, field_name)) is not None:
                element.set(name, _seconds(time))
        if phase.name:
            element.set("name", phase.name)
        if phase.following:
            element.set("next", " ".join(map(str, phase.following)))
    return logic


def _add_waut(holder: Element, program: Program) -> None:
    """Its switches fall in the same steps as the other WAUT's, but a millisecond later."""
    name = f"{program.name}-{program.signal}"
    waut = SubElement(holder, "WAUT", id=name, refTime="0", startProg=program.name)
    for time in program.reselections:
        SubElement(waut, "wautSwitch", time=_seconds(time + 0.001), to=program.name)
    SubElement(holder, "wautJunction", wautID=name, junctionID=program.signal)


def _seconds(time: float) -> str:
    return f"{time:.3f}".rstrip("0").rstrip(".")
