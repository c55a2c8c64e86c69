import json

import pytest
from pytest import approx

from greenwave.theory import efficiency, optimum, total_efficiency

STREET = "--block 250m --speed 50km/h --cycle 60s"


@pytest.fixture
def ask(cli):
    def run(command):
        outcome = cli(*command.split(), "--json")
        assert (outcome.status, outcome.err) == (0, "")
        return json.loads(outcome.out)

    return run


def test_theory_at_one_offset(ask):
    answer = ask("theory --r-c 0.34 --r-delta 0.1 --density 0.1")
    assert answer["east"] == approx(11 / 15)
    assert answer["total"] == total_efficiency(0.1, 0.34, 0.1)
    assert answer["eastbound"]["jamming_density"] == approx(13 / 170)
    assert answer["westbound"]["bandwidth"] == approx(3 / 25)


def test_theory_without_an_offset_gives_the_landmarks(ask):
    answer = ask("theory --r-c 17/50")
    assert answer["timings"]["green_wave"]["eastbound"]["lights"] is None
    assert answer["timings"]["unison"]["total"] == approx(0.68)
    assert answer["peaks"][0] == approx({"r_delta": 0.84, "height": 1, "minimum": 17 / 42})


@pytest.mark.parametrize(
    ("block", "speed", "seconds"),
    [
        ("250m", "50km/h", 18),
        ("880ft", "30mph", 20),
        ("0.3KM", "15m/s", 20),
        (".25mi", "44ft/s", 30),
    ],
)
def test_street_units(ask, block, speed, seconds):
    answer = ask(f"theory --block {block} --speed {speed} --cycle 90s --offset {seconds}s")
    assert (answer["r_c"], answer["east"]) == (approx(seconds / 90), 1)


def test_a_jump_peak_comes_with_seconds_that_can_be_set(ask):
    answer = ask(f"optimum {STREET}")
    assert (answer["kind"], answer["side"], answer["offset_s"]) == (
        "jump peak",
        "below",
        approx(12),
    )
    timings = answer["timings"]
    assert [each["offset_s"] for each in timings.values()] == approx([11.9, 18, 0])
    assert (answer["settable_s"], answer["settable"]) == approx((11.9, 11.9 / 60))
    assert answer["settable_efficiency"] == approx(total_efficiency(11.9 / 60, 0.3))


@pytest.mark.parametrize(
    ("r_c", "cycle"), [("1/12", 70), ("0.13", 70), ("0.00123457", 7), ("1/3", 1)]
)
def test_printed_offsets_give_the_printed_efficiency_when_typed_back(cli, ask, r_c, cycle):
    street = f"--r-c {r_c} --cycle {cycle}s"
    for row in cli("optimum", *street.split()).out.splitlines()[-3:]:
        seconds, _, r_delta, total = row.removeprefix("green").split()[1:5]
        for flag in (f"--offset {seconds}s", f"--r-delta {r_delta}"):
            assert ask(f"theory {street} {flag}")["total"] == approx(float(total), abs=1e-4)


def test_an_offset_is_reported_from_zero_up_to_one(ask):
    assert ask("theory --r-c 0.34 --r-delta -1e-20")["r_delta"] == 0
    assert ask("theory --r-c 0.34 --cycle 60s --offset -15s")["offset_s"] == 45


def test_seconds_get_more_decimals_where_a_tenth_would_miss_the_peak(ask):
    assert ask("optimum --r-c 0.13 --cycle 100s")["timings"]["best"]["offset_s"] == approx(11.98)


def test_a_margin_in_seconds_or_as_a_ratio(ask):
    answer = ask(f"optimum {STREET} --margin 1.2s")
    assert answer["efficiency"] == approx(ask("optimum --r-c 0.3 --margin 0.02")["efficiency"])
    best, *others = (each["worst"] for each in answer["timings"].values())
    assert max(others) < best <= answer["efficiency"]


def test_heavier_westbound_traffic_gets_the_westbound_wave(ask):
    answer = ask(f"optimum {STREET} --east-weight 0.1 --density 0.3")
    assert answer["timings"]["best"] == answer["timings"]["green_wave"]
    assert answer["offset_s"] == approx(42)


