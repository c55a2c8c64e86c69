"""Reading the cells of the columns that count."""

import math
import re
from itertools import pairwise

from greenwave._formats.table.cells import Cell
from greenwave._formats.table.numbers import Numbers, readings
from greenwave._formats.table.typed import fault_of, in_unit, is_dash, plain, split_unit
from greenwave.corridor._columns import KNOWN, SHORTEST_BLOCK, UNITS, VERSION_COLUMN
from greenwave.corridor._typed.draft import Column, Draft

_NONE = re.compile(r"n/?a|none|no|null|nan|\?+|tbd|unknown", re.IGNORECASE)
_MAX_NAMED = 10


def read(draft: Draft) -> None:
    """Make floats of the numbers and plain text of the rest. A dash is an empty cell."""
    numeric = [column for column in draft.columns if column.stem in UNITS]
    texts = (cell for column in numeric for cell in column.cells if isinstance(cell, str))
    possible = [mark for mark in ".," if _signals_lie_apart(draft, mark)]
    numbers = Numbers((split_unit(text)[0] for text in texts), draft.sheet.delimiter, possible)
    for column in draft.columns:
        for row, cell in enumerate(column.cells):
            if isinstance(cell, str) and cell:
                try:
                    column.cells[row] = _value(cell, column, numbers)
                except ValueError as problem:
                    raise ValueError(f"{draft.place(row, column)}: {problem}") from None
                if column.stem == "name" and (fault := fault_of(cell)):
                    draft.doubts.append(f"{draft.place(row, column)}: {fault}")


def _signals_lie_apart(draft: Draft, mark: str) -> bool:
    """Whether a decimal mark makes sense of the blocks: after 980, 1,130 cannot mean 1.13."""
    if (column := draft.column("position") or draft.column("distance")) is None:
        return True
    values = [readings(split_unit(cell)[0]).get(mark, math.nan) for cell in column.cells]
    blocks = [b - a if column.stem == "position" else b for a, b in pairwise(values)]
    return not any(0 != block * KNOWN[column.known][1] < SHORTEST_BLOCK for block in blocks)


def _value(cell: str, column: Column, numbers: Numbers) -> Cell:
    if not column.stem:
        return str(cell)
    if column.stem == "name":
        return plain(cell)
    if fault := fault_of(cell):
        raise ValueError(fault)
    if is_dash(cell) or (column.stem == "controller" and _NONE.fullmatch(cell)):
        return ""
    if column.stem not in UNITS:
        return plain(cell)
    return numbers(in_unit(cell, column.known.rpartition("_")[2]))


def name_blanks(draft: Draft) -> None:
    """Name the empty cells among numbers, where a default stands in for them."""
    defaults = {"offset": "0", "green_start": "0"}
    defaults |= {f"green_start_{way}": "0" for way in ("forward", "reverse")}
    if not draft.column(VERSION_COLUMN):  # an import gives it only where the speeds differ
        defaults["speed_reverse"] = "the forward speed"
    for stem, default in defaults.items():
        if (column := draft.column(stem)) is None or not column.filled:
            continue
        # No block leads to the first signal.
        rows = range(stem == "speed_reverse", len(column.cells))
        blank = [row for row in rows if column.cells[row] == "" and not _covered(draft, stem, row)]
        if blank:
            listed = ", ".join(str(draft.row_numbers[row]) for row in blank[:_MAX_NAMED])
            more = " and more" * (len(blank) > _MAX_NAMED)
            draft.doubts.append(
                f"{draft.sheet.source}, row {listed}{more}, column {column.known}: "
                f"the cell is empty, and is taken as {default}"
            )


def _covered(draft: Draft, stem: str, row: int) -> bool:
    """Whether other columns give the start of a row's greens."""

    def filled(other: str) -> bool:
        column = draft.column(other)
        return column is not None and column.cells[row] != ""

    if stem == "green_start":
        return filled("green_start_forward") and filled("green_start_reverse")
    return stem.startswith("green_start") and filled("green_start")
