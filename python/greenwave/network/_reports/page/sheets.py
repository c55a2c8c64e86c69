"""A timing sheet for each controller: all that is keyed in, with what a new plan changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Label, PhaseSetup, Setup
from greenwave.network._reports.tables import inventory_of, phase_rows
from greenwave.network._reports.timings import DETECTOR_GAP, GAPS, Entry, TimingRow, timing_rows

# So many phases fit across a page.
_COLUMNS = 8
_CONTROLS = {
    "fixed": "Fixed time",
    "coordinated": "Actuated, coordinated",
    "free": "Actuated, free",
}
_RECALLS = {"none": "none", "minimum": "minimum", "walk": "pedestrian", "maximum": "maximum"}
# Under actuation, the first is called by the second name.
_GREEN, _MAX_GREEN = "Green (s)", "Maximum green (s)"


class Cell(NamedTuple):
    """A setting under the first plan and under the last. It is empty where there is none."""

    before: str
    after: str


class Line(NamedTuple):
    """One setting of some phases. If it `is_simulated`, it is a result and is not keyed in."""

    name: str
    cells: list[Cell]
    is_simulated: bool


class Box(NamedTuple):
    """A phase in a ring diagram. Its times are shares of the diagram's width."""

    phase: int
    serves: str
    begins: float
    green: float
    yellow: float
    red: float


class Rings(NamedTuple):
    """A ring-and-barrier diagram, in shares of its width. `zero` is where the offset counts to."""

    rings: list[list[Box]]
    barriers: list[float]
    length: float
    zero: float | None


class Sheet(NamedTuple):
    """One controller. Each of its `tables` has the numbers of some phases, and their lines."""

    row: TimingRow
    settings: dict[str, Cell]
    diagrams: list[Rings]
    tables: list[tuple[list[int], list[Line]]]

    @property
    def is_changed(self) -> bool:
        keyed = (it for _, lines in self.tables for it in lines if not it.is_simulated)
        cells = [*self.settings.values(), *(cell for line in keyed for cell in line.cells)]
        return any(before != after for before, after in cells)


@dataclass(frozen=True)
class _Timed:
    """One controller under one plan. `usage` holds each phase's row of `by_phase`."""

    entry: Entry
    setup: Setup
    usage: dict[int, dict[str, Any]]
    has_nodes: bool

    def settings(self) -> dict[str, str]:
        entry, has_offset = self.entry, self.entry.offset is not None
        detector_gaps = entry.settings.get(DETECTOR_GAP, {})
        return {
            "Control": _CONTROLS[entry.control] + ", the master" * self.setup.is_master,
            "Cycle (s)": _seconds(entry.cycle),
            "Offset (s)": _seconds(entry.offset),
            "Detector gap (s)": _seconds(max(detector_gaps.values(), default=None)),
            "Order of phases": self._order(),
            "Offset counts to": self.setup.reference * has_offset,
        }

    def keyed(self, number: int) -> dict[str, str]:
        """The settings of one phase."""
        places = [each for each in self.setup.phases if each.phase == number]
        if not places:
            return {}
        phase, entry, actuation = places[0], self.entry, places[0].actuation
        rings, green = ", ".join(str(it.ring) for it in places), round(1000 * entry.greens[number])
        has_loops = DETECTOR_GAP in entry.settings  # SUMO's type "actuated" has no recalls
        is_divided = len({(it.ring, it.barrier) for it in self.setup.phases}) > 1
        is_coordinated = actuation and actuation.coordinated and entry.control == "coordinated"
        return {
            "Protected": self._names(phase.protected) or "no vehicles" * (not phase.permitted),
            "Permitted": self._names(phase.permitted),
            "Ring / barrier": f"{rings} / {phase.barrier}" * is_divided,
            "Split (s)": "" if entry.has_maxima else _seconds(entry.splits[number]),
            _GREEN: _seconds(entry.greens[number]),
            "Yellow (s)": _from_ms(phase.yellow),
            "All-red (s)": _from_ms(phase.red),
            "Minimum green (s)": _from_ms(phase.min_green),
            "Minimum split (s)": _from_ms(phase.min_split),
            "Walk (s)": _from_ms(phase.walk),
            "Flashing don't walk (s)": _from_ms(phase.walk_clearance),
            "Passage (s)": _seconds(entry.settings.get(GAPS, {}).get(number)) * bool(actuation),
            "Recall": _RECALLS[actuation.recall] if actuation and not has_loops else "",
            "Coordinated phase": "yes" if is_coordinated else "",
            "Green begins, local (s)": self._local(phase.begins),
            "Green ends, local (s)": self._local(phase.begins + green),
        }

    def simulated(self, number: int) -> dict[str, str]:
        row = self.usage.get(number, {})
        if row.get("mean_green") is None:
            return {}
        shares = "/".join(f"{100 * row[it]:.0f}" for it in ("skipped", "gap_out", "max_out"))
        shares *= self.entry.control != "fixed"
        return {"Mean green (s)": f"{row['mean_green']:.1f}", "Skip/gap/max (%)": shares}

    def diagram(self, width: int) -> Rings:
        """`width` is the time that the whole width of the page stands for."""
        phases, zero = self.setup.phases, self.setup.zero
        rings = [
            [
                Box(
                    it.phase,
                    " ".join(dict.fromkeys(name for _, name in it.protected or it.permitted)),
                    it.begins / width,
                    *(
                        time / width
                        for time in (1000 * self.entry.greens[it.phase], it.yellow, it.red)
                    ),
                )
                for it in ring
            ]
            for ring in self._rings()
        ]
        barriers = {
            min(it.begins for it in phases if it.barrier == each.barrier) / width for each in phases
        }
        shown = None if zero is None or self.entry.offset is None else zero / width
        return Rings(rings, sorted(barriers), self.setup.length / width, shown)

    def _rings(self) -> list[list[PhaseSetup]]:
        phases = sorted(self.setup.phases, key=lambda each: (each.ring, each.begins))
        return [list(ring) for _, ring in groupby(phases, lambda each: each.ring)]

    def _order(self) -> str:
        """Such as "1 2 | 3 4", with a stroke for a barrier."""
        rings = {
            ring[0].ring: " | ".join(
                " ".join(str(it.phase) for it in side)
                for _, side in groupby(ring, lambda each: each.barrier)
            )
            for ring in self._rings()
        }
        if len(rings) == 1:
            return "".join(rings.values())
        return ";\N{EN SPACE}".join(f"ring {ring}: {order}" for ring, order in rings.items())

    def _local(self, time: int) -> str:
        """A time after the first barrier opens, counted from the offset's reference."""
        if self.setup.zero is None or self.entry.offset is None:
            return ""
        return _from_ms((time - self.setup.zero) % self.setup.length)

    def _names(self, movements: tuple[tuple[Label, str], ...]) -> str:
        """Under a controller of several nodes, each node's movements follow its name."""
        return "; ".join(
            f"{node}: " * self.has_nodes + " ".join(name for _, name in own)
            for node, own in groupby(movements, lambda each: each[0])
        )


