"""Plans tried in SUMO, on draws of the traffic like the model's."""

import random
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path

from greenwave._base.checks import complaint
from greenwave._base.temporary import blaming_temporary_disk, temporary_folder
from greenwave._formats.sumo import run
from greenwave._formats.sumo.nodes import as_bytes
from greenwave._formats.sumo.programs import programs_file
from greenwave._formats.sumo.working_copy import ADDITIONAL, CONFIG, WorkingCopy
from greenwave._formats.sumo.working_copy.traffic import has_walkers
from greenwave.network._controllers import SignalPlan
from greenwave.network._controllers.usage import Counts
from greenwave.network._model import RUN_ON, Model
from greenwave.network._model.routes import Route, obstacle
from greenwave.network._sources.source import Source
from greenwave.network._sumo import driven

_COUNT_BY_EDGE = """<additional>
    <edgeData id="greenwave" file="edges.xml" withInternal="true" excludeEmpty="true"/>
</additional>"""
# SUMO prints its clock this often, which shows that it does not hang.
_STEPS_BETWEEN_SIGNS_OF_LIFE = 10


@dataclass(frozen=True)
class Trial:
    """One run: the mean time lost, the routes that vehicles took, and the seconds lost by edge.

    As in the model, an edge is charged for the junction after it, and for the wait to enter on it.
    """

    time_lost: float
    routes: list[Route]
    edge_lost: dict[str, float]
    # The mean for those who walked, if any did.
    walker_time_lost: float | None = None
    # How the phases of each signal that we drove were used, if that was asked for.
    usage: dict[str, Counts] = field(default_factory=dict)


def find_sumo(wanted: object) -> run.Tool | None:
    """SUMO, as the argument `sumo` asks for it: True, False, or None for if it is there."""
    if wanted is not None and not isinstance(wanted, bool):
        raise TypeError(complaint("sumo", "True, False or None", wanted))
    tool = None if wanted is False else run.find()
    if wanted and tool is None:
        raise FileNotFoundError(f"SUMO was not found: {run.HOW_TO_INSTALL}")
    return tool