def test_theory_at_another_split_leaves_out_what_holds_at_a_half(ask):
    answer = ask(f"theory {STREET} --offset 9s --split 48s --density 0.1 --west-density 0.7")
    assert (answer["split"], answer["density"], answer["west_density"]) == (0.8, 0.1, 0.7)
    east, west = efficiency([0.15, 0.85], 0.3, [0.1, 0.7], 0.8)
    assert [answer["east"], answer["west"]] == approx([east, west])
    assert answer["total"] == approx((east + west) / 2)
    assert (answer["westbound"]["lights"], answer["eastbound"]["lights"]) == (2, 6)
    known = {name for name, value in answer["eastbound"].items() if value is not None}
    assert known == {"lights", "wait", "jamming_density"}
    assert answer["eastbound"]["jamming_density"] == approx(0.05 * 6 / (1.8 / 1.9))
    assert ask("theory --r-c 0.3 --split 2/5")["peaks"] is None
    assert ask(f"theory {STREET} --split 30s") == ask(f"theory {STREET}")


def test_the_optimum_of_a_rush_hour(ask):
    answer = ask("optimum --r-c 0.34 --split 0.6 --density 0.05 --west-density 0.5")
    best = optimum(0.34, 0.05, 0.6, 0.5)
    assert (answer["r_delta"], answer["efficiency"]) == (best.r_delta, best.efficiency)
    assert answer["timings"]["best"]["total"] == approx(best.efficiency)
    assert answer["timings"]["green_wave"]["west"] == 1


@pytest.mark.parametrize(
    ("command", "phrases"),
    [
        (f"theory {STREET} --split 0.4", ["split 0.4 (24 s of green)", "split of 1/2 only"]),
        ("theory --r-c 0.3 --r-delta 0 --split 1", ["all", "split of 1/2 only"]),
        ("optimum --r-c 0.3 --west-density 1 --margin 0.01", ["density 0 east and 1 west"]),
        (
            f"optimum {STREET}",
            ["jump peak", "just below offset 12 s", "only 0.5625", "11.9 s", "green wave"],
        ),
        ("optimum --r-c 0.34 --density 0.9 --margin 0.001", ["is unison", "worst-case"]),
        ("theory --r-c 0.34", ["0.7576", "0.404762"]),
        (f"theory {STREET} --offset 18s", ["0.714286", "24 s", "jamming density"]),
    ],
)
def test_answers_for_people(cli, command, phrases):
    out = cli(*command.split()).out
    assert [phrase for phrase in phrases if phrase not in out] == []


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("optimum", "give --r-c"),
        ("optimum --block 250m --cycle 60s", "missing --speed"),
        (f"optimum --r-c 0.3 {STREET}", "not both"),
        ("optimum --block 250 --speed 30mph --cycle 60s", "--block must be a number with a unit"),
        (
            "optimum --block 250m --speed 0mph --cycle 60s",
            "--speed must be a finite number above 0",
        ),
        ("optimum --r-c 0.3 --cycle 1e308s", "--cycle must be"),
        ("optimum --r-c 0.3 --margin 1s", "needs --cycle"),
        (f"optimum {STREET} --margin 40s", "--margin must be a number from 0 to 30 s"),
        ("theory --r-c 0.3 --offset 1e300s --cycle 1e-300s", "--offset / --cycle must be"),
        ("theory --r-c 0.3 --split 0", "--split must be a number above 0 and at most 1"),
        (f"optimum {STREET} --split 61s", "--split must be a number above 0 and at most 60 s"),
        ("optimum --r-c 0.3 --split 20s", "needs --cycle"),
        ("optimum --r-c 0.3 --west-density 2", "--west-density must be"),
        ("theory --r-c nan", "--r-c must be"),
        ("theory --r-c 1/0", "--r-c must be"),
        ("theory --r-c 0.3 --density 25", "--density must be"),
        (f"theory {STREET} --offset 1s --r-delta 0.1", "not both"),
    ],
)
def test_mistakes_get_one_clear_line(cli, command, message):
    outcome = cli(*command.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
