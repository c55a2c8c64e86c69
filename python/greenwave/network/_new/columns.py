"""The columns of a table of signals and counts, and the headers that people give them."""

import difflib
import re
from typing import NamedTuple

from greenwave._formats.table.numbers import readings
from greenwave._formats.table.typed import METRES, METRES_A_SECOND, without_unit, words

WAYS = ("NB", "SB", "EB", "WB")
MAIN, CROSS = ("EB", "WB"), ("NB", "SB")
MOVEMENTS = tuple(way + turn for way in WAYS for turn in "LTR")
_LEFT_PHASINGS = tuple(f"{way}L_phasing" for way in WAYS)
_TURNS = tuple(each for each in MOVEMENTS if each[2] != "T")

# A header is a stem, with a unit if the stem has any. This gives the units, with their sizes.
UNITS = {
    **dict.fromkeys(("position", "distance", "width", "cross_width", "bay", "cross_bay"), METRES),
    **dict.fromkeys((f"{each}_bay" for each in _TURNS), METRES),
    **dict.fromkeys(("speed", "cross_speed"), METRES_A_SECOND),
}
WORDED = ("name", "street", "control", "phasing", "cross_phasing", *_LEFT_PHASINGS)
STEMS = (
    *MOVEMENTS,
    *UNITS,
    *WORDED,
    *("intid", "lanes", "cross_lanes", "ped_calls", "phf", "heavy_pct"),
    *(f"{each}_lanes" for each in MOVEMENTS),
)

_WAY = r"(?P<way>[nsew])(_?b|(orth|outh|ast|est)(_?bound)?)"
_TURN = r"(?P<turn>l(eft|t)?|t(hrough|hru|h)?|r(ight|t)?)(_turns?)?"
_OWNER = re.compile(
    rf"({_WAY}(_?{_TURN})?|(?P<cross>cross|side|minor)(_street|_st|_road)?"
    r"|(main|major)(_street|_st|_road)?)(_|$)"
)
_WORDINGS = {
    "name": r"((intersection|junction|signal|cross_street|cross_road|side_street)(_name)?|name)",
    "street": r"(main_street|main_road|street|arterial|corridor)(_name)?",
    "intid": r"int_?id|node(_id)?",
    "position": r"position|pos|chainage|station|(cum|cumulative)_(dist|distance)",
    "distance": r"(dist|distance|spacing)(_from_(prev|previous|last))?|(block|link)_length",
    "control": r"control(_type)?",
    "ped_calls": r"ped(estrian)?_?calls",
    "phf": r"phf|peak_hour_factor",
    "heavy_pct": r"heavy(_vehicles)?|trucks|hv",
}
# These may follow the name of a street, an approach or a movement.
_OWNED = {
    "": r"((vol|volume|count|flow)s?_?)?(vph|veh(_h|_hr)?)?",
    "lanes": r"((through|thru)_)?lanes?",
    "bay": r"(left_)?(turn_)?(bay|storage)(_length)?",
    "phasing": r"(left_)?(turn_)?phasing",
    "width": r"width",
    "speed": r"(posted_)?speed(_limit)?",
}
_HINTS = {
    r"[nsew]bu|u_turns?": "U-turns are not taken: add them to the left turns",
    r"cycles?|offsets?|greens?|splits?|yellow|red|walk": "the timing is worked out",
    r"id|no|number": "if it holds the nodes' numbers, name it intid",
    r"crossings?|crosswalks?": "the widths that walkers cross are width_ft and cross_width_ft, "
    "or width_m and cross_width_m",
    r"period|time|date": "the table holds one hour's counts; give other hours with --counts",
}


class Header(NamedTuple):
    stem: str
    unit: str


def spellings(stem: str) -> str:
    """The headers that a stem may take, for messages."""
    return " or ".join(f"{stem}_{unit}" for unit in UNITS.get(stem, ())) or stem


def meaning(header: str) -> Header | None:
    """None unless every word is understood."""
    text = re.sub(r"(?<![^_])s_b(?![^_])", "sb", words(header))  # or it would pass for seconds
    rest, unit = without_unit(text)
    stem = next((stem for stem, it in _WORDINGS.items() if re.fullmatch(it, rest)), _owned(rest))
    fits = not unit or stem in UNITS or (stem, unit) == ("heavy_pct", "pct")
    return Header(stem, unit) if stem in STEMS and fits else None


def _owned(text: str) -> str:
    owner = _OWNER.match(text)
    rest = text[owner.end() :] if owner else text
    what = next((stem for stem, it in _OWNED.items() if re.fullmatch(it, rest)), None)
    if what is None or not owner:
        return what or ""
    if not owner["way"]:
        return f"cross_{what}" if owner["cross"] else what
    turn = owner["turn"] or {"lanes": "t", "bay": "l", "phasing": "l"}.get(what, "?")
    return f"{owner['way']}b{turn[0]}".upper() + (what and f"_{what}")


def is_header(cells: list[str]) -> bool:
    """Whether a row names three of the columns. A title block may too, each beside its value."""
    texts = [cell for cell in cells if 0 < len(cell) < 80]
    stems = {each.stem for each in map(meaning, texts) if each}
    stems |= {text for text in texts if meaning(f"{text} L")}  # an approach, over its turns
    return len(stems) >= max(3, 2 * sum(bool(readings(text)) for text in texts))


def advice(header: str) -> str:
    """What to do about a column that is not understood, or ""."""
    text = words(header)
    for pattern, hint in _HINTS.items():
        if re.search(rf"(?<![^_])({pattern})(?![^_])", text):
            return hint
    stems = {stem.lower(): stem for stem in STEMS}
    close = difflib.get_close_matches(without_unit(text)[0], stems, 1, 0.75)
    return f"did you mean {spellings(stems[close[0]])}?" if close else ""
