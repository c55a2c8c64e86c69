//! The sliced engine.
//!
//! Every junction has the same parts: its lanes' cells, its light and the light's counters. A
//! *unit* holds `64 N` junctions, one in each bit of its vectors, so a step is bitwise logic with
//! no branch on the traffic. The bits of a unit are either one junction of `64 N` runs, or `64 N`
//! junctions of one run. Only [`slicing`] knows which.
//!
//! ```text
//! hear from the neighbouring junctions                                   # ends.rs
//! for each unit: choose the lights, and so the red stop lines            # lights.rs
//! under platoon: pass holds back from junction to junction, until none runs further  # holds.rs
//! for each unit and lane: move the vehicles, from the box upstream       # lanes.rs, nasch.rs
//! ```
//!
//! Moves are not counted one by one. They follow from the vehicles that passed from one junction
//! to the next, and from the sum of all positions.

mod band;
mod clock;
mod coins;
mod ends;
mod holds;
mod lanes;
mod lights;
mod nasch;
mod planes;
mod slicing;
mod turns;
mod walker;

use std::slice;

use self::band::Band;
use self::slicing::Slicing;
use super::bands::{Bands, Cut};
use super::batch::Point;
use super::engine::{Engine, Odometer, Order};
use super::grid::Place;
use super::light::Light;
use super::settings::{Control, Rule, Settings};
use super::start::{Mark, Start};
use super::tally::digits_for;
use crate::error::Result;
use crate::simd::{Kernel, Tier};
use crate::watch::Watch;

/// Under rule 184 a vehicle in a link's first cell blocks the entry, and that is known before a step.
/// Under platoon, or with no link, the lights have a say, and the bands have to settle it.
fn do_holds_need_settling(settings: &Settings) -> bool {
    settings.rule == Rule::Platoon || settings.rule == Rule::Rule184 && settings.grid.link() == 0
}

/// Rough seconds for a step of so many units.
pub fn seconds(settings: &Settings, units: usize) -> f64 {
    let (grid, [reach, ..]) = (settings.grid, settings.reaches());
    let counts = settings.keep_clear || settings.control == Control::MaxPressure;
    let passes = 2 * usize::from(counts)
        + match settings.rule {
            Rule::Rule184 => 1,
            Rule::Platoon => 2,
            Rule::Nasch => 8 * nasch::speed_digits(settings.v_max),
        };
    let rounds = if settings.rule == Rule::Nasch {
        (settings.v_max as usize).div_ceil(grid.block)
    } else {
        1
    };
    5e-10 * (units * grid.lanes() * rounds * (passes * grid.block + 3 * reach + 12)) as f64
}

/// Rough seconds that a step of one run spends on drawing turns.
pub fn turning_seconds(settings: &Settings) -> f64 {
    let lanes = settings.grid.junctions() * settings.grid.lanes();
    if settings.turning > 0.0 { 1e-9 * lanes as f64 } else { 0.0 }
}

/// About how much of a junction's memory every step goes through.
pub fn bits_a_step(settings: &Settings) -> f64 {
    let speed = if settings.rule == Rule::Nasch { nasch::speed_digits(settings.v_max) } else { 0 };
    (settings.grid.lanes() * (settings.grid.block + 8) * (1 + speed)) as f64
}

/// The most memory that a junction of a run takes.
pub fn bits_a_junction(settings: &Settings) -> f64 {
    let digits = |max: u64| digits_for(max) + 1;
    let block = settings.grid.block;
    let mut lane = block + 2 * digits(block as u64) + 12;
    if settings.rule == Rule::Nasch {
        // The speeds, the coins and their draws, and what is passed between junctions.
        let digits = nasch::speed_digits(settings.v_max);
        lane += block * (digits + 2) + 6 * digits;
    }
    let own = match settings.control {
        Control::Timed => 2 * digits(settings.cycle),
        _ => digits(settings.min_green) + digits(settings.threshold),
    };
    (settings.grid.lanes() * lane + own + digits(settings.clearance) + 12) as f64
}

/// Up to `64 N` points of one shape, each from its random start.
pub fn across_runs(points: &[&Point], tier: Tier, watch: &Watch) -> Result<Box<dyn Engine>> {
    struct Build<'a>(&'a [&'a Point], &'a Watch);
    impl Kernel for Build<'_> {
        type Output = Result<Box<dyn Engine>>;
        fn run<const N: usize>(self) -> Self::Output {
            let Self(points, watch) = self;
            let runs: Vec<_> = points.iter().map(|point| point.settings.clone()).collect();
            let start =
                |point: &&Point| Start::scattered(&point.settings, point.vehicles, 1, watch);
            let starts = points.iter().map(start).collect::<Result<Vec<_>>>()?;
            let grid = runs[0].grid;
            let band = |_| {
                Band::new(Slicing::<N>::across_runs(grid, runs.len()), &runs, &starts, false, watch)
            };
            Ok(Box::new(Bands::new(grid.rows, Cut::WHOLE, band)?))
        }
    }
    tier.run(Build(points, watch))
}

pub fn across_junctions(order: Order, tier: Tier) -> Result<Box<dyn Engine>> {
    struct Build<'a>(Order<'a>);
    impl Kernel for Build<'_> {
        type Output = Result<Box<dyn Engine>>;
        fn run<const N: usize>(self) -> Self::Output {
            let Order { settings, start, cut, is_observed, watch } = self.0;
            let band = |rows| {
                let slicing = Slicing::<N>::across_junctions(settings.grid, rows)?;
                Band::new(
                    slicing,
                    slice::from_ref(settings),
                    slice::from_ref(start),
                    is_observed,
                    watch,
                )
            };
            Ok(Box::new(Bands::new(settings.grid.rows, cut, band)?))
        }
    }
    tier.run(Build(order))
}

impl<const N: usize> Engine for Bands<Band<N>> {
    fn advance(&mut self, steps: u64, shown: Option<&[u8]>, watch: &Watch) -> Result<()> {
        self.iter_mut().for_each(|band| band.show(shown));
        Bands::advance(self, steps, watch)
    }

    fn odometers(&self) -> Vec<Odometer> {
        if self.iter().nth(1).is_none() {
            return self.iter().flat_map(Band::odometers).collect();
        }
        vec![self.sum(|band| band.odometers()[0])]
    }

    fn vehicles(&self, visit: &mut dyn FnMut(Place, Mark)) {
        self.iter().for_each(|band| band.vehicles(visit));
    }

    fn lights(&self, visit: &mut dyn FnMut(Light)) {
        self.iter().for_each(|band| band.lights(visit));
    }

    fn count_links(&self, lane: usize, only_standing: bool, counts: &mut [u32]) {
        self.iter().for_each(|band| band.count_links(lane, only_standing, counts));
    }
}
