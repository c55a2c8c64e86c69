"""A result says whose figure it is, and what a plan does to walkers."""

import json

import pytest

import greenwave as gw
from greenwave.network import _retiming
from greenwave.network._sumo.trials import Trial
from scenes import FEW, configure, crossroads, flow, tool, town

pytestmark = pytest.mark.filterwarnings("ignore:scene.sumocfg")

WALKERS = '<personFlow id="p" begin="0" period="9" departPos="-9">'
WALKERS += '<walk from="nc" to="cs" arrivalPos="9"/></personFlow>'


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """All cars take the main street, and all walkers cross it."""
    options = ["--sidewalks.guess", "--sidewalks.guess.max-speed", "20", "--crossings.guess"]
    folder = crossroads(tmp_path_factory.mktemp("scene"), "traffic_light", *options)
    return configure(folder, flow("we", 600) + WALKERS, end=300)


def test_the_command_says_when_the_routes_are_its_own(cli, tmp_path):
    path = town(tmp_path, end=300)
    said = "no route for 30 vehicles, so greenwave chose its own routes"
    assert said in cli("network", "evaluate", path).out
    quick = ["--effort", "0.002", "--no-sumo"]
    [caveat] = json.loads(cli("network", "optimize", path, *quick, "--json").out)["caveats"]
    assert said in caveat and "queues that these figures hide" in caveat


def test_routes_from_the_files_or_from_sumo_need_no_caveat(tmp_path):
    routed = '<vehicle id="a" depart="0"><route edges="west-mill mill-market"/></vehicle>'
    assert gw.network.evaluate(gw.network.read(town(tmp_path, routed))).caveats == ()
    tool("sumo")
    result = gw.network.evaluate(gw.network.read(town(tmp_path)), sumo=True, draws=2)
    assert (result.caveats, result.sumo_walker_time_lost) == ((), None)


def test_a_wide_gap_between_the_model_and_sumo_is_said(cli, tmp_path):
    tool("sumo")
    # The model's drivers need no time to move off.
    slow = '<vType id="DEFAULT_VEHTYPE" startupDelay="15"/>'
    text = cli("network", "evaluate", town(tmp_path, slow + FEW), "--sumo", "--draws", 1).out
    assert "The model and SUMO disagree widely here" in text


def test_what_walkers_lose_is_reported(cli, crossing):
    result = gw.network.evaluate(gw.network.read(crossing), sumo=True, draws=1)
    # They find red for about half of a cycle of 90 s.
    assert 10 < result.sumo_walker_time_lost < 40
    arguments = ["network", "evaluate", crossing, "--sumo", "--draws", 1]
    assert f"a walker's time lost in SUMO (s)  {result.sumo_walker_time_lost:.1f}" in (
        cli(*arguments).out
    )
    data = json.loads(cli(*arguments, "--json").out)
    assert data["sumo_walker_time_lost"] == result.sumo_walker_time_lost


def test_a_plan_that_is_much_worse_for_walkers_says_so(crossing):
    with pytest.warns(UserWarning, match="much worse for walkers") as caught:
        plan = gw.network.optimize(gw.network.read(crossing), cycle=(140, 150), effort=0.01)
    assert plan.after.sumo_walker_time_lost > plan.before.sumo_walker_time_lost + 20
    assert str(caught[-1].message) in plan.caveats


def test_without_sumo_the_walkers_loss_is_called_unknown(crossing):
    plan = gw.network.optimize(gw.network.read(crossing), effort=0.005, sumo=False)
    assert "What walkers lose by this plan is unknown" in plan.caveats[-1]


def test_a_finalist_that_spares_walkers_is_preferred_if_it_beats_the_given_plan():
    def runs(vehicles, walkers):
        return [Trial(vehicles, [], {}, walkers)] * 2

    results = {"harsh": runs(10, 60), "kind": runs(20, 33), "no better": runs(40, 5)}
    assert _retiming._winner(results, runs(40, 30)) == "kind"
    assert _retiming._winner(results, runs(40, 58)) == "harsh"
    assert _retiming._winner(results, runs(15, 30)) == "harsh"
    assert _retiming._winner(results, runs(10, 30)) is None
