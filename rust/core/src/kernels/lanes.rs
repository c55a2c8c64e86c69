//! The lanes kernel: a vector holds one cell of `64 N` runs that share their lights.
//!
//! A step is a walk upstream, with two operations a cell:
//!
//! ```text
//! for each cell, from the downstream end:
//!     cell ahead = held | car     # its own car stays, or this one moves up
//!     held       = held & car     # or just `car`, at a red stop line
//! ```
//!
//! Nothing passes a red light, either way. So lights that stay red cut the ring into sections that
//! need not wait for each other, and each section runs many steps while it is in the nearest cache.

use super::Span;
use crate::cells::Cells;
use crate::error::{Result, reserved};
use crate::lights::{Light, Lights};
use crate::rule::Hold;
use crate::simd::{Aligned, Kernel, Vector};

/// Sections are joined until they have this many bytes, which spreads the cost of starting one.
const SECTION_BYTES: usize = 1 << 13;

/// Advances up to `64 N` rings of one length.
pub fn advance(rings: &mut [Cells], lights: &Lights, span: Span) -> Result<Vec<u64>> {
    span.tier.run(Lanes { rings, lights, span })
}

struct Lanes<'a> {
    rings: &'a mut [Cells],
    lights: &'a Lights,
    span: Span<'a>,
}

impl Kernel for Lanes<'_> {
    type Output = Result<Vec<u64>>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Self::Output {
        let Self { rings, lights, span } = self;
        let mut road = Aligned::<N>::zeros(64 * rings[0].words().len())?;
        for (word, square) in road.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            for (run, ring) in rings.iter().enumerate() {
                square[run % 64][run / 64] = ring.words()[word];
            }
            transpose(square);
        }
        let blocks = blocks(lights, rings[0].len() as usize)?;
        let mut tally = Tally::new();
        match span.hold {
            Hold::Platoon => run::<N, true>(&mut road, &blocks, lights.cycle(), span, &mut tally)?,
            Hold::Rule184 => run::<N, false>(&mut road, &blocks, lights.cycle(), span, &mut tally)?,
        }
        for (word, square) in road.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            transpose(square);
            for (run, ring) in rings.iter_mut().enumerate() {
                ring.words_mut()[word] = square[run % 64][run / 64];
            }
        }
        transpose(&mut tally.digits);
        Ok((0..rings.len()).map(|run| tally.digits[run % 64][run / 64]).collect())
    }
}

/// The cells `first..end`, and the light at their downstream end.
struct Block {
    first: usize,
    end: usize,
    light: Light,
}

/// The ring's blocks in walking order. The first one ends at the wrap, under a light that is
/// always green if there is no other.
fn blocks(lights: &Lights, len: usize) -> Result<Vec<Block>> {
    let unlit = Light { position: 0, offset: 0, green: lights.cycle() };
    let at_wrap = lights.before(1);
    let (mut end, mut light) = (len, if at_wrap == 1 { lights.get(0) } else { unlit });
    let mut blocks = reserved(lights.count() + 1)?;
    for behind in (at_wrap..lights.count()).rev().map(|index| lights.get(index)).chain([unlit]) {
        blocks.push(Block { first: behind.position as usize, end, light });
        (end, light) = (behind.position as usize, behind);
    }
    Ok(blocks)
}

#[inline(always)]
fn run<const N: usize, const PLATOON: bool>(
    road: &mut [[u64; N]],
    blocks: &[Block],
    cycle: u64,
    span: Span,
    tally: &mut Tally<N>,
) -> Result<()> {
    let (mut time, mut left) = (span.time % cycle, span.steps);
    while left > 0 {
        let red_for = |block: &Block| match block.light.age(time, cycle) {
            age if age >= block.light.green => cycle - age,
            _ => 0,
        };
        // Start at the light that stays red longest. If none is red, take one step from anywhere.
        let start = (0..blocks.len()).max_by_key(|&index| red_for(&blocks[index])).unwrap_or(0);
        let steps = red_for(&blocks[start]).min(cycle / 4).min(left).max(1);
        let mut walk = blocks[start..].iter().chain(&blocks[..start]);
        while walk.size_hint().0 > 0 {
            let mut bytes = 0;
            let cut = |block: &&Block| {
                let stop = bytes >= SECTION_BYTES && red_for(block) >= steps;
                bytes += (block.end - block.first) * N * 8;
                !stop
            };
            let count = walk.clone().take_while(cut).count();
            let mut now = time;
            for _ in 0..steps {
                span.watch.check()?;
                step::<N, PLATOON>(
                    road,
                    walk.clone().take(count),
                    blocks[0].end,
                    now,
                    cycle,
                    tally,
                );
                now = if now + 1 == cycle { 0 } else { now + 1 };
            }
            walk.nth(count - 1);
        }
        (time, left) = ((time + steps) % cycle, left - steps);
    }
    Ok(())
}

