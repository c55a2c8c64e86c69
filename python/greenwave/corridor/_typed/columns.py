"""Which columns are read, and naming those that are not but might matter."""

import re

from greenwave._formats.counts.columns import movement
from greenwave._formats.table.cells import as_text
from greenwave._formats.table.numbers import readings
from greenwave._formats.table.typed import is_figure, split_unit, unit_in, words
from greenwave.corridor._columns import KNOWN, UNITS, VERSION, VERSION_COLUMN, spellings
from greenwave.corridor._typed import headers
from greenwave.corridor._typed.draft import Column, Draft
from greenwave.corridor._typed.headers import Meaning

# Words for what would change the answer but is no part of a table, and what holds in its place.
_UNMODELLED = {
    r"\w*lanes?": "each direction is one lane, and volumes are per lane",
    r"volumes?|vol|flows?|vph|veh|aadt|adt|demand|(traffic|counts?)$": (
        "the volume is given apart, per lane, and holds along the whole street"
    ),
    r"yellow|amber|red|clearance|intergreen|lost": "greens are taken as they are, without yellow",
    r"sat|saturation|headway|capacity": "the headway option sets the rate at which queues leave",
    r"one_?way|two_?way|direction|dir|bound": "a street is two-way unless it has no reverse greens",
    r"turns?|left|right": "only through traffic is counted",
    r"travel|tt": "a block's time follows from its length and speed",
    r"actuated|actuation|coord\w*ed|control|free|phases?|phasing": "each signal runs a fixed plan",
    r"fixed|locked|lock|master": "any offset but the first may be changed",
}
_LABEL = re.compile(
    r"(?<![^_])(id|intid|no|nr|num|number|index|unnamed|order|seq|row|node|ref|code|asset|year"
    r"|date|x|y|z|lat|latitude|lon|lng|long|longitude|easting|northing|zip|notes?|comments?"
    r"|remarks?|signal|intersection|junction)(?![^_])"
)
_OWN_WAYS = ("", "forward", "reverse")
_FOR_COUNTS = "to time a street by its counts, give the table to `greenwave network new`"
_REQUIRED = ("position", "distance", "speed", "cycle", "green")


def check_version(draft: Draft) -> None:
    for column in draft.columns:
        if headers.known(column.given) == VERSION_COLUMN:
            for row, version in enumerate(map(as_text, column.cells)):
                if version and VERSION not in readings(version).values():
                    raise ValueError(
                        f"{draft.place(row, column)}: this release reads format {VERSION}, not "
                        f"{version[:20]!r}; a table from a newer release needs a newer greenwave"
                    )


def identify(draft: Draft) -> None:
    """The table's own headers come first. Other wordings supply what those leave out."""
    for column in draft.columns:
        if own := headers.known(column.given):
            if other := draft.column(stem := KNOWN[own][0]):
                problem = f"{other.known} gives the {stem} too; keep one"
                raise draft.header_error(column, problem)
            column.known = own
    meant = {
        column: meaning
        for column in draft.columns
        if not column.known and (meaning := headers.meaning(column.given))
    }
    _take_name(draft, [column for column in meant if meant[column].stem == "name"])
    wanted = {
        column: meaning
        for column, meaning in meant.items()
        if (meaning.stem == "controller" or (meaning.stem in UNITS and _has_figures(column)))
        and not _gives(draft, meaning.stem, directed=bool(meaning.way))
    }
    ways = _ways(draft, wanted)
    rivals: dict[str, dict[Column, str]] = {}
    for column, (stem, unit, way) in wanted.items():
        if way and (stem, ways[way]) != ("speed", "forward"):
            stem = f"{stem}_{ways[way]}"
        rivals.setdefault(stem, {})[column] = unit or _unit_of_cells(column)
    for stem in sorted(rivals, key=lambda stem: stem in ("distance", "green", "green_start")):
        if not _gives(draft, stem):
            _take(draft, stem, rivals[stem])
    if any(column.known and each.way not in _OWN_WAYS for column, each in wanted.items()):
        draft.doubt(first_is_forward(next(way for way in ways if way not in _OWN_WAYS)))
    _check_required(draft)


def _take_name(draft: Draft, candidates: list[Column]) -> None:
    """The names are copied, so that a plan keeps the column under its own header too."""
    if candidates and not draft.column("name"):
        worded = min(candidates, key=_has_figures)
        draft.columns.insert(0, Column(worded.given, list(worded.cells), "name"))


def _take(draft: Draft, stem: str, units: dict[Column, str]) -> None:
    usable = {
        column: f"{stem}_{unit}" if stem in UNITS else stem
        for column, unit in units.items()
        if stem not in UNITS or unit in UNITS[stem]
    }
    own = spellings(stem) if stem in UNITS else stem
    if len(rivals := list(usable or units)) > 1:
        listed = " and ".join(repr(column.given) for column in rivals)
        raise ValueError(
            f"{draft.sheet.source}, row {draft.sheet.header_row}: columns {listed} each give the "
            f"{stem}; rename the one that is meant to {own}"
        )
    if not usable:
        raise draft.header_error(rivals[0], f"the header needs a known unit, as in {own}")
    rivals[0].known = usable[rivals[0]]


