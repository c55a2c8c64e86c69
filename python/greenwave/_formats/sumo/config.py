"""A ``.sumocfg``: the files that it names, and its options."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from greenwave._base.checks import FINITE, Range
from greenwave._formats.sumo.nodes import Node, load

_SYNONYMS = {
    "n": "net-file",
    "net": "net-file",
    "r": "route-files",
    "routes": "route-files",
    "a": "additional-files",
    "additional": "additional-files",
    "b": "begin",
    "e": "end",
}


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
        text = re.sub(r"\$\{(\w+)\}", lambda match: os.environ.get(match[1], ""), self.text(name))
        names = filter(None, map(str.strip, text.split(",")))
        return [_existing(self.path.parent, name) for name in names]


def read_config(path: Path) -> Config:
    root = load(path)
    options = {}
    for element in root.element.iter():
        if "v" in element.attrib:
            element.attrib.setdefault("value", element.attrib["v"])
        if "value" in element.attrib:
            options[_SYNONYMS.get(element.tag, element.tag)] = Node(path, element)
    config = Config(path, options)
    if len(config.files("net-file")) != 1:
        raise ValueError(
            f"{path} must be a SUMO configuration that names one <net-file>, "
            f"and this <{root.tag}> names {len(config.files('net-file')) or 'none'}"
        )
    return config


def _existing(folder: Path, name: str) -> Path:
    """SUMO writes a space in a name as %20."""
    path = folder / Path(name).expanduser()
    return path if path.exists() or "%" not in name else folder / unquote(name)
