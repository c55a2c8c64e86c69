//! Lines and points in the plane of density and flow, in homogeneous whole numbers.
//!
//! A cycle meets each light's start of green at most once, and observers who share a place and a
//! phase have merged. So a cycle drives at most `MAX_CELLS * MAX_CYCLE` cells each way, and the
//! numbers of a line stay below 2^66. Those of a corner stay below 2^133.

use super::wide::Wide;

/// What one of the observer's moves adds to a [`Line`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub passed: i64,
    pub cells: i64,
    pub steps: i64,
}

/// The line `flow = (passed + density * cells) / steps`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Line {
    pub passed: i128,
    pub cells: i128,
    pub steps: i128,
}

impl Line {
    /// The line of one density.
    pub(super) fn upright(vehicles: u64, cells: u64) -> Self {
        Self { passed: vehicles.into(), cells: -i128::from(cells), steps: 0 }
    }

    pub(super) fn plus(self, by: Move) -> Self {
        Self {
            passed: self.passed + i128::from(by.passed),
            cells: self.cells + i128::from(by.cells),
            steps: self.steps + i128::from(by.steps),
        }
    }

    fn wide(self) -> [Wide; 3] {
        [self.passed, self.cells, self.steps].map(Wide::from)
    }
}

/// A line, and the lights at which its observer waits, by their places in road order.
#[derive(Debug, Clone)]
pub struct Bound {
    pub line: Line,
    pub lights: Vec<u32>,
}

impl Bound {
    fn without_lights(passed: i128, cells: i128, steps: i128) -> Self {
        Self { line: Line { passed, cells, steps }, lights: Vec::new() }
    }

    /// No vehicle is faster than a cell a step.
    pub(super) fn free() -> Self {
        Self::without_lights(0, 1, 1)
    }

    /// Under rule 184, neither is a gap.
    pub(super) fn crowded() -> Self {
        Self::without_lights(1, -1, 1)
    }
}

/// A point, as a positive multiple of `[1, density, -flow]`. These are the prices of a line's three
/// numbers: a line passes under the point if it costs less than nothing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner(pub [Wide; 3]);

impl Corner {
    pub fn origin() -> Self {
        Self([1, 0, 0].map(Wide::from))
    }

    /// Where a line meets one of less slope.
    pub fn of(left: Line, right: Line) -> Self {
        let (a, b) = (left.wide(), right.wide());
        Self([(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]))
    }

    pub fn is_on_or_above(&self, line: Line) -> bool {
        self.cost(line) <= Wide::default()
    }

    pub fn is_above(&self, line: Line) -> bool {
        self.cost(line) < Wide::default()
    }

    /// Roughly the flow that a line allows at this density.
    pub fn rough_flow(&self, line: Line) -> f64 {
        let density = self.0[1].rough() / self.0[0].rough();
        (line.passed as f64 + density * line.cells as f64) / line.steps as f64
    }

    fn cost(&self, line: Line) -> Wide {
        let (price, amount) = (self.0, line.wide());
        price[0] * amount[0] + price[1] * amount[1] + price[2] * amount[2]
    }
}