def _ways(draft: Draft, wanted: dict[Column, Meaning]) -> dict[str, str]:
    """Forward or reverse for each direction that the headers name. The first named is forward."""
    ways = {"forward": "forward", "reverse": "reverse"}
    labelled = {column: each.way for column, each in wanted.items() if each.way not in _OWN_WAYS}
    if labels := list(dict.fromkeys(labelled.values())):
        if not any(set(labels) <= pair for pair in headers.OPPOSITES):
            problem = (
                f"of {', '.join(labels)}, which run along the street? Put forward (down the table) "
                "and reverse in their headers"
            )
            raise draft.header_error(next(iter(labelled)), problem)
        ways |= dict(zip(labels, ("forward", "reverse"), strict=False))
    return ways


def first_is_forward(label: str) -> str:
    return (
        f"{label} comes first, and is taken as forward, which is down the table. "
        "Write forward and reverse to settle it"
    )


def _unit_of_cells(column: Column) -> str:
    units = {split_unit(cell)[1] for cell in column.filled} - {""}
    return units.pop() if len(units) == 1 else ""


def _gives(draft: Draft, stem: str, directed: bool = False) -> bool:
    """Whether a column is read, or others that stand in for it."""
    if stem in ("position", "distance"):
        return any(map(draft.column, ("position", "distance")))
    pair = (stem if stem == "speed" else f"{stem}_forward", f"{stem}_reverse")
    return all(map(draft.column, pair)) or (not directed and draft.column(stem) is not None)


def _has_figures(column: Column) -> bool:
    return any(map(is_figure, column.cells))


def _check_required(draft: Draft) -> None:
    """A column that is needed and missing is blamed on one that looks like it."""
    if _counts(draft) and not any(map(draft.column, ("cycle", "green", "green_forward"))):
        raise ValueError(
            f"{draft.sheet.source} has turning counts, and not the cycle_s and green_s that a "
            f"corridor needs; {_FOR_COUNTS}"
        )
    for column in draft.columns:
        stem = None if column.known else headers.resembled(column.given)
        if stem in _REQUIRED and not _gives(draft, stem) and not draft.column(f"{stem}_forward"):
            what = "through green, without yellow" if stem == "green" else stem
            what += " from the signal before" * (stem == "distance")
            problem = f"if this is the {what}, name it {spellings(stem)}"
            raise draft.header_error(column, problem)
        # Without this, the street would pass for one-way.
        if stem == "green" and not _gives(draft, stem) and _has_figures(column):
            meaning = headers.meaning(column.given)
            if (meaning and meaning.way) or headers.misspelt(column.given) == "green_reverse_s":
                raise draft.header_error(
                    column, "if this is the reverse green, name it green_reverse_s"
                )


def _counts(draft: Draft) -> list[Column]:
    """The columns of turning counts."""
    unread = (column for column in draft.columns if not column.known)
    return [column for column in unread if movement(column.given) and _has_figures(column)]


def name_unread(draft: Draft) -> None:
    if counts := _counts(draft):
        listed = ", ".join(column.given for column in counts)
        draft.doubt(f"turning counts are not used ({listed}); {_FOR_COUNTS}")
    for column in (column for column in draft.columns if column not in counts):
        if not column.known and column.filled and (why := _why_it_matters(draft, column)):
            name = f"column {column.given!r}" if column.given else "a column without a header"
            draft.doubt(f"{name} is not used; {why}")


def _why_it_matters(draft: Draft, column: Column) -> str:
    text, numeric = words(column.given), _has_figures(column)
    meaning = headers.meaning(column.given)
    if meaning and meaning.stem == "name":
        return ""
    stem = headers.resembled(column.given)
    if stem and (numeric or stem not in ("position", "distance")):
        if (own := headers.misspelt(column.given)) and not _gives(draft, KNOWN[own][0]):
            return f"did you mean {own}?"
        if not _gives(draft, stem) and not draft.column(f"{stem}_forward"):
            return f"did you mean {spellings(stem) if stem in UNITS else stem}?"
        stems = ("position", "distance") if stem in ("position", "distance") else (stem,)
        used = (each.known for each in draft.columns if each.stem.startswith(stems))
        return f"the table is read by {', '.join(used)}"
    if meaning and meaning.stem == "direction":
        text = "direction"
    for pattern, instead in _UNMODELLED.items():
        if re.search(rf"(?<![^_])({pattern})(?![^_\d])", text):
            return instead
    timed = unit_in(column.given) in ("s", "pct")
    unlabelled = not _LABEL.search(text) and column.given != "#" and not _counts_rows(column)
    if numeric and not draft.column("offset") and (timed or unlabelled):
        return "if it holds the offsets, name it offset_s. They are all taken as 0"
    return "it holds times that the corridor does not take" if numeric and timed else ""


def _counts_rows(column: Column) -> bool:
    texts = list(map(as_text, column.cells))
    return any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))
