"""What a scenario uses that the model lacks, by the marks in ``support.toml``."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Any
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.nodes import as_flag, as_seconds

MODELLED, HARMLESS, NOT_MODELLED = "modelled", "harmless", "not_modelled"
# The signal controllers say for themselves what they lack of these.
CONTROLLERS = "controllers"


@dataclass(frozen=True)
class Use:
    """Something that is not modelled. `owner` is the element of which `name` is an attribute."""

    name: str
    owner: str = ""
    is_unknown: bool = False


class Marks:
    """The marks of some names: the elements, the options, or the attributes of one element."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self.marks: dict[str, str] = {}
        self.defaults: dict[str, list[str]] = {}
        for mark in (MODELLED, CONTROLLERS, HARMLESS, NOT_MODELLED):
            for name, _, default in (each.partition("=") for each in table.get(mark, "").split()):
                self.marks[name], self.defaults[name] = mark, default.split("|")
        self._families = [name for name in self.marks if "*" in name]
        self._values = {name: text.split() for name, text in table.get("values", {}).items()}
        # The names that need no look at their values.
        self.plain = {
            name
            for name, mark in self.marks.items()
            if mark != NOT_MODELLED and name not in self._values
        }

    def mark(self, name: str) -> str | None:
        if name in self.marks:
            return self.marks[name]
        return next((self.marks[each] for each in self._families if fnmatchcase(name, each)), None)

    def lacks(self, name: str, value: str) -> bool:
        """Whether a name is unknown, or not modelled and set to other than its default."""
        if self.mark(name) not in (None, NOT_MODELLED):
            return False
        return not any(_same(value, each) for each in self.defaults.get(name, [""]))

    def lacks_value(self, name: str, value: str) -> bool:
        """Whether a name that is modelled has one of the values that are not."""
        return value in self._values.get(name, ())


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("support.toml").read_text("utf-8"))


@cache
def marks(section: str) -> Marks:
    """Those of "elements", "options" or "params"."""
    return Marks(_table()[section])


@cache
def attribute_marks(tag: str) -> Marks:
    """Those of a modelled element."""
    tables = _table()["attributes"].items()
    return Marks(next(each for tags, each in tables if _any_matches(tag, tags.split())))


@cache
def synonyms() -> dict[str, str]:
    """The long name of each option that has others, by those."""
    return {each: name for name, text in _table()["synonyms"].items() for each in text.split()}


@cache
def is_known(tag: str) -> bool:
    """Whether SUMO knows an element, other than as the root of a file."""
    return marks("elements").mark(tag) is not None


def is_of_xml(attribute: str) -> bool:
    """Whether an attribute only names a namespace or a schema."""
    return attribute.startswith(("xmlns", "xsi:"))


def uses_of_options(options: Mapping[str, str]) -> Iterator[Use]:
    known = marks("options")
    for name, value in options.items():
        if known.lacks(name, value):
            yield Use(f"--{name}", is_unknown=known.mark(name) is None)
        elif known.lacks_value(name, value):
            yield Use(f"--{name} {value}")


def uses_of_elements(elements: Iterable[Element]) -> Iterator[Use]:
    """What lies within an element is looked at only if the element is modelled."""
    known = marks("elements")
    for element in elements:
        mark = known.mark(element.tag)
        if mark == MODELLED:
            yield from uses_of_attributes(element)
            if len(element):
                yield from uses_of_elements(element)
        elif mark in (None, NOT_MODELLED):
            yield Use(f"<{element.tag}>", is_unknown=mark is None)


def uses_of_attributes(element: Element) -> Iterator[Use]:
    known, owner = attribute_marks(element.tag), f"<{element.tag}>"
    for name in sorted(element.attrib.keys() - known.plain):
        value = element.attrib[name]
        if known.lacks_value(name, value):
            yield Use(f'{name}="{value}"', owner)
        elif known.lacks(name, value) and not is_of_xml(name):
            yield Use(name, owner, is_unknown=known.mark(name) is None)
    if element.tag == "param":
        key, value = element.get("key", ""), element.get("value", "")
        if marks("params").mark(key) == NOT_MODELLED and not _is_off(value):
            yield Use(key, owner)


def _any_matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _is_off(value: str) -> bool:
    return value.strip().lower() in ("", "0", "false")


def _same(value: str, default: str) -> bool:
    if default in ("true", "false"):
        return as_flag(value) == (default == "true")
    return value.strip() == default or as_seconds(value) == as_seconds(default)
