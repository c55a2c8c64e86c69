"""A battery of invented junctions under fixed-time signals, on which the model is held to SUMO."""

import random
from dataclasses import dataclass
from itertools import product
from statistics import mean
from xml.etree import ElementTree

import greenwave as gw
from greenwave.network._sumo.trials import trials
from scenes import ARMS, build, configure, program, tool

# The lanes at the stop line of the main road, from the kerb outward, and the length of any bays.
# A turn is N towards the near side, T through, or F towards the far side, across oncoming traffic.
LAYOUTS = {
    "one shared lane": (["NTF"], 0),
    "two shared lanes": (["NT", "TF"], 0),
    "a turning lane": (["NT", "F"], 0),
    "a short bay": (["NT", "F"], 25),
    "two lanes and a bay": (["NT", "T", "F"], 60),
    "bays on both sides": (["N", "T", "T", "F"], 40),
}
# The share of the main road's green that its through traffic would need.
LOADS = {"light": 0.25, "moderate": 0.45, "heavy": 0.65, "overfull": 1.1}
SATURATION_FLOW, YELLOW, PERIOD = 1_800, 4, 1_800
CLOCKWISE = "nesw"


@dataclass(frozen=True)
class Junction:
    """`phasing` is how the main road's far-side turns run. The side road has one shared lane."""

    layout: str
    phasing: str
    load: str
    turn_on_red: bool = False
    left_hand: bool = False
    far_share: float = 0.15
    cycle: int = 90
    speed: float = 13.9
    all_red: int = 2
    lorries: float = 0.0

    def save(self, folder):
        """Writes the scenario, and returns its configuration."""
        self._build_roads(folder)
        return configure(folder, self._traffic(), self._program(folder), end=PERIOD)

    def _exit(self, arm, turn):
        steps = {"F": 1, "T": 2, "N": 3}[turn] * (-1 if self.left_hand else 1)
        return CLOCKWISE[(CLOCKWISE.index(arm) + steps) % 4]

    def _lanes(self, arm):
        return LAYOUTS[self.layout if arm in "we" else "one shared lane"]

    def _through_lanes(self, arm):
        return sum("T" in lane for lane in self._lanes(arm)[0])

    def _build_roads(self, folder):
        nodes, edges, links = '<node id="c" x="0" y="0" type="traffic_light"/>', "", ""
        for arm, (x, y) in ARMS.items():
            (lanes, bay), through = self._lanes(arm), self._through_lanes(arm)
            for name, metres in ((arm, 400), (f"{arm}1", 15 + (bay or 150))):
                nodes += f'<node id="{name}" x="{x * metres}" y="{y * metres}"/>'
            parts = [(f"{arm}c", arm, f"{arm}1", through if bay else len(lanes))]
            parts += [(f"{arm}1c", f"{arm}1", "c", len(lanes)), (f"c{arm}", "c", arm, through)]
            edges += "".join(
                f'<edge id="{name}" from="{start}" to="{end}" numLanes="{count}" '
                f'speed="{self.speed}" priority="{1 + abs(x)}"/>'
                for name, start, end, count in parts
            )
            for at, turn in ((at, turn) for at, lane in enumerate(lanes) for turn in lane):
                to = self._exit(arm, turn)
                before = sum("T" in lane for lane in lanes[:at])
                onto = {"N": 0, "T": before, "F": self._through_lanes(to) - 1}[turn]
                links += f'<connection from="{arm}1c" to="c{to}" fromLane="{at}" toLane="{onto}"/>'
        folder.mkdir(exist_ok=True)
        (folder / "in.con.xml").write_text(f"<connections>{links}</connections>")
        build(folder, nodes, edges, "-x", "in.con.xml", f"--lefthand={self.left_hand}")

    def _phases(self):
        """Each phase's share of the green time, and the letters of the movements that it serves."""

        def serve(arms, **letters):
            return {(arm, turn): letter for arm in arms for turn, letter in letters.items()}

        permitted, arrow = serve("we", N="G", T="G", F="g"), serve("we", F="G")
        main = {
            "permitted": [(0.6, permitted)],
            "protected": [(0.2, arrow), (0.45, serve("we", N="G", T="G"))],
            "protected and permitted": [(0.15, arrow), (0.5, permitted)],
            "split": [(0.35, serve(arm, N="G", T="G", F="G")) for arm in "we"],
        }[self.phasing]
        return [*main, (1 - sum(share for share, _ in main), serve("ns", N="G", T="G", F="g"))]

    def _green_time(self):
        return self.cycle - len(self._phases()) * (YELLOW + self.all_red)

    def _program(self, folder):
        turns = {(arm, self._exit(arm, turn)): (arm, turn) for arm in ARMS for turn in "NTF"}
        links = ElementTree.parse(folder / "roads.net.xml").findall("connection[@tl='c']")
        links.sort(key=lambda link: int(link.get("linkIndex")))
        movements = [turns[link.get("from")[0], link.get("to")[1]] for link in links]
        reds = {each: "s" if self.turn_on_red and each[1] == "N" else "r" for each in movements}
        intervals = []
        for share, green in self._phases():
            shown = [(round(share * self._green_time()), green)]
            shown += [(YELLOW, dict.fromkeys(green, "y")), (self.all_red, {})]
            intervals += [
                (seconds, "".join((reds | letters)[each] for each in movements))
                for seconds, letters in shown
                if seconds
            ]
        return program("c", *intervals)

    def _traffic(self):
        flows = (
            f'<vTypeDistribution id="mix"><vType id="car" probability="{1 - self.lorries}"/>'
            f'<vType id="lorry" vClass="truck" probability="{self.lorries}"/></vTypeDistribution>'
        )
        for arm, weight in zip("wesn", (1, 0.8, 0.8, 0.6), strict=True):
            green = sum(share for share, served in self._phases() if (arm, "T") in served)
            capacity = SATURATION_FLOW * self._through_lanes(arm) * green * self._green_time()
            volume = weight * LOADS[self.load] * capacity / self.cycle
            far = self.far_share / self._through_lanes(arm)
            for turn, share in (("N", 0.15), ("T", 0.85 - far), ("F", far)):
                to = self._exit(arm, turn)
                flows += (
                    f'<flow id="{arm}{turn}" type="mix" from="{arm}c" to="c{to}" '
                    f'begin="0" end="{PERIOD}" vehsPerHour="{share * volume:.0f}" '
                    'departLane="best" departSpeed="max"/>'
                )
        return flows


