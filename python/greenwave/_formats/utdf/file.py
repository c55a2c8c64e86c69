"""The sections of a UTDF file, which Synchro exports."""

import re
from collections import defaultdict
from pathlib import Path

from greenwave._base.checks import Range
from greenwave._base.text import unguard
from greenwave._formats.table.numbers import readings, spell
from greenwave._formats.table.text import DELIMITERS, contents, decode, split

_MEGABYTES = 200
_SECTIONS = ("network", "nodes", "links", "lanes", "timeplans", "phases")
_MARKER = re.compile(r"\[([\w ]+)\]")
# The records that an import needs, as `_key` spells them.
_WANTED = re.compile(
    r"metric|upid|name|distance|speed|lanes|upnode|destnode|volume|(perm)?phase\d"
    r"|cyclelength|offset|node\d|start|yield"
)
# The columns that it needs: a link, a movement or a phase, and a few others.
_COLUMNS = re.compile(r"([NS][BEW]|[EW]B)([ULTR]\d?)?|D\d+|RECORDNAME|INTID|DATA|TYPE|X|Y")


def _key(text: str) -> str:
    return "".join(text.split()).lower()


class Utdf:
    """The cells of a file, by section, record, node and column. Names are matched in any case.

    [Nodes] has no record names, and [Network] has no nodes: "" and 0 stand in for them.
    """

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self._records: dict[str, dict[tuple[str, int], tuple[int, dict[str, str]]]]
        self._records = defaultdict(dict)
        text = decode(contents(path, _MEGABYTES), encoding, path)
        found = re.search(rf'recordname[" ]*([{DELIMITERS}])', text, re.IGNORECASE)
        self._decimal = "," if found and found[1] == ";" else "."
        if found:
            self._take(text, found[1])
        if missing := [f"[{name.title()}]" for name in _SECTIONS if not self._records[name]]:
            raise ValueError(
                f"{path} is not a whole UTDF file: it has no rows under {', '.join(missing)}. "
                "Export the combined CSV file from Synchro"
            )
        self.metric = self.integer("network", "Metric", 0, "DATA", Range(0, 1)) == 1

    def _take(self, text: str, delimiter: str) -> None:
        section, header = "", list[str]()
        for row, cells in split(text, delimiter, self.path):
            if marker := _MARKER.fullmatch(next(cell for cell in cells if cell)):
                section, header = _key(marker[1]), []
            elif section not in _SECTIONS:
                continue
            elif not header:
                if {"recordname", "intid"} & set(map(_key, cells)):
                    names = (_key(cell).upper() for cell in cells)
                    header = [name if _COLUMNS.fullmatch(name) else "" for name in names]
                    if section != "network" and "INTID" not in header:
                        raise ValueError(f"{self.path}, row {row}: there is no column INTID")
            else:
                values = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
                self._keep(section, row, values)

    def _keep(self, section: str, row: int, values: dict[str, str]) -> None:
        record = _key(values.pop("RECORDNAME", ""))
        if section != "nodes" and not _WANTED.fullmatch(record):
            return
        values.pop("", None)
        text = values.pop("INTID", "0" if section == "network" else "")
        node = self._read(text)
        if node is None or not node.is_integer():
            if not values or _key(text) == "intid":
                return  # a note, or the header again
            raise ValueError(f"{self.path}, row {row}, column INTID: {text!r} is no node number")
        earlier, kept = self._records[section].setdefault((record, int(node)), (row, values))
        if kept != values:
            raise ValueError(f"{self.path}, row {row}: it repeats row {earlier} with other values")

    def nodes(self, section: str, record: str = "") -> list[int]:
        """The nodes that have a record."""
        wanted = _key(record)
        return [node for name, node in self._records[section] if name == wanted]

    def cells(self, section: str, record: str, node: int) -> dict[str, str]:
        """The filled cells of a record, by column; none if there is no such record."""
        return self._records[section].get((_key(record), node), (0, {}))[1]

    def text(self, section: str, record: str, node: int, column: str) -> str:
        return unguard(self.cells(section, record, node).get(column, ""))

    def number(self, section: str, record: str, node: int, column: str, allowed: Range) -> float:
        """A cell that must hold a number."""
        text = self.cells(section, record, node).get(column, "")
        value = self._read(text)
        if value is not None and allowed.holds(value):
            return value
        what = f"[{section.title()}] {record or column}" + (f" of node {node}" if node else "")
        if (entry := self._records[section].get((_key(record), node))) is None:
            raise ValueError(f"{self.path} has no {what}")
        got = repr(text[:40]) if value is None else spell(value)
        raise ValueError(
            f"{self.path}, row {entry[0]}, column {column}: {what} must be {allowed}, got {got}"
        )

    def integer(self, section: str, record: str, node: int, column: str, allowed: Range) -> int:
        return round(self.number(section, record, node, column, allowed))

    def integers(self, section: str, record: str, node: int) -> dict[str, int]:
        """All the filled cells of a record, as whole numbers."""
        columns = self.cells(section, record, node)
        return {
            each: self.integer(section, record, node, each, Range(-1e9, 1e9)) for each in columns
        }

    def _read(self, text: str) -> float | None:
        """A star marks a number that the engineer has overridden."""
        if text.isascii() and text.isdigit():
            return float(text)
        found = readings(text.strip("* "))
        return found.get(self._decimal, next(iter(found.values()), None))
