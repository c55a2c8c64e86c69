"""Plans tried in SUMO, on draws of the traffic like the model's."""

import random
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from greenwave._base.checks import complaint
from greenwave._formats.sumo import run, working_copy
from greenwave._formats.sumo.programs import programs_file
from greenwave.network._controllers import SignalPlan
from greenwave.network._model import RUN_ON, Model
from greenwave.network._model.routes import Route, obstacle
from greenwave.network._model.traffic import window
from greenwave.network._sources.source import Source

_COUNT_BY_EDGE = """<additional>
    <edgeData id="greenwave" file="edges.xml" withInternal="true" excludeEmpty="true"/>
</additional>"""


@dataclass(frozen=True)
class Trial:
    """One run: the mean time lost, the routes that vehicles took, and the seconds lost by edge.

    As in the model, an edge is charged for the junction after it, and for the wait to enter on it.
    """

    time_lost: float
    routes: list[Route]
    edge_lost: dict[str, float]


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
        self._config = working_copy.write_setting(model.scenario, folder)
        self._done: dict[tuple[SignalPlan, int], Trial] = {}

    def of(
        self, plans: Sequence[SignalPlan], draws: int, finished: Callable[[], object] = lambda: None
    ) -> list[list[Trial]]:
        """Each plan's trials on the first draws. `finished` is called after each new one."""
        wanted = dict.fromkeys((plan, draw) for plan in plans for draw in range(draws))
        new = [key for key in wanted if key not in self._done]
        jobs = [self._job(*key, self._folder / f"run{at}") for at, key in enumerate(new)]
        run.run_all(jobs, self._threads, finished)
        for key, job in zip(new, jobs, strict=True):
            self._done[key] = self._read(job.folder)
            shutil.rmtree(job.folder)
        return [[self._done[plan, draw] for draw in range(draws)] for plan in plans]

    def _job(self, plan: SignalPlan, draw: int, folder: Path) -> run.Job:
        scenario, rng = self._model.scenario, random.Random(f"signals {self._seed} {draw}")
        as_run = tuple(
            replace(each, offset=int(share * each.cycle)) if each.runs_free else each
            for each, share in [(each, rng.random()) for each in plan]
        )
        folder.mkdir()
        (folder / "plan.add.xml").write_bytes(programs_file(self._source.programs(as_run)))
        (folder / "edges.add.xml").write_text(_COUNT_BY_EDGE)
        options = {
            "configuration-file": f"../{self._config.name}",
            "route-files": f"../{self._traffic(draw).name}",
            "additional-files": "../setting.add.xml,plan.add.xml,edges.add.xml",
            "begin": scenario.begin,
            "end": scenario.end + RUN_ON,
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
            "no-step-log": True,
            "no-warnings": True,
        }
        return self._tool.job([f"--{name}={value}" for name, value in options.items()], folder)

    def _traffic(self, draw: int) -> Path:
        path, scenario = self._folder / f"traffic{draw}.rou.xml", self._model.scenario
        if not path.exists():
            rng, period = (
                random.Random(f"traffic {self._seed} {draw}"),
                scenario.end - scenario.begin,
            )
            departures = []
            for vehicle in scenario.vehicles:
                shift = window(scenario, vehicle, self._model.spread) * (2 * rng.random() - 1)
                moved = abs(vehicle.due + shift - scenario.begin)
                departures.append(
                    (vehicle, scenario.begin + max(min(moved, 2 * period - moved), 0))
                )
            working_copy.write_traffic(scenario, departures, path)
        return path

    def _read(self, folder: Path) -> Trial:
        vehicles = self._model.scenario.vehicles
        losses, taken = (
            run.read_losses(folder / "trips.xml"),
            run.read_routes(folder / "routes.xml"),
        )
        lost = [sum(losses[each.id]) for each in vehicles if each.id in losses]
        if not lost:
            raise ChildProcessError("sumo ran, and reported on none of the vehicles")
        routes = [taken.get(each.id, ()) for each in vehicles]
        before = {
            lane.edge: each.start.edge
            for each in self._model.roads.connections
            for lane in each.inside
        }
        edge_lost: dict[str, float] = defaultdict(float)
        for edge, seconds in run.read_edge_losses(folder / "edges.xml").items():
            edge_lost[before.get(edge, edge)] += seconds
        for vehicle, route, options in zip(vehicles, routes, self._model.routes, strict=True):
            edge_lost[(route or options[0])[0]] += losses.get(vehicle.id, (0, 0))[1]
        return Trial(sum(lost) / len(lost), routes, dict(edge_lost))


@contextmanager
def trials(
    tool: run.Tool, model: Model, source: Source, seed: int, threads: int
) -> Iterator[Trials]:
    """Trials in a temporary folder."""
    with TemporaryDirectory(prefix="greenwave-") as folder:
        yield Trials(tool, model, source, Path(folder), seed, threads)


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
