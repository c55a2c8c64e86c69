//! The vehicles of the sliced engine, and the rules of one cell a step.
//!
//! A lane's cells lie in the order of a walk upstream: the box from its far end, and then the link
//! from the stop line back. A junction has `LANES` lanes, and its box is half as many cells wide.

use super::ends::{BLOCKED, COUNT, Ends, LEAVING, STOOD, way_of};
use super::planes::{Planes, next};
use super::slicing::Slicing;
use super::turns::Turns;
use super::walker::Walker;
use crate::city::settings::{Control, Rule, Settings};
use crate::city::table::Table;
use crate::city::tally::{Tally, add_bits, digits_for, keep};
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::{Vector, compiled, prefetch};

/// A city of more places than this is too large for the near caches. In a smaller one, prefetching
/// only costs time.
const MAX_PLACES_IN_CACHE: usize = 1 << 24;
/// How far ahead to prefetch, where a unit takes little work.
pub const UNITS_AHEAD: usize = 3;

pub struct Lanes<const N: usize> {
    pub count: usize,
    pub block: usize,
    is_platoon: bool,
    pub exit_reach: usize,
    /// Later units are to come from memory while one is worked on.
    pub prefetches: bool,
    /// A row for each unit, with its lanes one after another.
    pub cells: Table<N>,
    /// Laid out as `cells` is: the vehicle did not move in the last step. Only if observed.
    pub held: Option<Table<N>>,
    pub ends: Ends<N>,
    /// For each lane: the light, or `keep_clear`, closes the stop line.
    pub red: Planes<N>,
    /// For each lane: the vehicle in its first cell of the box is to turn.
    pub turning: Planes<N>,
    /// For each lane, under platoon: every cell of the link holds a vehicle.
    full: Planes<N>,
    /// The vehicles that have passed from one junction to the next.
    pub arrivals: Tally<N>,
    scratch: Table<N>,
}

