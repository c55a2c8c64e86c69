"""A network with its signals and its traffic."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from greenwave import _core
from greenwave._base.checks import complaint, warn
from greenwave._base.files import StrPath, as_path
from greenwave._base.text import counted
from greenwave._formats.sumo.scenario import (
    MAX_SIGNALS,
    SumoScenario,
    check_signal_count,
    read_scenario,
)
from greenwave.network._drivable import drivable
from greenwave.network._model import Model
from greenwave.network._model.roads import Roads
from greenwave.network._notes import left_out
from greenwave.network._pickled import Pickled
from greenwave.network._sources.source import Source
from greenwave.network._sources.sumo.source import SumoSource
from greenwave.network._sources.utdf.source import UtdfSource, is_utdf

# The core keeps a bit for each class of vehicle.
_MAX_CLASSES = 64


@dataclass(frozen=True, eq=False)
class Scenario(Pickled):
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
    # Trips take the routes that are quickest on empty roads.
    _unrouted: Model = field(repr=False)

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.path.name}: {counted(len(self.signals), 'signal')}, "
            f"{counted(self.vehicles, 'vehicle')} in {self.end - self.begin:,g} s>"
        )

    @cached_property
    def _model(self) -> Model:
        """Trips avoid the delays of the given plan."""
        return self._unrouted.rerouted(self._source.given, _core.cores())


def read(
    path: StrPath,
    *,
    start: int | None = None,
    end: int | None = None,
    unlock: bool = False,
    encoding: str | None = None,
    units: str | None = None,
    sheet: str | None = None,
    counts: StrPath | None = None,
    period: str | None = None,
) -> Scenario:
    """Read a SUMO configuration with all that it names, or a UTDF file from Synchro.

    SUMO itself is not needed. What the model leaves out is given as warnings, and in `notes`.
    The options are for UTDF files alone.

    Parameters
    ----------
    start, end
        Two nodes. Only the street between them is read, with its side approaches.
    unlock
        Whether signals under Lock Timings may be retimed.
    encoding, units, sheet
        As for `corridor.read_utdf`.
    counts
        Turning counts to take in place of the file's volumes: Synchro's volume file or a typed
        table, as CSV or a workbook.
    period
        Which hour of them: "am", "midday" or "pm" for that peak hour of the street, or a time such
        as "16:30-17:30". By default it is the busiest hour.
    """
    path = as_path("path", path)
    options = {
        "encoding": encoding,
        "units": units,
        "sheet": sheet,
        "counts": counts,
        "period": period,
    }
    return assemble(path, source_for(path, start=start, end=end, unlock=unlock, **options))


def source_for(path: Path, **options: Any) -> Source:
    """The first half of `read`, which for a UTDF file is the quick one."""
    if is_utdf(path):
        return UtdfSource(path, max_signals=MAX_SIGNALS, **options)
    if given := [
        name for name, value in options.items() if value is not None and value is not False
    ]:
        flag = {"start": "from", "end": "to"}.get(given[0], given[0])
        raise ValueError(f"--{flag} ({given[0]}= in Python) is for UTDF files, and {path} is none")
    return SumoSource(read_scenario(path))


def assemble(path: Path, source: Source) -> Scenario:
    """Check a scenario, and warn of the source's notes and of what the model leaves out."""
    sumo, notes = source.scenario, list(source.notes())
    signals = tuple(each.name for each in source.given)
    _check_signals(path, sumo, source)
    classes = sorted({vehicle.vehicle_type.vehicle_class for vehicle in sumo.vehicles})
    if len(classes) > _MAX_CLASSES:
        raise ValueError(f"{path} has more classes of vehicle than the limit of {_MAX_CLASSES}")
    roads = Roads(sumo.net, classes, signals)
    traffic = drivable(sumo, roads)
    sumo, routes = traffic.scenario, traffic.routes
    others = [*left_out(sumo), *traffic.notes]
    if not sumo.vehicles:
        raise ValueError(
            f"{path} has no traffic: no <vehicle>, <trip> or <flow> in its files "
            f"is due from the beginning, at {sumo.begin:g} s, up to the end"
            + "".join(f"; {note}" for note in others)
        )
    notes += others
    for note in notes:
        warn(f"{path.name}: {note}")
    model = Model(sumo, roads, [(route,) for route in routes], count_period=source.count_period)
    return Scenario(path, signals, len(routes), sumo.begin, sumo.end, tuple(notes), source, model)


def checked(scenario: object) -> Scenario:
    """The argument `scenario`."""
    if not isinstance(scenario, Scenario):
        raise TypeError(complaint("scenario", "a Scenario, as network.read gives it", scenario))
    return scenario


def _check_signals(path: Path, sumo: SumoScenario, source: Source) -> None:
    if not source.given:
        cause = ", since it sets tls.all-off" if sumo.config.flag("tls.all-off") else ""
        raise ValueError(f"{path} has no signals: no <tlLogic> runs in its network{cause}")
    check_signal_count(path, len(source.given))
    widths = {each.name: each.links for each in source.given}
    for name, index in filter(None, (each.signal for each in sumo.net.connections)):
        if name in widths and index >= widths[name]:
            raise ValueError(
                f'{path}: <tlLogic id="{name}"> has states for {counted(widths[name], "link")}, '
                f'and a <connection> has linkIndex="{index}"'
            )
