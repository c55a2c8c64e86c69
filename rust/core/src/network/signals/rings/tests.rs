//! Random controllers under random calls, judged only by what their links show.

use std::ops::Range;

use proptest::prelude::*;

use crate::network::roads::State;
use crate::network::signals::splits::{cycle_limits, fit};
use crate::network::signals::step::STEP;
use crate::network::signals::*;
use crate::network::tests::{fixed_time, seeded};
use crate::random::Random;

const SECONDS: usize = 1_500;

/// A controller in which link `n` and detector `n` belong to phase `n`. Its last link is an
/// overlap of the first phase and the last.
#[derive(Debug, Clone)]
struct Case {
    controller: Controller,
    timing: Timing,
    /// For each phase, the chance that a vehicle comes in a second.
    flows: Vec<f64>,
    seed: u64,
}

/// What the links showed in each second, and the phases at whose line a vehicle stood.
#[derive(Debug, PartialEq)]
struct Record {
    states: Vec<Vec<State>>,
    waiting: Vec<Vec<bool>>,
}

/// Times are multiples of `unit`. Some phases have a maximum that equals their minimum.
/// As on a street, no green is shorter than the difference between two clearances.
fn case(seed: u64, coordinated: bool, unit: i32) -> Case {
    let random = &mut Random::new(&[seed]);
    let mut between = |low: i32, high: i32| low + random.below((high - low + 1) as u64) as i32;
    let mut count = 0;
    let mut barriers = vec![Vec::new(); between(2, 3) as usize];
    for rings in &mut barriers {
        for _ in 0..between(1, 2) {
            let first = count;
            count += between(1, 3) as usize;
            rings.push((first..count).collect::<Vec<_>>());
        }
    }
    let main = &barriers[between(0, 1) as usize];
    let held: Vec<_> =
        main.iter().map(|ring| ring[between(1, ring.len() as i32) as usize - 1]).collect();
    let (mut phases, mut wishes, mut min_greens, mut passages) = (vec![], vec![], vec![], vec![]);
    for at in 0..count {
        let mut time = |low: i32, high: i32| between(low * SECOND, high * SECOND) / unit * unit;
        let (min_green, yellow, red, walk) = (time(4, 10), time(3, 5), time(0, 2), time(8, 30));
        passages.push(time(0, 4));
        wishes.push(time(0, 40) as f32);
        min_greens.push(min_green);
        let recalls = [Recall::Minimum, Recall::Walk, Recall::Maximum];
        let actuation = Actuation {
            yellow,
            red,
            recall: recalls.get(between(0, 11) as usize).copied().unwrap_or(Recall::None),
            detectors: vec![at],
            locks_calls: between(0, 7) == 0,
            walk,
            walk_calls: if between(0, 3) == 0 { 20.0 } else { 0.0 },
            dual_entry: between(0, 1) == 0,
            coordinated: held.contains(&at),
            inhibit_max: between(0, 1) == 0,
        };
        let has_walkers = actuation.walk_calls > 0.0 || actuation.recall == Recall::Walk;
        let showing = |state| {
            let own = |link| link == at || (link == count && (at == 0 || at == count - 1));
            (0..=count).map(|link| if own(link) { state } else { State::Red }).collect()
        };
        let clearance = [(yellow, State::Yellow), (red, State::Red)];
        phases.push(Phase {
            states: showing(State::Go),
            min_green: if has_walkers { walk.max(min_green) } else { min_green },
            fixed: false,
            clearance: clearance
                .map(|(duration, it)| Interval { duration, states: showing(it) })
                .into(),
            actuation: Some(actuation),
        });
    }
    let zone = Zone { lane: 0, setback: 0.0, length: 15.0 };
    let detector = Detector { zone, calls: true, extends: true, carry_over: 0 };
    let rings = Rings { detectors: vec![detector; count], idle: vec![State::Red; count + 1] };
    let controller =
        Controller { control: Control::Rings(rings), ..fixed_time(phases, barriers, Freedom::All) };
    let cycle = cycle_limits(&controller).0 + between(-20, 60).max(0) * SECOND;
    let (offset, greens) = (between(0, cycle - 1) / unit * unit, fit(&controller, &wishes, cycle));
    let timing = Timing { offset, greens, coordinated, min_greens, passages, ..Timing::default() };
    let flows = (0..count).map(|_| [0.0, 0.004, 0.03, 0.2, 1.0][between(0, 4) as usize]).collect();
    check_controller(&controller, 1).and(check_timing(&controller, &timing)).unwrap();
    Case { controller, timing, flows, seed }
}

fn cases() -> impl Strategy<Value = Case> {
    (any::<u64>(), any::<bool>(), units())
        .prop_map(|(seed, coordinated, unit)| case(seed, coordinated, unit))
}

