//! Large changes, which small steps cannot make.
//!
//! ```text
//! at a few places far apart, change a cluster of signals: join a neighbour's cycle, halve it,
//!     leave it, stretch the whole group's, keep it and perturb the splits, or run free
//! align those signals afresh, and tune them and their neighbours
//! keep the change at each place where the cost near it fell
//! ```

use super::align::align;
use super::budget::Runs;
use super::neighbours::Neighbours;
use super::objective::Objective;
use super::space::Space;
use super::tune::{MEDIUM, MEDIUM_SPLITS, tune};
use crate::error::Result;
use crate::network::signals::{Plan, whole_seconds};
use crate::random::Random;

/// The plan after one round of changes.
pub fn vary(
    objective: &Objective,
    space: &Space,
    plan: &Plan,
    runs: Runs,
    random: &mut Random,
) -> Result<Plan> {
    let mut trial = plan.clone();
    let (mut zones, mut moved) = (Vec::<Vec<usize>>::new(), Vec::new());
    for _ in plan {
        let first = random.below(plan.len() as u64) as usize;
        let mut changed = trial.clone();
        let cluster = change(space, &objective.neighbours, &mut changed, first, random);
        let zone = objective.neighbours.around(&cluster);
        let apart = zones.iter().flatten().all(|taken| !zone.contains(taken));
        if apart && cluster.iter().any(|&signal| space[signal].is_retimed()) {
            trial = changed;
            zones.push(zone);
            moved.extend(cluster);
        }
    }
    let trial = align(objective, space, &trial, &moved, runs.share(0.15, 12..48), random)?.0;
    let share = runs.share(0.65, 8..400);
    // Each zone is kept or dropped by itself, so a cycle that several share must stay as it is.
    let steps = if zones.len() > 1 && !space.systems.is_empty() { MEDIUM_SPLITS } else { MEDIUM };
    let trial = tune(objective, space, &trial, &zones.concat(), steps, share, random)?;
    let plans = [plan.clone(), trial];
    let costs = objective.compare(&plans, runs.share(0.1, 3..40), random)?;
    let [mut plan, trial] = plans;
    for zone in zones {
        let weights = objective.local_weights(&zone, [1.0, 0.0]);
        if weights.cost(&costs[1]) < weights.cost(&costs[0]) {
            zone.iter().for_each(|&signal| plan[signal] = trial[signal].clone());
        }
    }
    Ok(plan)
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    /// A whole group's cycle is scaled, and half cycles stay half cycles.
    ScaleGroup,
    /// A whole group takes the cycle of a neighbour.
    JoinGroup,
    /// The rest are for a small cluster.
    Scale,
    HalfOfNeighbour,
    TwiceNeighbour,
    PerturbSplits,
    Join,
}

/// Each is drawn as often as it is listed.
const CHANGES: [Change; 8] = {
    use Change::*;
    [ScaleGroup, JoinGroup, Scale, HalfOfNeighbour, TwiceNeighbour, PerturbSplits, Join, Join]
};

/// Changes some signals around `first`, and returns them.
fn change(
    space: &Space,
    neighbours: &Neighbours,
    plan: &mut Plan,
    first: usize,
    random: &mut Random,
) -> Vec<usize> {
    let own = space.cycle(plan, first);
    let group = space.groups(plan, neighbours).into_iter().find(|group| group.contains(&first));
    let change = CHANGES[random.below(CHANGES.len() as u64) as usize];
    let cluster = match (group, change) {
        (Some(group), Change::ScaleGroup | Change::JoinGroup) => group,
        _ => neighbours.cluster(first, random),
    };
    let outside = cluster.iter().flat_map(|&signal| neighbours.of(signal));
    let outside: Vec<_> = outside.filter(|signal| !cluster.contains(signal)).collect();
    let beside = match outside.len() as u64 {
        0 => own,
        count => space.cycle(plan, outside[random.below(count) as usize]),
    };
    let factor = libm::exp(0.7 * (random.uniform() - 0.5));
    let (low, high) = space[first].cycles;
    let cycle = match change {
        Change::ScaleGroup | Change::Scale => whole_seconds(f64::from(own) * factor),
        Change::HalfOfNeighbour if beside / 2 >= low => beside / 2,
        Change::TwiceNeighbour if beside * 2 <= high => beside * 2,
        Change::PerturbSplits => own,
        _ => beside,
    };
    if matches!(change, Change::Scale | Change::PerturbSplits)
        && space[first].has_choice_of_mode()
        && random.below(2) == 0
    {
        cluster.iter().for_each(|&signal| space[signal].release(&mut plan[signal]));
        return cluster;
    }
    let before = plan.clone();
    for &signal in &cluster {
        let ratio = f64::from(space.cycle(plan, signal)) / f64::from(own);
        let ratio = if change == Change::ScaleGroup { ratio } else { 1.0 };
        space[signal].rescale(&mut plan[signal], (f64::from(cycle) * ratio) as i32);
    }
    for system in &space.systems {
        let is_whole = system.signals.iter().all(|signal| cluster.contains(signal));
        let cycle = space.longest_cycle(if is_whole { plan } else { &before }, &system.signals);
        space.join(plan, system, cycle);
    }
    if change == Change::PerturbSplits {
        space[first].perturb(&mut plan[first], random);
    }
    // A half cycle may have made a whole system's cycle even.
    let moved = |&signal: &usize| !cluster.contains(&signal) && plan[signal] != before[signal];
    let others: Vec<_> = (0..plan.len()).filter(moved).collect();
    [cluster, others].concat()
}
