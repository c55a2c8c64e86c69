"""The rows of a sweep's CSV, also after a spreadsheet has saved it."""

import codecs
import re
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from greenwave._base.files import reason, reworded
from greenwave._base.parameter import Parameter
from greenwave._base.text import unguard
from greenwave._sweep.experiment import Lookup
from greenwave._sweep.provenance import NAMED_SINCE, require_version
from greenwave._sweep.schema import Schema

if TYPE_CHECKING:
    import pandas as pd

# The column that names the dimensions and their lengths, as in "r_delta=3 seed=1". It is written
# only where the rows do not show them.
DIMENSIONS = "dimensions"

# The columns that every model has, with the kinds of their values.
_COMMON = {"format_version": int, "greenwave_version": str, DIMENSIONS: str}
_TRUTHS = {"true": True, "false": False}


def read_rows(source: Path, lookup: Lookup) -> tuple["pd.DataFrame", Schema]:
    """A saved sweep as a table, with each of our columns checked and of its own type."""
    try:
        frame, delimiter = _cells(source)
    except OSError as error:
        raise reworded(error, f"cannot open {source}: {reason(error)}") from error
    except ValueError as error:
        problem = str(error).strip()
        raise ValueError(f"cannot open {source}: it is no CSV of a sweep ({problem})") from error
    reader = _Reader(source, delimiter)
    schema, version = _schema(frame, reader, lookup)
    kinds = _kinds(schema)
    frame = _named(source, frame, {*kinds, "model"})
    if version >= NAMED_SINCE:  # before that, a column of this name may be the user's own
        kinds["model"] = str
    for name in frame:
        if name in schema.variables:
            frame[name] = reader.results(frame[name], kinds[name])
        elif name in kinds:
            frame[name] = reader.values(frame[name], kinds[name], schema.parameters.get(name))
        else:
            frame[name] = reader.others(frame[name])
    return frame.reset_index(drop=True), schema


def _cells(source: Path) -> tuple["pd.DataFrame", str]:
    """The cells as text, by row of the file, and the delimiter between them."""
    import pandas as pd

    with source.open("rb") as file:
        start = file.read(1 << 12)
    is_wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = "utf-16" if is_wide else "utf-8-sig"
    header = start.decode(encoding, "replace").lstrip().partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    frame = pd.read_csv(
        source, sep=delimiter, encoding=encoding, header=None, dtype=object, skipinitialspace=True
    )
    frame = frame.dropna(how="all").dropna(how="all", axis="columns")
    names = [str(cell) for cell in frame.iloc[0]] if len(frame) else []
    return frame.iloc[1:].set_axis(names, axis="columns"), delimiter


def _schema(frame: "pd.DataFrame", reader: "_Reader", lookup: Lookup) -> tuple[Schema, int]:
    """The schema of the model that the table names, and the table's format version."""
    source = reader.source
    columns = {_plain_name(name): frame.iloc[:, at] for at, name in enumerate(frame)}
    version: Any = None
    if "format_version" in columns and len(frame):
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

    def results(self, cells: "pd.Series", kind: type) -> "pd.Series":
        """A result. Its cells may be empty, and a mean over seeds makes any kind a float."""
        kinds = (int, float) if kind is int else (float,)
        if (numbers := _as_numbers(self._with_points(cells), kinds)) is not None:
            return numbers
        values = self.values(cells.dropna(), bool if kind is bool else float)
        return values if len(values) == len(cells) else values.astype(float).reindex(cells.index)

    def values(
        self, cells: "pd.Series", kind: type, parameter: Parameter | None = None
    ) -> "pd.Series":
        """A column with no empty cells. A parameter that cannot be an axis has a single value."""
        cells = cells if kind is str else self._with_points(cells)
        values = {}
        for cell in cells.unique():
            try:
                value = _value(cell, kind)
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

    def _with_points(self, cells: "pd.Series") -> "pd.Series":
        """Where commas do not separate the cells, they are decimal marks."""
        return cells if self.delimiter == "," else cells.str.replace(",", ".")

    def _refusal(self, cells: "pd.Series", cell: object, problem: object) -> ValueError:
        row = (cells.isna() if cell != cell else cells == cell).idxmax()
        place = f"{self.source}, row {row + 1}, column {cells.name}"
        return ValueError(f"cannot open {place}: {problem}")


def _as_numbers(cells: "pd.Series", kinds: tuple[type, ...]) -> "pd.Series | None":
    """The cells as the first kind of number that fits them all."""
    for kind in kinds:
        with suppress(ValueError, OverflowError):
            return cells.astype(kind)
    return None


def _value(cell: object, kind: type) -> str | int | float:
    if not isinstance(cell, str):
        raise ValueError("the cell is empty")
    if kind is str:
        return cell.strip()
    if kind is bool:
        if (truth := _TRUTHS.get(cell.strip().lower())) is None:
            raise ValueError(f"{cell!r} is neither True nor False")
        return truth
    if kind is int:
        with suppress(ValueError):
            return int(re.sub(r"\.0*\s*$", "", cell))
    try:
        return float(cell)
    except ValueError:
        raise ValueError(f"{cell!r} is not a number") from None
