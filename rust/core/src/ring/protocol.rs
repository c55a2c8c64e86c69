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
