"""A scenario written anew in a folder of ours, so that SUMO writes nothing anywhere else."""

import gzip
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from greenwave._base.checks import warn
from greenwave._formats.sumo import run
from greenwave._formats.sumo.includes import contents
from greenwave._formats.sumo.nodes import Node, as_bytes, load
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.working_copy.options import SET_ANEW, list_options
from greenwave._formats.sumo.working_copy.outputs import (
    is_needless,
    may_name_files,
    without_outputs,
)
from greenwave._formats.sumo.working_copy.traffic import TRAFFIC_TAGS, Traffic

CONFIG, ADDITIONAL = "setting.sumocfg", "setting.add.xml"
_NET, _STATE = "net.xml", "state.xml"


class WorkingCopy:
    """Writes all but the traffic in `folder`: CONFIG, what that names, and ADDITIONAL."""

    def __init__(self, scenario: SumoScenario, tool: run.Tool, folder: Path) -> None:
        self._scenario, self._folder = scenario, folder
        options = dict(self._options(tool))
        self.traffic = Traffic(scenario, self._write_state() if "load-state" in options else ())
        self._write_net()
        nodes = (*scenario.additional, *scenario.routed)
        additional = _copied("additional", (each for each in nodes if each.tag not in TRAFFIC_TAGS))
        self.traffic.undo_scaling(additional)
        (folder / ADDITIONAL).write_bytes(as_bytes(additional))
        config = Element("configuration")
        for name, value in (options | {"net-file": _NET, "scale": str(self.traffic.scale)}).items():
            SubElement(config, name, value=value)
        (folder / CONFIG).write_bytes(as_bytes(config))
        # The bytes that each run loads, besides its traffic.
        self.size = sum(path.stat().st_size for path in folder.iterdir())

    def _options(self, tool: run.Tool) -> Iterator[tuple[str, str]]:
        """The scenario's options that reach SUMO, with copies of the files that they name."""
        config = self._scenario.config
        names = [name for name in config.options if name not in SET_ANEW and config.text(name)]
        known = list_options(tool, self._folder) if names else {}
        if unknown := [name for name in names if name not in known]:
            warn(f"SUMO runs without the options that it does not know: {', '.join(unknown)}")
        if config.flag("mesosim"):
            warn(
                "the scenario sets mesosim, and by default that model of SUMO's ignores signals, "
                "so the figures in SUMO are from its microscopic model"
            )
        for name in names:
            if name not in known or not (option := known[name]).reaches_sumo:
                continue
            if option.name == "load-state":
                yield option.name, _STATE
            elif option.is_file:
                files = enumerate(config.files(name))
                yield option.name, ",".join(self._copy(path, f"{name}{at}") for at, path in files)
            else:
                yield option.name, config.text(name)

    def _copy(self, path: Path, stem: str) -> str:
        """An input under a plain name, since SUMO cannot load a path with a comma in it."""
        if not path.is_file():  # a folder, or a missing file that SUMO may never open
            return str(path.absolute())
        return Path(shutil.copyfile(path, self._folder / (stem + path.suffix))).name

    def _write_net(self) -> None:
        """An actuated program in a network may name a file for its detectors."""
        path = self._scenario.config.files("net-file")[0]
        xml = self._scenario.net_xml or path.read_bytes()
        xml = gzip.decompress(xml) if xml.startswith(b"\x1f\x8b") else xml
        if self._scenario.net_xml is None and may_name_files(xml):
            root = load(path)
            net = _copied("net", contents(root))
            net.attrib = root.element.attrib
            xml = as_bytes(net)
        (self._folder / _NET).write_bytes(xml)

    def _write_state(self) -> set[str]:
        """Write the saved state that runs start from, and return the ids of its vehicles.

        Its signals would bring their old programs back in place of a plan's. Its flows, and its
        vehicles that are not due yet, come from our own route file.
        """
        scenario = self._scenario
        root = load(scenario.config.files("load-state")[0], scenario.config.path)
        vehicles = (*scenario.vehicles, *scenario.uncounted)
        later = [each.node for each in vehicles if each.due >= root.time("time", 0)]
        ours = {(node.tag == "flow", node.text("id")) for node in later}

        def is_replaced(node: Node) -> bool:
            if node.tag in ("flowState", "vehicle"):
                return (node.tag == "flowState", node.text("id")) in ours
            return node.tag == "tlLogic"

        state = _copied(root.tag, (each for each in root.children() if not is_replaced(each)))
        state.attrib = root.element.attrib
        (self._folder / _STATE).write_bytes(as_bytes(state))
        return {each.get("id", "") for each in state.iter("vehicle")}


def _copied(tag: str, nodes: Iterable[Node]) -> Element:
    root = Element(tag)
    root.extend(without_outputs(node) for node in nodes if not is_needless(node.element))
    return root
