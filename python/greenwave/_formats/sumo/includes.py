"""The elements of a file as SUMO meets them.

SUMO reads a stream of elements. It looks at no root, passes through elements that it does not know,
and reads another file wherever an ``<include>`` stands.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.nodes import MAX_DEPTH, Node, load
from greenwave._formats.sumo.support import is_known, is_of_xml

# Our limits on reading files again: a few small files that each include the next ten times would
# otherwise stand for billions of elements.
_MAX_REPEATS, _MAX_REPEATED_BYTES = 5_000, 20_000_000


class Reader:
    """Reads files with all that they include. `files` holds each that was included.

    `load` gives the root of a file, from its path and that of the file that names it.
    """

    def __init__(self, load: Callable[[Path, Path], Node] = load) -> None:
        self.files: dict[str, Path] = {}
        self._load = load
        self._repeats = self._repeated_bytes = 0

    def contents(self, root: Node) -> Iterator[Node]:
        """The outermost elements that mean something, with all includes within them resolved.

        An unknown element is given without its children, which follow it.
        """
        return self._outermost(root, (os.path.realpath(root.path),), 0, is_root=True)

    def _outermost(
        self, node: Node, chain: tuple[str, ...], depth: int, is_root: bool = False
    ) -> Iterator[Node]:
        """`chain` holds the files that lead to `node`, and `depth` counts the elements round it."""
        if node.tag == "include":
            root, chain = self._included(node, chain, depth)
            yield from self._outermost(root, chain, depth + 1, is_root=True)
        elif is_known(node.tag):
            self._resolve_within(node.element, node.path, chain, depth)
            yield node
        else:
            if not is_root or "id" in node:
                yield Node(node.path, Element(node.tag, node.element.attrib))
            for child in node.children():
                if len(child.element) or child.tag == "include" or not is_known(child.tag):
                    yield from self._outermost(child, chain, self._deeper(child, depth))
                else:
                    yield child

    def _resolve_within(
        self, parent: Element, path: Path, chain: tuple[str, ...], depth: int
    ) -> None:
        if any(len(child) or child.tag == "include" for child in parent):
            depth = self._deeper(Node(path, parent), depth)
            parent[:] = [
                each for child in parent for each in self._inner(child, path, chain, depth)
            ]

    def _inner(
        self, element: Element, path: Path, chain: tuple[str, ...], depth: int
    ) -> Iterator[Element]:
        """What stands for an element within another. A bare wrapper gives way to its children."""
        if element.tag == "include":
            root, chain = self._included(Node(path, element), chain, depth)
            yield from self._inner(root.element, root.path, chain, depth + 1)
            return
        self._resolve_within(element, path, chain, depth)
        is_wrapper = len(element) and not is_known(element.tag)
        yield from element if is_wrapper and all(map(is_of_xml, element.attrib)) else [element]

    def _included(
        self, include: Node, chain: tuple[str, ...], depth: int
    ) -> tuple[Node, tuple[str, ...]]:
        self._deeper(include, depth)
        path = include.path.parent / include.text("href")
        real = os.path.realpath(path)
        if real in chain:
            raise include.fault("leads to a file that includes itself")
        if real in self.files:
            self._repeats += 1
            self._repeated_bytes += path.stat().st_size
            if self._repeats > _MAX_REPEATS or self._repeated_bytes > _MAX_REPEATED_BYTES:
                raise include.fault(
                    "is one include too many: files that were read already may be included again "
                    f"{_MAX_REPEATS:,} times, or for {_MAX_REPEATED_BYTES // 10**6} MB"
                )
        self.files.setdefault(real, path)
        return self._load(path, include.path), (*chain, real)

    @staticmethod
    def _deeper(node: Node, depth: int) -> int:
        if depth >= MAX_DEPTH:
            raise node.fault(f"lies too deep: elements and includes may be nested {MAX_DEPTH} deep")
        return depth + 1


def contents(root: Node) -> Iterator[Node]:
    """The outermost elements of one file, and of those that it includes."""
    return Reader().contents(root)
