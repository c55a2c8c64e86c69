//! Choosing cycles: one for all, or one for each group of signals.
//!
//! ```text
//! for each rung of a ladder of cycles that suits any signal:
//!     give it to all, align the offsets, and tune
//! so at each rung a signal has a cost, and two neighbours save something by keeping step:
//!     give each signal the rung that makes the sum least
//! ```

use std::cmp::Reverse;

use rayon::prelude::*;

use super::align::Savings;
use super::judge::Costs;
use super::space::{Space, whole_seconds};
use super::{FIRM, Share};
use crate::error::Result;
use crate::network::signals::Plan;
use crate::random::Random;

/// Each rung is about this many times the one below.
const STEP: f64 = 1.19;
/// A rung is left out if, untuned, it costs every signal this many times as much as its best.
const HOPELESS: f64 = 1.2;
const TRIES: usize = 12;

/// A plan with one cycle for all, as far as their bounds allow.
pub struct Rung {
    pub plan: Plan,
    costs: Costs,
    savings: Savings,
}

impl Space<'_> {
    /// The rungs, from the splits of `plan`, for about `runs` runs in all.
    pub fn climb(&self, plan: &Plan, runs: usize, random: &mut Random) -> Result<Vec<Rung>> {
        let all: Vec<_> = self.signals().collect();
        let plans = self.hopeful(self.rungs(plan), random)?;
        let (share, key) = (Share(runs / plans.len()), random.below(u64::MAX));
        let tuned = plans.par_iter().enumerate().with_max_len(1).map(|(at, plan)| {
            let random = &mut Random::new(&[key, at as u64]);
            let plan = self.tune(plan, &all, FIRM, share.of(0.25, 8..120), random)?;
            let (plan, savings) = self.align(&plan, &all, share.of(0.3, 16..96), random)?;
            Ok((self.tune(&plan, &all, FIRM, share.of(0.4, 8..240), random)?, savings))
        });
        let (plans, savings): (Vec<_>, Vec<_>) = tuned.collect::<Result<_>>()?;
        let costs = self.judge.compare(&plans, share.of(0.08, 3..16), random)?;
        let rungs = plans.into_iter().zip(costs).zip(savings);
        Ok(rungs.map(|((plan, costs), savings)| Rung { plan, costs, savings }).collect())
    }

    /// The ladder also has the commonest cycles of signals that must keep theirs, and their halves.
    fn rungs(&self, plan: &Plan) -> Vec<Plan> {
        let (pinned, free): (Vec<_>, Vec<_>) =
            self.ranges.iter().copied().partition(|each| each.0 == each.1);
        let low = f64::from(free.iter().map(|each| each.0).min().unwrap_or(1));
        let high = f64::from(free.iter().map(|each| each.1).max().unwrap_or(1));
        let steps = (libm::log(high / low) / libm::log(STEP)).ceil().clamp(1.0, 16.0);
        let rung = |step| whole_seconds(low * libm::pow(high / low, f64::from(step) / steps));
        let mut cycles: Vec<_> = (0..=steps as u32).map(rung).collect();
        let mut held: Vec<_> = pinned.iter().map(|each| each.0).collect();
        let users = |cycle: i32| pinned.iter().filter(|each| each.0 == cycle).count();
        held.sort_by_key(|&cycle| (Reverse(users(cycle)), cycle));
        held.dedup();
        cycles.extend(held.iter().take(3).flat_map(|&cycle| [cycle, cycle / 2]));
        cycles.sort_unstable();
        let at = |cycle: i32| {
            let mut plan = plan.clone();
            self.signals().for_each(|signal| self.rescale(&mut plan, signal, cycle));
            plan
        };
        let mut plans: Vec<_> = cycles.into_iter().map(at).collect();
        plans.dedup();
        plans
    }

    /// The plans that suit one signal at least, or the whole.
    fn hopeful(&self, plans: Vec<Plan>, random: &mut Random) -> Result<Vec<Plan>> {
        let costs = self.judge.compare(&plans, 3, random)?;
        let mut own = vec![vec![0.0; plans.len()]; self.controllers.len()];
        for (rung, costs) in costs.iter().enumerate() {
            for (passage, cost) in self.judge.passages.iter().zip(costs) {
                passage.to.into_iter().for_each(|signal| own[signal][rung] += cost);
            }
        }
        own.push(costs.iter().map(|costs| 1.0 + costs.iter().sum::<f64>().abs()).collect());
        let suits = |rung: usize, costs: &Vec<f64>| {
            costs.iter().all(|other| costs[rung] < HOPELESS * other)
        };
        let kept = |(rung, _): &(usize, Plan)| own.iter().any(|costs| suits(*rung, costs));
        Ok(plans.into_iter().enumerate().filter(kept).map(|each| each.1).collect())
    }

    /// A plan in which each signal is timed as on the rung that suits it and its neighbours best.
    pub fn mix(&self, rungs: &[Rung], random: &mut Random) -> Plan {
        let mut own = vec![vec![0.0; rungs.len()]; self.controllers.len()];
        let mut bonds = vec![Vec::new(); own.len()];
        for (number, rung) in rungs.iter().enumerate() {
            for (passage, cost) in self.judge.passages.iter().zip(&rung.costs) {
                passage.owner().into_iter().for_each(|signal| own[signal][number] += cost);
            }
            for &([a, b], saving) in &rung.savings {
                bonds[a].push((b, number, saving.max(0.0) / 2.0));
                bonds[b].push((a, number, saving.max(0.0) / 2.0));
            }
        }
        let cost = |signal: usize, choice: &[usize]| {
            let mine = bonds[signal].iter().filter(|bond| bond.1 == choice[signal]);
            let broken = mine.filter(|bond| choice[bond.0] != bond.1);
            own[signal][choice[signal]] + broken.map(|bond| bond.2).sum::<f64>()
        };
        let attempt = |_| {
            let mut choice = vec![random.below(rungs.len() as u64) as usize; own.len()];
            for _ in 0..40 * choice.len() {
                let cluster = self.cluster(random.below(choice.len() as u64) as usize, random);
                let mut other = choice.clone();
                let rung = random.below(rungs.len() as u64) as usize;
                cluster.iter().for_each(|&signal| other[signal] = rung);
                let rise = |signal: usize| cost(signal, &other) - cost(signal, &choice);
                if self.with_neighbours(&cluster).into_iter().map(rise).sum::<f64>() < 0.0 {
                    choice = other;
                }
            }
            (self.signals().map(|signal| cost(signal, &choice)).sum::<f64>(), choice)
        };
        let best = (0..TRIES).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0));
        let choice = best.map(|best| best.1).unwrap_or_default();
        choice.iter().enumerate().map(|(signal, &rung)| rungs[rung].plan[signal].clone()).collect()
    }
}
