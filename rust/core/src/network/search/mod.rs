//! The search for cycles, splits and offsets.
//!
//! ```text
//! tune the given plan                                                        tune.rs
//! try a ladder of common cycles, each with fresh offsets, and a mix of them  ladder.rs, align.rs
//! tune the best few, cycles and all
//! try leaps from the best of those, while the work allowed lasts             vary.rs
//! tune finely, and rank
//! ```
//!
//! Work is counted in seconds driven by vehicles, and draws depend on the seed alone. So neither
//! the threads nor the speed of the machine change the result.

mod align;
mod judge;
mod ladder;
mod space;
mod tune;
mod vary;

use std::ops::Range;

use rayon::prelude::*;

use self::judge::Judge;
use self::space::Space;
use self::tune::Manner;
use super::model::Model;
use super::signals::{Plan, SECOND};
use crate::error::{Result, require};
use crate::random::Random;
use crate::watch::{Watch, with_threads};

const STREAM: u64 = u64::from_be_bytes(*b"retiming");
const FINALISTS: usize = 3;
/// The runs that each stage would like, and the fewest seconds of traffic that it may give each.
const EXPLORING: (usize, f32) = (6_000, 900.0);
const REFINING: (usize, f32) = (800, 1_800.0);

const BOLD: Manner =
    Manner { nudge: (3.0, 1.5), rate: (0.5, 0.3), around: [0.6, 0.15], cycles: true };
const FIRM: Manner = Manner { cycles: false, nudge: (2.5, 1.5), ..BOLD };
const BRISK: Manner = Manner { nudge: (2.0, 1.0), rate: (0.4, 0.2), ..BOLD };
const FINE: Manner =
    Manner { nudge: (1.3, 0.6), rate: (0.25, 0.1), around: [0.9, 0.4], cycles: true };

/// What to search for, and for how long.
#[derive(Debug, Clone)]
pub struct Task {
    pub given: Plan,
    /// Plans to go on from. With none, the search starts afresh.
    pub starts: Vec<Plan>,
    /// The shortest cycle and the longest, in milliseconds.
    pub cycles: (i32, i32),
    pub work: u64,
    pub seed: u64,
}

/// A number of runs, to be handed out in parts.
#[derive(Debug, Clone, Copy)]
struct Share(usize);

impl Share {
    fn of(self, part: f64, bounds: Range<usize>) -> usize {
        ((self.0 as f64 * part) as usize).clamp(bounds.start, bounds.end)
    }
}

/// A few good plans, the best first. `watch` counts the work.
pub fn search(model: &Model, task: &Task, threads: usize, watch: &Watch) -> Result<Vec<Plan>> {
    task.starts.iter().chain([&task.given]).try_for_each(|plan| model.check_plan(plan))?;
    let (low, high) = task.cycles;
    require(SECOND <= low && low <= high && high <= 3_600 * SECOND, "the cycles are out of range")?;
    require(!task.given.is_empty(), "there is no signal")?;
    let random = &mut Random::new(&[task.seed, STREAM, task.starts.len() as u64]);
    with_threads(threads, || {
        let judge = Judge::new(model, &task.given, random, watch)?;
        let mut space = Space::new(judge, &task.given, task.cycles);
        let mut plans: Vec<_> = task.starts.iter().map(|plan| space.lawful(plan)).collect();
        let left = |space: &Space| task.work.saturating_sub(space.judge.spent());
        let runs = |space: &Space| Share(space.judge.affords(left(space)));
        if plans.is_empty() {
            space.judge.ration(task.work, EXPLORING.0, EXPLORING.1);
            plans = space.first_plans(&space.lawful(&task.given), runs(&space), random)?;
            space.judge.ration(left(&space), REFINING.0, REFINING.1);
            plans = space.ranked(plans, runs(&space), random)?;
            plans = space.tune_each(&plans, BRISK, runs(&space).of(0.35, 24..2_400), random)?;
            plans = space.ranked(plans, runs(&space), random)?;
        }
        space.judge.ration(left(&space), REFINING.0, REFINING.1);
        let last = runs(&space).of(0.35, 600..6_000);
        let round = runs(&space).of(0.04, 160..400);
        let mut best = plans[0].clone();
        while runs(&space).0 >= last + round {
            best = space.vary(&best, round, random)?;
        }
        let (all, last) = (space.signals().collect::<Vec<_>>(), runs(&space));
        let manner = if last.0 < 400 { BRISK } else { FINE };
        plans.insert(0, space.tune(&best, &all, manner, last.of(0.9, 8..8_000), random)?);
        space.ranked(plans, Share(last.0 * 5), random)
    })
}

impl Space<'_> {
    /// The plan, brought within the bounds.
    fn lawful(&self, plan: &Plan) -> Plan {
        let mut lawful = plan.clone();
        self.signals()
            .for_each(|signal| self.rescale(&mut lawful, signal, self.cycle(plan, signal)));
        lawful
    }

    /// Plans to start from, for about half of the runs.
    fn first_plans(&self, given: &Plan, share: Share, random: &mut Random) -> Result<Vec<Plan>> {
        let all: Vec<_> = self.signals().collect();
        let own = self.tune(given, &all, BOLD, share.of(0.08, 16..480), random)?;
        let rungs = self.climb(&own, share.of(0.3, 0..usize::MAX), random)?;
        let mixed = self.mix(&rungs, random);
        let mut plans = vec![own];
        if rungs.iter().all(|rung| rung.plan != mixed) {
            plans.push(self.tune(&mixed, &all, FIRM, share.of(0.02, 8..160), random)?);
        }
        plans.extend(rungs.into_iter().map(|rung| rung.plan));
        Ok(plans)
    }

    /// Tunes all signals of each plan, for about `runs` runs in all.
    fn tune_each(
        &self,
        plans: &[Plan],
        manner: Manner,
        runs: usize,
        random: &mut Random,
    ) -> Result<Vec<Plan>> {
        let (all, key) = (self.signals().collect::<Vec<_>>(), random.below(u64::MAX));
        let tune = |(at, plan): (usize, &Plan)| {
            self.tune(plan, &all, manner, runs / plans.len(), &mut Random::new(&[key, at as u64]))
        };
        plans.par_iter().enumerate().map(tune).collect()
    }

    /// The best few, best first, for a small part of `share`.
    fn ranked(&self, mut plans: Vec<Plan>, share: Share, random: &mut Random) -> Result<Vec<Plan>> {
        plans.sort();
        plans.dedup();
        let draws = share.of(0.02 / plans.len() as f64, 3..48);
        let costs = self.judge.compare(&plans, draws, random)?;
        let mut ranked: Vec<(f64, Plan)> =
            costs.iter().map(|each| each.iter().sum()).zip(plans).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked.into_iter().take(FINALISTS).map(|each| each.1).collect())
    }
}
