//! How the points of a batch are run and measured.

use crate::simd::Tier;

/// The most cycles of warm-up, and the most measured.
pub const MAX_CYCLES: u64 = 1_000_000_000;

/// What the runs of a batch have in common.
#[derive(Debug, Clone, Copy)]
pub struct Protocol {
    /// Cycles before the measurement.
    pub warmup: u64,
    /// Cycles measured.
    pub cycles: u64,
    pub tier: Tier,
}

impl Protocol {
    /// The steps in each half of the measurement. Both hold whole cycles, so the first may be empty.
    pub fn halves(&self, cycle: u64) -> [u64; 2] {
        [self.cycles / 2 * cycle, self.cycles.div_ceil(2) * cycle]
    }
}

/// What is measured on one lane.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Measured {
    /// The mean over vehicles of speed over own free speed.
    pub efficiency: f64,
    /// Mean speed over the rule's free speed. It is the efficiency unless free speeds differ.
    pub pace: f64,
    /// The second half's efficiency less the first's, or NaN if there is no first half.
    pub change: f64,
}

impl Measured {
    /// From the efficiency of the whole measurement, and that of its `first` half.
    pub fn new(efficiency: f64, first: f64, pace: f64, halves: [u64; 2]) -> Self {
        let change = (efficiency - first) * (halves[0] + halves[1]) as f64 / halves[1] as f64;
        Self { efficiency, pace, change }
    }

    /// From the cells that vehicles of free speed 1 drove in the first half, and in all.
    pub fn from_moves(moves: [u128; 2], vehicles: u64, halves: [u64; 2]) -> Self {
        let efficiency = |moves, steps| moves as f64 / (vehicles as f64 * steps as f64);
        let whole = efficiency(moves[1], halves[0] + halves[1]);
        Self::new(whole, efficiency(moves[0], halves[0]), whole, halves)
    }
}
