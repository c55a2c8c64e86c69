"""The records of a UTDF file, which Synchro exports."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType

from greenwave._base.checks import Range, choice
from greenwave._base.text import unguard
from greenwave._formats.table.cells import as_text
from greenwave._formats.table.numbers import readings, spell
from greenwave._formats.table.text import DELIMITERS, contents, decode, split
from greenwave._formats.table.workbook import Workbook, is_workbook

UNITS = ("ft", "m")

_MEGABYTES = 200
_NEEDED = ("links", "lanes", "timeplans", "phases")
_MARKER = re.compile(r"\[([\w ]+)\]")
# The format's own columns outside [Nodes]: a link, a movement, a phase or the one value.
_OWN_COLUMN = re.compile(r"([NS][BEW]|[EW]B)([ULTR]\d?)?|PED|HOLD|D\d+|DATA")

_Rows = Iterable[tuple[int, list[str]]]


@lru_cache(maxsize=1024)
def _key(text: str) -> str:
    return "".join(text.split()).lower()


def _marker(cells: list[str]) -> str | None:
    """The section that a row opens."""
    found = _MARKER.fullmatch(next(cell for cell in cells if cell))
    return _key(found[1]) if found else None


@dataclass(frozen=True, slots=True)
class Record:
    """One row of a section. Column names are in capitals, without spaces."""

    name: str  # as the file spells it
    node: int
    source: str  # the file, and a workbook's sheet
    row: int  # from 1, as a spreadsheet shows it: a quoted line break starts no row
    header: tuple[str, ...]  # a column's index here is its index in the row
    cells: dict[str, str]  # those that are filled, apart from the name and the node


@dataclass(frozen=True)
class Change:
    """The new `cells` of a record under [Lanes]. One that `is_new` goes after its record's row."""

    is_new: bool
    cells: dict[str, str]


