"""Invented UTDF files, written as Synchro would write them."""

import cmath
import math
from collections import defaultdict
from itertools import pairwise

COMPASS = ("EB", "NE", "NB", "NW", "WB", "SW", "SB", "SE")
TURNS = {"U": 180, "L2": 135, "L": 90, "T": 0, "R": -90, "R2": -135}
EIGHT_PHASES = [
    [[(1, 14), (2, 36)], [(5, 16), (6, 34)]],
    [[(3, 14), (4, 26)], [(7, 15), (8, 25)]],
]
TWO_PHASES = [[[(2, 34)], [(6, 34)]], [[(4, 26)], [(8, 26)]]]


class Town:
    """Each section maps a node and a record to its cells. Lengths are in the file's unit."""

    def __init__(self, metric=False):
        self.metric, self.places, self.types = metric, {}, {}
        self.sections = defaultdict(lambda: defaultdict(dict))

    def node(self, number, x, y, kind=1):
        self.places[number], self.types[number] = complex(x, y), kind

    def road(self, nodes, name, speed=35, lanes=1, two_way=True):
        links = list(pairwise(nodes))
        for at, (tail, head) in enumerate(links + [link[::-1] for link in links]):
            step = self.places[head] - self.places[tail]
            column = COMPASS[round(cmath.phase(step) / math.tau * 8) % 8]
            cells = {"Up ID": tail, "Lanes": lanes if two_way or at < len(links) else 0}
            cells |= {"Name": name, "Distance": round(abs(step)), "Speed": speed}
            self.put("Links", head, column, cells)

    def turn(self, node, column, lanes, volume, phase=(), permitted=(), to=None, **more):
        """It leads `to` a node, or to the one that its column points at. `more` are records."""
        ups = self.sections["Links"][node, "Up ID"]
        before, here = ups[column[:2]], self.places[node]
        aim = (here - self.places[before]) * cmath.rect(1, math.radians(TURNS[column[2:]]))
        to = to or min(
            ups.values(), key=lambda up: abs(cmath.phase((self.places[up] - here) / aim))
        )
        cells = {"Up Node": before, "Dest Node": to, "Lanes": lanes, "Volume": volume}
        for kind, numbers in (("Phase", phase), ("PermPhase", permitted)):
            numbers = [numbers] if isinstance(numbers, int) else numbers
            cells |= {f"{kind}{at}": number for at, number in enumerate(numbers, 1)}
        self.put("Lanes", node, column, cells | {k.replace("_", " "): v for k, v in more.items()})

    def plan(
        self,
        node,
        barriers,
        origin=0,
        reference=206,
        rule=0,
        drives=(),
        least=12,
        clearance=(3.5, 1.5),
        **more,
    ):
        """`barriers` holds rings of (phase, split), from `origin`. `rule` is Referenced To."""
        times, opens = {}, origin
        for barrier, rings in enumerate(barriers, 1):
            for ring, phases in enumerate(rings, 1):
                now = opens
                for position, (number, split) in enumerate(phases, 1):
                    times[number] = 100 * barrier + 10 * ring + position, now, now + split
                    now += split
            opens += max(sum(split for _, split in phases) for phases in rings)
        cycle, lost = opens - origin, sum(clearance)
        starts, ends = zip(
            *(times[each][1:] for each in divmod(reference, 100) if each), strict=True
        )
        offset = [max(starts), min(ends) - lost, min(ends), min(starts)][rule]

        def clock(time):
            return round(round(time, 3) % round(cycle, 3), 3)

        cells = {"Control Type": 0, "Cycle Length": f"{cycle:.1f}", "Lock Timings": 0}
        cells |= {
            "Referenced To": rule,
            "Reference Phase": reference,
            "Offset": f"{clock(offset):.1f}",
        }
        cells |= {f"Node {at}": each for at, each in enumerate([node, *drives, 0])}
        self.put(
            "Timeplans", node, "DATA", cells | {k.replace("_", " "): v for k, v in more.items()}
        )
        for number, (place, start, end) in sorted(times.items()):
            green, walkers = end - start - lost, 6 * (number in (2, 6))
            cells = {"BRP": place, "MinGreen": 5, "MaxGreen": green, "Yellow": clearance[0]}
            cells |= {
                "AllRed": clearance[1],
                "DontWalk": walkers or "",
                "MinSplit": least + walkers,
            }
            cells |= {"Recall": 0, "Start": clock(start), "End": clock(end)}
            moments = {"Start": start, "Yield": end - lost, "Yield170": end - lost - walkers}
            cells |= {name: clock(time) for name, time in moments.items()}
            cells |= {f"Local{name}": clock(time - offset) for name, time in moments.items()}
            self.put("Phases", node, f"D{number}", cells | {"ActGreen": green})

    def put(self, section, node, column, cells):
        for record, value in cells.items():
            self.sections[section][node, record][column] = value

    def drop(self, section, *records):
        for key in [key for key in self.sections[section] if key[1] in records]:
            del self.sections[section][key]

    def text(self):
        lines = ["[Network]", "Network Settings", "RECORDNAME,DATA", "UTDFVERSION,8"]
        lines += [f"Metric,{self.metric:d}", "", "[Nodes]", "Node Data", "INTID,TYPE,X,Y"]
        lines += [
            f"{n},{self.types[n]},{z.real:g},{z.imag:g}" for n, z in sorted(self.places.items())
        ]
        titles = {"Links": "Link Data", "Lanes": "Lane Group Data"}
        titles |= {"Timeplans": "Timing Plan Settings", "Phases": "Phasing Data"}
        approaches = ("NB", "SB", "EB", "WB", "NE", "NW", "SE", "SW")
        known = [way + turn for way in approaches for turn in ("", *TURNS)]
        known += ["DATA", *(f"D{number}" for number in range(1, 17))]
        for section, title in titles.items():
            records = sorted(self.sections[section].items(), key=lambda each: each[0][0])
            columns = [each for each in known if any(each in cells for _, cells in records)]
            lines += ["", f"[{section}]", title, ",".join(["RECORDNAME", "INTID", *columns])]
            for (node, record), cells in records:
                values = (cells.get(column, "") for column in columns)
                texts = (
                    each if isinstance(each, str) else f"{round(each, 3):g}" for each in values
                )
                lines.append(",".join([record, str(node), *texts]))
        return "\n".join(lines) + "\n"

    def save(self, path):
        path.write_text(self.text(), encoding="utf-8", newline="")
        return path


