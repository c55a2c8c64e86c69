"""Signals and movements under each plan, with those that got worse first."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Label
from greenwave.network._movements import Rows, movement_rows, signal_rows

Row = dict[str, Any]

# Our own choices, in seconds of delay. A rise of the first is listed. So is a fall in the level of
# service, unless the rise is under the second, which chance alone would give.
MUCH_WORSE, _WORSE = 5.0, 1.0


@dataclass(frozen=True)
class Compared:
    """The rows of one signal or movement, under each plan."""

    rows: list[Row]

    @property
    def last(self) -> Row:
        return self.rows[-1]

    @property
    def rise(self) -> float:
        """In seconds of delay, between the figures as they are shown."""
        return float(round(self.last["delay"], 1) - round(self.rows[0]["delay"], 1))

    @property
    def is_worse(self) -> bool:
        """Whether a movement has much more delay, a lower level of service, or a new fault."""
        before, after = self.rows[0], self.last
        return self.rise >= (_WORSE if after["los"] > before["los"] else MUCH_WORSE) or any(
            fault(after) and not fault(before) for fault in _FAULTS.values()
        )


@dataclass(frozen=True)
class Delays:
    results: list[Evaluation]

    @cached_property
    def signals(self) -> list[Compared]:
        """In the file's order. A row's `overflows` counts those of its movements."""
        found = _compared([signal_rows(each) for each in self.results])
        return [
            Compared(
                [row | {"overflows": self._overflows(row, at)} for at, row in enumerate(it.rows)]
            )
            for it in found
        ]

    @property
    def ranked(self) -> list[Compared]:
        """The signals by the rise in their delay or, under one plan, by their delay."""
        return sorted(self.signals, key=lambda each: (-each.rise, -each.last["delay"]))

    @cached_property
    def movements(self) -> dict[Label, list[Compared]]:
        found = defaultdict(list)
        for each in _compared([movement_rows(each) for each in self.results]):
            found[each.last["node"]].append(each)
        return found

    @property
    def worse(self) -> list[Compared]:
        found = (each for each in self._all if each.is_worse)
        return sorted(found, key=lambda each: -each.rise)

    @property
    def failing(self) -> list[Compared]:
        """The movements that fail under the last plan, by their delay."""
        found = (it for it in self._all if any(fault(it.last) for fault in _FAULTS.values()))
        return sorted(found, key=lambda each: -each.last["delay"])

    @property
    def counts(self) -> dict[str, list[int]]:
        """How many movements are in each kind of trouble, under each plan."""
        plans = range(len(self.results))
        return {
            name: [sum(test(each.rows[at]) for each in self._all) for at in plans]
            for name, test in _FAULTS.items()
        }

    @property
    def _all(self) -> list[Compared]:
        return [each for movements in self.movements.values() for each in movements]

    def _overflows(self, signal: Row, at: int) -> int:
        return sum(each.rows[at]["overflows"] for each in self.movements[signal["node"]])


def is_over_capacity(row: Row) -> bool:
    return bool(round(row["v_c"] or 0, 2) > 1)


_FAULTS: dict[str, Callable[[Row], bool]] = {
    "Movements at level of service F": lambda row: row["los"] == "F",
    "Movements with a v/c above 1": is_over_capacity,
    "Movements whose queue passes their storage": lambda row: row["overflows"],
}


def _compared(tables: list[Rows]) -> list[Compared]:
    """A signal or a movement that has no traffic under one of the plans is left out."""
    keyed = [{(row["node"], row.get("movement")): row for row in rows} for rows in tables]
    return [
        Compared([each[key] for each in keyed])
        for key in keyed[-1]
        if all(key in each for each in keyed)
    ]
