"""A corridor table with its columns identified and its numbers read."""

import csv
from collections.abc import Sequence
from pathlib import Path

from greenwave._base.checks import Range, warn
from greenwave._base.text import guard
from greenwave._formats.table.cells import Cell
from greenwave._formats.table.numbers import Numbers, readings, spell
from greenwave._formats.table.sheet import Sheet
from greenwave.corridor import _columns
from greenwave.corridor._columns import KNOWN, MOST_SIGNALS, UNITS, VERSION, VERSION_COLUMN


class Table:
    """Known columns carry their own headers and hold floats, or "" when empty. Others hold text."""

    def __init__(self, sheet: Sheet) -> None:
        self.source = sheet.source
        self.header_row = sheet.header_row
        self.row_numbers = [number for number, _ in sheet.rows]
        self.header: list[str] = []
        self.rows: list[list[Cell]] = [[] for _ in sheet.rows]
        self._columns: dict[str, int] = {}
        self._take_columns(sheet)
        self._check_version()
        self._check_other_headers()
        self._check_shape(sheet)
        self._read_numbers(sheet.delimiter)

    def has(self, stem: str) -> bool:
        return stem in self._columns

    def filled(self, row: int, stem: str) -> bool:
        return self.has(stem) and self.rows[row][self._columns[stem]] != ""

    def text(self, row: int, stem: str) -> str:
        return _as_text(self.rows[row][self._columns[stem]]) if self.has(stem) else ""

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

    def _take_columns(self, sheet: Sheet) -> None:
        width = max([len(sheet.header), *(len(cells) for _, cells in sheet.rows)])
        for at in range(width):
            given = sheet.header[at] if at < len(sheet.header) else ""
            cells = [cells[at] if at < len(cells) else "" for _, cells in sheet.rows]
            if not given and all(cell == "" for cell in cells):
                continue
            if (header := _columns.tidy(given)) in KNOWN:
                stem = KNOWN[header][0]
                if self.has(stem):
                    other = self.header[self._columns[stem]]
                    raise self._header_error(given, f"{other} gives the {stem} too; keep one")
                self._columns[stem] = len(self.header)
            self.header.append(header if header in KNOWN else given)
            for row, cell in zip(self.rows, cells, strict=True):
                row.append(cell)

    def _check_version(self) -> None:
        for row in range(len(self.rows)):
            version = self.text(row, VERSION_COLUMN)
            if version and VERSION not in readings(version).values():
                raise self.error(
                    row,
                    VERSION_COLUMN,
                    f"this release reads format {VERSION}, not {version[:20]!r}; "
                    "a table from a newer release needs a newer greenwave",
                )

    def _check_other_headers(self) -> None:
        for given in (each for each in self.header if each not in KNOWN):
            header = _columns.tidy(given)
            stem = _columns.stem_without_unit(header)
            if stem and not self._gives(stem):
                problem = f"the header needs a known unit, as in {_columns.spellings(stem)}"
                raise self._header_error(given, problem)
            meant = _columns.resembled(header)
            if meant and not self._gives(KNOWN[meant][0]):
                warn(f"{self.source}: column {given!r} is not used; did you mean {meant}?")

    def _gives(self, stem: str) -> bool:
        """Whether a column is there, or others that stand in for it."""
        if stem in ("position", "distance"):
            return self.has("position") or self.has("distance")
        return self.has(stem) or (self.has(f"{stem}_forward") and self.has(f"{stem}_reverse"))

    def _check_shape(self, sheet: Sheet) -> None:
        if not 2 <= len(self.rows) <= MOST_SIGNALS:
            count = "more" if len(self.rows) > MOST_SIGNALS else len(self.rows)
            raise ValueError(
                f"{self.source}: a corridor has 2 to {MOST_SIGNALS} signals, and this has {count}"
            )
        for number, cells in sheet.rows:
            for at in range(len(sheet.header), len(cells)):
                if cells[at] != "":
                    raise ValueError(
                        f"{self.source}, row {number}, column {at + 1}: the row is longer than the "
                        f"header. Put quotes round a cell that holds {sheet.delimiter!r}"
                    )

    def _read_numbers(self, delimiter: str) -> None:
        places = [
            (row, stem, at)
            for row in range(len(self.rows))
            for stem, at in self._columns.items()
            if stem in UNITS and isinstance(self.rows[row][at], str) and self.filled(row, stem)
        ]
        read = Numbers((self.text(row, stem) for row, stem, _ in places), delimiter)
        for row, stem, at in places:
            try:
                self.rows[row][at] = read(self.text(row, stem))
            except ValueError as problem:
                raise self.error(row, stem, str(problem)) from None

    def _header_error(self, given: str, problem: str) -> ValueError:
        return ValueError(f"{self.source}, row {self.header_row}, column {given}: {problem}")


def _as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else spell(cell)
