//! Many points at once: each lane goes to the kernel that suits it, on all threads.

use rayon::prelude::*;

use crate::error::{Result, filled, require};
use crate::ring::cells::Cells;
use crate::ring::choice::{Choice, Engine};
use crate::ring::kernels::{Span, counts, road, sliced, tiles};
use crate::ring::point::{Direction, Point, Timing};
use crate::ring::protocol::{MAX_CYCLES, Measured, Protocol};
use crate::simd::Kernel;
use crate::watch::{Watch, with_threads};

/// Rings longer than this take turns, to bound the memory. Their tiles share the threads.
const CONCURRENT_CELLS: u64 = counts::MAX_CELLS;

/// One lane of the point with this index.
#[derive(Debug, Clone, Copy)]
struct Run(usize, Direction);

/// Runs that one engine takes together. They share their cycle and their ring's length.
struct Job {
    engine: Engine,
    runs: Vec<Run>,
}

/// Measures each point, east and west. The points share the kind of their rule.
/// `watch` counts finished lanes.
pub fn measure(
    points: &[Point],
    protocol: Protocol,
    threads: usize,
    watch: &Watch,
) -> Result<Vec<[Measured; 2]>> {
    require(protocol.warmup <= MAX_CYCLES, "warmup is out of range")?;
    require((1..=MAX_CYCLES).contains(&protocol.cycles), "cycles is out of range")?;
    points.iter().try_for_each(Point::check)?;
    let batch = Batch { points, protocol, watch };
    let (jobs, giants): (Vec<_>, Vec<_>) = batch.jobs().into_iter().partition(|job| {
        job.engine == Engine::Fleet || batch.timing(job.runs[0]).cells() <= CONCURRENT_CELLS
    });
    let tiled = giants.iter().chain(&jobs).any(|job| job.engine == Engine::Tiles);
    let values = with_threads(if tiled { threads } else { threads.min(jobs.len()) }, || {
        let values = jobs.par_iter().with_max_len(1).map(|job| batch.run(job));
        let values = values.collect::<Result<Vec<_>>>()?.into_iter().map(Ok);
        values.chain(giants.iter().map(|job| batch.run(job))).collect::<Result<Vec<_>>>()
    })?;
    let mut table = filled([Measured::default(); 2], points.len())?;
    for (job, values) in jobs.iter().chain(&giants).zip(values) {
        for (&Run(point, direction), value) in job.runs.iter().zip(values) {
            table[point][direction as usize] = value;
        }
    }
    Ok(table)
}

struct Batch<'a> {
    points: &'a [Point],
    protocol: Protocol,
    watch: &'a Watch,
}

impl Batch<'_> {
    fn timing(&self, run: Run) -> Timing {
        self.points[run.0].timing
    }

    fn jobs(&self) -> Vec<Job> {
        let width = self.protocol.tier.width();
        let (mut jobs, mut few) = (Vec::new(), Vec::new());
        let mut add = |engine, runs: &[Run], size| {
            jobs.extend(runs.chunks(size).map(|runs| Job { engine, runs: runs.to_vec() }));
        };
        for direction in [Direction::East, Direction::West] {
            let (bits, vehicles): (Vec<_>, Vec<_>) = (0..self.points.len())
                .map(|point| Run(point, direction))
                .partition(|run| self.points[run.0].hold().is_some());
            add(Engine::Fleet, &vehicles, 1);
            let same_timing = bits.chunk_by(|&a, &b| self.timing(a) == self.timing(b));
            for runs in same_timing.flat_map(|runs| runs.chunks(64 * width)) {
                match Choice::new(&self.points[runs[0].0], runs.len(), self.protocol).engine {
                    Engine::Sliced => add(Engine::Sliced, runs, runs.len()),
                    Engine::Road => few.extend(runs),
                    engine => add(engine, runs, 1),
                }
            }
        }
        let shape = |&run: &Run| (self.timing(run).cycle, self.timing(run).cells());
        few.sort_by_key(shape);
        for runs in few.chunk_by(|a, b| shape(a) == shape(b)) {
            add(Engine::Road, runs, width);
        }
        jobs
    }

    fn run(&self, job: &Job) -> Result<Vec<Measured>> {
        let Protocol { warmup, tier, .. } = self.protocol;
        let cycle = self.timing(job.runs[0]).cycle;
        let (time, halves, watch) = (warmup * cycle, self.protocol.halves(cycle), self.watch);
        let values = match self.points[job.runs[0].0].hold() {
            Some(hold) => {
                let span = Span { hold, time: 0, steps: time, tier, watch };
                tier.run(Measure { points: self.points, job, warmup: span, halves })?
            }
            None => {
                let Run(point, direction) = job.runs[0];
                let mut fleet = self.points[point].fleet(direction, watch)?;
                fleet.advance(time, tier, watch)?;
                vec![fleet.measure(halves, tier, watch)?]
            }
        };
        watch.advance(job.runs.len() as u64);
        Ok(values)
    }
}

/// Warms a job's rings up, and measures them over the two `halves`. It is a kernel so that
/// placing and counting vehicles may use the tier's instructions too.
struct Measure<'a> {
    points: &'a [Point],
    job: &'a Job,
    warmup: Span<'a>,
    halves: [u64; 2],
}

impl Kernel for Measure<'_> {
    type Output = Result<Vec<Measured>>;

    #[inline(always)]
    fn run<const N: usize>(self) -> Self::Output {
        let Self { points, job, warmup, halves } = self;
        let mut rings = Vec::with_capacity(job.runs.len());
        for &Run(point, direction) in &job.runs {
            rings.push(points[point].start(direction, warmup.watch)?);
        }
        self.advance(&mut rings, warmup)?;
        let mut before = Vec::with_capacity(rings.len());
        for ring in &rings {
            before.push(ring.position_sum());
        }
        let mut crossings = vec![0; rings.len()];
        let mut efficiencies = vec![[f64::NAN; 2]; rings.len()];
        let mut done = 0;
        for (half, steps) in halves.into_iter().enumerate().filter(|&(_, steps)| steps > 0) {
            let more =
                self.advance(&mut rings, Span { time: warmup.steps + done, steps, ..warmup })?;
            done += steps;
            for (index, ring) in rings.iter().enumerate() {
                crossings[index] += more[index];
                let moves = ring.moves_since(before[index], crossings[index]) as f64;
                let vehicles = points[job.runs[index].0].vehicles as f64;
                efficiencies[index][half] = moves / (vehicles * done as f64);
            }
        }
        let measured = |[first, whole]: [f64; 2]| Measured::new(whole, first, whole, halves);
        Ok(efficiencies.into_iter().map(measured).collect())
    }
}

impl Measure<'_> {
    fn advance(&self, rings: &mut [Cells], span: Span) -> Result<Vec<u64>> {
        let lights = |&Run(point, direction): &Run| self.points[point].timing.lights(direction);
        let first = &lights(&self.job.runs[0]);
        match self.job.engine {
            Engine::Sliced => sliced::advance(rings, first, span),
            Engine::Counts => Ok(vec![counts::advance(&mut rings[0], first, span)?]),
            _ if rings.len() == 1 => Ok(vec![tiles::advance(&mut rings[0], first, span)?]),
            _ => {
                let each: Vec<_> = self.job.runs.iter().map(lights).collect();
                road::advance(rings, &each.iter().collect::<Vec<_>>(), span)
            }
        }
    }
}
