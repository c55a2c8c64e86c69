"""What a cell of a table can hold."""

import numbers
from typing import Any

from greenwave._formats.table.numbers import spell

# A number that a workbook or a caller gave as a number stays one: its spelling is in no doubt.
Cell = str | float
Row = tuple[int, list[Cell]]


class Uncomputed(str):
    """The text of a workbook's formula that has no saved result."""


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a caller. None, NaN and pandas' NA are an empty cell."""
    if hasattr(value, "item"):
        value = value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, numbers.Number) and not isinstance(value, int | complex):
        number = float(value)  # type: ignore[arg-type]
        return "" if number != number else number
    return str(value).strip()


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else spell(cell)
