"""A scenario written anew in a folder of ours, so that SUMO writes nothing beside the user's.

Its files are copied without their outputs. The traffic is written one vehicle at a time, so that
each can be given another departure.
"""

import copy
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from greenwave._formats.sumo.demand import RATES, VEHICLE_TAGS, Vehicle, is_triggered
from greenwave._formats.sumo.nodes import Node, as_bytes, as_number
from greenwave._formats.sumo.scenario import SumoScenario

# Options that are set anew, name a file, or do not bear on how vehicles drive.
_LEFT_OUT = re.compile(
    r"^(begin|end|scale|seed|random|threads|verbose|start|delay|game|breakpoints|remote-port"
    r"|num-clients|help|version|print-options|max-num-teleports|language|precision.*|no-warnings"
    r"|human-readable-time|step-log.*|aggregate-warnings|weights?|weight-attribute|demo"
    r"|device\.(fcd|ssm|tripinfo|vehroute|bt|emissions).*|person-device\.fcd.*)$"
    r"|output|file|log\b|dump|^save-|^load-state|gui|validation|^window|^osg|^tripinfo|^summary"
    r"|^vehroute|^netstate|^statistic|^quit|^[a-zA-Z]$"
)
_ONLY_OUTPUT = {"edgeData", "laneData", "timedEvent", "vTypeProbe", "poly", "poi"}
_DETECTOR = re.compile(r"Detector$|[iI]nductionLoop$|^routeProbe$|^e[123]-detector$")
_TRAVELLERS = ("person", "personFlow", "container", "containerFlow")
_OF_FLOWS = {"begin", "end", "number", *RATES}
_NOWHERE = "NUL"


def write_setting(scenario: SumoScenario, folder: Path) -> Path:
    """Write all but the traffic, and return the configuration."""
    net = scenario.config.files("net-file")[0]
    name = "net.xml.gz" if net.suffix == ".gz" else "net.xml"
    shutil.copyfile(net, folder / name)
    additional = Element("additional")
    kept = [node for node in (*scenario.additional, *scenario.routed) if not _is_traffic(node)]
    additional.extend(_without_outputs(node) for node in kept if node.tag not in _ONLY_OUTPUT)
    (folder / "setting.add.xml").write_bytes(as_bytes(additional))

    config = Element("configuration")
    SubElement(config, "net-file", value=name)
    for option in scenario.config.options:
        if not _LEFT_OUT.search(option):
            SubElement(config, option, value=scenario.config.text(option))
    (folder / "setting.sumocfg").write_bytes(as_bytes(config))
    return folder / "setting.sumocfg"


def write_traffic(
    scenario: SumoScenario, departures: Sequence[tuple[Vehicle, float]], path: Path
) -> None:
    """Write these vehicles with these departures, and the scenario's walkers as they are."""
    timed = [(due, _vehicle(vehicle, due)) for vehicle, due in departures]
    for node in (*scenario.additional, *scenario.routed):
        if node.tag in _TRAVELLERS or (node.tag in VEHICLE_TAGS and is_triggered(node)):
            name = "depart" if "depart" in node else "begin"
            is_time = ":" in node.text(name, "") or as_number(node.text(name, "")) >= 0
            timed.append((node.time(name) if is_time else scenario.begin, node.element))
    routes = Element("routes")
    routes.extend(element for _, element in sorted(timed, key=lambda each: each[0]))
    path.write_bytes(as_bytes(routes))


def _is_traffic(node: Node) -> bool:
    return node.tag in VEHICLE_TAGS or node.tag in _TRAVELLERS


def _vehicle(vehicle: Vehicle, due: float) -> Element:
    given = vehicle.node.element
    attributes = {name: value for name, value in given.items() if name not in _OF_FLOWS}
    attributes |= {"id": vehicle.id, "depart": f"{due:.2f}", "type": vehicle.vehicle_type.id}
    element = Element("vehicle" if vehicle.edges else "trip", attributes)
    element.extend(given)
    return element


def _without_outputs(node: Node) -> Element:
    """A copy that writes no file, and that still finds those which it reads."""
    element = copy.deepcopy(node.element)
    for each in element.iter():
        each.attrib.pop("output", None)
        if _DETECTOR.search(each.tag):
            each.set("file", _NOWHERE)
        elif each.tag == "param" and re.search(r"(^|\.)(file|output)$", each.get("key", "")):
            each.set("value", _NOWHERE)
        else:
            for name in {"file", "href"} & set(each.attrib):
                each.set(name, str((node.path.parent / each.attrib[name]).resolve()))
    return element
