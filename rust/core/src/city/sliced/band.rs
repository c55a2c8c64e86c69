//! The units of some rows of one run, or of all the rows of many.

use std::ops::Range;

use super::do_holds_need_settling;
use super::ends::{BLOCKED, LEAVING, STOOD};
use super::holds::{Holds, settle_all};
use super::lanes::Lanes;
use super::lights::Lights;
use super::nasch::Nasch;
use super::slicing::Slicing;
use super::turns::Turns;
use crate::cells::{pieces, set_bits};
use crate::city::bands;
use crate::city::engine::Odometer;
use crate::city::grid::{Grid, Place};
use crate::city::light::Light;
use crate::city::settings::{Rule, Settings};
use crate::city::start::{Mark, Start};
use crate::city::table::Table;
use crate::city::tally::{Tally, any_of, digits_for, each, increment, read, spread};
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::{Vector, compiled};
use crate::watch::Watch;

pub struct Band<const N: usize> {
    grid: Grid,
    slicing: Slicing<N>,
    lanes: Lanes<N>,
    lights: Lights<N>,
    /// Only where holds need settling with other bands.
    holds: Option<Holds<N>>,
    nasch: Option<Nasch<N>>,
    turns: Option<Turns>,
    /// For each run: its vehicles are slowed at every step.
    are_always_slowed: Vec<bool>,
    /// What the lights are told to show from outside. It has no rows unless observed.
    shown: Table<N>,
    is_shown_from_outside: bool,
    /// The facts about the lanes' ends that are known between steps.
    facts: Range<usize>,
    time: u64,
    /// The parts of this step that have been taken.
    part: usize,
}

impl<const N: usize> Band<N> {
    pub fn new(
        slicing: Slicing<N>,
        runs: &[Settings],
        starts: &[Start],
        is_observed: bool,
        watch: &Watch,
    ) -> Result<Self> {
        let (is_nasch, lanes) =
            (runs[0].rule == Rule::Nasch, Lanes::new(&runs[0], &slicing, is_observed)?);
        let needs_settling = do_holds_need_settling(&runs[0]);
        let holds = (needs_settling && slicing.has_edges())
            .then(|| Holds::new(runs[0].grid, &lanes, &slicing));
        let first_fact = match (is_nasch, needs_settling) {
            (true, _) => STOOD,
            (_, true) => LEAVING,
            _ => BLOCKED,
        };
        let mut band = Self {
            facts: first_fact..lanes.ends.facts,
            grid: runs[0].grid,
            lanes,
            holds,
            nasch: is_nasch.then(|| Nasch::new(&slicing, runs)).transpose()?,
            are_always_slowed: runs.iter().map(|run| run.slowdown == 1.0).collect(),
            lights: Lights::new(&slicing, runs, starts, is_observed, watch)?,
            turns: Turns::new(runs),
            shown: Table::zeros(usize::from(is_observed) * slicing.units(), 2)?,
            is_shown_from_outside: false,
            time: starts[0].time(),
            part: 0,
            slicing,
        };
        band.place(starts, watch)?;
        if is_observed {
            band.mark(&starts[0], runs[0].reaches()[1], watch)?;
        }
        band.lanes.describe();
        Ok(band)
    }

    /// The place of each column of [`Lanes::cells`] at one junction.
    fn places(grid: Grid, junction: usize) -> impl Iterator<Item = (usize, Place)> {
        let of = move |lane| (0..grid.block).rev().map(move |cell| Place { junction, lane, cell });
        (0..grid.lanes()).flat_map(of).enumerate()
    }

    fn place(&mut self, starts: &[Start], watch: &Watch) -> Result<()> {
        let (grid, cells) = (self.grid, &mut self.lanes.cells);
        if let Slicing::Junctions(_) = self.slicing {
            for (unit, cells) in cells.rows_mut().enumerate() {
                watch.check()?;
                for (bit, count) in pieces(0..self.slicing.bits(unit)) {
                    for (column, place) in Self::places(grid, self.slicing.at(unit, bit).1) {
                        cells[column].0[bit / 64] = starts[0].cars(grid, place, count);
                    }
                }
            }
            return Ok(());
        }
        for (junction, count) in pieces(0..grid.junctions()) {
            watch.check()?;
            for (column, place) in Self::places(grid, junction) {
                for (run, start) in starts.iter().enumerate() {
                    for further in set_bits(start.cars(grid, place, count)) {
                        cells[junction + further][column].set_bit(run);
                    }
                }
            }
        }
        Ok(())
    }

