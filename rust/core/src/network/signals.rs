//! Controllers in rings and barriers, and their timings. Times are whole milliseconds.
//!
//! ```text
//! ring 1  | 1   | 2        || 3  | 4      ||     rings run side by side,
//! ring 2  | 5      | 6     || 7    | 8    ||     and meet at each barrier
//! ```
//!
//! A yellow or an all-red is a phase like any other, of fixed length. A program of SUMO's is one
//! ring before one barrier.

use super::roads::State;
use crate::error::{Result, require};

pub const SECOND: i32 = 1_000;
/// No cycle is longer than this.
const DAY: i32 = 86_400 * SECOND;

/// A span of time in which a ring shows one state on each link.
#[derive(Debug, Clone)]
pub struct Phase {
    pub least: i32,
    /// Whether it always lasts for `least`.
    pub fixed: bool,
    pub states: Vec<State>,
}

/// What a search may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Freedom {
    /// Nothing. The signal keeps no step with the clock, so each draw gives it another offset.
    Adrift,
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
}

/// When a controller's phases run.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timing {
    /// The first phases begin when the clock, modulo the cycle, shows this.
    pub offset: i32,
    pub durations: Vec<i32>,
}

/// A timing for each controller.
pub type Plan = Vec<Timing>;

fn total(ring: &[usize], durations: &[i32]) -> i32 {
    ring.iter().map(|&phase| durations[phase]).sum()
}

impl Controller {
    pub(super) fn check(&self) -> Result<()> {
        let mut used: Vec<_> = self.barriers.iter().flatten().flatten().copied().collect();
        used.sort_unstable();
        let once = !used.is_empty() && used.into_iter().eq(0..self.phases.len());
        let filled = |rings: &Vec<Vec<_>>| !rings.is_empty() && !rings.contains(&Vec::new());
        require(once && self.barriers.iter().all(filled), "each phase must be in one ring")?;
        let even = self.phases.iter().all(|phase| phase.states.len() == self.width());
        require(even, "each phase needs a state for each link")?;
        let leasts: Vec<_> = self.phases.iter().map(|phase| phase.least).collect();
        require(within_a_day(&leasts), "a cycle must last for at most a day")
    }

    pub(super) fn check_timing(&self, Timing { durations, .. }: &Timing) -> Result<()> {
        require(durations.len() == self.phases.len(), "each phase needs a duration")?;
        let sized = within_a_day(durations) && self.cycle(durations) > 0;
        require(sized, "a cycle must last for more than no time, and at most a day")?;
        let meet = |rings: &Vec<Vec<usize>>| {
            rings.iter().all(|ring| total(ring, durations) == total(&rings[0], durations))
        };
        require(self.barriers.iter().all(meet), "rings must meet at each barrier")
    }

    /// The number of states in a phase.
    pub(super) fn width(&self) -> usize {
        self.phases[0].states.len()
    }

    pub fn cycle(&self, durations: &[i32]) -> i32 {
        self.barriers.iter().map(|rings| total(&rings[0], durations)).sum()
    }

    /// The least time up to a barrier, and whether a ring of fixed phases holds it to that.
    fn span(&self, rings: &[Vec<usize>]) -> (i32, bool) {
        let least = |ring: &Vec<usize>| ring.iter().map(|&at| self.phases[at].least).sum();
        let fixed = |ring: &Vec<usize>| ring.iter().all(|&at| self.phases[at].fixed);
        (rings.iter().map(least).max().unwrap_or(0), rings.iter().any(fixed))
    }

    /// The shortest cycle and the longest.
    pub fn cycles(&self) -> (i32, i32) {
        let least = self.barriers.iter().map(|rings| self.span(rings).0).sum();
        (least, if self.barriers.iter().all(|rings| self.span(rings).1) { least } else { DAY })
    }

    /// Lawful durations for a cycle within [`cycles`](Self::cycles).
    ///
    /// The time above each least is shared in proportion to that in `wishes`, which are in
    /// milliseconds too. Wishes that are lawful, and whole seconds, come back unchanged.
    pub fn fit(&self, wishes: &[f32], cycle: i32) -> Vec<i32> {
        let wished = |ring: &Vec<usize>| ring.iter().map(|&at| wishes[at]).sum::<f32>();
        let spans = self.barriers.iter().map(|rings| {
            let (least, fixed) = self.span(rings);
            (least, fixed, rings.iter().map(wished).sum::<f32>() / rings.len() as f32)
        });
        let mut durations = vec![0; self.phases.len()];
        for (rings, span) in self.barriers.iter().zip(share(cycle, spans.collect())) {
            for ring in rings {
                let claim =
                    |&at: &usize| (self.phases[at].least, self.phases[at].fixed, wishes[at]);
                for (&at, time) in ring.iter().zip(share(span, ring.iter().map(claim).collect())) {
                    durations[at] = time;
                }
            }
        }
        durations
    }

    /// Sets `states` to those at `time` into the cycle, and returns how long they last.
    pub(super) fn show(&self, durations: &[i32], mut time: i32, states: &mut Vec<State>) -> i32 {
        states.clear();
        states.resize(self.width(), State::Red);
        let mut lasts = DAY;
        for rings in &self.barriers {
            for ring in rings {
                let mut start = 0;
                for &phase in ring {
                    let end = start + durations[phase];
                    if (start..end).contains(&time) {
                        lasts = lasts.min(end - time);
                        for (state, shown) in states.iter_mut().zip(&self.phases[phase].states) {
                            *state = (*state).max(*shown);
                        }
                    }
                    start = end;
                }
            }
            time -= total(&rings[0], durations);
        }
        lasts
    }
}

fn within_a_day(times: &[i32]) -> bool {
    let sum: i64 = times.iter().map(|&time| i64::from(time)).sum();
    times.iter().all(|&time| time >= 0) && sum <= i64::from(DAY)
}

/// Divides `time` among claims of (least, fixed, wish), in whole seconds as far as it can.
fn share(time: i32, claims: Vec<(i32, bool, f32)>) -> Vec<i32> {
    let mut shares: Vec<i32> = claims.iter().map(|claim| claim.0).collect();
    let mut spare = time - shares.iter().sum::<i32>();
    let weight = |&(least, _, wish): &(i32, bool, f32)| f64::from(wish - least as f32).max(1e-3);
    let mut open: Vec<_> = (0..claims.len()).filter(|&at| !claims[at].1).collect();
    open.sort_by(|&a, &b| weight(&claims[a]).total_cmp(&weight(&claims[b])));
    let mut weights: f64 = open.iter().map(|&at| weight(&claims[at])).sum();
    for (rank, &at) in open.iter().enumerate() {
        let exact = f64::from(shares[at]) + f64::from(spare) * weight(&claims[at]) / weights;
        let rounded = (exact / f64::from(SECOND)).round() as i32 * SECOND;
        let last = rank + 1 == open.len();
        let extra = if last { spare } else { (rounded - shares[at]).min(spare).max(0) };
        shares[at] += extra;
        spare -= extra;
        weights -= weight(&claims[at]);
    }
    shares
}
