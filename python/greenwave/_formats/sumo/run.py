"""Finding SUMO, running it, and reading what it reports."""

import importlib.util
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import iterparse

HOW_TO_INSTALL = 'install it with pip install "greenwave-traffic[sumo]", or set SUMO_HOME'

_POLL = 0.02
_MOST_LINES = 12


@dataclass(frozen=True)
class Tool:
    """One of SUMO's programs, and the folder of its data if that is known."""

    path: Path
    home: Path | None


@dataclass(frozen=True)
class Job:
    """One start of a tool, in `folder`. What it prints goes to a file there."""

    arguments: Sequence[str]
    folder: Path


def find(name: str = "sumo") -> Tool | None:
    """A program from SUMO_HOME, or else from the eclipse-sumo package, or else on the PATH."""
    spec = importlib.util.find_spec("sumo")
    package = Path(spec.origin).parent if spec and spec.origin else None
    for home in filter(None, [os.environ.get("SUMO_HOME"), package]):
        if path := shutil.which(name, path=Path(home, "bin")):
            return Tool(Path(path).absolute(), Path(home).absolute())
    path = shutil.which(name)
    return Tool(Path(path).absolute(), None) if path else None


def run_all(
    tool: Tool, jobs: Sequence[Job], at_once: int, finished: Callable[[], object] = lambda: None
) -> None:
    """Run the jobs. If one fails, or on Ctrl-C, the others are ended."""
    waiting = list(jobs)[::-1]
    running: dict[subprocess.Popen[bytes], Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                job = waiting.pop()
                running[_start(tool, job)] = job
            time.sleep(_POLL)
            for process in [each for each in running if each.poll() is not None]:
                job = running.pop(process)
                if process.returncode:
                    raise ChildProcessError(_complaint(tool, job, process.returncode))
                finished()
    finally:
        for process in running:
            process.kill()
            process.wait()


def _start(tool: Tool, job: Job) -> "subprocess.Popen[bytes]":
    environment = dict(os.environ)
    if tool.home:
        environment["SUMO_HOME"] = str(tool.home)
        if (tool.home / "data/proj").is_dir():
            environment.setdefault("PROJ_DATA", str(tool.home / "data/proj"))
    with (job.folder / "printed.txt").open("wb") as printed:
        return subprocess.Popen(
            [tool.path, *job.arguments],
            cwd=job.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.STDOUT,
        )


def _complaint(tool: Tool, job: Job, status: int) -> str:
    lines = (job.folder / "printed.txt").read_text("utf-8", "replace").strip().splitlines()
    errors = [at for at, line in enumerate(lines) if line.startswith("Error")]
    said = lines[errors[0] :][:_MOST_LINES] if errors else lines[-_MOST_LINES:]
    return "\n".join([f"{tool.path.name} failed with status {status}" + ":" * bool(said), *said])


def read_losses(path: Path) -> dict[str, tuple[float, float]]:
    """From a tripinfo file: the seconds that each vehicle lost on the road, and before it."""
    return {
        element.attrib["id"]: (
            float(element.attrib["timeLoss"]),
            float(element.attrib["departDelay"]),
        )
        for _, element in iterparse(path)
        if element.tag == "tripinfo"
    }


def read_routes(path: Path) -> dict[str, tuple[str, ...]]:
    """From a vehroute file: the edges that each vehicle took."""
    routes = {}
    for _, element in iterparse(path):
        if element.tag == "vehicle" and (taken := list(element.iter("route"))):
            routes[element.attrib["id"]] = tuple(taken[-1].attrib["edges"].split())
            element.clear()
    return routes


def read_edge_losses(path: Path) -> dict[str, float]:
    """From an edgeData file: the seconds lost on each edge."""
    edges = (element for _, element in iterparse(path) if element.tag == "edge")
    return {edge.attrib["id"]: float(edge.get("timeLoss", 0)) for edge in edges}
