"""A street of signals with its lanes and counts, in metres and seconds. It runs west to east."""

from dataclasses import dataclass
from enum import StrEnum

from greenwave.network._new.columns import MAIN

OPPOSITE = {"NB": "SB", "SB": "NB", "EB": "WB", "WB": "EB"}
_CLOCKWISE = ("NB", "EB", "SB", "WB")
# The usual numbers of each approach's phase, and of its left turn's.
THROUGH_PHASE = {"EB": 2, "SB": 4, "WB": 6, "NB": 8}
LEFT_PHASE = {"WB": 1, "NB": 3, "EB": 5, "SB": 7}


class Control(StrEnum):
    FIXED = "fixed"
    ACTUATED = "actuated"
    FREE = "free"


class Phasing(StrEnum):
    """How a left turn is served. Under the last two, nothing comes the other way in its green."""

    PERMITTED = "permitted"
    PROTECTED = "protected"
    BOTH = "protected-permitted"
    SPLIT = "split"
    UNOPPOSED = "unopposed"


def heading(movement: str) -> str:
    """The way in which a movement leaves: EBL leaves NB."""
    return _CLOCKWISE[(_CLOCKWISE.index(movement[:2]) + "LTR".index(movement[2]) - 1) % 4]


@dataclass(frozen=True)
class Turn:
    """With no `lanes` it shares its neighbour's. With no `bay` its lanes run the whole link."""

    volume: int
    lanes: int
    bay: float = 0


@dataclass(frozen=True)
class Leg:
    """A road that meets a junction."""

    length: float
    speed: float


@dataclass(frozen=True)
class Approach:
    """`turns` are keyed by L, T and R, from left to right. `phasing` is None with no left turn."""

    way: str
    turns: dict[str, Turn]
    phasing: Phasing | None

    @property
    def lanes(self) -> int:
        return sum(each.lanes for each in self.turns.values())

    @property
    def has_left_phase(self) -> bool:
        return self.phasing in (Phasing.PROTECTED, Phasing.BOTH)

    @property
    def left_gives_way(self) -> bool:
        return self.phasing in (Phasing.PERMITTED, Phasing.BOTH)

    def owner(self, turn: str) -> str:
        """The turn whose lanes a turn uses."""
        owners = [name for name, each in self.turns.items() if each.lanes]
        return turn if turn in owners else owners[-1 if turn == "R" else 0]


@dataclass(frozen=True)
class Junction:
    """One signal.

    Attributes
    ----------
    legs
        Each is keyed by the way of the traffic that would arrive on it: EB is the west leg.
    exits
        The lanes that lead away, by their heading.
    width, cross_width
        Those of the main street and of the cross street, from kerb to kerb.
    ped_calls
        Walkers' calls an hour on each phase, or None if there are no crosswalks.
    heavy
        The percentage of heavy vehicles.
    """

    node: int
    name: str
    street: str
    position: float
    legs: dict[str, Leg]
    approaches: dict[str, Approach]
    exits: dict[str, int]
    width: float
    cross_width: float
    control: Control
    ped_calls: int | None
    phf: float
    heavy: float

    @property
    def is_split(self) -> bool:
        return any(each.phasing is Phasing.SPLIT for each in self.approaches.values())

    def crossed(self, way: str) -> float:
        """The width of the street that lies across a way."""
        return self.cross_width if way in MAIN else self.width
