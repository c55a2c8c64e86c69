"""The ``sumo`` command that the user is told to run."""

import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from greenwave._cli.shell import how_to_run
from greenwave._formats.sumo import run
from greenwave.network import Scenario

# What SUMO does to a path, with no way to escape it.
_MISREAD = {",": "splits a path at a comma", r"\$\{.+\}": "reads ${...} in a path as a variable"}
_STATE_OBSTACLE = (
    "The scenario's saved state would bring the old programs back: first take each <tlLogic> out "
    "of the file that load-state names."
)


@dataclass(frozen=True)
class SumoCommand:
    """`words` run as they are, unless there is an `obstacle`. That is a whole sentence."""

    words: list[str]
    obstacle: str = ""

    def __str__(self) -> str:
        return "\n".join(
            filter(None, [self.obstacle, how_to_run(self.words) if self.words else ""])
        )

    def data(self) -> dict[str, object]:
        return {"command": self.words or None, "command_obstacle": self.obstacle or None}


def plan_command(scenario: Scenario, plan: Path) -> SumoCommand:
    """The command that runs a plan's file. It has no words if SUMO cannot load such a file."""
    if not (files := scenario._source.files_to_run()):
        return SumoCommand([])
    command = sumo_command(*files, plan)
    if not command.obstacle and scenario._unrouted.scenario.config.text("load-state"):
        return replace(command, obstacle=_STATE_OBSTACLE)
    return command


def sumo_command(config: Path, *additional: Path) -> SumoCommand:
    """The command that runs a configuration, with these additional files if any are given."""
    paths = [_spelled(str(path)) for path in (config, *additional)]
    for path in paths:
        if fault := _fault(path):
            return SumoCommand([], f"SUMO cannot load {path}, since it {fault}. Move or rename it.")
    arguments = ["-c", paths[0], *(["-a", ",".join(paths[1:])] if additional else [])]
    if shutil.which("sumo"):
        return SumoCommand(["sumo", *arguments])
    if tool := run.find():
        return SumoCommand([str(tool.path), *arguments])
    obstacle = f"There is no sumo on the PATH: first {run.HOW_TO_INSTALL}."
    return SumoCommand(["sumo", *arguments], obstacle)


def _spelled(path: str) -> str:
    """A path as it was given, or from the current folder if SUMO reads only that rightly."""
    if _fault(path):
        with suppress(ValueError):  # it is on another drive
            path = os.path.relpath(os.path.realpath(path))
    return os.curdir + os.sep + path if path.startswith(("-", "~", " ")) else path


def _fault(path: str) -> str:
    return next((fault for pattern, fault in _MISREAD.items() if re.search(pattern, path)), "")
