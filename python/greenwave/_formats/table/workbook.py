"""The cells of an .xlsx workbook, as a spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from greenwave._formats.table.cells import Cell, Row, Uncomputed, as_cell

_MOST_ROWS, _MOST_COLUMNS = 2**20, 256
_UNPACKED_MEGABYTES = 500

# openpyxl streams a sheet's cells without these, and loading it whole is slow and large.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]*\shidden="(?:1|true)")[^>]*\sr="(\d+)"')
_FORMULA = re.compile(rb"<(\w+:)?f[\s>/]")
_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def is_workbook(data: bytes, path: Path, sheet: str | None) -> bool:
    """Whether a file is a workbook. One that cannot be read is refused, as is a sheet of text."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"cannot read {path}: save this old or locked workbook as .xlsx or CSV")
    zipped = data.startswith(b"PK\x03\x04")
    if sheet is not None and not zipped:
        raise ValueError(f"sheet {sheet!r} was asked for, but {path} is not a workbook")
    return zipped


class Workbook:
    """`names` are its sheets, or only the one that is `wanted`."""

    def __init__(self, data: bytes, path: Path, wanted: str | None) -> None:
        from openpyxl import load_workbook

        self._path = path
        with self._reading():
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > _UNPACKED_MEGABYTES * 10**6:
                raise ValueError(f"it unpacks to more than the limit of {_UNPACKED_MEGABYTES} MB")
            self._values, self._formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            # Programs that write formulas leave 0 as the result, and ask a spreadsheet to compute.
            self._zero_is_no_result = any(
                _NEVER_COMPUTED.search(archive.read(part))
                for part in archive.namelist()
                if part.endswith("workbook.xml")
            )
        names = [page.title for page in self._values.worksheets]
        if wanted is not None and wanted not in names:
            raise ValueError(
                f"{path} has no sheet {wanted!r}; it has {', '.join(map(repr, names))}"
            )
        self.names: list[str] = names if wanted is None else [wanted]

    def source(self, name: str) -> str:
        """A sheet, for messages."""
        return f"{self._path}, sheet {name!r}"

    def hidden_rows(self, name: str) -> set[int]:
        return set(map(int, _HIDDEN_ROW.findall(self._xml(name))))

    def rows(self, name: str, most: int = _MOST_ROWS) -> list[Row]:
        """A sheet's first rows that are not blank. Each cell of a merged range has its value."""
        with self._reading():
            return list(islice(self._rows(name), most))

    def _rows(self, name: str) -> Iterator[Row]:
        from openpyxl.utils.cell import range_boundaries

        xml = self._xml(name)
        merges: dict[int, list[tuple[int, int, int]]] = {}
        for reference in _MERGED.findall(xml):
            bounds: Any = range_boundaries(reference.decode())
            left, top, right, bottom = bounds
            merges.setdefault(top, []).append((left - 1, min(right, _MOST_COLUMNS), bottom))
        typed = _stream(self._formulas[name]) if _FORMULA.search(xml) else repeat(())
        spreading: list[tuple[int, int, int, Cell]] = []
        pairs = zip(_stream(self._values[name]), typed, strict=False)
        for number, (saved, formulas) in enumerate(pairs, 1):
            cells = list(map(self._cell, saved, formulas or saved))
            for left, right, bottom in merges.get(number, ()):
                if left < len(cells):
                    spreading.append((left, right, bottom, cells[left]))
            spreading = [each for each in spreading if number <= each[2]]
            # A row that only continues merged cells makes the one above taller.
            if any(cell != "" for cell in cells):
                for left, right, _, value in spreading:
                    cells += [""] * (right - len(cells))
                    cells[left:right] = [value] * (right - left)
                yield number, cells

    def _cell(self, saved: Any, typed: Any) -> Cell:
        value = saved.value
        if typed.data_type == "f":
            missing = value is None and saved.data_type != "str"
            if missing or (self._zero_is_no_result and value == 0):
                return Uncomputed(getattr(typed.value, "text", typed.value) or "=")
        is_number = saved.data_type == "n" and value is not None
        if is_number and "%" in _LITERAL.sub("", saved.number_format or ""):
            return f"{value * 100:.10g}%"
        return as_cell(value)

    def _xml(self, name: str) -> bytes:
        page: Any = self._values[name]
        with page._get_source() as source:
            return bytes(source.read())

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                yield
        except Exception as error:  # openpyxl lets the errors of zip, XML and its own code through
            raise ValueError(f"cannot read {self._path} as an .xlsx workbook: {error}") from None


def _stream(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs state them wrongly
    return (row[:_MOST_COLUMNS] for row in islice(page.iter_rows(), _MOST_ROWS))
