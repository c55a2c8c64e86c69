//! Leaps that small steps cannot make.
//!
//! ```text
//! at a few places far apart, change a cluster of signals: join a neighbour's cycle, halve it,
//!     leave it, stretch the whole group's, or keep it and upset the splits
//! align those signals afresh, and tune them and their neighbours
//! keep the change at each place where the cost near it fell
//! ```

use super::judge::blamed;
use super::space::{Space, whole_seconds};
use super::{BRISK, Share};
use crate::error::Result;
use crate::network::signals::Plan;
use crate::random::Random;

const LARGEST_CLUSTER: u64 = 5;

impl Space<'_> {
    /// The plan after one round of leaps, of about `runs` runs.
    pub fn vary(&self, plan: &Plan, runs: usize, random: &mut Random) -> Result<Plan> {
        let (mut trial, share) = (plan.clone(), Share(runs));
        let (mut zones, mut loosened) = (Vec::<Vec<usize>>::new(), Vec::new());
        for _ in self.signals() {
            let first = random.below(plan.len() as u64) as usize;
            let mut changed = trial.clone();
            let cluster = self.leap(&mut changed, first, random);
            let zone = self.with_neighbours(&cluster);
            let free = zones.iter().flatten().all(|taken| !zone.contains(taken));
            if free && cluster.iter().any(|&signal| self.moves(signal)) {
                trial = changed;
                zones.push(zone);
                loosened.extend(cluster);
            }
        }
        let trial = self.align(&trial, &loosened, share.of(0.15, 12..48), random)?.0;
        let trial = self.tune(&trial, &zones.concat(), BRISK, share.of(0.65, 8..400), random)?;
        let plans = [plan.clone(), trial];
        let costs = self.judge.compare(&plans, share.of(0.1, 3..40), random)?;
        let [mut plan, trial] = plans;
        for zone in zones {
            let blame = self.judge.blame(&zone, [1.0, 0.0]);
            if blamed(&blame, &costs[1]) < blamed(&blame, &costs[0]) {
                zone.iter().for_each(|&signal| plan[signal] = trial[signal].clone());
            }
        }
        Ok(plan)
    }

    /// Changes some signals around `first`, and returns them.
    fn leap(&self, plan: &mut Plan, first: usize, random: &mut Random) -> Vec<usize> {
        let own = self.cycle(plan, first);
        let group = self.groups(plan).into_iter().find(|group| group.contains(&first));
        let kind = random.below(8);
        let cluster = match group {
            Some(group) if kind < 2 => group,
            _ => self.cluster(first, random),
        };
        let outside = cluster.iter().flat_map(|&at| &self.judge.neighbours[at]);
        let outside: Vec<_> = outside.filter(|each| !cluster.contains(&each.0)).collect();
        let beside = match outside.len() as u64 {
            0 => own,
            count => self.cycle(plan, outside[random.below(count) as usize].0),
        };
        let factor = libm::exp(0.7 * (random.uniform() - 0.5));
        let (low, high) = self.ranges[first];
        let cycle = match kind {
            0 | 2 => whole_seconds(f64::from(own) * factor),
            3 if beside / 2 >= low => beside / 2,
            4 if beside * 2 <= high => beside * 2,
            5 => own,
            _ => beside,
        };
        for &signal in &cluster {
            // A group that stretches keeps its halves.
            let parts =
                if kind == 0 { f64::from(self.cycle(plan, signal)) / f64::from(own) } else { 1.0 };
            self.rescale(plan, signal, (f64::from(cycle) * parts) as i32);
        }
        if kind == 5 {
            self.upset_splits(plan, first, random);
        }
        cluster
    }

    /// Cuts one green to its least, or gives it much more.
    fn upset_splits(&self, plan: &mut Plan, signal: usize, random: &mut Random) {
        let (controller, cycle) = (&self.controllers[signal], self.cycle(plan, signal));
        if self.stretches(signal) {
            let mut wishes: Vec<_> =
                plan[signal].durations.iter().map(|&time| time as f32).collect();
            let own = |&at: &usize| !controller.phases[at].fixed && self.heirs[signal][at] == at;
            let open: Vec<_> = (0..wishes.len()).filter(own).collect();
            let phase = open[random.below(open.len() as u64) as usize];
            wishes[phase] =
                if random.below(2) == 0 { 0.0 } else { wishes[phase] + cycle as f32 / 4.0 };
            plan[signal].durations = controller.fit(&wishes, cycle);
        }
    }

    /// A signal and up to a few others, each joined to the rest by much traffic.
    pub fn cluster(&self, first: usize, random: &mut Random) -> Vec<usize> {
        let mut cluster = vec![first];
        for _ in 0..random.below(LARGEST_CLUSTER).min(random.below(LARGEST_CLUSTER)) {
            let near = cluster.iter().flat_map(|&at| &self.judge.neighbours[at]);
            let near = near.filter(|each| !cluster.contains(&each.0));
            let bids = near.map(|&(signal, traffic)| (traffic * random.uniform(), signal));
            let best = bids.max_by(|a, b| a.0.total_cmp(&b.0));
            cluster.extend(best.map(|best| best.1));
        }
        cluster
    }
}