fn units() -> impl Strategy<Value = i32> {
    prop::sample::select(vec![100, SECOND])
}

impl Case {
    fn phases(&self) -> Range<usize> {
        0..self.flows.len()
    }

    fn settings(&self, phase: usize) -> &Actuation {
        self.controller.phases[phase].actuation.as_ref().unwrap()
    }

    /// Whether two phases are in one ring, or on different sides of a barrier.
    fn conflict(&self, a: usize, b: usize) -> bool {
        let together = |rings: &Vec<Vec<usize>>| {
            let ring = |phase| rings.iter().position(|ring| ring.contains(&phase));
            ring(a).zip(ring(b)).is_some_and(|(one, other)| one != other)
        };
        a != b && !self.controller.barriers.iter().any(together)
    }

    /// A vehicle stays on its detector until it has green. If the signal `sleeps`, it is only
    /// stepped when it has asked to be, and its promises of red are checked.
    fn run(&self, sleeps: bool) -> Record {
        let (controller, timing) = (&self.controller, &self.timing);
        let random = &mut Random::new(&[self.seed, 1]);
        let mut signal = Signal::new(controller, timing, 0, random);
        let mut record = Record { states: Vec::new(), waiting: Vec::new() };
        let (mut occupied, mut wakes) = (vec![false; self.flows.len()], 0);
        let mut red_until = vec![0; controller.links()];
        for now in (0..SECONDS as i64).map(|second| second * STEP) {
            for (phase, there) in occupied.iter_mut().enumerate() {
                let stays = *there && signal.states()[phase] != State::Go;
                *there = stays | (random.uniform() < self.flows[phase]);
            }
            let read = |at: usize| if occupied[at] { Reading::Occupied(0) } else { Reading::Clear };
            if !sleeps || wakes < now + STEP {
                let outlook = signal.step(controller, timing, now, &read);
                wakes = outlook.wakes;
                for (&state, until) in signal.states().iter().zip(&mut red_until) {
                    assert!(state == State::Red || *until < now + STEP, "red ended early at {now}");
                    *until = if state == State::Red { outlook.red_until.max(*until) } else { 0 };
                }
            }
            record.states.push(signal.states().to_vec());
            record.waiting.push(occupied.clone());
        }
        record
    }
}

impl Record {
    fn spans(&self, link: usize, state: State) -> Vec<Range<usize>> {
        spans(|second| self.states[second][link] == state)
    }
}

/// The spans of seconds in which something holds.
fn spans(holds: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let begins = (0..SECONDS).filter(|&at| holds(at) && (at == 0 || !holds(at - 1)));
    begins.map(|from| from..(from..SECONDS).find(|&at| !holds(at)).unwrap_or(SECONDS)).collect()
}

fn is_whole(span: &&Range<usize>) -> bool {
    span.start > 0 && span.end < SECONDS
}

