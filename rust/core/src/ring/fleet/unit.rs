//! The fixed-point unit of the engines that know each vehicle.

/// One cell, or one step, in fixed point.
pub const UNIT: i64 = 1 << 24;
