//! Fixed-time control: every interval lasts as long as the timing says.

use super::controller::DAY;
use super::step::{Outlook, Step};
use crate::network::roads::State;

/// Where a fixed-time controller is in its cycle follows from the clock.
#[derive(Debug, Clone)]
pub(super) struct FixedTime {
    pub offset: i64,
    pub cycle: i64,
}

impl FixedTime {
    /// Where rings differ, a link gets the most that any of them allows.
    pub fn step(&self, step: &Step, states: &mut [State]) -> Outlook {
        let (controller, greens) = (step.controller, &step.timing.greens);
        states.fill(State::Red);
        let (mut time, mut lasts) = ((step.end() - self.offset).rem_euclid(self.cycle) as i32, DAY);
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
        let switch = step.end() + i64::from(lasts);
        Outlook { wakes: switch, red_until: switch }
    }
}