/// The planes of [`Lanes`], by lane and unit.
struct View<'a, const N: usize, const LANES: usize, const PLATOON: bool> {
    block: usize,
    entry_blocked: [&'a mut [Vector<N>]; LANES],
    exit_blocked: [&'a mut [Vector<N>]; LANES],
    leaving: [&'a mut [Vector<N>]; LANES],
    /// Before the step, a vehicle waits to come in from the junction behind. After it, one has.
    arriving: [&'a mut [Vector<N>]; LANES],
    stood: [&'a mut [Vector<N>]; LANES],
    red: [&'a mut [Vector<N>]; LANES],
    turning: [&'a mut [Vector<N>]; LANES],
    full: [&'a mut [Vector<N>]; LANES],
}

/// Calls a method with `LANES` and `PLATOON` as constants, compiled for the tier.
macro_rules! specialised {
    ($lanes:ident.$method:ident$(::<$more:literal>)?($($argument:expr),*)) => {
        match ($lanes.count, $lanes.is_platoon) {
            (2, false) => compiled::<N, _>(#[inline(always)] || $lanes.$method::<2, false, $($more)?>($($argument),*)),
            (2, true) => compiled::<N, _>(#[inline(always)] || $lanes.$method::<2, true, $($more)?>($($argument),*)),
            (_, false) => compiled::<N, _>(#[inline(always)] || $lanes.$method::<4, false, $($more)?>($($argument),*)),
            (_, true) => compiled::<N, _>(#[inline(always)] || $lanes.$method::<4, true, $($more)?>($($argument),*)),
        }
    };
}

impl<const N: usize> Lanes<N> {
    /// Empty lanes. Once they are filled, [`describe`](Self::describe) must be called.
    pub fn new(settings: &Settings, slicing: &Slicing<N>, is_observed: bool) -> Result<Self> {
        let (grid, units, exit_reach) = (settings.grid, slicing.units(), settings.reaches()[1]);
        let facts = if settings.keep_clear || settings.control == Control::MaxPressure {
            COUNT + digits_for(grid.block as u64)
        } else {
            1 + if exit_reach > 0 { STOOD } else { LEAVING }
        };
        let cells = || Table::zeros(units, grid.lanes() * grid.block);
        let planes = || Planes::zeros(grid.lanes(), units, 0);
        Ok(Self {
            count: grid.lanes(),
            block: grid.block,
            is_platoon: settings.rule == Rule::Platoon,
            exit_reach,
            prefetches: grid.places() > MAX_PLACES_IN_CACHE,
            cells: cells()?,
            held: is_observed.then(cells).transpose()?,
            ends: Ends::new(slicing, grid.lanes(), facts, way_of)?,
            red: planes()?,
            turning: planes()?,
            full: planes()?,
            arrivals: Tally::ZERO,
            scratch: Table::zeros(1, facts.saturating_sub(COUNT))?,
        })
    }

    #[inline(always)]
    fn view<const LANES: usize, const PLATOON: bool>(
        &mut self,
    ) -> (View<'_, N, LANES, PLATOON>, &mut Table<N>, &mut Option<Table<N>>) {
        let units = self.units();
        let (own, heard) = (&mut self.ends.own.iter_mut(), &mut self.ends.heard.iter_mut());
        let view = View {
            block: self.block,
            entry_blocked: next(own, units),
            exit_blocked: next(heard, units),
            leaving: next(own, units),
            arriving: next(heard, units),
            stood: next(own, units),
            red: next(&mut self.red.iter_mut(), units),
            turning: next(&mut self.turning.iter_mut(), units),
            full: next(&mut self.full.iter_mut(), units),
        };
        (view, &mut self.cells, &mut self.held)
    }

    pub fn units(&self) -> usize {
        self.red.units()
    }

    /// Where the stop line of a lane is closed.
    #[inline(always)]
    pub fn closed(&self, unit: usize, lane: usize) -> Vector<N> {
        let (cells, width) = (&self.cells[unit], self.count / 2);
        let mut closed = self.red.get(lane, unit);
        for crossing in [1 - lane % 2, self.count - 1 - lane % 2] {
            closed =
                closed | cells[crossing * self.block] | cells[crossing * self.block + width - 1];
        }
        closed
    }

    /// Works out what the lanes tell their neighbours. A step does this itself.
    pub fn describe(&mut self) {
        specialised!(self.describe_all());
        self.count_links();
    }

    #[inline(always)]
    fn describe_all<const LANES: usize, const PLATOON: bool>(&mut self) {
        let (mut view, cells, _) = self.view::<LANES, PLATOON>();
        for (unit, cells) in cells.rows_mut().enumerate() {
            view.describe::<true>(unit, cells);
        }
    }

    pub fn count_links(&mut self) {
        if self.ends.count_digits() == 0 {
            return;
        }
        compiled::<N, _>(
            #[inline(always)]
            || {
                let count = &mut self.scratch[0];
                for (unit, cells) in self.cells.rows_mut().enumerate() {
                    for (lane, cells) in cells.chunks_exact(self.block).enumerate() {
                        let link = &cells[self.count / 2..];
                        keep(count, Vector::ZERO);
                        add_bits(count, link.len(), |cell| link[cell]);
                        for (place, &digit) in count.iter().enumerate() {
                            self.ends.own.set((COUNT + place) * self.count + lane, unit, digit);
                        }
                    }
                }
            },
        );
    }

    /// Blocks the entries that a closed stop line of the same lane blocks.
    pub fn block_at_closed_lines(&mut self) {
        specialised!(self.block_all_at_closed_lines());
    }

    /// Writes the edges of the entries that are blocked, or that a hold may yet block.
    pub fn tell_blockable(&self, slicing: &Slicing<N>, edges: &mut Edges) {
        if !self.is_platoon {
            return self.ends.tell(BLOCKED..BLOCKED + 1, slicing, edges);
        }
        compiled::<N, _>(
            #[inline(always)]
            || slicing.tell(&self.full, (1..self.count).step_by(2), edges),
        );
    }

    /// Under platoon, passes each hold back through one more full lane. Returns whether any more
    /// entries are blocked.
    pub fn hold_further(&mut self) -> bool {
        self.is_platoon && specialised!(self.hold_all_further())
    }

    #[inline(always)]
    fn block_all_at_closed_lines<const LANES: usize, const PLATOON: bool>(&mut self) {
        let prefetches = self.prefetches;
        let (view, cells, _) = self.view::<LANES, PLATOON>();
        for (unit, cells) in cells.rows_mut().enumerate() {
            for lane in (0..LANES).filter(|_| prefetches) {
                prefetch(&cells[lane * view.block], 4 * UNITS_AHEAD * cells.len());
            }
            let crossed = view.crossed(cells);
            for lane in 0..LANES {
                let closed = view.red[lane][unit] | crossed[lane % 2];
                let blocked = &mut view.entry_blocked[lane][unit];
                *blocked = if PLATOON { view.full[lane][unit] & closed } else { *blocked | closed };
            }
        }
    }

    #[inline(always)]
    fn hold_all_further<const LANES: usize, const PLATOON: bool>(&mut self) -> bool {
        let ((view, cells, _), mut further) = (self.view::<LANES, PLATOON>(), Vector::ZERO);
        for (unit, cells) in cells.rows_mut().enumerate() {
            for lane in 0..LANES {
                let open = view.full[lane][unit] & !view.entry_blocked[lane][unit];
                if open.any() {
                    let [first, _] =
                        view.held_in_box::<true>(unit, lane, &cells[lane * view.block..]);
                    view.entry_blocked[lane][unit] = view.entry_blocked[lane][unit] | open & first;
                    further = further | open & first;
                }
            }
        }
        further.any()
    }

    /// Moves the vehicles. `is_noted` asks for `held` to be written.
    pub fn step(&mut self, slicing: &Slicing<N>, turns: Option<&mut Turns>, is_noted: bool) {
        let is_noted = is_noted && self.held.is_some();
        if turns.is_some() || is_noted || self.block == self.count / 2 {
            specialised!(self.drive::<true>(slicing, turns, is_noted, self.prefetches));
        } else if self.prefetches {
            specialised!(self.drive::<false>(slicing, None, false, true));
        } else {
            specialised!(self.drive::<false>(slicing, None, false, false));
        }
        compiled::<N, _>(
            #[inline(always)]
            || {
                for lane in 0..self.count {
                    let arrived = self.ends.heard(LEAVING, lane);
                    self.arrivals.add_bits(arrived.len(), |unit| arrived[unit]);
                }
            },
        );
    }

    /// Unless `GENERAL`, the lanes have links, nobody turns, and nothing is noted.
    #[inline(always)]
    fn drive<const LANES: usize, const PLATOON: bool, const GENERAL: bool>(
        &mut self,
        slicing: &Slicing<N>,
        mut turns: Option<&mut Turns>,
        is_noted: bool,
        prefetches: bool,
    ) {
        let (block, width, exit_reach) = (self.block, LANES / 2, self.exit_reach);
        assert!(block >= width + usize::from(!GENERAL));
        let (mut view, cells, held) = self.view::<LANES, PLATOON>();
        let mut noted = held.as_mut().filter(|_| is_noted);
        for (unit, cells) in (0..view.red[0].len()).zip(cells.rows_mut()) {
            let cells = &mut cells[..LANES * block];
            let crossed = view.crossed(cells);
            for lane in 0..LANES {
                let cells = &mut cells[lane * block..][..block];
                if prefetches {
                    cells.iter().for_each(|car| prefetch(car, UNITS_AHEAD * LANES * block));
                }
                let [first, last] = view.held_in_box::<GENERAL>(unit, lane, cells);
                let (in_box, link) = cells.split_at_mut(width);
                let closed = view.red[lane][unit] | crossed[lane % 2];
                let blocked = closed | if PLATOON { first } else { in_box[width - 1] };
                let arriving = view.arriving[lane][unit] & !view.entry_blocked[lane][unit];
                let entering = if link.is_empty() { arriving } else { link[0] & !blocked };
                let turning = view.turning::<GENERAL>(unit, lane);
                if width == 2 {
                    in_box[0] = last | in_box[1] & !first & !turning;
                }
                (in_box[width - 1], view.arriving[lane][unit]) = (first | entering, arriving);
                if let Some(turns) = &mut turns {
                    view.turning[lane][unit] =
                        turning & first | turns.among(entering, slicing, unit, lane);
                }
                let mut walker = Walker::<N, PLATOON> { blocked };
                if let Some(held) = &mut noted {
                    let held = &mut held[unit][lane * block..][..block];
                    (held[0], held[width - 1]) = (last, first);
                    walker.note(link, &mut held[width..]);
                }
                if exit_reach > 0 {
                    view.stood[lane][unit] = walker.walk(link, arriving, exit_reach);
                } else {
                    walker.walk(link, arriving, 0);
                }
            }
            view.describe::<GENERAL>(unit, cells);
        }
    }
}

impl<const N: usize, const LANES: usize, const PLATOON: bool> View<'_, N, LANES, PLATOON> {
    #[inline(always)]
    fn turning<const TURNS: bool>(&self, unit: usize, lane: usize) -> Vector<N> {
        if TURNS { self.turning[lane][unit] } else { Vector::ZERO }
    }

    /// For each axis: the box holds a vehicle of the other.
    #[inline(always)]
    fn crossed(&self, cells: &[Vector<N>]) -> [Vector<N>; 2] {
        let mut crossed = [Vector::ZERO; 2];
        for lane in 0..LANES {
            for &car in &cells[lane * self.block..][..LANES / 2] {
                crossed[1 - lane % 2] = crossed[1 - lane % 2] | car;
            }
        }
        crossed
    }

    /// The vehicles that stay in a lane's first cell of the box, and in its last.
    #[inline(always)]
    fn held_in_box<const TURNS: bool>(
        &self,
        unit: usize,
        lane: usize,
        cells: &[Vector<N>],
    ) -> [Vector<N>; 2] {
        let (exit, turned) = (self.exit_blocked[lane][unit], (lane + LANES - 1) % LANES);
        let last = cells[0] & exit;
        let mut blocked = match (LANES, PLATOON) {
            (2, _) => exit,
            (_, true) => last,
            (_, false) => cells[0],
        };
        if TURNS {
            blocked = self.turning[lane][unit].select(self.exit_blocked[turned][unit], blocked);
        }
        [cells[LANES / 2 - 1] & blocked, last]
    }

    #[inline(always)]
    fn describe<const TURNS: bool>(&mut self, unit: usize, cells: &[Vector<N>]) {
        for lane in 0..LANES {
            let cells = &cells[lane * self.block..][..self.block];
            let turns_away =
                if LANES == 2 { self.turning::<TURNS>(unit, lane) } else { Vector::ZERO };
            self.leaving[lane][unit] =
                cells[0] & !turns_away | self.turning::<TURNS>(unit, (lane + 1) % LANES);
            if PLATOON {
                let mut full = !Vector::ZERO;
                for &car in &cells[LANES / 2..] {
                    full = full & car;
                }
                self.full[lane][unit] = full;
            } else {
                self.entry_blocked[lane][unit] = cells[self.block - 1];
            }
        }
    }
}