    /// Takes over the speeds of the last step, and which vehicles are to turn.
    fn mark(&mut self, start: &Start, exit_reach: usize, watch: &Watch) -> Result<()> {
        let (grid, Lanes { cells, held: Some(held), ends, turning, .. }) =
            (self.grid, &mut self.lanes)
        else {
            return Ok(());
        };
        if start.past.is_none() {
            held.all_mut().copy_from_slice(cells.all());
            return Ok(());
        }
        for unit in 0..self.slicing.units() {
            watch.check()?;
            for (column, place) in Self::places(grid, 0) {
                for bit in cells[unit][column].set_bits() {
                    let junction = self.slicing.at(unit, bit).1;
                    let mark = start.mark(grid, Place { junction, ..place });
                    if mark.speed() == 0 {
                        held[unit][column].set_bit(bit);
                    }
                    if mark.speed() == 0 && self.time > 0 && place.cell < exit_reach {
                        ends.own_mut(STOOD, place.lane)[unit].set_bit(bit);
                    }
                    if let Some(nasch) = &mut self.nasch {
                        let digits = nasch.speed_mut(unit, column).iter_mut().enumerate();
                        digits
                            .filter(|(place, _)| mark.speed() >> place & 1 == 1)
                            .for_each(|(_, digit)| digit.set_bit(bit));
                    }
                    if mark.is_turning() {
                        turning[place.lane][unit].set_bit(bit);
                    }
                }
            }
        }
        Ok(())
    }

    /// Sets what each light of the city is to show from now on, or leaves that to its control.
    pub fn show(&mut self, shown: Option<&[u8]>) {
        self.is_shown_from_outside = shown.is_some();
        let Some(shown) = shown else { return };
        for (unit, digits) in self.shown.rows_mut().enumerate() {
            let shown = &shown[self.slicing.at(unit, 0).1..];
            let shown = &shown[..self.slicing.bits(unit)];
            compiled::<N, _>(
                #[inline(always)]
                || spread(digits, shown.len(), |bit| shown[bit].into()),
            );
        }
    }

    /// For each run. Its moves are the sum of the vehicles' cells, and a block for each vehicle that
    /// has arrived from another junction. On two-way streets a turn leaves out a cell of the box.
    pub fn odometers(&self) -> Vec<Odometer> {
        let skipping = self.turns.as_ref().filter(|_| self.grid.box_width() == 2);
        let odometer = |run: usize, [positions, arrivals, chances]: [u128; 3]| {
            let skipped = skipping.map_or(0, |turns| turns.so_far(run));
            let moves =
                (positions + self.grid.block as u128 * arrivals).wrapping_sub(skipped.into());
            let is_chance_a_move = self.nasch.is_none() || self.are_always_slowed[run];
            Odometer { moves, chances: if is_chance_a_move { moves } else { chances } }
        };
        let (arrivals, chances) =
            (&self.lanes.arrivals, self.nasch.as_ref().map(|nasch| &nasch.chances));
        compiled::<N, _>(
            #[inline(always)]
            || match self.slicing {
                Slicing::Runs { runs, .. } => {
                    let positions = self.positions_by_bit(skipping.is_some());
                    let of = |run| {
                        [positions.at(run), arrivals.at(run), chances.map_or(0, |all| all.at(run))]
                    };
                    (0..runs).map(|run| odometer(run, of(run))).collect()
                }
                Slicing::Junctions(_) => {
                    let positions = self.positions_in_all(skipping.is_some());
                    vec![odometer(
                        0,
                        [positions, arrivals.total(), chances.map_or(0, Tally::total)],
                    )]
                }
            },
        )
    }

    /// The sum of the vehicles' cells. `with_turns` adds one for each vehicle that is to turn.
    #[inline(always)]
    fn positions_in_all(&self, with_turns: bool) -> u128 {
        let (lanes, mut sum) = (&self.lanes, 0);
        for unit in 0..lanes.units() {
            for (lane, cells) in lanes.cells[unit].chunks_exact(lanes.block).enumerate() {
                let mut in_lane =
                    if with_turns { lanes.turning.get(lane, unit).count_ones() } else { 0 };
                for word in 0..self.slicing.bits(unit).div_ceil(64) {
                    for (cell, cars) in (0..).zip(cells.iter().rev()) {
                        in_lane += cell * u64::from(cars.0[word].count_ones());
                    }
                }
                sum += u128::from(in_lane);
            }
        }
        sum
    }

    /// The same for each bit. A vehicle in cell `k` counts once at each cell from `k` down to 1.
    #[inline(always)]
    fn positions_by_bit(&self, with_turns: bool) -> Tally<N> {
        let (lanes, block, cells) = (&self.lanes, self.grid.block, self.lanes.cells.all());
        let (mut positions, mut so_far) = (Tally::ZERO, Tally::ZERO);
        for column in 0..block - 1 {
            so_far.add_bits(lanes.units() * lanes.count, |lane| cells[lane * block + column]);
            positions.add(&so_far);
        }
        for lane in (0..lanes.count).filter(|_| with_turns) {
            positions.add_bits(lanes.units(), |unit| lanes.turning.get(lane, unit));
        }
        positions
    }

    /// The vehicles of a column of an observed run that did not move in the last step.
    #[inline(always)]
    fn standing(&self, unit: usize, column: usize) -> Vector<N> {
        match (&self.nasch, &self.lanes.held) {
            (Some(nasch), _) => self.lanes.cells[unit][column] & !any_of(nasch.speed(unit, column)),
            (_, Some(held)) => held[unit][column],
            _ => Vector::ZERO,
        }
    }

