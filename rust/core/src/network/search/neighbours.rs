//! Which signals are joined by traffic.

use std::collections::BTreeMap;

use crate::random::Random;

/// Two signals are neighbours if this share of either's traffic passes between them.
const MIN_SHARE: f64 = 0.08;
const MAX_CLUSTER: u64 = 5;

/// For each signal, its neighbours and the vehicles that pass between them.
#[derive(Debug, Default)]
pub struct Neighbours(Vec<Vec<(usize, f64)>>);

impl Neighbours {
    /// `through` counts the vehicles at each signal, and `between` those that pass between two.
    pub fn new(through: &[f64], between: BTreeMap<(usize, usize), f64>) -> Self {
        let mut lists = vec![Vec::new(); through.len()];
        for ((a, b), count) in between {
            if count > MIN_SHARE * through[a].min(through[b]) {
                lists[a].push((b, count));
                lists[b].push((a, count));
            }
        }
        Self(lists)
    }

    pub fn signals(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, signal: usize) -> impl Iterator<Item = usize> {
        self.0[signal].iter().map(|each| each.0)
    }

    /// Some signals and their neighbours, in order.
    pub fn around(&self, signals: &[usize]) -> Vec<usize> {
        let near = signals.iter().flat_map(|&signal| self.of(signal));
        let mut all: Vec<_> = near.chain(signals.iter().copied()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The sets of signals that hang together through neighbours that are `joined`.
    pub fn groups(&self, joined: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
        let mut seen = vec![false; self.signals()];
        let mut groups = Vec::new();
        for first in 0..self.signals() {
            let (mut group, mut open) = (Vec::new(), vec![first]);
            while let Some(signal) = open.pop() {
                if !std::mem::replace(&mut seen[signal], true) {
                    group.push(signal);
                    open.extend(self.of(signal).filter(|&other| joined(signal, other)));
                }
            }
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }

    /// A signal and up to a few others, each joined to the rest by much traffic.
    pub fn cluster(&self, first: usize, random: &mut Random) -> Vec<usize> {
        let mut cluster = vec![first];
        for _ in 0..random.below(MAX_CLUSTER).min(random.below(MAX_CLUSTER)) {
            let near = cluster.iter().flat_map(|&at| &self.0[at]);
            let near = near.filter(|each| !cluster.contains(&each.0));
            let scores = near.map(|&(signal, traffic)| (traffic * random.uniform(), signal));
            let best = scores.max_by(|a, b| a.0.total_cmp(&b.0));
            cluster.extend(best.map(|best| best.1));
        }
        cluster
    }
}
