//! Who enters a lane, when, and how fast they like to drive.

use super::course::LONGEST;
use crate::error::{Result, require};
use crate::random::Random;

pub(super) const HOUR: f64 = 3_600_000.0;
/// A pace of `1 << PACE_BITS` is the posted speed.
const PACE_BITS: u32 = 24;

/// The traffic that enters one lane.
#[derive(Debug, Clone)]
pub struct Demand {
    /// Vehicles an hour.
    pub volume: f64,
    /// How long they keep coming.
    pub duration: i32,
    /// The bounds of the drivers' own speeds, as shares of the posted speed.
    pub speeds: (f64, f64),
}

/// One vehicle.
#[derive(Debug, Clone, Copy)]
pub(super) struct Driver {
    /// When it would reach the first stop line, counted from the start of a green there.
    pub arrival: i32,
    pace: i64,
}

impl Driver {
    pub fn new(arrival: i32, speed: f64) -> Self {
        Self { arrival, pace: (f64::from(1 << PACE_BITS) / speed).round() as i64 }
    }

    /// This driver's time for a block that takes `travel` at the posted speed.
    #[inline(always)]
    pub fn time(&self, travel: i32) -> i32 {
        ((i64::from(travel) * self.pace + (1 << (PACE_BITS - 1))) >> PACE_BITS) as i32
    }
}

/// One period of arrivals at an empty street.
#[derive(Debug, Clone)]
pub(super) struct Period {
    pub drivers: Vec<Driver>,
    /// When the arrivals stop.
    pub end: i32,
}

impl Demand {
    pub(super) fn check(&self) -> Result<()> {
        let (slowest, fastest) = self.speeds;
        require((0.0..=20_000.0).contains(&self.volume), "the volume is out of range")?;
        require((1..=LONGEST).contains(&self.duration), "the duration is out of range")?;
        require(0.25 <= slowest && slowest <= fastest && fastest <= 4.0, "speeds are out of range")
    }

    /// The vehicles in one whole period: at least one, unless the volume is zero.
    pub(super) fn count(&self) -> usize {
        let expected = self.volume * f64::from(self.duration) / HOUR;
        (expected.round() as usize).max(usize::from(self.volume > 0.0))
    }

    /// Periods that hold at least `vehicles` between them, each cut short after `longest` vehicles.
    ///
    /// A period starts at a random point of the cycle, and its arrivals are uniform within it.
    pub(super) fn draw(
        &self,
        cycle: i32,
        vehicles: usize,
        longest: usize,
        random: &mut Random,
    ) -> Vec<Period> {
        let count = self.count().min(longest);
        if count == 0 {
            return Vec::new();
        }
        let span = (self.duration as u64 * count as u64).div_ceil(self.count() as u64);
        let (slowest, fastest) = self.speeds;
        let period = |_| {
            let start = random.below(cycle as u64) as i32;
            let driver = |_| {
                let arrival = start + random.below(span) as i32;
                Driver::new(arrival, slowest + (fastest - slowest) * random.uniform())
            };
            let mut drivers: Vec<_> = (0..count).map(driver).collect();
            drivers.sort_by_key(|driver| driver.arrival);
            Period { drivers, end: start + span as i32 }
        };
        (0..vehicles.div_ceil(count)).map(period).collect()
    }
}
