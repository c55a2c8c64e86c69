//! Fixed-time control: every interval lasts as long as the timing says.

use super::controller::{Controller, DAY};
use crate::network::roads::State;

/// Where a fixed-time controller is in its cycle follows from the clock.
#[derive(Debug, Clone)]
pub struct FixedTime {
    offset: i64,
    cycle: i64,
}

impl FixedTime {
    pub fn new(offset: i64, cycle: i32) -> Self {
        Self { offset, cycle: cycle.into() }
    }

    /// Sets `states` to those at the time `now`, and returns how long they last.
    ///
    /// Where rings differ, a link gets the most that any of them allows.
    pub fn step(
        &self,
        controller: &Controller,
        greens: &[i32],
        now: i64,
        states: &mut [State],
    ) -> i32 {
        states.fill(State::Red);
        let (mut time, mut lasts) = ((now - self.offset).rem_euclid(self.cycle) as i32, DAY);
        for rings in &controller.barriers {
            for ring in rings {
                let mut start = 0;
                for (duration, shown) in
                    ring.iter().flat_map(|&at| controller.phases[at].intervals(greens[at]))
                {
                    if (start..start + duration).contains(&time) {
                        lasts = lasts.min(start + duration - time);
                        states.iter_mut().zip(shown).for_each(|(own, &new)| *own = new.max(*own));
                    }
                    start += duration;
                }
            }
            time -= controller.length(&rings[0], greens);
        }
        lasts
    }
}
