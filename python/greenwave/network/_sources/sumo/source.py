"""A SUMO scenario as a source: its programs as controllers, and plans as additional files."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path

from greenwave._base.checks import warn
from greenwave._base.clock import ms
from greenwave._formats.sumo import programs
from greenwave._formats.sumo.includes import contents
from greenwave._formats.sumo.nodes import load
from greenwave._formats.sumo.programs import Program
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.signals import SIGNAL_TAGS
from greenwave.network._controllers import (
    DEFAULT_MIN_GREEN,
    Controller,
    Interval,
    Phase,
    SignalPlan,
    as_phases,
)
from greenwave.network._inventory import Inventory
from greenwave.network._notes import listed
from greenwave.network._safety import check_programs
from greenwave.network._sources.sumo.inventory import SumoInventory
from greenwave.network._sources.sumo.minima import Minimum, minima

_IN_ORDER = ("static", "actuated", "delay_based")


@dataclass(frozen=True, eq=False, repr=False)
class SumoSource:
    scenario: SumoScenario
    suffixes = (".xml",)
    masters = ()

    @cached_property
    def running(self) -> dict[str, Program]:
        return self.scenario.running

    @cached_property
    def given(self) -> SignalPlan:
        return tuple(map(self._controller, self.running.values()))

    @property
    def files(self) -> list[Path]:
        return self.scenario.files

    @property
    def inventory(self) -> Inventory:
        return SumoInventory(self.scenario.net, self.given)

    def notes(self) -> Iterator[str]:
        """What is said of the programs when the scenario is read."""
        if names := [name for name, each in self.running.items() if each.kind != "static"]:
            yield (
                "actuated programs are modelled as fixed, at their nominal durations: "
                + listed(names)
            )
        kept = (each.name for each in self.given if each.kept)
        if names := [name for name in kept if not _never_changes(self.running[name])]:
            yield (
                "programs that choose their next phase, that have conditions, or that a WAUT "
                f"switches, are left alone: {listed(names)}"
            )

    def check_retiming(self) -> None:
        """Nothing in SUMO's files forbids it."""

    def offsets(self, timing: SignalPlan) -> list[int]:
        return [each.offset for each in timing]

    def programs(self, timing: SignalPlan) -> list[Program]:
        """A program for each signal that has changed, under a name that none has yet."""
        taken = {each.name for each in self.scenario.programs}
        names = (f"greenwave-{number}" if number > 1 else "greenwave" for number in count(1))
        name = next(name for name in names if name not in taken)
        changed = [each for each, given in zip(timing, self.given, strict=True) if each != given]
        times = self.scenario.signals.reselections
        return [
            replace(self._program(each, name), reselections=times(each.name)) for each in changed
        ]

    def read_plan(self, path: Path) -> SignalPlan:
        root = load(path)
        if root.tag not in ("additional", "add", "tlLogics", "tlLogic"):
            raise root.fault(
                "is no plan: that is a SUMO additional file, whose root is <additional>"
            )
        nodes = list(contents(root))
        if others := Counter(node.tag for node in nodes if node.tag not in SIGNAL_TAGS):
            warn(f"only the programs of {path} are read, and not its {listed(others)}")
        signals = self.scenario.signals.after(nodes)
        planned = {node.text("id") for node in nodes if node.tag == "tlLogic"}
        if names := sorted(planned & signals.overridden):
            warn(f"in SUMO a WAUT takes over from the programs of {path} at {listed(names)}")
        running = signals.running
        for name, given in self.running.items():
            if name not in running or len(running[name].phases[0].state) < self._links(name):
                raise ValueError(
                    f'{path}: <tlLogic id="{name}"> needs a state '
                    f"for each of {self._links(name)} links"
                )
            if running[name] != given and running[name].kind != "static":
                warn(f"{path}: {name} is actuated, and is modelled at its nominal durations")
        return tuple(self._controller(running[name]) for name in self.running)

    def plan_file(self, timing: SignalPlan) -> bytes:
        return programs.programs_file(self.programs(timing))

    def faults(self, plan_file: bytes) -> dict[str, str]:
        given = {name: each.node for name, each in self.running.items() if each.node}
        return check_programs(plan_file, given, self.scenario.net.signal_links)

    def files_to_run(self) -> list[Path]:
        return [self.scenario.config.path, *self.scenario.config.files("additional-files")]

    def _links(self, signal: str) -> int:
        signals = (each.signal for each in self.scenario.net.connections if each.signal)
        return max((index + 1 for name, index in signals if name == signal), default=0)

    def _controller(self, program: Program) -> Controller:
        order = _order(program)
        cycle, actuated = [program.phases[at] for at in order], program.kind != "static"
        if actuated:  # It runs each phase for its minDur, even if the duration is less.
            cycle = [
                replace(each, duration=max(each.duration, each.min_duration or 0)) for each in cycle
            ]
        links = self.scenario.net.signal_links.get(program.signal, {})
        limits = minima(cycle, actuated, links)
        phases = as_phases(map(_phase, order, cycle, limits))
        kept = (
            program.kind not in _IN_ORDER
            or program.has_conditions
            or _never_changes(program)
            or order != list(range(len(program.phases)))
            or any(len(phase.following) > 1 for phase in program.phases)
            or program.signal in self.scenario.switched
        )
        offset = ms(program.offset) % sum(phase.split for phase in phases)
        return Controller(program.signal, phases, ((tuple(range(len(phases))),),), offset, kept)

    def _program(self, controller: Controller, name: str) -> Program:
        """The limits of each phase are handed on, so that the plan can be retimed in its turn."""
        given = self.running[controller.name]
        intervals = [interval for phase in controller.phases for interval in phase.intervals]
        if [each.states for each in intervals] != [each.state for each in given.phases]:
            return controller.program(name)
        phases = []
        for phase, interval in zip(given.phases, intervals, strict=True):
            duration, longest = interval.duration / 1000, phase.max_duration
            if longest is not None and duration != phase.duration:
                longest = max(longest, duration)
            phases.append(replace(phase, duration=duration, max_duration=longest, following=()))
        return Program(controller.name, name, controller.offset / 1000, tuple(phases))


def _phase(number: int, phase: programs.Phase, minimum: Minimum) -> Phase | Interval:
    """One of SUMO's phases is a green of ours, or an interval of a clearance."""
    duration = ms(phase.duration)
    if minimum.clearance:
        return Interval(duration, phase.state)
    if phase.min_duration is not None and phase.min_duration == phase.max_duration:
        return Phase(str(number), duration, phase.state)
    default = min(DEFAULT_MIN_GREEN, duration) if phase.min_duration is None else 0
    return Phase(str(number), duration, phase.state, (), False, minimum.time, default)


def _never_changes(program: Program) -> bool:
    return len({phase.state for phase in program.phases}) == 1


def _order(program: Program) -> list[int]:
    """The phases of a cycle, if each is followed by the first that it names."""
    order, at = [], 0
    while at not in order:
        order.append(at)
        at = (program.phases[at].following or (at + 1,))[0] % len(program.phases)
    return order[order.index(at) :]
