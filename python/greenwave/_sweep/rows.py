"""The rows of a sweep's CSV, also after a spreadsheet has saved it."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from greenwave._base.files import reason, reworded
from greenwave._base.text import unguard
from greenwave._ring.parameters import PARAMETERS
from greenwave._ring.provenance import FORMAT_VERSION, require_version
from greenwave._sweep.dataset import LONG_NAMES, RESULTS
from greenwave.theory._parameters import R_C

if TYPE_CHECKING:
    import pandas as pd

# The column that names the dimensions and their lengths, as in "r_delta=3 seed=1". It is written
# only where the rows do not show them.
DIMENSIONS = "dimensions"

_WORDS = ("rule", "greenwave_version", DIMENSIONS)
_NUMBERS = {*LONG_NAMES, *PARAMETERS, "format_version"} - set(_WORDS)


def read_rows(source: Path) -> "pd.DataFrame":
    """A table that is a saved sweep, with each of our columns checked and of its own type."""
    try:
        frame = _parsed(source)
    except OSError as error:
        raise reworded(error, f"cannot open {source}: {reason(error)}") from error
    except ValueError as error:
        problem = str(error).strip()
        raise ValueError(f"cannot open {source}: it is no CSV of a sweep ({problem})") from error
    has_version = "format_version" in frame and len(frame)
    versions = _checked(source, frame["format_version"]) if has_version else None
    require_version(source, None if versions is None else versions.max(), FORMAT_VERSION)
    for name in frame:
        if name in _NUMBERS or name in _WORDS:
            frame[name] = _checked(source, frame[name])
    return frame.reset_index(drop=True)


def _parsed(source: Path) -> "pd.DataFrame":
    """The cells, by row of the file. Ours stay text: Python reads every digit of a number."""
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
    names = [_header(str(cell)) for cell in frame.iloc[0]] if len(frame) else []
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"it has two columns {repeated[0]}")
    frame = frame.iloc[1:].set_axis(names, axis="columns")
    for name in set(names) - set(_WORDS):
        cells = frame[name].str.replace(",", ".") if delimiter != "," else frame[name]
        numbers = None if name in _NUMBERS else _as_numbers(cells, (int, float))
        frame[name] = cells if name in _NUMBERS else frame[name] if numbers is None else numbers
    return frame


def _header(cell: str) -> str:
    ours = re.sub(r"\s+", "_", cell.strip().lower())
    return ours if ours in _NUMBERS or ours in _WORDS else unguard(cell)


def _as_numbers(cells: "pd.Series", kinds: tuple[type, ...]) -> "pd.Series | None":
    """The cells as the first kind of number that fits them all."""
    for kind in kinds:
        with suppress(ValueError, OverflowError):
            return cells.astype(kind)
    return None


def _checked(source: Path, cells: "pd.Series") -> "pd.Series":
    """One of our columns. Only a result may have empty cells, and an option has a single value."""
    name = str(cells.name)
    parameter = PARAMETERS.get(name)
    if name == "r_c":  # the one that a block implies may lie outside the range of those asked for
        parameter = R_C

    def refusal(cell: object, problem: object) -> ValueError:
        row = (cells.isna() if cell != cell else cells == cell).idxmax()
        return ValueError(f"cannot open {source}, row {row + 1}, column {name}: {problem}")

    if name in RESULTS and (numbers := _as_numbers(cells, (float,))) is not None:
        return numbers
    values = {}
    for cell in (cells.dropna() if name in RESULTS else cells).unique():
        try:
            value = _value(name, cell)
            values[cell] = parameter.checked(value) if parameter else value
        except (ValueError, TypeError) as error:
            raise refusal(cell, error) from None
        if parameter and not parameter.axis and len(set(values.values())) > 1:
            raise refusal(cell, f"a sweep has one {name}, and earlier rows give another")
    return cells.map(values)


def _value(name: str, cell: object) -> str | int | float:
    if not isinstance(cell, str):
        raise ValueError("the cell is empty")
    if name in _WORDS:
        return cell.strip()
    parameter = PARAMETERS.get(name.removesuffix("_run"))
    if name == "format_version" or (parameter and parameter.kind is int):
        with suppress(ValueError):
            return int(re.sub(r"\.0*\s*$", "", cell))
    try:
        return float(cell)
    except ValueError:
        raise ValueError(f"{cell!r} is not a number") from None
