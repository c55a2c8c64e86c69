"""All that a ``.sumocfg`` names, read as SUMO would load it."""

import math
from dataclasses import dataclass
from pathlib import Path

from greenwave._base.checks import Range
from greenwave._formats.sumo.config import Config, read_config
from greenwave._formats.sumo.definitions import Definitions
from greenwave._formats.sumo.demand import Vehicle, flattened, read_vehicles
from greenwave._formats.sumo.net import Net, read_net
from greenwave._formats.sumo.nodes import Node, contents, load
from greenwave._formats.sumo.programs import Program, read_programs

# Our limit, in seconds.
MAX_PERIOD = 2 * 86_400


@dataclass(frozen=True, repr=False)
class SumoScenario:
    """`additional` and `routed` hold the elements of those files, and `programs` all in order.

    Every vehicle is due from `begin` up to `end`. If the configuration has no end, it is the
    first whole second after the last vehicle is due.
    """

    config: Config
    net: Net
    programs: list[Program]
    vehicles: list[Vehicle]
    begin: float
    end: float
    additional: list[Node]
    routed: list[Node]
    # The contents of the network's file, if that was a temporary one.
    net_xml: bytes | None = None

    @property
    def step(self) -> float:
        """The seconds in one of SUMO's steps."""
        return self.config.number("step-length", 1, Range(0.001))

    @property
    def is_actuated(self) -> bool:
        """Whether any program that runs is not a fixed one."""
        last = {each.signal: each.kind for each in self.programs}
        return not set(last.values()) <= {"static", "off"}

    @property
    def files(self) -> list[Path]:
        """Every file that was read."""
        named = [
            self.config.files(option) for option in ("net-file", "route-files", "additional-files")
        ]
        included = {node.path for node in (*self.additional, *self.routed)}
        return [self.config.path, *(path for paths in named for path in paths), *included]


def read_scenario(path: Path) -> SumoScenario:
    config = read_config(path)
    begin, end = config.number("begin", 0), config.number("end", -1)
    if 0 <= end <= begin:
        raise config.options["end"].fault(f"must be later than the beginning, {begin:g}")
    root = load(config.files("net-file")[0], path)
    net = read_net(root)
    additional, routed = (
        [node for file in config.files(option) for node in flattened(contents(load(file, path)))]
        for option in ("additional-files", "route-files")
    )
    programs = read_programs(root.children("tlLogic"), begin)
    programs = read_more_programs(additional, programs, begin)
    nodes = [*additional, *routed]
    scale = config.number("scale", 1, Range(0, 1_000))
    definitions = Definitions(config, net, nodes)
    vehicles = read_vehicles(nodes, definitions, begin, end if end >= 0 else math.inf, scale)
    last = max((vehicle.due + vehicle.window for vehicle in vehicles), default=begin)
    if last - begin > MAX_PERIOD:
        raise ValueError(
            f"{path}: its traffic goes on for {(last - begin) / 3_600:,.0f} hours after <begin>, "
            f"and the limit is {MAX_PERIOD // 3_600}; set <begin> and <end>"
        )
    if not 0 <= end <= begin + MAX_PERIOD:
        end = math.floor(last) + 1
    return SumoScenario(config, net, programs, vehicles, begin, end, additional, routed)


def read_more_programs(nodes: list[Node], known: list[Program], begin: float) -> list[Program]:
    """The programs of a network, and then those of an additional file."""
    signals = {each.signal for each in known}
    for node in nodes:
        if node.tag == "tlLogic" and node.text("id") not in signals:
            raise node.fault("is for a signal that is not in the network")
    return read_programs(nodes, begin, known)
