"""The relations that a real UTDF export keeps among its times, and a check of its greens."""

import csv
from decimal import Decimal
from itertools import combinations

RETIMED = {"Cycle Length", "Offset", "MaxGreen", "ActGreen", "Start", "End", "Yield", "Yield170"}
RETIMED |= {"LocalStart", "LocalYield", "LocalYield170"}


def tables(data):
    """The cells of [Timeplans] and [Phases] by node, column and record, read without greenwave."""
    found, section = {}, ""
    for row in filter(any, csv.reader(data.decode().splitlines())):
        if row[0].startswith("["):
            section = row[0]
        elif row[0] == "RECORDNAME":
            header = row
        elif section in ("[Timeplans]", "[Phases]") and row[1:] and row[1]:
            for column, cell in zip(header[2:], row[2:], strict=False):
                if cell:
                    found.setdefault(row[1], {}).setdefault(column, {})[row[0]] = Decimal(cell)
    return found


def check_relations(old, new):
    lines = list(zip(old.splitlines(True), new.splitlines(True), strict=True))
    assert {a.split(b",")[0].decode() for a, b in lines if a != b} <= RETIMED
    for was, now in zip(tables(old).values(), tables(new).values(), strict=True):
        if was != now:
            check_plan(was, now)


def check_plan(was, now):
    plan, old_cycle = now["DATA"], was["DATA"]["Cycle Length"]
    cycle, offset = plan["Cycle Length"], plan["Offset"]
    phases = {name: each for name, each in now.items() if "Start" in each}

    def clock(time, cycle=cycle):
        return (time + 9 * cycle) % cycle

    for name, each in phases.items():
        old, clearance = was[name], each["Yellow"] + each["AllRed"]
        each["split"] = clock(each["End"] - each["Start"])
        assert each["Yield"] == clock(each["End"] - clearance)
        assert each["split"] == each["MaxGreen"] + clearance
        assert each["split"] >= min(old["MinSplit"], clock(old["End"] - old["Start"], old_cycle))
        early = clock(old["Yield"] - old["Yield170"], old_cycle)
        assert each["Yield170"] == clock(each["Yield"] - early)
        for record in ("Start", "Yield", "Yield170"):
            assert each[f"Local{record}"] == clock(each[record] - offset)

    ordered = sorted(phases.values(), key=lambda each: each["BRP"])
    origin, ends = ordered[0]["Start"], {}
    for each in ordered:
        barrier, ring = divmod(each["BRP"] // 10, 10)
        opens = max((end for (b, _), end in ends.items() if b < barrier), default=0)
        each["since"] = ends.get((barrier, ring), opens)
        assert each["Start"] == clock(origin + each["since"])
        ends[barrier, ring] = each["since"] + each["split"]
    assert len(set(ends.values())) == len({barrier for barrier, _ in ends})
    assert max(ends.values()) == cycle

    named = [phases[f"D{each}"] for each in divmod(plan["Reference Phase"], 100) if each]
    moments = [
        [max(each["since"] for each in named)],
        [min(each["since"] + each["MaxGreen"] for each in named)],
        [each["since"] + each["split"] for each in named],
        [min(each["since"] for each in named)],
    ]
    assert offset in [clock(origin + each) for each in moments[int(plan["Referenced To"])]]


def check_safe(source, timing):
    """Conflicts are taken from the network, and not from the rule that set the letters."""
    links = {(each.junction, each.index): each for each in source.built.net.connections}
    states = {each.name: [x.state for x in each.program("").phases] for each in timing}
    pairs = 0
    for one, other in combinations(links.values(), 2):
        if one.signal and one.junction == other.junction and other.index in one.foes:
            pairs += 1
            name, a, b = *one.signal, other.signal[1]
            assert not any(state[a] == state[b] == "G" for state in states[name])
    assert pairs
    assert source.faults(source.plan_file(timing)) == {}