def sheets(results: list[Evaluation]) -> list[Sheet]:
    inventory = inventory_of(results[0])
    names = [each.controller for each in inventory.timings(results[0]._plan)]
    setups = [dict(zip(names, inventory.setups(it._plan), strict=True)) for it in results]
    usages = [
        {
            node: {it["phase"]: it for it in rows}
            for node, rows in groupby(phase_rows(each), lambda it: it["node"])
        }
        for each in results
    ]
    return [
        _sheet(
            row,
            [
                _Timed(entry, setup[row.node], usage.get(row.node, {}), len(row.nodes) > 1)
                for entry, setup, usage in zip(row.entries, setups, usages, strict=True)
            ],
        )
        for row in timing_rows(results)
    ]


def _sheet(row: TimingRow, timed: list[_Timed]) -> Sheet:
    first, last = timed[0], timed[-1]
    before, after = first.settings(), last.settings()
    settings = {name: Cell(before[name], after[name]) for name in after}
    numbers = sorted({phase.phase for each in timed for phase in each.setup.phases})
    groups = (numbers[at : at + _COLUMNS] for at in range(0, len(numbers), _COLUMNS))
    diagrams = [each.diagram(max(it.setup.length for it in timed)) for each in timed]
    return Sheet(
        row,
        {name: cell for name, cell in settings.items() if any(cell)},
        diagrams[:1] if diagrams[0] == diagrams[-1] else diagrams,
        [(group, list(_lines(first, last, group))) for group in groups],
    )


def _lines(first: _Timed, last: _Timed, numbers: list[int]) -> Iterator[Line]:
    """A line that no phase has a figure for is left out. So are the results of fixed time."""
    is_actuated = {first.entry.control, last.entry.control} != {"fixed"}
    for part in (_Timed.keyed, _Timed.simulated)[: 1 + is_actuated]:
        pairs = [(part(first, number), part(last, number)) for number in numbers]
        for name in dict.fromkeys(name for pair in pairs for each in pair for name in each):
            cells = [Cell(old.get(name, ""), new.get(name, "")) for old, new in pairs]
            if any(map(any, cells)):
                is_maximum = name == _GREEN and last.entry.control != "fixed"
                yield Line(_MAX_GREEN if is_maximum else name, cells, part is _Timed.simulated)


def _seconds(time: float | None) -> str:
    return "" if time is None else f"{time:g}"


def _from_ms(time: int | None) -> str:
    return _seconds(None if time is None else time / 1000)
