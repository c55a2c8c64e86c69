use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::course::HORIZON;
use super::demand::Driver;
use super::drive::{Road, modulo};
use super::*;
use crate::error::Error;
use crate::simd::Tier;
use crate::watch::Watch;

const STEP: i32 = 500;

/// A light on a lattice: its block in cells, and its offset and green in steps.
#[derive(Debug, Clone)]
struct Light {
    cells: usize,
    offset: i32,
    green: i32,
}

/// The step at which each vehicle crosses each line, found cell by cell and step by step.
///
/// Vehicles come from a row of cells before the first line, where they start at `behind`.
fn cell_by_cell(lights: &[Light], cycle: i32, behind: &[usize], platoon: bool) -> Vec<Vec<i32>> {
    let mut lines = vec![0];
    for light in &lights[1..] {
        lines.push(lines[lines.len() - 1] + light.cells as i64);
    }
    let mut places: Vec<i64> = behind.iter().map(|&cells| -1 - cells as i64).collect();
    let mut crossings = vec![Vec::new(); places.len()];
    for step in 0.. {
        let mut blocked = None;
        for (place, crossed) in places.iter_mut().zip(&mut crossings) {
            let line = lines.iter().position(|&line| line == *place + 1);
            let red = line.is_some_and(|line| {
                (step - lights[line].offset + lights[0].offset).rem_euclid(cycle)
                    >= lights[line].green
            });
            let held = red || blocked == Some(*place + 1);
            blocked = (held || !platoon).then_some(*place);
            if !held {
                *place += 1;
                crossed.extend(line.map(|_| step * STEP));
            }
        }
        if crossings.iter().all(|crossed| crossed.len() == lights.len()) {
            break;
        }
    }
    crossings
}

fn stops(lights: &[Light], cycle: i32, lag: i32) -> Vec<Stop> {
    let stop = |light: &Light| Stop {
        travel: light.cells as i32 * STEP,
        cells: light.cells,
        lag: light.cells as i32 * lag,
        opens: 0,
        reds: vec![(light.green * STEP, cycle * STEP)],
    };
    lights.iter().map(stop).collect()
}

fn lights(cycle: i32) -> impl Strategy<Value = Vec<Light>> {
    let light = (1..12usize, 0..cycle, 1..cycle);
    prop::collection::vec(
        light.prop_map(|(cells, offset, green)| Light { cells, offset, green }),
        1..7,
    )
}

fn course(lights: &[Light], volume: f64) -> Course {
    let demand = Demand { volume, duration: 600_000, speeds: (0.8, 1.1) };
    Course { cycle: 40 * STEP, headway: 2 * STEP, stops: stops(lights, 40, STEP), demand }
}

fn problem(lights: &[Light]) -> Problem {
    Problem {
        forward: course(lights, 400.0),
        reverse: course(lights, 150.0),
        offsets: lights.iter().map(|light| light.offset * STEP).collect(),
        controllers: (0..lights.len()).collect(),
        tier: Tier::available()[0],
    }
}

