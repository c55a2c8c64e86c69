"""Finding the table in a CSV file or a workbook."""

import io
import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from greenwave._base.text import unguard
from greenwave._formats.table.text import DELIMITERS, contents, decode, split

_MEGABYTES = 20
_TITLE_ROWS = 100
_SHEET_ROWS, _SHEET_COLUMNS = 10_000, 256

# A number that a workbook or a caller gave as a number stays one: its spelling is in no doubt.
Cell = str | float
Row = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it, each with its row number."""

    source: str
    header_row: int
    header: list[str]
    rows: list[Row]
    delimiter: str = ","


@dataclass(frozen=True)
class Sought:
    """The kind of table to look for."""

    name: str
    columns: str  # a few of its headers, for messages
    is_header: Callable[[list[str]], bool]
    most_rows: int  # one more is read, so that the caller can tell


def read_sheet(path: Path, encoding: str | None, sheet: str | None, sought: Sought) -> Sheet:
    """The table in a file, whose kind is told from its contents."""
    data = contents(path, _MEGABYTES)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, path, sheet, sought)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"cannot read {path}: save this old or locked workbook as .xlsx or CSV")
    if sheet is not None:
        raise ValueError(f"sheet {sheet!r} was asked for, but {path} is not a workbook")
    text = decode(data, encoding, path)
    if "[network]" in text[:2000].lower():
        raise ValueError(f"{path} is a UTDF file: import a corridor from it first")
    for delimiter in DELIMITERS:
        if found := _find(split(text, delimiter, path), str(path), delimiter, sought):
            return found
    raise ValueError(_no_header(path, sought))


def as_cell(value: Any) -> Cell:
    """A value from a workbook or a caller. None and NaN are an empty cell."""
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if value != value else value if isinstance(value, float) else str(value)
    return "" if value is None else str(value).strip()


def _find(
    rows: Iterable[tuple[int, list[Any]]], source: str, delimiter: str, sought: Sought
) -> Sheet | None:
    rows = iter(rows)
    for number, cells in itertools.islice(rows, _TITLE_ROWS):
        header = [unguard(str(cell)) for cell in cells]
        if sought.is_header(header):
            body = [
                (row, [unguard(cell) if isinstance(cell, str) else cell for cell in values])
                for row, values in itertools.islice(rows, sought.most_rows + 1)
            ]
            return Sheet(source, number, header, body, delimiter)
    return None


def _no_header(path: Path, sought: Sought) -> str:
    return f"{path} has no header row. A {sought.name} needs columns such as {sought.columns}"


def _from_workbook(data: bytes, path: Path, wanted: str | None, sought: Sought) -> Sheet:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            names = [page.title for page in values.worksheets]
            found = {
                name: _find(
                    _rows(values[name], formulas[name]), f"{path}, sheet {name!r}", ",", sought
                )
                for name in names
                if wanted in (None, name)
            }
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own code through
        raise ValueError(f"cannot read {path} as an .xlsx workbook: {error}") from None
    if not found:
        raise ValueError(f"{path} has no sheet {wanted!r}; it has {', '.join(map(repr, names))}")
    tables = {name: table for name, table in found.items() if table}
    if len(tables) > 1:
        choices = ", ".join(map(repr, tables))
        raise ValueError(f"{path} has a {sought.name} on each of {choices}: choose one sheet")
    if not tables:
        raise ValueError(_no_header(path, sought))
    return tables.popitem()[1]


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    """A sheet's rows that are not blank. A formula gives its saved result, or else its text."""
    pages = (
        page.iter_rows(1, _SHEET_ROWS, 1, _SHEET_COLUMNS, values_only=False)
        for page in (values, formulas)
    )
    for number, (saved, typed) in enumerate(zip(*pages, strict=True), 1):
        cells = [
            as_cell(formula.value if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, formula in zip(saved, typed, strict=True)
        ]
        if any(cell != "" for cell in cells):
            yield number, cells
