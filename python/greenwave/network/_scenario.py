"""A network with its signals and its traffic."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from greenwave import _core
from greenwave._base.checks import complaint, warn
from greenwave._base.files import StrPath, as_path
from greenwave._formats.sumo.scenario import SumoScenario, read_scenario
from greenwave.network._model import Model
from greenwave.network._model.roads import Roads
from greenwave.network._model.routes import Way, find_ways, obstacle
from greenwave.network._notes import left_out, listed
from greenwave.network._source import Source
from greenwave.network._sumocfg import SumoSource

MOST_SIGNALS = 1_000
# The core keeps a bit for each class of vehicle.
_MOST_CLASSES = 64


@dataclass(frozen=True, eq=False)
class Scenario:
    """A network with its signals and its traffic, as `read` gives it.

    Attributes
    ----------
    path
        The file that was read.
    signals
        The ids of the signals.
    vehicles
        How many vehicles are due from `begin` up to `end`.
    begin, end
        In seconds on the scenario's clock.
    notes
        What the model leaves out, or does otherwise than the files say.
    """

    path: Path
    signals: tuple[str, ...]
    vehicles: int
    begin: float
    end: float
    notes: tuple[str, ...]
    _source: Source = field(repr=False)
    # Trips take the ways that are quickest on empty roads.
    _unrouted: Model = field(repr=False)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.path.name}: {len(self.signals):,} signals, "
            f"{self.vehicles:,} vehicles in {self.end - self.begin:,g} s>"
        )

    @cached_property
    def _model(self) -> Model:
        """Trips avoid the delays of the given plan."""
        return self._unrouted.rerouted(self._source.given, _core.cores())


def read(path: StrPath) -> Scenario:
    """Read a SUMO configuration, and the network, programs and traffic that it names.

    SUMO itself is not needed. What the model leaves out is given as warnings, and in `notes`.
    """
    path = as_path("path", path)
    source = SumoSource(read_scenario(path))
    return assemble(path, source.scenario, source, list(source.notes()))


def assemble(path: Path, sumo: SumoScenario, source: Source, notes: list[str]) -> Scenario:
    """Check a scenario, and warn of the source's `notes` and of what the model leaves out."""
    signals = tuple(each.name for each in source.given)
    _check_signals(path, sumo, source)
    classes = sorted({vehicle.kind.vehicle_class for vehicle in sumo.vehicles})
    if len(classes) > _MOST_CLASSES:
        raise ValueError(f"{path} has more classes of vehicle than the limit of {_MOST_CLASSES}")
    roads = Roads(sumo.net, classes, signals)
    sumo, ways, dropped = _drivable(sumo, roads)
    if not sumo.vehicles:
        raise ValueError(
            f"{path} has no traffic: no <vehicle>, <trip> or <flow> in its files "
            f"is due from the beginning, at {sumo.begin:g} s, up to the end"
        )
    notes = [*notes, *left_out(sumo)]
    if dropped:
        notes.append(f"vehicles with no way through are left out: {listed(dropped)}")
    for note in notes:
        warn(f"{path.name}: {note}")
    model = Model(sumo, roads, [(way,) for way in ways])
    return Scenario(path, signals, len(ways), sumo.begin, sumo.end, tuple(notes), source, model)


def checked(scenario: object) -> Scenario:
    """The argument `scenario`."""
    if not isinstance(scenario, Scenario):
        raise TypeError(complaint("scenario", "a Scenario, as network.read gives it", scenario))
    return scenario


def _check_signals(path: Path, sumo: SumoScenario, source: Source) -> None:
    if not source.given:
        raise ValueError(f"{path} has no signals: no <tlLogic> runs in its network")
    if len(source.given) > MOST_SIGNALS:
        raise ValueError(
            f"{path} has {len(source.given):,} signals, and the limit is {MOST_SIGNALS:,}"
        )
    widths = {each.name: len(each.phases[0].states) for each in source.given}
    for name, index in filter(None, (each.signal for each in sumo.net.connections)):
        if name in widths and index >= widths[name]:
            raise ValueError(
                f'{path}: <tlLogic id="{name}"> has states for {widths[name]} links, '
                f'and a <connection> has linkIndex="{index}"'
            )


def _drivable(sumo: SumoScenario, roads: Roads) -> tuple[SumoScenario, list[Way], list[str]]:
    """The scenario, its vehicles' ways, and the vehicles with none that it says to ignore."""
    vehicles, ways, dropped = [], [], []
    obstacles: dict[tuple[Way, str], str] = {}
    found = find_ways(roads, sumo.vehicles, [0.0] * len(roads.edges))
    for vehicle, way in zip(sumo.vehicles, found, strict=True):
        key = way, vehicle.kind.vehicle_class
        if not way:
            ends = " to ".join(repr(edges[0]) for edges in vehicle.waypoints)
            obstacles[key] = f"has no way through for a {key[1]} vehicle from {ends}"
        elif key not in obstacles:
            obstacles[key] = obstacle(roads, *key)
        if not obstacles[key]:
            vehicles.append(vehicle)
            ways.append(way)
        elif sumo.config.flag("ignore-route-errors"):
            dropped.append(vehicle.id)
        else:
            raise vehicle.node.fault(obstacles[key])
    return replace(sumo, vehicles=vehicles), ways, dropped
