//! The grid of Biham, Middleton and Levine: every cell a junction, and all lights in unison.
//!
//! The city is cut into tiles: up to 64 *strips* from west to east, and `N` *shelves* from south to
//! north in each band. A vector holds the same cell of all those tiles, with a word for a
//! shelf and a bit for a strip. Inside a tile a neighbour is just the next vector, so a step is
//!
//! ```text
//! moving     = car & !(east[ahead] | north[ahead])
//! car        = car ^ moving | moving[behind]
//! ```
//!
//! with no shift. Only at a tile's edge are bits rotated, or words copied. Tiles may differ in
//! size by one cell. In a smaller one, the spare column or row stands in for the next tile's first.

use std::ops::Range;

use super::bands::{self, Bands};
use super::engine::{Engine, Odometer, Order};
use super::grid::{Grid, Layout, Place};
use super::light::{Light, by_clock};
use super::settings::{Rule, Settings};
use super::start::{Mark, Start};
use super::table::Table;
use super::tally::{Tally, keep};
use super::team::{Edges, share};
use crate::cells::low_bits;
use crate::error::Result;
use crate::simd::{Kernel, Tier, Vector, compiled, transpose};
use crate::watch::Watch;

pub fn can_run(settings: &Settings, tier: Tier) -> bool {
    let Settings { grid, rule, keep_clear, turning, .. } = *settings;
    (grid.block, grid.layout, rule, keep_clear) == (1, Layout::OneWay, Rule::Rule184, false)
        && turning == 0.0
        && grid.rows >= tier.width()
        && settings.is_in_unison()
}

pub fn build(order: Order, tier: Tier) -> Result<Box<dyn Engine>> {
    struct Build<'a>(Order<'a>);
    impl Kernel for Build<'_> {
        type Output = Result<Box<dyn Engine>>;
        fn run<const N: usize>(self) -> Self::Output {
            let Self(order) = self;
            Ok(Box::new(Bands::new(order.settings.grid.rows, order.cut, |rows| {
                Band::<N>::new(order, rows)
            })?))
        }
    }
    tier.run(Build(order))
}

impl<const N: usize> Engine for Bands<Band<N>> {
    fn advance(&mut self, steps: u64, _: Option<&[u8]>, watch: &Watch) -> Result<()> {
        Bands::advance(self, steps, watch)
    }

    fn odometers(&self) -> Vec<Odometer> {
        vec![self.sum(|band| {
            Odometer::of(compiled::<N, _>(
                #[inline(always)]
                || band.moves(),
            ))
        })]
    }

    fn vehicles(&self, visit: &mut dyn FnMut(Place, Mark)) {
        self.iter().for_each(|band| band.vehicles(visit));
    }

    fn lights(&self, visit: &mut dyn FnMut(Light)) {
        for band in self.iter() {
            let rows = band.shelves[N - 1].end - band.shelves[0].start;
            (0..rows * band.grid.columns).for_each(|_| visit(band.light));
        }
    }
}

impl<const N: usize> bands::Band for Band<N> {
    /// One row: the vehicles that come up from the row below.
    type Scratch = Table<N>;

    fn scratch(&self) -> Result<Table<N>> {
        Table::zeros(1, self.cars[0].columns())
    }

    /// To the south, which cells are taken. To the north, which vehicles want to come up.
    fn tell(&self, edges: &mut Edges) {
        if self.shows() == 1 {
            let ([east, north], top) = (&self.cars, self.shelves[N - 1].len() - 1);
            edges.south.clear();
            edges
                .south
                .extend(east[0].iter().zip(&north[0]).map(|(east, north)| east.0[0] | north.0[0]));
            edges.north.clear();
            edges.north.extend(north[top].iter().map(|north| north.0[N - 1]));
        }
    }

    fn step(
        &mut self,
        beyond: [&[u64]; 2],
        is_last: bool,
        rising: &mut Table<N>,
        _: &Watch,
    ) -> Result<()> {
        if let (true, Some(before)) = (is_last, &mut self.before) {
            for (before, cars) in before.iter_mut().zip(&self.cars) {
                before.all_mut().copy_from_slice(cars.all());
            }
        }
        match self.light.show(self.shows(), self.settings.clearance) {
            0 => compiled::<N, _>(
                #[inline(always)]
                || self.step_east(),
            ),
            1 => compiled::<N, _>(
                #[inline(always)]
                || self.step_north(beyond, &mut rising[0]),
            ),
            _ => {}
        }
        self.now = (self.now + 1) % self.settings.cycle;
        Ok(())
    }
}

