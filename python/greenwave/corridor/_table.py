"""A corridor table in its own form: a row a signal, with its numbers read."""

import csv
from collections.abc import Sequence
from pathlib import Path

from greenwave._base.checks import Range
from greenwave._base.text import guard
from greenwave._formats.table.cells import Cell, as_text
from greenwave._formats.table.numbers import spell
from greenwave._formats.table.sheet import Sheet
from greenwave.corridor import _columns
from greenwave.corridor._columns import KNOWN, MAX_SIGNALS, UNITS, VERSION, VERSION_COLUMN


class Table:
    """Known columns carry their own headers and hold floats, or "" when empty. Others hold text."""

    def __init__(self, sheet: Sheet) -> None:
        self.source = sheet.source
        self.header_row = sheet.header_row
        self.row_numbers = [number for number, _ in sheet.rows]
        self.header = sheet.header
        self.rows = [cells for _, cells in sheet.rows]
        self._columns = {KNOWN[name][0]: at for at, name in enumerate(self.header) if name in KNOWN}
        if not 2 <= len(self.rows) <= MAX_SIGNALS:
            count = "more" if len(self.rows) > MAX_SIGNALS else len(self.rows)
            raise ValueError(
                f"{self.source}: a corridor has 2 to {MAX_SIGNALS} signals, and this has {count}"
            )

    def has(self, stem: str) -> bool:
        return stem in self._columns

    def filled(self, row: int, stem: str) -> bool:
        return self.has(stem) and self.rows[row][self._columns[stem]] != ""

    def text(self, row: int, stem: str) -> str:
        return as_text(self.rows[row][self._columns[stem]]) if self.has(stem) else ""

    def unit(self, stem: str) -> str:
        return self.header[self._columns[stem]].rpartition("_")[2]

    def number(self, row: int, stem: str, allowed: Range, default: float | None = None) -> float:
        """A cell in metres and seconds. Without a default, it must be filled."""
        if default is not None and not self.filled(row, stem):
            return default
        if not self.has(stem):
            raise self.missing(_columns.spellings(stem))
        if not self.filled(row, stem):
            raise self.error(row, stem, "the cell is empty")
        size = UNITS[stem][self.unit(stem)]
        value = float(self.rows[row][self._columns[stem]])
        limits = Range(float(f"{allowed.low / size:g}"), float(f"{allowed.high / size:g}"))
        if not limits.holds(value):
            raise self.error(row, stem, f"it must be {limits}, got {spell(value)}")
        return value * size

    def error(self, row: int, stem: str, problem: str) -> ValueError:
        column = self.header[self._columns[stem]]
        return ValueError(f"{self.source}, row {self.row_numbers[row]}, column {column}: {problem}")

    def missing(self, column: str) -> ValueError:
        return ValueError(f"{self.source}, row {self.header_row}: there is no column {column}")

    def to_sheet(self, header: str, values: Sequence[Cell]) -> Sheet:
        """The table with one column replaced, or added at the end."""
        at = self.header.index(header) if header in self.header else len(self.header)
        rows = [
            (number, [*row[:at], value, *row[at + 1 :]])
            for number, row, value in zip(self.row_numbers, self.rows, values, strict=True)
        ]
        return Sheet(
            self.source, self.header_row, [*self.header[:at], header, *self.header[at + 1 :]], rows
        )

    def write(self, path: Path) -> None:
        sheet = self.to_sheet(VERSION_COLUMN, [float(VERSION)] * len(self.rows))
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(guard, sheet.header))
            for _, row in sheet.rows:
                writer.writerow(guard(c) if isinstance(c, str) else spell(c) for c in row)
