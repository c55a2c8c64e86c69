//! Which junction of which run each bit stands for, and so where its neighbours are.

use std::ops::Range;

use super::planes::Planes;
use crate::cells::{copy_bits, pieces, write_bits};
use crate::city::grid::{Grid, Heading, Layout};
use crate::city::table::Table;
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::Vector;

/// Along a lane: with the traffic, or against it.
#[derive(Debug, Clone, Copy)]
pub enum Way {
    Ahead,
    Behind,
}

pub enum Slicing<const N: usize> {
    /// Unit `u` is junction `u`, and bit `b` is run `b`. A neighbour is another unit.
    Runs { runs: usize, neighbours: [[Vec<u32>; 2]; 4] },
    /// The bits of all units in turn are the junctions of some rows. A neighbour is so many bits
    /// away.
    Junctions(Rows<N>),
}

impl<const N: usize> Slicing<N> {
    pub fn across_runs(grid: Grid, runs: usize) -> Self {
        let of = |lane: usize, is_behind: bool| {
            let neighbour = |junction: usize| {
                let heading = grid.heading_at(junction, lane % grid.lanes());
                let heading = if is_behind { heading.opposite() } else { heading };
                grid.junction(grid.beyond(grid.row_and_column(junction), heading)) as u32
            };
            (0..grid.junctions()).map(neighbour).collect()
        };
        Self::Runs { runs, neighbours: [0, 1, 2, 3].map(|lane| [of(lane, false), of(lane, true)]) }
    }

    pub fn across_junctions(grid: Grid, rows: Range<usize>) -> Result<Self> {
        Rows::new(grid, rows).map(Self::Junctions)
    }

    pub fn units(&self) -> usize {
        match self {
            Self::Runs { neighbours, .. } => neighbours[0][0].len(),
            Self::Junctions(rows) => rows.junctions.len().div_ceil(64 * N),
        }
    }

    /// Whether it has all the rows of the city.
    pub fn is_whole(&self, grid: Grid) -> bool {
        !matches!(self, Self::Junctions(rows) if rows.junctions.len() < grid.junctions())
    }

    /// Whether it tells and hears anything of the rows beyond.
    pub fn has_edges(&self) -> bool {
        matches!(self, Self::Junctions(Rows { is_torus: false, .. }))
    }

    /// How many of a unit's bits are in use. The others hold no vehicle.
    pub fn bits(&self, unit: usize) -> usize {
        match self {
            Self::Runs { runs, .. } => *runs,
            Self::Junctions(rows) => (rows.junctions.len() - unit * 64 * N).min(64 * N),
        }
    }

    /// The run and the junction at a bit.
    #[inline(always)]
    pub fn at(&self, unit: usize, bit: usize) -> (usize, usize) {
        match self {
            Self::Runs { .. } => (bit, unit),
            Self::Junctions(rows) => (0, rows.junctions.start + unit * 64 * N + bit),
        }
    }

    /// Planes for this slicing.
    pub fn planes(&self, count: usize) -> Result<Planes<N>> {
        let margin = match self {
            Self::Runs { .. } => 0,
            Self::Junctions(rows) => rows.margin,
        };
        Planes::zeros(count, self.units(), margin)
    }

    /// Writes the first and the last row of some planes.
    #[inline(always)]
    pub fn tell(
        &self,
        from: &Planes<N>,
        planes: impl ExactSizeIterator<Item = usize>,
        edges: &mut Edges,
    ) {
        let Self::Junctions(Rows { grid, junctions, is_torus: false, .. }) = self else { return };
        let (columns, row_words) = (grid.columns, grid.columns.div_ceil(64));
        edges.south.resize(planes.len() * row_words, 0);
        edges.north.resize(planes.len() * row_words, 0);
        for (plane, at) in planes.zip((0..).step_by(64 * row_words)) {
            let (words, first) = from.words(plane);
            copy_bits(words, first, &mut edges.south, at, columns);
            copy_bits(words, first + junctions.len() - columns, &mut edges.north, at, columns);
        }
    }

    /// Puts what the neighbours [told](Self::tell) of those planes into their margins.
    #[inline(always)]
    pub fn hear(
        &self,
        to: &mut Planes<N>,
        planes: impl Iterator<Item = usize>,
        [south, north]: [&[u64]; 2],
    ) {
        let Self::Junctions(Rows {
            grid: Grid { columns, .. }, junctions, is_torus: false, ..
        }) = self
        else {
            return;
        };
        for (plane, at) in planes.zip((0..).step_by(columns.next_multiple_of(64))) {
            let (words, first) = to.words_mut(plane);
            copy_bits(south, at, words, first - columns, *columns);
            copy_bits(north, at, words, first + junctions.len(), *columns);
        }
    }

