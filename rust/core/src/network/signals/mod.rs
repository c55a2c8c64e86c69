//! Signal controllers: what they are made of, how they run, and what a search may change of them.
//!
//! ```text
//! controller.rs   phases in rings and barriers, and a timing for them
//! splits.rs       dividing a cycle among the phases
//! variables.rs    the numbers that a search may change, and their bounds
//! signal.rs       a controller at work: a small state that is stepped
//! fixed.rs        its state under fixed time
//! ```
//!
//! Times are whole milliseconds.

mod controller;
mod fixed;
mod signal;
mod splits;
#[cfg(test)]
mod tests;
mod variables;

pub use controller::{Controller, Freedom, Interval, Phase, Plan, SECOND, Timing};
pub use signal::Signal;
pub use variables::{Variable, Variables, offset_within, whole_seconds};
