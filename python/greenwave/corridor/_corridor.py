"""A street with its signals and their timing."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from greenwave._base.checks import complaint, reals, warn
from greenwave._base.files import StrPath, as_path, atomic, writable
from greenwave._base.notebook import html_table
from greenwave._formats.table.sheet import Sheet, read_sheet, sheet_of
from greenwave.corridor._signals import CLOCK, Signal, read_cycle, read_signals
from greenwave.corridor._table import Table
from greenwave.corridor._typed import MAX_ROWS, TABLE, arranged

if TYPE_CHECKING:
    import pandas


class Corridor:
    """A street's signals in road order, under one cycle. It cannot be changed once made.

    Parameters
    ----------
    rows
        One mapping a signal, with the headers of a corridor table as keys; or a pandas DataFrame
        with them as columns.
    """

    def __init__(self, rows: "Iterable[Mapping[str, Any]] | pandas.DataFrame") -> None:
        self._load_typed(sheet_of(rows, MAX_ROWS))

    def _load_typed(self, sheet: Sheet) -> None:
        sheet, doubts = arranged(sheet)
        self._load(sheet)
        for doubt in doubts:
            warn(doubt)

    def _load(self, sheet: Sheet) -> None:
        self._table = Table(sheet)
        self._cycle = read_cycle(self._table)
        self._signals = read_signals(self._table, self._cycle)

    @property
    def cycle(self) -> float:
        """The common cycle, in seconds."""
        return self._cycle

    @property
    def signals(self) -> tuple[Signal, ...]:
        """The signals in forward order."""
        return self._signals

    @property
    def offsets(self) -> tuple[float, ...]:
        """Each signal's offset, in seconds."""
        return tuple(signal.offset for signal in self._signals)

    def with_offsets(self, offsets: ArrayLike) -> "Corridor":
        """The same street and table under other offsets, one a signal."""
        values = reals("offsets", offsets, CLOCK)
        if values.shape != (len(self._signals),):
            raise ValueError(complaint("offsets", f"{len(self._signals)} numbers", offsets))
        return from_sheet(self._table.to_sheet("offset_s", values.tolist()))

    def write(self, path: StrPath) -> None:
        """Write the table as UTF-8 CSV, with its own rows, units and extra columns."""
        with atomic(writable(path, [".csv"])) as draft:
            self._table.write(draft)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Corridor):
            return NotImplemented
        return (self._cycle, self._signals) == (other._cycle, other._signals)

    def __hash__(self) -> int:
        return hash((self._cycle, self._signals))

    def __repr__(self) -> str:
        first, last = self._signals[0], self._signals[-1]
        return (
            f"<Corridor: {len(self._signals)} signals from {first.name!r} to {last.name!r}, "
            f"{last.position - first.position:,.0f} m, cycle {self._cycle:g} s>"
        )

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], [self._table.header, *self._table.rows])


def read(path: StrPath, *, encoding: str | None = None, sheet: str | None = None) -> Corridor:
    """Read a corridor table from a CSV file or an .xlsx workbook.

    Parameters
    ----------
    path
        The file.
    encoding
        A text file's encoding, where it is neither Unicode nor cp1252.
    sheet
        The name of a workbook's sheet, where several hold a table.
    """
    corridor = object.__new__(Corridor)
    corridor._load_typed(read_sheet(as_path("path", path), encoding, sheet, TABLE))
    return corridor


def from_sheet(sheet: Sheet) -> Corridor:
    """The corridor in a sheet that is in the table's own form."""
    corridor = object.__new__(Corridor)
    corridor._load(sheet)
    return corridor


def checked(corridor: object) -> Corridor:
    """The argument `corridor`."""
    if not isinstance(corridor, Corridor):
        raise TypeError(complaint("corridor", "a Corridor, such as read() gives", corridor))
    return corridor


def is_one_way(corridor: Corridor) -> bool:
    return not corridor.signals[0].greens_reverse


def length_unit(corridor: Corridor) -> str:
    """The unit of length that the corridor's table uses."""
    table = corridor._table
    return table.unit("position" if table.has("position") else "distance")
