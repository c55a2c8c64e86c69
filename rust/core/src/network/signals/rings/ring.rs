//! One ring's phase in hand: its green, and then its clearance.

use super::schedule::Schedule;
use crate::network::roads::State;
use crate::network::signals::actuation::{Actuation, Recall, Rings};
use crate::network::signals::step::{LONG_AGO, NEVER, Outlook, STEP, Step};
use crate::network::signals::usage::{Counter, Ending};

#[derive(Debug, Clone)]
pub struct Ring {
    /// With none, the ring shows red until it gets a call or the others cross the barrier.
    pub phase: Option<usize>,
    /// The next phase on this side of the barrier and when it begins, once that is chosen.
    pub next: Option<(usize, i64)>,
    min_end: i64,
    /// When its maximum timer started, which is at the first call on another phase.
    max_from: Option<i64>,
    /// When its detectors will have been clear for the passage time.
    gap_end: i64,
    /// Why the green is done, if it is. It may go on all the same, for another ring.
    done: Option<Ending>,
    /// When the green ends, once that is decided.
    ends: Option<i64>,
}

impl Ring {
    pub const IDLE: Self = Self {
        phase: None,
        next: None,
        min_end: LONG_AGO,
        max_from: None,
        gap_end: LONG_AGO,
        done: None,
        ends: None,
    };

    pub fn idle_until(time: i64) -> Self {
        Self { min_end: time, ..Self::IDLE }
    }

    /// A green that begins at `time`, and lasts for `shortest` at least.
    pub fn green(step: &Step, phase: usize, time: i64, shortest: i32) -> Self {
        let min_end = time + i64::from(shortest);
        Self { phase: Some(phase), min_end, ..Self::IDLE }.continued(step, time)
    }

    /// The same green, going on into another cycle that begins at `time`.
    pub fn continued(&self, step: &Step, time: i64) -> Self {
        // The maximum timer starts at once where some other phase is sure to be wanted.
        let at_once = step.timing.coordinated
            || self.actuation(step).is_some_and(|each| each.recall == Recall::Maximum);
        Self { max_from: at_once.then_some(time), done: None, ..self.clone() }
    }

    fn actuation<'a>(&self, step: &Step<'a>) -> Option<&'a Actuation> {
        step.controller.phases[self.phase?].actuation.as_ref()
    }

    pub fn clearance(&self, step: &Step) -> i64 {
        self.actuation(step).map_or(0, Actuation::clearance)
    }

    /// Whether this phase is green.
    pub fn shows(&self, phase: usize, step: &Step) -> bool {
        self.phase == Some(phase) && self.light(step) == State::Go
    }

    /// Green, yellow or red.
    pub fn light(&self, step: &Step) -> State {
        let yellow = self.actuation(step).map_or(0, |each| i64::from(each.yellow));
        match self.ends.map(|ends| step.end() - ends) {
            Some(since) if since >= yellow => State::Red,
            Some(since) if since >= 0 => State::Yellow,
            _ => State::Go,
        }
    }

    /// Whether clear detectors end it before its limit.
    fn can_gap_out(&self, step: &Step) -> bool {
        self.phase.is_some_and(|phase| !step.controller.is_coordinated_phase(phase, step.timing))
            && self.actuation(step).is_some_and(|each| each.recall != Recall::Maximum)
    }

    pub fn read_detectors(&mut self, step: &Step, control: &Rings) {
        let (Some(phase), Some(actuation)) = (self.phase, self.actuation(step)) else { return };
        if self.done.is_some() || self.ends.is_some() || !self.can_gap_out(step) {
            return;
        }
        for &number in actuation.detectors.iter().filter(|&&at| control.detectors[at].extends) {
            let reading = (step.read)(number);
            let passage = step.timing.passages[phase] + control.detectors[number].carry_over;
            // A vehicle that is still on a detector holds the green, however short the passage.
            let held = if reading.is_occupied() { step.now + STEP } else { LONG_AGO };
            self.gap_end = self.gap_end.max(reading.seen(step.now) + i64::from(passage)).max(held);
        }
    }

    pub fn waits_for_a_call(&self) -> bool {
        self.phase.is_some() && self.max_from.is_none()
    }

    pub fn start_max_timer(&mut self, time: i64) {
        self.max_from = Some(time);
    }

    /// When its maximum or its force-off ends it.
    fn limit(&self, step: &Step, schedule: &Schedule) -> i64 {
        let (Some(phase), Some(actuation)) = (self.phase, self.actuation(step)) else {
            return LONG_AGO;
        };
        let unlimited = step.timing.coordinated && (actuation.inhibit_max || actuation.coordinated);
        let timer = self.max_from.filter(|_| !unlimited);
        let max_end = timer.map_or(NEVER, |from| from + i64::from(step.timing.greens[phase]));
        max_end.min(schedule.force_off(phase))
    }

    /// When the green may end, as things stand.
    pub fn latest_end(&self, step: &Step, schedule: &Schedule) -> i64 {
        let mut end = self.limit(step, schedule);
        if self.done == Some(Ending::GapOut) {
            end = end.min(self.gap_end);
        }
        end.max(self.min_end).max(step.now)
    }

    /// Returns when the green may end, if that is within this step. An idle ring is always done.
    pub fn finish(&mut self, step: &Step, schedule: &Schedule) -> Option<i64> {
        if self.done.is_none() && self.min_end <= step.end() {
            let limit = self.limit(step, schedule);
            if self.can_gap_out(step) && self.gap_end <= step.end().min(limit.max(self.min_end)) {
                self.done = Some(Ending::GapOut);
            } else if limit <= step.end() {
                self.done = Some(Ending::MaxOut);
            }
        }
        Some(self.latest_end(step, schedule)).filter(|&end| end <= step.end())
    }

    pub fn rest(&mut self) {
        self.done = None;
    }

    pub fn end_green(&mut self, time: i64, counter: &mut Counter) {
        if let Some(phase) = self.phase {
            self.ends = Some(time);
            counter.end_green(phase, time, self.done.unwrap_or(Ending::MaxOut));
        }
    }

    pub fn outlook(&self, step: &Step, control: &Rings, schedule: &Schedule) -> Outlook {
        let (Some(phase), Some(actuation)) = (self.phase, self.actuation(step)) else {
            let begins = self.next.map_or(step.now, |next| next.1);
            return Outlook { wakes: begins, red_until: begins };
        };
        if let Some(ends) = self.ends {
            let changes = [ends, ends + i64::from(actuation.yellow), ends + actuation.clearance()];
            let wakes = changes.into_iter().find(|&time| time > step.end()).unwrap_or(NEVER);
            return Outlook { wakes, red_until: changes[2] };
        }
        let (earliest, notice) = if self.can_gap_out(step) {
            let carry_over = actuation.detectors.iter().map(|&at| control.detectors[at].carry_over);
            (self.min_end, i64::from(step.timing.passages[phase] + carry_over.max().unwrap_or(0)))
        } else {
            (self.limit(step, schedule).max(self.min_end), 0)
        };
        let wakes = if self.waits_for_a_call() { step.now } else { earliest - notice };
        let earliest = if self.waits_for_a_call() { self.min_end } else { earliest };
        Outlook { wakes, red_until: earliest.max(step.now) + actuation.clearance() }
    }
}