/// One step of a section: either the whole ring, or the blocks between two red lights. Under the
/// platoon rule, a whole ring begins at a red light unless it has none.
#[inline(always)]
fn step<'a, const N: usize, const PLATOON: bool>(
    road: &mut [[u64; N]],
    section: impl Iterator<Item = &'a Block>,
    len: usize,
    time: u64,
    cycle: u64,
    tally: &mut Tally<N>,
) {
    // `held` and `blocked` describe the cell ahead of the walk: its car stays; it cannot be entered.
    let (mut held, mut blocked) = (Vector::ZERO, Vector::ZERO);
    let (mut leaving, mut ahead) = (Vector::ZERO, None);
    for block in section {
        if !PLATOON && ahead.is_none() {
            blocked = Vector(road[if block.end == len { 0 } else { block.end }]);
        }
        let red = u64::from(block.light.age(time, cycle) >= block.light.green).wrapping_neg();
        let car = Vector(road[block.end - 1]);
        let moving = car & !(blocked | Vector([red; N]));
        match ahead {
            Some(cell) => road[cell] = (held | moving).0,
            None => leaving = moving,
        }
        if block.end == len {
            tally.add(moving);
        }
        held = car ^ moving;
        blocked = if PLATOON { held } else { car };

        let (mut cell_ahead, cells) =
            road[block.first..block.end].split_last_mut().expect("a cell");
        // Fixed groups make the compiler unroll the walk.
        let (rest, groups) = cells.as_rchunks_mut::<4>();
        for group in groups.iter_mut().rev() {
            for cell in group.iter_mut().rev() {
                (*cell_ahead, held, blocked) = follow::<N, PLATOON>(Vector(*cell), held, blocked);
                cell_ahead = cell;
            }
        }
        for cell in rest.iter_mut().rev() {
            (*cell_ahead, held, blocked) = follow::<N, PLATOON>(Vector(*cell), held, blocked);
            cell_ahead = cell;
        }
        ahead = Some(block.first);
    }
    if let Some(cell) = ahead {
        road[cell] = (held | leaving).0;
    }
}

/// Takes the walk past a cell with no light. Returns the cell ahead, then `held` and `blocked`.
#[inline(always)]
fn follow<const N: usize, const PLATOON: bool>(
    car: Vector<N>,
    held: Vector<N>,
    blocked: Vector<N>,
) -> ([u64; N], Vector<N>, Vector<N>) {
    if PLATOON {
        ((held | car).0, held & car, held & car)
    } else {
        ((held | car & !blocked).0, car & blocked, car)
    }
}

/// A counter for each run. Vector `k` holds binary digit `k` of them all.
struct Tally<const N: usize> {
    digits: [[u64; N]; 64],
    additions: u64,
}

impl<const N: usize> Tally<N> {
    fn new() -> Self {
        Self { digits: [[0; N]; 64], additions: 0 }
    }

    #[inline(always)]
    fn add(&mut self, mut carry: Vector<N>) {
        self.additions += 1;
        for digit in &mut self.digits[..=self.additions.ilog2() as usize] {
            (*digit, carry) = ((Vector(*digit) ^ carry).0, Vector(*digit) & carry);
        }
    }
}

/// Transposes `N` squares of 64 by 64 bits, by swapping ever smaller corners.
#[inline(always)]
fn transpose<const N: usize>(square: &mut [[u64; N]; 64]) {
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for rows in square.chunks_exact_mut(2 * size) {
            let (upper, lower) = rows.split_at_mut(size);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let swap = (Vector(*upper) >> size as u64 ^ Vector(*lower)) & Vector([mask; N]);
                *upper = (Vector(*upper) ^ swap << size as u64).0;
                *lower = (Vector(*lower) ^ swap).0;
            }
        }
    }
}
