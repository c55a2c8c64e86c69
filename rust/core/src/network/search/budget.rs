//! Handing out runs of the model to the stages of a search.

use std::ops::Range;

/// A number of runs.
#[derive(Debug, Clone, Copy)]
pub struct Runs(pub usize);

impl Runs {
    /// A share of them, from 0 to 1, brought within bounds.
    pub fn share(self, share: f64, bounds: Range<usize>) -> usize {
        ((self.0 as f64 * share) as usize).clamp(bounds.start, bounds.end)
    }
}
