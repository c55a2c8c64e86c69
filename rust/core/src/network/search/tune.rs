//! Improving cycles, splits and offsets together, by small steps.
//!
//! ```text
//! repeat, with ever smaller steps:
//!     a few times: change every variable at random, and run that plan and its mirror image
//!                  on one fresh draw of the traffic
//!     move each variable the way that lowered the cost of the sections near its signal
//! answer with the mean of the last third
//! ```
//!
//! This is an evolution strategy with mirrored sampling. No draw is used twice, so none is learnt.

use std::ops::Range;

use super::objective::{LocalWeights, Objective};
use super::space::Space;
use crate::error::Result;
use crate::network::signals::{Plan, SECOND, Variable};
use crate::random::Random;

/// The pairs of runs behind one move.
const PAIRS: usize = 4;
/// A mean slope of up to this comes by chance,
const CHANCE: f64 = 0.45;
/// and each unit beyond it lengthens the move so many times.
const MOMENTUM: f64 = 2.5;

/// So many plans are tried for each that is wanted near another, on so many draws.
const TRIED_NEARBY: (usize, usize) = (3, 12);
/// None of them may cost more than this many times as much as the best.
const MAX_NEARBY_RATIO: f64 = 1.08;

/// How large the steps are. Pairs hold the values for the first move and for the last.
#[derive(Debug, Clone, Copy)]
pub struct StepSizes {
    /// The standard deviation of the random change to a usual green, in seconds.
    noise: (f64, f64),
    /// The size of a move, as a share of that.
    rate: (f64, f64),
    /// The weights of the signals one and two steps away.
    around: [f64; 2],
    /// Whether cycles change too.
    cycles: bool,
}

pub const COARSE: StepSizes =
    StepSizes { noise: (3.0, 1.5), rate: (0.5, 0.3), around: [0.6, 0.15], cycles: true };
/// These leave the cycles alone.
pub const COARSE_SPLITS: StepSizes = StepSizes { cycles: false, noise: (2.5, 1.5), ..COARSE };
pub const MEDIUM: StepSizes = StepSizes { noise: (2.0, 1.0), rate: (0.4, 0.2), ..COARSE };
pub const MEDIUM_SPLITS: StepSizes = StepSizes { cycles: false, ..MEDIUM };
pub const FINE: StepSizes =
    StepSizes { noise: (1.3, 0.6), rate: (0.25, 0.1), around: [0.9, 0.4], cycles: true };

/// The plan after about `runs` runs' tuning of `signals`.
pub fn tune(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    signals: &[usize],
    steps: StepSizes,
    runs: usize,
    random: &mut Random,
) -> Result<Plan> {
    let mut strategy = Strategy::new(objective, space, plan, signals, steps);
    let moves = if strategy.variables.is_empty() { 0 } else { (runs / (2 * PAIRS)).max(1) };
    let averaged = moves.div_ceil(3);
    let mut mean = vec![0.0; strategy.variables.len()];
    for count in 0..moves {
        let along = |(first, last): (f64, f64)| {
            first * libm::pow(last / first, count as f64 / moves as f64)
        };
        strategy.step(along(steps.noise), along(steps.rate), random)?;
        if count >= moves - averaged {
            let values = strategy.variables.iter().map(|each| each.value / averaged as f64);
            mean.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
    }
    Ok(strategy.plan_at(&mean))
}

/// Up to `count` plans that differ from `plan` by one coarse step, and cost little more.
pub fn nearby(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    count: usize,
    random: &mut Random,
) -> Result<Vec<Plan>> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let strategy = Strategy::new(objective, space, plan, &space.all(), COARSE);
    let changed = |_| strategy.changed(&strategy.sample(random), COARSE.noise.0);
    let mut plans: Vec<_> = (0..count * TRIED_NEARBY.0).map(changed).collect();
    plans.push(plan.clone());
    plans.sort();
    plans.dedup();
    let ranked = objective.rank(plans, TRIED_NEARBY.1, random)?;
    let limit = MAX_NEARBY_RATIO * ranked[0].0;
    let good = ranked.into_iter().filter(|(cost, other)| *cost <= limit && other != plan);
    Ok(good.take(count).map(|each| each.1).collect())
}

/// The variable that holds a group's longest cycle, which is a whole number of `unit`s.
#[derive(Clone, Copy)]
struct GroupCycle {
    variable: usize,
    unit: i32,
}

/// Where one signal's numbers are among the variables.
struct Member {
    signal: usize,
    /// Its group's cycle, if that may change, and how many of its own cycles fit in that.
    cycle: Option<(GroupCycle, i32)>,
    variables: Range<usize>,
}

/// The state of the evolution strategy.
struct Strategy<'a> {
    objective: &'a Objective<'a>,
    space: &'a Space<'a>,
    plan: &'a Plan,
    variables: Vec<Variable>,
    /// For each variable, the mean of its last few slopes. While they agree, it moves faster.
    trends: Vec<f64>,
    /// The variables of each group or signal, and the weights by which those are moved.
    weights: Vec<(Range<usize>, LocalWeights)>,
    members: Vec<Member>,
}

