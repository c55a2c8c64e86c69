//! The idealised two-way street, and everything about it that is drawn from its seed.

use crate::error::{Result, require, reserved};
use crate::random::Random;
use crate::ring::cells::{Cells, MAX_CELLS};
use crate::ring::fleet::{Cars, Fleet, Signal, UNIT};
use crate::ring::lights::{Lights, MAX_CYCLE};
use crate::ring::rule::{Hold, Rule};
use crate::ring::spread::{MAX_SD, Spread};
use crate::watch::Watch;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Direction {
    East = 0,
    West = 1,
}

/// The random streams of a run. Their numbers are part of every seeded result.
#[derive(Debug, Clone, Copy)]
pub enum Stream {
    Start = 0,
    Blocks = 1,
    Speeds = 2,
    Slowdowns = 3,
}

/// A ring of equal blocks, in cells and steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    pub cycle: u64,
    pub block: u64,
    /// How much later each light is than its western neighbour.
    pub delay: u64,
    pub green: u64,
    pub lights: u64,
}

impl Timing {
    pub fn cells(&self) -> u64 {
        self.block * self.lights
    }

    pub fn lights(&self, direction: Direction) -> Lights {
        let Self { cycle, block, delay, green, lights } = *self;
        Lights::even(lights, block, delay, green, cycle, direction == Direction::West)
    }
}

/// One point of a sweep: a timing, and the traffic in each of its two lanes.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub timing: Timing,
    pub rule: Rule,
    /// In each lane.
    pub vehicles: u64,
    pub seed: u64,
    pub spacing_sd: f64,
    pub speed_sd: f64,
}

impl Point {
    /// Fails unless the engines can run this point.
    pub fn check(&self) -> Result<()> {
        let Timing { cycle, block, delay, green, lights } = self.timing;
        let (cells, spreads) = (block.saturating_mul(lights), [self.spacing_sd, self.speed_sd]);
        require((2..=MAX_CYCLE).contains(&cycle) && cycle % 2 == 0, "the cycle is out of range")?;
        require(delay < cycle, "the delay is out of range")?;
        require(green <= cycle, "the green is out of range")?;
        require((1..=MAX_CELLS).contains(&cells), "the ring's length is out of range")?;
        require((1..=cells).contains(&self.vehicles), "the number of vehicles is out of range")?;
        require(spreads.iter().all(|sd| (0.0..=MAX_SD).contains(sd)), "a spread is out of range")
    }

    /// How the cell kernels hold this point's vehicles, if they can run it.
    pub(crate) fn hold(&self) -> Option<Hold> {
        match self.rule {
            Rule::Instant(hold) if self.spacing_sd == 0.0 && self.speed_sd == 0.0 => Some(hold),
            _ => None,
        }
    }

    /// A lane's first state. It depends on the seed, direction, cells and vehicles alone.
    #[inline(always)]
    pub fn start(&self, direction: Direction, watch: &Watch) -> Result<Cells> {
        let mut random = self.random(Stream::Start, direction);
        Cells::scattered(self.timing.cells(), self.vehicles, &mut random, watch)
    }

    /// A lane's vehicles at its start, each with its free speed.
    pub fn cars(&self, direction: Direction, watch: &Watch) -> Result<Cars> {
        let (spread, mut speeds) =
            (Spread::new(self.speed_sd), self.random(Stream::Speeds, direction));
        Cars::new(&self.start(direction, watch)?, self.rule, || spread.draw(&mut speeds), watch)
    }

    /// A lane at its start, in the stepping engine.
    pub fn fleet(&self, direction: Direction, watch: &Watch) -> Result<Fleet> {
        let (cars, signals) = (self.cars(direction, watch)?, self.signals(direction, watch)?);
        let slowdowns = self.random(Stream::Slowdowns, direction);
        Fleet::new(cars, signals, self.timing.cycle, self.rule, slowdowns, watch)
    }

    pub(crate) fn random(&self, stream: Stream, direction: Direction) -> Random {
        Random::new(&[
            self.seed,
            stream as u64,
            direction as u64,
            self.timing.cells(),
            self.vehicles,
        ])
    }

    /// The lights as a lane meets them. Both lanes draw the same blocks, whatever the traffic.
    pub fn signals(&self, direction: Direction, watch: &Watch) -> Result<Vec<Signal>> {
        let Timing { cycle, block, delay, green, lights } = self.timing;
        let (ring, cycle) = (self.timing.cells() as i64 * UNIT, cycle as i64 * UNIT);
        let spread = Spread::new(self.spacing_sd);
        let mut random = Random::new(&[self.seed, Stream::Blocks as u64, lights]);
        let (mut distances, mut total) = (reserved(lights as usize)?, 0.0);
        for _ in 0..lights {
            watch.check()?;
            distances.push(total);
            total += spread.draw(&mut random);
        }
        let scale = ring as f64 / total;
        let mut signals = reserved(lights as usize)?;
        for distance in distances {
            watch.check()?;
            let east = (distance * scale).round() as i64;
            let offset =
                i128::from(east) * i128::from(delay) / i128::from(block) % i128::from(cycle);
            let line = if direction == Direction::East { east } else { (ring - east) % ring };
            signals.push(Signal { line, offset: offset as i64, green: green as i64 * UNIT });
        }
        Ok(signals)
    }
}
