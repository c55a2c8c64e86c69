//! Ring-and-barrier actuation, as a controller on the street does it.
//!
//! ```text
//! a green is done after its minimum, once its detectors are clear or it reaches its limit
//! a ring whose green is done goes on to its next called phase on this side of the barrier
//! when no ring has one left, they all cross to the next barrier that has a call
//! with no call anywhere, the signal rests
//! ```
//!
//! Detectors are read once a second, but each interval is timed to the millisecond. So rounding
//! takes no time from any phase, and a controller whose phases all max out runs its splits exactly.
//!
//! `calls.rs` says which phases are wanted, `schedule.rs` when coordination forces them off, and
//! `ring.rs` times one ring's green and clearance.

mod calls;
mod ring;
mod schedule;
#[cfg(test)]
mod tests;

use self::calls::Calls;
use self::ring::Ring;
use self::schedule::Schedule;
use super::actuation::Rings;
use super::step::{NEVER, Outlook, Step};
use super::usage::Counter;
use crate::network::roads::State;

/// A decision to cross a barrier. It is taken as the first ring's green ends.
#[derive(Debug, Clone)]
struct Crossing {
    barrier: usize,
    /// The phase with which each ring of that barrier begins, if any.
    phases: Vec<Option<usize>>,
    /// When the last clearance ends.
    opens: i64,
}

#[derive(Debug, Clone)]
pub(super) struct RingsState {
    calls: Calls,
    schedule: Schedule,
    /// The barrier that the rings are running up to, and those rings.
    barrier: usize,
    rings: Vec<Ring>,
    crossing: Option<Crossing>,
}

impl RingsState {
    /// It is all red until a cycle begins, with the barrier of its coordinated phases.
    pub fn new(step: &Step, seed: u64) -> Self {
        let schedule = Schedule::new(step, seed);
        let barrier = schedule.first_barrier;
        let begins = if step.timing.coordinated { schedule.began } else { step.now };
        let rings = vec![Ring::idle_until(begins); step.controller.barriers[barrier].len()];
        Self { calls: Calls::new(step, seed), schedule, barrier, rings, crossing: None }
    }

    pub fn step(
        &mut self,
        step: &Step,
        control: &Rings,
        counter: &mut Counter,
        states: &mut [State],
    ) -> Outlook {
        let rings = &self.rings;
        self.calls.update(step, control, |phase| rings.iter().any(|ring| ring.shows(phase, step)));
        for ring in &mut self.rings {
            ring.read_detectors(step, control);
        }
        // Each green lasts for some time, so only a few decisions can fall within one step.
        for _ in 0..4 * step.controller.phases.len() {
            if !self.decide(step, control, counter) {
                break;
            }
        }
        self.show(step, control, states);
        self.outlook(step, control)
    }

    /// Takes the decisions that are due. Returns whether any was.
    fn decide(&mut self, step: &Step, control: &Rings, counter: &mut Counter) -> bool {
        if let Some(crossing) = self.crossing.take_if(|crossing| crossing.opens <= step.end()) {
            self.enter(step, control, &crossing, counter);
            return true;
        }
        if self.crossing.is_some() {
            return false;
        }
        let mut changed = false;
        for number in 0..self.rings.len() {
            changed |= self.advance_ring(step, control, number, counter);
        }
        changed || self.cross(step, control, counter)
    }

    /// Moves one ring on within its side of the barrier. Returns whether it moved.
    fn advance_ring(
        &mut self,
        step: &Step,
        control: &Rings,
        number: usize,
        counter: &mut Counter,
    ) -> bool {
        if let Some((next, begins)) = self.rings[number].next {
            if begins <= step.end() {
                self.rings[number] = self.begin(step, control, next, begins, counter);
            }
            return begins <= step.end();
        }
        if self.rings[number].waits_for_a_call() && self.has_call_elsewhere(step, control) {
            self.rings[number].start_max_timer(step.now);
        }
        let ring = &mut self.rings[number];
        let Some(ends) = ring.finish(step, &self.schedule) else { return false };
        let begins = ends + ring.clearance(step);
        let Some(next) = self.next_in_ring(step, control, number, begins) else { return false };
        self.rings[number].end_green(ends, counter);
        self.rings[number].next = Some((next, begins));
        true
    }

