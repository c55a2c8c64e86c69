"""Signal programs: ``<tlLogic>``, wherever it lies."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, SubElement, indent

from greenwave._base.checks import Range
from greenwave._formats.sumo.letters import SIGNAL_LETTERS
from greenwave._formats.sumo.nodes import Node, as_bytes

LONGEST_CYCLE = 86_400

_DURATIONS = Range(0.001, LONGEST_CYCLE)


@dataclass(frozen=True)
class Phase:
    """`following` holds the phases that may come next, if the file names any."""

    duration: float
    state: str
    min_duration: float | None = None
    max_duration: float | None = None
    name: str = ""
    following: tuple[int, ...] = ()


@dataclass(frozen=True)
class Program:
    """Phase 0 begins when the time, modulo the cycle, equals `offset`.

    Right after each of `reselections`, a WAUT of its own selects it again. That keeps it running
    where another WAUT acts on its signal.
    `node` is the element that its phases were read from, if they were read.
    """

    signal: str
    name: str
    offset: float
    phases: tuple[Phase, ...]
    kind: str = "static"
    reselections: tuple[float, ...] = ()
    node: Node | None = field(default=None, compare=False, repr=False)

    @property
    def has_conditions(self) -> bool:
        """Whether it is actuated by rules of its own, which may also set its phases' limits."""
        rules = self.node.children("condition", "assignment", "function") if self.node else []
        return self.kind != "static" and bool(rules)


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
        programs[key] = Program(signal, name, offset, phases, kind, node=node)
    return list(programs.values())


def _phase(program: Node, node: Node) -> Phase:
    try:
        state = node.text("state")
        if not state or set(state) - SIGNAL_LETTERS.keys():
            raise node.fault(f"needs a state of the letters {''.join(sorted(SIGNAL_LETTERS))}")
        least, most = (node.time(name, -1) for name in ("minDur", "maxDur"))
        following = node.text("next", "").split()
        return Phase(
            node.time("duration", allowed=_DURATIONS),
            state,
            min(least, LONGEST_CYCLE) if least >= 0 else None,
            most if most >= 0 else None,
            node.text("name", ""),
            tuple(int(each) for each in following if each.isdecimal()),
        )
    except ValueError as error:
        problem = str(error).removeprefix(f"{node.path}: ")
        raise program.fault(f"has a bad phase: {problem}") from None


def programs_file(programs: Iterable[Program]) -> bytes:
    """An additional file that holds these programs."""
    holder = Element("additional")
    for program in programs:
        names = {"id": program.signal, "type": program.kind, "programID": program.name}
        logic = SubElement(holder, "tlLogic", names, offset=_seconds(program.offset))
        for phase in program.phases:
            element = SubElement(
                logic, "phase", duration=_seconds(phase.duration), state=phase.state
            )
            for name, limit in (("minDur", phase.min_duration), ("maxDur", phase.max_duration)):
                if limit is not None:
                    element.set(name, _seconds(limit))
            if phase.name:
                element.set("name", phase.name)
        if program.reselections:
            _add_waut(holder, program)
    indent(holder, "    ")
    return as_bytes(holder)


def _add_waut(holder: Element, program: Program) -> None:
    """Its switches fall in the same steps as the other WAUT's, but a millisecond later."""
    name = f"{program.name}-{program.signal}"
    waut = SubElement(holder, "WAUT", id=name, refTime="0", startProg=program.name)
    for time in program.reselections:
        SubElement(waut, "wautSwitch", time=_seconds(time + 0.001), to=program.name)
    SubElement(holder, "wautJunction", wautID=name, junctionID=program.signal)


def _seconds(time: float) -> str:
    return f"{time:.3f}".rstrip("0").rstrip(".")
