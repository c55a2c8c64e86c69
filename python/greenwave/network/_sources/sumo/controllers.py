"""Which kind of controller each of SUMO's programs becomes, and the way back to a program."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

from greenwave._formats.sumo.net import Connection
from greenwave._formats.sumo.programs import Program
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave.network._controllers import Controller
from greenwave.network._controllers.actuation import Nema, Stages
from greenwave.network._sources.sumo import fixed, nema, stages
from greenwave.network._sources.sumo.parameters import Setting

_MODELLED_TYPES = ("static", "actuated", "NEMA")
# The parameters that bear on how an actuated program runs, and that the model does not heed.
_NOT_MODELLED = ("vTypes", "linkMaxDur:", "linkMinDur:", "crossPhaseSwitching:", "reservicePhases")


@dataclass(frozen=True, eq=False)
class Controllers:
    """The controllers of one scenario's signals."""

    scenario: SumoScenario

    def read(self, program: Program) -> Controller:
        """A program that is not modelled is kept, and the nearest kind of control stands in."""
        setting = self._setting(program)
        if program.kind == "NEMA":
            controller = nema.read(setting)
        elif program.kind == "actuated" and stages.is_actuated(program):
            controller = stages.read(setting)
        elif program.kind == "delay_based" and stages.is_actuated(program):
            controller = stages.read(self._setting(replace(program, parameters=())))
        else:
            controller = fixed.read(setting)
        never_changes = program.kind != "NEMA" and len({it.state for it in program.phases}) == 1
        kept = controller.kept or never_changes or program.signal in self.scenario.switched
        return replace(controller, kept=kept or bool(self.not_modelled(program)), origin=program)

    def not_modelled(self, program: Program) -> str:
        """What the model lacks of a program's rules, in a few words. It is empty if nothing."""
        if program.kind not in _MODELLED_TYPES:
            return f"type {program.kind}"
        if program.has_conditions:
            return "custom conditions"
        keys = (key for key, value in program.parameters if value and program.kind != "static")
        if key := next((each for each in keys if each.startswith(_NOT_MODELLED)), None):
            return key.partition(":")[0]
        setting = self._setting(program)
        if program.kind != "static" and setting.filters_vehicles():
            return "detectors for some vehicles only"
        is_coordinated = program.kind == "NEMA" and setting.flag("coordinate-mode")
        return "rings that do not add up" if is_coordinated and nema.read(setting).runs_free else ""

    def written(self, controller: Controller) -> Program:
        """A controller that is as it was read gives back its very program."""
        origin = controller.origin
        if origin and controller == self.read(origin):
            return origin
        if origin and isinstance(controller.control, Stages):
            return stages.written(controller, origin)
        if origin and isinstance(controller.control, Nema):
            return nema.written(controller, origin)
        return fixed.written(controller, origin)

    def on_fixed_time(self, controller: Controller) -> Controller:
        """An actuated controller at its usual durations or, in rings, at its maximum greens."""
        if controller.control is None or controller.origin is None:
            return controller
        if isinstance(controller.control, Nema):
            return replace(controller.on_fixed_time(), runs_free=False, origin=None)
        program = self.written(controller)
        timed = fixed.read(self._setting(program), was_actuated=True)
        static = fixed.written(timed, program)
        return replace(timed, kept=timed.kept or controller.kept, origin=static)

    def actuated(self, controller: Controller) -> Controller:
        """A fixed-time controller under SUMO's type ``actuated``, if any green may be shorter."""
        if controller.control or controller.kept:
            return controller
        program = stages.offered(controller, fixed.written(controller, controller.origin))
        return self.read(program) if stages.is_actuated(program) else controller

    @cached_property
    def _connections(self) -> dict[str, list[Connection]]:
        found = defaultdict(list)
        for each in self.scenario.net.connections:
            if each.signal:
                found[each.signal[0]].append(each)
        return found

    def _setting(self, program: Program) -> Setting:
        """A link for which the program has no state is left to the check of the whole scenario."""
        own, links = self._connections[program.signal], len(program.phases[0].state)
        stated = [each for each in own if each.signal and each.signal[1] < links]
        return Setting(program, self.scenario, stated)
