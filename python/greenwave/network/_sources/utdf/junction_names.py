"""Finding the node that a count file means, by its number or by the names of its roads."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection

from greenwave._formats.counts.rows import CountRow
from greenwave._formats.table.numbers import readings
from greenwave._formats.utdf.roads import Roads

_KINDS = {
    "st": "street",
    "ave": "avenue",
    "av": "avenue",
    "rd": "road",
    "blvd": "boulevard",
    "dr": "drive",
    "ln": "lane",
    "hwy": "highway",
    "pkwy": "parkway",
    "pl": "place",
    "ct": "court",
}
_IN_FULL = _KINDS | {"n": "north", "s": "south", "e": "east", "w": "west"}
_BETWEEN_ROADS = re.compile(r"[&/@+]|\s(?:and|at|-)\s")
_BEFORE_NUMBER = re.compile(r"^(node ?|#)", re.IGNORECASE)

_Names = frozenset[tuple[str, ...]]


class JunctionNames:
    """Where a name fits several nodes, those of `street` come first, and then its signals."""

    def __init__(self, roads: Roads, street: Collection[int]) -> None:
        self._roads, self._street = roads, street
        file, met = roads.file, defaultdict[int, _Names](frozenset)
        for node, ups in roads.arrivals.items():
            for up, column in ups.items():
                names = _names(file.text("links", "Name", node, column))
                met[node] |= names
                met[up] |= names
        self._described = {
            node: _names(file.text("nodes", "", node, "DESCRIPTION")) for node in roads.arrivals
        }
        # The ends of roads have names too, and no movements.
        self._met = {
            node: met[node] | self._described.get(node, frozenset())
            for node in file.nodes("lanes", "Up Node")
        }

    def node(self, row: CountRow) -> int | None:
        numbered = self._numbered(row.id)
        named = self._named(row.name or ("" if _numbers(row.id) else row.id))
        if numbered is not None and named and numbered not in named:
            raise ValueError(
                f"{row.where}: {row.name[:60]!r} is node {named[0]} of {self._roads.file.path}, "
                f"but the row has the number {row.id}. Correct one of them, or leave it out"
            )
        if numbered is not None or not named:
            return self._numbered(row.name) if numbered is None else numbered
        for preferred in (self._street, self._roads.signals):
            named = [node for node in named if node in preferred] or named
        if len(named) > 1 and named[0] in self._street:
            raise ValueError(
                f"{row.where}: {(row.name or row.id)[:60]!r} fits nodes {named[0]} and {named[1]} "
                f"of {self._roads.file.path}. Name both roads, or give its INTID"
            )
        return named[0]

    def _numbered(self, text: str) -> int | None:
        return next((int(each) for each in _numbers(text) if each in self._roads.arrivals), None)

    def _named(self, text: str) -> list[int]:
        """The nodes with that description; or else with those roads, whose kind may be left out."""
        if not (names := _names(text)):
            return []
        return (
            [node for node, own in self._described.items() if names == own]
            or [node for node, own in self._met.items() if len(names) > 1 and names == own]
            or [node for node, own in self._met.items() if names <= own]
            or [node for node, own in self._met.items() if names <= own | _without_kinds(own)]
            or [
                node
                for node, own in self._met.items()
                if all({it, _bare(it)} & own for it in names)
            ]
        )


def _numbers(text: str) -> list[float]:
    return sorted(readings(_BEFORE_NUMBER.sub("", text)).values(), reverse=True)


def _names(text: str) -> _Names:
    """The words of each road in a name, in small letters, in full and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    roads = (
        re.findall(r"\w+", road) for road in _BETWEEN_ROADS.split(re.sub("['\u2019]", "", plain))
    )
    return frozenset(tuple(_IN_FULL.get(word, word) for word in words) for words in roads if words)


def _bare(name: tuple[str, ...]) -> tuple[str, ...]:
    return name[:-1] if len(name) > 1 and name[-1] in _KINDS.values() else name


def _without_kinds(names: _Names) -> _Names:
    return frozenset(map(_bare, names))
