//! Nagel and Schreckenberg's rule in the sliced engine. Each cell has a speed of `D` binary digits.
//!
//! ```text
//! for each cell, going upstream:
//!     speed = min(speed + 1, room), less one on a slowdown
//!     room  = 0 behind a vehicle or a closed stop line, else min(room + 1, v_max)
//! for each cell, going downstream:
//!     the vehicle under way has one cell less to go, and stops here if that was its last
//!     a vehicle that was here sets off
//! ```
//!
//! No vehicle gets as far as the next one was, so at most one is under way at any cell. The room at
//! a lane's entry, and the vehicle that is under way at its exit, are passed between junctions. That
//! is repeated if a move can be longer than a block.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::coins::Coins;
use super::ends::{Ends, STOOD};
use super::lanes::{Lanes, UNITS_AHEAD};
use super::slicing::{Slicing, Way};
use super::turns::Turns;
use crate::city::settings::Settings;
use crate::city::table::Table;
use crate::city::tally::{Tally, any_of, at_least, decrement, increment, keep, spread, subtract};
use crate::city::team::Edges;
use crate::error::Result;
use crate::simd::{Vector, compiled, prefetch};

/// The binary digits of a speed: the fewer if they are enough.
const FEW: usize = 3;
const MANY: usize = 7;

pub fn speed_digits(v_max: u64) -> usize {
    if v_max < 1 << FEW { FEW } else { MANY }
}

pub struct Nasch<const N: usize> {
    v_max: usize,
    digits: usize,
    /// How often in a step the room is passed back, and the vehicles under way are passed on.
    rounds: usize,
    /// A row for each unit, with the digits for each of its cells. Empty cells have 0.
    speeds: Table<N>,
    /// Each run's `v_max`.
    limit: Table<N>,
    pub coins: Coins<N>,
    /// The digits of the room at each lane's entry.
    room: Ends<N>,
    /// Those of the vehicle that leaves by each lane: the cells that it has to go, and its speed.
    leaving: Ends<N>,
    /// The steps in which a vehicle had room to move.
    pub chances: Tally<N>,
}

/// The vehicle that is under way along a lane. There is none where it has 0 cells to go.
#[derive(Clone, Copy)]
struct UnderWay<const N: usize, const D: usize> {
    to_go: [Vector<N>; D],
    speed: [Vector<N>; D],
}

impl<const N: usize> Nasch<N> {
    pub fn new(slicing: &Slicing<N>, runs: &[Settings]) -> Result<Self> {
        let (grid, v_max) = (runs[0].grid, runs.iter().map(|run| run.v_max).max().unwrap_or(1));
        let digits = speed_digits(v_max);
        let mut limit = Table::zeros(1, digits)?;
        spread(&mut limit[0], slicing.bits(0), |bit| runs[slicing.at(0, bit).0].v_max);
        Ok(Self {
            v_max: v_max as usize,
            digits,
            rounds: (v_max as usize).div_ceil(grid.block),
            speeds: Table::zeros(slicing.units(), grid.lanes() * grid.block * digits)?,
            limit,
            coins: Coins::new(slicing, runs)?,
            room: Ends::new(slicing, grid.lanes(), digits, |_| Way::Ahead)?,
            leaving: Ends::new(slicing, grid.lanes(), 2 * digits, |_| Way::Behind)?,
            chances: Tally::ZERO,
        })
    }

    /// The digits for a column of [`Lanes::cells`].
    pub fn speed(&self, unit: usize, column: usize) -> &[Vector<N>] {
        &self.speeds[unit][column * self.digits..][..self.digits]
    }

    pub fn speed_mut(&mut self, unit: usize, column: usize) -> &mut [Vector<N>] {
        &mut self.speeds[unit][column * self.digits..][..self.digits]
    }

    /// A step has a part before each round, and one after the last.
    pub fn parts(&self) -> usize {
        2 * self.rounds + 1
    }

    /// Writes what the neighbouring bands need for a `part` after the first.
    pub fn tell(&self, part: usize, slicing: &Slicing<N>, edges: &mut Edges) {
        let ends = if part <= self.rounds { &self.room } else { &self.leaving };
        ends.tell(0..ends.facts, slicing, edges);
    }