class Trials:
    """SUMO on a copy of a scenario in `folder`. A draw is the same traffic under any plan."""

    def __init__(
        self, tool: run.Tool, model: Model, source: Source, folder: Path, seed: int, threads: int
    ) -> None:
        self._tool, self._model, self._source = tool, model, source
        self._folder, self._seed, self._threads = folder, seed, threads
        self._copy = WorkingCopy(model.scenario, tool, folder)
        self._end = model.scenario.end + RUN_ON
        self._done: dict[tuple[SignalPlan, int], Trial] = {}
        self._numbers = count()
        # Whether the runs from now on count how phases are used.
        self.with_usage = False

    def of(self, plans: Sequence[SignalPlan], draws: int, first: int = 0) -> list[list[Trial]]:
        """Each plan's trials on some draws. An OSError says why SUMO could not give them.

        A run's files are on the disk only while it lasts.
        """
        numbers = range(first, first + draws)
        wanted = dict.fromkeys((plan, draw) for plan in plans for draw in numbers)
        new = {
            self._folder / f"run{next(self._numbers)}": key
            for key in wanted
            if key not in self._done
        }

        def keep(job: run.Job) -> None:
            self._done[new[job.folder]] = self._read(job.folder)
            shutil.rmtree(job.folder)

        with blaming_temporary_disk():
            jobs = (self._job(*key, folder) for folder, key in new.items())
            run.run_all(jobs, self._threads, keep)
        return [[self._done[plan, draw] for draw in numbers] for plan in plans]

    def _job(self, plan: SignalPlan, draw: int, folder: Path) -> run.Job:
        rng = random.Random(f"signals {self._seed} {draw}")
        as_run = tuple(
            replace(each, offset=int(share * each.cycle))
            if each.runs_free and not each.control
            else each
            for each, share in [(each, rng.random()) for each in plan]
        )
        folder.mkdir()
        ours = {it.name: it for it in plan if driven.needs_driving(it) and driven.is_available()}
        programs = (each for each in self._source.programs(as_run) if each.signal not in ours)
        (folder / "plan.add.xml").write_bytes(programs_file(programs))
        (folder / "edges.add.xml").write_text(_COUNT_BY_EDGE)
        traffic = self._copy.traffic.routes(self._departures(draw))
        (folder / "traffic.rou.xml").write_bytes(as_bytes(traffic))
        options = {
            "configuration-file": f"../{CONFIG}",
            "route-files": "traffic.rou.xml",
            "additional-files": f"../{ADDITIONAL},plan.add.xml,edges.add.xml"
            + f",{driven.LOOPS}" * bool(ours),
            "begin": self._model.scenario.begin,
            "end": self._end,
            "seed": int(rng.random() * 2**31),
            "tripinfo-output": "trips.xml",
            "tripinfo-output.write-unfinished": True,
            "tripinfo-output.write-undeparted": True,
            "vehroute-output": "routes.xml",
            "vehroute-output.last-route": True,
            "vehroute-output.write-unfinished": True,
            "xml-validation": "never",
            "xml-validation.net": "never",
            "xml-validation.routes": "never",
            "step-log.period": _STEPS_BETWEEN_SIGNS_OF_LIFE,
            "no-warnings": True,
        }
        arguments = [f"--{name}={value}" for name, value in options.items()]
        job, scenario = self._tool.job(arguments, folder, self._copy.size), self._model.scenario
        if not ours:
            return job
        signals, seed = list(ours.values()), rng.getrandbits(62)
        return driven.job(job, signals, scenario.net, scenario.end, seed, self.with_usage)

    def _departures(self, draw: int) -> Iterator[float]:
        """When each vehicle is due in a draw. A time outside the period is mirrored into it."""
        scenario, rng = self._model.scenario, random.Random(f"traffic {self._seed} {draw}")
        period = scenario.end - scenario.begin
        for vehicle in scenario.vehicles:
            middle, spread = self._model.departure(vehicle)
            moved = abs(middle + spread * (2 * rng.random() - 1))
            yield scenario.begin + max(min(moved, 2 * period - moved), 0)

    def _read(self, folder: Path) -> Trial:
        scenario = self._model.scenario
        by_edge, ended = run.read_edge_losses(folder / "edges.xml")
        if ended < self._end - 1:  # when it is told to end, SUMO does so with status 0
            raise ChildProcessError(f"sumo was stopped at {ended:g} s of {self._end:g} s")
        ids = list(map(self._copy.traffic.id_of, scenario.vehicles))
        losses = run.read_losses(folder / "trips.xml")
        lost = [sum(losses[each]) for each in ids if each in losses]
        if not lost:
            raise ChildProcessError("sumo ran, and reported on none of the vehicles")
        taken = run.read_routes(folder / "routes.xml")
        routes = [
            each.driven(taken.get(name, ()))
            for each, name in zip(scenario.vehicles, ids, strict=True)
        ]
        before = {
            lane.edge: each.start.edge
            for each in self._model.roads.connections
            for lane in each.inside
        }
        edge_lost: dict[str, float] = defaultdict(float)
        for edge, seconds in by_edge.items():
            edge_lost[before.get(edge, edge)] += seconds
        for name, route, options in zip(ids, routes, self._model.routes, strict=True):
            edge_lost[(route or options[0])[0]] += losses.get(name, (0, 0))[1]
        walkers = []
        if has_walkers(scenario):
            walkers = run.read_walker_losses(folder / "trips.xml", scenario.end)
        return Trial(
            sum(lost) / len(lost),
            routes,
            dict(edge_lost),
            _mean(walkers),
            driven.read_usage(folder),
        )


@contextmanager
def trials(
    tool: run.Tool, model: Model, source: Source, seed: int, threads: int
) -> Iterator[Trials]:
    """Trials in a temporary folder."""
    with temporary_folder() as folder:
        yield Trials(tool, model, source, folder, seed, threads)


def walker_time_lost(runs: Sequence[Trial]) -> float | None:
    """The mean over those runs in which anybody walked."""
    return _mean([run.walker_time_lost for run in runs if run.walker_time_lost is not None])


def _mean(values: Sequence[float]) -> float | None:
    return sum(values) / len(values) if values else None


def with_their_routes(model: Model, runs: Sequence[Trial]) -> Model:
    """The model in which each vehicle takes one of the routes that it took in SUMO."""

    @cache
    def drivable(route: Route, name: str) -> bool:
        known = bool(route) and all(edge in model.roads.numbers for edge in route)
        return known and not obstacle(model.roads, route, name)

    routes = []
    for at, vehicle in enumerate(model.scenario.vehicles):
        taken = [
            run.routes[at]
            for run in runs
            if drivable(run.routes[at], vehicle.vehicle_type.vehicle_class)
        ]
        routes.append((taken[:1] if len(set(taken)) == 1 else taken) or model.routes[at])
    return replace(model, routes=routes)