    /// A ring's next phase on this side of the barrier that is wanted, and can begin at `begins`.
    fn next_in_ring(
        &mut self,
        step: &Step,
        control: &Rings,
        number: usize,
        begins: i64,
    ) -> Option<usize> {
        let phases = &step.controller.barriers[self.barrier][number];
        let current = self.rings[number].phase;
        let passed = phases.iter().position(|&phase| Some(phase) == current).map_or(0, |at| at + 1);
        self.first_wanted(step, control, &phases[passed..], begins, false)
    }

    /// The first of some phases that has a call, and has time for its shortest green from `begins` on.
    fn first_wanted(
        &mut self,
        step: &Step,
        control: &Rings,
        phases: &[usize],
        begins: i64,
        next_cycle: bool,
    ) -> Option<usize> {
        phases.iter().copied().find(|&phase| {
            self.calls.is_called(step, control, phase)
                && (self.calls.is_overdue(phase) || self.fits(step, phase, begins, next_cycle))
        })
    }

    fn fits(&self, step: &Step, phase: usize, begins: i64, next_cycle: bool) -> bool {
        let green = self.calls.shortest_green(step, phase, begins);
        self.schedule.fits(step, phase, begins, green, next_cycle)
    }

    fn has_call_elsewhere(&mut self, step: &Step, control: &Rings) -> bool {
        let Self { rings, calls, .. } = self;
        let red = |&phase: &usize| !rings.iter().any(|ring| ring.shows(phase, step));
        (0..step.controller.phases.len())
            .filter(red)
            .any(|phase| calls.is_called(step, control, phase))
    }

    /// Ends the rings' greens and chooses the next barrier, if the time has come for that.
    ///
    /// Where clearances differ, the longest begins first. A ring that is not yet done counts as
    /// ready if its limit will end it in time to be clear with the others.
    fn cross(&mut self, step: &Step, control: &Rings, counter: &mut Counter) -> bool {
        if self.rings.iter().any(|ring| ring.next.is_some()) {
            return false;
        }
        let clear = |ring: &Ring| ring.latest_end(step, &self.schedule) + ring.clearance(step);
        let opens = self.rings.iter().map(clear).max().unwrap_or(NEVER);
        let first_ends = opens - self.rings.iter().map(|at| at.clearance(step)).max().unwrap_or(0);
        if first_ends > step.end() {
            return false;
        }
        for number in 0..self.rings.len() {
            let ring = &self.rings[number];
            let begins = ring.latest_end(step, &self.schedule) + ring.clearance(step);
            if self.next_in_ring(step, control, number, begins).is_some() {
                return false;
            }
        }
        let Some((barrier, phases, next_cycle)) = self.next_barrier(step, control, opens) else {
            self.rest(step);
            return false;
        };
        let mut opens = step.now;
        for ring in self.rings.iter_mut().filter(|ring| !phases.contains(&ring.phase)) {
            let ends = ring.latest_end(step, &self.schedule).max(first_ends);
            ring.end_green(ends, counter);
            opens = opens.max(ends + ring.clearance(step));
        }
        if next_cycle {
            self.calls.begin_cycle(step, control);
            self.schedule.begin_cycle(opens);
            if !step.timing.coordinated {
                counter.begin_cycle(opens);
            }
        }
        self.crossing = Some(Crossing { barrier, phases, opens });
        true
    }

