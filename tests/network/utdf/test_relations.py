"""Any plan that is written keeps the format's relations, is safe, and reads back as itself."""

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from greenwave import network
from greenwave.network._controllers import Timing
from greenwave.network._finalists import placed_by_masters
from greenwave.network._sources.utdf.source import UtdfSource
from relations import check_relations, check_safe, tables
from towns import crossroads, maple_avenue

QUICK = settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])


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