    pub fn hear(&mut self, part: usize, slicing: &Slicing<N>, beyond: [&[u64]; 2]) {
        let ends = if part <= self.rounds { &mut self.room } else { &mut self.leaving };
        ends.hear(0..ends.facts, slicing, beyond);
    }

    /// Takes a part of the step at `time`. `coins` is room for the slowdowns.
    pub fn step(
        &mut self,
        part: usize,
        time: u64,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        turns: Option<&mut Turns>,
        coins: &mut [Vector<N>],
    ) {
        if part == self.rounds {
            compiled::<N, _>(
                #[inline(always)]
                || self.coins.toss(slicing, time, coins),
            );
        }
        match self.digits {
            FEW => self.step_with::<FEW>(part, lanes, slicing, turns, coins),
            _ => self.step_with::<MANY>(part, lanes, slicing, turns, coins),
        }
    }

    fn step_with<const D: usize>(
        &mut self,
        part: usize,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        turns: Option<&mut Turns>,
        coins: &[Vector<N>],
    ) {
        let rounds = self.rounds;
        match part.cmp(&rounds) {
            Less => compiled::<N, _>(
                #[inline(always)]
                || self.find_room_at_entries::<D>(lanes, part > 0),
            ),
            Equal => compiled::<N, _>(
                #[inline(always)]
                || self.set_off::<D>(lanes, slicing, turns, coins),
            ),
            Greater => compiled::<N, _>(
                #[inline(always)]
                || self.arrive::<D>(lanes, slicing, turns, part < 2 * rounds),
            ),
        }
    }

    /// The first column of a lane within a move of its entry.
    fn near_entry(&self, block: usize) -> usize {
        block.saturating_sub(self.v_max)
    }

    #[inline(always)]
    fn find_room_at_entries<const D: usize>(&mut self, lanes: &Lanes<N>, is_exit_known: bool) {
        let (limit, first, line) =
            (digits::<N, D>(&self.limit[0]), self.near_entry(lanes.block), lanes.count / 2 - 1);
        let ahead = UNITS_AHEAD * lanes.count * lanes.block;
        for unit in 0..lanes.units() {
            for (lane, cells) in lanes.cells[unit].chunks_exact(lanes.block).enumerate() {
                let mut room = if is_exit_known {
                    self.room.heard_number(0, lane, unit)
                } else {
                    [Vector::ZERO; D]
                };
                if lanes.prefetches {
                    cells[first..].iter().for_each(|car| prefetch(car, ahead));
                }
                for (column, &car) in (first..).zip(&cells[first..]) {
                    let blocked = if column == line { car | lanes.closed(unit, lane) } else { car };
                    room = room_behind(room, blocked, &limit);
                }
                self.room.set_number(0, lane, unit, room);
            }
        }
    }

