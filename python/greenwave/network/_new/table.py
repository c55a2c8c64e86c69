"""A table of signals and counts, as people type it. What is not read is refused, or named."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest
from pathlib import Path

from greenwave._base.checks import Range, warn
from greenwave._base.text import printable
from greenwave._formats.table import typed
from greenwave._formats.table.cells import Cell, Row, as_text
from greenwave._formats.table.numbers import Numbers, readings, spell
from greenwave._formats.table.sheet import Sheet, Sought, read_sheet
from greenwave.network._new import columns
from greenwave.network._new.columns import MOVEMENTS, UNITS, WORDED, meaning, spellings

MAX_SIGNALS = 500
# In metres. Nearer than this, two junctions would overlap.
BLOCKS = Range(30, 20_000)

_SOUGHT = Sought(
    "table of signals and counts",
    "name, distance_ft, speed_mph and NBL to WBR",
    columns.is_header,
    MAX_SIGNALS + 50,
    "network evaluate and network optimize take it as it is",
)
# What count sheets show for a movement that does not exist, besides a dash.
_NOTHING = ("*", "n/a", "na", "x")


@dataclass(frozen=True)
class _Column:
    at: int
    given: str
    unit: str


class Table:
    """Its cells by row and stem. Rows count from 0, and only signals have one."""

    def __init__(self, path: Path, encoding: str | None, sheet: str | None) -> None:
        self._sheet = _with_whole_header(read_sheet(path, encoding, sheet, _SOUGHT))
        self._doubts: list[str] = []
        self._columns = self._identified()
        self._rows = [row for row in self._sheet.rows if self._is_signal(row)]
        if not 1 <= len(self) <= MAX_SIGNALS or len(self._sheet.rows) > _SOUGHT.most_rows:
            raise ValueError(
                f"{self._sheet.source}: a street has 1 to {MAX_SIGNALS} signals, "
                f"and this has {'more' if self._rows else 'none'}"
            )
        self._check_gaps()
        self._settle_units()
        self._name_unread()
        texts = (
            typed.split_unit(cell)[0]
            for stem in self._columns.keys() - WORDED
            for cell in self._cells(stem)
            if isinstance(cell, str)
        )
        possible = [mark for mark in ".," if self._makes_sense(mark)]
        self._numbers = Numbers(texts, self._sheet.delimiter, possible)

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, stem: str) -> bool:
        return stem in self._columns

    @property
    def metric(self) -> bool:
        """Whether the street's lengths are in metres. A lone signal may have only a speed."""
        stem = next(filter(self.has, ("position", "distance", "speed")))
        return self._columns[stem].unit in ("m", "kmh")

    def filled(self, row: int, *stems: str) -> str | None:
        """The first of some stems whose cell holds something."""
        return next((stem for stem in stems if self._cell(row, stem) != ""), None)

    def text(self, row: int, stem: str) -> str:
        cell = self._cell(row, stem)
        if isinstance(cell, str) and (fault := typed.fault_of(cell)):
            if stem != "name":
                raise self.error(row, stem, fault)
            self.doubt(row, stem, fault)
        return printable(typed.plain(as_text(cell))).strip()

    def number(self, row: int, stem: str, allowed: Range) -> float:
        """A cell that must be filled, in metres and seconds."""
        cell, unit = self._cell(row, stem), self._columns[stem].unit
        if isinstance(cell, str):
            text = self.text(row, stem)
            try:
                cell = self._numbers(typed.in_unit(text, unit) if unit else text)
            except ValueError as problem:
                raise self.error(row, stem, str(problem)) from None
        size = UNITS[stem][unit] if stem in UNITS else 1
        limits = Range(float(f"{allowed.low / size:.3g}"), float(f"{allowed.high / size:.3g}"))
        if not limits.holds(cell):
            raise self.error(row, stem, f"it must be {limits}, got {spell(cell)}")
        return cell * size

    def whole(self, row: int, stem: str, allowed: Range) -> int:
        if not (number := float(self.number(row, stem, allowed))).is_integer():
            raise self.error(row, stem, f"it must be a whole number, got {spell(number)}")
        return int(number)

    def error(self, row: int, stem: str | None, problem: str) -> ValueError:
        return ValueError(f"{self._place(row, stem)}: {problem}")

    def doubt(self, row: int, stem: str | None, problem: str) -> None:
        self._doubts.append(f"{self._place(row, stem)}: {problem}")

    def warn(self) -> None:
        """Give the doubts. They wait until the table is accepted, so that an error stands alone."""
        for doubt in dict.fromkeys(self._doubts):
            warn(doubt)

    def _place(self, row: int, stem: str | None) -> str:
        column = f", column {self._columns[stem].given}" if stem in self._columns else ""
        return f"{self._sheet.source}, row {self._rows[row][0]}{printable(column)}"

    def _header_error(self, problem: str) -> ValueError:
        return ValueError(f"{self._sheet.source}, row {self._sheet.header_row}: {problem}")

    def _cell(self, row: int, stem: str) -> Cell:
        cell = _at(self._rows[row], self._columns[stem].at) if self.has(stem) else ""
        is_nothing = typed.is_dash(cell) or as_text(cell).lower() in _NOTHING
        return "" if is_nothing and stem != "name" else cell

    def _cells(self, stem: str) -> list[Cell]:
        return [self._cell(row, stem) for row in range(len(self))]

    def _identified(self) -> dict[str, _Column]:
        found: dict[str, _Column] = {}
        for at, given in enumerate(self._sheet.header):
            if meant := meaning(given):
                first = found.setdefault(meant.stem, _Column(at, given, meant.unit))
                repeats = all(_at(row, at) == _at(row, first.at) for row in self._sheet.rows)
                if not repeats or first.unit != meant.unit:
                    raise self._header_error(
                        f"columns {first.given!r} and {given!r} each give the {meant.stem}; "
                        "keep one"
                    )
        needed = [("speed",), *[("distance", "position")] * (len(self._sheet.rows) > 1)]
        for stems in [MOVEMENTS, *needed]:
            if found.keys().isdisjoint(stems):
                names = "NBL to WBR" if stems is MOVEMENTS else ", nor ".join(map(spellings, stems))
                others = [repr(each) for each in self._sheet.header if each and not meaning(each)]
                raise self._header_error(
                    f"there is no column {names}"
                    + f". These are not understood: {', '.join(others[:12])}" * bool(others)
                )
        return found

    def _is_signal(self, row: Row) -> bool:
        """Totals, notes and the header's repeats are not."""
        header, place = self._sheet.header, f"{self._sheet.source}, row {row[0]}"
        texts = list(map(as_text, row[1]))
        filled = list(dict.fromkeys(filter(None, texts)))
        numeric = [_at(row, it.at) for stem, it in self._columns.items() if stem not in WORDED]
        label = self._label(row)
        if texts[: len(header)] == header:
            self._doubts.append(f"{place}: the header comes again, and the street goes on")
        elif typed.is_summary(label) and not self._is_inside_street(row):
            self._doubts.append(f"{place}: {label!r} is taken for a summary, not a signal")
        elif not any(map(typed.is_figure, numeric)) and len(filled) <= 2:
            self._doubts.append(f"{place}: {filled[0][:40]!r} is taken for a note, not a signal")
        elif any(texts[len(header) :]):
            raise ValueError(
                f"{place}: the row is longer than the header. "
                f"Put quotes round a cell that holds {self._sheet.delimiter!r}"
            )
        else:
            if typed.is_summary(label):
                self._doubts.append(f"{place}: {label!r} is taken for a signal, not a summary")
            return True
        return False

    def _label(self, row: Row) -> str:
        named = as_text(_at(row, self._columns["name"].at)) if self.has("name") else ""
        return named or next((as_text(it) for it in row[1] if it and not typed.is_figure(it)), "")

    def _is_inside_street(self, row: Row) -> bool:
        """Whether a row has a speed, and so has a later one that is no summary."""
        at = self._columns["speed"].at
        onwards = [
            it for it in self._sheet.rows if it[0] >= row[0] and typed.is_figure(_at(it, at))
        ]
        return row in onwards and not all(typed.is_summary(self._label(it)) for it in onwards)

    def _check_gaps(self) -> None:
        """A lone name among the signals may be one whose cells were forgotten."""
        at = self._columns["name"].at if self.has("name") else 0
        for row in self._sheet.rows:
            is_inside = self._rows[0][0] < row[0] < self._rows[-1][0]
            if is_inside and [cell for cell in row[1] if cell != ""] == [_at(row, at)]:
                raise ValueError(
                    f"{self._sheet.source}, row {row[0]}: {as_text(_at(row, at))[:40]!r} lies "
                    "between two signals, and has no figures. Fill in its row, or remove it"
                )

    def _settle_units(self) -> None:
        """A header without a unit has that of its cells."""
        for stem, column in self._columns.items():
            unit = "pct" if stem == "heavy_pct" else column.unit
            if stem in UNITS and not unit:
                units = {typed.split_unit(cell)[1] for cell in self._cells(stem)} - {""}
                unit = units.pop() if len(units) == 1 else ""
            if stem in UNITS and unit not in UNITS[stem]:
                raise self._header_error(
                    f"column {column.given!r} needs a known unit, as in {spellings(stem)}"
                )
            self._columns[stem] = replace(column, unit=unit)

    def _name_unread(self) -> None:
        source = self._sheet.source
        missing = [each for each in MOVEMENTS if not self.has(each)]
        for at, given in enumerate(self._sheet.header):
            if not meaning(given) and any(_at(row, at) != "" for row in self._rows):
                if missing and any(typed.is_figure(_at(row, at)) for row in self._rows):
                    raise self._header_error(
                        f"there is no column {', '.join(missing)}, and {given[:60]!r} is not "
                        "understood. Rename it, or add the missing columns with empty cells"
                    )
                name = f"column {given[:60]!r}" if given else f"column {at + 1}, with no header,"
                advice = columns.advice(given)
                self._doubts.append(f"{source}: {name} is not used" + (advice and f"; {advice}"))
        if missing:
            self._doubts.append(
                f"{source}: there is no column {', '.join(missing)}, so no signal has that movement"
            )

    def _makes_sense(self, mark: str) -> bool:
        """Whether a decimal mark leaves the counts whole and the signals apart."""

        def values(stem: str) -> list[float]:
            texts = (typed.split_unit(cell)[0] for cell in self._cells(stem))
            return [readings(text).get(mark, math.nan) for text in texts]

        blocks = values("distance")[1:] + [b - a for a, b in pairwise(values("position"))]
        counts = (count for stem in MOVEMENTS for count in values(stem))
        return not any(0 != it < BLOCKS.low for it in blocks) and not any(x % 1 > 0 for x in counts)


