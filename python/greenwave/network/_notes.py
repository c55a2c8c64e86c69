"""Saying what the model leaves out of a scenario."""

from collections import Counter
from collections.abc import Iterable, Iterator

from greenwave._base.text import printable
from greenwave._formats.sumo.demand import VEHICLE_TAGS, is_triggered
from greenwave._formats.sumo.scenario import SumoScenario

_ELEMENTS = {
    "person": "walkers and passengers",
    "personFlow": "walkers and passengers",
    "container": "containers",
    "containerFlow": "containers",
    "rerouter": "rerouters",
    "variableSpeedSign": "variable speed signs",
    "calibrator": "calibrators",
    "vaporizer": "vaporizers",
}
_OPTIONS = {
    "lateral-resolution": "driving side by side within a lane",
    "lanechange.duration": "the time that a change of lane takes",
    "device.rerouting.period": "changes of route on the way",
    "max-depart-delay": "giving up after a long wait to enter",
    "max-num-vehicles": "the limit on the number of vehicles",
    "load-state": "the saved state that the scenario starts from",
}
_MAX_LISTED, _MAX_NAME = 5, 40


def listed(names: Iterable[str]) -> str:
    """A few names, and how many more there are."""
    shown = [shortened(name) for name in names]
    more = len(shown) - _MAX_LISTED
    return ", ".join(shown[:_MAX_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def shortened(name: str, max_length: int = _MAX_NAME) -> str:
    """A name that is fit to print, with its middle cut out if it is long."""
    name, half = printable(name), (max_length - 3) // 2
    return name if len(name) <= max_length else f"{name[:half]}...{name[-half:]}"


def left_out(scenario: SumoScenario) -> Iterator[str]:
    """One note for all that the model lacks, and one for each thing that it does otherwise."""
    config, nodes = scenario.config, [*scenario.additional, *scenario.routed]
    missing = Counter(_ELEMENTS[node.tag] for node in nodes if node.tag in _ELEMENTS)
    missing.update(
        "vehicles that wait for a cue"
        for node in nodes
        if node.tag in VEHICLE_TAGS and is_triggered(node)
    )
    stops = [stop for vehicle in scenario.vehicles for stop in vehicle.stops]
    missing.update("parking" for stop in stops if stop.parked)
    missing.update("waiting at a stop for a time or a cue" for stop in stops if stop.timed)
    unset = ("", "0", "-1")
    missing.update(what for name, what in _OPTIONS.items() if config.text(name) not in unset)
    if missing:
        yield f"the model leaves out {', '.join(missing)}"
    models = {vehicle.vehicle_type.car_follow_model for vehicle in scenario.vehicles} - {"Krauss"}
    if models:
        yield f"vehicles follow by Krauss's rule in the model, and not by {listed(sorted(models))}"
    if scenario.step != 1:
        yield f"the model moves in steps of 1 s, and not of {scenario.step:g} s"
