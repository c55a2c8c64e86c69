"""Finding the table in a CSV file, a workbook or a caller's rows."""

import itertools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from greenwave._base.checks import complaint, warn
from greenwave._base.text import unguard
from greenwave._formats.table.cells import Row, as_cell
from greenwave._formats.table.text import DELIMITERS, contents, decode, split, unicode_form
from greenwave._formats.table.workbook import Workbook, is_workbook

_MEGABYTES = 20
_TITLE_ROWS = 100
_UTDF_SECTION = re.compile(r"\[(network|nodes|links|lanes)\]", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it, each with its row number. `title` is the text above."""

    source: str
    header_row: int
    header: list[str]
    rows: list[Row]
    delimiter: str = ","
    title: str = ""
    above: tuple[str, ...] = ()  # the cells of the title's last row


@dataclass(frozen=True)
class Sought:
    """The kind of table to look for."""

    name: str
    columns: str  # a few of its headers, for messages
    is_header: Callable[[list[str]], bool]
    most_rows: int  # one more is read, so that the caller can tell
    for_utdf: str = "import a corridor from it first"  # what to do with a UTDF file instead


def read_sheet(path: Path, encoding: str | None, sheet: str | None, sought: Sought) -> Sheet:
    """The table in a file, whose kind is told from its contents."""
    data = contents(path, _MEGABYTES)
    if is_workbook(data, path, sheet):
        book = Workbook(data, path, sheet)
        tables = _in_workbook(book, path, sought)
        if len(tables) > 1:
            choices = ", ".join(map(repr, tables))
            raise ValueError(f"{path} has a {sought.name} on each of {choices}: choose one sheet")
        return _completed(book, *tables.popitem())
    return _in_text(data, encoding, path, sought)


def read_sheets(path: Path, code_page: str | None, sought: Sought) -> dict[str, Sheet]:
    """All the tables in a file, by their sheets' names. Text not in Unicode is in `code_page`."""
    data = contents(path, _MEGABYTES)
    if not is_workbook(data, path, None):
        return {"": _in_text(data, None if unicode_form(data) else code_page, path, sought)}
    book = Workbook(data, path, None)
    tables = _in_workbook(book, path, sought)
    return {name: _completed(book, name, table) for name, table in tables.items()}


def _in_text(data: bytes, encoding: str | None, path: Path, sought: Sought) -> Sheet:
    text, _ = decode(data, encoding, path)
    for delimiter in DELIMITERS:
        if found := _find(split(text, delimiter, path), str(path), delimiter, sought):
            return found
    raise ValueError(_no_header(path, sought, text[:2000]))


def sheet_of(rows: Any, most_rows: int) -> Sheet:
    """The table in a DataFrame, or in mappings from header to value. One more row is read."""
    if hasattr(rows, "itertuples"):
        frame = rows.iloc[: most_rows + 1]
        if any(frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        elif frame.index.inferred_type == "string" and "name" not in frame.columns:
            frame = frame.rename_axis("signal").reset_index(allow_duplicates=True)
        keys, values = list(frame.columns), list(frame.itertuples(index=False, name=None))
    else:
        is_many = isinstance(rows, Iterable)
        records = list(itertools.islice(rows, most_rows + 1)) if is_many else [rows]
        if not all(isinstance(record, Mapping) for record in records):
            allowed = "mappings from header to value, or a DataFrame"
            raise TypeError(complaint("rows", allowed, rows))
        keys = list(dict.fromkeys(key for record in records for key in record))
        values = [[record.get(key) for key in keys] for record in records]
    header = [
        " ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key) for key in keys
    ]
    cells = [list(map(as_cell, row)) for row in values]
    return Sheet("the table", 1, header, list(enumerate(cells, 1)))


def _find(
    rows: Iterable[tuple[int, list[Any]]], source: str, delimiter: str, sought: Sought
) -> Sheet | None:
    rows, title, above = iter(rows), list[str](), tuple[str, ...]()
    for number, cells in itertools.islice(rows, _TITLE_ROWS):
        header = [unguard(str(cell)) for cell in cells]
        if sought.is_header(header):
            body = [
                (row, [unguard(cell) if isinstance(cell, str) else cell for cell in values])
                for row, values in itertools.islice(rows, sought.most_rows + 1)
            ]
            return Sheet(source, number, header, body, delimiter, " ".join(title), above)
        title += header
        above = tuple(header)
    return None


def _no_header(path: Path, sought: Sought, start: str) -> str:
    if _UTDF_SECTION.search(start):
        return f"{path} is a UTDF file: {sought.for_utdf}"
    return f"{path} has no header row. A {sought.name} needs columns such as {sought.columns}"


def _in_workbook(book: Workbook, path: Path, sought: Sought) -> dict[str, Sheet]:
    tables, starts = {}, []
    for name in book.names:
        rows = book.rows(name, _TITLE_ROWS + sought.most_rows + 1)
        starts += [str(cell) for _, cells in rows[:_TITLE_ROWS] for cell in cells[:2]]
        if table := _find(rows, book.source(name), ",", sought):
            tables[name] = table
    if not tables:
        raise ValueError(_no_header(path, sought, " ".join(starts)))
    return tables


def _completed(book: Workbook, name: str, table: Sheet) -> Sheet:
    if hidden := sorted(book.hidden_rows(name).intersection(row for row, _ in table.rows)):
        warn(f"{table.source}: hidden rows are read too: row {', '.join(map(str, hidden))}")
    # A workbook has no delimiter to go astray, so a cell past the header is only a remark.
    width = max((len(cells) for _, cells in table.rows), default=0)
    return replace(table, header=table.header + [""] * (width - len(table.header)))
