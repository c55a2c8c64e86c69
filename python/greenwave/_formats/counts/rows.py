"""The rows of a count file: Synchro's volume file, or a table that somebody has typed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

from greenwave._formats.counts import columns, times
from greenwave._formats.table.cells import Cell, Uncomputed, as_text
from greenwave._formats.table.numbers import readings
from greenwave._formats.table.sheet import Sheet, Sought, read_sheets

MAX_ROWS, MAX_COUNT = 300_000, 20_000

_SOUGHT = Sought(
    "count file",
    "INTID or name, TIME or period, and NBL, NBT and NBR",
    columns.is_header,
    MAX_ROWS,
    "give it as the scenario, and a count file as the counts",
)
_ROW_NAMES = ("id", "name", "date", "time", "period")
_NOT_COUNTED = ("", "*", "-", "--", "\u2013", "\u2014", "n/a", "na")
_TOTAL = re.compile(r"((grand|sub|hourly)\W*)?(totals?|sum)\W*", re.IGNORECASE)
_BIN_LENGTH = re.compile(r"(\d+)[ -]*min\w* count", re.IGNORECASE)
# Synchro writes ="0700", so that a spreadsheet keeps the zero.
_AS_TEXT = re.compile(r"""="?([^"]*)"?|'(.*)""")


@dataclass(frozen=True, slots=True)
class CountRow:
    """One junction's counts in one bin, or in the peak hour of one period.

    Attributes
    ----------
    where
        The file and the row, for messages.
    id, name
        What the row calls its junction. One may be empty.
    label
        Its period, such as "am", or empty.
    counts
        Vehicles by UTDF column, without those that were not counted.
    """

    where: str
    id: str
    name: str
    day: date | None
    span: times.Span | None
    label: str
    counts: dict[str, float]
    peak_hour_factor: float | None


@dataclass(frozen=True)
class CountFile:
    """`minutes` is the length of a bin, if a title states it. `unread` columns hold numbers."""

    path: Path
    rows: list[CountRow]
    minutes: int | None
    unread: list[str]


def read_counts(path: Path, encoding: str | None) -> CountFile:
    """Every sheet of a workbook that has counts is read."""
    sheets = read_sheets(path, encoding, _SOUGHT)
    if sum(len(each.rows) for each in sheets.values()) > MAX_ROWS:
        raise ValueError(f"{path} has more rows than the limit of {MAX_ROWS:,}")
    rows, unread = list[CountRow](), list[str]()
    for name, sheet in sheets.items():
        label = times.label(name)
        for part in _parts(sheet):
            table = _Table(part, label if label in times.PERIODS else "")
            rows += table.rows()
            unread += table.unread()
    if not any(each.counts for each in rows):
        raise ValueError(f"{path} has no counts under its header")
    titles = " ".join(each.title for each in sheets.values())
    lengths = {int(each) for each in _BIN_LENGTH.findall(titles)}
    minutes = lengths.pop() if len(lengths) == 1 else None
    return CountFile(path, rows, minutes or None, list(dict.fromkeys(unread)))


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    """Files that were joined end to end have a header each."""
    part, names_movement = replace(sheet, rows=[]), cache(columns.movement)
    for row, cells in sheet.rows:
        if sum(bool(names_movement(cell)) for cell in cells if isinstance(cell, str)) > 1:
            yield part
            part = replace(sheet, header_row=row, header=list(map(as_text, cells)), rows=[])
        else:
            part.rows.append((row, cells))
    yield part


