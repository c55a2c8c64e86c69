"""Finding SUMO, running it, and reading what it reports."""

import importlib.util
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import iterparse

HOW_TO_INSTALL = 'install it with pip install "greenwave-traffic[sumo]", or set SUMO_HOME'

_POLL_SECONDS = 0.02
_MAX_QUOTED_LINES = 12


@dataclass(frozen=True)
class Job:
    """A command line to run in `folder`, with `environment` added to ours.

    What it prints goes to a file in that folder. Messages call it `name`.
    """

    name: str
    command: Sequence[str | Path]
    folder: Path
    environment: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tool:
    """One of SUMO's programs, and the folder of its data if that is known."""

    path: Path
    home: Path | None

    @property
    def environment(self) -> dict[str, str]:
        """The variables by which the program finds its data."""
        if self.home is None:
            return {}
        variables = {"SUMO_HOME": str(self.home)}
        if "PROJ_DATA" not in os.environ and (self.home / "data/proj").is_dir():
            variables["PROJ_DATA"] = str(self.home / "data/proj")
        return variables

    def job(self, arguments: Sequence[str], folder: Path) -> Job:
        return Job(self.path.name, [self.path, *arguments], folder, self.environment)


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
    jobs: Sequence[Job], at_once: int, finished: Callable[[], object] = lambda: None
) -> None:
    """Run the jobs. If one fails, or on Ctrl-C, the others are ended."""
    waiting = list(jobs)[::-1]
    running: dict[subprocess.Popen[bytes], Job] = {}
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                job = waiting.pop()
                running[_start(job)] = job
            time.sleep(_POLL_SECONDS)
            for process in [each for each in running if each.poll() is not None]:
                job = running.pop(process)
                if process.returncode:
                    raise ChildProcessError(_complaint(job, process.returncode))
                finished()
    finally:
        for process in running:
            process.kill()
            process.wait()


def _start(job: Job) -> "subprocess.Popen[bytes]":
    with (job.folder / "printed.txt").open("wb") as printed:
        return subprocess.Popen(
            job.command,
            cwd=job.folder,
            env={**os.environ, **job.environment},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.STDOUT,
        )


def _complaint(job: Job, status: int) -> str:
    lines = (job.folder / "printed.txt").read_text("utf-8", "replace").strip().splitlines()
    errors = [at for at, line in enumerate(lines) if line.startswith("Error")]
    said = lines[errors[0] :][:_MAX_QUOTED_LINES] if errors else lines[-_MAX_QUOTED_LINES:]
    return "\n".join([f"{job.name} failed with status {status}" + ":" * bool(said), *said])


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
