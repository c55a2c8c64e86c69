"""The rows that are no signals: more of the header, totals and notes."""

import math
from dataclasses import replace
from itertools import zip_longest

from greenwave._formats.table.cells import Cell, Row, as_text
from greenwave._formats.table.numbers import readings
from greenwave._formats.table.sheet import Sheet
from greenwave._formats.table.typed import (
    as_unit,
    is_dash,
    is_figure,
    is_summary,
    split_unit,
    unit_in,
)
from greenwave.corridor._columns import KNOWN, UNITS
from greenwave.corridor._typed import headers


def with_whole_header(sheet: Sheet) -> Sheet:
    """Join a row of units or of directions to the header above it."""
    while sheet.rows and (header := _joined(sheet.header, sheet.rows[0][1])):
        sheet = replace(sheet, header=header, rows=sheet.rows[1:])
    return sheet


def _joined(header: list[str], below: list[Cell]) -> list[str] | None:
    if any(map(is_figure, below)):
        return None
    joined, above = [], ""
    for own, text in zip_longest(header, map(as_text, below), fillvalue=""):
        above = own or above  # a heading spans the empty cells to its right
        if text != own and headers.continues_header(text):
            repeats = as_unit(text) and as_unit(text) == unit_in(above)
            joined.append(own if repeats else f"{above} {text}")
        elif _stem(own) in UNITS and text not in ("", own) and not is_dash(text):
            return None
        else:
            joined.append(own)
    states_units = any(as_unit(as_text(cell)) for cell in below)
    changed = any(_stem(new) in UNITS for new in set(joined) - set(header))
    return joined if states_units or changed else None


def signals_only(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """Leave out totals, notes and the header's repeats. Name those that might be signals."""
    stems = list(map(_stem, sheet.header))
    timing = [at for at, stem in enumerate(stems) if stem in UNITS]
    kept: list[Row] = []
    last: dict[str, str] = {}
    doubts = []
    for number, cells in sheet.rows:
        texts = [as_text(cell) for cell in cells] + [""] * (len(stems) - len(cells))
        filled = list(dict.fromkeys(filter(None, texts)))
        place = f"{sheet.source}, row {number}"
        here = dict(zip(stems, texts, strict=False))
        label = here.get("name") or next((text for text in filled if not is_figure(text)), "")
        if is_summary(label) and kept and not _goes_on(last, here):
            if _figure(here, "cycle") == _figure(last, "cycle"):
                doubts.append(f"{place}: {label!r} is taken for a summary, not a signal")
        elif texts[: len(stems)] == sheet.header:
            doubts.append(f"{place}: the header comes again, and the street is read as going on")
        elif filled and _is_note([texts[at] for at in timing], filled):
            doubts.append(f"{place}: {filled[0][:40]!r} is taken for a note, not a signal")
        elif any(texts[len(stems) :]):
            at = next(at for at in range(len(stems), len(texts)) if texts[at])
            raise ValueError(
                f"{place}, column {at + 1}: the row is longer than the header. "
                f"Put quotes round a cell that holds {sheet.delimiter!r}"
            )
        elif filled:
            kept.append((number, cells))
            last = here
    return replace(sheet, rows=kept), doubts


def _is_note(timing: list[str], distinct: list[str]) -> bool:
    """Words that reach into one of the columns of numbers at most, or are merged across them."""
    return not any(map(is_figure, timing)) and (len(distinct) == 1 or sum(map(bool, timing)) <= 1)


def _goes_on(last: dict[str, str], here: dict[str, str]) -> bool:
    """Whether a row could be the next signal, which may well be called Total."""
    further = _figure(here, "position") >= _figure(last, "position")
    return further and _figure(here, "cycle") == _figure(last, "cycle")


def _figure(row: dict[str, str], stem: str) -> float:
    return max(readings(split_unit(row.get(stem, ""))[0]).values(), default=math.nan)


def _stem(header: str) -> str:
    if own := headers.known(header):
        return KNOWN[own][0]
    return meant.stem if (meant := headers.meaning(header)) else ""
