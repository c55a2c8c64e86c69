//! Which engine runs a point, and roughly what that costs.
//!
//! Every engine that can run a point gives the same result, so a poor choice only loses time.

use crate::ring::kernels::counts;
use crate::ring::point::Point;
use crate::ring::protocol::Protocol;
use crate::ring::rule::Hold;

/// The longest ring for the sliced kernel, which keeps a whole vector for each cell.
const SLICED_CELLS: u64 = 1 << 20;

/// The longest rings that the road kernel takes side by side. Longer ones are faster in tiles.
const ROAD_CELLS: u64 = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Engine {
    Sliced,
    Road,
    Tiles,
    Counts,
    Fleet,
}

#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub(crate) engine: Engine,
    /// The time for one lane on a typical core, good to a factor of a few.
    pub seconds: f64,
    /// How many lanes the engine takes at once.
    pub together: usize,
    /// The most memory that one thread needs, whichever engine the lane ends up in.
    pub bytes: f64,
}

impl Choice {
    /// The fastest engine for `runs` lanes with the timing of `point`.
    pub fn new(point: &Point, runs: usize, protocol: Protocol) -> Self {
        let (timing, width) = (point.timing, protocol.tier.width());
        let (cells, lights) = (timing.cells() as f64, timing.lights as f64);
        let cycles = protocol.warmup as f64 + protocol.cycles as f64;
        let steps = cycles * timing.cycle as f64;
        let choice = |engine, nanoseconds: f64, together, bytes| Self {
            engine,
            seconds: (nanoseconds + cells + 500.0) / 1e9,
            together,
            bytes,
        };
        let Some(hold) = point.hold() else {
            let vehicles = point.vehicles as f64;
            let bytes = cells / 8.0 + 40.0 * vehicles + 80.0 * lights;
            return choice(Engine::Fleet, (vehicles + 3.0 * lights) * steps, 1, bytes);
        };

        // The cells, their copy or red mask, and the switches; then what the other engines add.
        let (road, bytes) = (0.04 * cells * steps / width as f64, 0.4 * cells + 8.0 * lights);
        let mut options = vec![if timing.cells() <= ROAD_CELLS {
            choice(Engine::Road, road, width, bytes * width as f64)
        } else {
            choice(Engine::Tiles, road, 1, bytes)
        }];
        if timing.cells() <= SLICED_CELLS {
            let each = 0.4 * cells * steps / runs.min(64 * width) as f64;
            let bytes = 16.0 * cells * width as f64 + 40.0 * lights;
            options.push(choice(Engine::Sliced, each, 64 * width, bytes));
        }
        if hold == Hold::Platoon && timing.cells() <= counts::MAX_CELLS {
            let leaps = cycles / counts::LEAP_CYCLES as f64 + 1.0;
            let each = 50.0 * lights * cycles + 6.0 * cells * leaps;
            options.push(choice(Engine::Counts, each, 1, 4.3 * cells + 220.0 * lights));
        }
        let bytes = options.iter().map(|option| option.bytes).fold(0.0, f64::max);
        options.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Self { bytes, ..options[0] }
    }
}
