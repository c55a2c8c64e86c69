//! Which phases are wanted: by recall, by a vehicle, or by a walker.

use crate::network::signals::actuation::{Actuation, Recall, Rings};
use crate::network::signals::step::{NEVER, Reading, Step};
use crate::random::Random;

const HOUR: f64 = 3_600_000.0;

#[derive(Debug, Clone)]
struct PhaseCalls {
    /// Whether a vehicle's call is remembered.
    locked: bool,
    /// When the next walker comes. They come at random, and at the same times under any timing.
    walker: i64,
    random: Random,
    served_this_cycle: bool,
    /// Whether it has had a call since a cycle in which there was no time for it.
    overdue: bool,
}

#[derive(Debug, Clone)]
pub struct Calls {
    phases: Vec<PhaseCalls>,
    /// The phases that lock their calls.
    locking: Vec<usize>,
}

impl Calls {
    pub fn new(step: &Step, seed: u64) -> Self {
        let settings = || step.controller.phases.iter().map(|phase| phase.actuation.as_ref());
        let phases = settings().zip(0..).map(|(actuation, number)| {
            let mut random = Random::new(&[seed, number]);
            let walker = actuation.map_or(NEVER, |each| next_walker(each, step.now, &mut random));
            PhaseCalls { locked: false, walker, random, served_this_cycle: false, overdue: false }
        });
        let locks = |(_, each): &(usize, Option<&Actuation>)| each.is_some_and(|it| it.locks_calls);
        let locking = settings().enumerate().filter(locks).map(|each| each.0).collect();
        Self { phases: phases.collect(), locking }
    }

    /// Whether detectors must be read in every step, so that no call is missed.
    pub fn must_watch(&self) -> bool {
        !self.locking.is_empty()
    }

    /// Remembers the vehicles that came over a locking phase's detectors while it was not green.
    pub fn update(&mut self, step: &Step, control: &Rings, is_green: impl Fn(usize) -> bool) {
        for &phase in self.locking.iter().filter(|&&phase| !is_green(phase)) {
            self.phases[phase].locked |=
                readings(step, control, phase).any(|it| it != Reading::Clear);
        }
    }

    pub fn is_called(&mut self, step: &Step, control: &Rings, phase: usize) -> bool {
        let Some(actuation) = &step.controller.phases[phase].actuation else { return false };
        let calls = &mut self.phases[phase];
        let called = actuation.recall != Recall::None
            || (actuation.coordinated && step.timing.coordinated)
            || calls.locked
            || calls.walker <= step.now
            || readings(step, control, phase).any(Reading::is_occupied);
        calls.overdue &= called;
        called
    }

    /// An overdue phase is served even if it runs past its force-off, so that it never starves.
    pub fn is_overdue(&self, phase: usize) -> bool {
        self.phases[phase].overdue
    }

    pub fn begin_cycle(&mut self, step: &Step, control: &Rings) {
        for phase in 0..self.phases.len() {
            let missed = !std::mem::take(&mut self.phases[phase].served_this_cycle);
            self.phases[phase].overdue = missed && self.is_called(step, control, phase);
        }
    }

    /// The shortest green that a phase may have, if it begins at `time`.
    pub fn shortest_green(&self, step: &Step, phase: usize, time: i64) -> i32 {
        let walks =
            |it: &&Actuation| self.phases[phase].walker <= time || it.recall == Recall::Walk;
        let walk = step.controller.phases[phase].actuation.as_ref().filter(walks);
        step.timing.min_greens[phase].max(walk.map_or(0, |it| it.walk))
    }

    /// Clears a phase's calls as its green begins, and returns its shortest green.
    pub fn serve(&mut self, step: &Step, phase: usize, time: i64) -> i32 {
        let (green, calls) = (self.shortest_green(step, phase, time), &mut self.phases[phase]);
        while let Some(actuation) = &step.controller.phases[phase].actuation
            && calls.walker <= time
        {
            calls.walker = next_walker(actuation, calls.walker, &mut calls.random);
        }
        (calls.locked, calls.overdue, calls.served_this_cycle) = (false, false, true);
        green
    }
}

/// What the detectors that call a phase report.
fn readings(step: &Step, control: &Rings, phase: usize) -> impl Iterator<Item = Reading> {
    let detectors = step.controller.phases[phase].actuation.iter().flat_map(|it| &it.detectors);
    detectors.filter(|&&at| control.detectors[at].calls).map(|&at| (step.read)(at))
}

fn next_walker(actuation: &Actuation, after: i64, random: &mut Random) -> i64 {
    if actuation.walk_calls <= 0.0 {
        return NEVER;
    }
    let wait = -libm::log(1.0 - random.uniform()) * HOUR / f64::from(actuation.walk_calls);
    after + 1 + wait.min(1e15) as i64
}
