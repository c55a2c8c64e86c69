"""Evaluations with their stored figures, and plans that write what they wrote before."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from greenwave.network._controllers import Controller, Interval, Phase, as_phases
from greenwave.network._evaluation import Evaluation, _ends, _groups, measure
from greenwave.network._model import Model
from greenwave.network._notes import listed
from greenwave.network._plan import Plan
from greenwave.network._sources.source import Source
from greenwave.network._sources.sumo import fixed
from greenwave.network._sources.sumo.controllers import Controllers
from greenwave.network._sources.sumo.source import SumoSource

# A signal, the edge that leads to it, and the edge that is taken there.
_Movement = tuple[str, str, str]


def on_fixed_time(old: Any) -> Controller:
    """A controller as it was modelled. Each of its phases is a green or an interval of today's."""
    parts = [
        Phase(it.name, it.duration, it.states, (), it.fixed, it.least, it.usual)
        if it.name
        else Interval(it.duration, it.states)
        for it in old.phases
    ]
    phases, barriers = list[Phase](), []
    for rings in old.barriers:
        numbers = []
        for ring in rings:
            first = len(phases)
            phases += as_phases(parts[at] for at in ring)
            numbers.append(tuple(range(first, len(phases))))
        barriers.append(tuple(numbers))
    return Controller(old.name, tuple(phases), tuple(barriers), old.offset, old.kept, old.adrift)


def evaluation(old: Any) -> Evaluation:
    """The timing is run again for what was not counted then, and the stored counts are put back."""
    given, timed = old.scenario._source.given, {it.name: on_fixed_time(it) for it in old._timing}
    signals = tuple(timed.get(each.name, each) for each in given)
    model = _model(old._model, old.scenario._unrouted)
    new = measure(old.scenario, model, signals, len(old._counts["lost"]), 0, 1)
    actuated = [each.name for each in given if each.control]
    caveat = f"An earlier release made these figures, with fixed time at {listed(actuated)}."
    return replace(
        new,
        time_lost=old.time_lost,
        stops=old.stops,
        unfinished=old.unfinished,
        sumo_time_lost=old.sumo_time_lost,
        _counts=new._counts | _counts(old, new),
        _has_sumo_routes=old.sumo_time_lost is not None,
        _stored_caveat=caveat if actuated else "",
    )


def plan(old: Any) -> Plan:
    source = old.after.scenario._source
    signals = zip(source.given, old.before._plan, old.after._plan, strict=True)
    written = tuple(
        given if after == before else _retimed(source, given, after)
        for given, before, after in signals
    )
    return Plan(old.before, old.after, old.sumo_runs, _stored_plan=written)


def _retimed(source: Source, given: Controller, timed: Controller) -> Controller:
    """A retimed program of SUMO's was written as a fixed one. A UTDF file kept its control."""
    if isinstance(source, SumoSource):
        return Controllers(source.scenario).read(fixed.written(timed, given.origin))
    return given.retimed(given.timing._replace(offset=timed.offset, greens=timed.timing.greens))


def _model(old: Any, unrouted: Model) -> Model:
    """Today's model with the stored routes, spread and calibration."""
    stored = {
        (it.id, it.edges): ways for it, ways in zip(old.scenario.vehicles, old.ways, strict=True)
    }
    pairs = zip(unrouted.scenario.vehicles, unrouted.routes, strict=True)
    routes = [stored.get((it.id, it.edges), own) for it, own in pairs]
    numbers = unrouted.roads.numbers
    headways = {numbers[old.roads.edges[at].id]: it for at, it in old.headways.items()}
    return replace(unrouted.with_spread(old.spread), routes=routes, headways=headways)


def _counts(old: Any, new: Evaluation) -> dict[str, Any]:
    """The stored counts that tables and maps show, in the columns that they have today."""
    ends, movements = _ends(new._model, new._plan), _stretch_ends(old)
    columns: dict[str, tuple[Sequence[Hashable], Sequence[Hashable]]] = {
        "vehicles lost stops": (
            movements,
            [it and it.signal and (it.signal[0], it.start.edge, it.end.edge) for it in ends],
        ),
        "mean_queue longest_queue": (
            list(dict.fromkeys(each and each[:2] for each in movements)),
            list(_groups(ends)[0]),
        ),
        "edge_lost": (list(old._model.roads.numbers), list(new._model.roads.numbers)),
    }
    counts = {}
    for names, (before, now) in columns.items():
        places = {key: at for at, key in enumerate(now)}
        for name in names.split():
            counts[name] = np.zeros_like(new._counts[name])
            for key, column in zip(before, old._counts[name].T, strict=False):
                if key in places:
                    counts[name][:, places[key]] += column
                elif key and column.any():
                    raise ValueError(f"its traffic at {key} is no longer in the scenario")
    return counts


def _stretch_ends(old: Any) -> list[_Movement | None]:
    """The movement that ended each stretch, in the order in which that release's core met them.

    A stretch was known by the signal before it and that movement. A route's last has no movement.
    """
    names = {each.name for each in old._timing}
    movements = {
        (it.start.edge, it.end.edge): (it.signal[0], it.start.edge, it.end.edge)
        for it in reversed(old._model.roads.connections)
        if it.signal and it.signal[0] in names
    }
    stretches: dict[tuple[str | None, _Movement | None], None] = {}
    for route in dict.fromkeys(route for options in old._model.ways for route in options):
        passed = [movements[each] for each in pairwise(route) if each in movements]
        starts = [None, *(each[0] for each in passed)]
        stretches |= dict.fromkeys(zip(starts, [*passed, None], strict=True))
    return [movement for _, movement in stretches]
