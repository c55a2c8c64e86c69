"""Any plan that is written keeps the format's relations, is safe, and reads back as itself."""

import csv
from decimal import Decimal
from itertools import combinations

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from greenwave import network
from greenwave.network._controllers import Timing
from greenwave.network._finalists import placed_by_masters
from greenwave.network._sources.utdf.source import UtdfSource
from towns import crossroads, maple_avenue

RETIMED = {"Cycle Length", "Offset", "MaxGreen", "ActGreen", "Start", "End", "Yield", "Yield170"}
RETIMED |= {"LocalStart", "LocalYield", "LocalYield170"}
QUICK = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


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


def tenths(low, high):
    return st.integers(10 * low, 10 * high).map(lambda each: each / 10)


@st.composite
def towns(draw):
    """Leading, lagging or no left turns, or split phasing; and odd phases for some turns."""
    barriers = []
    for rings in ([(1, 2), (5, 6)], [(3, 4), (7, 8)]):
        span = draw(tenths(30, 60))
        if rings[0][0] == 3 and draw(st.booleans()):
            rings = [(4, 8)]
        barriers.append([])
        for left, through in rings:
            split = draw(tenths(9, 18))
            both = [(left, split), (through, round(span - split, 1))]
            alone = [[(through, span)]] * (left != 4)
            barriers[-1].append(draw(st.sampled_from([both, both[::-1], *alone])))
    town = crossroads(
        barriers,
        draw(st.booleans()),
        origin=draw(tenths(0, 59)),
        rule=draw(st.integers(0, 3)),
        reference=draw(st.sampled_from([206, 408, 2, 8])),
        least=draw(tenths(10, 16)),
        clearance=(draw(tenths(3, 5)), draw(tenths(0, 2))),
    )
    town.put("Timeplans", 1, "DATA", {"Control Type": draw(st.sampled_from([0, 3]))})
    for rings in barriers:
        walkers = {
            "Walk": 7,
            "Recall": draw(st.integers(0, 3)),
            "PedCalls": draw(st.integers(0, 1)),
        }
        town.put("Phases", 1, f"D{rings[0][-1][0]}", walkers | {"DontWalk": draw(tenths(0, 30))})
    for name in draw(st.lists(st.sampled_from(["EBL", "NBL", "WBR", "SBR", "SBT"]), max_size=3)):
        town.put("Lanes", 1, name, {"Phase2": draw(st.sampled_from([-1, 1, 2, 3, 4, 5, 6, 7, 8]))})
    return town


def lawful(draw, controller):
    """Any timing that a search may give: rings that meet, with no phase below its least."""
    greens = [each.shortest_green(0) for each in controller.phases]
    for rings in controller.barriers:
        free = [[at for at in ring if not controller.phases[at].fixed] for ring in rings]
        sums = [
            sum(greens[at] + controller.phases[at].clearance_time for at in ring) for ring in rings
        ]
        span = max(sums) + 100 * draw(st.integers(0, 300)) * all(free)
        for ring, total in zip(free, sums, strict=True):
            spare = span - total
            for at in ring:
                more = spare if at == ring[-1] else 100 * draw(st.integers(0, spare // 100))
                greens[at] += more
                spare -= more
    cycle = controller.retimed(Timing(0, greens)).cycle
    return controller.retimed(Timing(100 * draw(st.integers(0, cycle // 100 - 1)), greens))


@QUICK
@given(town=towns(), data=st.data())
def test_any_lawful_timing(town, data, load, no_sumo, tmp_path):
    source = load(town)
    assert source.plan_file(source.given) == source.file.data
    timing = (lawful(data.draw, source.given[0]),)
    (tmp_path / "new.csv").write_bytes(new := source.plan_file(timing))
    check_relations(source.file.data, new)
    check_safe(source, timing)
    again = UtdfSource(tmp_path / "new.csv")
    check_safe(again, again.given)
    assert again.given[0].timing == timing[0].timing
    assert again.built.journeys == source.built.journeys


@settings(QUICK, max_examples=6)
@given(town=towns(), data=st.data())
def test_no_conflict_that_netconvert_sees_is_protected_twice(town, data, load, with_sumo):
    source = load(town)
    check_safe(source, (lawful(data.draw, source.given[0]),))


def test_the_searchs_own_plan(no_sumo, tmp_path):
    scenario = network.read(maple_avenue().save(tmp_path / "old.csv"), start=2, end=4)
    plan = network.optimize(scenario, effort=0.002, sumo=False)
    plan.write(tmp_path / "new.csv")
    old, new = ((tmp_path / name).read_bytes() for name in ("old.csv", "new.csv"))
    check_relations(old, new)
    assert [node for node, each in tables(new).items() if each != tables(old)[node]] == ["2", "4"]
    assert plan.timings.offset_after["2"] == float(tables(new)["2"]["DATA"]["Offset"])
    assert network.evaluate(scenario, tmp_path / "new.csv").time_lost == plan.after.time_lost


@pytest.mark.parametrize(
    ("name", "street"),
    [("bullhead_seg4_UTDF", ()), ("grand_ave_UTDF8", ()), ("tempe_UTDF", (22, 172))],
)
def test_real_files(name, street, shared, no_sumo):
    source = UtdfSource(shared / f"corridors/utdf/{name}.csv", *street)
    assert source.plan_file(source.given) == source.file.data

    @settings(max_examples=3, phases=[Phase.generate])
    @given(st.data())
    def check(data):
        timing = tuple(each if each.kept else lawful(data.draw, each) for each in source.given)
        timing = placed_by_masters(source, timing, [not each.kept for each in timing], len)
        check_relations(source.file.data, source.plan_file(timing))
        check_safe(source, timing)

    check()
