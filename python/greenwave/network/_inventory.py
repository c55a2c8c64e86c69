"""What reports need to know of a scenario, under the names that its own files use.

Each source fills in these records, and reports read nothing else of it. Times are whole
milliseconds, and lengths are metres.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol

from greenwave._base.checks import whole
from greenwave.network._controllers import SignalPlan
from greenwave.network._controllers.actuation import Actuation

# What a file calls an intersection or a controller: a node's number in UTDF, or an id in SUMO.
Label = int | str


@dataclass(frozen=True)
class Movement:
    """One way through an intersection, with a `name` such as NBL.

    It comes from `street`, and joins two `edges` of the SUMO network. Its `volume` is the count in
    vehicles an hour, or None if the scenario has no counts. In the peak quarter hour they come
    at the rate of `volume` over `peak_hour_factor`. If all its lanes are turning bays, `bay` is
    the length that they have for a queue.
    """

    name: str
    street: str
    edges: tuple[str, str]
    volume: int | None
    peak_hour_factor: float = 1.0
    bay: float | None = None


@dataclass(frozen=True)
class Intersection:
    """A node with a signal. Its `name` is that of the streets which meet there."""

    node: Label
    name: str
    controller: Label
    movements: tuple[Movement, ...]


@dataclass(frozen=True)
class Split:
    """A phase's share of the cycle: its green, which begins at `start`, and its clearance.

    `start` is on the common clock, modulo the cycle.
    """

    phase: int
    start: int
    green: int
    split: int


@dataclass(frozen=True)
class Timing:
    """One controller's timing. Its `offset` counts to the reference that the file has for it.

    It `is_simplified` if the file has it actuated, and the model runs it on fixed time.
    """

    controller: Label
    cycle: int
    offset: int
    splits: tuple[Split, ...]
    is_simplified: bool = False


@dataclass(frozen=True)
class PhaseSetup:
    """What a controller holds of a phase, beside its split. What it lacks is None.

    Attributes
    ----------
    barrier, ring, begins
        Where it runs, counted from 1, and how long after the first barrier opens its green begins.
    protected, permitted
        The movements that have the right of way in it, and those that give way: each as its node
        and its name.
    walk, walk_clearance
        The times of the walk and of the flashing don't walk.
    actuation
        The settings by which it runs, unless it is on fixed time.
    """

    phase: int
    barrier: int
    ring: int
    begins: int
    protected: tuple[tuple[Label, str], ...]
    permitted: tuple[tuple[Label, str], ...]
    yellow: int
    red: int
    min_green: int | None
    min_split: int | None = None
    walk: int | None = None
    walk_clearance: int | None = None
    actuation: Actuation | None = None


@dataclass(frozen=True)
class Setup:
    """What a controller holds beside its `Timing`.

    Attributes
    ----------
    reference
        The point of the cycle to which its offset counts, in words.
    zero
        How long after the first barrier opens that point comes, if that is known.
    length
        How long its phases take at their full splits.
    """

    phases: tuple[PhaseSetup, ...]
    reference: str
    zero: int | None
    length: int
    is_master: bool = False


@dataclass(frozen=True)
class StopLine:
    """Where one direction's through traffic meets a signal, `seconds` of driving after the first.

    `link` is the movement's place in the states that the controller shows. It joins two `edges`.
    """

    node: Label
    seconds: float
    controller: Label
    link: int
    edges: tuple[str, str]


@dataclass(frozen=True)
class Street:
    """A road through two signals or more.

    Attributes
    ----------
    positions, cross_streets
        For each node with a signal, in order: its distance from the first, and the name of the
        road that crosses there.
    directions
        The stop lines in driving order: away from the first node, and back to it. There are none
        in a direction that cannot be driven.
    edges
        For each direction, the edges of the SUMO network from its first approach to its last exit.
    """

    name: str
    positions: dict[Label, float]
    cross_streets: dict[Label, str]
    directions: tuple[list[StopLine], list[StopLine]]
    edges: tuple[list[str], list[str]]


@dataclass(frozen=True)
class CountedHour:
    """The hour that was taken from a count `file`. A movement is named like "4 NBL".

    Attributes
    ----------
    period
        Such as "am", if it is that period's peak hour.
    times, days
        Its start and end, such as "16:30", and its ISO dates, as far as the file has them.
    peak_hour_factor, has_own_factor
        That of the whole street, and whether it comes from the count file alone.
    nodes
        Those that got counts.
    unmatched_junctions, unmatched_movements
        What was counted, and has no place in the scenario.
    uncounted_nodes, uncounted_movements
        What was not counted, and keeps the scenario's volumes.
    notes
        What the user is told of all that.
    """

    file: str
    period: str
    times: tuple[str, str] | None
    days: tuple[str, ...]
    peak_hour_factor: float
    has_own_factor: bool
    nodes: tuple[int, ...]
    unmatched_junctions: tuple[str, ...]
    unmatched_movements: tuple[str, ...]
    uncounted_nodes: tuple[int, ...]
    uncounted_movements: tuple[str, ...]
    notes: tuple[str, ...]


class Inventory(Protocol):
    @property
    def counted_hour(self) -> CountedHour | None:
        """The hour of a count file, if that took the place of the scenario's own volumes."""

    @property
    def has_counts(self) -> bool:
        """Whether the traffic is given as an hour's turning counts."""

    @property
    def length_unit(self) -> str:
        """The unit of the file's lengths: "m" or "ft"."""

    @property
    def intersections(self) -> list[Intersection]:
        """Those whose signals are modelled, in the file's order."""

    @property
    def locked(self) -> Collection[Label]:
        """The controllers that are left alone because the file locks their timing."""

    def timings(self, plan: SignalPlan) -> list[Timing]:
        """Each controller's timing, in the plan's order."""

    def setups(self, plan: SignalPlan) -> list[Setup]:
        """Each controller's phases and their settings, in the plan's order."""

    def street(self, ends: tuple[object, object] | None) -> Street:
        """The street between two nodes, or else the main one. A ValueError says why if none is."""


def both_ends(start: object, end: object) -> tuple[object, object] | None:
    """The arguments `start` and `end`, which an inventory's `street` goes on to check."""
    if start is None and end is None:
        return None
    if start is None or end is None:
        raise ValueError("give both --from and --to (start= and end= in Python), or neither")
    return start, end


def street_ends(start: object, end: object) -> tuple[int, int] | None:
    """The arguments `start` and `end`, as a UTDF file's nodes."""
    if both_ends(start, end) is None:
        return None
    return whole("start", start, 1, 10**9), whole("end", end, 1, 10**9)
