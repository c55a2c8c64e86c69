"""All that a ``.sumocfg`` names, read as SUMO would load it."""

import gc
import math
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

from greenwave._base.checks import Range
from greenwave._formats.sumo import xml_file
from greenwave._formats.sumo.config import Config, read_config
from greenwave._formats.sumo.definitions import Definitions
from greenwave._formats.sumo.demand import Vehicle, read_scale, read_vehicles
from greenwave._formats.sumo.includes import Reader
from greenwave._formats.sumo.net import Net, read_net
from greenwave._formats.sumo.nodes import Node, load
from greenwave._formats.sumo.programs import Program
from greenwave._formats.sumo.signals import Signals
from greenwave._formats.sumo.support import (
    Use,
    uses_of_attributes,
    uses_of_elements,
    uses_of_options,
)
from greenwave._formats.sumo.traffic_files import TrafficFiles

# Our limits. The period is in seconds.
MAX_SIGNALS = 1_000
MAX_PERIOD = 2 * 86_400

_RAIL_JUNCTIONS = ("rail_signal", "rail_crossing")


@dataclass(frozen=True, repr=False)
class SumoScenario:
    """`additional` and `routed` hold the elements that SUMO takes from those files.

    Every vehicle is due from `begin` up to `end`. If the configuration has no end, it is the
    first whole second after the last vehicle is due. `files` holds every file that was read.
    `unsorted` and `misplaced` hold what SUMO passes over, as in `TrafficFiles`.
    """

    config: Config
    net: Net
    signals: Signals
    vehicles: list[Vehicle]
    begin: float
    end: float
    additional: list[Node]
    routed: list[Node]
    files: list[Path]
    not_modelled: list[Use]
    unsorted: list[Node]
    misplaced: list[Node]
    # Vehicles that were taken out of `vehicles`. SUMO still runs them, but no figure counts them.
    uncounted: tuple[Vehicle, ...] = ()
    # The contents of the network's file, if that was a temporary one.
    net_xml: bytes | None = None

    @property
    def step(self) -> float:
        """The seconds in one of SUMO's steps."""
        return self.config.number("step-length", 1, Range(0.001))

    @property
    def programs(self) -> list[Program]:
        """All programs, in the order of loading."""
        return self.signals.programs

    @property
    def running(self) -> dict[str, Program]:
        """The program that runs at each signal as the period begins. One that is off has none."""
        return self.signals.running

    @property
    def switched(self) -> set[str]:
        """The signals that a WAUT switches to another program during the period."""
        return self.signals.switched

    @property
    def is_actuated(self) -> bool:
        """Whether any program that runs is not a fixed one."""
        return any(each.kind != "static" for each in self.running.values())


def read_scenario(path: Path) -> SumoScenario:
    """The garbage collector is paused, or it would walk the growing heap again and again."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(path)
    except MemoryError:
        pass  # Leaving this block frees what was read so far.
    finally:
        if was_collecting:
            gc.enable()
    raise MemoryError(f"there is not enough memory to read {path} and the files that it names")


def _read(path: Path) -> SumoScenario:
    config = read_config(path)
    begin, given_end = config.number("begin", 0), config.number("end", -1)
    if 0 <= given_end <= begin:
        raise config.options["end"].fault(f"must be later than the beginning, {begin:g}")
    end = given_end if given_end >= 0 else math.inf

    traffic, net_reader = TrafficFiles(config, begin, end), Reader()
    _count_signals(config, traffic.additional)
    root = _whole_net(load(config.files("net-file")[0], path), net_reader)
    net = read_net(root)
    nodes = [*root.children("taz"), *traffic.additional, *traffic.routed]
    vehicles = read_vehicles(nodes, Definitions(config, net, nodes), begin, end, read_scale(config))
    end = _end(path, vehicles, begin, end)

    named = (config.files(each) for each in ("net-file", "route-files", "additional-files"))
    not_modelled = chain(
        uses_of_elements(node.element for node in nodes),
        uses_of_attributes(root.element),
        uses_of_elements(root.element),
        uses_of_options({name: config.text(name) for name in config.options}),
    )
    return SumoScenario(
        config,
        net,
        _signals(config, root, traffic.additional, begin, end),
        vehicles,
        begin,
        end,
        traffic.additional,
        traffic.routed,
        [path, *chain(*named), *net_reader.files.values(), *traffic.included],
        list(dict.fromkeys(not_modelled)),
        traffic.unsorted,
        traffic.misplaced,
    )


def check_signal_count(path: Path, count: int) -> None:
    if count > MAX_SIGNALS:
        raise ValueError(f"{path} has {count:,} signals, and the limit is {MAX_SIGNALS:,}")


def _count_signals(config: Config, additional: list[Node]) -> None:
    """Refuse a network with too many signals before it is loaded, which costs far more."""
    signals: set[str] = set()

    def count(tag: str, attributes: dict[str, str]) -> None:
        if tag == "tlLogic" and attributes.get("type") not in _RAIL_JUNCTIONS:
            signals.add(attributes.get("id", ""))

    xml_file.scan(config.files("net-file")[0], count, config.path)
    off = {each.text("id", "") for each in additional if each.text("programID", "") == "off"}
    check_signal_count(config.path, len(signals - off))


def _whole_net(root: Node, reader: Reader) -> Node:
    """A network's root, with the elements of included files in their places."""
    whole = Element(root.tag, root.element.attrib)
    whole.extend([node.element for node in reader.contents(root)])
    return Node(root.path, whole)


def _signals(
    config: Config, net: Node, additional: list[Node], begin: float, end: float
) -> Signals:
    junctions = net.children("junction")
    rail = frozenset(each.text("id") for each in junctions if each.text("type") in _RAIL_JUNCTIONS)
    signals = Signals(begin, end, rail).after(net.children(), is_net=True).after(additional)
    return signals.all_off() if config.flag("tls.all-off") else signals


def _end(path: Path, vehicles: list[Vehicle], begin: float, end: float) -> float:
    last = max((vehicle.due + vehicle.window for vehicle in vehicles), default=begin)
    if last - begin > MAX_PERIOD:
        raise ValueError(
            f"{path}: its traffic goes on for {(last - begin) / 3_600:,.0f} hours after <begin>, "
            f"and the limit is {MAX_PERIOD // 3_600}; set <begin> and <end>"
        )
    return end if end <= begin + MAX_PERIOD else math.floor(last) + 1
