"""Each controller's timing as an engineer keys it in, for the printed tables and the sheet."""

from dataclasses import dataclass

from greenwave.network._controllers import Controller
from greenwave.network._controllers.settings import settings
from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Label, Timing
from greenwave.network._reports.tables import inventory_of

# Seconds, by the number of a phase.
ByPhase = dict[int, float]

MIN_GREENS, GAPS, DETECTOR_GAP = "minimum greens", "gaps", "detector gap"


@dataclass(frozen=True)
class Entry:
    """One controller under one plan, in seconds.

    Attributes
    ----------
    cycle, offset
        None where they mean nothing, as for a signal that runs free.
    has_maxima
        Whether its greens are maximum greens, which are keyed in in place of splits.
    settings
        Its settings of actuation, by what they are called. Under fixed time there are none.
    """

    control: str
    cycle: float | None
    offset: float | None
    splits: ByPhase
    greens: ByPhase
    has_maxima: bool
    settings: dict[str, ByPhase]

    @property
    def times(self) -> ByPhase:
        return self.greens if self.has_maxima else self.splits


@dataclass(frozen=True)
class TimingRow:
    """The controller at `node`, which drives `nodes`, with an entry for each result.

    `name` is that of its first intersection. `kept` says why it is never retimed, if it is not.
    """

    node: Label
    nodes: list[Label]
    name: str
    kept: str
    is_simplified: bool
    entries: list[Entry]

    @property
    def changed_settings(self) -> list[str]:
        """The settings of the last entry that the first lacks, or has otherwise."""
        before, after = self.entries[0].settings, self.entries[-1].settings
        return [name for name, times in after.items() if times != before.get(name)]


def timing_rows(results: list[Evaluation]) -> list[TimingRow]:
    """A row for each controller, in the order of its nodes. Any that drives none comes last."""
    inventory = inventory_of(results[0])
    places = inventory.intersections
    timed = (zip(inventory.timings(each._plan), each._plan, strict=True) for each in results)
    rows = {}
    for pairs in zip(*timed, strict=True):
        timing, controller = pairs[0]
        node = timing.controller
        driven = [each for each in places if each.controller == node]
        rows[node] = TimingRow(
            node,
            [each.node for each in driven],
            driven[0].name if driven else "",
            "locked" if node in inventory.locked else "left alone" * controller.kept,
            timing.is_simplified,
            [_entry(*pair) for pair in pairs],
        )
    return [rows[node] for node in dict.fromkeys([*(each.controller for each in places), *rows])]


def phases_of(rows: list[TimingRow]) -> list[int]:
    return sorted({phase for row in rows for each in row.entries for phase in each.splits})


def _entry(timing: Timing, controller: Controller) -> Entry:
    own, control = settings(controller), controller.kind
    phases = [each.phase for each in timing.splits if str(each.phase) in own.gaps]
    found = {
        name: {phase: times[str(phase)] for phase in phases}
        for name, times in ((MIN_GREENS, own.min_greens), (GAPS, own.gaps))
        if phases
    }
    if own.detector_gap is not None:
        found[DETECTOR_GAP] = dict.fromkeys(phases, own.detector_gap)
    return Entry(
        control,
        None if control == "free" else timing.cycle / 1000,
        None if controller.runs_free and control != "coordinated" else timing.offset / 1000,
        {each.phase: each.split / 1000 for each in timing.splits},
        {each.phase: each.green / 1000 for each in timing.splits},
        controller.runs_free and control != "fixed",
        found,
    )
