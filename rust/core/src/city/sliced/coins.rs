//! The slowdowns of a step: a coin for every place, whether or not a vehicle is there.
//!
//! The coins of 64 consecutive places of a run are tossed at once. Each compares a uniform number
//! with the chance, a binary digit at a time, and is settled at the first digit that differs. So a
//! chance of 1/4 takes two draws, and any other about eight.

use super::slicing::{Shifted, Slicing};
use crate::city::draws::{Chance, Draws};
use crate::city::grid::{Grid, Place};
use crate::city::settings::Settings;
use crate::city::table::Table;
use crate::error::Result;
use crate::random::{GOLDEN, mix_each};
use crate::simd::{Vector, transpose};

pub struct Coins<const N: usize> {
    grid: Grid,
    seeds: Vec<u64>,
    /// Word `w` of row `r` is for run `64 w + r`. With one run, all words are for that.
    chances: Vec<Vector<N>>,
    /// The binary digits of the chances, as far as any is 1.
    digits: u32,
    scratch: Table<N>,
}

impl<const N: usize> Coins<N> {
    pub fn new(slicing: &Slicing<N>, runs: &[Settings]) -> Result<Self> {
        let (grid, units) = (runs[0].grid, slicing.units());
        let chance = |run: &Settings| Chance::new(run.slowdown).digits();
        let (chances, scratch) = match slicing {
            Slicing::Runs { .. } => {
                let row = |row| {
                    Vector(std::array::from_fn(|word| runs.get(64 * word + row).map_or(0, chance)))
                };
                ((0..64).map(row).collect(), 64)
            }
            Slicing::Junctions(_) => {
                let vectors =
                    if slicing.is_whole(grid) { grid.places() / (64 * N) + 2 } else { units };
                (vec![Vector([chance(&runs[0]); N])], vectors + 1)
            }
        };
        let digits = 64 - runs.iter().fold(0, |all, run| all | chance(run)).trailing_zeros();
        Ok(Self {
            grid,
            seeds: runs.iter().map(|run| run.seed).collect(),
            chances,
            digits: digits.saturating_sub(1),
            scratch: Table::zeros(1, scratch)?,
        })
    }

    /// The vectors that a toss needs: one for each cell, lane and unit, and some to spare.
    pub fn room(&self, units: usize) -> usize {
        (self.grid.block * self.grid.lanes() * units).next_multiple_of(64)
    }

    /// Writes the coins in the order of [`Grid::index`], with units in place of junctions.
    #[inline(always)]
    pub fn toss(&mut self, slicing: &Slicing<N>, time: u64, coins: &mut [Vector<N>]) {
        match slicing {
            Slicing::Runs { .. } => self.toss_across_runs(time, coins),
            Slicing::Junctions(_) => self.toss_across_junctions(slicing, time, coins),
        }
    }

    /// Each run gets its own words, and a transposition then turns places into vectors.
    #[inline(always)]
    fn toss_across_runs(&mut self, time: u64, coins: &mut [Vector<N>]) {
        let keys = self.scratch.all_mut();
        for (run, &seed) in self.seeds.iter().enumerate() {
            keys[run % 64].0[run / 64] = Draws::slowdowns(seed, time).place(0);
        }
        for (word, square) in coins.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            let further = Vector([GOLDEN.wrapping_mul(64 * word as u64); N]);
            for ((coins, &key), &chances) in square.iter_mut().zip(&*keys).zip(&self.chances) {
                *coins = toss(key + further, chances, self.digits);
            }
            transpose(
                Vector::words_mut(square)
                    .as_chunks_mut::<N>()
                    .0
                    .first_chunk_mut()
                    .expect("64 rows"),
            );
        }
    }

    /// A whole city's places are consecutive. A band's are so only for one cell of one lane.
    #[inline(always)]
    fn toss_across_junctions(&mut self, slicing: &Slicing<N>, time: u64, coins: &mut [Vector<N>]) {
        let (grid, draws, units) =
            (self.grid, Draws::slowdowns(self.seeds[0], time), slicing.units());
        let first = grid.index(Place { junction: slicing.at(0, 0).1, lane: 0, cell: 0 });
        let planes = coins.chunks_exact_mut(units).take(grid.block * grid.lanes());
        let (is_whole, stride) =
            (slicing.is_whole(grid), Vector([GOLDEN.wrapping_mul(64 * N as u64); N]));
        let mut tossed_from = 0;
        for (plane, coins) in planes.enumerate() {
            let first = first + plane * grid.junctions();
            if plane == 0 || !is_whole {
                tossed_from = first / 64 * 64;
                let mut places =
                    Vector(std::array::from_fn(|word| draws.place(tossed_from + 64 * word)));
                for words in self.scratch.all_mut() {
                    (*words, places) =
                        (toss(places, self.chances[0], self.digits), places + stride);
                }
            }
            let tossed = Shifted::<N>::new(Vector::words(self.scratch.all()), first - tossed_from);
            for (unit, coins) in coins.iter_mut().enumerate() {
                *coins = tossed.at(unit);
            }
        }
    }
}

/// 64 coins in each word, from the draws that follow `places` in their streams.
#[inline(always)]
fn toss<const N: usize>(mut places: Vector<N>, mut chances: Vector<N>, digits: u32) -> Vector<N> {
    let mut heads = Vector::ZERO - (chances >> 63);
    let mut open = !heads;
    for _ in 0..digits {
        chances = chances + chances;
        let (drawn, digit) = (mix_each(places), Vector::ZERO - (chances >> 63));
        (heads, open) = (heads | open & digit & !drawn, open & !(digit ^ drawn));
        if !open.any() {
            break;
        }
        places = places + Vector([GOLDEN; N]);
    }
    heads
}
