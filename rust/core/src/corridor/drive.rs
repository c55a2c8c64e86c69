//! The open-road automaton, solved from stop line to stop line.
//!
//! A block is a row of cells, one vehicle long each, and no vehicle passes another. Between two
//! lines nothing can hold a vehicle but the one ahead, so the cells need no visit. The time
//! `cross[n][i]` at which vehicle `n` crosses line `i` is
//!
//! ```text
//! free   = cross[n][i - 1] + its own time for the block
//! follow = cross[n - 1][i] + headway
//! room   = cross[n - cells][i + 1] + lag           (cells and lag of the next block)
//! cross[n][i] = the first green moment at or after all three
//! ```
//!
//! With one speed this is the cell-by-cell automaton exactly: the platoon rule when the headway is
//! one step and there is no lag, and rule 184 when it is two steps and the lag is a step a cell.
//!
//! `PLANS` sets of offsets run side by side, in arrays that the compiler turns into vectors. The
//! order is by diagonals `n + i`, because the crossings on one diagonal hardly wait for each other.

use std::array::from_fn;

use super::course::{HORIZON, Stop};
use super::demand::Driver;

/// One vehicle at one stop line, under each plan.
pub(super) struct Crossing<const PLANS: usize> {
    pub vehicle: usize,
    pub line: usize,
    /// Its own time for the block before the line.
    pub travel: i32,
    /// When it would have crossed with nothing in its way.
    pub free: [i32; PLANS],
    /// The earliest time that the vehicle ahead allows.
    pub follow: [i32; PLANS],
    pub time: [i32; PLANS],
}

/// A stop line under each plan, with its latest crossings.
struct Line<'a, const PLANS: usize> {
    stop: &'a Stop,
    /// When a green opens, on a clock that starts with a green at the first line.
    opens: [i32; PLANS],
    latest: [i32; PLANS],
    /// A ring of crossing times, indexed by vehicle. Its length is a power of two.
    earlier: Vec<[i32; PLANS]>,
}

/// A row of stop lines, ready for vehicles.
pub(super) struct Road<'a, const PLANS: usize> {
    cycle: i32,
    headway: i32,
    lines: Vec<Line<'a, PLANS>>,
}

impl<'a, const PLANS: usize> Road<'a, PLANS> {
    pub fn new(cycle: i32, headway: i32, stops: &'a [Stop], offsets: &[[i32; PLANS]]) -> Self {
        let line = |(stop, offset): (&'a Stop, &[i32; PLANS])| Line {
            stop,
            opens: from_fn(|plan| offset[plan] + stop.opens - offsets[0][plan] - stops[0].opens),
            latest: [0; PLANS],
            earlier: vec![[0; PLANS]; stop.cells.next_power_of_two()],
        };
        Self { cycle, headway, lines: stops.iter().zip(offsets).map(line).collect() }
    }

    /// Drives `drivers` through the empty road, and shows every crossing to `visit`.
    ///
    /// A vehicle's crossings come in driving order, and a line's in the order of the vehicles.
    /// It ends early if `proceed`, which is asked once a diagonal, says no.
    #[inline(always)]
    pub fn drive(
        &mut self,
        drivers: &[Driver],
        proceed: impl Fn() -> bool,
        mut visit: impl FnMut(&Crossing<PLANS>),
    ) {
        let (cycle, headway, lines) = (self.cycle, self.headway, &mut self.lines[..]);
        let per_cycle = 1.0 / cycle as f32;
        for line in lines.iter_mut() {
            line.latest = [-headway; PLANS];
        }
        for diagonal in (0..drivers.len() + lines.len() - 1).take_while(|_| proceed()) {
            let first = (diagonal + 1).saturating_sub(drivers.len());
            for index in (first..lines.len().min(diagonal + 1)).rev() {
                let vehicle = diagonal - index;
                let driver = &drivers[vehicle];
                let (travel, before) = match index {
                    0 => (0, [driver.arrival; PLANS]),
                    _ => (driver.time(lines[index].stop.travel), lines[index - 1].latest),
                };
                let free = each(|plan| before[plan] + travel);
                let follow = each(|plan| lines[index].latest[plan] + headway);
                let mut ready: [i32; PLANS] = each(|plan| free[plan].max(follow[plan]));
                if let Some(next) = lines.get(index + 1)
                    && let Some(blocker) = vehicle.checked_sub(next.stop.cells)
                {
                    let left = &next.earlier[blocker & (next.earlier.len() - 1)];
                    ready = each(|plan| ready[plan].max(left[plan] + next.stop.lag));
                }
                let line = &mut lines[index];
                let time = line.next_green(ready, cycle, per_cycle);
                let slot = vehicle & (line.earlier.len() - 1);
                (line.latest, line.earlier[slot]) = (time, time);
                visit(&Crossing { vehicle, line: index, travel, free, follow, time });
            }
        }
    }
}

impl<const PLANS: usize> Line<'_, PLANS> {
    #[inline(always)]
    fn next_green(&self, mut time: [i32; PLANS], cycle: i32, per_cycle: f32) -> [i32; PLANS] {
        let phase: [i32; PLANS] =
            each(|plan| modulo(time[plan] - self.opens[plan], cycle, per_cycle));
        for &(from, to) in &self.stop.reds {
            let wait = |phase: i32| if phase >= from { (to - phase).max(0) } else { 0 };
            time = each(|plan| time[plan] + wait(phase[plan]));
        }
        each(|plan| time[plan].min(HORIZON))
    }
}

/// `std::array::from_fn` that is sure to be inlined, and so takes its caller's instruction set.
#[inline(always)]
fn each<const PLANS: usize>(value: impl Fn(usize) -> i32) -> [i32; PLANS] {
    let mut values = [0; PLANS];
    for (plan, slot) in values.iter_mut().enumerate() {
        *slot = value(plan);
    }
    values
}

/// `time.rem_euclid(cycle)` without a division, which vectors lack.
///
/// Adding 1.5 * 2^23 to a float leaves its nearest whole number in the low bits. That quotient is
/// the true one or one more, since the floats err by far less than half a cycle.
#[inline(always)]
pub(super) fn modulo(time: i32, cycle: i32, per_cycle: f32) -> i32 {
    const ROUNDER: f32 = 12_582_912.0;
    let cycles = (time as f32 * per_cycle + ROUNDER).to_bits() as i32 - ROUNDER.to_bits() as i32;
    let rest = time - cycles * cycle;
    if rest < 0 { rest + cycle } else { rest }
}
