"""The columns of a corridor table."""

from greenwave._formats.table.typed import METRES, METRES_A_SECOND

VERSION = 1
VERSION_COLUMN = "greenwave_format"
MAX_GREENS = 8
MAX_SIGNALS = 500
SHORTEST_BLOCK = 5  # metres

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
        for index in range(MAX_GREENS)
        for direction in ("forward", "reverse")
        for stem in green_stems(index, direction)
    },
}
# Every header that has a meaning, with its stem and the size of its unit.
KNOWN = {
    **{name: (name, 1.0) for name in ("name", "controller", VERSION_COLUMN)},
    **{f"{stem}_{unit}": (stem, size) for stem in UNITS for unit, size in UNITS[stem].items()},
}


def spellings(stem: str) -> str:
    """The headers that a stem may take, for messages."""
    return " or ".join(f"{stem}_{unit}" for unit in UNITS[stem])
