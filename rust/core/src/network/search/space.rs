//! The plans that a search may try.

use super::judge::Judge;
use crate::network::signals::{Controller, Freedom, Plan, SECOND, Timing};

/// The judge, and the bounds on each signal.
pub struct Space<'a> {
    pub judge: Judge<'a>,
    pub controllers: &'a [Controller],
    /// Each signal's shortest cycle and its longest. They are whole seconds unless they are equal.
    pub ranges: Vec<(i32, i32)>,
    /// For each signal and phase, the phase that gets its time above the least: often itself.
    pub heirs: Vec<Vec<usize>>,
}

impl<'a> Space<'a> {
    /// A signal that cannot keep to `bounds` comes as near as it can.
    pub fn new(judge: Judge<'a>, given: &Plan, bounds: (i32, i32)) -> Self {
        let controllers = &judge.model.controllers[..];
        let range = |(controller, timing): (&Controller, &Timing)| {
            let (least, most) = controller.cycles();
            if controller.freedom != Freedom::All || least == most {
                let cycle = controller.cycle(&timing.durations);
                return (cycle, cycle);
            }
            let shortest = least.max(bounds.0);
            let (low, high) =
                ((shortest + SECOND - 1) / SECOND * SECOND, bounds.1 / SECOND * SECOND);
            if low <= high { (low, high) } else { (shortest, shortest) }
        };
        let ranges = controllers.iter().zip(given).map(range).collect();
        Self { ranges, heirs: controllers.iter().map(heirs).collect(), controllers, judge }
    }

    pub fn signals(&self) -> std::ops::Range<usize> {
        0..self.controllers.len()
    }

    /// Whether a signal's offset may change.
    pub fn moves(&self, signal: usize) -> bool {
        matches!(self.controllers[signal].freedom, Freedom::Offset | Freedom::All)
    }

    /// Whether its splits may.
    pub fn stretches(&self, signal: usize) -> bool {
        let (least, most) = self.controllers[signal].cycles();
        self.controllers[signal].freedom == Freedom::All && least < most
    }

    pub fn cycle(&self, plan: &Plan, signal: usize) -> i32 {
        self.controllers[signal].cycle(&plan[signal].durations)
    }

    /// The shorter of two signals' cycles, if they keep step: the longer is the same, or twice it.
    pub fn beat(&self, plan: &Plan, a: usize, b: usize) -> Option<i32> {
        let adrift = [a, b].iter().any(|&at| self.controllers[at].freedom == Freedom::Adrift);
        let (a, b) = (self.cycle(plan, a), self.cycle(plan, b));
        (!adrift && (a == b || a.max(b) == 2 * a.min(b))).then_some(a.min(b))
    }

    /// Gives a signal the lawful cycle nearest to `cycle`, with splits and offset in proportion.
    pub fn rescale(&self, plan: &mut Plan, signal: usize, cycle: i32) {
        if self.stretches(signal) {
            let (low, high) = self.ranges[signal];
            let (cycle, before) = (cycle.clamp(low, high), self.cycle(plan, signal));
            let timing = &mut plan[signal];
            let phases = &self.controllers[signal].phases;
            let mut wishes: Vec<_> = phases.iter().map(|phase| phase.least as f32).collect();
            for (at, &heir) in self.heirs[signal].iter().enumerate() {
                wishes[heir] += (timing.durations[at] - phases[at].least) as f32;
            }
            timing.durations = self.controllers[signal].fit(&wishes, cycle);
            let scaled = f64::from(timing.offset) * f64::from(cycle) / f64::from(before);
            timing.offset = offset_within(scaled, cycle);
        }
    }

    pub fn with_neighbours(&self, signals: &[usize]) -> Vec<usize> {
        let near = signals.iter().flat_map(|&at| &self.judge.neighbours[at]).map(|each| each.0);
        let mut all: Vec<_> = near.chain(signals.iter().copied()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The sets of signals that keep step with each other, through neighbours that do.
    pub fn groups(&self, plan: &Plan) -> Vec<Vec<usize>> {
        let mut seen = vec![false; plan.len()];
        let mut groups = Vec::new();
        for first in self.signals() {
            let (mut group, mut open) = (Vec::new(), vec![first]);
            while let Some(signal) = open.pop() {
                if !std::mem::replace(&mut seen[signal], true) {
                    group.push(signal);
                    let near = self.judge.neighbours[signal].iter().map(|each| each.0);
                    open.extend(near.filter(|&other| self.beat(plan, signal, other).is_some()));
                }
            }
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }
}

/// A green is not worth lengthening if one that runs on from it, or into it, allows all that it
/// does. Real programs have many such, and the search is quicker for leaving them at their least.
fn heirs(controller: &Controller) -> Vec<usize> {
    let phases = &controller.phases;
    let mut heirs: Vec<_> = (0..phases.len()).collect();
    let covers =
        |a: usize, b: usize| phases[a].states.iter().zip(&phases[b].states).all(|(a, b)| a >= b);
    for ring in controller.barriers.iter().flatten() {
        for (rank, &phase) in ring.iter().enumerate().filter(|each| !phases[*each.1].fixed) {
            let covering = |other: &&usize| covers(**other, phase);
            let earlier = ring[..rank].iter().rev().take_while(covering);
            let later = ring[rank + 1..]
                .iter()
                .take_while(covering)
                .filter(|&&other| !covers(phase, other));
            heirs[phase] =
                earlier.chain(later).copied().find(|&other| !phases[other].fixed).unwrap_or(phase);
        }
    }
    let last = |first: usize| (0..phases.len()).fold(first, |phase, _| heirs[phase]);
    (0..phases.len()).map(last).collect()
}

/// A time in milliseconds as an offset: a whole second within the cycle.
pub fn offset_within(time: f64, cycle: i32) -> i32 {
    let offset = whole_seconds(time.rem_euclid(f64::from(cycle)));
    if offset < cycle { offset } else { 0 }
}

pub fn whole_seconds(time: f64) -> i32 {
    ((time / f64::from(SECOND)).round() as i32).saturating_mul(SECOND)
}