struct Band<const N: usize> {
    settings: Settings,
    grid: Grid,
    /// All the lights, with their offset and where their cycle stands.
    light: Light,
    offset: u64,
    now: u64,
    /// The rows of each shelf.
    shelves: [Range<usize>; N],
    /// The columns of each strip.
    strips: Vec<Range<usize>>,
    /// The vehicles that head east, and north. Each table has the rows and columns of the largest
    /// tile, and a spare row.
    cars: [Table<N>; 2],
    /// The same before the last step, if observed.
    before: Option<[Table<N>; 2]>,
    /// The vehicles that have gone round the torus, eastward and northward.
    laps: [u64; 2],
}

impl<const N: usize> Band<N> {
    fn new(order: Order, rows: Range<usize>) -> Result<Self> {
        let (Order { settings, start, is_observed, watch, .. }, grid) =
            (order, order.settings.grid);
        let shelves: [_; N] = std::array::from_fn(|shelf| {
            let own = share(rows.len(), N, shelf);
            rows.start + own.start..rows.start + own.end
        });
        let count = grid.columns.min(64);
        let strips: Vec<_> = (0..count).map(|strip| share(grid.columns, count, strip)).collect();
        let (height, width) = (shelves[0].len(), strips[0].len());
        let tables = || Ok([Table::zeros(height + 1, width)?, Table::zeros(height + 1, width)?]);
        let mut band = Self {
            settings: settings.clone(),
            grid,
            light: start.light(settings, 0),
            offset: settings.offset(0),
            now: start.time() % settings.cycle,
            shelves,
            strips,
            cars: tables()?,
            before: is_observed.then(tables).transpose()?,
            laps: [0; 2],
        };
        compiled::<N, _>(
            #[inline(always)]
            || band.place(start, watch),
        )?;
        band.mark(start, watch)?;
        Ok(band)
    }

    /// A row of the start has the cells of each strip side by side, so it is turned 64 at a time.
    #[inline(always)]
    fn place(&mut self, start: &Start, watch: &Watch) -> Result<()> {
        let grid = self.grid;
        for (lane, cars) in self.cars.iter_mut().enumerate() {
            for (y, cars) in cars.rows_mut().enumerate().take(self.shelves[0].len()) {
                watch.check()?;
                for (x, cars) in (0..).step_by(64).zip(cars.chunks_mut(64)) {
                    let mut square = [[0; N]; 64];
                    for (shelf, rows) in self.shelves.iter().enumerate().filter(|it| y < it.1.len())
                    {
                        for (words, columns) in square.iter_mut().zip(&self.strips) {
                            let junction = grid.junction([rows.start + y, columns.start + x]);
                            let count = (columns.len() - x).min(64);
                            if count > 0 {
                                let place = Place { junction, lane, cell: 0 };
                                words[shelf] = start.cars(grid, place, count);
                            }
                        }
                    }
                    transpose(&mut square);
                    cars.iter_mut().zip(square).for_each(|(cars, words)| *cars = Vector(words));
                }
            }
        }
        Ok(())
    }

    /// Takes over which vehicles stood in the last step.
    fn mark(&mut self, start: &Start, watch: &Watch) -> Result<()> {
        let Some(mut before) = self.before.take() else { return Ok(()) };
        for (lane, (before, cars)) in before.iter_mut().zip(&self.cars).enumerate() {
            before.all_mut().copy_from_slice(cars.all());
            let with_past = if start.past.is_some() { before.all_mut() } else { &mut [] };
            for (index, stood) in with_past.iter_mut().enumerate() {
                watch.check()?;
                for bit in stood.set_bits() {
                    let speed = start.mark(self.grid, self.place_of(lane, index, bit)).speed();
                    stood.0[bit / 64] ^= u64::from(speed > 0) << (bit % 64);
                }
            }
        }
        self.before = Some(before);
        Ok(())
    }

    /// The cell that a bit stands for, in the vector at `index` of a table.
    fn place_of(&self, lane: usize, index: usize, bit: usize) -> Place {
        let (y, x) = (index / self.strips[0].len(), index % self.strips[0].len());
        let row = self.shelves[bit / 64].start + y;
        let column = self.strips[bit % 64].start + x;
        Place { junction: self.grid.junction([row, column]), lane, cell: 0 }
    }

    /// In the next step.
    fn shows(&self) -> u8 {
        by_clock(self.now, self.offset, &self.settings)
    }

