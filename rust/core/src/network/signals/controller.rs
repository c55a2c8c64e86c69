//! A controller's phases in rings and barriers, and a timing for them.
//!
//! ```text
//! ring 1  | 1   | 2        || 3  | 4      ||     rings run side by side,
//! ring 2  | 5      | 6     || 7    | 8    ||     and meet at each barrier
//! ```
//!
//! A fixed-time program of SUMO's is one ring before one barrier.

use crate::error::{Result, require};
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
    /// Whether it keeps no step with the clock. Each draw then gives it another offset.
    pub runs_free: bool,
}

/// When one controller's phases run.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timing {
    /// The first phases begin when the clock, modulo the cycle, shows this.
    pub offset: i32,
    /// The length of each phase's green.
    pub greens: Vec<i32>,
}

/// A timing for each controller.
pub type Plan = Vec<Timing>;

impl Controller {
    pub(crate) fn check(&self) -> Result<()> {
        let mut used: Vec<_> = self.barriers.iter().flatten().flatten().copied().collect();
        used.sort_unstable();
        let once = !used.is_empty() && used.into_iter().eq(0..self.phases.len());
        let filled = |rings: &Vec<Vec<_>>| !rings.is_empty() && !rings.contains(&Vec::new());
        require(once && self.barriers.iter().all(filled), "each phase must be in one ring")?;
        let mut intervals = self.phases.iter().flat_map(|phase| phase.intervals(0));
        let even = intervals.all(|(_, states)| states.len() == self.links());
        require(even, "each interval needs a state for each link")?;
        let minima: Vec<_> = self.phases.iter().map(|phase| phase.min_green).collect();
        require(self.is_within_a_day(&minima), "a cycle must last for at most a day")
    }

    pub(crate) fn check_timing(&self, Timing { greens, .. }: &Timing) -> Result<()> {
        require(greens.len() == self.phases.len(), "each phase needs a green")?;
        let sized = self.is_within_a_day(greens) && self.cycle(greens) > 0;
        require(sized, "a cycle must last for more than no time, and at most a day")?;
        let meet = |rings: &Vec<Vec<usize>>| {
            rings.iter().all(|ring| self.length(ring, greens) == self.length(&rings[0], greens))
        };
        require(self.barriers.iter().all(meet), "rings must meet at each barrier")
    }

    /// The number of states in an interval.
    pub(crate) fn links(&self) -> usize {
        self.phases[0].states.len()
    }

    pub fn cycle(&self, greens: &[i32]) -> i32 {
        self.barriers.iter().map(|rings| self.length(&rings[0], greens)).sum()
    }

    /// The sum of some phases' splits.
    pub(super) fn length(&self, phases: &[usize], greens: &[i32]) -> i32 {
        phases.iter().map(|&phase| greens[phase] + self.phases[phase].clearance_time()).sum()
    }

    fn is_within_a_day(&self, greens: &[i32]) -> bool {
        let intervals = self.phases.iter().zip(greens).flat_map(|(each, &at)| each.intervals(at));
        let times: Vec<_> = intervals.map(|(duration, _)| i64::from(duration)).collect();
        times.iter().all(|&time| time >= 0) && times.iter().sum::<i64>() <= i64::from(DAY)
    }
}
