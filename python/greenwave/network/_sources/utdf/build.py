"""An area's SUMO scenario: its network, its programs and its traffic."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from statistics import mode
from xml.etree.ElementTree import Element

from greenwave._base.checks import Range
from greenwave._formats.sumo import plain, run, writing
from greenwave._formats.sumo.net import Net, read_net
from greenwave._formats.sumo.nodes import Node
from greenwave._formats.sumo.programs import Program, programs_file
from greenwave._formats.sumo.sketch import sketch
from greenwave._formats.utdf.movements import FOOT, metres
from greenwave._formats.utdf.plans import Timeplan
from greenwave.network._sources.utdf import traffic
from greenwave.network._sources.utdf.layout import Layout
from greenwave.network._sources.utdf.lights import Lights, conflicts

CONFIG, NET, ROUTES = "network.sumocfg", "network.net.xml", "network.rou.xml"
ADDITIONAL = "network.add.xml"
FILES = CONFIG, NET, ROUTES, ADDITIONAL

# The metres that a car and a truck take up in a queue: their record, and Synchro's default.
_SPACES = (("vehLength", 25 * FOOT), ("heavyvehlength", 45 * FOOT))
_MIN_SPACE, _MAX_SPACE = 4.0, 40.0
_MIN_FLOW = 900
# SUMO's letters for the way that a link turns.
_PRECEDENCE = "sRrLlt"


@dataclass(frozen=True, eq=False, repr=False)
class Build:
    """`foes` holds, for each controller, the pairs of its links that conflict."""

    layout: Layout
    root: Element
    net: Net
    foes: dict[int, set[tuple[int, int]]]
    seed: int

    def lights(self, plan: Timeplan) -> Lights:
        return Lights(plan, self.layout.signal_links[plan.node], self.foes[plan.node])

    @cached_property
    def given(self) -> list[Lights]:
        return list(map(self.lights, self.layout.area.plans.values()))

    @cached_property
    def foe_movements(self) -> dict[int, set[tuple[tuple[int, str], tuple[int, str]]]]:
        """For each controller, the nodes and names of the movements that the network has meet."""
        found = {}
        for node, links in self.layout.signal_links.items():
            names = [(each.movement.node, each.movement.name) for each in links]
            listed = self.net.signal_links.get(str(node), {}).items()
            found[node] = {(names[at], names[foe]) for at, link in listed for foe in link.foes}
        return found

    @cached_property
    def journeys(self) -> list[plain.Vehicle]:
        lengths = {name: edge.lanes[0].length for name, edge in self.net.edges.items()}
        return traffic.journeys(self.layout, lengths, self.seed)

    def write(self, folder: Path, actuated: Sequence[Program] = ()) -> Path:
        """Write all the files or none, and return the configuration.

        The network has every signal on fixed time. An additional file holds the actuated programs.
        """
        programs = [each.controller(unlock=False).program("0") for each in self.given]
        car, truck = (self._space(*each) for each in _SPACES)
        flows = [each.ideal_flow for each in self.layout.movements.values() if each.volume]
        contents = {
            NET: plain.net_file(self.root, programs),
            ROUTES: plain.routes_file(self.journeys, car, truck, max(mode(flows), _MIN_FLOW)),
            CONFIG: writing.config_file(
                NET,
                ROUTES,
                ADDITIONAL if actuated else None,
                time={"begin": 0, "end": traffic.HOUR},
            ),
        }
        if actuated:
            contents[ADDITIONAL] = programs_file(actuated)
        writing.write_all(folder, contents)
        return folder / CONFIG

    def _space(self, record: str, default: float) -> float:
        file = self.layout.area.file
        given = file.optional("network", record, 0, "DATA", Range(0))
        return min(max(given * metres(file), _MIN_SPACE), _MAX_SPACE) if given else default


def build(layout: Layout, netconvert: run.Tool | None, seed: int) -> Build:
    """Have netconvert build the network, or without it sketch one for the model.

    It may find paths that touch where the order of the roads shows no conflict. If that changes
    what a signal shows, it builds the network again.
    """
    plans = layout.area.plans
    foes = {
        node: set(conflicts(signal_links, layout.cross))
        for node, signal_links in layout.signal_links.items()
    }

    def showcases() -> list[Program]:
        return [
            Lights(plans[node], layout.signal_links[node], foes[node]).showcase for node in plans
        ]

    convert = partial(plain.convert, netconvert) if netconvert else sketch
    shown = showcases()
    root = convert(layout.plain, shown)
    net = read_net(Node(layout.area.file.path, root))
    signalled = {(each.junction, each.index): each.signal for each in net.connections}
    for each in net.connections:
        for foe in filter(None, (signalled.get((each.junction, at)) for at in each.foes)):
            if each.signal and each.signal != foe:
                foes[int(foe[0])].add((min(foe[1], each.signal[1]), max(foe[1], each.signal[1])))
    if (safer := showcases()) != shown:
        root = convert(layout.plain, safer)
        net = read_net(Node(layout.area.file.path, root))
    plain.remove_yields(root, [*_stalemates(net, safer), *_needless(net)])
    return Build(layout, root, net, foes, seed)


def _needless(net: Net) -> Iterator[tuple[str, int, int]]:
    """Links that netconvert has give way at a signal, though to a link that they never meet."""
    for each in net.connections:
        yield from (
            (each.junction, each.index, at) for at in each.yields - each.foes if each.signal
        )


def _stalemates(net: Net, showcases: list[Program]) -> Iterator[tuple[str, int, int]]:
    """Links that give way to each other, and may both have to at once. The first is to go first.

    That is the one that goes straight on, or else the one that turns right.
    """
    states = {each.signal: [phase.state for phase in each.phases] for each in showcases}
    links = {(each.junction, each.index): each for each in net.connections if each.signal}
    for one in links.values():
        for other in filter(None, (links.get((one.junction, at)) for at in one.yields)):
            order = [(_PRECEDENCE.find(each.direction), each.index) for each in (one, other)]
            if one.signal and other.signal and one.index in other.yields and order[0] < order[1]:
                shown = (
                    {each[one.signal[1]], each[other.signal[1]]} for each in states[one.signal[0]]
                )
                if any(letters <= set("gs") for letters in shown):
                    yield one.junction, one.index, other.index
