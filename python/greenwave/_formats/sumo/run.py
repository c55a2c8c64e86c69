"""Finding SUMO, running it, and reading what it reports."""

import importlib.util
import math
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse, parse

from greenwave._base.termination import uninterrupted, unwinding
from greenwave._base.watchdog import Watchdog, kill_children

HOW_TO_INSTALL = 'install it with pip install "greenwave-traffic[sumo]", or set SUMO_HOME'

_POLL_SECONDS = 0.02
_MAX_QUOTED_LINES = 12
_FIRST_WINDOWS_CRASH = 0xC000_0000
_PRINTED, _ERRORS = "printed.txt", "errors.txt"


@dataclass(frozen=True)
class Job:
    """A command line to run in `folder`, with `environment` added to ours.

    What it prints goes to files in that folder. Messages call it `name`. A long job must print
    or write there now and then, or it is taken to hang. It may be silent for longer the more
    `input_bytes` it has to load.
    """

    name: str
    command: Sequence[str | Path]
    folder: Path
    environment: Mapping[str, str] = field(default_factory=dict)
    input_bytes: int = 0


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

    def job(self, arguments: Sequence[str], folder: Path, input_bytes: int = 0) -> Job:
        """It loads the files that `folder` holds, and `input_bytes` from elsewhere."""
        input_bytes += sum(path.stat().st_size for path in folder.iterdir())
        return Job(self.path.stem, [self.path, *arguments], folder, self.environment, input_bytes)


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
    jobs: Iterable[Job], at_once: int, finished: Callable[[Job], object] = lambda _: None
) -> None:
    """Run the jobs, taking each from `jobs` only when its turn comes.

    If one fails or hangs, ChildProcessError says so. Then, and on Ctrl-C, the others are ended.
    """
    waiting = iter(jobs)
    running: dict[subprocess.Popen[bytes], tuple[Job, Watchdog]] = {}
    with unwinding():
        try:
            while True:
                for job in islice(waiting, at_once - len(running)):
                    with uninterrupted():
                        process = _start(job)
                        running[process] = job, Watchdog(process.pid, job.folder, job.input_bytes)
                if not running:
                    return
                time.sleep(_POLL_SECONDS)
                for process, (job, watchdog) in list(running.items()):
                    if process.poll() == 0:
                        del running[process]
                        finished(job)
                    elif process.returncode is not None:
                        raise ChildProcessError(_complaint(job, process.returncode))
                    elif symptom := watchdog.symptom():
                        raise ChildProcessError(f"{job.command[0]} hangs, and is ended: {symptom}")
        finally:
            with uninterrupted():
                for process in [each for each in running if each.returncode is None]:
                    kill_children(process.pid)
                    process.kill()
                    process.wait()


def _start(job: Job) -> "subprocess.Popen[bytes]":
    with (job.folder / _PRINTED).open("wb") as printed, (job.folder / _ERRORS).open("wb") as errors:
        return subprocess.Popen(
            job.command,
            cwd=job.folder,
            env={**os.environ, **job.environment},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=errors,
        )


def _complaint(job: Job, status: int) -> str:
    """How a job failed, with its own words from its first error on, or else its last words."""
    texts = [(job.folder / name).read_text("utf-8", "replace") for name in (_PRINTED, _ERRORS)]
    lines = [line for text in texts for line in text.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Step #")]
    errors = [at for at, line in enumerate(lines) if line.startswith("Error")]
    said = lines[errors[0] :][:_MAX_QUOTED_LINES] if errors else lines[-_MAX_QUOTED_LINES:]
    ending = f"failed with status {status}"
    if status < 0:
        ending = f"was ended by signal {-status} ({signal.strsignal(-status)})"
    elif status >= _FIRST_WINDOWS_CRASH:
        ending = f"crashed with Windows status 0x{status:X}"
    return "\n".join([f"{job.name} {ending}" + ":" * bool(said), *said])


def read_output(program: str, path: Path) -> Element:
    """The root of an XML file that a program wrote. SUMO's programs do not report a full disk."""
    with _finished(program, path):
        return parse(path).getroot()


def read_losses(path: Path) -> dict[str, tuple[float, float]]:
    """From a tripinfo file: the seconds that each vehicle lost on the road, and before it."""
    return {
        trip.attrib["id"]: (float(trip.attrib["timeLoss"]), float(trip.attrib["departDelay"]))
        for trip in _elements(path, "tripinfo")
    }


def read_walker_losses(path: Path, end: float) -> list[float]:
    """From a tripinfo file: the seconds lost on foot by each person who set out before `end`.

    SUMO gives a walk that is not finished no time loss, so its waiting time stands in.
    """
    return [
        sum(max(float(walk.get(name, 0)) for name in ("timeLoss", "waitingTime")) for walk in walks)
        for person in _elements(path, "personinfo")
        if 0 <= float(person.attrib["depart"]) < end
        and (walks := [walk for walk in person.iter("walk") if float(walk.attrib["depart"]) >= 0])
    ]


def read_routes(path: Path) -> dict[str, tuple[str, ...]]:
    """From a vehroute file: the edges that each vehicle took."""
    return {
        vehicle.attrib["id"]: tuple(taken[-1].attrib["edges"].split())
        for vehicle in _elements(path, "vehicle")
        if (taken := list(vehicle.iter("route")))
    }


def read_edge_losses(path: Path) -> tuple[dict[str, float], float]:
    """From an edgeData file of one interval: the seconds lost on each edge, and when it ended."""
    losses, end = {}, -math.inf
    for interval in _elements(path, "interval"):
        losses = {edge.attrib["id"]: float(edge.get("timeLoss", 0)) for edge in interval}
        end = float(interval.attrib["end"])
    return losses, end


def _elements(path: Path, tag: str) -> Iterator[Element]:
    """The elements of one tag in an output of SUMO's. Each is emptied once it has been used."""
    with _finished("sumo", path), path.open("rb") as file:
        for _, element in iterparse(file):
            if element.tag == tag:
                yield element
                element.clear()


@contextmanager
def _finished(program: str, path: Path) -> Iterator[None]:
    try:
        yield
    except (ParseError, FileNotFoundError):
        raise ChildProcessError(
            f"{program} ended without finishing its {path.name}. The temporary folder "
            f"{tempfile.gettempdir()} may be full; TMPDIR names another"
        ) from None
