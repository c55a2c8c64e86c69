//! What the engines have in common, the choice between them, and the test for gridlock.

use std::iter::Sum;

use super::bands::Cut;
use super::grid::Place;
use super::light::Light;
use super::settings::{Rule, Settings};
use super::start::{Mark, Start};
use super::{bml, sliced};
use crate::error::{Error, Result};
use crate::simd::Tier;
use crate::watch::Watch;

/// The means to run a city. None of them changes a result.
#[derive(Debug, Clone, Copy)]
pub struct Means {
    pub tier: Tier,
    pub threads: usize,
    pub preference: Preference,
}

/// Tests name an engine. It is then used wherever it can be, on all the threads and in
/// many bands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Preference {
    Best,
    Runs,
    Junctions,
    Bml,
}

impl Preference {
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "best" => Ok(Self::Best),
            "runs" => Ok(Self::Runs),
            "junctions" => Ok(Self::Junctions),
            "bml" => Ok(Self::Bml),
            _ => Err(Error::Invalid(format!("there is no engine {name:?}"))),
        }
    }
}

/// Totals of one run. Only their differences mean anything.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Odometer {
    pub moves: u128,
    /// This grows in just those steps in which a vehicle could move, were it not slowed by chance.
    pub chances: u128,
}

impl Odometer {
    /// For a rule with no slowdowns.
    pub fn of(moves: u128) -> Self {
        Self { moves, chances: moves }
    }
}

impl Sum for Odometer {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        // A band's own moves can be below 0, as it counts a turn before the next band the arrival.
        parts.fold(Self::default(), |sum, part| Self {
            moves: sum.moves.wrapping_add(part.moves),
            chances: sum.chances.wrapping_add(part.chances),
        })
    }
}

/// One run, or several side by side. After an error from `advance`, it must not be used.
pub(super) trait Engine: Send + Sync {
    /// `shown` has what each light is to show, in place of its control.
    fn advance(&mut self, steps: u64, shown: Option<&[u8]>, watch: &Watch) -> Result<()>;

    /// One for each run.
    fn odometers(&self) -> Vec<Odometer>;

    /// Visits each vehicle. This and the rest are for one run that was built to be observed.
    fn vehicles(&self, visit: &mut dyn FnMut(Place, Mark));

    /// Visits the junctions in order.
    fn lights(&self, visit: &mut dyn FnMut(Light));

    /// For each junction, writes the vehicles on the link of `lane`, or those that stood in the last
    /// step. `counts` begins as zeros.
    fn count_links(&self, _lane: usize, _only_standing: bool, _counts: &mut [u32]) {}
}

/// What an engine for one run is built from.
#[derive(Clone, Copy)]
pub(super) struct Order<'a> {
    pub settings: &'a Settings,
    pub start: &'a Start,
    pub cut: Cut,
    /// It is to keep each light's age and each vehicle's speed.
    pub is_observed: bool,
    pub watch: &'a Watch,
}

/// An engine for one run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Sliced,
    Bml,
}

impl Kind {
    pub fn choose(settings: &Settings, means: Means) -> Self {
        let is_bml_wanted = match means.preference {
            // A narrow grid would leave most bits of its words unused.
            Preference::Best => settings.grid.columns >= 16,
            preference => preference == Preference::Bml,
        };
        if is_bml_wanted && bml::can_run(settings, means.tier) { Self::Bml } else { Self::Sliced }
    }

    /// Rough seconds for a step on one thread.
    pub fn seconds(self, settings: &Settings, tier: Tier) -> f64 {
        let grid = settings.grid;
        match self {
            Self::Sliced => {
                let units = grid.junctions().div_ceil(64 * tier.width());
                2e-7 + sliced::seconds(settings, units) + sliced::turning_seconds(settings)
            }
            Self::Bml => 1e-7 + 1e-9 * grid.junctions() as f64 / (64 * tier.width()) as f64,
        }
    }

    /// About the bytes that a run needs, its start included.
    pub fn bytes(self, settings: &Settings, tier: Tier) -> f64 {
        let grid = settings.grid;
        let own = match self {
            Self::Sliced => sliced::bits_a_junction(settings) / 8.0,
            Self::Bml => 0.5,
        };
        let start = (grid.lanes() * grid.block) as f64 / 4.0;
        // A vector takes its room however few junctions there are to fill it.
        (own + start) * grid.junctions().next_multiple_of(64 * tier.width()) as f64 + 1e6
    }

    /// How many threads are worth their meetings.
    pub fn threads(self, settings: &Settings, means: Means) -> usize {
        let grid = settings.grid;
        let places_a_thread = match (self, settings.rule) {
            (Self::Bml, _) => 1 << 20,
            (_, Rule::Nasch) => 1 << 19,
            _ => 1 << 21,
        };
        let mut threads = means.threads.min(self.max_bands(settings, means));
        if means.preference == Preference::Best {
            threads = threads.min(grid.places() / places_a_thread);
            if threads > 1 {
                threads = threads.min(std::thread::available_parallelism().map_or(1, usize::from));
            }
        }
        threads.max(1)
    }

    fn max_bands(self, settings: &Settings, means: Means) -> usize {
        let (grid, width) = (settings.grid, means.tier.width());
        match (self, means.preference) {
            (Self::Bml, _) => grid.rows / width,
            // A band that fills part of a vector takes the time and memory of a whole one.
            (_, Preference::Best) => grid.rows.min(grid.junctions().div_ceil(64 * width)),
            _ => grid.rows,
        }
    }

    fn cut(self, settings: &Settings, means: Means) -> Cut {
        let (threads, max_bands) = (self.threads(settings, means), self.max_bands(settings, means));
        if means.preference == Preference::Best {
            // A band of fewer rows would spend too much of its time on its edges.
            let (bits, rows) = match self {
                Self::Sliced => (sliced::bits_a_step(settings), 4),
                Self::Bml => (2.0, 8),
            };
            Cut::for_cache(threads, settings.grid.junctions() as f64 * bits / 8.0, max_bands / rows)
        } else {
            Cut { threads, bands_each: (max_bands / threads).min(7) }
        }
    }

    pub fn build(
        self,
        settings: &Settings,
        start: &Start,
        means: Means,
        is_observed: bool,
        watch: &Watch,
    ) -> Result<Box<dyn Engine>> {
        let order = Order { settings, start, cut: self.cut(settings, means), is_observed, watch };
        match self {
            Self::Sliced => sliced::across_junctions(order, means.tier),
            Self::Bml => bml::build(order, means.tier),
        }
    }
}

/// For each run, whether no vehicle can move in the next `steps`. It takes up to that many.
/// `before` has its odometers now.
pub(super) fn stand_still(
    engine: &mut dyn Engine,
    before: &[Odometer],
    steps: u64,
    watch: &Watch,
) -> Result<Vec<bool>> {
    let (mut taken, mut are_still) = (0, vec![true; before.len()]);
    while taken < steps && are_still.contains(&true) {
        let more = (7 * taken).clamp(1, steps - taken);
        engine.advance(more, None, watch)?;
        taken += more;
        let runs = before.iter().zip(engine.odometers());
        are_still = runs.map(|(before, now)| now.chances == before.chances).collect();
    }
    Ok(are_still)
}
