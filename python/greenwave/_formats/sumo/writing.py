"""The pieces from which SUMO's files are written, for a corridor and for a network alike."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring, indent

from greenwave._base import files
from greenwave._base.text import printable
from greenwave._formats.sumo.nodes import as_bytes
from greenwave._formats.sumo.programs import Program, programs_file
from greenwave._formats.table.numbers import spell

Value = str | float | None

# netconvert's default precision.
_DECIMALS = 2


def add(parent: Element, tag: str, decimals: int = _DECIMALS, /, **values: Value) -> Element:
    """Add a child element. A closing underscore is cut from a name, and None is left out."""
    texts = {
        name.rstrip("_"): _text(value, decimals)
        for name, value in values.items()
        if value is not None
    }
    return SubElement(parent, tag, texts)


def as_shape(points: Iterable[complex]) -> str:
    """The value of a ``shape`` attribute."""
    return " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in points)


def add_programs(parent: Element, programs: Iterable[Program]) -> None:
    """Add a ``<tlLogic>`` for each program."""
    parent.extend(fromstring(programs_file(programs)))


def add_routed(routes: Element, tag: str, edges: Iterable[str], **values: Value) -> None:
    """Add a ``<vehicle>`` or a ``<flow>`` that holds its own route, on a line of its own."""
    element = add(routes, tag, **values)
    add(element, "route", edges=" ".join(edges))
    element.tail = "\n"


def config_file(
    net: str, routes: str, additional: str | None = None, **sections: Mapping[str, Value]
) -> bytes:
    """A ``.sumocfg`` that names these files. Each keyword is a section of further options."""
    config = Element("configuration")
    inputs = {"net-file": net, "route-files": routes} | (
        {"additional-files": additional} if additional else {}
    )
    for title, options in {"input": inputs, **sections}.items():
        section = SubElement(config, title)
        for option, value in options.items():
            add(section, option, value=value)
    return indented(config)


def indented(root: Element) -> bytes:
    """A whole file, indented as SUMO's own are."""
    indent(root, "    ")
    return as_bytes(root)


def write_all(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write the files under these names. None is put in place until all have been written."""
    with ExitStack() as drafts:
        for name, data in contents.items():
            drafts.enter_context(files.atomic(folder / name)).write_bytes(data)


def _text(value: str | float, decimals: int) -> str:
    if isinstance(value, float):
        return spell(round(float(value), decimals))
    return printable(str(value))