def time_lost(path, sumo_draws, **options):
    """The seconds that a vehicle loses in the model, which is not calibrated, and in SUMO."""
    scenario = gw.network.read(path, **options)
    model, source = scenario._unrouted, scenario._source
    with trials(tool("sumo"), model, source, 0, 1) as tried:
        [runs] = tried.of([source.given], sumo_draws)
    ours = gw.network.evaluate(scenario, draws=12, threads=1).time_lost
    return ours, mean(each.time_lost for each in runs)


def battery(seed=0):
    """Each layout under each phasing that suits it, at each load, on either hand of the road.

    All else is drawn at random.
    """
    rng = random.Random(seed)
    for layout, (lanes, _) in LAYOUTS.items():
        own_lane = lanes[-1] == "F"
        phasings = ["protected", "protected and permitted"] if own_lane else ["split"]
        for phasing, load, left_hand in product(["permitted", *phasings], LOADS, (False, True)):
            yield Junction(
                layout,
                phasing,
                load,
                turn_on_red=rng.random() < 0.5,
                left_hand=left_hand,
                far_share=rng.choice([0.08, 0.15, 0.25]),
                cycle=rng.choice([60, 90, 120]),
                speed=rng.choice([11.1, 13.9, 17.9]),
                all_red=rng.choice([0, 1, 2]),
                lorries=rng.choice([0, 0.1]),
            )
