"""The settings and detectors of the actuated kinds of control. Lengths are metres."""

from dataclasses import dataclass
from typing import Literal

Recall = Literal["none", "minimum", "walk", "maximum"]


@dataclass(frozen=True)
class Zone:
    """A piece of a lane that is watched. It ends `setback` before the lane does."""

    lane: str
    setback: float
    length: float


@dataclass(frozen=True)
class Detector:
    """A vehicle on it `calls` its phases and `extends` their green, also for `carry_over` after."""

    zone: Zone
    calls: bool = True
    extends: bool = True
    carry_over: int = 0


@dataclass(frozen=True)
class Actuation:
    """The settings of one actuated phase. Under `Stages`, only its minimum green is used.

    Attributes
    ----------
    min_green, passage
        Its green lasts for the first, and then until its detectors have been clear for the second.
    recall
        The call that it always has: for its minimum, for the walkers' time, or for its maximum.
    detectors
        The numbers of its detectors among the controller's.
    locks_calls
        Whether a call is remembered after the vehicle has left the detector.
    walk, walk_calls
        The shortest green after a walker's call, and how many such calls come in an hour.
    dual_entry
        Whether its ring shows it when only another ring has a call on its side of the barrier.
    coordinated
        Whether it is a coordinated phase, while the controller is coordinated.
    inhibit_max
        Whether it may then outlast its maximum green, up to its force-off.
    """

    min_green: int
    passage: int = 0
    yellow: int = 0
    red: int = 0
    recall: Recall = "none"
    detectors: tuple[int, ...] = ()
    locks_calls: bool = False
    walk: int = 0
    walk_calls: float = 0
    dual_entry: bool = False
    coordinated: bool = False
    inhibit_max: bool = False


@dataclass(frozen=True)
class Rings:
    """Ring-and-barrier actuation as on the street. A link shows `idle` when no phase serves it."""

    detectors: tuple[Detector, ...]
    idle: str


@dataclass(frozen=True)
class Nema:
    """SUMO's type ``NEMA``. It has two barriers, and where one has a single ring, both run that.

    Attributes
    ----------
    numbers
        Each phase's number in the file. One that both rings hold may be two of ours.
    listed
        The number and the duration of each of the file's phases. They only bear on a run's start.
    """

    detectors: tuple[Detector, ...]
    type_170: bool
    numbers: tuple[int, ...]
    listed: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Loop:
    """An induction loop of SUMO's.

    Attributes
    ----------
    phases
        Those whose minimum greens decide where SUMO lays it. With none, `zone` says where.
    speed, spacing
        The speed on its lane, and the length that a vehicle takes up in a queue there.
    max_gap
        The gap that ends a green, if this loop has one of its own.
    jam_threshold
        It is ignored once a vehicle has stood on it for this long. With 0, it never is.
    """

    zone: Zone
    phases: tuple[int, ...]
    speed: float
    spacing: float
    max_gap: int | None
    jam_threshold: int


@dataclass(frozen=True)
class Stage:
    """What SUMO calls a phase: one interval of ours.

    Attributes
    ----------
    green
        Whether it shows a green and no yellow. No other stage is ever extended.
    duration
        As in the file. It only says in which stage a run begins.
    loops
        The numbers of the loops that extend it, or call for it.
    next
        The stages that may follow it, each with the green stages that are best reached that way.
    earliest_end, latest_end
        When in the cycle it may end, and when it must.
    """

    green: bool
    duration: int
    loops: tuple[int, ...]
    next: tuple[tuple[int, tuple[int, ...]], ...]
    earliest_end: int | None
    latest_end: int | None


@dataclass(frozen=True)
class Stages:
    """SUMO's type ``actuated``: one ring, with a stage for each interval of its phases.

    Attributes
    ----------
    max_gap, detector_gap, passing_time, inactive_threshold
        SUMO's parameters of those names. `passing_time` is in seconds.
    cycle, offset, on_clock
        The cycle in which the stages' own ends count, the file's offset, and whether that cycle
        keeps step with the clock.
    """

    stages: tuple[Stage, ...]
    loops: tuple[Loop, ...]
    max_gap: int
    detector_gap: int
    passing_time: float
    inactive_threshold: int
    cycle: int
    offset: int
    on_clock: bool


Control = Rings | Nema | Stages
