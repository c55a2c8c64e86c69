"""A junction's lanes, bays and phasing: as its row gives them, or else by default."""

import re
from dataclasses import replace
from typing import TypeVar

from greenwave._base.checks import Range
from greenwave._formats.table.typed import METRES_A_SECOND, words
from greenwave.network._new.assumptions import Assumptions
from greenwave.network._new.blocks import SPEEDS, Site
from greenwave.network._new.columns import CROSS, MAIN, MOVEMENTS, WAYS
from greenwave.network._new.street import (
    OPPOSITE,
    Approach,
    Control,
    Junction,
    Leg,
    Phasing,
    Turn,
    heading,
)
from greenwave.network._new.table import Table

# Pairs of round figures: feet and metres, or mph and km/h.
LANE_WIDTH, _BAY, _LEG, _CROSS_SPEED = (12, 3.6), (150, 45), (1_000, 300), (30, 50)
_MAIN_LANES, _CROSS_LANES, _PED_CALLS, _PHF, _HEAVY = 2, 1, 5, 0.92, 2
_THROUGH_LANES, _TURN_LANES = Range(1, 6), Range(0, 3)
_BAYS, _WIDTHS = Range(0, 600), Range(3, 60)
# A left turn gets a phase above this volume, or above this product with the opposing volume, for
# one opposing lane and for more. It may not go on gaps above this speed, or across this many lanes.
_BUSY_LEFT, _PRODUCTS = 240, (50_000, 90_000)
_FAST, _MANY_LANES = 45 * METRES_A_SECOND["mph"], 4

_PROTECTED, _PERMITTED = "(protected|prot|pt)", "(permitted|permissive|perm|pm)"
_PHASINGS = {
    Phasing.PERMITTED: f"{_PERMITTED}(_only)?",
    Phasing.PROTECTED: f"{_PROTECTED}(_only)?",
    Phasing.BOTH: f"both|{_PROTECTED}_(and_)?{_PERMITTED}|{_PERMITTED}_(and_)?{_PROTECTED}",
    Phasing.SPLIT: "split",
}
_CONTROLS = {
    Control.FIXED: "fixed(_time)?|pre_?timed",
    Control.ACTUATED: "actuated|coordinated|actuated_coordinated",
    Control.FREE: "free|(actuated_)?uncoordinated",
}
_Word = TypeVar("_Word", Phasing, Control)


