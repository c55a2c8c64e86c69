//! Coordination: the times at which phases are forced off, cycle after cycle.
//!
//! Here a cycle begins as the rings enter the barrier of the coordinated phases. A phase's
//! force-off is where its green would end if every phase ran its whole split.
//!
//! Vehicles see a signal once a second. On a cycle of whole seconds, a green of 7.3 s would always
//! show for 7 s or always for 8 s, and a search would exploit that. So each cycle's force-offs are
//! dithered: they come later by a share of a second, which takes all values in turn. That green
//! then shows for 8 s in three cycles of ten, and a timing in whole seconds shows as it is.

use crate::network::signals::step::{NEVER, STEP, Step};

/// The dither moves on by about the golden ratio of a step, which spreads a few cycles evenly.
const DITHER_STEP: i64 = 619;

#[derive(Debug, Clone)]
pub struct Schedule {
    pub first_barrier: usize,
    /// The length of a cycle, and when the one in hand began by the timing. A controller that runs
    /// free has no force-offs.
    length: i64,
    pub began: i64,
    dither: i64,
    /// How far into a cycle each phase is forced off.
    force_offs: Vec<i64>,
    /// How far into a cycle all coordinated phases have begun, and the first of them yields.
    all_green: i64,
    first_yield: i64,
}

impl Schedule {
    /// It begins with the first cycle that has not begun yet.
    pub fn new(step: &Step, seed: u64) -> Self {
        let (controller, timing) = (step.controller, step.timing);
        let is_coordinated = |&phase: &usize| controller.is_coordinated_phase(phase, timing);
        let holds_one = |rings: &Vec<Vec<usize>>| rings.iter().flatten().any(is_coordinated);
        let first_barrier = controller.barriers.iter().position(holds_one).unwrap_or(0);
        let (length, starts) =
            (controller.cycle(&timing.greens), controller.starts(&timing.greens));
        let zero = starts[controller.barriers[first_barrier][0][0]];
        let start = |phase: usize| i64::from((starts[phase] - zero).rem_euclid(length));
        let force_off = |phase: usize| start(phase) + i64::from(timing.greens[phase]);
        let coordinated = || (0..starts.len()).filter(is_coordinated);
        let (length, zero) = (i64::from(length), i64::from(timing.offset) + i64::from(zero));
        Self {
            first_barrier,
            length,
            dither: (seed % STEP as u64) as i64,
            began: step.now + (zero - step.now).rem_euclid(length),
            force_offs: (0..starts.len()).filter(|_| timing.coordinated).map(force_off).collect(),
            all_green: coordinated().map(start).max().unwrap_or(0),
            first_yield: coordinated().map(force_off).min().unwrap_or(length),
        }
    }

    pub fn force_off(&self, phase: usize) -> i64 {
        self.force_offs.get(phase).map_or(NEVER, |force_off| self.began + force_off + self.dither)
    }

    /// Whether a phase that begins at this time can have `green` before its force-off. If its split
    /// has less than that, it must begin on time.
    pub fn fits(
        &self,
        step: &Step,
        phase: usize,
        begins: i64,
        green: i32,
        next_cycle: bool,
    ) -> bool {
        let latest = self.force_off(phase) - self.dither + STEP - 1;
        let force_off = latest + if next_cycle { self.length } else { 0 };
        step.controller.is_coordinated_phase(phase, step.timing)
            || begins + i64::from(green.min(step.timing.greens[phase])) <= force_off
    }

    /// Goes on to the next cycle, which the rings enter at `time`. If they are so late that its
    /// coordinated phases would have yielded already, those stay green until the cycle after.
    pub fn begin_cycle(&mut self, time: i64) {
        self.began += self.length;
        self.dither = (self.dither + DITHER_STEP) % STEP;
        while self.began + self.first_yield + STEP <= time {
            self.began += self.length;
        }
    }

    /// Goes on to the next cycle if the signal has rested until its coordinated phases are due.
    pub fn keep_up(&mut self, time: i64) {
        if time >= self.began + self.length + self.all_green {
            self.begin_cycle(time);
        }
    }
}