impl<'a> Strategy<'a> {
    fn new(
        objective: &'a Objective<'a>,
        space: &'a Space<'a>,
        plan: &'a Plan,
        signals: &[usize],
        steps: StepSizes,
    ) -> Self {
        let (mut variables, mut weights, mut members) = (Vec::new(), Vec::new(), Vec::new());
        let mut add = |new: Vec<Variable>, near: &[usize]| {
            let range = variables.len()..variables.len() + new.len();
            variables.extend(new);
            weights.push((range.clone(), objective.local_weights(near, steps.around)));
            range
        };
        for group in space.groups(plan, &objective.neighbours) {
            let tuned = |signal: &usize| signals.contains(signal) && plan[*signal].coordinated;
            let whole = steps.cycles && group.iter().all(tuned);
            let longest = space.longest_cycle(plan, &group);
            let cycle = cycle_variable(space, plan, &group, longest).filter(|_| whole);
            let cycle = cycle
                .map(|(new, unit)| GroupCycle { variable: add(vec![new], &group).start, unit });
            for signal in group {
                if signals.contains(&signal) && space[signal].is_retimed() {
                    let cycle = cycle.map(|cycle| (cycle, longest / space.cycle(plan, signal)));
                    let variables = add(space[signal].of(&plan[signal]), &[signal]);
                    members.push(Member { signal, cycle, variables });
                }
            }
        }
        let trends = vec![0.0; variables.len()];
        Self { objective, space, plan, variables, trends, weights, members }
    }

    fn plan_at(&self, values: &[f64]) -> Plan {
        let mut plan = self.plan.clone();
        for &Member { signal, cycle, ref variables } in &self.members {
            let cycle = cycle.map_or(self.space.cycle(self.plan, signal), |(cycle, parts)| {
                let (low, high) = self.variables[cycle.variable].range;
                let units = values[cycle.variable].clamp(low, high) / f64::from(cycle.unit);
                units.round() as i32 * cycle.unit / parts
            });
            let values = &values[variables.clone()];
            plan[signal] = self.space[signal].timing_at(&self.plan[signal], values, cycle);
        }
        plan
    }

    /// A random number for each variable, with a mean of 0 and a standard deviation of 1.
    fn sample(&self, random: &mut Random) -> Vec<f64> {
        self.variables.iter().map(|_| (2.0 * random.uniform() - 1.0) * 3f64.sqrt()).collect()
    }

    /// The plan in which each variable has moved by so many of its steps, times `noise`.
    fn changed(&self, sample: &[f64], noise: f64) -> Plan {
        let values = self.variables.iter().zip(sample);
        let values = values.map(|(each, size)| each.value + size * noise * each.step);
        self.plan_at(&values.collect::<Vec<_>>())
    }

    fn step(&mut self, noise: f64, rate: f64, random: &mut Random) -> Result<()> {
        let samples: [Vec<f64>; PAIRS] = std::array::from_fn(|_| self.sample(random));
        let plans =
            samples.iter().flat_map(|each| [noise, -noise].map(|it| self.changed(each, it)));
        let costs = self.objective.run(&plans.collect::<Vec<_>>(), 2, random)?;
        for (variables, weights) in &self.weights {
            let rise = |at: usize| weights.cost(&costs[2 * at]) - weights.cost(&costs[2 * at + 1]);
            let rises: [f64; PAIRS] = std::array::from_fn(rise);
            let size = rises.iter().map(|rise| rise * rise).sum::<f64>().sqrt().max(1e-9);
            for at in variables.clone() {
                let terms = rises.iter().zip(&samples).map(|(rise, each)| rise / size * each[at]);
                let slope: f64 = terms.sum();
                let (variable, trend) = (&mut self.variables[at], &mut self.trends[at]);
                *trend += (slope - *trend) / 4.0;
                let length = 1.0 + MOMENTUM * (trend.abs() - CHANCE).max(0.0);
                let moved = variable.value - length * rate * noise * variable.step * slope;
                variable.value = moved.clamp(variable.range.0, variable.range.1);
            }
        }
        Ok(())
    }
}

/// A variable for a group's longest cycle, if that can change, and the unit in which it does.
fn cycle_variable(
    space: &Space,
    plan: &Plan,
    group: &[usize],
    longest: i32,
) -> Option<(Variable, i32)> {
    let (mut low, mut high, mut unit) = (0, i32::MAX, SECOND);
    for &signal in group {
        let parts = longest / space.cycle(plan, signal);
        let (min, max) = space[signal].cycles;
        (low, high) = (low.max(min.saturating_mul(parts)), high.min(max.saturating_mul(parts)));
        unit = unit.max(parts.min(1 << 12) * space[signal].unit);
    }
    let (low, high) = (low.saturating_add(unit - 1) / unit * unit, high / unit * unit);
    let value = f64::from(longest);
    let step = (value / 60.0).max(f64::from(unit) * 0.8);
    (low < high).then_some((Variable { value, step, range: (low.into(), high.into()) }, unit))
}
