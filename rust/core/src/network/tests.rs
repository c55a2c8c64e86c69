use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::signals::SECOND;
use super::*;
use crate::simd::Tier;
use crate::watch::Watch;

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn phase(least: i32, fixed: bool, states: &str) -> Phase {
    Phase { least, fixed, states: states.chars().map(State::of).collect() }
}

/// Up to three barriers of up to three rings, whose greens and clearances are in tenths.
fn controllers() -> impl Strategy<Value = Controller> {
    let ring = prop::collection::vec((10..200, 0..60), 1..4);
    prop::collection::vec(prop::collection::vec(ring, 1..4), 1..4).prop_map(|barriers| {
        let mut phases = Vec::new();
        let mut add = |(green, clearance): (i32, i32)| {
            phases.extend([phase(100 * green, false, "G"), phase(100 * clearance, true, "y")]);
            [phases.len() - 2, phases.len() - 1]
        };
        let mut ring = |greens: Vec<_>| greens.into_iter().flat_map(&mut add).collect();
        let barriers = barriers.into_iter().map(|rings| rings.into_iter().map(&mut ring).collect());
        let barriers = barriers.collect();
        Controller { phases, barriers, freedom: Freedom::All }
    })
}

/// Two roads that each pass two signals, and cross at both. The lanes between are `between` long.
pub(super) fn plait(between: f32, trips: usize, freedom: Freedom) -> Model {
    let lane = |edge| Lane {
        edge,
        length: if edge / 2 == 1 { between } else { 150.0 },
        speed: 14.0,
        classes: 1,
        headway: 1.0,
        roundabout: false,
    };
    let link = |number: usize| Link {
        start: number,
        end: number + 2,
        junction: number / 2,
        length: 10.0,
        speed: 14.0,
        classes: 1,
        wait: 0.0,
        visibility: 4.5,
        keep_clear: true,
        state: State::Go,
        signal: Some((number / 2, number % 2)),
        yields: vec![],
        conflicts: vec![Conflict::Cross { link: number ^ 1, here: 5.0, there: 5.0 }],
    };
    let roads = Roads::new((0..6).map(lane).collect(), (0..4).map(link).collect()).unwrap();
    // The second ring never shows anything, and must still meet the first.
    let shown = [("Gr", false), ("yr", true), ("rr", false), ("rG", false), ("ry", true)];
    let phases =
        shown.map(|(states, fixed)| phase(if fixed { 3_000 } else { 5_000 }, fixed, states));
    let barriers = vec![vec![vec![0, 1], vec![2]], vec![vec![3, 4]]];
    let first = Controller { phases: phases.into(), barriers, freedom };
    let second = Controller { freedom: Freedom::All, ..first.clone() };
    let car = VehicleType {
        length: 5.0,
        gap: 2.5,
        accel: 2.6,
        decel: 4.5,
        tau: 1.0,
        sigma: 0.5,
        top_speed: 50.0,
        own_speed: 50.0,
        factor: (1.0, 0.1, 0.2, 2.0),
    };
    let route = |road| Route {
        edges: vec![road, road + 2, road + 4],
        classes: 1,
        stops: vec![],
        arrival: 150.0,
    };
    let trip = |number: usize| Trip {
        due: 150.0,
        spread: 150.0,
        vehicle_type: 0,
        routes: vec![usize::from(number.is_multiple_of(4))],
        lane: StartLane::Best,
        speed: StartSpeed::Safe,
        position: (5.0, 5.0),
    };
    let trips = (0..trips).map(trip).collect();
    let demand =
        Demand { vehicle_types: vec![car], routes: vec![route(0), route(1)], trips, period: 300.0 };
    let clock = Clock { begin: 0, steps: 500, time_to_teleport: 100 };
    Model::new(roads, vec![first, second], demand, clock, Tier::best()).unwrap()
}

pub(super) fn timing(offset: i32, main: i32, side: i32) -> Timing {
    let durations = [main, 3, main + 3, side, 3].map(|seconds| seconds * SECOND).into();
    Timing { offset: offset * SECOND, durations }
}

fn tallies(model: &Model, plan: &[Timing], draws: u64) -> Vec<Statistics> {
    let keys: Vec<_> = (0..draws).map(|draw| vec![draw]).collect();
    let runs = measure(model, plan, &keys, &[], 1, &Watch::default()).unwrap();
    runs.into_iter().map(|run| run.0).collect()
}