    /// Chooses the speeds, and moves each vehicle as far as the end of its junction.
    #[inline(always)]
    fn set_off<const D: usize>(
        &mut self,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        mut turns: Option<&mut Turns>,
        coins: &[Vector<N>],
    ) {
        let (count, block, line, units) =
            (lanes.count, lanes.block, lanes.count / 2 - 1, lanes.units());
        let (limit, mut has_room) = (digits::<N, D>(&self.limit[0]), Vector::ZERO);
        let prefetches = lanes.prefetches;
        for unit in 0..units {
            let all_speeds = self.speeds[unit].as_chunks_mut::<D>().0;
            for (lane, speeds) in all_speeds.chunks_exact_mut(block).enumerate() {
                let (cells, coins) =
                    (&lanes.cells[unit][lane * block..][..block], &coins[lane * units + unit..]);
                let coin = |column: usize| coins[(block - 1 - column) * count * units];
                let mut room = self.room.heard_number(0, lane, unit);
                if line == 1 {
                    has_room = has_room | choose_speed(&mut speeds[0], cells[0], room, coin(0));
                    room = room_behind(room, cells[0], &limit);
                }
                let turned = self.room.heard_number(0, (lane + count - 1) % count, unit);
                let own = select(lanes.turning.get(lane, unit), turned, room);
                has_room = has_room | choose_speed(&mut speeds[line], cells[line], own, coin(line));
                room = room_behind(room, cells[line] | lanes.closed(unit, lane), &limit);
                for (column, car) in (line + 1..).zip(&cells[line + 1..]) {
                    if prefetches {
                        prefetch(car, count * block);
                        speeds[column].iter().for_each(|it| prefetch(it, count * block * D));
                    }
                    has_room =
                        has_room | choose_speed(&mut speeds[column], *car, room, coin(column));
                    room = room_behind(room, *car, &limit);
                }
            }
            let mut leaving = [UnderWay::<N, D>::NONE; 4];
            for (lane, speeds) in all_speeds.chunks_exact_mut(block).enumerate() {
                let (cells, turning) = (
                    &mut lanes.cells[unit][lane * block..][..block],
                    &mut lanes.turning[lane][unit],
                );
                let mut under_way = UnderWay::NONE;
                for (car, speed) in cells[line + 1..].iter_mut().zip(&mut speeds[line + 1..]).rev()
                {
                    let setting_off = lift(car, speed);
                    under_way.pass(car, speed);
                    under_way.join(setting_off);
                }
                let mut setting_off = lift(&mut cells[line], &mut speeds[line]);
                if let Some(turns) = &mut turns {
                    leaving[(lane + count - 1) % count].join(setting_off.only(*turning));
                    setting_off = setting_off.only(!*turning);
                    let to_turn = turns.among(any_of(&under_way.to_go), slicing, unit, lane);
                    *turning = *turning & cells[line] | to_turn;
                    under_way.stop_in_next_cell(to_turn);
                }
                under_way.pass(&mut cells[line], &mut speeds[line]);
                under_way.join(setting_off);
                if line == 1 {
                    let setting_off = lift(&mut cells[0], &mut speeds[0]);
                    under_way.pass(&mut cells[0], &mut speeds[0]);
                    under_way.join(setting_off);
                }
                leaving[lane].join(under_way);
            }
            for (lane, leaving) in leaving.into_iter().enumerate().take(count) {
                self.leaving.set_number(0, lane, unit, leaving.to_go);
                self.leaving.set_number(D, lane, unit, leaving.speed);
            }
        }
        self.chances.add_bits(1, |_| has_room);
    }

    /// Moves on the vehicles that come from the junctions behind.
    #[inline(always)]
    fn arrive<const D: usize>(
        &mut self,
        lanes: &mut Lanes<N>,
        slicing: &Slicing<N>,
        mut turns: Option<&mut Turns>,
        may_go_further: bool,
    ) {
        let (block, line, first) = (lanes.block, lanes.count / 2 - 1, self.near_entry(lanes.block));
        for lane in 0..lanes.count {
            lanes.arrivals.add_bits(
                lanes.units(),
                #[inline(always)]
                |unit| any_of(&self.leaving.heard_number::<D>(0, lane, unit)),
            );
        }
        for unit in 0..lanes.units() {
            let all_speeds = self.speeds[unit].as_chunks_mut::<D>().0;
            for (lane, speeds) in all_speeds.chunks_exact_mut(block).enumerate() {
                let cells = &mut lanes.cells[unit][lane * block..][..block];
                if lanes.prefetches {
                    let ahead = UNITS_AHEAD * lanes.count * block;
                    cells[first..].iter().for_each(|car| prefetch(car, ahead));
                    speeds[first..].as_flattened().iter().for_each(|it| prefetch(it, ahead * D));
                }
                let mut under_way = UnderWay {
                    to_go: self.leaving.heard_number(0, lane, unit),
                    speed: self.leaving.heard_number(D, lane, unit),
                };
                for column in (first..block).rev() {
                    if let (true, Some(turns)) = (column == line, &mut turns) {
                        let to_turn = turns.among(any_of(&under_way.to_go), slicing, unit, lane);
                        lanes.turning[lane][unit] = lanes.turning[lane][unit] | to_turn;
                        under_way.stop_in_next_cell(to_turn);
                    }
                    under_way.pass(&mut cells[column], &mut speeds[column]);
                }
                if may_go_further {
                    self.leaving.set_number(0, lane, unit, under_way.to_go);
                    self.leaving.set_number(D, lane, unit, under_way.speed);
                } else if lanes.exit_reach > 0 {
                    let mut stood = Vector::ZERO;
                    for (&car, speed) in cells.iter().zip(&*speeds).skip(block - lanes.exit_reach) {
                        stood = stood | car & !any_of(speed);
                    }
                    lanes.ends.own_mut(STOOD, lane)[unit] = stood;
                }
            }
        }
    }
}

