//! A row of lights, as one obstacle: the phases at which an observer passes all of them in green.

use super::course::Course;
use crate::error::{Result, reserved};

/// The red of one light.
#[derive(Debug, Clone, Copy)]
pub struct Red {
    /// The phase at which it starts.
    pub start: i64,
    /// The light's index in the course.
    pub signal: usize,
    /// The latest phase at which one of the earlier reds ends. Those of the last cycle count.
    pub clear_after: i64,
}

#[derive(Debug)]
pub struct Block {
    /// The place of the first light.
    pub place: i64,
    /// In order of their starts.
    pub reds: Vec<Red>,
}

impl Block {
    pub fn new(course: &Course, signals: std::ops::Range<usize>) -> Result<Self> {
        let place = course.signals[signals.start].place;
        let mut reds = reserved(signals.len())?;
        reds.extend(signals.map(|signal| {
            let light = course.signals[signal];
            Red { start: (light.start + light.green) % course.cycle, signal, clear_after: 0 }
        }));
        reds.sort_unstable_by_key(|red| (red.start, red.signal));
        let end = |red: &Red| red.start + course.cycle - course.signals[red.signal].green;
        let mut latest = reds.iter().map(end).fold(0, i64::max) - course.cycle;
        for red in &mut reds {
            red.clear_after = latest;
            latest = latest.max(end(red));
        }
        Ok(Self { place, reds })
    }

    /// The index of the next red to start, if at this phase no light is red or just turning green.
    pub fn next_red(&self, phase: i64, cycle: i64) -> Option<usize> {
        let next = self.reds.partition_point(|red| red.start <= phase);
        let (next, phase) = if next < self.reds.len() { (next, phase) } else { (0, phase - cycle) };
        (phase > self.reds[next].clear_after).then_some(next)
    }
}
