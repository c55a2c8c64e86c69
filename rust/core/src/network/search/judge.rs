//! What a plan costs, and which signals are to blame for it.
//!
//! Time lost is counted by *passage*: from one signal to the next. A change at a signal is judged
//! by the passages near it, so one run says something about every signal at once.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use crate::error::Result;
use crate::network::drive::{Run, Statistics};
use crate::network::model::Model;
use crate::network::signals::{Plan, Timing};
use crate::random::Random;
use crate::watch::Watch;

/// An approach may lose this many seconds a vehicle more than under the given plan, or this many
/// in all. Beyond both, it is being starved.
const TOLERATED: (f64, f64) = (30.0, 75.0);
/// Each second beyond that counts so many times more, and as if for at least so many vehicles.
const STARVING: (f64, f64) = (3.0, 20.0);
/// Two signals are neighbours if this share of either's traffic passes between them.
const NEIGHBOURLY: f64 = 0.08;
/// The work of setting a run up, for each vehicle, and of a step with nobody on the road.
const OVERHEAD: (u64, u64) = (8, 3);
const FIRST_DRAWS: u64 = 4;

/// The way from one signal to the next. `None` is a route's start, or its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Passage {
    pub from: Option<usize>,
    pub to: Option<usize>,
}

impl Passage {
    /// The signal with most say in its cost.
    pub fn owner(&self) -> Option<usize> {
        self.to.or(self.from)
    }
}

/// Seconds for each passage.
pub type Costs = Vec<f64>;
/// A weight for some passages.
pub type Blame = Vec<(usize, f64)>;

pub fn blamed(blame: &Blame, costs: &Costs) -> f64 {
    blame.iter().map(|&(passage, weight)| weight * costs[passage]).sum()
}

fn mean(runs: &[Costs]) -> Costs {
    let of = |passage: usize| runs.iter().map(|run| run[passage]).sum::<f64>() / runs.len() as f64;
    (0..runs.first().map_or(0, Vec::len)).map(of).collect()
}

/// The stretches that end on one edge, and the mean loss there that is tolerated.
struct Approach {
    stretches: Vec<usize>,
    tolerated: f64,
}

pub struct Judge<'a> {
    pub model: &'a Model,
    pub passages: Vec<Passage>,
    /// For each signal, its neighbours and the vehicles that pass between them.
    pub neighbours: Vec<Vec<(usize, f64)>>,
    passage_of: Vec<usize>,
    approaches: Vec<Approach>,
    watch: &'a Watch,
    /// The share of the period that one run covers.
    part: f32,
    work: AtomicU64,
    /// The periods run so far, in thousandths.
    periods: AtomicU64,
}

