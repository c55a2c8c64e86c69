//! Many points, each run from a random start.

use std::collections::HashMap;
use std::hash::Hash;

use rayon::prelude::*;

use super::engine::{Engine, Kind, Means, Odometer, Preference, stand_still};
use super::settings::{MAX_STEPS, Settings};
use super::sliced;
use super::start::Start;
use crate::error::{Result, require};
use crate::watch::{Watch, with_threads};

/// A run looks this often whether anything has moved. A look costs as much as a few steps.
const STEPS_A_LOOK: u64 = 512;
/// The most memory that runs may take in order to go side by side.
const MAX_BYTES_SIDE_BY_SIDE: f64 = 64e6;

#[derive(Debug, Clone)]
pub struct Point {
    pub settings: Settings,
    pub vehicles: u64,
    pub warmup: u64,
    pub steps: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Measured {
    /// After the warm-up.
    pub moves: u128,
    /// After the last step, no vehicle will ever move again.
    pub is_gridlocked: bool,
}

/// What a point costs among others like it.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub seconds: f64,
    /// How many run side by side.
    pub together: usize,
    /// For one thread.
    pub bytes: f64,
}

impl Point {
    pub fn check(&self) -> Result<()> {
        self.settings.check()?;
        let road_cells = self.settings.grid.road_cells() as u64;
        require(self.vehicles <= road_cells, "there are more vehicles than road cells")?;
        require(self.warmup.saturating_add(self.steps) <= MAX_STEPS, "there are too many steps")
    }

    /// If `runs` points that can go side by side with this one are to be run.
    pub fn estimate(&self, runs: usize, means: Means) -> Estimate {
        let (settings, steps) = (&self.settings, (self.warmup + self.steps) as f64);
        let kind = Kind::choose(settings, means);
        let seconds = steps * kind.seconds(settings, means.tier);
        let (junctions, together) = (settings.grid.junctions(), 64 * means.tier.width());
        let shared = sliced::seconds(settings, junctions) / runs.clamp(1, together) as f64;
        let wide = Estimate {
            seconds: steps * (shared + sliced::turning_seconds(settings)),
            together,
            bytes: (junctions * together) as f64 * sliced::bits_a_junction(settings) / 8.0,
        };
        let is_wide = match means.preference {
            Preference::Best => wide.seconds < seconds && wide.bytes <= MAX_BYTES_SIDE_BY_SIDE,
            preference => preference == Preference::Runs,
        };
        if is_wide {
            return wide;
        }
        Estimate { seconds, together: 1, bytes: kind.bytes(settings, means.tier) }
    }

    /// Points can run side by side if they agree in this.
    fn shape(&self) -> impl Hash + Eq + use<> {
        let Settings { grid, rule, control, keep_clear, .. } = self.settings;
        // A verdict that is no proof depends on how long the runs are watched.
        let watched =
            (!self.settings.is_gridlock_proved()).then(|| self.settings.steps_to_gridlock());
        (grid, rule, control, keep_clear, self.settings.reaches(), self.warmup, self.steps, watched)
    }
}

/// Points that one engine runs.
struct Job {
    points: Vec<usize>,
    is_side_by_side: bool,
}

/// Runs points that have been checked. `watch` counts those that are done.
pub fn measure(points: &[Point], means: Means, watch: &Watch) -> Result<Vec<Measured>> {
    let run = |job: &Job, threads: usize| {
        let own: Vec<_> = job.points.iter().map(|&index| &points[index]).collect();
        let mut engine = if job.is_side_by_side {
            sliced::across_runs(&own, means.tier, watch)?
        } else {
            let (settings, means) = (&own[0].settings, Means { threads, ..means });
            let kind = Kind::choose(settings, means);
            let start =
                Start::scattered(settings, own[0].vehicles, kind.threads(settings, means), watch)?;
            kind.build(settings, &start, means, false, watch)?
        };
        follow(&mut *engine, &own, watch).inspect(|_| watch.advance(own.len() as u64))
    };
    // Large cities that would be left to a thread each at the end take all the threads in turn.
    let mut jobs = jobs(points, means);
    let is_large = |job: &&Job| {
        let settings = &points[job.points[0]].settings;
        !job.is_side_by_side && Kind::choose(settings, means).threads(settings, means) > 1
    };
    let last = jobs.iter().rev().take(jobs.len() % means.threads.max(1));
    let in_turn = last.take_while(is_large).count();
    let in_turn = jobs.split_off(jobs.len() - in_turn);
    let mut results: Vec<_> = match means.threads.min(jobs.len()) {
        0 | 1 => jobs.iter().map(|job| run(job, 1)).collect::<Result<_>>()?,
        threads => with_threads(threads, || {
            jobs.par_iter().with_max_len(1).map(|job| run(job, 1)).collect()
        })?,
    };
    for job in &in_turn {
        results.push(run(job, means.threads)?);
    }
    let mut all = vec![Measured::default(); points.len()];
    let indices = jobs.iter().chain(&in_turn).flat_map(|job| &job.points);
    indices.zip(results.into_iter().flatten()).for_each(|(&index, result)| all[index] = result);
    Ok(all)
}

fn jobs(points: &[Point], means: Means) -> Vec<Job> {
    let (mut groups, mut numbers) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, point) in points.iter().enumerate() {
        let number = *numbers.entry(point.shape()).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(index);
    }
    let mut jobs = Vec::new();
    for alike in groups.iter().flat_map(|group| group.chunks(64 * means.tier.width())) {
        if points[alike[0]].estimate(alike.len(), means).together > 1 {
            jobs.push(Job { points: alike.to_vec(), is_side_by_side: true });
        } else {
            jobs.extend(alike.iter().map(|&one| Job { points: vec![one], is_side_by_side: false }));
        }
    }
    jobs
}

/// Takes the points' steps, or as many as it takes for all of them to lock.
fn follow(engine: &mut dyn Engine, points: &[&Point], watch: &Watch) -> Result<Vec<Measured>> {
    let settings = || points.iter().map(|point| &point.settings);
    let to_gridlock = settings().map(Settings::steps_to_gridlock).max().unwrap_or(0);
    let may_end_early = settings().all(Settings::is_gridlock_proved);
    let (mut now, mut still_for) = (engine.odometers(), 0);
    let mut take = |mut steps: u64| -> Result<Vec<Odometer>> {
        while steps > 0 && !(may_end_early && still_for >= to_gridlock) {
            let stretch = steps.min(STEPS_A_LOOK);
            engine.advance(stretch, None, watch)?;
            let after = engine.odometers();
            still_for = if after == now { still_for + stretch } else { 0 };
            (now, steps) = (after, steps - stretch);
        }
        Ok(now.clone())
    };
    let (first, last) = (take(points[0].warmup)?, take(points[0].steps)?);
    let are_locked = if may_end_early && still_for >= to_gridlock {
        vec![true; points.len()]
    } else {
        stand_still(engine, &last, to_gridlock, watch)?
    };
    let measured = |run: usize| Measured {
        moves: last[run].moves - first[run].moves,
        is_gridlocked: are_locked[run] && points[run].vehicles > 0,
    };
    Ok((0..points.len()).map(measured).collect())
}
