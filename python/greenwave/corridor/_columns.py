"""The columns of a corridor table, and the ways in which people spell their headers."""

import difflib
import re
import unicodedata

from greenwave._formats.table.sheet import Sought

VERSION = 1
VERSION_COLUMN = "greenwave_format"
MOST_GREENS = 8
MOST_SIGNALS = 500

METRES = {"m": 1.0, "ft": 0.3048}
METRES_A_SECOND = {"kmh": 1 / 3.6, "mph": 0.44704}
_SECONDS = {"s": 1.0}


def green_stems(index: int, direction: str) -> tuple[str, str]:
    """The stems of the start and the length of a direction's green; the first has index 0."""
    green = f"green{index + 1}" if index else "green"
    return f"{green}_start_{direction}", f"{green}_{direction}"


# A header is a stem and a unit. This gives each stem's units, with their sizes.
UNITS = {
    "position": METRES,
    "distance": METRES,
    "speed": METRES_A_SECOND,
    "speed_reverse": METRES_A_SECOND,
    **dict.fromkeys(["cycle", "offset", "green", "green_start"], _SECONDS),
    **{
        stem: _SECONDS
        for index in range(MOST_GREENS)
        for direction in ("forward", "reverse")
        for stem in green_stems(index, direction)
    },
}
# Every header that has a meaning, with its stem and the size of its unit.
KNOWN = {
    **{name: (name, 1.0) for name in ("name", "controller", VERSION_COLUMN)},
    **{f"{stem}_{unit}": (stem, size) for stem in UNITS for unit, size in UNITS[stem].items()},
}

_SPELLINGS = {
    "m": "metres|meters",
    "ft": "feet",
    "kmh": "km_h|kph|kmph",
    "mph": "mi_h",
    "s": "sec|secs|seconds",
}
_OTHER_UNITS = "km|mi|miles?|yd|m_s|mps|ms|fps|ft_s|min|pct|percent"
_WITHOUT_UNIT = re.compile(f"({'|'.join(UNITS)})(_({_OTHER_UNITS}|{'|'.join(_SPELLINGS)}))?")


def tidy(header: str) -> str:
    """A header in the table's own spelling: `` Speed (km/h)`` gives ``speed_kmh``."""
    text = unicodedata.normalize("NFKC", header).replace("%", " pct")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text).lower()
    if (squeezed := _SQUEEZED.get(re.sub(r"[\W_]", "", text))) and text.strip() not in _PLURALS:
        return squeezed
    text = re.sub(r"[\W_]+", "_", text).strip("_")
    for unit, spellings in _SPELLINGS.items():
        text = re.sub(f"_({spellings})$", f"_{unit}", text)
    return text


_SQUEEZED = {header.replace("_", ""): header for header in KNOWN}
_PLURALS = {"cycles", "offsets", "greens"}


def stem_without_unit(header: str) -> str | None:
    """The stem of a tidy header whose unit is missing, or is not one of the table's."""
    found = _WITHOUT_UNIT.fullmatch(header)
    return found[1] if found and header not in KNOWN else None


def spellings(stem: str) -> str:
    """The headers that a stem may take, for messages."""
    return " or ".join(f"{stem}_{unit}" for unit in UNITS[stem])


def resembled(header: str) -> str | None:
    """The known header of which a tidy one may be a misspelling."""
    return next(iter(difflib.get_close_matches(header[:40], KNOWN, 1, 0.85)), None)


def _is_header(cells: list[str]) -> bool:
    """Whether a row names the version, or three of the table's columns with or without units."""
    headers = {tidy(cell) for cell in cells if len(cell) < 60}
    named = sum(each in KNOWN or stem_without_unit(each) is not None for each in headers)
    return named >= 3 or VERSION_COLUMN in headers


TABLE = Sought(
    "corridor table", "name, position_m, speed_kmh, cycle_s and green_s", _is_header, MOST_SIGNALS
)
