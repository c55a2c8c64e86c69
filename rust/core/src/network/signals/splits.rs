//! Dividing a cycle among a controller's phases.

use super::controller::{Controller, DAY, SECOND};

/// A phase's, or a barrier's, claim on some time.
struct Claim {
    min: i32,
    /// Whether it takes no more than `min`.
    fixed: bool,
    wish: f32,
}

/// The shortest cycle that a controller can run, and the longest.
pub fn cycle_limits(controller: &Controller) -> (i32, i32) {
    let limits: Vec<_> = controller.barriers.iter().map(|rings| limit(controller, rings)).collect();
    let min = limits.iter().map(|limit| limit.0).sum();
    (min, if limits.iter().all(|limit| limit.1) { min } else { DAY })
}

/// Greens that keep every minimum and add up to `cycle`, which is within [`cycle_limits`].
///
/// The time above the minima is shared in proportion to that in `wishes`, which holds a green for
/// each phase. Wishes that keep the rules already, and are rounded, come back unchanged.
pub fn fit(controller: &Controller, wishes: &[f32], cycle: i32) -> Vec<i32> {
    let Controller { phases, barriers, .. } = controller;
    let wished = |ring: &Vec<usize>| {
        let clearance = |at: usize| phases[at].clearance.iter().map(|each| each.duration as f32);
        ring.iter().flat_map(|&at| [wishes[at]].into_iter().chain(clearance(at))).sum::<f32>()
    };
    let claims = barriers.iter().map(|rings| {
        let (min, fixed) = limit(controller, rings);
        Claim { min, fixed, wish: rings.iter().map(wished).sum::<f32>() / rings.len() as f32 }
    });
    let mut greens = vec![0; phases.len()];
    let unit = controller.step.unwrap_or(SECOND);
    for (rings, time) in barriers.iter().zip(share(cycle, claims.collect(), unit)) {
        for ring in rings {
            // What is rounded is a phase's split if the controller has a step, and else its green.
            let beyond = |at: usize| controller.step.map_or(0, |_| phases[at].clearance_time());
            let rest: i32 = ring.iter().map(|&at| phases[at].clearance_time() - beyond(at)).sum();
            let claims = ring.iter().map(|&at| Claim {
                min: min_split(controller, at) - phases[at].clearance_time() + beyond(at),
                fixed: phases[at].fixed,
                wish: wishes[at] + beyond(at) as f32,
            });
            for (&at, time) in ring.iter().zip(share(time - rest, claims.collect(), unit)) {
                greens[at] = time - beyond(at);
            }
        }
    }
    greens
}

/// The shortest split that a phase may be given.
fn min_split(controller: &Controller, phase: usize) -> i32 {
    let phase = &controller.phases[phase];
    let step = controller.step.filter(|_| !phase.fixed).unwrap_or(1);
    (phase.min_green + phase.clearance_time() + step - 1) / step * step
}

/// The least time up to a barrier, and whether a ring of fixed phases holds it to that.
fn limit(controller: &Controller, rings: &[Vec<usize>]) -> (i32, bool) {
    let phases = &controller.phases;
    let min_split = |&at: &usize| min_split(controller, at);
    let min = rings.iter().map(|ring| ring.iter().map(min_split).sum()).max().unwrap_or(0);
    (min, rings.iter().any(|ring| ring.iter().all(|&at| phases[at].fixed)))
}

/// Divides `time` among claims, in multiples of `unit` as far as it can.
fn share(time: i32, claims: Vec<Claim>, unit: i32) -> Vec<i32> {
    let mut shares: Vec<i32> = claims.iter().map(|claim| claim.min).collect();
    let mut spare = time - shares.iter().sum::<i32>();
    let weight = |at: usize| f64::from(claims[at].wish - claims[at].min as f32).max(1e-3);
    let mut open: Vec<_> = (0..claims.len()).filter(|&at| !claims[at].fixed).collect();
    open.sort_by(|&a, &b| weight(a).total_cmp(&weight(b)));
    let mut weights: f64 = open.iter().map(|&at| weight(at)).sum();
    for (rank, &at) in open.iter().enumerate() {
        let exact = f64::from(shares[at]) + f64::from(spare) * weight(at) / weights;
        let rounded = (exact / f64::from(unit)).round() as i32 * unit;
        let last = rank + 1 == open.len();
        let extra = if last { spare } else { (rounded - shares[at]).min(spare).max(0) };
        shares[at] += extra;
        spare -= extra;
        weights -= weight(at);
    }
    shares
}
