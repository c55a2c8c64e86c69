//! Offsets from scratch.
//!
//! ```text
//! run the plan under many random offsets
//! for each two neighbours in step, fit the cost near them to the lag between them, as two harmonics
//! find the offsets with the least sum of those curves, which needs no more runs
//! ```

use std::f64::consts::TAU;

use super::neighbours::Neighbours;
use super::objective::Objective;
use super::space::Space;
use crate::error::Result;
use crate::network::signals::{Plan, SECOND, offset_within};
use crate::random::Random;

const HARMONICS: usize = 2;
/// A harmonic counts as far as its power exceeds this many times that of noise: on a section between
/// the two signals, and on another one into either.
const NOISE_FACTORS: [f64; 2] = [1.0, 3.0];
/// The orders in which the signals are placed.
const TRIES: usize = 40;
/// Curves are tabled at this many lags.
const LAGS: usize = 120;

/// Pairs of signals, and what their keeping step saves.
pub type Savings = Vec<([usize; 2], f64)>;

/// The cost of the lag between two signals.
struct Curve {
    ends: [usize; 2],
    cycle: i32,
    costs: [f64; LAGS],
}

impl Curve {
    /// The lag, from 0 to 1.
    fn lag(&self, offsets: &[i32]) -> f64 {
        let lag = (offsets[self.ends[0]] - offsets[self.ends[1]]).rem_euclid(self.cycle);
        f64::from(lag) / f64::from(self.cycle)
    }

    fn cost(&self, offsets: &[i32]) -> f64 {
        self.costs[(self.lag(offsets) * LAGS as f64) as usize]
    }

    fn depth(&self) -> f64 {
        -self.costs.iter().copied().fold(0.0, f64::min)
    }

    fn touches(&self, signal: Option<usize>) -> bool {
        signal.is_some_and(|signal| self.ends.contains(&signal))
    }

    /// Moves from `rest` into the curve what the lag explains of it.
    fn fit(&mut self, rest: &mut [f64], samples: &[Vec<i32>], factor: f64) {
        let count = rest.len() as f64;
        for wave in 1..=HARMONICS {
            let at = |lag: f64| libm::sincos(TAU * wave as f64 * lag);
            let waves: Vec<_> = samples.iter().map(|offsets| at(self.lag(offsets))).collect();
            let (mut sine, mut cosine) = (0.0, 0.0);
            for (cost, wave) in rest.iter().zip(&waves) {
                sine += 2.0 * cost * wave.0 / count;
                cosine += 2.0 * cost * wave.1 / count;
            }
            let power = sine * sine + cosine * cosine;
            let variance = rest.iter().map(|cost| cost * cost).sum::<f64>() / count;
            let noise = 4.0 * (variance - power / 2.0).max(0.0) / count;
            let shrinkage = (1.0 - factor * noise / power.max(1e-9)).max(0.0);
            let fitted = |wave: (f64, f64)| shrinkage * (sine * wave.0 + cosine * wave.1);
            rest.iter_mut().zip(waves).for_each(|(cost, wave)| *cost -= fitted(wave));
            for (lag, cost) in self.costs.iter_mut().enumerate() {
                *cost += fitted(at((lag as f64 + 0.5) / LAGS as f64));
            }
        }
    }
}