fn lost(model: &Model, plan: &[Timing]) -> f64 {
    tallies(model, plan, 8).iter().flat_map(|tally| &tally.lost).sum()
}

fn best(model: &Model, given: &Plan, threads: usize) -> Plan {
    let cycles = (30 * SECOND, 90 * SECOND);
    let task = Task { given: given.clone(), starts: vec![], cycles, work: 3_000_000, seed: 4 };
    search(model, &task, threads, &Watch::default()).unwrap().remove(0)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_wishes_are_fitted_lawfully(
        controller in controllers(),
        wishes in prop::collection::vec(-5e3f32..9e4, 54),
        spare in 0..90_000,
    ) {
        let cycle = controller.cycles().0 + spare;
        let durations = controller.fit(&wishes, cycle);
        prop_assert_eq!(controller.cycle(&durations), cycle);
        for (phase, &duration) in controller.phases.iter().zip(&durations) {
            prop_assert!(duration == phase.least || (duration > phase.least && !phase.fixed));
        }
        let rings_meet = controller.check_timing(&Timing { offset: 0, durations });
        prop_assert_eq!(rings_meet, Ok(()));
    }

    #[test]
    fn a_lawful_timing_in_whole_seconds_is_fitted_as_it_is(main in 5..90, side in 5..90) {
        let controller = &plait(50.0, 0, Freedom::All).controllers[0];
        let durations = timing(0, main, side).durations;
        let wishes: Vec<_> = durations.iter().map(|&time| time as f32).collect();
        prop_assert_eq!(controller.fit(&wishes, controller.cycle(&durations)), durations);
    }

    #[test]
    fn every_vehicle_has_arrived_or_is_on_the_road_or_waits(
        between in 0.1f32..90.0,
        trips in 0usize..400,
        greens in prop::array::uniform4(1..140),
        offset in 0..60,
    ) {
        let plan = [timing(0, greens[0], greens[1]), timing(offset, greens[2], greens[3])];
        let tally = &tallies(&plait(between, trips, Freedom::All), &plan, 1)[0];
        prop_assert_eq!(tally.arrived + tally.on_road + tally.waiting, trips as u64);
        let (by_edge, by_stretch) = (tally.edge_lost.iter().sum::<f64>(), tally.lost.iter().sum::<f64>());
        prop_assert!((by_edge - by_stretch).abs() < 1e-6 * (1.0 + by_edge));
    }
}

#[test]
fn rings_show_the_most_that_any_allows() {
    let phases = vec![phase(0, false, "Gr"), phase(0, true, "ys"), phase(0, false, "gy")];
    let controller =
        Controller { phases, barriers: vec![vec![vec![0, 1], vec![2]]], freedom: Freedom::All };
    let mut states = Vec::new();
    assert_eq!(controller.show(&[7, 3, 10], 2, &mut states), 5);
    assert_eq!(states, [State::Go, State::Yellow]);
    assert_eq!(controller.show(&[7, 3, 10], 7, &mut states), 3);
    assert_eq!(states, [State::GiveWay, State::Yellow]);
}

#[test]
fn the_search_gains_and_gives_one_plan_on_any_threads() {
    let (model, given) =
        (plait(120.0, 70, Freedom::All), vec![timing(0, 20, 60), timing(40, 20, 60)]);
    let plan = best(&model, &given, 1);
    assert_eq!(plan, best(&model, &given, 3));
    assert!(lost(&model, &plan) < 0.3 * lost(&model, &given));
}

#[test]
fn a_kept_signal_stays_and_one_adrift_has_no_offset() {
    let given = vec![timing(7, 30, 14), timing(0, 20, 60)];
    let kept = plait(120.0, 70, Freedom::Kept);
    let plan = best(&kept, &given, 2);
    assert!(plan[0] == given[0] && plan[1] != given[1]);

    let shifted = [timing(30, 30, 14), plan[1].clone()];
    let adrift = plait(120.0, 70, Freedom::Adrift);
    assert_ne!(lost(&kept, &plan), lost(&kept, &shifted));
    assert_eq!(lost(&adrift, &plan), lost(&adrift, &shifted));
}

#[test]
fn rings_that_do_not_meet_are_refused() {
    let mut plan = vec![timing(0, 20, 20); 2];
    plan[1].durations[2] += 1;
    let refusal = measure(&plait(50.0, 1, Freedom::All), &plan, &[], &[], 1, &Watch::default());
    assert_eq!(refusal.unwrap_err().to_string(), "rings must meet at each barrier");
}