    /// The next barrier that has a call, its rings' first phases, and whether a cycle begins first.
    fn next_barrier(
        &mut self,
        step: &Step,
        control: &Rings,
        opens: i64,
    ) -> Option<(usize, Vec<Option<usize>>, bool)> {
        let (barriers, own, mut next_cycle) = (&step.controller.barriers, self.barrier, false);
        for barrier in (1..=barriers.len()).map(|ahead| (own + ahead) % barriers.len()) {
            next_cycle |= barrier == self.schedule.first_barrier;
            let mut wanted = |ring| self.first_wanted(step, control, ring, opens, next_cycle);
            let mut phases: Vec<_> = barriers[barrier].iter().map(|ring| wanted(ring)).collect();
            let green: Vec<_> = self.rings.iter().map(|ring| ring.phase).collect();
            if phases.iter().all(|phase| phase.is_none() || green.contains(phase)) {
                continue;
            }
            for (number, phase) in phases.iter_mut().enumerate() {
                let dual_entry = |&at: &usize| {
                    step.controller.phases[at].actuation.as_ref().is_some_and(|it| it.dual_entry)
                        && self.fits(step, at, opens, next_cycle)
                };
                let stays = if barrier == own { green[number] } else { None };
                let entry = barriers[barrier][number].iter().copied().rfind(dual_entry);
                *phase = phase.or(stays).or(entry);
            }
            return Some((barrier, phases, next_cycle));
        }
        None
    }

    /// With no call elsewhere the greens go on, and vehicles may extend them again.
    fn rest(&mut self, step: &Step) {
        self.schedule.keep_up(step.now);
        self.rings.iter_mut().for_each(Ring::rest);
    }

    fn enter(&mut self, step: &Step, control: &Rings, to: &Crossing, counter: &mut Counter) {
        let before = std::mem::take(&mut self.rings);
        for &phase in &to.phases {
            let ring = match (phase, before.iter().find(|ring| ring.phase == phase)) {
                (Some(_), Some(green)) => green.continued(step, to.opens),
                (Some(phase), None) => self.begin(step, control, phase, to.opens, counter),
                (None, _) => Ring::IDLE,
            };
            self.rings.push(ring);
        }
        self.barrier = to.barrier;
    }

    fn begin(
        &mut self,
        step: &Step,
        control: &Rings,
        phase: usize,
        time: i64,
        counter: &mut Counter,
    ) -> Ring {
        counter.begin_green(phase, time);
        let mut ring = Ring::green(step, phase, time, self.calls.serve(step, phase, time));
        ring.read_detectors(step, control);
        ring
    }

    /// A link keeps through a clearance what both its phase and the next one allow it.
    fn show(&self, step: &Step, control: &Rings, states: &mut [State]) {
        let phases = &step.controller.phases;
        states.copy_from_slice(&control.idle);
        for ring in &self.rings {
            let Some(phase) = ring.phase else { continue };
            let own_next = [ring.next.map(|next| next.0)];
            let next = self.crossing.as_ref().map_or(&own_next[..], |crossing| &crossing.phases);
            let light = ring.light(step);
            for (link, (state, &green)) in states.iter_mut().zip(&phases[phase].states).enumerate()
            {
                let shown = if light == State::Go || green <= State::Yellow {
                    green
                } else {
                    let then = next.iter().flatten().map(|&next| phases[next].states[link]).max();
                    then.filter(|&then| then > State::Yellow).map_or(light, |then| then.min(green))
                };
                *state = shown.max(*state);
            }
        }
    }

    fn outlook(&self, step: &Step, control: &Rings) -> Outlook {
        let opens = self.crossing.as_ref().map(|crossing| crossing.opens);
        let outlooks = self.rings.iter().map(|ring| ring.outlook(step, control, &self.schedule));
        let (wakes, red_until) = outlooks.fold((NEVER, NEVER), |(wakes, red_until), each| {
            (wakes.min(each.wakes), red_until.min(each.red_until))
        });
        let wakes = if self.calls.must_watch() { step.now } else { wakes };
        Outlook { wakes: wakes.min(opens.unwrap_or(NEVER)), red_until: opens.unwrap_or(red_until) }
    }
}
