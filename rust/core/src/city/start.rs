//! A city's state in a form that every engine can begin from.

use super::draws;
use super::grid::{Grid, Place};
use super::light::Light;
use super::settings::Settings;
use super::team::together;
use crate::cells::{Cells, pieces, read_bits, write_bits};
use crate::error::Result;
use crate::watch::Watch;

/// The road is cut into stretches that threads can fill apart. Seeded results depend on this.
const WORDS_A_STRETCH: usize = 1 << 12;

pub struct Start {
    /// By [`Grid::index`].
    pub occupied: Cells,
    /// None before the first step.
    pub past: Option<Past>,
}

/// What a city that has run carries besides its cells.
pub struct Past {
    pub time: u64,
    /// By [`Grid::index`].
    pub marks: Vec<Mark>,
    pub lights: Vec<Light>,
}

/// A vehicle's speed in the last step, and whether it is to turn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Mark(u8);

impl Mark {
    const TURNING: u8 = 1 << 7;

    #[inline(always)]
    pub fn new(speed: usize, is_turning: bool) -> Self {
        Self(speed as u8 | if is_turning { Self::TURNING } else { 0 })
    }

    #[inline(always)]
    pub fn speed(self) -> usize {
        usize::from(self.0 & !Self::TURNING)
    }

    #[inline(always)]
    pub fn is_turning(self) -> bool {
        self.0 & Self::TURNING != 0
    }
}

impl Start {
    /// Each box is given an axis at random, and the vehicles take distinct road cells uniformly.
    pub fn scattered(
        settings: &Settings,
        vehicles: u64,
        threads: usize,
        watch: &Watch,
    ) -> Result<Self> {
        let (grid, random) = (settings.grid, &mut draws::start(settings.seed, 0));
        let road_cells = grid.road_cells() as u64;
        let mut occupied =
            Cells::tossed(road_cells, vehicles, random, watch, |words, wanted, _| {
                let few_less = u128::from(wanted.saturating_sub(2 * wanted.isqrt()));
                let chance = ((few_less << 64) / u128::from(road_cells)) as u64;
                let stretches_each = words.len().div_ceil(WORDS_A_STRETCH).div_ceil(threads);
                let shares = words.chunks_mut(stretches_each * WORDS_A_STRETCH).enumerate();
                together(shares, |(share, words), _| {
                    for (stretch, number) in
                        words.chunks_mut(WORDS_A_STRETCH).zip(share * stretches_each..)
                    {
                        watch.check()?;
                        let mut random = draws::start(settings.seed, 1 + number);
                        stretch.fill_with(|| random.coins(chance));
                    }
                    Ok(())
                })
                .map(drop)
            })?;
        // The links come first among both the road cells and the places. Each cell of a box is two
        // places, one for each axis.
        occupied.lengthen(grid.places() as u64)?;
        let (words, slots) = (occupied.words_mut(), grid.box_width().pow(2));
        let on_links = grid.junctions() * grid.lanes() * grid.link();
        for (junction, count) in pieces(0..grid.junctions()) {
            let on_columns = random.coins(1 << 63);
            let first = |slot: usize| on_links + slot * grid.junctions() + junction;
            // From the last, so that none is written over before it is read.
            for slot in (0..slots).rev() {
                let cars = read_bits(words, first(slot), count);
                write_bits(words, first(2 * slot), count, cars & !on_columns);
                write_bits(words, first(2 * slot + 1), count, cars & on_columns);
            }
        }
        Ok(Self { occupied, past: None })
    }

    pub fn time(&self) -> u64 {
        self.past.as_ref().map_or(0, |past| past.time)
    }

    /// The vehicles at `place`, and at the same place of the next junctions: `count` bits in all.
    #[inline]
    pub fn cars(&self, grid: Grid, place: Place, count: usize) -> u64 {
        read_bits(self.occupied.words(), grid.index(place), count)
    }

    pub fn mark(&self, grid: Grid, place: Place) -> Mark {
        self.past.as_ref().map_or(Mark::default(), |past| past.marks[grid.index(place)])
    }

    pub fn light(&self, settings: &Settings, junction: usize) -> Light {
        match &self.past {
            Some(past) => past.lights[junction],
            None => Light::first(settings, junction),
        }
    }
}
