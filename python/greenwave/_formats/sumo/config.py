"""A ``.sumocfg``: the files that it names, and its options."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from greenwave._base.checks import FINITE, Range
from greenwave._base.files import expand_home
from greenwave._formats.sumo.nodes import Node, load
from greenwave._formats.sumo.support import synonyms


@dataclass(frozen=True)
class Config:
    """Each option is the element that sets it, by the option's long name."""

    path: Path
    options: dict[str, Node]

    def text(self, name: str, default: str = "") -> str:
        return self.options[name].text("value") if name in self.options else default

    def flag(self, name: str) -> bool:
        return name in self.options and self.options[name].flag("value")

    def number(self, name: str, default: float, allowed: Range = FINITE) -> float:
        """A number, which may be written as a time."""
        return self.options[name].time("value", None, allowed) if self.text(name) else default

    def files(self, name: str) -> list[Path]:
        """The paths in an option, which count from the configuration's folder."""
        names = filter(None, map(str.strip, self.text(name).split(",")))
        return [_existing(self.path.parent, name) for name in names]


def read_config(path: Path) -> Config:
    """A value stands in the attribute `value` or `v`, or else as text. An empty one is unset."""
    root = load(path, with_text=True)
    options: dict[str, Node] = {}
    repeated = []
    for element in root.element.iter():
        own_text = "" if len(element) else (element.text or "").strip()
        if value := element.get("value") or element.get("v") or own_text:
            name, node = synonyms().get(element.tag, element.tag), Node(path, element)
            value = re.sub(r"\$\{(\w+)\}", lambda match: os.environ.get(match[1], ""), value)
            element.attrib = {"value": value}
            if name in options and options[name].text("value") != value:
                repeated.append(node)
            options[name] = node
    config = Config(path, options)
    if len(config.files("net-file")) != 1:
        raise ValueError(
            f"{path} must be a SUMO configuration that names one <net-file>, "
            f"and this <{root.tag}> names {len(config.files('net-file')) or 'none'}"
        )
    if repeated:
        raise repeated[0].fault("sets an option for the second time, which SUMO refuses")
    return config


def _existing(folder: Path, name: str) -> Path:
    """SUMO writes a space in a name as %20. A ``~name`` that is no user's stays as it is."""
    path = folder / expand_home(name)
    unquoted = unquote(name)
    return (
        path if os.path.lexists(path) or "\0" in unquoted or unquoted == name else folder / unquoted
    )
