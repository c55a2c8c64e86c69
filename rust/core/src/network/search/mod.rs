//! The search for cycles, splits and offsets.
//!
//! ```text
//! tune the given plan                                                        tune.rs
//! try a ladder of common cycles, each with fresh offsets, and a mix of them  ladder.rs, align.rs
//! tune the best few, cycles and all
//! try large changes to the best of those, while the work allowed lasts       vary.rs
//! tune finely, and rank
//! if asked, find plans near the best that are almost as good                 tune.rs
//! ```
//!
//! Each stage takes the objective (`objective.rs`) and the plans that it may try (`space.rs`).
//!
//! Work is counted in seconds driven by vehicles, and draws depend on the seed alone. So neither
//! the threads nor the speed of the machine change the result.
//!
//! Unless a comment names another origin, each constant of the search, and each share of the runs
//! that a stage gets, is our own choice. They were made by trial on the five city networks that
//! `docs/networks.md` measures.

mod align;
mod budget;
mod ladder;
mod neighbours;
mod objective;
mod space;
mod tune;
mod vary;

use rayon::prelude::*;

use self::budget::Runs;
use self::objective::Objective;
use self::space::Space;
use self::tune::{COARSE, COARSE_SPLITS, FINE, MEDIUM, StepSizes, tune};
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

/// What to search for, and for how long.
#[derive(Debug, Clone)]
pub struct Task {
    pub given: Plan,
    /// Plans to go on from. With none, the search starts afresh.
    pub starts: Vec<Plan>,
    /// The shortest cycle and the longest, in milliseconds.
    pub cycles: (i32, i32),
    /// Whether coordinated signals that traffic joins must run one cycle, or half of it.
    pub common_cycle: bool,
    /// The movements that are guarded against any further loss, each as its edges in and out.
    pub failing: Vec<[usize; 2]>,
    /// How many plans near the best are wanted. They take work beyond `work`.
    pub nearby: usize,
    pub work: u64,
    pub seed: u64,
}

#[derive(Debug, Clone)]
pub struct Found {
    /// A few good plans, the best first.
    pub plans: Vec<Plan>,
    /// The plans of the ladder of cycles, if the search started afresh. Each had little tuning.
    pub rungs: Vec<Plan>,
    /// Plans near the best, which a better judge than the model may prefer.
    pub nearby: Vec<Plan>,
}

/// `watch` counts the work.
pub fn search(model: &Model, task: &Task, threads: usize, watch: &Watch) -> Result<Found> {
    task.starts.iter().chain([&task.given]).try_for_each(|plan| model.check_plan(plan))?;
    let (low, high) = task.cycles;
    require(SECOND <= low && low <= high && high <= 3_600 * SECOND, "the cycles are out of range")?;
    require(!task.given.is_empty(), "there is no signal")?;
    let random = &mut Random::new(&[task.seed, STREAM, task.starts.len() as u64]);
    with_threads(threads, || {
        let objective = &mut Objective::new(model, task, random, watch)?;
        let space = &Space::new(&model.controllers, task, &objective.neighbours);
        let mut rungs = Vec::new();
        let mut plans: Vec<_> = task.starts.iter().map(|plan| space.within_bounds(plan)).collect();
        let left = |objective: &Objective| task.work.saturating_sub(objective.spent());
        let runs = |objective: &Objective| Runs(objective.affords(left(objective)));
        if plans.is_empty() {
            objective.shorten_runs(task.work, EXPLORING)?;
            let given = space.within_bounds(&task.given);
            (plans, rungs) = first_plans(objective, space, &given, runs(objective), random)?;
            plans.extend(rungs.clone());
            objective.shorten_runs(left(objective), REFINING)?;
            plans = ranked(objective, plans, runs(objective), random)?;
            let share = runs(objective).share(0.35, 24..2_400);
            plans = tune_each(objective, space, &plans, MEDIUM, share, random)?;
            plans = ranked(objective, plans, runs(objective), random)?;
        }
        objective.shorten_runs(left(objective), REFINING)?;
        let last = runs(objective).share(0.35, 600..6_000);
        let round = runs(objective).share(0.04, 160..400);
        let mut best = plans[0].clone();
        while runs(objective).0 >= last + round {
            best = vary::vary(objective, space, &best, Runs(round), random)?;
        }
        let last = runs(objective);
        let (steps, share) = (if last.0 < 400 { MEDIUM } else { FINE }, last.share(0.9, 8..8_000));
        plans.insert(0, tune(objective, space, &best, &space.all(), steps, share, random)?);
        let plans = ranked(objective, plans, Runs(last.0 * 5), random)?;
        let nearby = tune::nearby(objective, space, &plans[0], task.nearby, random)?;
        Ok(Found { plans, rungs, nearby })
    })
}

/// Plans to start from, for about half of the runs: first the others, and then the rungs.
fn first_plans(
    objective: &Objective,
    space: &Space,
    given: &Plan,
    runs: Runs,
    random: &mut Random,
) -> Result<(Vec<Plan>, Vec<Plan>)> {
    let all = space.all();
    let own = tune(objective, space, given, &all, COARSE, runs.share(0.08, 16..480), random)?;
    let rungs = ladder::climb(objective, space, &own, runs.share(0.3, 0..usize::MAX), random)?;
    let mut mixed = ladder::mix(objective, &rungs, random);
    if !space.systems.is_empty() {
        mixed = space.within_bounds(&mixed);
    }
    let mut plans = vec![own];
    if rungs.iter().all(|rung| rung.plan != mixed) {
        let share = runs.share(0.02, 8..160);
        plans.push(tune(objective, space, &mixed, &all, COARSE_SPLITS, share, random)?);
    }
    Ok((plans, rungs.into_iter().map(|rung| rung.plan).collect()))
}

/// Tunes all signals of each plan, for about `runs` runs in all.
fn tune_each(
    objective: &Objective,
    space: &Space,
    plans: &[Plan],
    steps: StepSizes,
    runs: usize,
    random: &mut Random,
) -> Result<Vec<Plan>> {
    let (all, key) = (space.all(), random.below(u64::MAX));
    let tuned = |(at, plan): (usize, &Plan)| {
        let random = &mut Random::new(&[key, at as u64]);
        tune(objective, space, plan, &all, steps, runs / plans.len(), random)
    };
    plans.par_iter().enumerate().map(tuned).collect()
}

/// The best few, best first, for a small share of `runs`.
fn ranked(
    objective: &Objective,
    mut plans: Vec<Plan>,
    runs: Runs,
    random: &mut Random,
) -> Result<Vec<Plan>> {
    plans.sort();
    plans.dedup();
    let draws = runs.share(0.02 / plans.len() as f64, 3..48);
    let ranked = objective.rank(plans, draws, random)?;
    Ok(ranked.into_iter().take(FINALISTS).map(|each| each.1).collect())
}