class JunctionReader:
    """Reads one row. Each default that it takes goes into `assumed`."""

    def __init__(self, table: Table, site: Site, assumed: Assumptions) -> None:
        self._table, self._site, self._row, self._assumed = table, site, site.row, assumed

    def read(self, street: str) -> Junction:
        table, site = self._table, self._site
        ways = [way for way in WAYS if any(name.startswith(way) for name in site.counts)]
        turns = {way: self._turns(way) for way in ways}
        legs = {
            way: self._leg(way, turns.get(way, {}))
            for way in WAYS
            if way in ways or OPPOSITE[way] in site.exits or way in site.blocks
        }
        approaches = self._split(
            {way: Approach(way, turns[way], self._phasing(way, turns, legs)) for way in ways}
        )
        exits = {way: self._exit_lanes(way, approaches) for way in WAYS if way in site.exits}
        self._note_gaps(ways, legs)
        if (ped_calls := self._ped_calls()) is None and set(ways) <= set(MAIN):
            problem = "with no cross traffic and no crosswalk, this signal has nothing to serve"
            raise table.error(self._row, "ped_calls", problem)
        return Junction(
            site.node,
            site.name,
            street,
            site.position,
            legs,
            approaches,
            exits,
            self._width("width", MAIN, approaches, exits),
            self._width("cross_width", CROSS, approaches, exits),
            self._control(),
            ped_calls,
            self._share("phf", Range(0.25, 1), _PHF, f"The peak hour factor is {_PHF}."),
            self._share("heavy_pct", Range(0, 100), _HEAVY, f"{_HEAVY}% of vehicles are heavy."),
        )

    def _assume(self, topic: str, text: str, columns: str = "") -> None:
        self._assumed.add(self._site.node, topic, text, columns)

    def _turns(self, way: str) -> dict[str, Turn]:
        counts = {name[2]: n for name, n in self._site.counts.items() if name.startswith(way)}
        turns = {turn: self._turn(way, turn, counts) for turn in counts}
        if not any(each.lanes for each in turns.values()):
            stem = way + next(iter(turns))
            problem = f"{way} has traffic and no lane: give {stem}_lanes 1 or more"
            raise self._table.error(self._row, f"{stem}_lanes", problem)
        if all(each.bay or not each.lanes for each in turns.values()):
            problem = f"every lane of {way} is a bay, and one must run the whole way"
            raise self._table.error(self._row, None, problem)
        return turns

    def _turn(self, way: str, turn: str, counts: dict[str, int]) -> Turn:
        table, row, name, volume = self._table, self._row, way + turn, counts[turn]
        if turn == "T":
            return Turn(volume, self._through_lanes(way))
        is_stem, own = "T" not in counts, f"{name}_lanes"
        general = ["bay" if way in MAIN else "cross_bay"] * (turn == "L" and not is_stem)
        bay_stem = table.filled(row, f"{name}_bay", *general)
        bay = table.number(row, bay_stem, _BAYS) if bay_stem else None
        if table.filled(row, own):
            lanes = table.whole(row, own, _TURN_LANES)
            if not lanes and bay and bay_stem not in general:
                raise table.error(row, bay_stem, f"{name} has a bay, but {own} is 0")
        elif is_stem:
            lanes, text = 1, "Where no traffic goes straight on, each turn has one lane."
            self._assume("lanes", text, "NBL_lanes, NBR_lanes and so on")
        elif (lanes := int(turn == "L" if bay is None else bay > 0)) and turn == "L":
            self._assume("lanes", "A left turn has one lane.", "EBL_lanes and so on")
        elif bay is None:
            self._assume("lanes", "A right turn shares a through lane.", "EBR_lanes and so on")
        if not lanes or (is_stem and bay is None):
            return Turn(volume, lanes)
        return Turn(volume, lanes, self._fitting_bay(way, bay, bay_stem))

    def _through_lanes(self, way: str) -> int:
        general, lanes = ("lanes", _MAIN_LANES) if way in MAIN else ("cross_lanes", _CROSS_LANES)
        if stem := self._table.filled(self._row, f"{way}T_lanes", general):
            return self._table.whole(self._row, stem, _THROUGH_LANES)
        street = "The main street has two through lanes"
        street = street if way in MAIN else "The cross street has one through lane"
        self._assume("lanes", f"{street} each way.", general)
        return lanes

    def _fitting_bay(self, way: str, given: float | None, stem: str | None) -> float:
        assumed, block = self._assumed, self._site.blocks.get(way)
        if given is not None:
            if block and given >= block:
                problem = f"the bay must be shorter than its block of {assumed.length(block)}"
                raise self._table.error(self._row, stem, problem)
            return given
        bay, unit = assumed.round_length(*_BAY), assumed.length_unit
        text = f"A turn's own lane is a bay of {assumed.length(bay)}, or half its block if less."
        self._assume("bays", text, f"bay_{unit}, cross_bay_{unit}, EBR_bay_{unit} and so on")
        return min(bay, block / 2) if block else bay

    def _leg(self, way: str, turns: dict[str, Turn]) -> Leg:
        assumed, site = self._assumed, self._site
        if way in MAIN:
            speed = site.speeds[way]
        elif self._table.filled(self._row, "cross_speed"):
            speed = self._table.number(self._row, "cross_speed", SPEEDS)
        else:
            speed = _CROSS_SPEED[assumed.metric] * METRES_A_SECOND[assumed.speed_unit]
            text = f"The cross street's speed is {assumed.speed(speed)}."
            self._assume("speeds", text, f"cross_speed_{assumed.speed_unit}")
        if way in site.blocks:
            return Leg(site.blocks[way], speed)
        length = assumed.round_length(*_LEG)
        self._assume(
            "roads",
            "The street is straight and level, and cross streets meet it squarely. Roads that "
            f"lead to no other signal are {assumed.length(length)} long, or twice their bay.",
        )
        return Leg(max([length, *(2 * each.bay for each in turns.values())]), speed)

    def _phasing(
        self, way: str, turns: dict[str, dict[str, Turn]], legs: dict[str, Leg]
    ) -> Phasing | None:
        general = "phasing" if way in MAIN else "cross_phasing"
        stem = self._table.filled(self._row, f"{way}L_phasing", general)
        given = self._word(stem, _PHASINGS) if stem else None
        if given is Phasing.SPLIT and way in MAIN:
            raise self._table.error(self._row, stem, "only the cross street can be split")
        if (left := turns[way].get("L")) is None:
            return None
        opposing = [each for turn, each in turns.get(OPPOSITE[way], {}).items() if turn != "L"]
        if not opposing:
            return Phasing.UNOPPOSED
        is_shared = not left.lanes or any(
            turn != "L" and Approach(way, turns[way], None).owner(turn) == "L"
            for turn in turns[way]
        )
        if is_shared and given in (Phasing.PROTECTED, Phasing.BOTH):
            problem = f"{way}L shares its lane, so it cannot have a phase of its own"
            raise self._table.error(self._row, stem, problem)
        if given:
            return given
        self._assume(
            "left turns",
            "A left turn is permitted. If it has its own lane, it is protected-permitted above "
            f"{_BUSY_LEFT} vehicles an hour, or where that times the opposing count exceeds "
            f"{_PRODUCTS[0]:,} ({_PRODUCTS[1]:,} across several lanes). It is protected with two "
            f"lanes, across {_MANY_LANES} or more, or against over {self._assumed.speed(_FAST)}.",
            "phasing, cross_phasing, EBL_phasing and so on",
        )
        lanes = max(opposing[0].lanes, 1)
        product = left.volume * sum(each.volume for each in opposing)
        if is_shared:
            return Phasing.PERMITTED
        if left.lanes > 1 or lanes >= _MANY_LANES or legs[OPPOSITE[way]].speed > _FAST:
            return Phasing.PROTECTED
        is_busy = left.volume > _BUSY_LEFT or product > _PRODUCTS[lanes > 1]
        return Phasing.BOTH if is_busy else Phasing.PERMITTED

    def _split(self, approaches: dict[str, Approach]) -> dict[str, Approach]:
        """If one approach of the cross street runs alone, so does the other."""
        if all(each.phasing is not Phasing.SPLIT for each in approaches.values()):
            return approaches
        for way in CROSS:
            stem = self._table.filled(self._row, f"{way}L_phasing", "cross_phasing")
            if approaches[way].phasing:
                if stem and self._word(stem, _PHASINGS) is not Phasing.SPLIT:
                    problem = f"{OPPOSITE[way]} is split, so {way} must be split too"
                    raise self._table.error(self._row, stem, problem)
                approaches[way] = replace(approaches[way], phasing=Phasing.SPLIT)
        return approaches

    def _exit_lanes(self, way: str, approaches: dict[str, Approach]) -> int:
        """As many as any movement has that leaves by them."""
        feeding = (
            each.lanes
            for approach in approaches.values()
            for turn, each in approach.turns.items()
            if heading(approach.way + turn) == way
        )
        return max([1, *feeding])

    def _width(
        self,
        stem: str,
        ways: tuple[str, str],
        approaches: dict[str, Approach],
        exits: dict[str, int],
    ) -> float:
        if self._table.filled(self._row, stem):
            return self._table.number(self._row, stem, _WIDTHS)
        lane, unit = self._assumed.round_length(*LANE_WIDTH), self._assumed.length_unit
        street = "main" if ways == MAIN else "cross"
        self._assume(
            "widths",
            f"The {street} street is as wide as the lanes of its wider leg, at "
            f"{self._assumed.length(lane)} each, with no median or parking.",
            f"{stem}_{unit}",
        )
        arriving = {way: each.lanes for way, each in approaches.items()}
        return lane * max(arriving.get(way, 0) + exits.get(OPPOSITE[way], 0) for way in ways)

    def _note_gaps(self, ways: list[str], legs: dict[str, Leg]) -> None:
        """Say what the empty and zero counts were taken for, and name cells that they make idle."""
        site, sides = self._site, {"NB": "south", "SB": "north", "EB": "west", "WB": "east"}
        for way, side in sides.items():
            if way not in legs:
                self._assume("roads", f"There is no {side} leg, as no count uses it.")
            elif way not in ways or OPPOSITE[way] not in site.exits:
                self._assume("roads", f"The {side} leg is one-way, as its counts are.")
        for name in (name for name in MOVEMENTS if name not in site.counts):
            if name[:2] in ways and heading(name) in site.exits:
                self._assume("roads", f"{name} is banned, as it has no count. Write 0 to allow it.")
            for stem in (f"{name}_lanes", f"{name}_bay", f"{name}_phasing"):
                if self._table.text(self._row, stem) not in ("", "0"):
                    self._table.doubt(self._row, stem, f"it is not used, as {name} has no traffic")

    def _control(self) -> Control:
        if self._table.filled(self._row, "control"):
            return self._word("control", _CONTROLS)
        self._assume("control", "The signal is actuated and coordinated.", "control")
        return Control.ACTUATED

    def _ped_calls(self) -> int | None:
        if words(self._table.text(self._row, "ped_calls")) in ("none", "no"):
            return None
        if self._table.filled(self._row, "ped_calls"):
            return self._table.whole(self._row, "ped_calls", Range(0, 1_000))
        text = f"Every leg has a crosswalk. Under actuation, each has {_PED_CALLS} calls an hour."
        self._assume("walkers", text, "ped_calls")
        return _PED_CALLS

    def _share(self, stem: str, allowed: Range, default: float, text: str) -> float:
        if self._table.filled(self._row, stem):
            return self._table.number(self._row, stem, allowed)
        self._assume("traffic", text, stem)
        return default

    def _word(self, stem: str, choices: dict[_Word, str]) -> _Word:
        text = self._table.text(self._row, stem)
        for word, pattern in choices.items():
            if re.fullmatch(pattern, words(text.lower())):
                return word
        problem = f"it must be one of {', '.join(choices)}, got {text[:40]!r}"
        raise self._table.error(self._row, stem, problem)
