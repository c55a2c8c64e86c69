//! One light. The controls that respond to traffic are in `sliced::lights`.

use super::settings::{Control, Settings};

/// What a light shows if it shows neither the rows (0) nor the columns (1).
pub const NEITHER: u8 = 2;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Light {
    pub shows: u8,
    /// The axis that has green, or had it last.
    pub last_green: u8,
    /// The steps for which it has shown what it shows.
    pub age: u32,
    /// Of a self-organizing light. It stops at one above the threshold.
    pub counter: u32,
}

impl Light {
    /// Before the first step. A timed light has been running for some time.
    pub(super) fn first(settings: &Settings, junction: usize) -> Self {
        if settings.control != Control::Timed {
            return Self::default();
        }
        let phase = (settings.cycle - settings.offset(junction)) % settings.cycle;
        let shows = u8::from(phase >= settings.green);
        let age = phase - u64::from(shows) * settings.green;
        Self { shows, last_green: shows, age: age as u32, counter: 0 }
    }

    /// Shows an axis for a step. Returns the axis that may cross its stop lines, or [`NEITHER`].
    #[inline(always)]
    pub(super) fn show(&mut self, shows: u8, clearance: u64) -> u8 {
        if shows != self.shows {
            *self = Self { shows, last_green: shows, age: 0, counter: 0 };
        }
        let is_cleared = u64::from(self.age) >= clearance;
        self.age = self.age.saturating_add(1);
        if is_cleared { shows } else { NEITHER }
    }
}

/// What a timed light shows when the cycle is at `now`. Both `now` and `offset` lie within it.
#[inline(always)]
pub(super) fn by_clock(now: u64, offset: u64, settings: &Settings) -> u8 {
    let phase = if now >= offset { now - offset } else { now + settings.cycle - offset };
    u8::from(phase >= settings.green)
}
