//! A city cut into bands of rows. A band's step needs only the edges of its two neighbours, as they
//! were before that step.
//!
//! Each thread has a stack of bands. A stack that is too large for the processor's cache takes
//! several steps in one pass from south to north, each step a band behind the one before. Its
//! outermost bands have to wait for other threads, so they follow afterwards, a step at a time.
//! The numbers are the order of work, for three steps of nine bands:
//!
//! ```text
//! step 3   22 23 24  9 12 15 25 26 27
//! step 2   18 19  4  6  8 11 14 20 21
//! step 1   16  1  2  3  5  7 10 13 17
//! ```
//!
//! Under some rules, what a band tells depends on what it hears before the same step. Bands then
//! *settle*: they tell and hear until none has more to tell. In a pass, a band goes on only if both
//! its neighbours are sure to have told all. Otherwise it is left to follow afterwards too.

use std::ops::Range;

use super::engine::Odometer;
use super::team::{Edges, Member, share, together};
use crate::error::Result;
use crate::watch::Watch;

/// The size of a band, where there are many. A pass then works in `STEPS_A_PASS` times as much,
/// which should fit in the last cache. Smaller bands would spend too long on their edges.
const BYTES_A_BAND: f64 = 5e5;
const STEPS_A_PASS: usize = 12;
/// A stack of fewer bands than this stays in the cache anyway.
const MIN_BANDS: usize = 8;

pub trait Band: Send + Sync {
    /// Room that a step works in. A thread's bands share one, which so stays in the cache.
    type Scratch: Send + Sync;

    /// Enough for any band that is no larger than this one.
    fn scratch(&self) -> Result<Self::Scratch>;

    /// A step of the city may come in parts, with the edges passed on before each. Here they count
    /// as so many steps.
    fn parts(&self) -> usize {
        1
    }

    /// Writes what the neighbours need for their next step.
    fn tell(&self, edges: &mut Edges);

    /// Whether the bands have to settle before the next step. Only then are the next two called.
    fn is_settling(&self) -> bool {
        false
    }

    /// Hears what has been told so far. Returns whether it then has more to tell.
    fn settle(&mut self, _beyond: [&[u64]; 2], _watch: &Watch) -> Result<bool> {
        Ok(false)
    }

    /// Settles what it can before it hears anything. Returns whether it is sure to have no more to
    /// tell after that.
    fn settle_alone(&mut self, _watch: &Watch) -> Result<bool> {
        Ok(true)
    }

    /// `beyond` has what the bands to the south and to the north told.
    fn step(
        &mut self,
        beyond: [&[u64]; 2],
        is_last: bool,
        scratch: &mut Self::Scratch,
        watch: &Watch,
    ) -> Result<()>;
}

/// How many threads there are, and how many bands each has.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    pub threads: usize,
    pub bands_each: usize,
}

impl Cut {
    pub const WHOLE: Self = Self { threads: 1, bands_each: 1 };

    /// For a city of so many `bytes`, which can be cut into `max_bands`.
    pub fn for_cache(threads: usize, bytes: f64, max_bands: usize) -> Self {
        let bands = ((bytes / BYTES_A_BAND) as usize).min(max_bands) / threads;
        Self { threads, bands_each: if bands < MIN_BANDS { 1 } else { bands } }
    }
}

pub struct Bands<B: Band>(Vec<Stack<B>>);

#[repr(align(128))]
struct Stack<B: Band> {
    /// The larger come first.
    bands: Vec<B>,
    scratch: B::Scratch,
    /// What each band told before its latest even step, and its latest odd one.
    told: Vec<[Edges; 2]>,
    progress: Vec<Progress>,
    outer: Edges,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    steps: u64,
    /// It may have more to tell before its next step.
    is_unsure: bool,
}

impl<B: Band> Bands<B> {
    /// `build` makes the band of some rows.
    pub fn new(
        rows: usize,
        cut: Cut,
        build: impl Fn(Range<usize>) -> Result<B> + Sync,
    ) -> Result<Self> {
        let stacks = together(0..cut.threads, |thread, _| {
            let own = share(rows, cut.threads, thread);
            let rows = |band| share(own.len(), cut.bands_each, band);
            let band = |rows: Range<usize>| build(own.start + rows.start..own.start + rows.end);
            let bands = (0..cut.bands_each).map(rows).map(band).collect::<Result<Vec<_>>>()?;
            let mut told = vec![<[Edges; 2]>::default(); bands.len()];
            bands.iter().zip(&mut told).for_each(|(band, told)| band.tell(&mut told[0]));
            let progress = vec![Progress::default(); bands.len()];
            Ok(Stack {
                scratch: bands[0].scratch()?,
                bands,
                told,
                progress,
                outer: Edges::default(),
            })
        });
        stacks.map(Self)
    }

