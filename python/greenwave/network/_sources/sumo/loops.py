"""The induction loops that SUMO lays for an ``actuated`` program, and the stages that heed each."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from greenwave._base.checks import Range
from greenwave._base.clock import ms
from greenwave._formats.sumo.net import Connection, Lane
from greenwave._formats.sumo.programs import LONGEST_CYCLE
from greenwave.network._controllers.actuation import Loop, Zone
from greenwave.network._sources.sumo.parameters import METRES, NO_DETECTOR, Setting

# SUMO's figures for laying a loop: the metres that a car and a bicycle take up in a queue, and a
# bicycle's speed.
_CAR_SPACING, _BICYCLE_SPACING, _BICYCLE_SPEED = 7.5, 2.1, 20 / 3.6
_UNMOTORISED = {"pedestrian", "bicycle"}
_VULNERABLE = {*_UNMOTORISED, "wheelchair", "scooter"}
_THRESHOLDS = Range(-LONGEST_CYCLE, LONGEST_CYCLE)


@dataclass(frozen=True)
class Loops:
    """A program's loops.

    `actuated` gives our number for the phase of each stage whose length varies. `chosen` holds the
    stages that a choice among several may lead to, which need loops even if their length is fixed.
    """

    setting: Setting
    actuated: Mapping[int, int]
    chosen: Collection[int]

    @cached_property
    def by_lane(self) -> dict[Lane, Loop]:
        found = ((lane, self._loop(lane, links)) for lane, links in self._lanes.items())
        return {lane: loop for lane, loop in found if loop}

    def of_stage(self, stage: int) -> tuple[int, ...]:
        """The numbers of the loops that a stage heeds.

        A loop counts only if its whole lane may drive, and the next lane at this signal too. With
        a jam threshold it is enough that any link of its lane has a green.
        """
        if stage not in self.actuated and stage not in self.chosen:
            return ()
        state = self.setting.program.phases[stage].state

        def flows(lane: Lane) -> bool:
            return all(self._flows(link, state) for link in self._lanes[lane])

        def counts(lane: Lane, loop: Loop) -> bool:
            if loop.jam_threshold:
                return any(state[link] in "Gg" for link in self._lanes[lane])
            onward = (
                each.end
                for each in self.setting.connections
                if each.start is lane and each.direction != "t" and each.end in self.by_lane
            )
            return flows(lane) and all(map(flows, onward))

        return tuple(at for at, pair in enumerate(self.by_lane.items()) if counts(*pair))

    @cached_property
    def _lanes(self) -> dict[Lane, list[int]]:
        return self.setting.lanes()

    def _loop(self, lane: Lane, links: list[int]) -> Loop | None:
        setting = self.setting
        greens = [
            stage
            for stage, phase in enumerate(setting.program.phases)
            if any(phase.state[link] in "Gg" for link in links)
        ]
        phases = tuple(self.actuated[stage] for stage in greens if stage in self.actuated)
        fixed = any(stage in self.chosen and stage not in self.actuated for stage in greens)
        if setting.text(lane.id) == NO_DETECTOR or not (phases or fixed):
            return None
        bicycles = lane.classes - {"pedestrian"} == {"bicycle"}
        spacing = _BICYCLE_SPACING if bicycles else _CAR_SPACING
        length = self._number("detector-length", lane, 0, METRES)
        if zone := setting.custom_zone(lane):
            phases = ()
        elif fixed:
            zone, phases = Zone(lane.id, max(spacing / 2 - length, 0), length), ()
        own_gap = setting.number(f"max-gap:{lane.id}", -1)
        return Loop(
            zone or Zone(lane.id, 0, length),
            phases,
            _BICYCLE_SPEED if bicycles else lane.speed,
            spacing,
            ms(own_gap) if own_gap >= 0 else None,
            ms(max(self._number("jam-threshold", lane, -1, _THRESHOLDS), 0)),
        )

    def _number(self, key: str, lane: Lane, default: float, allowed: Range) -> float:
        """A lane's own parameter, or else the program's, or else the configuration's option."""
        default = self.setting.scenario.config.number(f"tls.actuated.{key}", default, allowed)
        default = self.setting.number(key, default, allowed)
        return self.setting.number(f"{key}:{lane.id}", default, allowed)

    def _flows(self, link: int, state: str) -> bool:
        """Whether SUMO counts on a link's traffic to keep moving in a state.

        A link that gives way counts if it is the lesser part of a lane that has right of way, if
        its road has no other lane, or if it gives way to no other road's motor traffic.
        """
        if state[link] != "g":
            return state[link] == "G"
        own = self._connections(link)
        never_major = all(phase.state[link] != "G" for phase in self.setting.program.phases)
        turns_back = all(each.direction == "t" for each in own)
        beside = (at for each in own for at in self._lanes.get(each.start, ()))
        return (
            ((never_major or turns_back) and any(state[at] == "G" for at in beside))
            or any(map(self._has_one_lane, own))
            or not any(self._meets_motor_traffic(each, link, state) for each in own)
        )

    def _connections(self, link: int) -> list[Connection]:
        return [each for each in self.setting.connections if each.signal and each.signal[1] == link]

    def _has_one_lane(self, connection: Connection) -> bool:
        lanes = self.setting.scenario.net.edges[connection.start.edge].lanes
        return sum(bool(lane.classes - _UNMOTORISED) for lane in lanes) == 1

    def _meets_motor_traffic(self, own: Connection, link: int, state: str) -> bool:
        return any(
            foe.signal
            and foe.signal[1] != link
            and state[foe.signal[1]] in "Gg"
            and foe.junction == own.junction
            and foe.index in own.foes
            and foe.start.edge != own.start.edge
            and (foe.start.classes & foe.end.classes) - _VULNERABLE
            for foe in self.setting.connections
        )
