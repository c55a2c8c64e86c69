//! The objective: what a plan costs, and where.
//!
//! Time lost is counted by *section*, which is the road from one signal to the next. A change at a
//! signal is weighed by the sections near it, so one run says something about every signal at once.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::Task;
use super::neighbours::Neighbours;
use crate::error::Result;
use crate::network::drive::{Run, Statistics};
use crate::network::model::Model;
use crate::network::signals::{Plan, Timing};
use crate::random::Random;
use crate::watch::Watch;

/// An approach may lose this many seconds a vehicle more than under the given plan,
const TOLERATED_RISE: f64 = 30.0;
/// or this many in all, which is near the 80 s at which level of service F begins.
const TOLERATED_LOSS: f64 = 75.0;
/// Beyond both it is being starved, and each further second counts so many times more,
const STARVING_WEIGHT: f64 = 3.0;
/// as if for at least so many vehicles.
const STARVING_VEHICLES: f64 = 20.0;
/// The work of setting a run up, for each vehicle, and of a step with nobody on the road.
const OVERHEAD: (u64, u64) = (8, 3);
/// The runs of the given plan from which the tolerated losses and the neighbours are learnt.
const FIRST_DRAWS: u64 = 4;

/// The road from one signal to the next. `None` is a route's start, or its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Section {
    pub from: Option<usize>,
    pub to: Option<usize>,
}

impl Section {
    /// The signal with most say in its cost.
    pub fn owner(&self) -> Option<usize> {
        self.to.or(self.from)
    }
}

/// Seconds for each section.
pub type Costs = Vec<f64>;

/// A weight for each of the sections near some signals.
pub struct LocalWeights(Vec<(usize, f64)>);

impl LocalWeights {
    pub fn cost(&self, costs: &Costs) -> f64 {
        self.0.iter().map(|&(section, weight)| weight * costs[section]).sum()
    }
}

fn mean(runs: &[Costs]) -> Costs {
    let of = |section: usize| runs.iter().map(|run| run[section]).sum::<f64>() / runs.len() as f64;
    (0..runs.first().map_or(0, Vec::len)).map(of).collect()
}

/// What a vehicle loses on some stretches, over some runs.
fn mean_loss(runs: &[Statistics], stretches: &[usize]) -> f64 {
    let sum = |of: fn(&Statistics, usize) -> f64| -> f64 {
        stretches.iter().map(|&at| runs.iter().map(|run| of(run, at)).sum::<f64>()).sum()
    };
    sum(|run, at| run.lost[at]) / sum(|run, at| run.vehicles[at] as f64).max(1.0)
}

/// The stretches of one approach or movement, and the mean loss there that is tolerated.
struct Guard {
    stretches: Vec<usize>,
    tolerated: f64,
    /// It weighs as if it had at least so many vehicles.
    vehicles: f64,
}

pub struct Objective<'a> {
    model: &'a Model,
    pub sections: Vec<Section>,
    pub neighbours: Neighbours,
    /// The section of each of the model's stretches.
    section_of: Vec<usize>,
    given: &'a Plan,
    approaches: Vec<Guard>,
    /// Each second that one of these loses beyond the given plan's counts as starving.
    failing: Vec<Guard>,
    /// Picks the draws from which the guards are learnt.
    key: u64,
    watch: &'a Watch,
    /// The share of the period that one run covers.
    part: f32,
    work: AtomicU64,
    /// The periods run so far, in thousandths.
    periods: AtomicU64,
}

impl<'a> Objective<'a> {
    /// Learns from a few runs of the given plan what is tolerated, and which signals are near.
    pub fn new(
        model: &'a Model,
        task: &'a Task,
        random: &mut Random,
        watch: &'a Watch,
    ) -> Result<Self> {
        let (stretches, given, key) = (model.stretches(), &task.given, random.below(u64::MAX));
        let section = |at: usize| Section {
            from: stretches[at].from,
            to: stretches[at].to.and_then(|link| model.signal_of(link)),
        };
        let mut sections: Vec<_> = (0..stretches.len()).map(section).collect();
        sections.sort_unstable();
        sections.dedup();
        let number = |at| sections.partition_point(|other| *other < section(at));
        let mut objective = Self {
            model,
            section_of: (0..stretches.len()).map(number).collect(),
            sections,
            neighbours: Neighbours::default(),
            given,
            approaches: Vec::new(),
            failing: Vec::new(),
            key,
            watch,
            work: AtomicU64::new(0),
            part: 1.0,
            periods: AtomicU64::new(0),
        };
        let runs = objective.run_given()?;
        let vehicles = |at: usize| runs.iter().map(|run| run.vehicles[at] as f64).sum::<f64>();

        let mut by_movement = BTreeMap::<[usize; 2], Vec<usize>>::new();
        let mut by_edge = BTreeMap::<usize, Vec<usize>>::new();
        let mut between = BTreeMap::<(usize, usize), f64>::new();
        let mut through = vec![0.0; given.len()];
        for (at, stretch) in stretches.iter().enumerate() {
            let (Some(link), Section { from, to: Some(to) }) = (stretch.to, section(at)) else {
                continue;
            };
            let link = &model.roads.links[link];
            let edges = [link.start, link.end].map(|lane| model.roads.lanes[lane].edge);
            by_edge.entry(edges[0]).or_default().push(at);
            by_movement.entry(edges).or_default().push(at);
            through[to] += vehicles(at);
            if let Some(from) = from.filter(|&from| from != to) {
                *between.entry((from.min(to), from.max(to))).or_default() += vehicles(at);
            }
        }
        for stretches in by_edge.into_values() {
            let tolerated = (mean_loss(&runs, &stretches) + TOLERATED_RISE).max(TOLERATED_LOSS);
            objective.approaches.push(Guard { stretches, tolerated, vehicles: STARVING_VEHICLES });
        }
        for stretches in task.failing.iter().filter_map(|edges| by_movement.remove(edges)) {
            let tolerated = mean_loss(&runs, &stretches);
            objective.failing.push(Guard { stretches, tolerated, vehicles: 0.0 });
        }
        objective.neighbours = Neighbours::new(&through, between);
        Ok(objective)
    }

