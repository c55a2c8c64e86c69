"""What a header means, in the words that people use."""

import difflib
import re
from typing import NamedTuple

from greenwave._formats.table.numbers import readings
from greenwave._formats.table.typed import without, without_unit, words
from greenwave.corridor._columns import KNOWN, UNITS, VERSION_COLUMN

_WAYS = {
    "forward": "forwards?|fwd",
    "reverse": "reverse|rev|backwards?",
    **{
        f"{x[0].upper()}B": f"{x[0]}_?bt?|{x}(_?bound)?" for x in ("east", "west", "north", "south")
    },
    "inbound": "in_?bound",
    "outbound": "out_?bound",
}
_WAY = re.compile(
    "(?<![^_])(" + "|".join(f"(?P<{way}>{each})" for way, each in _WAYS.items()) + ")(?![^_])"
)
OPPOSITES = [{"EB", "WB"}, {"NB", "SB"}, {"inbound", "outbound"}]

# Words that say which timing plan is meant, or nothing, and leave a column's meaning as it is.
_IDLE = re.compile(
    r"the|of|in|signal|existing|exist|current|old|new|proposed|final|before|after|optimi[sz]ed"
    r"|field|am|pm|md|midday|offpeak|peak|weekday|weekend|plan|timing|pattern|coord|coordinated|actual"
)
_THROUGH = r"((main|major)(_street|_st|_road)?_|arterial_)?((through|thru)_)?"
_FROM_START = r"from_(start|first|origin|beginning)"
# What is left of a header without its unit, its direction and the idle words.
_MEANINGS = {
    "position": r"position|pos|chainage|station|stationing|location"
    rf"|(cum|cumulative)_(dist|distance)|(position|dist|distance)_{_FROM_START}",
    "distance": r"(dist|distance|spacing)(_from_(prev|previous|last))?|(block|link)_length",
    "speed": r"((posted|design|progression|link)_)?speed(_limit)?",
    "cycle": r"(common_)?cycles?(_length|_time)?(_\d+)?",
    "offset": r"(\d+_)?off_?sets?(_time|_value)?(_\d+)?",
    "green": rf"{_THROUGH}greens?(_through|_thru)?(_time|_length|_duration)?",
    "green_start": rf"{_THROUGH}(green_(start|begin)s?|(start|begin|beginning)_green)(_time)?",
    "controller": r"controller(_id|_no|_number|_name)?",
    "name": r"((intersection|junction|cross_street|cross_road|side_street)(_name)?|name|)",
    "direction": r"(travel_)?(direction|dir)(_travel)?|approach|bound|movement",
}
_DIRECTED = ("speed", "green", "green_start")
# Words by which a header looks like one of the table's.
_HINTS = {
    "offset": r"offsets?|off_sets?|shift|lag",
    "green_start": r"green.*_(start|begin)\w*|(start|begin).*_green",
    "green": r"greens?\d*|splits?",
    "cycle": r"cycles?",
    "speed": r"speeds?|velocity",
    "position": r"position|chainage|station|milepost",
    "distance": r"distances?|dist|spacing",
    "controller": r"controllers?",
}
_SQUEEZED = {header.replace("_", ""): header for header in KNOWN}
_PLURALS = {"cycles", "offsets", "greens"}


class Meaning(NamedTuple):
    """A header's stem, its unit if it has one, and the direction that it is for, if any."""

    stem: str
    unit: str = ""
    way: str = ""


def known(header: str) -> str | None:
    """The table's own header, where this differs from it in case, marks or the unit's spelling."""
    text = words(header)
    if text in _PLURALS:
        return None
    rest, unit = without_unit(text)
    return _SQUEEZED.get(text.replace("_", "")) or _SQUEEZED.get(rest.replace("_", "") + unit)


def meaning(header: str) -> Meaning | None:
    """None unless every word is understood: "Min green" is no green."""
    rest, way = without(_WAY, words(header))
    rest, unit = without_unit(rest)
    if rest in UNITS and not way:
        return Meaning(rest, unit)
    if rest == "location" and not unit:
        return Meaning("name")
    core = "_".join(word for word in rest.split("_") if not _IDLE.fullmatch(word))
    if not core and rest != "signal":
        return None
    for stem, pattern in _MEANINGS.items():
        if re.fullmatch(pattern, core) and (stem in UNITS or not unit):
            return Meaning(stem, unit, way) if stem in _DIRECTED or not way else None
    return None


def as_way(text: str) -> str:
    """The direction that a text is, or ""."""
    rest, way = without(_WAY, words(text))
    return "" if rest else way


def continues_header(text: str) -> bool:
    """Whether a cell could be a header's second line: a unit, a direction or such a word."""
    rest = without_unit(without(_WAY, words(text))[0])[0]
    more = re.compile(rf"{_IDLE.pattern}|start|begin|end|length|time|limit|duration|green")
    return bool(words(text)) and all(more.fullmatch(word) for word in rest.split("_") if word)


def resembled(header: str) -> str | None:
    """The stem that a header looks like, by a word or by its spelling."""
    text = words(header)
    for stem, hint in _HINTS.items():
        if re.search(rf"(?<![^_])({hint})(?![^_\d])", text):
            return stem
    for word in text.split("_"):
        if close := difflib.get_close_matches(word, _HINTS, 1, 0.82):
            return close[0]
    return KNOWN[own][0] if (own := misspelt(header)) else None


def misspelt(header: str) -> str | None:
    """The table's own header of which this may be a misspelling."""
    return next(iter(difflib.get_close_matches(words(header)[:40], KNOWN, 1, 0.88)), None)


def is_header(cells: list[str]) -> bool:
    """Whether a row names the version, or three of the table's columns with or without units."""
    texts = [cell for cell in cells if 0 < len(cell) < 80]
    meanings = (known(text) or meaning(text) for text in texts)
    stems = {each if isinstance(each, str) else each.stem for each in meanings if each}
    # A title block may name as many, each beside its value.
    numbers = sum(bool(readings(text)) for text in texts)
    return VERSION_COLUMN in stems or len(stems) >= max(3, 2 * numbers)
