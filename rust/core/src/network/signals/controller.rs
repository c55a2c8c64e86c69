//! A controller's phases in rings and barriers, and a timing for them.
//!
//! ```text
//! ring 1  | 1   | 2        || 3  | 4      ||     rings run side by side,
//! ring 2  | 5      | 6     || 7    | 8    ||     and meet at each barrier
//! ```
//!
//! A fixed-time or `actuated` program of SUMO's is one ring before one barrier.

use super::actuation::{Actuation, Control};
use crate::network::roads::State;

pub const SECOND: i32 = 1_000;
/// No cycle is longer than this.
pub(super) const DAY: i32 = 86_400 * SECOND;

/// A span of time in which a ring shows one state on each link.
#[derive(Debug, Clone)]
pub struct Interval {
    pub duration: i32,
    pub states: Vec<State>,
}

/// A green, and the clearance that follows it.
#[derive(Debug, Clone)]
pub struct Phase {
    /// The state of each link during the green.
    pub states: Vec<State>,
    /// The shortest green that a timing may give it.
    pub min_green: i32,
    /// Whether the green always lasts for `min_green`.
    pub fixed: bool,
    /// Its yellow and red intervals, which no timing changes.
    pub clearance: Vec<Interval>,
    /// Its settings, if traffic decides how long its green lasts.
    pub actuation: Option<Actuation>,
}

impl Phase {
    /// The length of its clearance.
    pub(super) fn clearance_time(&self) -> i32 {
        self.clearance.iter().map(|interval| interval.duration).sum()
    }

    /// The length and the states of each of its intervals, if its green lasts for `green`.
    pub(super) fn intervals(&self, green: i32) -> impl Iterator<Item = (i32, &[State])> {
        let clearance = self.clearance.iter().map(|each| (each.duration, &each.states[..]));
        [(green, &self.states[..])].into_iter().chain(clearance)
    }
}

/// What a search may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Freedom {
    Kept,
    Offset,
    All,
}

#[derive(Debug, Clone)]
pub struct Controller {
    pub phases: Vec<Phase>,
    /// For each barrier in order, the rings that run up to it; for each ring, its phases in order.
    pub barriers: Vec<Vec<Vec<usize>>>,
    pub freedom: Freedom,
    pub control: Control,
    /// Whether a search may choose between coordinating it and letting it run free.
    pub optional_coordination: bool,
    /// A search gives it splits, a cycle and an offset that are multiples of this. With none, it
    /// gives greens in whole seconds.
    pub step: Option<i32>,
    /// The same controller with its phases in other orders, if a search may choose among them. Each
    /// bit of a place in this list says whether one pair of phases has changed places.
    pub sequences: Vec<Controller>,
}

/// When one controller's phases run.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timing {
    /// The first phases begin when the clock, modulo the cycle, shows this.
    pub offset: i32,
    /// Each phase's green. Under actuation it is the green of its split, or its maximum.
    pub greens: Vec<i32>,
    /// Whether it keeps step with the clock. If not, it runs free, and its offset means nothing.
    pub coordinated: bool,
    /// Under actuation: each phase's minimum green, and the gap in its traffic that ends it.
    pub min_greens: Vec<i32>,
    pub passages: Vec<i32>,
    /// For SUMO's type `actuated`: the travel time from a loop to its stop line.
    pub detector_gap: i32,
    /// Its place among the controller's sequences, if that has any.
    pub sequence: usize,
}

/// A timing for each controller.
pub type Plan = Vec<Timing>;

impl Controller {
    /// The number of states in an interval.
    pub(crate) fn links(&self) -> usize {
        self.phases[0].states.len()
    }

    /// The controller with its phases in the order that a timing names.
    pub(super) fn under(&self, timing: &Timing) -> &Self {
        self.sequences.get(timing.sequence).unwrap_or(self)
    }

    pub fn cycle(&self, greens: &[i32]) -> i32 {
        self.barriers.iter().map(|rings| self.length(&rings[0], greens)).sum()
    }

    /// The sum of some phases' splits.
    pub(super) fn length(&self, phases: &[usize], greens: &[i32]) -> i32 {
        phases.iter().map(|&phase| greens[phase] + self.phases[phase].clearance_time()).sum()
    }

    /// How far into the cycle each phase begins.
    pub(super) fn starts(&self, greens: &[i32]) -> Vec<i32> {
        let (mut starts, mut barrier) = (vec![0; greens.len()], 0);
        for rings in &self.barriers {
            for ring in rings {
                for (rank, &phase) in ring.iter().enumerate() {
                    starts[phase] = barrier + self.length(&ring[..rank], greens);
                }
            }
            barrier += self.length(&rings[0], greens);
        }
        starts
    }

    /// Whether a phase is one of those that hold an actuated controller to the clock.
    pub(super) fn is_coordinated_phase(&self, phase: usize, timing: &Timing) -> bool {
        timing.coordinated && self.phases[phase].actuation.as_ref().is_some_and(|it| it.coordinated)
    }
}
