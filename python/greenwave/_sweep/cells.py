"""The cells of a sweep's CSV as text, however a spreadsheet has saved the file."""

import codecs
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from greenwave._base.files import reason, reworded

if TYPE_CHECKING:
    import pandas as pd

_DELIMITERS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# The header has to lie within so many bytes of the file's start.
_START_BYTES = 1 << 20
_LINE = re.compile(r"[^\r\n]*(\r*\n|\r|$)")
# A line such as "sep=;" tells Excel the delimiter.
_SEP_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
# Every saved sweep has this column, so it marks the header among any titles and notes above it.
_HEADER_CELL = re.compile(r"[\s\"]*format[\s_]+version[\s\"]*", re.IGNORECASE)


def read_cells(source: Path) -> tuple["pd.DataFrame", str]:
    """The cells under their headers, indexed by their row in the file; and the delimiter."""
    try:
        return _cells(source)
    except OSError as error:
        raise reworded(error, f"cannot open {source}: {reason(error)}") from error
    except UnicodeError as error:
        problem = "it has letters that are not Unicode; save it as CSV UTF-8"
        raise ValueError(f"cannot open {source}: {problem}") from error
    except ValueError as error:
        raise ValueError(f"cannot open {source}: {str(error).strip()}") from error


def _cells(source: Path) -> tuple["pd.DataFrame", str]:
    import pandas as pd

    with source.open("rb") as file:
        start = file.read(_START_BYTES)
        mark = next((each for each in _MARKS if start.startswith(each)), b"")
        encoding = _MARKS.get(mark, "utf-8")
        # Latin-1 takes any byte for one letter, so a title may be in any code page.
        lenient = "latin-1" if encoding == "utf-8" else encoding
        above, delimiter = _find_header(start[len(mark) :].decode(lenient, "replace"))
        file.seek(len(mark) + len("".join(above).encode(lenient)))
        options = {"header": None, "skipinitialspace": True, "skip_blank_lines": False}
        with io.TextIOWrapper(file, encoding) as text:
            try:
                frame = pd.read_csv(text, sep=delimiter, dtype=object, **options)
            except pd.errors.ParserError as error:
                raise ValueError(_parser_problem(str(error), len(above))) from error
    frame.index += len(above) + 1
    frame = frame.dropna(how="all").dropna(how="all", axis="columns")
    if len(frame) < 2:
        raise ValueError("it has a header and no rows, so it is no saved sweep")
    return frame.iloc[1:].set_axis([str(x) for x in frame.iloc[0]], axis="columns"), delimiter


def _find_header(text: str) -> tuple[list[str], str]:
    """The lines above the header, and the header's delimiter."""
    stated = _SEP_LINE.match(text)
    delimiters = _DELIMITERS + (stated[1] if stated else "")
    above: list[str] = []
    for line in (match[0] for match in _LINE.finditer(text)):
        delimiter = max(delimiters, key=line.count)
        if any(map(_HEADER_CELL.fullmatch, line.split(delimiter))):
            return above, delimiter
        above.append(line)
    if not text.strip():
        raise ValueError("it is empty, so it is no saved sweep")
    raise ValueError(
        "it has no header with a column format_version, so it is no saved sweep, or that row or "
        "column was taken out"
    )


def _parser_problem(message: str, rows_above: int) -> str:
    """pandas' complaint, with its row counted from the top of the file."""
    if found := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", message):
        expected, row, seen = map(int, found.groups())
        return f"row {row + rows_above} has {seen} cells, and the header has {expected}"
    return f"it is no CSV of a sweep ({message.strip()})"
