use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::signals::SECOND;
use super::*;
use crate::simd::Tier;
use crate::watch::Watch;

/// SUMO's default car.
pub(super) const PASSENGER: VehicleType = VehicleType {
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

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// The states that some of SUMO's letters stand for.
pub(super) fn states(letters: &str) -> Vec<State> {
    letters.chars().map(|letter| State::numbered("rswygG".find(letter).unwrap()).unwrap()).collect()
}

pub(super) fn phase(min_green: i32, green: &str, clearance: &[(i32, &str)]) -> Phase {
    let interval = |&(duration, letters)| Interval { duration, states: states(letters) };
    let clearance = clearance.iter().map(interval).collect();
    Phase { states: states(green), min_green, fixed: false, clearance, actuation: None }
}

pub(super) fn fixed_time(
    phases: Vec<Phase>,
    barriers: Vec<Vec<Vec<usize>>>,
    freedom: Freedom,
) -> Controller {
    Controller {
        phases,
        barriers,
        freedom,
        control: Control::FixedTime,
        optional_coordination: false,
        step: None,
        sequences: Vec::new(),
    }
}

pub(super) fn on_clock(offset: i32, greens: Vec<i32>) -> Timing {
    Timing { offset, greens, coordinated: true, ..Timing::default() }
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
    let phases = vec![
        phase(5_000, "Gr", &[(3_000, "yr")]),
        phase(5_000, "rr", &[]),
        phase(5_000, "rG", &[(3_000, "ry")]),
    ];
    let barriers = vec![vec![vec![0], vec![1]], vec![vec![2]]];
    let first = fixed_time(phases, barriers, freedom);
    let second = Controller { freedom: Freedom::All, ..first.clone() };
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
    let demand = Demand {
        vehicle_types: vec![PASSENGER],
        routes: vec![route(0), route(1)],
        trips,
        period: 300.0,
    };
    let clock = Clock { begin: 0, steps: 500, time_to_teleport: 100 };
    Model::new(roads, vec![first, second], demand, clock, Tier::best()).unwrap()
}

pub(super) fn timing(offset: i32, main: i32, side: i32) -> Timing {
    let greens = [main, main + 3, side].map(|seconds| seconds * SECOND).into();
    on_clock(offset * SECOND, greens)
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
    let task = Task {
        given: given.clone(),
        starts: vec![],
        cycles,
        common_cycle: false,
        failing: vec![],
        nearby: 0,
        work: 3_000_000,
        seed: 4,
    };
    search(model, &task, threads, &Watch::default()).unwrap().plans.remove(0)
}

proptest! {
    #![proptest_config(seeded(200))]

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
fn short_draws_take_each_part_of_the_period_equally_often() {
    let mut demand = plait(120.0, 5, Freedom::All).demand;
    for (trip, due) in demand.trips.iter_mut().zip([0.0, 40.0, 150.0, 270.0, 299.0]) {
        (trip.due, trip.spread) = (due, 0.0);
    }
    let mut counts = [0; 5];
    for draw in (0..4_000).map(|key| demand.draw(&[key], 0.25)) {
        let end = demand.period - draw.early as f32;
        for each in &draw.departures {
            assert!((end - 76.0..=end).contains(&each.due));
            counts[each.trip as usize] += 1;
        }
    }
    assert!(counts.iter().all(|count| (900..1_100).contains(count)), "{counts:?}");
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
fn a_kept_signal_stays_and_one_that_runs_free_has_no_offset() {
    let given = vec![timing(7, 30, 14), timing(0, 20, 60)];
    let kept = plait(120.0, 70, Freedom::Kept);
    let plan = best(&kept, &given, 2);
    assert!(plan[0] == given[0] && plan[1] != given[1]);

    let mut plans = [plan.clone(), vec![timing(30, 30, 14), plan[1].clone()]];
    assert_ne!(lost(&kept, &plans[0]), lost(&kept, &plans[1]));
    plans.iter_mut().for_each(|plan| plan[0].coordinated = false);
    assert_eq!(lost(&kept, &plans[0]), lost(&kept, &plans[1]));
}

#[test]
fn rings_that_do_not_meet_are_refused() {
    let mut plan = vec![timing(0, 20, 20); 2];
    plan[1].greens[1] += 1;
    let refusal = measure(&plait(50.0, 1, Freedom::All), &plan, &[], &[], 1, &Watch::default());
    assert_eq!(refusal.unwrap_err().to_string(), "rings must meet at each barrier");
}
