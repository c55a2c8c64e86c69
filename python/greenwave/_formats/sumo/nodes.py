"""XML elements that know their file, so that each complaint can name both."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from greenwave._base.checks import FINITE, Range
from greenwave._formats.sumo import xml_file

# Our limit on nesting. SUMO's own elements lie five deep at most.
MAX_DEPTH = 100
NOT_NEGATIVE = Range(0)

_SECONDS_IN = (1, 60, 3_600, 86_400)
# Times are counted in milliseconds, which must stay exact in a float.
_TIMES = Range(-1e12, 1e12)


@dataclass(frozen=True, slots=True)
class Node:
    """An element, and the file that holds it."""

    path: Path
    element: Element

    @property
    def tag(self) -> str:
        return self.element.tag

    def __contains__(self, name: str) -> bool:
        return name in self.element.attrib

    def children(self, *tags: str) -> list["Node"]:
        """The elements right inside this one: all, or those with one of the tags."""
        return [Node(self.path, each) for each in self.element if not tags or each.tag in tags]

    def fault(self, problem: str) -> ValueError:
        """The error for a problem with this element."""
        names = ["id"] if "id" in self else list(self.element.attrib)[:2]
        shown = "".join(f' {name}="{self.element.get(name, "")[:120]}"' for name in names)
        return ValueError(f"{self.path}: <{self.tag}{shown}> {problem}")

    def text(self, name: str, default: str | None = None) -> str:
        """An attribute. With no default, it must be there."""
        value = self.element.get(name, default)
        if value is None:
            raise self.fault(f"has no {name}")
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return as_flag(self.text(name)) if name in self else default

    def number(self, name: str, default: float | None = None, allowed: Range = FINITE) -> float:
        if default is not None and name not in self:
            return default
        return self.checked(name, as_number(self.text(name)), allowed)

    def time(self, name: str, default: float | None = None, allowed: Range = FINITE) -> float:
        """Seconds, given as a number or as [days:]hours:minutes:seconds."""
        if default is not None and name not in self:
            return default
        seconds = self.checked(name, as_seconds(self.text(name)), allowed)
        return self.checked(name, seconds, _TIMES)

    def checked(self, name: str, value: float, allowed: Range) -> float:
        """A value that was read from the attribute `name`, if it is in range."""
        if not allowed.holds(value):
            raise self.fault(f"needs {allowed} for {name}, and has {self.text(name)[:40]!r}")
        return value


def as_number(text: str) -> float:
    """The number that a text spells, or else NaN."""
    try:
        return float(text)
    except ValueError:
        return math.nan


def as_seconds(text: str) -> float:
    """The time that a text spells, as a number or as [days:]hours:minutes:seconds; or else NaN."""
    if ":" not in text:
        return as_number(text)
    parts = text.split(":")[::-1]
    seconds = sum(as_number(part) * unit for part, unit in zip(parts, _SECONDS_IN, strict=False))
    return seconds if len(parts) in (3, 4) else math.nan


def as_flag(text: str) -> bool:
    """Whether a text is one of SUMO's words for true."""
    return text.strip().lower() in ("1", "true", "yes", "on", "x", "t")


def load(
    path: Path,
    named_by: Path | None = None,
    is_needed: Callable[[Element], bool] | None = None,
    with_text: bool = False,
) -> Node:
    """The root of an XML file. Of its children, those that fail `is_needed` are let go at once.

    As in SUMO, names are taken as they are spelled, whatever namespace a file declares.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()
    document, checked = builder.start("document", {}), 0
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    if with_text:
        parser.CharacterDataHandler = builder.data

    def check_new_children(up_to: int | None = -1) -> None:
        """The last child may still be open, unless the file is over."""
        nonlocal checked
        for root in document:
            new = level = root[checked:up_to]
            for _ in range(MAX_DEPTH):
                level = [child for element in level for child in element]
            if level:
                raise ValueError(f"{path} is nested too deep: the limit is {MAX_DEPTH} elements")
            kept = list(filter(is_needed, new)) if is_needed else new
            root[checked : checked + len(new)] = kept
            checked += len(kept)

    xml_file.parse(path, parser, named_by, check_new_children)
    check_new_children(None)
    return Node(path, document[0])


def as_bytes(root: Element) -> bytes:
    """A whole file."""
    data: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return data + b"\n"