    /// Gives each junction in `to` the bit that the next one along `lane` has in a plane of `from`.
    #[inline(always)]
    pub fn fetch(
        &self,
        from: &Planes<N>,
        plane: usize,
        (lane, way): (usize, Way),
        to: &mut [Vector<N>],
    ) {
        match self {
            Self::Runs { neighbours, .. } => {
                let from = &from[plane];
                for (to, &other) in to.iter_mut().zip(&neighbours[lane][way as usize]) {
                    *to = from[other as usize];
                }
            }
            Self::Junctions(rows) => {
                let heading = Heading::ALL[lane ^ (2 * way as usize)];
                rows.shift(from.words(plane).0, heading, false, to);
                if rows.grid.layout == Layout::Alternating {
                    rows.shift(from.words(plane).0, heading.opposite(), true, to);
                }
            }
        }
    }
}

/// Some rows of a city.
pub struct Rows<const N: usize> {
    grid: Grid,
    junctions: Range<usize>,
    /// A small city wraps round from north to south by itself, as all do from east to west. That is
    /// quicker than copying its edges.
    is_torus: bool,
    /// The vectors at each end of a plane.
    margin: usize,
    /// For each heading, the bit of a plane with its margins at which the first junction finds the
    /// next one; and the same if the way there wraps round.
    neighbours: [[usize; 2]; 4],
    /// A row for each unit.
    masks: Table<N>,
}

/// The columns of [`Rows::masks`]. For each heading, the junctions from which the way wraps round.
const WRAPS: usize = 0;
/// Those in an odd row, and then those in an odd column.
const ODD: usize = 4;
const ALL: usize = 6;

impl<const N: usize> Rows<N> {
    fn new(grid: Grid, rows: Range<usize>) -> Result<Self> {
        let (columns, count) = (grid.columns, rows.len() * grid.columns);
        let (junctions, units) = (rows.start * columns..rows.end * columns, count.div_ceil(64 * N));
        let is_torus = rows.len() == grid.rows && units <= 8;
        let mut planes = Table::<N>::zeros(ALL + 1, units)?;
        for (index, row) in rows.enumerate() {
            for (first, count) in pieces(0..columns) {
                let only = |column: usize| u64::from(column / 64 == first / 64) << (column % 64);
                let all_if = |is_set: bool| u64::from(is_set).wrapping_neg();
                let wraps =
                    [only(columns - 1), all_if(row + 1 == grid.rows), only(0), all_if(row == 0)];
                let others = [all_if(row % 2 == 1), 0xaaaa_aaaa_aaaa_aaaa, u64::MAX];
                for (plane, bits) in planes.rows_mut().zip(wraps.into_iter().chain(others)) {
                    write_bits(Vector::words_mut(plane), index * columns + first, count, bits);
                }
            }
        }
        let mut masks = Table::zeros(units, ALL + 1)?;
        for (unit, masks) in masks.rows_mut().enumerate() {
            masks.iter_mut().enumerate().for_each(|(kind, mask)| *mask = planes[kind][unit]);
        }
        let lap = if is_torus { count } else { 0 };
        let margin = (columns.max(lap) + 64).div_ceil(64 * N);
        let first = 64 * N * margin;
        let neighbours = [
            [first + 1, first + 1 - columns],
            [first + columns, first + columns - lap],
            [first - 1, first - 1 + columns],
            [first - columns, first - columns + lap],
        ];
        Ok(Self { grid, junctions, is_torus, margin, neighbours, masks })
    }

    /// Gives every junction, or those on odd streets, the bit of the next one on the way `heading`.
    #[inline(always)]
    fn shift(
        &self,
        words: &[u64],
        heading: Heading,
        is_for_odd_streets: bool,
        to: &mut [Vector<N>],
    ) {
        let [next, round] = self.neighbours[heading as usize];
        let (is_ever_round, next, round) =
            (next != round, Shifted::<N>::new(words, next), Shifted::new(words, round));
        let chosen = if is_for_odd_streets { ODD + heading.axis() } else { ALL };
        for (unit, (to, masks)) in
            to.iter_mut().zip(self.masks.all().as_chunks::<{ ALL + 1 }>().0).enumerate()
        {
            let mut bits = next.at(unit);
            if is_ever_round {
                bits = masks[WRAPS + heading as usize].select(round.at(unit), bits);
            }
            *to = masks[chosen].select(bits, if is_for_odd_streets { *to } else { Vector::ZERO });
        }
    }
}

/// A line of bits that begins `bits` into its first word.
pub struct Shifted<'a, const N: usize> {
    words: &'a [u64],
    bits: u64,
}

impl<'a, const N: usize> Shifted<'a, N> {
    #[inline(always)]
    pub fn new(words: &'a [u64], first: usize) -> Self {
        Self { words: &words[first / 64..], bits: first as u64 % 64 }
    }

    #[inline(always)]
    pub fn at(&self, unit: usize) -> Vector<N> {
        let words = &self.words[unit * N..][..=N];
        let [low, high] = [words.first_chunk(), words.last_chunk()];
        let (low, high) = (Vector(*low.expect("N words")), Vector(*high.expect("N words")));
        low >> self.bits | (high + high) << (63 - self.bits)
    }
}
