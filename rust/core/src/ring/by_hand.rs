//! One lane that is stepped by hand: any start, any lights.

use crate::error::{Result, require};
use crate::random::Random;
use crate::ring::cells::Cells;
use crate::ring::fleet::{Fleet, Signal, UNIT};
use crate::ring::kernels::{Span, tiles};
use crate::ring::lights::Lights;
use crate::ring::point::Stream;
use crate::ring::rule::{Hold, Rule};
use crate::simd::{Kernel, Tier};
use crate::watch::Watch;

#[derive(Debug)]
pub struct Ring {
    engine: Engine,
    len: u64,
    time: u64,
}

#[derive(Debug)]
enum Engine {
    Bits { cells: Cells, lights: Lights, hold: Hold },
    Vehicles(Fleet),
}

impl Ring {
    /// A ring at time 0. Only the Nagel-Schreckenberg rule uses the seed.
    pub fn new(cells: Cells, lights: Lights, rule: Rule, seed: u64, watch: &Watch) -> Result<Self> {
        let len = cells.len();
        let engine = match rule {
            Rule::Instant(hold) => Engine::Bits { cells, lights, hold },
            Rule::Nasch { .. } => {
                let (signals, cycle) = (Signal::on_lattice(&lights)?, lights.cycle());
                let random = Random::new(&[seed, Stream::Slowdowns as u64]);
                Engine::Vehicles(Fleet::new(&cells, signals, cycle, rule, || 1.0, random, watch)?)
            }
        };
        Ok(Self { engine, len, time: 0 })
    }

    /// The steps taken so far.
    pub fn time(&self) -> u64 {
        self.time
    }

    pub fn cells(&self) -> Result<Cells> {
        match &self.engine {
            Engine::Bits { cells, .. } => cells.copy(),
            Engine::Vehicles(fleet) => fleet.cells(),
        }
    }

    /// Whether so many steps are over within milliseconds, whatever the rule.
    pub fn is_brief(&self, steps: u64) -> bool {
        self.len.saturating_add(64).saturating_mul(steps) < 1 << 22
    }

    /// Takes `steps` steps, and returns the cells driven. A call that fails changes nothing.
    pub fn step(&mut self, steps: u64, tier: Tier, watch: &Watch) -> Result<u128> {
        require(steps <= i64::MAX as u64 - self.time, "the ring's clock would overflow")?;
        let moves = match &mut self.engine {
            Engine::Bits { cells, lights, hold } => {
                let span = Span { hold: *hold, time: self.time, steps, tier, watch };
                tier.run(Step { cells, lights, span })?
            }
            Engine::Vehicles(fleet) => {
                let mut next = fleet.clone();
                next.advance(steps, tier, watch)?;
                let driven = next.positions().sum::<i128>() - fleet.positions().sum::<i128>();
                *fleet = next;
                (driven / i128::from(UNIT)) as u128
            }
        };
        self.time += steps;
        Ok(moves)
    }
}

/// Advances the cells, all or nothing. It is a kernel so that counting the moves may use the
/// tier's instructions too.
struct Step<'a> {
    cells: &'a mut Cells,
    lights: &'a Lights,
    span: Span<'a>,
}

impl Kernel for Step<'_> {
    type Output = Result<u128>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Self::Output {
        let mut next = self.cells.copy()?;
        let crossings = tiles::advance(&mut next, self.lights, self.span)?;
        let before = std::mem::replace(self.cells, next).position_sum();
        Ok(self.cells.moves_since(before, crossings))
    }
}
