//! The rules for a coordinated phase that has a lagging phase between it and the barrier.
//!
//! The lagging phase is served only in its own split. If it has no call, the coordinated phase
//! keeps that time. If it gaps out, it stays green until the far side is called, or until the
//! coordinated phase is due again.

use super::{NemaState, Ring, Slot};
use crate::network::signals::step::Step;

impl Ring {
    /// Its coordinated phase and the phase that lags behind that, if it has such a pair.
    pub(super) fn lagging_pair(&self, step: &Step) -> Option<(&Slot, &Slot)> {
        let leads = self.slots.iter().position(|it| it.is_coordinated(step) && !it.at_barrier)?;
        let mut later = self.slots[leads..].iter();
        Some((&self.slots[leads], later.find(|it| it.at_barrier)?))
    }
}

impl NemaState {
    /// Whether a ring's coordinated phase is past its force-off, and in the lagging phase's split.
    pub(super) fn holds_for_lag(&self, step: &Step, ring: &Ring) -> bool {
        let pair = ring.lagging_pair(step).filter(|pair| pair.0.phase == ring.slot().phase);
        pair.is_some_and(|(main, lagging)| {
            let longer = lagging.settings(step).clearance() - main.settings(step).clearance();
            let end = lagging.force_off + longer;
            let left = self.wrapped(end - self.time_in_cycle(step));
            0 < left && left <= self.wrapped(end - main.force_off)
        })
    }

    /// If a ring is in a lagging phase, how much longer that may stay green.
    pub(super) fn lag_left(&self, step: &Step, ring: &Ring) -> Option<i64> {
        let pair = ring.lagging_pair(step).filter(|pair| pair.1.phase == ring.slot().phase);
        pair.map(|(main, lagging)| {
            let window = self.wrapped(-main.max_green(step) - lagging.settings(step).clearance());
            (window - self.wrapped(self.time_in_cycle(step) - main.force_off)).max(0)
        })
    }

    /// Whether a ring may leave the coordinated side for `target`, so that it is back in time.
    pub(super) fn may_cross(&self, step: &Step, ring: &Ring, target: &Slot) -> bool {
        let in_turn = match self.lag_left(step, ring) {
            Some(left) => left > 0,
            None if self.has_lag && ring.slot().is_coordinated(step) => {
                self.is_in_turn(step, ring.slot(), target)
            }
            None => return true,
        };
        in_turn && self.fits(step, ring, target)
    }

    /// Whether the time lies between one phase's force-off and another's.
    pub(super) fn is_in_turn(&self, step: &Step, from: &Slot, target: &Slot) -> bool {
        self.until_force_off(step, target) <= self.wrapped(target.force_off - from.force_off)
    }
}