impl<'a> Judge<'a> {
    /// Learns from a few runs of the given plan what is tolerated, and which signals are near.
    pub fn new(
        model: &'a Model,
        given: &Plan,
        random: &mut Random,
        watch: &'a Watch,
    ) -> Result<Self> {
        let stretches = model.stretches();
        let passage = |at: usize| Passage {
            from: stretches[at].from,
            to: stretches[at].to.and_then(|link| model.signal_of(link)),
        };
        let mut passages: Vec<_> = (0..stretches.len()).map(passage).collect();
        passages.sort_unstable();
        passages.dedup();
        let number = |at| passages.partition_point(|other| *other < passage(at));
        let mut judge = Self {
            model,
            passage_of: (0..stretches.len()).map(number).collect(),
            passages,
            neighbours: vec![Vec::new(); given.len()],
            approaches: Vec::new(),
            watch,
            work: AtomicU64::new(0),
            part: 1.0,
            periods: AtomicU64::new(0),
        };
        let key = random.below(u64::MAX);
        let tallies = (0..FIRST_DRAWS).into_par_iter().map(|draw| judge.tally(given, [key, draw]));
        let tallies = tallies.collect::<Result<Vec<_>>>()?;
        let lost = |at: usize| tallies.iter().map(|tally| tally.lost[at]).sum::<f64>();
        let vehicles =
            |at: usize| tallies.iter().map(|tally| tally.vehicles[at] as f64).sum::<f64>();

        let mut by_edge = BTreeMap::<usize, Vec<usize>>::new();
        let mut between = BTreeMap::<(usize, usize), f64>::new();
        let mut through = vec![0.0; given.len()];
        for (at, stretch) in stretches.iter().enumerate() {
            let (Some(link), Passage { from, to: Some(to) }) = (stretch.to, passage(at)) else {
                continue;
            };
            let edge = model.roads.lanes[model.roads.links[link].start].edge;
            by_edge.entry(edge).or_default().push(at);
            through[to] += vehicles(at);
            if let Some(from) = from.filter(|&from| from != to) {
                *between.entry((from.min(to), from.max(to))).or_default() += vehicles(at);
            }
        }
        for stretches in by_edge.into_values() {
            let count: f64 = stretches.iter().map(|&at| vehicles(at)).sum();
            let given = stretches.iter().map(|&at| lost(at)).sum::<f64>() / count.max(1.0);
            let tolerated = (given + TOLERATED.0).max(TOLERATED.1);
            judge.approaches.push(Approach { stretches, tolerated });
        }
        for ((a, b), count) in between {
            if count > NEIGHBOURLY * f64::min(through[a], through[b]) {
                judge.neighbours[a].push((b, count));
                judge.neighbours[b].push((a, count));
            }
        }
        Ok(judge)
    }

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
    pub fn ration(&mut self, work: u64, runs: usize, seconds: f32) {
        self.part = 1.0;
        let part = self.affords(work) as f32 / runs as f32;
        self.part = part.max(seconds / self.model.demand.period).min(1.0);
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

    /// The passages by which a change at `signals` is judged: those that they begin or end, and,
    /// by the weights `around`, those of signals one and two steps away.
    pub fn blame(&self, signals: &[usize], around: [f64; 2]) -> Blame {
        let mut weights = vec![0.0; self.neighbours.len()];
        let mut ring = signals.to_vec();
        for weight in [1.0, around[0], around[1]] {
            ring.retain(|&signal| weights[signal] == 0.0);
            ring.iter().for_each(|&signal| weights[signal] = weight);
            ring = ring.iter().flat_map(|&at| &self.neighbours[at]).map(|each| each.0).collect();
        }
        let weight = |passage: &Passage| match (passage.from, passage.owner()) {
            (Some(from), _) if signals.contains(&from) => 1.0,
            (_, owner) => owner.map_or(0.0, |owner| weights[owner]),
        };
        self.passages.iter().map(weight).enumerate().filter(|each| each.1 > 0.0).collect()
    }

    fn tally(&self, plan: &[Timing], key: [u64; 2]) -> Result<Statistics> {
        let draw = self.model.demand.draw(&key, self.part);
        let mut steps = 0;
        let tally = Run::new(self.model, plan, &draw).finish(self.watch, |_| steps += 1)?;
        let work = tally.work + OVERHEAD.0 * draw.departures.len() as u64 + OVERHEAD.1 * steps + 1;
        self.work.fetch_add(work, Relaxed);
        self.periods.fetch_add((self.part * 1e3).ceil() as u64, Relaxed);
        self.watch.advance(work);
        Ok(tally)
    }

    fn costs(&self, plan: &[Timing], key: [u64; 2]) -> Result<Costs> {
        let tally = self.tally(plan, key)?;
        let mut costs = vec![0.0; self.passages.len()];
        for (at, &passage) in self.passage_of.iter().enumerate() {
            // Nobody lifts a vehicle out of a real jam, so that must not pay.
            let lifting = tally.teleports[at] as f64 * f64::from(self.model.clock.time_to_teleport);
            costs[passage] += tally.lost[at] + lifting;
        }
        let few = STARVING.1 * f64::from(self.part);
        for Approach { stretches, tolerated } in &self.approaches {
            let lost: f64 = stretches.iter().map(|&at| tally.lost[at]).sum();
            let count = stretches.iter().map(|&at| tally.vehicles[at]).sum::<u64>() as f64;
            if lost > tolerated * count && count > 0.0 {
                let penalty = STARVING.0 * (lost / count - tolerated) * count.max(few);
                for &at in stretches {
                    costs[self.passage_of[at]] += penalty * tally.lost[at] / lost;
                }
            }
        }
        Ok(costs)
    }
}
