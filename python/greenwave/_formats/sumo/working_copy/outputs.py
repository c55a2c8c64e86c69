"""Taking the outputs out of a scenario's elements."""

import copy
import re
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.nodes import Node

# SUMO's name for no file, on every system.
_NOWHERE = "NUL"
_ONLY_OUTPUT = {"edgeData", "laneData", "timedEvent", "vTypeProbe"}
# The `file` of these is read. That of any other element is written.
_READS_ITS_FILE = {"variableSpeedSign", "rerouter", "calibrator"}
# The parameters of devices that only observe. They might also switch off the outputs that we read.
_OBSERVING_PARAM = re.compile(r"(has|device|person-device)\.(ssm|fcd|bt\w+|tripinfo|vehroute)\..*")
_FILE_PARAM = re.compile(r"(.*\.)?(file|output)")
_INPUT_PARAM = "device.fcd-replay.file"
# What a file holds if it may name another. A zero byte means UTF-16, which cannot be scanned.
_MENTIONS = re.compile(rb"""\s(file|output|dest|href)\s*=|[."'](file|output)["']|\x00""")


def may_name_files(xml: bytes) -> bool:
    """A quick test, which spares a large network from being parsed again."""
    return bool(_MENTIONS.search(xml))


def is_needless(element: Element) -> bool:
    """Whether an element is there only for an output, or for the eye."""
    if element.tag in ("poly", "poi"):  # but JuPedSim's walkers keep to polygons
        return not element.get("type", "").startswith("jupedsim")
    if element.tag == "param":
        return bool(_OBSERVING_PARAM.fullmatch(element.get("key", "")))
    # SUMO ignores a name with a prefix, whose declaration our copy would lack.
    return element.tag in _ONLY_OUTPUT or ":" in element.tag


def without_outputs(node: Node) -> Element:
    """A copy that writes no file, and that still finds those which it reads."""

    def absolute(name: str) -> str:
        return str((node.path.parent / name).absolute())

    element = copy.deepcopy(node.element)
    for each in element.iter():
        each[:] = [child for child in each if not is_needless(child)]
        each.attrib = {name: text for name, text in each.items() if ":" not in name}
        each.attrib.pop("output", None)
        if "file" in each.attrib:
            is_read = each.tag in _READS_ITS_FILE
            each.set("file", absolute(each.attrib["file"]) if is_read else _NOWHERE)
        if "href" in each.attrib:
            each.set("href", absolute(each.attrib["href"]))
        if each.tag == "param" and _FILE_PARAM.fullmatch(key := each.get("key", "")):
            each.set("value", absolute(each.get("value", "")) if key == _INPUT_PARAM else _NOWHERE)
    return element
