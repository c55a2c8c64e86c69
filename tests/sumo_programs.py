"""Invented programs of SUMO's actuated types, and the junction that they control."""

from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import scenes
from greenwave._formats.sumo.scenario import read_scenario

# What each of NEMA's phases serves: an arm, and a turn. A small letter gives way.
NEMA_MOVEMENTS = {
    1: "eL",
    2: "wS wR wl",
    3: "sL",
    4: "nS nR nl",
    5: "wL",
    6: "eS eR el",
    7: "nL",
    8: "sS sR sl",
}
MAIN, SIDE = "wS wR wl eS eR el", "nS nR nl sS sR sl"
MAIN_LEFTS, SIDE_LEFTS = "wL eL", "nL sL"
# Four arms, each with a lane for its left turn.
CROSS = {"w": "rs s l", "e": "rs s l", "n": "rs l", "s": "rs l"}


@dataclass(frozen=True)
class Junction:
    """The signal `c`. Each of `links` is an arm and a turn, as in "wl", in the signal's order."""

    net: Path
    links: tuple[str, ...]

    def state(self, movements, rest="r"):
        """Links that are not among `movements` are red, but those to the right show `rest`."""
        letters = {each.lower(): "G" if each[1].isupper() else "g" for each in movements.split()}
        return "".join(letters.get(link, rest if link[1] == "r" else "r") for link in self.links)

    def scenario(self, folder, additional, begin=0, seconds=500, scale=1, **options):
        """A configuration with random traffic, which `scale` makes lighter or heavier."""
        folder.mkdir(exist_ok=True)
        options |= {"begin": begin, "end": begin + seconds}
        return scenes.configure(
            folder, traffic(self, begin, scale), additional, self.net, **options
        )


def junction(folder, lanes, arm=150):
    """`lanes` gives the turns from each lane of each arm, from the right, as in {"w": "rs l"}."""
    nodes, edges, connections = '<node id="c" x="0" y="0" type="traffic_light"/>', "", ""
    for name, turns in lanes.items():
        x, y = scenes.ARMS[name]
        nodes += f'<node id="{name}" x="{x * 150}" y="{y * 150}"/>'
        count, road = len(turns.split()), f'speed="{13.89 if x else 11.11}"'
        road += f' numLanes="{count}"'
        edges += f'<edge id="{name}c" from="{name}" to="c" length="{arm}" {road}/>'
        edges += f'<edge id="c{name}" from="c" to="{name}" {road}/>'
        for lane, own in enumerate(turns.split()):
            for end in (destination(name, turn) for turn in own):
                places = f'fromLane="{lane}" toLane="{min(lane, len(lanes[end].split()) - 1)}"'
                connections += f'<connection from="{name}c" to="c{end}" {places}/>'
    (folder / "in.con.xml").write_text(f"<connections>{connections}</connections>")
    net = scenes.build(folder, nodes, edges, "-x", "in.con.xml") / "roads.net.xml"
    found = read_scenario(scenes.configure(folder, "", net=net)).net.connections
    links = sorted((each.signal[1], each.start.edge[0] + each.direction) for each in found)
    return Junction(net, tuple(link for _, link in links))


def destination(arm, turn):
    return "wsen"[("wsen".index(arm) + " rsl".index(turn)) % 4]


def traffic(place, begin=0, scale=1):
    """Random vehicles on every link, which keep to their lanes."""
    changes = 'lcStrategic="-1" lcCooperative="0" lcSpeedGain="0" lcKeepRight="0"'
    flows = f'<vType id="DEFAULT_VEHTYPE" {changes}/>'
    for arm, turn in dict.fromkeys(place.links):
        rate = (450 if arm in "we" else 160) if turn == "s" else 70
        rate *= scale
        flow = scenes.flow(arm + destination(arm, turn), rate, departLane="best", departSpeed="max")
        flows += flow.replace('begin="0"', f'begin="{begin}"')
    return flows


def logic(kind, phases, parameters=(), offset=0):
    """A program for `c`. Each phase is a dictionary of its attributes."""
    inside = "".join(f'<param key="{key}" value="{it}"/>' for key, it in dict(parameters).items())
    for phase in phases:
        given = (f'{name}="{value}"' for name, value in phase.items() if value is not None)
        inside += f"<phase {' '.join(given)}/>"
    return f'<tlLogic id="c" programID="own" type="{kind}" offset="{offset}">{inside}</tlLogic>'


def green(movements, shortest=5, longest=30, duration=20, **more):
    return {"state": movements, "duration": duration, "minDur": shortest, "maxDur": longest, **more}


def stages(place, greens, yellow=3, red=0):
    """The phases of one ring, in which each of `greens` is followed by its clearance."""
    phases = []
    for each in greens:
        state = place.state(each["state"])
        phases += [each | {"state": state}, {"duration": yellow, "state": as_yellow(state)}]
        phases += [{"duration": red, "state": place.state("")}] * bool(red)
    return phases


def skipping_stages(place, greens, rests=False):
    """The same, but each green leads to every other by a yellow of its own, or perhaps `rests`."""
    phases, count = [], len(greens)
    for at, each in enumerate(greens):
        state, first = place.state(each["state"]), at * count
        following = " ".join(map(str, range(first + (not rests), first + count)))
        phases.append(each | {"state": state, "next": following})
        for ahead in range(1, count):
            onward = (at + ahead) % count * count
            phases.append({"duration": 3, "state": as_yellow(state), "next": onward})
    return phases


def as_yellow(state):
    return state.replace("G", "y").replace("g", "y")