fn three_lights() -> Vec<Light> {
    [(5, 0), (9, 30), (4, 11)].map(|(cells, offset)| Light { cells, offset, green: 20 }).into()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn stop_lines_alone_give_the_cell_by_cell_automaton(
        lights in lights(14),
        behind in prop::collection::btree_set(0..90usize, 1..50),
        platoon: bool,
    ) {
        let behind: Vec<_> = behind.into_iter().collect();
        let (headway, lag) = if platoon { (STEP, 0) } else { (2 * STEP, STEP) };
        let stops = stops(&lights, 14, lag);
        let offsets: Vec<_> = lights.iter().map(|light| [light.offset * STEP]).collect();
        let drivers: Vec<_> = behind.iter().map(|&at| Driver::new(at as i32 * STEP, 1.0)).collect();
        let mut crossings = vec![Vec::new(); drivers.len()];
        Road::new(14 * STEP, headway, &stops, &offsets).drive(&drivers, || true, |crossing| {
            crossings[crossing.vehicle].push(crossing.time[0]);
        });
        prop_assert_eq!(crossings, cell_by_cell(&lights, 14, &behind, platoon));
    }

    #[test]
    fn modulo_is_exact(cycle in 2_000..=1i32 << 22, near in -(1i32 << 24)..HORIZON + (1 << 29)) {
        let edge = near - near.rem_euclid(cycle);
        for time in [near, edge - 1, edge, edge + 1, edge + cycle / 2] {
            prop_assert_eq!(modulo(time, cycle, 1.0 / cycle as f32), time.rem_euclid(cycle));
        }
    }

    #[test]
    fn plans_side_by_side_cost_what_each_costs_alone(lights in lights(40), seed: u64) {
        let problem = Problem { reverse: course(&lights, 0.0), ..problem(&lights) };
        let random = &mut crate::random::Random::new(&[seed]);
        let shifts: Vec<[i32; 16]> =
            lights.iter().map(|_| std::array::from_fn(|_| random.below(20_000) as i32)).collect();
        let periods = problem.forward.demand.draw(20_000, 50, 50, &mut random.clone());
        let costs = problem.costs(&shifts, &problem.sample(50, random), 9, &Watch::default()).unwrap();
        for (plan, cost) in costs.iter().enumerate() {
            let shifted = problem.offsets.iter().zip(&shifts);
            let offsets: Vec<_> = shifted.map(|(offset, shift)| [offset + shift[plan]]).collect();
            let mut total = 0.0;
            let mut road = Road::new(20_000, 2 * STEP, &problem.forward.stops, &offsets);
            road.drive(&periods[0].drivers, || true, |crossing| {
                if crossing.line > 0 && crossing.line == lights.len() - 1 {
                    total += f64::from(crossing.time[0]);
                }
            });
            prop_assert_eq!(*cost, 400.0 * total / 50.0);
        }
    }
}

#[test]
fn neither_threads_nor_instruction_sets_change_the_plan() {
    let problem = problem(&three_lights());
    let plan = |problem: &Problem, threads| search(problem, &[], 7, threads, &Watch::default());
    let expected = plan(&problem, 1).unwrap();
    for tier in Tier::available() {
        assert_eq!(plan(&Problem { tier, ..problem.clone() }, 3).unwrap(), expected);
    }
}

#[test]
fn work_stops_on_request() {
    let (problem, watch) = (problem(&three_lights()), Watch::default());
    watch.stop();
    assert_eq!(search(&problem, &[], 0, 1, &watch), Err(Error::Stopped));
    assert_eq!(tally(&problem.forward, &problem.offsets, &[0], &watch), Err(Error::Stopped));
}

#[test]
fn a_block_that_is_green_in_antiphase_passes_its_cells_each_cycle() {
    let rate = |offset| {
        let lights = [0, offset].map(|offset| Light { cells: 3, offset, green: 20 });
        let mut course = course(&lights, 0.0);
        course.demand.speeds = (1.0, 1.0);
        throughput(&course, &[0, offset * STEP], &Watch::default()).unwrap()
    };
    // There are 180 cycles an hour, and a green has time for 10 vehicles.
    assert_eq!((rate(23), rate(3)), (3.0 * 180.0, 10.0 * 180.0));
}

#[test]
fn queues_that_outlast_the_clock_are_refused() {
    let mut course = course(&three_lights(), 20_000.0);
    course.demand.duration = 100_000_000;
    course.stops[1].reds = vec![(STEP, course.cycle)];
    assert!(matches!(tally(&course, &[0; 3], &[0], &Watch::default()), Err(Error::Invalid(_))));
}

#[test]
fn a_broken_street_is_refused() {
    let breaks: [fn(&mut Problem); 8] = [
        |problem| problem.offsets[1] = -1,
        |problem| problem.offsets.truncate(2),
        |problem| problem.controllers[1] = 2,
        |problem| problem.reverse.cycle += 1,
        |problem| problem.forward.stops[1].cells = 0,
        |problem| problem.forward.stops[1].reds = vec![(5, 9), (7, 12)],
        |problem| problem.forward.demand.volume = f64::NAN,
        |problem| problem.forward.demand.speeds = (0.0, 1.0),
    ];
    for change in breaks {
        let mut problem = problem(&three_lights());
        change(&mut problem);
        assert!(matches!(search(&problem, &[], 0, 1, &Watch::default()), Err(Error::Invalid(_))));
    }
}
