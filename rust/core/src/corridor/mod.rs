//! A real street as an open road: its automaton, its measures and the search for offsets.
//!
//! All times are whole milliseconds, so a cycle such as 73.2 s is exact and nothing drifts.

mod course;
mod demand;
mod drive;
mod measure;
mod score;
mod search;
#[cfg(test)]
mod tests;

pub use course::{Course, Stop};
pub use demand::Demand;
pub use measure::{Tally, Trace, tally, throughput, trace};
pub use score::Problem;
pub use search::search;
