//! Choosing cycles: one for all, or one for each group of signals.
//!
//! ```text
//! for each rung of a ladder of cycles that suits any signal:
//!     give it to all, align the offsets, and tune
//! if signals may run free, that is one more rung
//! so at each rung a signal has a cost, and two neighbours save something by keeping step:
//!     give each signal the rung that makes the sum least
//! ```

use std::cmp::Reverse;

use rayon::prelude::*;

use super::align::{Savings, align};
use super::budget::Runs;
use super::objective::{Costs, Objective};
use super::space::Space;
use super::tune::{COARSE, COARSE_SPLITS, tune};
use crate::error::Result;
use crate::network::signals::{Plan, whole_seconds};
use crate::random::Random;

/// Each rung is about this many times the one below.
const STEP: f64 = 1.19;
/// The same for a common cycle, whose range is narrower.
const COMMON_STEP: f64 = 1.14;
/// A ladder has at most this many steps. That of a common cycle has fewer, down to the second
/// number, where the work would not give each rung the third number of runs.
const MAX_STEPS: usize = 16;
const MIN_STEPS: usize = 4;
const RUNS_A_RUNG: usize = 70;
/// A rung is left out if, untuned, it costs every signal this many times as much as its best.
const MAX_COST_RATIO: f64 = 1.2;
/// The random starts from which rungs are mixed.
const TRIES: usize = 12;

/// A plan with one cycle for all, as far as their bounds allow.
pub struct Rung {
    pub plan: Plan,
    costs: Costs,
    savings: Savings,
}

/// The rungs, from the splits of `plan`, for about `runs` runs in all.
pub fn climb(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    runs: usize,
    random: &mut Random,
) -> Result<Vec<Rung>> {
    let all = space.all();
    let plans = if space.systems.is_empty() {
        promising(objective, rungs(space, plan), random)?
    } else {
        common_rungs(objective, space, plan, runs, random)?
    };
    let (runs, key) = (Runs(runs / plans.len()), random.below(u64::MAX));
    let tuned = plans.par_iter().enumerate().with_max_len(1).map(|(at, plan)| {
        let random = &mut Random::new(&[key, at as u64]);
        let plan =
            tune(objective, space, plan, &all, COARSE_SPLITS, runs.share(0.25, 8..120), random)?;
        let (plan, savings) =
            align(objective, space, &plan, &all, runs.share(0.3, 16..96), random)?;
        Ok((
            tune(objective, space, &plan, &all, COARSE_SPLITS, runs.share(0.4, 8..240), random)?,
            savings,
        ))
    });
    let (mut plans, mut savings): (Vec<_>, Vec<_>) = tuned.collect::<Result<_>>()?;
    if all.iter().any(|&signal| space[signal].has_choice_of_mode()) {
        let free = space.changed(plan, |each, timing| each.release(timing));
        plans.push(tune(objective, space, &free, &all, COARSE, runs.share(0.65, 16..360), random)?);
        savings.push(Savings::new());
    }
    let costs = objective.compare(&plans, runs.share(0.08, 3..16), random)?;
    let rungs = plans.into_iter().zip(costs).zip(savings);
    Ok(rungs.map(|((plan, costs), savings)| Rung { plan, costs, savings }).collect())
}

/// The plans in which each signal is as near as it can be to one cycle of the ladder.
fn rungs(space: &Space, plan: &Plan) -> Vec<Plan> {
    let coordinated = (0..plan.len()).filter(|&at| space[at].may_be_coordinated());
    let mut plans: Vec<_> = ladder(coordinated.map(|at| space[at].cycles), STEP, MAX_STEPS)
        .into_iter()
        .map(|cycle| space.changed(plan, |each, timing| each.rescale(timing, cycle)))
        .collect();
    plans.dedup();
    plans
}

/// The same for signals in systems. Each cycle is tried as it is, and where that promises anything,
/// with half of it for all signals that can run so.
fn common_rungs(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    runs: usize,
    random: &mut Random,
) -> Result<Vec<Plan>> {
    let held = (0..plan.len()).filter(|&at| plan[at].coordinated).map(|at| space[at].cycles);
    let bounds = space.systems.iter().map(|each| each.cycles).chain(held.filter(|it| it.0 == it.1));
    let cycles = ladder(bounds, COMMON_STEP, (runs / RUNS_A_RUNG).clamp(MIN_STEPS, MAX_STEPS));
    let [mut whole, halved] = [false, true].map(|halves| {
        let rung = |&cycle: &i32| {
            let mut plan = plan.clone();
            space.systems.iter().for_each(|each| space.share(&mut plan, each, cycle, |_| halves));
            plan
        };
        cycles.iter().map(rung).collect::<Vec<_>>()
    });
    whole.dedup();
    let mut all: Vec<_> = whole.iter().chain(&halved).cloned().collect();
    all.sort();
    all.dedup();
    let others = promising(objective, all, random)?.into_iter().filter(|it| !whole.contains(it));
    Ok([others.collect(), whole].concat())
}

