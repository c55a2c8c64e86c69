"""Signals and movements under each plan, with those that got worse first."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from greenwave.network._evaluation import Evaluation
from greenwave.network._inventory import Label
from greenwave.network._reports.tables import Rows, movement_rows, signal_rows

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
    def faults(self) -> list[str]:
        """What is wrong with a movement under the last plan, and was not under the first."""
        before, after = self.rows[0], self.last
        found = {
            f"falls to level {after['los']}": after["los"] > before["los"] and self.rise >= _WORSE,
            "over capacity": is_over_capacity(after) and not is_over_capacity(before),
            "queue passes storage": overflows(after) and not overflows(before),
        }
        return [fault for fault, is_so in found.items() if is_so]


@dataclass(frozen=True)
class Delays:
    results: list[Evaluation]

    @cached_property
    def signals(self) -> list[Compared]:
        """In the file's order. Each has the highest `v_c` of its movements, and `overflows`."""
        found = _compared([signal_rows(each) for each in self.results])
        return [
            Compared([row | self._of_movements(row, at) for at, row in enumerate(each.rows)])
            for each in found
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
        found = (each for each in self._all if each.rise >= MUCH_WORSE or each.faults)
        return sorted(found, key=lambda each: -each.rise)

    @property
    def failing(self) -> list[Compared]:
        """The movements that fail under the last plan, by their delay."""
        found = (
            each
            for each in self._all
            if each.last["los"] == "F" or is_over_capacity(each.last) or overflows(each.last)
        )
        return sorted(found, key=lambda each: -each.last["delay"])

    @property
    def counts(self) -> dict[str, list[int]]:
        """How many movements are in each kind of trouble, under each plan."""
        tests = {
            "Movements at level of service F": lambda row: row["los"] == "F",
            "Movements over capacity": is_over_capacity,
            "Movements whose queue passes its storage": overflows,
        }
        plans = range(len(self.results))
        return {
            name: [sum(test(each.rows[at]) for each in self._all) for at in plans]
            for name, test in tests.items()
        }

    @property
    def _all(self) -> list[Compared]:
        return [each for movements in self.movements.values() for each in movements]

    def _of_movements(self, signal: Row, at: int) -> Row:
        rows = [each.rows[at] for each in self.movements[signal["node"]]]
        ratios = (row["v_c"] for row in rows if row["v_c"] is not None)
        return {"v_c": max(ratios, default=None), "overflows": sum(map(overflows, rows))}


def is_over_capacity(row: Row) -> bool:
    return bool(round(row["v_c"] or 0, 2) > 1)


def overflows(row: Row) -> bool:
    return bool(row["storage"] and round(row["queue_95"] or 0) > round(row["storage"]))


def _compared(tables: list[Rows]) -> list[Compared]:
    """A signal or a movement that has no traffic under one of the plans is left out."""
    blank = dict.fromkeys(["v_c", "queue_95", "storage"])
    keyed = [{(row["node"], row.get("movement")): blank | row for row in rows} for rows in tables]
    return [
        Compared([each[key] for each in keyed])
        for key in keyed[-1]
        if all(key in each for each in keyed)
    ]