/// The fewest steps in which a time can show.
fn steps(time: i32) -> usize {
    (time / SECOND) as usize
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_green_begins_before_a_conflicting_one_has_cleared(case in cases()) {
        let record = case.run(false);
        for phase in case.phases() {
            let clearance = steps(case.settings(phase).clearance() as i32);
            for green in record.spans(phase, State::Go) {
                let claimed = &record.states[green.start..SECONDS.min(green.end + clearance)];
                for foe in case.phases().filter(|&foe| case.conflict(phase, foe)) {
                    let is_red = claimed.iter().all(|states| states[foe] == State::Red);
                    prop_assert!(is_red, "{foe} shows during {phase}'s {green:?}");
                }
            }
        }
    }

    #[test]
    fn each_green_has_its_minimum_and_then_its_yellow(case in cases()) {
        let record = case.run(false);
        for phase in case.phases() {
            let settings = case.settings(phase);
            let walk = if settings.recall == Recall::Walk { settings.walk } else { 0 };
            for green in record.spans(phase, State::Go).iter().filter(is_whole) {
                prop_assert!(green.len() >= steps(case.timing.min_greens[phase].max(walk)));
                let mut after = record.states[green.end..].iter().take(steps(settings.yellow));
                prop_assert!(after.all(|states| states[phase] == State::Yellow), "{phase} {green:?}");
            }
        }
    }

    #[test]
    fn an_overlap_ends_with_a_whole_clearance(case in cases()) {
        let (record, overlap) = (case.run(false), case.flows.len());
        let parents = [0, overlap - 1];
        let shortest = |time: fn(&Actuation) -> i32| {
            steps(parents.iter().map(|&parent| time(case.settings(parent))).min().unwrap())
        };
        let is_foe = |&foe: &usize| parents.iter().all(|&parent| case.conflict(parent, foe));
        for green in record.spans(overlap, State::Go) {
            let mut after = record.states[green.end..].iter().take(shortest(|it| it.yellow));
            prop_assert!(after.all(|states| states[overlap] == State::Yellow), "{green:?}");
            let clear = SECONDS.min(green.end + shortest(|it| it.yellow + it.red));
            for foe in case.phases().filter(is_foe) {
                let claimed = &record.states[green.start..clear];
                prop_assert!(claimed.iter().all(|states| states[foe] == State::Red));
            }
        }
    }

    /// A call that just misses its turn waits for the next, which may come at the cycle's end.
    #[test]
    fn every_call_is_served_within_two_cycles(case in cases()) {
        let (record, cycle) = (case.run(false), case.controller.cycle(&case.timing.greens));
        for phase in case.phases() {
            let waits = |at: usize| record.waiting[at][phase] && record.states[at][phase] != State::Go;
            for wait in spans(waits) {
                prop_assert!(wait.len() <= 2 * steps(cycle), "{phase} waited {wait:?}");
            }
        }
    }

    #[test]
    fn coordinated_phases_are_green_throughout_their_splits(seed in any::<u64>(), unit in units()) {
        let case = case(seed, true, unit);
        let (record, Timing { offset, greens, .. }) = (case.run(false), &case.timing);
        let (starts, cycle) = (case.controller.starts(greens), case.controller.cycle(greens));
        for phase in case.phases().filter(|&phase| case.settings(phase).coordinated) {
            let start = (offset + starts[phase]) % cycle;
            for start in (start..SECONDS as i32 * SECOND).step_by(cycle as usize) {
                let split = steps(start + SECOND - 1)..SECONDS.min(steps(start + greens[phase]));
                let is_green = |at: usize| record.states[at][phase] == State::Go;
                prop_assert!(split.clone().all(is_green), "{phase} is not green in {split:?}");
            }
        }
    }

    /// This is where rings reach a barrier with unequal clearances, and no second is to spare.
    #[test]
    fn under_constant_calls_it_runs_its_splits_as_fixed_time_does(seed in any::<u64>()) {
        let mut case = case(seed, true, SECOND);
        case.flows.fill(1.0);
        let mut fixed = case.clone();
        fixed.controller.control = Control::FixedTime;
        let (actuated, fixed) = (case.run(false), fixed.run(false));
        for second in 2 * steps(case.controller.cycle(&case.timing.greens))..SECONDS {
            let [a, b] = [&actuated, &fixed].map(|each| &each.states[second][case.phases()]);
            prop_assert_eq!(a, b, "at {}", second);
        }
    }

    #[test]
    fn no_split_in_tenths_loses_a_cycle_or_a_second_to_rounding(seed in any::<u64>()) {
        let mut case = case(seed, true, 100);
        case.flows.fill(1.0);
        let (record, cycle) = (case.run(false), case.controller.cycle(&case.timing.greens));
        for phase in case.phases() {
            let greens = record.spans(phase, State::Go);
            let settled = greens.iter().filter(|green| green.start > 2 * steps(cycle));
            for (green, next) in settled.clone().zip(settled.skip(1)) {
                prop_assert!(green.len() as i32 * SECOND > case.timing.greens[phase] - 2 * SECOND);
                prop_assert!(next.start - green.start <= steps(cycle) + 2);
            }
        }
    }

    #[test]
    fn a_signal_that_sleeps_between_its_decisions_shows_the_same(case in cases()) {
        let (awake, asleep) = (case.run(false), case.run(true));
        prop_assert_eq!((0..SECONDS).find(|&at| awake.states[at] != asleep.states[at]), None);
    }
}

#[test]
fn a_green_between_whole_seconds_shows_for_its_own_length_on_average() {
    let Case { mut controller, mut timing, .. } = case(1, true, SECOND);
    let (count, cycles) = (timing.greens.len(), 1_000);
    controller.barriers = (0..count).map(|phase| vec![vec![phase]]).collect();
    for (number, phase) in controller.phases.iter_mut().enumerate() {
        let settings = phase.actuation.as_mut().unwrap();
        (settings.coordinated, settings.recall, settings.walk) = (number == 0, Recall::Maximum, 0);
    }
    (timing.greens, timing.min_greens) = (vec![20 * SECOND; count], vec![5 * SECOND; count]);
    (timing.greens[0], timing.greens[1]) = (32_700, 7_300);
    let mut signal = Signal::new(&controller, &timing, 0, &mut Random::new(&[]));
    let length = steps(controller.cycle(&timing.greens)) as i64;
    let greens = (0..(2 + cycles) * length).filter(|&second| {
        signal.step(&controller, &timing, second * STEP, &|_| Reading::Clear);
        second >= 2 * length && signal.states()[1] == State::Go
    });
    assert_eq!(greens.count(), 7_300);
}