    /// From south to north.
    pub fn iter(&self) -> impl Iterator<Item = &B> {
        self.0.iter().flat_map(|stack| &stack.bands)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut B> {
        self.0.iter_mut().flat_map(|stack| &mut stack.bands)
    }

    /// The sum of the bands' odometers. Each thread reads its own.
    pub fn sum(&self, read: impl Fn(&B) -> Odometer + Sync) -> Odometer {
        let of = |stack: &Stack<B>| stack.bands.iter().map(&read).sum::<Odometer>();
        let sums = together(self.0.iter(), |stack, _| Ok(of(stack)));
        sums.unwrap_or_else(|_no_threads| self.0.iter().map(of).collect()).into_iter().sum()
    }

    pub fn advance(&mut self, steps: u64, watch: &Watch) -> Result<()> {
        together(self.0.iter_mut(), |stack, member| {
            let end = stack.steps() + steps * stack.bands[0].parts() as u64;
            while stack.steps() < end {
                stack.pass(end, member, watch)?;
            }
            Ok(())
        })?;
        Ok(())
    }
}

impl<B: Band> Stack<B> {
    /// The steps that all its bands have taken. The outermost are never ahead.
    fn steps(&self) -> u64 {
        self.progress[0].steps
    }

    /// Takes some of the steps that are left before `end`.
    fn pass(&mut self, end: u64, member: &mut Member, watch: &Watch) -> Result<()> {
        let (count, first) = (self.bands.len(), self.steps());
        let numbers = first..end.min(first + STEPS_A_PASS as u64);
        for front in 1..count - 1 {
            for (band, number) in (1..=front).rev().zip(numbers.clone()) {
                if self.can_go_ahead(band, number) {
                    if self.bands[band].is_settling() {
                        self.settle(band, watch)?;
                    }
                    self.step(band, end, watch)?;
                }
            }
        }
        numbers.into_iter().try_for_each(|number| self.catch_up(number, end, member, watch))
    }

    /// Whether an inner band has heard all that it needs for a step.
    fn can_go_ahead(&self, band: usize, number: u64) -> bool {
        let has_told_all =
            |other: Progress| other.steps > number || other.steps == number && !other.is_unsure;
        self.progress[band].steps == number
            && has_told_all(self.progress[band - 1])
            && has_told_all(self.progress[band + 1])
    }

    /// Takes a step, with the other threads, in each band that has not gone ahead.
    fn catch_up(
        &mut self,
        number: u64,
        end: u64,
        member: &mut Member,
        watch: &Watch,
    ) -> Result<()> {
        let (count, turn) = (self.bands.len(), (number % 2) as usize);
        loop {
            self.outer.copy_from(&self.told[0][turn].south, &self.told[count - 1][turn].north);
            member.exchange(&mut self.outer)?;
            if !self.bands[0].is_settling() {
                break;
            }
            let mut is_there_more = false;
            for band in 0..count {
                is_there_more |= self.progress[band].steps == number && self.settle(band, watch)?;
            }
            if !member.any(is_there_more)? {
                break;
            }
        }
        for band in 0..count {
            if self.progress[band].steps == number {
                self.step(band, end, watch)?;
            }
        }
        Ok(())
    }

    /// A band, what its neighbours have told for its next step, and room to work in.
    fn facing(&mut self, band: usize) -> (&mut B, [&[u64]; 2], &mut B::Scratch) {
        let turn = (self.progress[band].steps % 2) as usize;
        let south =
            band.checked_sub(1).map_or(&self.outer.south, |below| &self.told[below][turn].north);
        let north = self.told.get(band + 1).map_or(&self.outer.north, |above| &above[turn].south);
        (&mut self.bands[band], [south, north], &mut self.scratch)
    }

    fn tell(&mut self, band: usize) {
        self.bands[band].tell(&mut self.told[band][(self.progress[band].steps % 2) as usize]);
    }

    /// Returns whether the band has told more.
    fn settle(&mut self, band: usize, watch: &Watch) -> Result<bool> {
        watch.check()?;
        let (own, beyond, _) = self.facing(band);
        let has_more = own.settle(beyond, watch)?;
        if has_more {
            self.tell(band);
        }
        Ok(has_more)
    }

    fn step(&mut self, band: usize, end: u64, watch: &Watch) -> Result<()> {
        watch.check()?;
        let (steps, has_inner_bands) = (self.progress[band].steps + 1, self.bands.len() > 2);
        let (own, beyond, scratch) = self.facing(band);
        own.step(beyond, steps == end, scratch, watch)?;
        let is_unsure = own.is_settling() && !(has_inner_bands && own.settle_alone(watch)?);
        self.progress[band] = Progress { steps, is_unsure };
        self.tell(band);
        Ok(())
    }
}