impl<const N: usize, const D: usize> UnderWay<N, D> {
    const NONE: Self = Self { to_go: [Vector::ZERO; D], speed: [Vector::ZERO; D] };

    #[inline(always)]
    fn only(mut self, mask: Vector<N>) -> Self {
        keep(&mut self.to_go, mask);
        keep(&mut self.speed, mask);
        self
    }

    /// The two are never under way in the same bit.
    #[inline(always)]
    fn join(&mut self, other: Self) {
        for digit in 0..D {
            self.to_go[digit] = self.to_go[digit] | other.to_go[digit];
            self.speed[digit] = self.speed[digit] | other.speed[digit];
        }
    }

    /// Drives into a cell, and stays there if it is the last.
    #[inline(always)]
    fn pass(&mut self, car: &mut Vector<N>, speed: &mut [Vector<N>; D]) {
        let goes_on = any_of(&self.to_go[1..]);
        let stops = self.to_go[0] & !goes_on;
        decrement(&mut self.to_go, goes_on | stops);
        *car = *car | stops;
        *speed = select(stops, self.speed, *speed);
        keep(&mut self.speed, goes_on);
    }

    /// Cuts the move short, and the speed with it.
    #[inline(always)]
    fn stop_in_next_cell(&mut self, mask: Vector<N>) {
        let mut left_out = self.only(mask).to_go;
        decrement(&mut left_out, mask);
        self.to_go = select(mask, [Vector::ZERO; D], self.to_go);
        self.to_go[0] = self.to_go[0] | mask;
        subtract(&mut self.speed, &left_out);
    }
}

/// Takes a vehicle out of its cell, unless its speed is 0.
#[inline(always)]
fn lift<const N: usize, const D: usize>(
    car: &mut Vector<N>,
    speed: &mut [Vector<N>; D],
) -> UnderWay<N, D> {
    *car = *car & !any_of(speed);
    let speed = std::mem::replace(speed, [Vector::ZERO; D]);
    UnderWay { to_go: speed, speed }
}

/// Returns where the vehicle has room to move.
#[inline(always)]
fn choose_speed<const N: usize, const D: usize>(
    speed: &mut [Vector<N>; D],
    car: Vector<N>,
    room: [Vector<N>; D],
    is_slowed: Vector<N>,
) -> Vector<N> {
    let mut faster = *speed;
    increment(&mut faster, car);
    let mut chosen = select(at_least(speed, &room), room, faster);
    let has_room = any_of(&chosen);
    decrement(&mut chosen, has_room & is_slowed);
    *speed = chosen;
    has_room
}

/// The room of the cell behind one that has `room`, and may be `blocked`.
#[inline(always)]
fn room_behind<const N: usize, const D: usize>(
    mut room: [Vector<N>; D],
    blocked: Vector<N>,
    limit: &[Vector<N>; D],
) -> [Vector<N>; D] {
    let is_below_limit = !at_least(&room, limit);
    increment(&mut room, is_below_limit);
    keep(&mut room, !blocked);
    room
}

#[inline(always)]
fn select<const N: usize, const D: usize>(
    mask: Vector<N>,
    set: [Vector<N>; D],
    mut clear: [Vector<N>; D],
) -> [Vector<N>; D] {
    for digit in 0..D {
        clear[digit] = mask.select(set[digit], clear[digit]);
    }
    clear
}

#[inline(always)]
fn digits<const N: usize, const D: usize>(number: &[Vector<N>]) -> [Vector<N>; D] {
    *number.first_chunk().expect("a speed has so many digits")
}
