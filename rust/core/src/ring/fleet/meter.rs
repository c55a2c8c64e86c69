//! The measurement of a lane whose vehicles are known one by one.

use super::unit::UNIT;
use crate::error::{Result, reserved};
use crate::ring::protocol::Measured;
use crate::ring::rule::Rule;

/// The vehicles of a lane, in their own order and in fixed point.
pub trait Vehicles {
    /// Where each one's rear is, with every lap so far counted in.
    fn positions(&self) -> impl ExactSizeIterator<Item = i128>;

    /// The speed that each would keep on an empty road.
    fn free(&self) -> impl Iterator<Item = i64>;
}

/// Reads a lane at the start of the measurement, after its first half, and at its end.
pub struct Meter {
    halves: [u64; 2],
    before: Vec<i128>,
    first: f64,
}

impl Meter {
    pub fn start(lane: &impl Vehicles, halves: [u64; 2]) -> Result<Self> {
        let mut before = reserved(lane.positions().len())?;
        before.extend(lane.positions());
        Ok(Self { halves, before, first: f64::NAN })
    }

    pub fn halfway(&mut self, lane: &impl Vehicles) {
        self.first = self.efficiency(lane, self.halves[0]);
    }

    pub fn end(&self, lane: &impl Vehicles, rule: Rule) -> Measured {
        let steps = self.halves[0] + self.halves[1];
        let efficiency = self.efficiency(lane, steps);
        let free = rule.free_speed() as i64 * UNIT;
        let pace = if lane.free().all(|speed| speed == free) {
            efficiency
        } else {
            let driven = lane.positions().sum::<i128>() - self.before.iter().sum::<i128>();
            driven as f64 / (free as f64 * self.before.len() as f64 * steps as f64)
        };
        Measured::new(efficiency, self.first, pace, self.halves)
    }

    /// The mean over vehicles of speed over own free speed. The order of the sum is part of every
    /// seeded result.
    fn efficiency(&self, lane: &impl Vehicles, steps: u64) -> f64 {
        let driven = lane.positions().zip(&self.before).map(|(after, before)| real(after - before));
        let free_steps: f64 = driven.zip(lane.free()).map(|(far, free)| far / free as f64).sum();
        free_steps / (self.before.len() as f64 * steps as f64)
    }
}

/// `number as f64`, which takes one instruction from 64 bits and a slow routine from 128.
fn real(number: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(number: i128) -> f64 {
        number as f64
    }
    i64::try_from(number).map_or_else(|_| wide(number), |number| number as f64)
}