class Utdf:
    """The cells of a file, by section, record, node and column. Names are matched in any case.

    [Nodes] has no record names, and [Network] has no nodes: "" and 0 stand in for them. A fault in
    a record is raised only when the record is asked for.

    Attributes
    ----------
    data
        The file's bytes. If they are given, `path` only names them.
    encoding
        That of `data`, or None for a workbook. A byte-order mark that was found decodes as U+FEFF.
    delimiter, decimal
        The mark between cells, and the one taken for decimal in a number such as 1,250.
    metric
        Whether lengths and speeds are metres and km/h, and not feet and mph.
    changes
        The records that `put` has changed or added, by name and node. `data` does not have them.
    """

    changes: Mapping[tuple[str, int], Change] = MappingProxyType({})

    def __init__(
        self,
        path: Path,
        encoding: str | None,
        units: str | None = None,
        sheet: str | None = None,
        data: bytes | None = None,
    ) -> None:
        self.path = path
        self.data = contents(path, _MEGABYTES) if data is None else data
        self.encoding: str | None = None
        self.delimiter, self.decimal = ",", "."
        self._records: dict[str, dict[tuple[str, int], Record]] = {}
        self._repeats: dict[tuple[str, str, int], list[Record]] = {}
        # By section, record and node; None is any node.
        self._faults: dict[tuple[str, str, int | None], str] = {}
        if is_workbook(self.data, path, sheet):
            self._take_workbook(Workbook(self.data, path, sheet))
        else:
            self._take_text(encoding)
        if missing := [f"[{name.title()}]" for name in _NEEDED if not self._records.get(name)]:
            raise ValueError(
                f"{path} is not a whole UTDF file: it has no rows under {', '.join(missing)}. "
                "Export the combined CSV file from Synchro"
            )
        self.metric = self._units(units) == "m"

    def records(self, section: str) -> list[Record]:
        """A section's records in the file's order; none if there is no such section."""
        return list(self._records.get(section, {}).values())

    def record(self, section: str, record: str, node: int) -> Record | None:
        name = _key(record)
        for place in ((section, name, None), (section, name, node)):
            if place in self._faults:
                raise ValueError(self._faults[place])
        return self._records.get(section, {}).get((name, node))

    def copies(self, section: str, record: str, node: int) -> list[Record]:
        """A record, and any rows that repeat it."""
        found = self.record(section, record, node)
        return [found, *self._repeats.get((section, _key(record), node), ())] if found else []

    def nodes(self, section: str, record: str = "") -> list[int]:
        """The nodes that have a record."""
        wanted = _key(record)
        if fault := self._faults.get((section, wanted, None)):
            raise ValueError(fault)
        return [node for name, node in self._records.get(section, ()) if name == wanted]

    def cells(self, section: str, record: str, node: int) -> dict[str, str]:
        """The filled cells of a record, by column, without any columns that a user has added."""
        found = self.record(section, record, node)
        return {
            column: cell
            for column, cell in (found.cells.items() if found else ())
            if section == "nodes" or _OWN_COLUMN.fullmatch(column)
        }

    def text(self, section: str, record: str, node: int, column: str) -> str:
        found = self.record(section, record, node)
        return unguard(found.cells.get(column, "")) if found else ""

    def number(self, section: str, record: str, node: int, column: str, allowed: Range) -> float:
        """A cell that must hold a number."""
        text = self.text(section, record, node, column)
        value = self._read(text)
        if value is not None and allowed.holds(value):
            return value
        what = f"[{section.title()}] {record or column}" + (f" of node {node}" if node else "")
        if (found := self.record(section, record, node)) is None:
            raise ValueError(f"{self.path} has no {what}")
        got = repr(text[:40]) if value is None else spell(value)
        raise ValueError(
            f"{found.source}, row {found.row}, column {column}: {what} must be {allowed}, got {got}"
        )

    def optional(
        self, section: str, record: str, node: int, column: str, allowed: Range
    ) -> float | None:
        """A cell that holds a number, or is empty or missing."""
        filled = self.text(section, record, node, column)
        return self.number(section, record, node, column, allowed) if filled else None

    def starred(self, section: str, record: str, node: int, column: str) -> bool:
        """Whether the engineer has overridden a number that Synchro would work out."""
        return "*" in self.text(section, record, node, column)

    def integer(self, section: str, record: str, node: int, column: str, allowed: Range) -> int:
        return round(self.number(section, record, node, column, allowed))

    def integers(self, section: str, record: str, node: int) -> dict[str, int]:
        """All the filled cells of a record, as whole numbers."""
        columns = self.cells(section, record, node)
        return {
            each: self.integer(section, record, node, each, Range(-1e9, 1e9)) for each in columns
        }

    def put(self, node: int, record: str, column: str, text: str, after: str) -> None:
        """Change a cell under [Lanes]. A record that the node lacks is added `after` another."""
        old, key = self.record("lanes", record, node), (_key(record), node)
        if old and old.cells.get(column) == text:
            return
        like = old or replace(self.copies("lanes", after, node)[0], name=record, cells={})
        self._records["lanes"][key] = replace(like, cells=like.cells | {column: text})
        if key not in self.changes:
            self.changes = {**self.changes, key: Change(old is None, {})}
        self.changes[key].cells[column] = text

    def _take_text(self, encoding: str | None) -> None:
        text, self.encoding = decode(self.data, encoding, self.path)
        if found := re.search(rf'record ?name[" ]*([{DELIMITERS}])', text, re.IGNORECASE):
            self.delimiter, self.decimal = found[1], "," if found[1] == ";" else "."
            self._take(split(text, self.delimiter, self.path), str(self.path))

    def _take_workbook(self, book: Workbook) -> None:
        """The sections may be spread over several sheets."""
        homes: dict[str, str] = {}
        for name in book.names:
            rows = [(row, list(map(as_text, cells))) for row, cells in book.rows(name)]
            for section in (_marker(cells) for _, cells in rows):
                if section in _NEEDED and homes.setdefault(section, name) != name:
                    raise ValueError(
                        f"{self.path} has [{section.title()}] on each of {homes[section]!r} and "
                        f"{name!r}: choose one sheet"
                    )
            self._take(rows, book.source(name))

    def _take(self, rows: _Rows, source: str) -> None:
        section, header = "", tuple[str, ...]()
        for row, cells in rows:
            if opened := _marker(cells):
                section, header = opened, ()
            elif header:
                self._keep(section, source, row, header, cells)
            elif section and {"recordname", "intid"} & set(map(_key, cells)):
                header = tuple(_key(cell).upper() for cell in cells)
                if section in (*_NEEDED, "nodes") and "INTID" not in header:
                    raise ValueError(f"{source}, row {row}: there is no column INTID")

    def _keep(
        self, section: str, source: str, row: int, header: tuple[str, ...], cells: list[str]
    ) -> None:
        values = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}
        name = values.pop("RECORDNAME", "")
        text = values.pop("INTID", "" if "INTID" in header else "0")
        node, key = self._read(text), _key(name)
        if node is None or not node.is_integer():
            if values and _key(text) != "intid":  # neither a note, nor the header again
                fault = f"{source}, row {row}, column INTID: {text!r} is no node number"
                self._faults.setdefault((section, key, None), fault)
            return
        record = Record(name, int(node), source, row, header, values)
        first = self._records.setdefault(section, {}).setdefault((key, record.node), record)
        if first is not record:
            self._repeats.setdefault((section, key, record.node), []).append(record)
        if first.cells != values:
            fault = f"{source}, row {row}: it repeats row {first.row} with other values"
            self._faults.setdefault((section, key, record.node), fault)

    def _units(self, given: str | None) -> str:
        if given is not None:
            choice("units", given, UNITS)
        if self.text("network", "Metric", 0, "DATA"):
            stated = UNITS[self.integer("network", "Metric", 0, "DATA", Range(0, 1))]
            if given not in (None, stated):
                raise ValueError(f"units {given!r} were given, but {self.path} is in {stated!r}")
            return stated
        if given is None:
            raise ValueError(
                f"{self.path} does not state its units, as Metric under [Network] would. Give "
                "--units ft for feet and mph, or --units m for metres and km/h (units= in Python)"
            )
        return given

    def _read(self, text: str) -> float | None:
        """A star marks a number that the engineer has overridden."""
        if text.isascii() and text.isdigit():
            return float(text)
        found = readings(text.strip("* "))
        return found.get(self.decimal, next(iter(found.values()), None))