/// Cycles that span some bounds, each about `step` times the last. The ladder also has the
/// commonest of the cycles that cannot change, and their halves.
fn ladder(bounds: impl Iterator<Item = (i32, i32)>, step: f64, max_steps: usize) -> Vec<i32> {
    let (pinned, free): (Vec<_>, Vec<_>) = bounds.partition(|each| each.0 == each.1);
    let low = f64::from(free.iter().map(|each| each.0).min().unwrap_or(1));
    let high = f64::from(free.iter().map(|each| each.1).max().unwrap_or(1));
    let steps = (libm::log(high / low) / libm::log(step)).ceil().clamp(1.0, max_steps as f64);
    let rung = |step| whole_seconds(low * libm::pow(high / low, f64::from(step) / steps));
    let mut cycles: Vec<_> = (0..=steps as u32).map(rung).collect();
    let mut held: Vec<_> = pinned.iter().map(|each| each.0).collect();
    let users = |cycle: i32| pinned.iter().filter(|each| each.0 == cycle).count();
    held.sort_by_key(|&cycle| (Reverse(users(cycle)), cycle));
    held.dedup();
    cycles.extend(held.iter().take(3).flat_map(|&cycle| [cycle, cycle / 2]));
    cycles.sort_unstable();
    cycles
}

/// The plans that suit one signal at least, or the whole.
fn promising(objective: &Objective, plans: Vec<Plan>, random: &mut Random) -> Result<Vec<Plan>> {
    let costs = objective.compare(&plans, 3, random)?;
    let mut own = vec![vec![0.0; plans.len()]; objective.neighbours.signals()];
    for (rung, costs) in costs.iter().enumerate() {
        for (section, cost) in objective.sections.iter().zip(costs) {
            section.to.into_iter().for_each(|signal| own[signal][rung] += cost);
        }
    }
    own.push(costs.iter().map(|costs| 1.0 + costs.iter().sum::<f64>().abs()).collect());
    let suits = |rung: usize, costs: &Vec<f64>| {
        costs.iter().all(|other| costs[rung] < MAX_COST_RATIO * other)
    };
    let kept = |(rung, _): &(usize, Plan)| own.iter().any(|costs| suits(*rung, costs));
    Ok(plans.into_iter().enumerate().filter(kept).map(|each| each.1).collect())
}

/// A plan in which each signal is timed as on the rung that suits it and its neighbours best.
pub fn mix(objective: &Objective, rungs: &[Rung], random: &mut Random) -> Plan {
    let mut own = vec![vec![0.0; rungs.len()]; objective.neighbours.signals()];
    let mut savings = vec![Vec::new(); own.len()];
    for (number, rung) in rungs.iter().enumerate() {
        for (section, cost) in objective.sections.iter().zip(&rung.costs) {
            section.owner().into_iter().for_each(|signal| own[signal][number] += cost);
        }
        for &([a, b], saving) in &rung.savings {
            savings[a].push((b, number, saving.max(0.0) / 2.0));
            savings[b].push((a, number, saving.max(0.0) / 2.0));
        }
    }
    let cost = |signal: usize, choice: &[usize]| {
        let mine = savings[signal].iter().filter(|saving| saving.1 == choice[signal]);
        let broken = mine.filter(|saving| choice[saving.0] != saving.1);
        own[signal][choice[signal]] + broken.map(|saving| saving.2).sum::<f64>()
    };
    let attempt = |_| {
        let mut choice = vec![random.below(rungs.len() as u64) as usize; own.len()];
        for _ in 0..40 * choice.len() {
            let cluster =
                objective.neighbours.cluster(random.below(choice.len() as u64) as usize, random);
            let mut other = choice.clone();
            let rung = random.below(rungs.len() as u64) as usize;
            cluster.iter().for_each(|&signal| other[signal] = rung);
            let rise = |signal: usize| cost(signal, &other) - cost(signal, &choice);
            if objective.neighbours.around(&cluster).into_iter().map(rise).sum::<f64>() < 0.0 {
                choice = other;
            }
        }
        ((0..own.len()).map(|signal| cost(signal, &choice)).sum::<f64>(), choice)
    };
    let best = (0..TRIES).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0));
    let choice = best.map(|best| best.1).unwrap_or_default();
    choice.iter().enumerate().map(|(signal, &rung)| rungs[rung].plan[signal].clone()).collect()
}
