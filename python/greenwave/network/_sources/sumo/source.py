"""A SUMO scenario as a source: its programs as controllers, and plans as additional files."""

import math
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
from greenwave.network._sources.sumo.inventory import SumoInventory

# Metres a second.
WALKING_SPEED = 1.2

_IN_ORDER = ("static", "actuated", "delay_based")


@dataclass(frozen=True, eq=False, repr=False)
class SumoSource:
    scenario: SumoScenario
    suffixes = (".xml",)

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
        if names := [each.name for each in self.given if each.kept]:
            yield (
                "programs that choose their next phase, or that a WAUT switches, are left alone: "
                + listed(names)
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

    def files_to_run(self) -> list[Path]:
        return [self.scenario.config.path, *self.scenario.config.files("additional-files")]

    def _links(self, signal: str) -> int:
        signals = (each.signal for each in self.scenario.net.connections if each.signal)
        return max((index + 1 for name, index in signals if name == signal), default=0)

    def _controller(self, program: Program) -> Controller:
        order = _order(program)
        phases = as_phases(self._phase(program, at) for at in order)
        kept = (
            program.kind not in _IN_ORDER
            or order != list(range(len(program.phases)))
            or any(len(phase.following) > 1 for phase in program.phases)
            or program.signal in self.scenario.switched
        )
        offset = ms(program.offset) % sum(phase.split for phase in phases)
        return Controller(program.signal, phases, ((tuple(range(len(phases))),),), offset, kept)

    def _phase(self, program: Program, number: int) -> Phase | Interval:
        """One of SUMO's phases is a green of ours, or an interval of a clearance."""
        phase = program.phases[number]
        duration, letters = ms(phase.duration), set(phase.state)
        if letters & set("yYu") or not letters & set("Gg"):
            return Interval(duration, phase.state)
        if phase.min_duration is not None and phase.min_duration == phase.max_duration:
            return Phase(str(number), duration, phase.state)
        # Walkers who set out late are still crossing in the phase after theirs.
        lit = zip(phase.state, program.phases[number - 1].state, strict=True)
        crossings = self.scenario.net.crossings
        lengths = [
            crossings.get((program.signal, at), 0)
            for at, both in enumerate(lit)
            if set(both) & set("Gg")
        ]
        to_cross = min(math.ceil(max(lengths) / WALKING_SPEED), phase.duration)
        minimum = ms(max(phase.min_duration or 0, to_cross, min(phase.duration, 1)))
        default = min(DEFAULT_MIN_GREEN, duration) if phase.min_duration is None else 0
        return Phase(str(number), duration, phase.state, (), False, minimum, default)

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


def _order(program: Program) -> list[int]:
    """The phases of a cycle, if each is followed by the first that it names."""
    order, at = [], 0
    while at not in order:
        order.append(at)
        at = (program.phases[at].following or (at + 1,))[0] % len(program.phases)
    return order[order.index(at) :]
