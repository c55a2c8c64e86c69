"""XML elements that know their file, so that each complaint can name both."""

import gzip
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from greenwave._base.checks import FINITE, Range
from greenwave._base.files import reason, reworded

# Our limit on one file, once it is unpacked.
MAX_BYTES = 500_000_000
NOT_NEGATIVE = Range(0)

_GZIP = b"\x1f\x8b"
_DEEPEST_INCLUDE = 8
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
        if name not in self:
            return default
        return self.text(name).strip().lower() in ("1", "true", "yes", "on", "x", "t")

    def number(self, name: str, default: float | None = None, allowed: Range = FINITE) -> float:
        if default is not None and name not in self:
            return default
        return self.checked(name, as_number(self.text(name)), allowed)

    def time(self, name: str, default: float | None = None, allowed: Range = FINITE) -> float:
        """Seconds, given as a number or as [days:]hours:minutes:seconds."""
        if default is not None and name not in self:
            return default
        parts = self.text(name).split(":")[::-1]
        seconds = sum(
            as_number(part) * unit for part, unit in zip(parts, _SECONDS_IN, strict=False)
        )
        seconds = self.checked(name, seconds if len(parts) in (1, 3, 4) else math.nan, allowed)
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


def load(path: Path, named_by: Path | None = None) -> Node:
    """The root of an XML file, which may be gzipped."""
    try:
        with path.open("rb") as file:
            zipped = file.peek(2)[:2] == _GZIP
            data = (gzip.GzipFile(fileobj=file) if zipped else file).read(MAX_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path} is a broken gzip file: {error}") from None
    except OSError as error:
        source = f", which {named_by} names" if named_by else ""
        raise reworded(error, f"cannot read {path}{source}: {reason(error)}") from None
    if len(data) > MAX_BYTES:
        raise ValueError(f"{path} is too large: the limit is {MAX_BYTES // 10**6} MB of XML")
    try:
        return Node(path, ElementTree.fromstring(data))
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise ValueError(f"{path} is not well-formed XML: {error}") from None


def contents(root: Node, depth: int = 0) -> Iterator[Node]:
    """The elements right inside a root, with those of included files in their places."""
    for node in root.children():
        if node.tag != "include":
            yield node
        elif depth == _DEEPEST_INCLUDE:
            raise node.fault("leads to a file that includes itself")
        else:
            included = load(root.path.parent / node.text("href"), root.path)
            whole = included.tag in ("additional", "add", "routes")
            yield from contents(included, depth + 1) if whole else [included]


def as_bytes(root: Element) -> bytes:
    """A whole file."""
    data: bytes = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return data + b"\n"
