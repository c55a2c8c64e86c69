//! The search for offsets.
//!
//! ```text
//! take sixteen plans: the given starts, and random ones
//! for each round, and each plan:
//!     draw fresh traffic, so that no plan is fitted to one sample
//!     along the street, try a stretch as each other plan times it, and keep the best
//!     along the street, slide a few signals, or all from one onward, and keep the best
//!     between rounds, keep only the better plans, and draw more traffic for them
//! ```
//!
//! A plan's draws depend on the seed, the round and its rank alone, so threads change nothing.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::score::{PLANS, Problem, Sample};
use crate::error::{Result, require};
use crate::random::Random;
use crate::watch::{Watch, with_threads};

/// Controllers take offsets in whole seconds, so plans move by whole seconds.
const SECOND: i32 = 1_000;
const STREAM: u64 = u64::from_be_bytes(*b"searched");

/// One pass along the street for each of the best plans.
struct Round {
    plans: usize,
    /// The sample's size in each direction.
    vehicles: usize,
    /// The signals driven on each side of a change.
    reach: usize,
    /// Whether stretches are borrowed from the other plans.
    borrow: bool,
    /// Whether slides span the whole cycle, or only a few seconds.
    far: bool,
}

const ROUNDS: [Round; 10] = [
    Round { plans: 16, vehicles: 150, reach: 3, borrow: false, far: true },
    Round { plans: 16, vehicles: 200, reach: 4, borrow: false, far: true },
    Round { plans: 16, vehicles: 300, reach: 5, borrow: false, far: true },
    Round { plans: 16, vehicles: 300, reach: 5, borrow: false, far: false },
    Round { plans: 8, vehicles: 500, reach: 6, borrow: true, far: true },
    Round { plans: 8, vehicles: 500, reach: 6, borrow: false, far: false },
    Round { plans: 4, vehicles: 1_000, reach: 8, borrow: true, far: false },
    Round { plans: 2, vehicles: 2_000, reach: 10, borrow: true, far: true },
    Round { plans: 2, vehicles: 2_000, reach: 10, borrow: false, far: false },
    Round { plans: 2, vehicles: 4_000, reach: 10, borrow: false, far: false },
];
/// The sample's size when whole plans are ranked.
const RANKED: usize = 8_000;

/// A shift for each controller, within one cycle.
type Plan = Vec<i32>;

/// The shifts with the least delay found, from `starts` and from random plans.
///
/// The first controller's shift is 0. `watch` counts up to 100.
pub fn search(
    problem: &Problem,
    starts: &[Plan],
    seed: u64,
    threads: usize,
    watch: &Watch,
) -> Result<Plan> {
    problem.check()?;
    let cycle = problem.forward.cycle;
    let controllers = problem.controllers.iter().max().map_or(0, |last| last + 1);
    let fits = |plan: &Plan| {
        plan.len() == controllers && plan.iter().all(|shift| (0..cycle).contains(shift))
    };
    require(starts.len() <= PLANS, "there are too many starts")?;
    require(starts.iter().all(fits), "a start needs a shift within the cycle for each controller")?;

    let mut random = Random::new(&[seed, STREAM]);
    let mut plans = starts.to_vec();
    plans.resize_with(PLANS, || {
        (0..controllers).map(|_| random.below((cycle / SECOND) as u64) as i32 * SECOND).collect()
    });
    with_threads(threads, || {
        for (number, round) in ROUNDS.iter().enumerate() {
            let improve = |rank: usize| {
                let mut random = Random::new(&[seed, STREAM, number as u64, rank as u64]);
                let sample = problem.sample(round.vehicles, &mut random);
                let plan = plans[rank].clone();
                Pass { problem, round, sample, random, plan, watch }.run(&plans)
            };
            let improved = (0..round.plans).into_par_iter().map(improve);
            plans.splice(..round.plans, improved.collect::<Result<Vec<_>>>()?);
            plans = ranked(problem, &plans, &problem.sample(RANKED, &mut random), watch)?;
            watch.advance(100 / ROUNDS.len() as u64);
        }
        Ok(plans[0].iter().map(|shift| (shift - plans[0][0]).rem_euclid(cycle)).collect())
    })
}

/// The plans from best to worst, over the whole street.
fn ranked(problem: &Problem, plans: &[Plan], sample: &Sample, watch: &Watch) -> Result<Vec<Plan>> {
    let shifts: Vec<_> = (0..plans[0].len()).map(|at| from_fn(|plan| plans[plan][at])).collect();
    let costs = problem.costs(&shifts, sample, problem.offsets.len(), watch)?;
    let mut order: [usize; PLANS] = from_fn(|plan| plan);
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    Ok(order.map(|plan| plans[plan].clone()).into())
}

/// One plan on its way through one round.
struct Pass<'a> {
    problem: &'a Problem,
    round: &'a Round,
    sample: Sample,
    random: Random,
    plan: Plan,
    watch: &'a Watch,
}

impl Pass<'_> {
    fn run(mut self, others: &[Plan]) -> Result<Plan> {
        let count = self.plan.len();
        let mut order: Vec<_> = (1..count).collect();
        if self.random.below(2) == 1 {
            order.reverse();
        }
        for first in order {
            if self.round.borrow {
                let length = 2 + self.random.below(7) as usize;
                self.borrow(first..count.min(first + length), others)?;
            }
            self.slide(first..count)?;
            for length in [1, 2 + self.random.below(3) as usize] {
                if first + length < count {
                    self.slide(first..first + length)?;
                }
            }
        }
        Ok(self.plan)
    }

    /// Tries moving the controllers in `stretch` together.
    fn slide(&mut self, stretch: Range<usize>) -> Result<()> {
        let seconds = f64::from(self.problem.forward.cycle / SECOND);
        let jitter = self.random.uniform();
        let amounts: [i32; PLANS] = from_fn(|choice| match choice as i32 {
            0 => 0,
            step if self.round.far => {
                ((f64::from(step) - jitter) * seconds / (PLANS - 1) as f64) as i32
            }
            step if step % 2 == 1 => (step + 1) / 2,
            step => -step / 2,
        });
        self.keep_best(
            |choice, at| if stretch.contains(&at) { amounts[choice] * SECOND } else { 0 },
        )
    }

    /// Tries the others' steps from controller to controller in `stretch`. What lies beyond follows.
    fn borrow(&mut self, stretch: Range<usize>, others: &[Plan]) -> Result<()> {
        let (own, before) = (self.plan.clone(), stretch.start - 1);
        self.keep_best(|choice, at| {
            let at = at.clamp(before, stretch.end - 1);
            let donor = if choice == 0 { &own } else { &others[choice - 1] };
            (donor[at] - donor[before]) - (own[at] - own[before])
        })
    }

    /// Makes the best of the changes `change(choice, controller)`. Choice 0 is none, and wins ties.
    fn keep_best(&mut self, change: impl Fn(usize, usize) -> i32) -> Result<()> {
        let cycle = self.problem.forward.cycle;
        let shifts: Vec<[i32; PLANS]> = (self.plan.iter().enumerate())
            .map(|(at, shift)| from_fn(|choice| (shift + change(choice, at)).rem_euclid(cycle)))
            .collect();
        let costs = self.problem.costs(&shifts, &self.sample, self.round.reach, self.watch)?;
        let best = (0..PLANS).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        self.plan = shifts.iter().map(|choices| choices[best]).collect();
        Ok(())
    }
}