    pub fn count_links(&self, lane: usize, only_standing: bool, counts: &mut [u32]) {
        let (grid, mut counts) = (self.grid, counts[self.slicing.at(0, 0).1..].iter_mut());
        let first = lane * grid.block + grid.box_width();
        compiled::<N, _>(
            #[inline(always)]
            || {
                for unit in 0..self.lanes.units() {
                    let mut count = [Vector::ZERO; 20];
                    let count = &mut count[..digits_for(grid.link() as u64)];
                    for column in first..first + grid.link() {
                        increment(
                            count,
                            if only_standing {
                                self.standing(unit, column)
                            } else {
                                self.lanes.cells[unit][column]
                            },
                        );
                    }
                    each(count, self.slicing.bits(unit), |count| {
                        *counts.next().expect("a count for each junction") = count as u32
                    });
                }
            },
        );
    }

    pub fn vehicles(&self, visit: &mut dyn FnMut(Place, Mark)) {
        let (grid, lanes) = (self.grid, &self.lanes);
        for unit in 0..self.slicing.units() {
            for (column, place) in Self::places(grid, self.slicing.at(unit, 0).1) {
                let turning = &lanes.turning[place.lane][unit];
                let (standing, may_turn) = (self.standing(unit, column), place.cell == grid.link());
                for bit in lanes.cells[unit][column].set_bits() {
                    let speed = match &self.nasch {
                        Some(nasch) => read(nasch.speed(unit, column), bit) as usize,
                        None => usize::from(!standing.bit(bit)),
                    };
                    let mark = Mark::new(speed, may_turn && turning.bit(bit));
                    visit(Place { junction: place.junction + bit, ..place }, mark);
                }
            }
        }
    }

    pub fn lights(&self, visit: &mut dyn FnMut(Light)) {
        for unit in 0..self.slicing.units() {
            compiled::<N, _>(
                #[inline(always)]
                || self.lights.each(unit, self.slicing.bits(unit), visit),
            );
        }
    }
}

impl<const N: usize> bands::Band for Band<N> {
    /// The slowdowns of a step.
    type Scratch = Table<N>;

    fn scratch(&self) -> Result<Table<N>> {
        Table::zeros(1, self.nasch.as_ref().map_or(0, |it| it.coins.room(self.slicing.units())))
    }

    /// Holds are settled between a part for the lights and one for the vehicles.
    fn parts(&self) -> usize {
        self.nasch.as_ref().map_or(1 + usize::from(self.holds.is_some()), Nasch::parts)
    }

    fn tell(&self, edges: &mut Edges) {
        match (self.part, &self.nasch, &self.holds) {
            (1.., Some(nasch), _) => nasch.tell(self.part, &self.slicing, edges),
            (1.., _, Some(Holds { told, .. })) => edges.copy_from(&told.south, &told.north),
            _ => self.lanes.ends.tell(self.facts.clone(), &self.slicing, edges),
        }
    }

    fn is_settling(&self) -> bool {
        self.holds.is_some() && self.part == 1
    }

    fn settle(&mut self, beyond: [&[u64]; 2], watch: &Watch) -> Result<bool> {
        let Self { holds: Some(holds), lanes, slicing, .. } = self else { return Ok(false) };
        holds.settle(lanes, slicing, beyond, watch)
    }

    fn settle_alone(&mut self, watch: &Watch) -> Result<bool> {
        let Self { holds: Some(holds), lanes, slicing, .. } = self else { return Ok(true) };
        holds.settle_alone(lanes, slicing, watch)
    }

    fn step(
        &mut self,
        beyond: [&[u64]; 2],
        is_last: bool,
        coins: &mut Table<N>,
        watch: &Watch,
    ) -> Result<()> {
        let Self { slicing, lanes, turns, part, .. } = self;
        if *part == 0 {
            lanes.ends.hear(self.facts.clone(), slicing, beyond);
            self.lights.step(lanes, self.is_shown_from_outside.then_some(&self.shown));
            turns.iter_mut().for_each(|turns| turns.begin_step(self.time));
        }
        match (&mut self.nasch, &mut self.holds) {
            (Some(nasch), _) => {
                if *part > 0 {
                    nasch.hear(*part, slicing, beyond);
                }
                nasch.step(*part, self.time, lanes, slicing, turns.as_mut(), coins.all_mut());
            }
            (_, Some(holds)) if *part == 0 => holds.begin(lanes, slicing),
            (_, holds) => {
                if holds.is_none() && !self.facts.contains(&BLOCKED) {
                    settle_all(lanes, slicing, watch)?;
                }
                lanes.step(slicing, turns.as_mut(), is_last);
            }
        }
        self.part += 1;
        if self.part == self.parts() {
            self.lanes.count_links();
            (self.time, self.part) = (self.time + 1, 0);
        }
        Ok(())
    }
}
