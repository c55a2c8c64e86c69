"""What a user is told of a UTDF file's signals and counts when it is read."""

from collections.abc import Iterable, Iterator

from greenwave._formats.utdf.actuation import unread_settings
from greenwave._formats.utdf.movements import Movement
from greenwave._formats.utdf.plans import Timeplan
from greenwave.network._notes import listed
from greenwave.network._safety import yellow_traps
from greenwave.network._sources.utdf.actuation import can_be_actuated, has_other_maxima
from greenwave.network._sources.utdf.area import Area
from greenwave.network._sources.utdf.lights import Lights
from greenwave.network._sources.utdf.traffic import overloaded


def signal_notes(area: Area, lights: list[Lights]) -> Iterator[str]:
    """Each note is one case, with the signals or the movements that it holds for."""

    def nodes_of(plan: Timeplan) -> list[int]:
        return [node for node, owner in area.signals.items() if owner == plan.node]

    plans = area.plans.values()
    cases = {
        "actuated signals that their rings and barriers alone do not keep safe are left alone, "
        "and run as fixed in the model and in SUMO": [
            str(each.plan.node)
            for each in lights
            if each.plan.actuated and not can_be_actuated(each)
        ],
        "settings of actuated signals that the model leaves out": sorted(
            {
                record
                for each in plans
                if each.actuated
                for record in unread_settings(area.file, each.node, nodes_of(each))
            }
        ),
        "the split is taken for the maximum green, though MaxGreen differs, at": [
            str(each.node) for each in plans if each.actuated and has_other_maxima(each, area.file)
        ],
        "plans whose times do not fit their rings and barriers keep their cycle and splits": [
            str(each.node) for each in plans if not each.in_rings and not each.actuated
        ],
        "splits that alone prevent conflicting greens or a yellow trap are kept, at": [
            str(each.plan.node) for each in lights if each.pinned and not each.plan.actuated
        ],
        "permitted left turns can be caught in a yellow trap, as the file times them": [
            f"{node} {name}"
            for each in plans
            for node, name in yellow_traps(area.file, each.node, nodes_of(each))
        ],
        "protected movements give way where they meet another that is green too": _names(
            movement for each in lights for movement in each.demoted
        ),
        "movements that no phase serves stop and give way": _names(
            movement for each in lights for movement in each.unserved
        ),
        "counts exceed what their lanes could carry with no red, so check them at nodes": list(
            map(str, overloaded(area))
        ),
    }
    yield from (f"{case}: {listed(names)}" for case, names in cases.items() if names)


def _names(movements: Iterable[Movement]) -> list[str]:
    return [f"{node} {name}" for node, name in sorted((each.node, each.name) for each in movements)]
