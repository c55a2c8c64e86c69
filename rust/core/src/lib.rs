//! Cellular automata for traffic through timed signals.

pub mod error;
pub mod random;
pub mod watch;
