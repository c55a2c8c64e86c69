"""Our controller beside SUMO's own, with the same calls.

`scripted` sets SUMO's detectors by hand, through libsumo. `in_traffic` runs plain `sumo`, with
detectors of its own where our controller says that SUMO's lie, and so tests those places too.
"""

import math
import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from random import Random
from xml.etree import ElementTree

import pytest

import scenes
from greenwave import _core
from greenwave._formats.sumo.letters import SIGNAL_LETTERS
from greenwave._formats.sumo.scenario import read_scenario
from greenwave.network._controllers.actuation import Nema
from greenwave.network._model.controllers import for_core
from greenwave.network._sources.sumo.source import SumoSource

LETTERS = {SIGNAL_LETTERS[letter]: letter for letter in "rsygG"}
# The seconds since a vehicle left a detector on which there has been none.
CLEAR = 3600.0


@cache
def _sumo_version():
    done = subprocess.run([scenes.tool("sumo").path, "--version"], capture_output=True, check=True)
    return tuple(map(int, re.search(rb"(\d+)\.(\d+)", done.stdout).groups()))


def require_sumo_1_29():
    if _sumo_version() < (1, 29):
        pytest.skip("needs SUMO 1.29, which changed some rules of the type NEMA")


def spells(states):
    """Each state that shows, with the second in which it begins and the seconds that it lasts."""
    found, time = [], 0
    for state, run in groupby(states):
        found.append((time, len(list(run)), state))
        time += found[-1][1]
    return found


def cut_short(controller, states):
    """Each minimum or clearance that a `NEMA` controller cuts: the second, the phase and which.

    Each phase must have a link that it alone protects.
    """

    def own_link(phase):
        others = [each.states for each in controller.phases if each.name != phase.name]
        protected = (at for at, letter in enumerate(phase.states) if letter == "G")
        return next(at for at in protected if all(each[at] != "G" for each in others))

    links = {phase.name: own_link(phase) for phase in controller.phases}
    for number in 0, 1:
        ring = [
            controller.phases[at] for rings in controller.barriers for at in (rings * 2)[number]
        ]
        for phase in ring:
            link, settings = links[phase.name], phase.actuation
            for time, length, letter in spells(state[link] for state in states)[:-1]:
                if letter != "G":
                    continue
                end = time + length
                yellow = states[end : end + math.ceil(settings.yellow / 1000)]
                clearance = states[end : end + math.ceil(phase.clearance_time / 1000)]
                if length * 1000 < settings.min_green:
                    yield time, phase.name, "minimum"
                if any(state[link] != "y" for state in yellow) or any(
                    state[links[other.name]] == "G" for state in clearance for other in ring
                ):
                    yield end, phase.name, "clearance"


def random_calls(random, seconds):
    """One detector's readings, as `Signal.step` takes them. Busy and quiet times take turns."""
    readings, gap = [], CLEAR
    while len(readings) < seconds:
        rate = random.choice([0, 0, 0, 0.02, 0.1, 0.4])
        for _ in range(random.randint(20, 90)):
            if gap <= 0 and random.random() < 0.8:
                gap -= 1
            elif gap <= 0 or random.random() < rate:
                gap = 0.0 if gap > 0 and random.random() < 0.4 else random.randint(1, 8) / 8
            else:
                gap += 1
            readings.append(gap)
    return readings[:seconds]