/// The plan with new offsets for `signals`, and what these save over random ones.
pub fn align(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    signals: &[usize],
    runs: usize,
    random: &mut Random,
) -> Result<(Plan, Savings)> {
    let signals: Vec<_> = signals
        .iter()
        .copied()
        .filter(|&at| space[at].is_retimed() && plan[at].coordinated)
        .collect();
    let given: Vec<_> = plan.iter().map(|timing| timing.offset).collect();
    let with = |offsets: &Vec<i32>| {
        let mut plan = plan.clone();
        plan.iter_mut().zip(offsets).for_each(|(timing, &offset)| timing.offset = offset);
        plan
    };
    let mut curves = curves(space, &objective.neighbours, plan, &signals);
    if curves.is_empty() {
        return Ok((plan.clone(), Vec::new()));
    }
    let mut samples = vec![given.clone(); runs];
    for offsets in &mut samples {
        for &signal in &signals {
            let cycle = space.cycle(plan, signal);
            offsets[signal] = offset_within(random.uniform() * f64::from(cycle), cycle);
        }
    }
    let costs = objective.run(&samples.iter().map(with).collect::<Vec<_>>(), runs, random)?;
    for (at, section) in objective.sections.iter().enumerate() {
        let mut rest = centred(costs.iter().map(|run| run[at]).collect());
        for (factor, direct) in NOISE_FACTORS.into_iter().zip([true, false]) {
            for curve in curves.iter_mut().filter(|curve| curve.touches(section.to)) {
                if direct == (curve.touches(section.from) && section.from != section.to) {
                    curve.fit(&mut rest, &samples, factor);
                }
            }
        }
    }
    let tries =
        (0..TRIES).map(|_| place_all(space, plan, &curves, &signals, given.clone(), random));
    let total = |offsets: &Vec<i32>| curves.iter().map(|curve| curve.cost(offsets)).sum::<f64>();
    let best = tries.min_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or(given);
    Ok((with(&best), curves.iter().map(|curve| (curve.ends, -curve.cost(&best))).collect()))
}

/// A flat curve for each two neighbours in step, of which one at least is among `signals`.
fn curves(space: &Space, neighbours: &Neighbours, plan: &Plan, signals: &[usize]) -> Vec<Curve> {
    let pairs = (0..plan.len()).flat_map(|a| neighbours.of(a).map(move |b| [a, b]));
    let pairs = pairs.filter(|[a, b]| a < b && (signals.contains(a) || signals.contains(b)));
    let curve = |ends: [usize; 2]| {
        space.common_cycle(plan, ends[0], ends[1]).map(|cycle| Curve {
            ends,
            cycle,
            costs: [0.0; LAGS],
        })
    };
    pairs.filter_map(curve).collect()
}

/// Places the signals one by one, roughly those whose offsets matter most first, and then each again.
fn place_all(
    space: &Space,
    plan: &Plan,
    curves: &[Curve],
    signals: &[usize],
    mut offsets: Vec<i32>,
    random: &mut Random,
) -> Vec<i32> {
    let mut near = vec![Vec::new(); plan.len()];
    for curve in curves {
        let strength = curve.depth() * (0.3 + random.uniform());
        near[curve.ends[0]].push((curve.ends[1], curve, strength));
        near[curve.ends[1]].push((curve.ends[0], curve, strength));
    }
    let mut placed: Vec<_> = (0..plan.len()).map(|signal| !signals.contains(&signal)).collect();
    let mut place = |signal: usize, placed: &[bool]| {
        let own = offsets[signal];
        let cost = |offset: i32| {
            offsets[signal] = offset;
            let bound = near[signal].iter().filter(|each| placed[each.0]);
            (bound.map(|each| each.1.cost(&offsets)).sum::<f64>(), offset)
        };
        let others = (0..space.cycle(plan, signal)).step_by(SECOND as usize);
        let best = [own].into_iter().chain(others).map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
        offsets[signal] = best.map_or(own, |best| best.1);
    };
    let mut open = signals.to_vec();
    open.rotate_left(random.below(signals.len().max(1) as u64) as usize);
    while !open.is_empty() {
        let pull = |at: usize| -> f64 {
            near[open[at]].iter().filter(|each| placed[each.0]).map(|each| each.2).sum()
        };
        let next = (0..open.len()).max_by(|&a, &b| pull(a).total_cmp(&pull(b))).unwrap_or(0);
        let signal = open.swap_remove(next);
        place(signal, &placed);
        placed[signal] = true;
    }
    (0..3).flat_map(|_| signals).for_each(|&signal| place(signal, &placed));
    offsets
}

/// The values less their mean. A rare jam is cut down first, so that it does not drown the rest.
fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let ceiling = sorted[sorted.len() * 9 / 10];
    values.iter_mut().for_each(|value| *value = value.min(ceiling));
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.into_iter().map(|value| value - mean).collect()
}
