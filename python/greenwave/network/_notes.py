"""Saying what the model leaves out of a scenario."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from greenwave._base.text import printable
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.support import Use

# Plain words for the commonest of what is not modelled. They go before SUMO's own name.
_WORDS = {
    "<person>": "walkers and passengers",
    "<personFlow>": "walkers and passengers",
    "<variableSpeedSign>": "variable speed signs",
    "<neigh>": "overtaking in the opposite lane",
    "<restriction>": "speed limits by class",
    'type="rail_signal"': "rail signals",
    'type="rail_crossing"': "rail crossings",
    "until": "timetables",
    "--lateral-resolution": "driving side by side within a lane",
    "--device.rerouting.period": "changes of route on the way",
    "--load-state": "the saved state",
    "--mesosim": "the mesoscopic model",
    "--remote-port": "control through TraCI",
}
# Our choices, which keep a warning short.
_MAX_USES = 40
_MAX_LISTED, _MAX_NAME = 5, 40


def listed(names: Iterable[str], most: int = _MAX_LISTED) -> str:
    """A few names, and how many more there are."""
    shown = [shortened(name) for name in names]
    more = len(shown) - most
    return ", ".join(shown[:most]) + (f" and {more:,} more" if more > 0 else "")


def shortened(name: str, max_length: int = _MAX_NAME) -> str:
    """A name that is fit to print, with its middle cut out if it is long."""
    name, half = printable(name), (max_length - 3) // 2
    return name if len(name) <= max_length else f"{name[:half]}...{name[-half:]}"


def left_out(scenario: SumoScenario) -> Iterator[str]:
    """One note for all that the model lacks, and one for each thing that is done otherwise."""
    if scenario.not_modelled:
        yield _lacking(scenario.not_modelled)
    models = {vehicle.vehicle_type.car_follow_model for vehicle in scenario.vehicles} - {"Krauss"}
    if models:
        yield f"vehicles follow by Krauss's rule in the model, and not by {listed(sorted(models))}"
    if scenario.step != 1:
        yield f"the model moves in steps of 1 s, and not of {scenario.step:g} s"
    if nodes := scenario.unsorted:
        files = listed(dict.fromkeys(each.path.name for each in nodes))
        names = listed(f"{each.tag} {each.text('id', '')!r}" for each in nodes)
        yield (
            f"the departures in {files} are not sorted, so SUMO drops {names}, "
            "and so does the model; sort them by time to keep them all"
        )
    if nodes := scenario.misplaced:
        yield (
            f"SUMO ignores {listed(dict.fromkeys(f'<{each.tag}>' for each in nodes))} in a route "
            "file, and so does the model; name that file among the additional files"
        )


def _lacking(uses: list[Use]) -> str:
    shown, more = uses[:_MAX_USES], len(uses) - _MAX_USES
    known = _named(each for each in shown if not each.is_unknown)
    unknown = _named(each for each in shown if each.is_unknown)
    parts = [*known, f"what it does not know: {'; '.join(unknown)}"] if unknown else known
    return f"the model leaves out {'; '.join(parts)}" + (f"; and {more:,} more" if more > 0 else "")


def _named(uses: Iterable[Use]) -> list[str]:
    """Those with words of their own, and then the rest, by the element that has them."""
    worded, plain = defaultdict(list), defaultdict(list)
    for use in uses:
        if use.name in _WORDS:
            worded[_WORDS[use.name]].append(use.name + _of(use.owner))
        else:
            plain[use.owner].append(shortened(use.name))
    return [
        *(f"{words} ({', '.join(names)})" for words, names in worded.items()),
        *(", ".join(names) + _of(owner) for owner, names in plain.items()),
    ]


def _of(owner: str) -> str:
    return f" of {owner}" if owner else ""
