"""A table on its way from a sheet to a corridor."""

from dataclasses import dataclass, replace

from greenwave._formats.table.cells import Cell
from greenwave._formats.table.sheet import Sheet
from greenwave.corridor._columns import KNOWN


@dataclass(eq=False)
class Column:
    given: str
    cells: list[Cell]
    known: str = ""  # the header in the table's own spelling, once the column is to be read

    @property
    def stem(self) -> str:
        return KNOWN[self.known][0] if self.known else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Draft:
    """A sheet by columns. Those that are empty, or repeat a merged one, are left out."""

    def __init__(self, sheet: Sheet, doubts: list[str]) -> None:
        self.sheet, self.doubts = sheet, doubts
        self.row_numbers = [number for number, _ in sheet.rows]
        self.columns: list[Column] = []
        for at, given in enumerate(sheet.header):
            column = Column(given, [row[at] if at < len(row) else "" for _, row in sheet.rows])
            merged = any((given, column.cells) == (x.given, x.cells) for x in self.columns[-1:])
            if (given or column.filled) and not merged:
                self.columns.append(column)

    def column(self, stem: str) -> Column | None:
        return next((column for column in self.columns if column.stem == stem), None)

    def place(self, row: int, column: Column) -> str:
        name = column.known or column.given
        return f"{self.sheet.source}, row {self.row_numbers[row]}, column {name}"

    def header_error(self, column: Column, problem: str) -> ValueError:
        source, row = self.sheet.source, self.sheet.header_row
        return ValueError(f"{source}, row {row}, column {column.given}: {problem}")

    def doubt(self, text: str) -> None:
        self.doubts.append(f"{self.sheet.source}: {text}")

    def to_sheet(self) -> Sheet:
        rows = [
            (number, [column.cells[row] for column in self.columns])
            for row, number in enumerate(self.row_numbers)
        ]
        header = [column.known or column.given for column in self.columns]
        return replace(self.sheet, header=header, rows=rows)