def _at(row: Row, at: int) -> Cell:
    return row[1][at] if at < len(row[1]) else ""


def _with_whole_header(sheet: Sheet) -> Sheet:
    """Join a row of units, or of approaches over their turns, to the header."""
    joined = _joined(list(sheet.above), sheet.header)
    if len(_movements(joined)) > len(_movements(sheet.header)):
        pairs = zip(joined, sheet.header, strict=False)
        sheet = replace(sheet, header=[it if meaning(it) else own for it, own in pairs])
    while sheet.rows and not any(map(typed.is_figure, below := sheet.rows[0][1])):
        joined = _joined(sheet.header, list(map(as_text, below)))
        has_units = any(typed.as_unit(as_text(cell)) for cell in below)
        if joined == sheet.header and not has_units:
            break
        sheet = replace(sheet, header=joined, rows=sheet.rows[1:])
    return sheet


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    joined, heading = [], ""
    for own, text in zip_longest(upper, lower, fillvalue=""):
        heading = own or heading  # it spans the empty cells to its right
        both = (f"{heading} {text}", *[text] * (not meaning(own)))
        joined.append(next((it for it in both if text and meaning(it)), own))
    return joined


def _movements(header: list[str]) -> set[str]:
    return {each.stem for each in map(meaning, header) if each}.intersection(MOVEMENTS)
