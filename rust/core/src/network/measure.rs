//! Measuring a plan over several draws of the traffic.

use rayon::prelude::*;

use super::drive::{Run, Statistics};
use super::model::Model;
use super::roads::State;
use super::signals::{Timing, Usage};
use crate::error::{Result, require};
use crate::watch::{Watch, with_threads};

/// The vehicles that stand in each group of stretches, or wait to enter there.
#[derive(Debug, Clone, PartialEq)]
pub struct Queues {
    /// Over the time in which vehicles are due.
    pub mean: Vec<f64>,
    pub longest: Vec<u32>,
}

/// Runs a plan on the draw named by each of `keys`. `groups` gives each stretch a group, in which
/// queues are counted; with none, they are not. The use of each signal's phases is counted over
/// the time in which vehicles are due.
pub fn measure(
    model: &Model,
    plan: &[Timing],
    keys: &[Vec<u64>],
    groups: &[usize],
    threads: usize,
    watch: &Watch,
) -> Result<Vec<(Statistics, Queues, Vec<Usage>)>> {
    model.check_plan(plan)?;
    let whole = groups.len() == model.stretches().len() || groups.is_empty();
    require(whole && groups.iter().all(|&at| at < groups.len()), "each stretch needs a group")?;
    let count = groups.iter().max().map_or(0, |last| last + 1);
    let period = f64::from(model.demand.period).ceil().max(1.0);
    let run = |key: &Vec<u64>| {
        let mut queues = Queues { mean: vec![0.0; count], longest: vec![0; count] };
        let (mut now, mut usage) = (vec![0; count], Vec::new());
        let draw = model.demand.draw(key, 1.0);
        let tally = Run::new(model, plan, &draw).finish(watch, |run| {
            if count > 0 {
                run.standing(|stretch| now[groups[stretch]] += 1);
            }
            if usage.is_empty() || (run.time() % 30 == 0 && f64::from(run.time()) <= period) {
                usage = run.lights().usage();
            }
            let weight = if f64::from(run.time()) < period { 1.0 / period } else { 0.0 };
            for (group, standing) in now.iter_mut().enumerate() {
                queues.mean[group] += weight * f64::from(*standing);
                queues.longest[group] = queues.longest[group].max(std::mem::take(standing));
            }
        })?;
        watch.advance(1);
        Ok((tally, queues, usage))
    };
    with_threads(threads.min(keys.len()), || keys.par_iter().map(run).collect())
}

/// What some signals show in each second of the draw named by `key`, while vehicles are due.
///
/// Returns the first second, and for each of `signals` the states of its links in one second after
/// another.
pub fn trace_signals(
    model: &Model,
    plan: &[Timing],
    key: &[u64],
    signals: &[usize],
    watch: &Watch,
) -> Result<(u32, Vec<Vec<State>>)> {
    model.check_plan(plan)?;
    require(signals.iter().all(|&signal| signal < plan.len()), "there is no such signal")?;
    let (draw, mut shown) = (model.demand.draw(key, 1.0), vec![Vec::new(); signals.len()]);
    let run = Run::new(model, plan, &draw);
    let first = run.time();
    run.finish(watch, |run| {
        if (run.time() as f32) < model.demand.period {
            for (states, &signal) in shown.iter_mut().zip(signals) {
                states.extend_from_slice(run.lights().shown(signal));
            }
        }
    })?;
    Ok((first, shown))
}