def nema(place, rings="1234 5678", splits=(15, 35, 12, 28), offset=0, phases=(), **options):
    """A `NEMA` program in which 2 and 6 are the main phases.

    `splits` go by the place in a ring, and may be given for both rings in turn. `phases` gives some
    phases other attributes. The options are parameters, apart from `movements` and `rest`.
    """
    movements, rest = options.pop("movements", NEMA_MOVEMENTS), options.pop("rest", "r")
    first, second = rings.split()
    found = {}
    for number, split in zip(map(int, first + second), (splits * 2)[:8], strict=True):
        if number:
            own = {"duration": 99, "minDur": 5, "vehext": 2, "yellow": 3, "red": 2}
            own |= dict(phases).get(number, {})
            longest = round(split - own["yellow"] - own["red"], 3)
            state = place.state(movements[number], rest)
            found[number] = {"name": number, "state": state, "maxDur": longest} | own
    sides = [[ring[:2].replace("0", ""), ring[2:].replace("0", "")] for ring in (first, second)]
    main = [0 if "2" in sides[0][0] else 1, 1 if "2" in sides[0][0] else 0]
    parameters = {
        "ring1": ",".join(first),
        "ring2": ",".join(second),
        "barrier2Phases": ",".join(ring[main[0]][-1] for ring in sides),
        "barrierPhases": ",".join(ring[main[1]][-1] for ring in sides),
        "total-cycle-length": round(sum(splits[:4]), 3),
    }
    parameters |= {key.replace("_", "-"): value for key, value in options.items()}
    return logic("NEMA", [found[number] for number in sorted(found)], parameters, offset)


def random_nema(place, random, coordinated, as_in_1_28=False):
    """Any order of phases, with some missing, and times in tenths of a second or whole ones.

    SUMO 1.29 changed the rules for phases that lag behind the main ones, and for maximum recall
    while running free. With `as_in_1_28`, a program uses neither.
    """
    unit = random.choice([1, 1, 0.1])

    def time(low, high):
        return round(random.randint(round(low / unit), round(high / unit)) * unit, 1)

    pairs = [
        [random.choice([f"{at}{at + 1}"] * 3 + [f"{at + 1}{at}", f"0{at + 1}"]) for at in ring]
        for ring in ((1, 3), (5, 7))
    ]
    if random.random() < 0.25:
        pairs[1][1] = pairs[0][1]
    lengths, splits = [time(40, 60), time(32, 44)], []
    for ring in pairs:
        for side, (pair, length) in enumerate(zip(ring, lengths, strict=True)):
            first = 0 if "0" in pair else time(15, length - 15)
            shared = len(splits) > 4 and pair == pairs[0][side]
            splits += splits[2:4] if shared else [first, length - first]
    if random.random() < 0.2:
        pairs, splits = [ring[::-1] for ring in pairs], [splits[at ^ 2] for at in range(8)]
    phases = {
        at: {"minDur": time(3, 8), "vehext": time(0, 4), "yellow": time(3, 4), "red": time(0, 3)}
        for at in range(1, 9)
    }
    present = sorted(set("".join(pairs[0] + pairs[1])) - {"0"})

    def some(share):
        return ",".join(each for each in present if random.random() < share)

    options = {
        "minRecall": random.choice(["", "2,6", "2,6", some(0.4), some(1)]),
        "maxRecall": random.choice(["", "", some(0.25)]),
        "latchingDetectors": some(0.2),
        "coordinate_mode": coordinated,
        "fixForceOff": random.random() < 0.5,
        "controllerType": random.choice(["TS2", "Type170"]),
        "rest": random.choice("rs"),
    }
    if as_in_1_28:
        options["maxRecall"] *= coordinated
    elif random.random() < 0.8:
        options["barrier2Phases"] = "2,6"
    rings, offset = " ".join(map("".join, pairs)), time(0, 70) * coordinated
    return nema(place, rings, tuple(splits), offset, phases, **options)


def random_stages(place, random, skipping=False, ends=False):
    """With `ends`, the greens have earliest and latest ends."""
    unit = random.choice([1, 1, 0.25])

    def time(low, high):
        return random.randint(round(low / unit), round(high / unit)) * unit

    served = [MAIN, SIDE, *random.sample([MAIN_LEFTS, SIDE_LEFTS, "wS wR wL", "nS nL"], 2)]
    greens = [
        green(each, time(1, 10), time(12, 35), time(10, 25))
        for each in random.sample(served, random.randint(2, 4))
    ]
    if random.random() < 0.3:
        greens[-1] = green(greens[-1]["state"], None, None, time(4, 12))
    parameters = {"max-gap": time(1, 5), "detector-gap": time(0, 4)}
    parameters |= {f"max-gap:{random.choice('wn')}c_0": time(1, 6)}
    parameters |= {"jam-threshold": random.choice([-1, 8]), "inactive-threshold": time(20, 90)}
    if ends:
        places = list(accumulate(each["duration"] + 3 for each in greens))
        parameters |= {"cycleTime": places[-1], "coordinated": random.random() < 0.7}
        for each, end in zip(greens, places, strict=True):
            each["earliestEnd"] = random.choice([None, (end - time(3, 12)) % places[-1]])
            each["latestEnd"] = random.choice([None, end, (end + time(1, 5)) % places[-1]])
    if skipping:
        phases = skipping_stages(place, greens, rests=random.random() < 0.4)
    else:
        phases = stages(place, greens, time(2, 4), random.choice([0, time(1, 2)]))
    return logic("actuated", phases, parameters, time(-30, 150))
