"""Text files as people save them."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from greenwave._base.checks import complaint, warn
from greenwave._base.files import reason, reworded

DELIMITERS = ",;\t|"

_PIECE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def contents(path: Path, megabytes: int) -> bytes:
    """The bytes of a file of limited size. They are read in pieces, to reserve no more memory."""
    data = bytearray()
    try:
        with path.open("rb") as file:
            while len(data) <= megabytes * 10**6 and (piece := file.read(_PIECE)):
                data += piece
    except OSError as error:
        raise reworded(error, f"cannot read {path}: {reason(error)}") from None
    if len(data) > megabytes * 10**6:
        raise ValueError(f"cannot read {path}: it is larger than the limit of {megabytes} MB")
    return bytes(data)


def decode(data: bytes, encoding: str | None, path: Path) -> tuple[str, str]:
    """The text and its encoding: the one given, or UTF-8, UTF-16, UTF-32 or, at last, cp1252."""
    if encoding is not None and not isinstance(encoding, str):
        raise TypeError(complaint("encoding", "the name of an encoding", encoding))
    chosen = encoding or unicode_form(data) or "cp1252"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise ValueError(complaint("encoding", "a name such as 'cp1250'", encoding)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise ValueError(
            f"{path}, line {line}: this is not {chosen} text. "
            "Save the file as UTF-8 CSV, or give its encoding"
        ) from None
    if "\0" in text.rstrip("\0"):
        raise ValueError(f"cannot read {path}: it is not text. Save it as CSV")
    if chosen == "cp1252" and not encoding:
        warn(
            f"{path} is not Unicode and was read as cp1252 (Western Windows); "
            "if names look wrong, give its encoding"
        )
    return text.replace("\ufeff", "").rstrip("\0\x1a"), chosen


def unicode_form(data: bytes) -> str | None:
    """The form of Unicode that some text is in, if any."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if 8 * abs(even - odd) > len(data[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    # A file with more good UTF-8 letters than bad bytes is damaged UTF-8, and no code page.
    text = data.decode(errors="ignore")
    good, bad = len(text) - len(text.encode("ascii", "ignore")), len(data) - len(text.encode())
    return "utf-8" if good >= bad or data.startswith(codecs.BOM_UTF8) else None


def split(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their numbers as a spreadsheet shows them."""
    lines = io.StringIO(re.sub(r"\r*\n|\r", "\n", text))
    number = 0
    try:
        for number, row in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)):
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield number + 1, cells
    except csv.Error as error:
        raise ValueError(
            f"{path}, after row {number + 1}: {error}; is a quote left open?"
        ) from None
