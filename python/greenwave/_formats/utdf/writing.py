"""Writing a UTDF 8 file that did not exist before."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator

from greenwave._base.text import guard, printable
from greenwave._formats.table.numbers import spell

# By record, or in [Nodes] by column. None is an empty cell.
Cells = dict[str, str | float | None]

_WAYS = ("NB", "SB", "EB", "WB")
# Each section's title, and its columns after those that name a row.
_SECTIONS = {
    "Network": ("Network Settings", ["DATA"]),
    "Nodes": ("Node Data", ["TYPE", "X", "Y", "Z", "DESCRIPTION"]),
    "Links": ("Link Data", [*_WAYS]),
    "Lanes": ("Lane Group Data", [*(way + turn for way in _WAYS for turn in "LTR"), "PED", "HOLD"]),
    "Timeplans": ("Timing Plan Settings", ["DATA"]),
    "Phases": ("Phasing Data", [f"D{number}" for number in range(1, 9)]),
}


class NewFile:
    """Cells are put in column by column. A node's records keep the order in which they came."""

    def __init__(self) -> None:
        self._cells: dict[str, dict[int, dict[str, Cells]]] = defaultdict(lambda: defaultdict(dict))

    def put(self, section: str, node: int, column: str, cells: Cells) -> None:
        for record, cell in cells.items():
            self._cells[section][node].setdefault(record, {})[column] = cell

    def put_node(self, node: int, cells: Cells) -> None:
        self._cells["Nodes"][node][""] = cells

    def data(self) -> bytes:
        """The file, as UTF-8 with the line ends of Windows."""
        text = io.StringIO()
        csv.writer(text).writerows(self._rows())
        return text.getvalue().encode()

    def _rows(self) -> Iterator[list[str]]:
        for section, (title, columns) in _SECTIONS.items():
            keys = slice(section == "Nodes", 1 if section == "Network" else 2)
            yield from ([f"[{section}]"], [title], [*["RECORDNAME", "INTID"][keys], *columns])
            for node, records in sorted(self._cells[section].items()):
                for record, cells in records.items():
                    yield [*[record, str(node)][keys], *(_text(cells.get(at)) for at in columns)]
            yield []


def _text(cell: str | float | None) -> str:
    if cell is None:
        return ""
    return guard(printable(cell).strip()) if isinstance(cell, str) else spell(cell)