    #[inline(always)]
    fn step_east(&mut self) {
        let [east, north] = &mut self.cars;
        let (last, top) = (east.columns() - 1, self.strips.len() as u64 - 1);
        let all = low_bits(self.strips.len() as u64);
        let narrow = all & !low_bits((self.grid.columns - self.strips.len() * last) as u64);
        let (all, narrow, mut laps) = (Vector([all; N]), Vector([narrow; N]), Vector::ZERO);
        for (east, north) in east.rows_mut().zip(north.rows_mut()).take(self.shelves[0].len()) {
            let (east, north) = (&mut east[..=last], &north[..=last]);
            let (mut car, mut coming) = (east[0], Vector::ZERO);
            let first = car | north[0];
            let beyond = first >> 1 | (first & Vector::ONE) << top;
            for x in 0..last.saturating_sub(1) {
                let (ahead, moving) = (east[x + 1], car & !(east[x + 1] | north[x + 1]));
                (east[x], car, coming) = (car ^ moving | coming, ahead, moving);
            }
            if last > 0 {
                let moving = car & !(east[last] | north[last] | beyond & narrow);
                (east[last - 1], car, coming) = (car ^ moving | coming, east[last], moving);
            }
            let leaving = car & !beyond | coming & narrow;
            east[last] = (car & beyond | coming) & !narrow;
            east[0] = east[0] | (leaving + leaving) & all | leaving >> top;
            laps = laps + (leaving >> top);
        }
        self.laps[0] += laps.0.iter().sum::<u64>();
    }

    #[inline(always)]
    fn step_north(&mut self, [from_south, from_north]: [&[u64]; 2], rising: &mut [Vector<N>]) {
        let [east, north] = &mut self.cars;
        let (height, width, mut laps) = (self.shelves[0].len(), rising.len(), 0);
        let is_short = Vector(std::array::from_fn(|shelf| {
            u64::from(self.shelves[shelf].len() < height).wrapping_neg()
        }));
        for (x, rising) in rising.iter_mut().enumerate() {
            let first = east[0][x] | north[0][x];
            let top = is_short.select(north[height.saturating_sub(2)][x], north[height - 1][x]);
            *rising = top.after(from_south[x]) & !first;
            laps += u64::from(rising.0[0].count_ones());
            east[height][x] = first.before(from_north[x]);
            east[height - 1][x] = is_short.select(east[height][x], east[height - 1][x]);
        }
        for y in 0..height {
            let (row, above) = north.all_mut()[y * width..].split_at_mut(width);
            let above = above.iter().zip(&east[y + 1]);
            for ((car, rising), (&north, &east)) in row.iter_mut().zip(&mut *rising).zip(above) {
                let moving = *car & !(north | east);
                (*car, *rising) = (*car ^ moving | *rising, moving);
            }
        }
        east[height].fill(Vector::ZERO);
        keep(&mut east[height - 1], !is_short);
        keep(&mut north[height - 1], !is_short);
        self.laps[1] += if self.shelves[0].start == 0 { laps } else { 0 };
    }

    /// The sum of each vehicle's coordinate along its heading, with whole laps added.
    #[inline(always)]
    fn moves(&self) -> u128 {
        let ([east, north], grid) = (&self.cars, self.grid);
        let (height, width) = (self.shelves[0].len(), east.columns());
        let (in_strips, within_strips) =
            positions::<N>(width, height, |x, y| east.all()[y * width + x]);
        let (on_shelves, within_shelves) =
            positions::<N>(height, width, |y, x| north.all()[y * width + x]);
        let mut sum = within_strips + within_shelves;
        for (shelf, rows) in self.shelves.iter().enumerate() {
            for (bit, columns) in (64 * shelf..).zip(&self.strips) {
                sum += in_strips.at(bit) * columns.start as u128
                    + on_shelves.at(bit) * rows.start as u128;
            }
        }
        sum + u128::from(self.laps[0]) * grid.columns as u128
            + u128::from(self.laps[1]) * grid.rows as u128
    }

    fn vehicles(&self, visit: &mut dyn FnMut(Place, Mark)) {
        let Some(before) = &self.before else { return };
        for (lane, (cars, before)) in self.cars.iter().zip(before).enumerate() {
            for (index, (cars, before)) in cars.all().iter().zip(before.all()).enumerate() {
                for bit in cars.set_bits() {
                    let mark = Mark::new((!before.bit(bit)).into(), false);
                    visit(self.place_of(lane, index, bit), mark);
                }
            }
        }
    }
}

/// The vehicles in each tile, and the sum of their positions along the tiles.
#[inline(always)]
fn positions<const N: usize>(
    length: usize,
    breadth: usize,
    cars: impl Fn(usize, usize) -> Vector<N>,
) -> (Tally<N>, u128) {
    let (mut so_far, mut sum) = (Tally::ZERO, Tally::ZERO);
    for along in (0..length).rev() {
        sum.add(&so_far);
        so_far.add_bits(
            breadth,
            #[inline(always)]
            |across| cars(along, across),
        );
    }
    (so_far, sum.total())
}