class _Table:
    """The rows under one header. `label` is their period, if they state none."""

    def __init__(self, sheet: Sheet, label: str) -> None:
        self._sheet, self._label = sheet, label
        self._movements, self._roles = dict[str, int](), dict[str, int]()
        where = f"{sheet.source}, row {sheet.header_row}"
        for at, header in enumerate(sheet.header):
            if name := columns.movement(header):
                if self._movements.setdefault(name, at) != at:
                    raise ValueError(f"{where}: two columns hold the counts of {name}")
            elif header.upper() == "RECORDNAME":
                raise ValueError(f"{sheet.source} is a UTDF file: {_SOUGHT.for_utdf}")
            elif role := columns.role(header):
                self._roles.setdefault(role, at)
        if not self._roles.keys() & {"id", "name"}:
            if sheet.header[0]:
                raise ValueError(f"{where}: no column names the junction. Call it INTID or name")
            self._roles["name"] = 0
        self._readings, self._span = cache(readings), cache(times.read_span)
        self._date, self._moment = cache(times.read_date), cache(times.split_moment)
        cells = {_cell(row, at) for _, row in sheet.rows for at in self._movements.values()}
        found = (self._readings(each) for each in cells if isinstance(each, str))
        self._decimal_marks = {mark for each in found if len(each) == 1 for mark in each}
        dates = {self._text(row, role) for _, row in sheet.rows for role in ("date", "time")}
        self._day_first = any(map(times.is_day_first, dates))
        # A workbook's plain dates come as their midnights.
        clocks = {self._span(self._moment(each)[1]) for each in dates}
        self._dates_have_times = bool(clocks - {None, times.Span(0)})

    def rows(self) -> Iterator[CountRow]:
        """An empty date or junction is that of the row above. Remarks and totals are skipped."""
        junction, day = ("", ""), None
        for number, cells in self._sheet.rows:
            texts = {role: self._text(cells, role) for role in _ROW_NAMES}
            if any(map(_TOTAL.fullmatch, texts.values())):
                continue
            named = texts["id"], texts["name"]
            junction = named if any(named) else junction
            if self._is_remark(cells, bool(texts["time"] or texts["period"])):
                continue
            where = f"{self._sheet.source}, row {number}"
            if any(cell != "" for cell in cells[len(self._sheet.header) :]):
                raise ValueError(
                    f"{where} has more cells than the header. Is there a stray "
                    f"{self._sheet.delimiter!r} in a name or a number?"
                )
            dated, span, label = self._when(where, texts["date"], texts["time"], texts["period"])
            if not any(named) and not (any(junction) and (texts["time"] or texts["period"])):
                raise ValueError(f"{where} has counts, and names no junction")
            day = dated or day
            counts = {
                name: count
                for name, at in self._movements.items()
                if (count := self._count(where, name, _cell(cells, at))) is not None
            }
            yield CountRow(where, *junction, day, span, label, counts, self._factor(where, cells))

    def unread(self) -> list[str]:
        known = {*self._movements.values(), *self._roles.values()}
        return [
            header or f"column {at + 1}"
            for at, header in enumerate(self._sheet.header)
            if at not in known
            and columns.role(header) != "total"
            and any(
                any(self._readings(as_text(_cell(row, at))).values()) for _, row in self._sheet.rows
            )
        ]

    def _is_remark(self, cells: list[Cell], is_timed: bool) -> bool:
        """Words in the place of counts, such as units, are a fault only in a row with a time."""
        filled = filter(None, (as_text(_cell(cells, at)) for at in self._movements.values()))
        return not any(is_timed or self._readings(text) for text in filled)

    def _text(self, cells: list[Cell], role: str) -> str:
        text = as_text(_cell(cells, self._roles[role])) if role in self._roles else ""
        found = _AS_TEXT.fullmatch(text)
        return (found[1] or found[2] or "") if found else text

    def _when(
        self, where: str, day: str, time: str, period: str
    ) -> tuple[date | None, times.Span | None, str]:
        """The cells of date and time may each hold both, and those of time and period either."""
        if any(moment := self._moment(day)):
            day, time = moment[0], time or moment[1] * self._dates_have_times
        if any(moment := self._moment(time)):
            day, time = day or moment[0], moment[1]
        dated = self._date(day, self._day_first) if day else None
        if day and not dated:
            order = "day" if self._day_first else "month"
            raise ValueError(
                f"{where}: {day[:40]!r} is no date, with the {order} first. Write it as 2025-03-04"
            )
        span, label = None, ""
        for text in filter(None, (period, time)):
            if found := self._span(text):
                span = found
            elif text[0].isalpha() and (text is period or times.label(text) in times.PERIODS):
                label = label or times.label(text)
            else:
                raise ValueError(
                    f"{where}: {text[:40]!r} is no time or period. Write it as 0700, 7:00 or AM"
                )
        if not (span or label) and self._roles.keys() & {"time", "period"}:
            raise ValueError(f"{where} has counts, and no time or period")
        return dated, span, label or self._label

    def _count(self, where: str, column: str, cell: Cell) -> float | None:
        """1,250 and 1.250 are whole counts, unless other counts show that mark to be decimal."""
        if isinstance(cell, Uncomputed):
            raise ValueError(
                f"{where}, column {column}: its formula has no saved result. "
                "Open the workbook in a spreadsheet, and save it"
            )
        if isinstance(cell, str) and cell.lower() in _NOT_COUNTED:
            return None
        found = self._readings(cell) if isinstance(cell, str) else {".": cell}
        shown = [value for mark, value in found.items() if mark in self._decimal_marks]
        count = max(shown or found.values(), default=-1)
        if not 0 <= count <= MAX_COUNT:
            raise ValueError(
                f"{where}, column {column}: a count must be a number from 0 to {MAX_COUNT:,}, "
                f"or * if there is none, got {as_text(cell)[:40]!r}"
            )
        return count

    def _factor(self, where: str, cells: list[Cell]) -> float | None:
        if (text := self._text(cells, "phf")).lower() in _NOT_COUNTED:
            return None
        factor = min(self._readings(text.rstrip("% ")).values(), default=0)
        factor /= 100 if text.endswith("%") else 1
        if not 0.25 <= factor <= 1:
            raise ValueError(f"{where}: PHF must be from 0.25 to 1, got {text[:40]!r}")
        return factor


def _cell(cells: list[Cell], at: int) -> Cell:
    return cells[at] if at < len(cells) else ""
