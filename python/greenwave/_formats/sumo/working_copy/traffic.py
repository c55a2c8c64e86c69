"""The traffic of a working copy.

The scenario's vehicles are written one at a time, so that each can be given another departure.
The other traffic, such as walkers, is written as it is.
"""

from collections.abc import Collection, Iterable
from xml.etree.ElementTree import Element

from greenwave._formats.sumo.demand import TRAVELLER_TAGS, VEHICLE_TAGS, Vehicle, is_triggered
from greenwave._formats.sumo.flows import RATES
from greenwave._formats.sumo.nodes import Node, as_number
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.working_copy.outputs import without_outputs

TRAFFIC_TAGS = (*VEHICLE_TAGS, *TRAVELLER_TAGS)

_OF_FLOWS = {"begin", "end", "number", *RATES}
# The times of a stop that SUMO shifts for each vehicle of a flow.
_TIMETABLE = ("until", "arrival")


def has_walkers(scenario: SumoScenario) -> bool:
    """Whether any person's plan has a part that may be on foot."""
    nodes = (*scenario.additional, *scenario.routed)
    return any(node.children("walk", "personTrip") for node in nodes if node.tag in TRAVELLER_TAGS)


class Traffic:
    """`taken_ids` are those of the vehicles that are on the road already, in a saved state."""

    def __init__(self, scenario: SumoScenario, taken_ids: Collection[str] = ()) -> None:
        self._scenario, self._taken_ids = scenario, taken_ids
        self._scale = scenario.config.number("scale", 1)
        self._others = [
            node
            for node in (*scenario.additional, *scenario.routed)
            if node.tag in TRAVELLER_TAGS or (node.tag in VEHICLE_TAGS and is_triggered(node))
        ]

    @property
    def scale(self) -> float:
        """SUMO's option of that name, which only the other traffic still needs."""
        return self._scale if self._others else 1

    def id_of(self, vehicle: Vehicle) -> str:
        """What SUMO calls a vehicle."""
        return f"{vehicle.id}.new" if vehicle.id in self._taken_ids else vehicle.id

    def undo_scaling(self, additional: Element) -> None:
        """Keep SUMO from scaling the scenario's vehicles, whose number is scaled already."""
        vehicles = (*self._scenario.vehicles, *self._scenario.uncounted)
        used = {each.vehicle_type.id: each.vehicle_type for each in vehicles}
        if self.scale != 1:
            defined = {each.get("id") for each in additional.iter("vType")}
            for name in sorted(used.keys() - defined):  # SUMO's built-in types
                additional.insert(0, Element("vType", id=name, vClass=used[name].vehicle_class))
        for each in additional.iter("vType"):
            if each.get("id") in used:
                each.set("scale", str(1 / self.scale))

    def routes(self, departures: Iterable[float]) -> Element:
        """A route file in which the counted vehicles leave at these times."""
        vehicles = list(zip(self._scenario.vehicles, departures, strict=True))
        vehicles += [(each, each.due) for each in self._scenario.uncounted]
        timed = [(due, self._vehicle(vehicle, due)) for vehicle, due in vehicles]
        leaves = {vehicle.id: due for vehicle, due in vehicles}
        for node in self._others:
            due = self._time(node, "depart" if "depart" in node else "begin")
            # One who starts aboard a vehicle must come after it in the file.
            if node.text("depart", "") == "triggered" and node.children("ride", "transport"):
                due = leaves.get(node.children("ride", "transport")[0].text("lines", ""), due)
            if due < self._scenario.end:
                timed.append((due, self._other(node)))
        routes = Element("routes")
        routes.extend(element for _, element in sorted(timed, key=lambda each: each[0]))
        return routes

    def _vehicle(self, vehicle: Vehicle, due: float) -> Element:
        element = without_outputs(vehicle.node)
        element.tag = "vehicle" if vehicle.edges else "trip"
        element.attrib = {name: text for name, text in element.items() if name not in _OF_FLOWS}
        element.attrib |= {
            "id": self.id_of(vehicle),
            "depart": f"{due:.2f}",
            "type": vehicle.vehicle_type.id,
        }
        # Its timetable moves with its departure, but that of a random flow holds for all vehicles.
        shift = 0 if vehicle.window else vehicle.stop_shift + due - vehicle.due
        for stop in element.iter("stop"):
            for name in _TIMETABLE:
                if (time := Node(vehicle.node.path, stop).time(name, -1)) >= 0:
                    stop.set(name, f"{max(time + shift, 0):.2f}")
        return element

    def _other(self, node: Node) -> Element:
        """A flow with no end of its own ends with the scenario, though our runs last longer."""
        element = without_outputs(node)
        is_counted_out = "number" in node and any(name in node for name in RATES)
        if node.tag.lower().endswith("flow") and not is_counted_out:
            element.attrib.setdefault("end", str(self._scenario.end))
        return element

    def _time(self, node: Node, name: str) -> float:
        """An attribute, or the scenario's beginning if it is missing or a word."""
        text = node.text(name, "")
        return node.time(name) if ":" in text or as_number(text) >= 0 else self._scenario.begin
