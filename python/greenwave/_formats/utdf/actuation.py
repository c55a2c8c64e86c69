"""The settings of an actuated controller's phases, and the detectors of a lane group.

Times are whole milliseconds, and lengths are metres. What a file leaves out is None, or empty.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from greenwave._base.checks import Range
from greenwave._base.clock import ms
from greenwave._formats.utdf.file import Utdf
from greenwave._formats.utdf.movements import Movement, metres

# The codes of `Recall`. With the last, a phase rests in its walk.
NO_RECALL, MIN_RECALL, WALK_RECALL, MAX_RECALL, REST_IN_WALK = range(5)

_SECONDS, _LENGTHS, _CALLS = Range(0, 3_600), Range(-1e4, 1e4), Range(0, 1e5)
_MAX_DETECTORS = 5
# The codes of `DetectType` for a detector that only calls, and one that only extends.
_ONLY_CALLS, _ONLY_EXTENDS = 1, 2


@dataclass(frozen=True)
class PhaseSettings:
    """`walk` is Walk and DontWalk together, and `walk_calls` is how many come in an hour."""

    min_green: int | None
    max_green: int | None
    passage: int | None
    recall: int
    walk: int
    walk_calls: float
    dual_entry: bool | None
    inhibit_max: bool


@dataclass(frozen=True)
class LaneDetector:
    """It lies in each lane of a group, from `setback` before the stop line on upstream."""

    setback: float
    length: float
    calls: bool
    extends: bool
    carry_over: int


def read_settings(file: Utdf, node: int, phase: int) -> PhaseSettings:
    def number(record: str, allowed: Range) -> float | None:
        return file.optional("phases", record, node, f"D{phase}", allowed)

    def time(record: str) -> int | None:
        seconds = number(record, _SECONDS)
        return None if seconds is None else ms(seconds)

    dual_entry = number("DualEntry", Range(0, 1))
    return PhaseSettings(
        time("MinGreen"),
        time("MaxGreen"),
        time("VehExt"),
        round(number("Recall", Range(NO_RECALL, REST_IN_WALK)) or NO_RECALL),
        (time("Walk") or 0) + (time("DontWalk") or 0),
        number("PedCalls", _CALLS) or 0,
        None if dual_entry is None else bool(dual_entry),
        bool(number("InhibitMax", Range(0, 1))),
    )


def read_detectors(file: Utdf, group: Movement) -> list[LaneDetector]:
    def number(record: str, allowed: Range) -> float | None:
        return file.optional("lanes", record, group.node, group.name, allowed)

    count = number("numDetects", Range(0, _MAX_DETECTORS))
    detectors = []
    for at in range(1, 1 + round(_MAX_DETECTORS if count is None else count)):
        if (size := number(f"DetectSize{at}", Range(0, _LENGTHS.high))) is not None:
            # A negative position is beyond the stop line, where no vehicle waits.
            position, kind = (
                number(f"DetectPos{at}", _LENGTHS) or 0,
                number(f"DetectType{at}", Range(0)),
            )
            detectors.append(
                LaneDetector(
                    max(position, 0) * metres(file),
                    max(size + min(position, 0), 0) * metres(file),
                    kind != _ONLY_EXTENDS,
                    kind != _ONLY_CALLS,
                    ms(number(f"DetectExtend{at}", _SECONDS) or 0),
                )
            )
    return detectors


def detected_phases(file: Utdf, group: Movement) -> set[int]:
    """The phases that a lane group's detectors call and extend."""
    cells = (
        file.optional("lanes", f"DetectPhase{at}", group.node, group.name, Range(-1, 99))
        for at in range(1, 5)
    )
    return {round(cell) for cell in cells if cell and cell > 0}


def unread_settings(file: Utdf, plan: int, nodes: list[int]) -> Iterator[str]:
    """The records that bear on how a plan's actuated phases run, are set, and are not read."""
    records = [("phases", "TimeToReduce", plan)]
    records += [("lanes", "SwitchPhase", node) for node in nodes]
    records += [("lanes", f"Detect{it}1", node) for it in ("Delay", "Queue") for node in nodes]
    for section, record, node in records:
        if any(cell.strip("*0.,") for cell in file.cells(section, record, node).values()):
            yield record