@dataclass
class Twins:
    """The signal `c` of a scenario. By default our controller is the one that the files give."""

    config: object
    controller: object = None

    def __post_init__(self):
        self.scenario = read_scenario(self.config)
        self.source = SumoSource(self.scenario)
        self.controller = self.controller or next(it for it in self.source.given if it.name == "c")
        self.begin, self.lanes = self.scenario.begin, list(self.scenario.net.lanes.values())
        self.seconds = round(self.scenario.end - self.begin)

    def signal(self):
        core = for_core(self.controller, [lane.id for lane in self.lanes].index)
        return _core.Signal(core, self.controller.timing, round(self.begin * 1000), 0)

    def zones(self):
        """Each detector's lane, and where on it the detector starts and ends."""
        zones = [(self.lanes[lane], back, length) for lane, back, length in self.signal().zones()]
        starts = [max(lane.length - back - length, 0) for lane, back, length in zones]
        return [
            (lane.id, start, min(start + length, lane.length))
            for (lane, _, length), start in zip(zones, starts, strict=True)
        ]

    def ours(self, calls):
        signal = self.signal()
        readings = ([each[second] for each in calls] for second in range(self.seconds))
        return ["".join(map(LETTERS.get, signal.step(each))) for each in readings]

    def calls(self, seed):
        random = Random(seed)
        return [random_calls(random, self.seconds) for _ in self.zones()]

    def scripted(self, calls):
        """Our states and SUMO's, second by second, under these readings and with no vehicles."""
        libsumo = pytest.importorskip("libsumo")
        libsumo.start(["sumo", "-c", str(self.config), "-W", "--no-step-log", "--scale", "0"])
        try:
            setters, theirs = self._setters(libsumo), []
            for second in range(self.seconds):
                for setter, readings in zip(setters, calls, strict=True):
                    setter(readings[second])
                libsumo.simulation.step(self.begin + second + 1)
                theirs.append(libsumo.trafficlight.getRedYellowGreenState("c"))
        finally:
            libsumo.close()
        return self.ours(calls), theirs

    def in_traffic(self):
        """Our states and SUMO's, second by second, as the scenario's vehicles call."""
        folder = self.config.parent
        watch = '<timedEvent type="SaveTLSStates" source="c" dest="states.xml"/>'
        for at, (lane, start, end) in enumerate(self.zones()):
            common = f'lane="{lane}" file="calls.xml"'
            watch += f'<instantInductionLoop id="{at}-enter" pos="{start}" {common}/>'
            watch += f'<instantInductionLoop id="{at}-leave" pos="{end}" {common}/>'
        (folder / "watch.add.xml").write_text(f"<additional>{watch}</additional>")
        files = [*map(str, self.scenario.config.files("additional-files")), "watch.add.xml"]
        command = [scenes.tool("sumo").path, "-c", self.config, "-a", ",".join(files)]
        command += ["--precision", "6", "--xml-validation", "never", "--time-to-teleport", "-1"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        theirs = [each.get("state") for each in ElementTree.parse(folder / "states.xml").getroot()]
        if not self.zones():
            return self.ours([]), theirs
        events = ElementTree.parse(folder / "calls.xml").getroot()
        return self.ours(self._readings(events)), theirs

    def _setters(self, libsumo):
        """For each of our detectors, a function that gives SUMO's a reading."""
        in_rings = isinstance(self.controller.control, Nema)
        kind = libsumo.lanearea if in_rings else libsumo.inductionloop
        program = self.scenario.running["c"]
        own = (each for each in kind.getIDList() if each.startswith(f"c_{program.name}_"))
        names = {kind.getLaneID(each): each for each in own} | dict(program.parameters)

        def setter(name):
            def loop(gap):
                if gap >= 0:  # which ends the time for which it has been occupied
                    kind.overrideTimeSinceDetection(name, -1)
                kind.overrideTimeSinceDetection(name, max(gap, 0))

            return (
                (lambda gap: kind.overrideVehicleNumber(name, int(gap <= 0))) if in_rings else loop
            )

        return [setter(names[lane]) for lane, _, _ in self.zones()]

    def _readings(self, events):
        visits = [defaultdict(dict) for _ in self.zones()]
        for each in events:
            at, edge = each.get("id").split("-")
            if each.get("state") == edge:
                # SUMO's loops date an event one step later than its instant loops do.
                visits[int(at)][each.get("vehID")][edge] = float(each.get("time")) + 1

        def reading(own, now):
            begun = [each for each in own.values() if each.get("enter", now + 1) <= now]
            standing = [each["enter"] for each in begun if each.get("leave", now + 1) > now]
            left = max((each["leave"] for each in begun if not standing), default=now - CLEAR)
            return min(standing) - now if standing else max(now - left, 1e-6)

        return [[reading(own, self.begin + at) for at in range(self.seconds)] for own in visits]
