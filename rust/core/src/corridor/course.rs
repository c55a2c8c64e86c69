//! One direction of a street, as the vehicles in one lane meet it.

use super::Demand;
use crate::error::{Result, require};

/// No time passes this one, about twelve days. A vehicle that reaches it never got through.
pub(super) const HORIZON: i32 = 1 << 30;
/// The longest span in a description. Sums of a few spans and a time stay within `i32`.
pub(super) const LONGEST: i32 = 1 << 27;

/// A stop line, and the block that leads to it.
#[derive(Debug, Clone)]
pub struct Stop {
    /// The time to drive the block at the posted speed.
    pub travel: i32,
    /// The vehicles that the block holds, one to a cell.
    pub cells: usize,
    /// The time for a gap that opens at this line to run back through a full block.
    pub lag: i32,
    /// When a green begins, counted from the signal's offset.
    pub opens: i32,
    /// The half-open spans in which the line is shut, in order, counted from `opens`.
    pub reds: Vec<(i32, i32)>,
}

/// The stop lines of one direction, in driving order, and the traffic that enters.
#[derive(Debug, Clone)]
pub struct Course {
    pub cycle: i32,
    /// The least time between two vehicles at a stop line.
    pub headway: i32,
    /// The block before the first line is not driven: vehicles appear at that line.
    pub stops: Vec<Stop>,
    pub demand: Demand,
}

impl Course {
    /// Fails unless the automaton can run this lane under these offsets.
    pub(super) fn check(&self, offsets: &[i32]) -> Result<()> {
        let span = |time: i32| (0..=LONGEST).contains(&time);
        let within_cycle = |time: &i32| (0..self.cycle).contains(time);
        require((2_000..=1 << 22).contains(&self.cycle), "the cycle is out of range")?;
        require(span(self.headway), "the headway is out of range")?;
        require(!self.stops.is_empty(), "a course needs a stop line")?;
        require(offsets.len() == self.stops.len(), "every stop line needs one offset")?;
        require(offsets.iter().all(within_cycle), "an offset lies outside the cycle")?;
        for stop in &self.stops {
            require(span(stop.travel) && span(stop.lag), "a block's time is out of range")?;
            require((1..=1 << 14).contains(&stop.cells), "a block's length is out of range")?;
            require(within_cycle(&stop.opens), "a green opens outside the cycle")?;
            let edges = stop.reds.iter().flat_map(|&(from, to)| [from, to]);
            let rising = [0].into_iter().chain(edges).chain([self.cycle + 1]);
            require(rising.is_sorted_by(|a, b| a < b), "reds must be in order, within a cycle")?;
        }
        self.demand.check()
    }
}
