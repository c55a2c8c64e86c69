"""A scenario, read again from the bytes or the elements that its pickle holds."""

import math
import os
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from greenwave._base.checks import warn
from greenwave._formats.sumo.config import Config
from greenwave._formats.sumo.definitions import Definitions
from greenwave._formats.sumo.demand import read_scale, read_vehicles
from greenwave._formats.sumo.net import Connection, Net
from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.programs import Program, programs_file
from greenwave._formats.sumo.scenario import SumoScenario
from greenwave._formats.sumo.signal_links import SignalLink, SignalLinks
from greenwave._formats.sumo.signals import Signals
from greenwave._formats.sumo.support import synonyms, uses_of_elements, uses_of_options
from greenwave._formats.utdf.plans import PhaseTiming, Timeplan
from greenwave.network._notes import listed
from greenwave.network._old_pickles.results import on_fixed_time
from greenwave.network._scenario import Scenario, assemble
from greenwave.network._sources.sumo.source import SumoSource
from greenwave.network._sources.utdf.source import UtdfSource

# A NEMA program cannot run without its rings. One of a type that the model lacks is left alone.
_TYPES = {"NEMA": "NEMA and no settings"}


def scenario(old: Any) -> Scenario:
    """The reader's own notes are not given as warnings a second time."""
    is_utdf = hasattr(old._source, "file")
    with warnings.catch_warnings(action="ignore"):
        source = _utdf(old._source) if is_utdf else SumoSource(_sumo(old._source.scenario))
        new = assemble(old.path, source)
    gaps = [] if is_utdf else list(_gaps(old._source.scenario, source.scenario))
    for note in gaps:
        warn(f"{old.path.name}: {note}")
    return replace(new, notes=(*new.notes, *gaps))


def _utdf(old: Any) -> UtdfSource:
    """The pickle holds the whole file, and the plans that were read from other files."""
    file, street = old.file, old.area.street or [None]
    options = old._unlock, old._encoding, "m" if file.metric else "ft", old._sheet, old._seed
    source = UtdfSource(file.path, street[0], street[-1], *options, data=file.data)
    for timing, plans in old._read.items():
        source._read[tuple(map(on_fixed_time, timing))] = list(map(_timeplan, plans))
    return source


def _timeplan(old: Any) -> Timeplan:
    phases = tuple(
        PhaseTiming(
            it.number, it.barrier, it.ring, it.start, it.green, it.yellow, it.all_red, it.least
        )
        for it in old.phases
    )
    return Timeplan(**vars(old) | {"phases": phases, "master": False})


def _sumo(old: Any) -> SumoScenario:
    """The pickle holds the elements of every file but the network, of which it holds records."""
    config, net, nodes = _config(old.config), _net(old.net), [*old.additional, *old.routed]
    end = config.number("end", -1)
    end = end if end >= 0 else math.inf
    definitions = Definitions(config, net, nodes)
    programs = [replace(it, kind=_TYPES.get(it.kind, it.kind)) for it in _network_programs(old)]
    root = Node(config.files("net-file")[0], fromstring(programs_file(programs)))
    signals = Signals(old.begin, end, frozenset()).after(root.children(), is_net=True)
    named = [*config.files("route-files"), *config.files("additional-files")]
    uses = [
        *uses_of_elements(node.element for node in nodes),
        *uses_of_options({name: config.text(name) for name in config.options}),
    ]
    return SumoScenario(
        config=config,
        net=net,
        signals=signals.after(old.additional),
        vehicles=read_vehicles(nodes, definitions, old.begin, end, read_scale(config)),
        begin=old.begin,
        end=old.end,
        additional=old.additional,
        routed=old.routed,
        files=list(dict.fromkeys([config.path, root.path, *named, *(it.path for it in nodes)])),
        not_modelled=list(dict.fromkeys(uses)),
        unsorted=[],
        misplaced=[],
    )


def _config(old: Any) -> Config:
    options = {
        synonyms().get(name, name): Node(old.path, Element(name, value=os.path.expandvars(value)))
        for name, node in old.options.items()
        if (value := node.text("value"))
    }
    return Config(old.path, options)


def _network_programs(old: Any) -> list[Program]:
    """The programs that no additional file defines."""
    defined = {
        (node.text("id"), node.text("programID", "<unknown>"))
        for node in old.additional
        if node.tag == "tlLogic" and node.children("phase")
    }
    return [each for each in vars(old)["programs"] if (each.signal, each.name) not in defined]


def _net(old: Any) -> Net:
    connections = []
    for each in old.connections:
        attributes = vars(each) | {"state": each.state or "M"}
        connections.append(Connection(visibility=attributes.pop("sight"), **attributes))
    links = _signal_links(connections)
    for (signal, index), length in old.crossings.items():
        foes = links[signal][index].foes if index in links[signal] else frozenset()
        links[signal][index] = SignalLink(foes, True, length)
    return Net(old.edges, tuple(connections), old.junctions, dict(links))


def _signal_links(connections: list[Connection]) -> dict[str, SignalLinks]:
    """The links of vehicles, with their foes among those."""
    signalled = {(it.junction, it.index): it.signal for it in connections if it.signal}
    regulated = {each.junction for each in connections if each.foes}
    foes = defaultdict(set)
    for each in connections:
        for foe in filter(None, (signalled.get((each.junction, at)) for at in each.foes)):
            if each.signal and each.signal[0] == foe[0] and each.signal != foe:
                foes[each.signal].add(foe[1])
                foes[foe].add(each.signal[1])
    links: dict[str, SignalLinks] = defaultdict(dict)
    for (junction, _), link in signalled.items():
        links[link[0]][link[1]] = SignalLink(frozenset(foes[link]), junction in regulated, 0)
    return links


def _gaps(old: Any, new: SumoScenario) -> Iterator[str]:
    """What today's reader takes from a network's file, and the pickle lacks."""
    own = {(each.signal, each.name) for each in _network_programs(old) if each.kind != "static"}
    cases = {
        "the parameters of the network's actuated programs, so that defaults stand in": [
            signal for signal, each in new.running.items() if (signal, each.name) in own
        ],
        "which movements meet each crossing, so that all do which are never green with it": list(
            dict.fromkeys(signal for signal, _ in old.net.crossings)
        ),
    }
    for what, signals in cases.items():
        if signals:
            yield (
                f"this pickle from an earlier release does not hold {what}, at {listed(signals)}. "
                "Read the files again to have them whole"
            )