    fn run_given(&self) -> Result<Vec<Statistics>> {
        (0..FIRST_DRAWS)
            .into_par_iter()
            .map(|at| self.simulate(self.given, [self.key, at]))
            .collect()
    }

    /// The work done so far.
    pub fn spent(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// About how many runs `work` is enough for.
    pub fn affords(&self, work: u64) -> usize {
        let periods = self.periods.load(Relaxed) as f64 / 1e3;
        (work as f64 * periods / self.spent() as f64 / f64::from(self.part)) as usize
    }

    /// Cuts each run down to a part of the period, if that is needed for `work` to afford `runs`.
    /// It still covers `seconds`, since queues take time to build.
    pub fn shorten_runs(&mut self, work: u64, (runs, seconds): (usize, f32)) -> Result<()> {
        self.part = 1.0;
        let part = self.affords(work) as f32 / runs as f32;
        self.part = part.max(seconds / self.model.demand.period).min(1.0);
        // An overfull movement loses less in a shorter run, under the given plan too.
        let given = if self.failing.is_empty() { Vec::new() } else { self.run_given()? };
        self.failing
            .iter_mut()
            .for_each(|each| each.tolerated = mean_loss(&given, &each.stretches));
        Ok(())
    }

    /// Runs each plan once. Each `together` plans in a row meet the same fresh traffic.
    pub fn run(&self, plans: &[Plan], together: usize, random: &mut Random) -> Result<Vec<Costs>> {
        let key = random.below(u64::MAX);
        let run = |(at, plan): (usize, &Plan)| self.costs(plan, [key, (at / together) as u64]);
        plans.par_iter().enumerate().with_max_len(1).map(run).collect()
    }

    /// Each plan's mean costs, over the same fresh draws.
    pub fn compare(&self, plans: &[Plan], draws: usize, random: &mut Random) -> Result<Vec<Costs>> {
        let key = random.below(u64::MAX);
        let run = |at: usize| self.costs(&plans[at / draws], [key, (at % draws) as u64]);
        let runs = (0..plans.len() * draws).into_par_iter().with_max_len(1).map(run);
        Ok(runs.collect::<Result<Vec<_>>>()?.chunks(draws).map(mean).collect())
    }

    /// The plans with their mean costs over the same fresh draws, the cheapest first.
    pub fn rank(
        &self,
        plans: Vec<Plan>,
        draws: usize,
        random: &mut Random,
    ) -> Result<Vec<(f64, Plan)>> {
        let costs = self.compare(&plans, draws, random)?;
        let mut ranked: Vec<(f64, Plan)> =
            costs.iter().map(|each| each.iter().sum()).zip(plans).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked)
    }

    /// The weights for a change at `signals`: 1 for the sections that they begin or end, and
    /// `around` for those of the signals one and two steps away.
    pub fn local_weights(&self, signals: &[usize], around: [f64; 2]) -> LocalWeights {
        let mut weights = vec![0.0; self.neighbours.signals()];
        let mut reached = signals.to_vec();
        for weight in [1.0, around[0], around[1]] {
            reached.retain(|&signal| weights[signal] == 0.0);
            reached.iter().for_each(|&signal| weights[signal] = weight);
            reached = reached.iter().flat_map(|&signal| self.neighbours.of(signal)).collect();
        }
        let weight = |section: &Section| match (section.from, section.owner()) {
            (Some(from), _) if signals.contains(&from) => 1.0,
            (_, owner) => owner.map_or(0.0, |owner| weights[owner]),
        };
        let all = self.sections.iter().map(weight).enumerate();
        LocalWeights(all.filter(|each| each.1 > 0.0).collect())
    }

    fn simulate(&self, plan: &[Timing], key: [u64; 2]) -> Result<Statistics> {
        let draw = self.model.demand.draw(&key, self.part);
        let mut steps = 0;
        let run = Run::new(self.model, plan, &draw).finish(self.watch, |_| steps += 1)?;
        let work = run.work + OVERHEAD.0 * draw.departures.len() as u64 + OVERHEAD.1 * steps + 1;
        self.work.fetch_add(work, Relaxed);
        self.periods.fetch_add((self.part * 1e3).ceil() as u64, Relaxed);
        self.watch.advance(work);
        Ok(run)
    }

    fn costs(&self, plan: &[Timing], key: [u64; 2]) -> Result<Costs> {
        let run = self.simulate(plan, key)?;
        let mut costs = vec![0.0; self.sections.len()];
        for (at, &section) in self.section_of.iter().enumerate() {
            // No vehicle teleports out of a real jam, so the wait before that counts twice.
            let waits = run.teleports[at] as f64 * f64::from(self.model.clock.time_to_teleport);
            costs[section] += run.lost[at] + waits;
        }
        for Guard { stretches, tolerated, vehicles } in self.approaches.iter().chain(&self.failing)
        {
            let few = vehicles * f64::from(self.part);
            let lost: f64 = stretches.iter().map(|&at| run.lost[at]).sum();
            let count = stretches.iter().map(|&at| run.vehicles[at]).sum::<u64>() as f64;
            if lost > tolerated * count && count > 0.0 {
                let penalty = STARVING_WEIGHT * (lost / count - tolerated) * count.max(few);
                for &at in stretches {
                    costs[self.section_of[at]] += penalty * run.lost[at] / lost;
                }
            }
        }
        Ok(costs)
    }
}
