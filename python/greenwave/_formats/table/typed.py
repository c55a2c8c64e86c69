"""Headers and cells as people type them: their words, their units, and what is no value."""

import re
import unicodedata

from greenwave._formats.table.cells import Cell, Uncomputed, as_text
from greenwave._formats.table.numbers import readings

METRES = {"m": 1.0, "ft": 0.3048}
METRES_A_SECOND = {"kmh": 1 / 3.6, "mph": 0.44704}

# Longer spellings come first. The units from "pct" on are none of the table's.
_UNITS = {
    "kmh": "km_h|km_hr|kmh|kph|kmph",
    "mph": "mi_h|mi_hr|mph",
    "pct": "pct_(of_)?cycle|pct|percent",
    "other": "m_s|ft_s|km|mi|miles?|yd|yards|mps|ms|fps|min|mins|minutes",
    "m": "m|metres?|meters?",
    "ft": "ft|feet",
    "s": "s|sec|secs|seconds?",
}
_UNIT = re.compile(
    "(?<![^_])(" + "|".join(f"(?P<{unit}>{each})" for unit, each in _UNITS.items()) + ")(?![^_])"
)
_ERROR = re.compile(r"#(N/A|NV|[A-Z]+[!?]|DIV/0!|¡[A-Z/0]+!)|Err:\d{3}")
_DASH = re.compile("[-\u2013\u2014]+")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+(/[^\W\d_]+)?\.?|%)")
_NAMES = {
    "s": "seconds",
    "m": "metres",
    "ft": "feet",
    "kmh": "km/h",
    "mph": "mph",
    "pct": "per cent",
}
_SUMMARY = re.compile(
    r"((grand|sub|corridor|overall)_?)?(totals?|sum|average|avg|mean)"
    r"(_length|_distance)?(_m|_ft)?"
    r"|overall|gesamt|summe"
)


def words(header: str) -> str:
    """In lower case and joined by underscores: `` Speed (km/h)`` gives ``speed_km_h``."""
    text = unicodedata.normalize("NFKC", header[:200]).replace("%", " pct ")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", "_", text).lower()
    text = re.sub(r"[\W_]+", "_", text).strip("_")
    return re.sub(r"(?<![^_])([ap])_m(?![^_])", r"\1m", text).replace("off_peak", "offpeak")


def without(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """A text without the last match of a pattern, and the name of the group that matched."""
    if not (found := [*pattern.finditer(text)]):
        return text, ""
    last = found[-1]
    rest = "_".join(filter(None, (text[: last.start()].strip("_"), text[last.end() :].strip("_"))))
    return rest, next(name for name, matched in last.groupdict().items() if matched)


def without_unit(text: str) -> tuple[str, str]:
    """Some `words` without their unit, and that unit."""
    return without(_UNIT, text)


def unit_in(text: str) -> str:
    return without_unit(words(text))[1]


def as_unit(text: str) -> str:
    """The unit that a text is, or ""."""
    rest, unit = without_unit(words(text))
    return unit if rest in ("", "in") else ""


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DASH.fullmatch(cell))


def is_figure(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a unit, or a formula that failed to give one."""
    if not isinstance(cell, str) or isinstance(cell, Uncomputed) or _ERROR.fullmatch(cell):
        return True
    return bool(readings(split_unit(cell)[0]))


def plain(text: str) -> str:
    """Texts that look alike are made equal."""
    return unicodedata.normalize("NFC", str(text)).replace("\N{NO-BREAK SPACE}", " ")


def split_unit(cell: Cell) -> tuple[str, str]:
    """``400 m`` gives the number's text and its unit."""
    text = as_text(cell)
    found = _WITH_UNIT.fullmatch(text[:60])
    unit = as_unit(found[2]) if found else ""
    return (found[1], unit) if found and unit else (text, "")


def in_unit(cell: str, wanted: str) -> str:
    """The text of a number, without its unit. Any unit but the `wanted` one is refused."""
    text, unit = split_unit(cell)
    if unit == "pct" != wanted:
        raise ValueError(f"{cell!r} is a percentage; give a plain number of {_NAMES[wanted]}")
    if unit not in ("", wanted):
        raise ValueError(f"{cell!r} is not in the column's unit, {_NAMES[wanted]}")
    return text


def is_summary(label: str) -> bool:
    """Whether a row's label is that of a total or a mean."""
    return bool(_SUMMARY.fullmatch(words(label)))


def fault_of(cell: str) -> str:
    """Why a spreadsheet's cell holds no value, or "" if it does."""
    if isinstance(cell, Uncomputed):
        return (
            f"{cell[:40]!r} is not a number or a name but a formula, never computed; "
            "open the workbook in a spreadsheet and save it again"
        )
    return f"{cell!r} is a spreadsheet's error, not a value" if _ERROR.fullmatch(cell) else ""