def crossroads(barriers=EIGHT_PHASES, metric=False, **plan):
    """One signal, node 1, with left bays and shared right turns. Nodes 2 to 5 lie E, N, W and S."""
    town, unit = Town(metric), 1 if metric else 1 / 0.3048
    town.node(1, 0, 0, 0)
    for at in range(4):
        place = 1j**at * round(200 * unit)
        town.node(2 + at, place.real, place.imag)
    town.road([4, 1, 2], "Main Street", 56 if metric else 35)
    town.road([5, 1, 3], "Cross Road", 56 if metric else 35)
    phases = {number for rings in barriers for ring in rings for number, _ in ring}
    for way, left, through in (("EB", 5, 2), ("WB", 1, 6), ("NB", 3, 8), ("SB", 7, 4)):
        served = {"phase": left} if left in phases else {"permitted": through}
        town.turn(1, f"{way}L", 1, 40, **served, Storage=round(50 * unit))
        town.turn(1, f"{way}T", 1, 200, through, Shared=2)
        town.turn(1, f"{way}R", 0, 30, Allow_RTOR=int(way == "EB"))
    town.plan(1, barriers, **plan)
    return town


def maple_avenue():
    """The street of examples/maple_avenue_utdf.csv."""
    town = Town()
    places = {1: (600, 0), 2: (1700, 0), 3: (2300, 0), 4: (2900, 0), 5: (3500, 0), 6: (4200, 150)}
    for number, place in places.items():
        town.node(number, *place, {3: 3, 5: 2}.get(number, 0))
    town.node(10, 0, 0)
    town.node(70, 4800, 280)
    town.road([10, 1, 2, 3, 4, 5, 6, 70], "Maple Avenue", lanes=2)
    for number, name in {
        1: "Mill Road",
        2: "Chapel Street",
        3: "Orchard Lane",
        4: "Station Road",
        6: "Quarry Road",
    }.items():
        x, y = places[number]
        town.node(10 * number + 1, x, y + 450)
        if number in (1, 2, 6):
            town.node(10 * number + 2, x, y - 450)
        town.road([10 * number + 1, number, *[10 * number + 2] * (number in (1, 2, 6))], name, 30)

    def approach(node, way, volumes, through, left=(), permitted=True, lanes=2):
        turning, straight, right = volumes
        town.turn(node, f"{way}L", 1, turning, left, through if permitted else (), Storage=150)
        town.turn(node, f"{way}T", lanes, straight, through, Shared=2, HeavyVehicles=2)
        town.turn(node, f"{way}R", 0, right, Allow_RTOR=1)

    approach(1, "EB", (60, 560, 50), 2, 5, permitted=False)
    approach(1, "WB", (50, 400, 40), 6, 1, permitted=False)
    approach(1, "NB", (50, 120, 40), 8, 3, lanes=1)
    approach(1, "SB", (60, 140, 50), 4, 7, lanes=1)
    town.plan(1, EIGHT_PHASES, 76)
    approach(2, "EB", (40, 590, 40), 2)
    approach(2, "WB", (30, 430, 20), 6)
    approach(2, "NB", (30, 60, 30), 8, lanes=1)
    approach(2, "SB", (20, 50, 30), 4, lanes=1)
    town.plan(2, TWO_PHASES, 12, rule=1)
    town.turn(3, "EBL", 0, 15)
    town.turn(3, "EBT", 2, 620, Shared=1)
    town.turn(3, "WBT", 2, 470, Shared=2)
    town.turn(3, "WBR", 0, 15)
    town.turn(3, "SBL", 1, 15, Shared=2, SignControl=1)
    town.turn(3, "SBR", 0, 20)
    town.turn(4, "EBL", 1, 90, 5, 2, Storage=200)
    town.turn(4, "EBT", 2, 530, 2)
    town.turn(4, "WBT", 2, 410, 6, Shared=2)
    town.turn(4, "WBR", 0, 60, Allow_RTOR=1)
    town.turn(4, "SBL", 1, 110, 4)
    town.turn(4, "SBR", 1, 80, 5, 4, Storage=120, Allow_RTOR=1)
    town.plan(4, [[[(2, 54)], [(5, 20), (6, 34)]], [[(4, 36)]]], 5, rule=3)
    approach(6, "EB", (50, 540, 60), 2, 5, permitted=False)
    approach(6, "WB", (40, 380, 30), 6, 1, permitted=False)
    approach(6, "NB", (60, 70, 40), 8, lanes=1)
    approach(6, "SB", (30, 60, 40), 4, lanes=1)
    town.plan(6, [[[(2, 32), (1, 16)], [(5, 16), (6, 32)]], [[(4, 32)], [(8, 32)]]], 40.5)
    return town


def lone_signal(green=30, cycle=70, arm=600, metric=True, control=0, **turns):
    """One signal on two phases, with a lane for each movement that is named, and no others.

    A movement is given its volume, or that and more records. Left turns are permitted.
    """
    town = Town(metric)
    town.node(1, 0, 0, 0)
    for at in range(4):
        place = 1j**at * arm
        town.node(2 + at, round(place.real), round(place.imag))
    town.road([4, 1, 2], "Main Street", 56 if metric else 35)
    town.road([5, 1, 3], "Cross Road", 56 if metric else 35)
    phases = {"EB": 2, "WB": 6, "NB": 8, "SB": 4}
    for name, given in ({f"{way}T": 0 for way in phases} | turns).items():
        volume, more = given if isinstance(given, tuple) else (given, {})
        records = {"lanes": 1, "permitted" if name[2] == "L" else "phase": phases[name[:2]]}
        town.turn(1, name, volume=volume, **records | more)
    main, cross = green + 5, cycle - green - 5
    town.plan(1, [[[(2, main)], [(6, main)]], [[(4, cross)], [(8, cross)]]], Control_Type=control)
    return town
