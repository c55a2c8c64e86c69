"""The cells of a sweep's CSV as checked values, each of the kind that its column has."""

import re
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from greenwave._base.parameter import Parameter
from greenwave._base.text import unguard
from greenwave._sweep.cells import read_cells
from greenwave._sweep.experiment import Lookup
from greenwave._sweep.provenance import NAMED_SINCE, require_version
from greenwave._sweep.schema import Schema

if TYPE_CHECKING:
    import pandas as pd

# The column that names the dimensions and their lengths, as in "size=3 seed=1". It is written
# only where the rows do not show them.
DIMENSIONS = "dimensions"

# The columns that every model has, with the kinds of their values.
_COMMON = {"format_version": int, "greenwave_version": str, DIMENSIONS: str}
_TRUTHS = {"true": True, "false": False}
# A number whose mark must be a decimal one, and cannot be one between thousands.
_FRACTION = re.compile(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))")
# A whole number with its thousands set apart, for each decimal mark.
_GROUPED = {
    mark: re.compile(rf"-?[1-9]\d{{0,2}}(?:[{other}\s']\d{{3}})+") for mark, other in (".,", ",.")
}


def read_rows(source: Path, lookup: Lookup) -> tuple["pd.DataFrame", Schema]:
    """A saved sweep as a table, with each of our columns checked and of its own type."""
    frame, delimiter = read_cells(source)
    reader = _Reader(source, delimiter, _decimal_mark(frame, delimiter))
    schema, version = _schema(frame, reader, lookup)
    kinds = _kinds(schema) | ({"model": str} if version >= NAMED_SINCE else {})
    # A user may have a column Model. It is ours only if ours is not there and it names the model.
    first_row = {(_plain_name(name), cell) for name, cell in frame.iloc[0].items()}
    is_respelt = "model" not in frame and ("model", schema.model) in first_row
    frame = _named(source, frame, kinds.keys() - {"model"} | ({"model"} if is_respelt else set()))
    for name in frame:
        if name in schema.variables:
            frame[name] = reader.results(frame[name], kinds[name])
        elif name in kinds:
            frame[name] = reader.values(frame[name], kinds[name], schema.parameters.get(name))
        else:
            frame[name] = reader.others(frame[name])
    return frame.reset_index(drop=True), schema


def _decimal_mark(frame: "pd.DataFrame", delimiter: str) -> str:
    """The mark that the first row's numbers show, or else the usual one with this delimiter."""
    matches = (_FRACTION.fullmatch(str(cell).strip()) for cell in frame.iloc[0])
    marks = {match[1] or match[2] for match in matches if match}
    return marks.pop() if len(marks) == 1 else "," if delimiter == ";" else "."


def _schema(frame: "pd.DataFrame", reader: "_Reader", lookup: Lookup) -> tuple[Schema, int]:
    """The schema of the model that the table names, and the table's format version."""
    source = reader.source
    columns = {_plain_name(name): frame.iloc[:, at] for at, name in enumerate(frame)}
    version: Any = None
    if "format_version" in columns:
        version = reader.values(columns["format_version"].rename("format_version"), int).max()
    require_version(source, version)
    models = [None]
    if version >= NAMED_SINCE and "model" in columns:
        models = reader.values(columns["model"], str).unique().tolist()
    if len(models) > 1:
        raise ValueError(f"cannot open {source}: it mixes the models {models[0]} and {models[1]}")
    return lookup(source, version, models[0]).schema, version


def _kinds(schema: Schema) -> dict[str, type]:
    declared: dict[str, Any] = {**schema.derived, **schema.variables, **schema.parameters}
    return {name: each.kind for name, each in declared.items()} | _COMMON


def _named(source: Path, frame: "pd.DataFrame", ours: Container[str]) -> "pd.DataFrame":
    """The table with our columns under our own spelling of their names."""
    names = [_plain_name(cell) if _plain_name(cell) in ours else unguard(cell) for cell in frame]
    if repeated := [name for name in names if names.count(name) > 1]:
        problem = f"it has two columns {repeated[0]}"
        raise ValueError(f"cannot open {source}: it is no CSV of a sweep ({problem})")
    return frame.set_axis(names, axis="columns")


def _plain_name(cell: str) -> str:
    return re.sub(r"\s+", "_", cell.strip().lower())


@dataclass(frozen=True)
class _Reader:
    """Turns columns of text into values. Python reads the numbers, as it keeps every digit."""

    source: Path
    delimiter: str
    decimal_mark: str

    def results(self, cells: "pd.Series", kind: type) -> "pd.Series":
        """A result. Its cells may be empty, and a mean over seeds makes any kind a float."""
        numbers = None if kind is int else _as_numbers(self._with_points(cells), (float,))
        if numbers is not None:
            return numbers
        values = self.values(cells.dropna(), kind)
        return values if len(values) == len(cells) else values.astype(float).reindex(cells.index)

    def values(
        self, cells: "pd.Series", kind: type, parameter: Parameter | None = None
    ) -> "pd.Series":
        """A column with no empty cells. A parameter that cannot be an axis has a single value."""
        values = {}
        for cell in cells.unique():
            try:
                value = self._value(cell, kind)
                values[cell] = parameter.checked(value) if parameter else value
            except (ValueError, TypeError) as error:
                raise self._refusal(cells, cell, error) from None
            if parameter and not parameter.axis and len(set(values.values())) > 1:
                problem = f"a sweep has one {cells.name}, and earlier rows give another"
                raise self._refusal(cells, cell, problem)
        return cells.map(values)

    def others(self, cells: "pd.Series") -> "pd.Series":
        """A column that the schema does not have: numbers if it can be, and otherwise text."""
        numbers = _as_numbers(self._with_points(cells), (int, float))
        return cells if numbers is None else numbers

    def _value(self, cell: object, kind: type) -> str | int | float:
        if not isinstance(cell, str):
            raise ValueError("the cell is empty")
        text = cell.strip()
        if kind is str:
            return text
        if kind is bool:
            if (truth := _TRUTHS.get(text.lower())) is None:
                raise ValueError(f"{cell!r} is neither True nor False")
            return truth
        if kind is int and _GROUPED[self.decimal_mark].fullmatch(text):
            return int(re.sub(r"[^\d-]", "", text))
        text = text if self.delimiter == "," else text.replace(",", ".")
        if kind is int:
            with suppress(ValueError):
                return int(re.sub(r"\.0*$", "", text))
        try:
            return float(text)
        except ValueError:
            raise ValueError(f"{cell!r} is not a number") from None

    def _with_points(self, cells: "pd.Series") -> "pd.Series":
        """Where commas do not separate the cells, they are decimal marks."""
        return cells if self.delimiter == "," else cells.str.replace(",", ".")

    def _refusal(self, cells: "pd.Series", cell: object, problem: object) -> ValueError:
        row = (cells.isna() if cell != cell else cells == cell).idxmax()
        place = f"{self.source}, row {row}, column {cells.name}"
        return ValueError(f"cannot open {place}: {problem}")


def _as_numbers(cells: "pd.Series", kinds: tuple[type, ...]) -> "pd.Series | None":
    """The cells as the first kind of number that fits them all."""
    for kind in kinds:
        with suppress(ValueError, OverflowError):
            return cells.astype(kind)
    return None
