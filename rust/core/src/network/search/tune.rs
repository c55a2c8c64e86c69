//! Improving cycles, splits and offsets together, by small steps.
//!
//! ```text
//! repeat, with ever smaller steps:
//!     a few times: nudge every number at random, and run that plan and its mirror image
//!                  on one fresh draw of the traffic
//!     move each number the way that lowered the cost of the passages near its signal
//! answer with the mean of the last third
//! ```
//!
//! This is an evolution strategy with mirrored sampling. No draw is used twice, so none is learnt.

use super::judge::{Blame, blamed};
use super::space::{Space, offset_within};
use crate::error::Result;
use crate::network::signals::{Plan, SECOND, Timing};
use crate::random::Random;

/// The pairs of runs behind one move.
const PAIRS: usize = 4;
/// A trend of up to this comes by chance, and each unit beyond lengthens the stride so many times.
const CHANCE: f64 = 0.45;
const STRIDE: f64 = 2.5;

/// How boldly to tune. Pairs hold the values for the first move and for the last.
#[derive(Debug, Clone, Copy)]
pub struct Manner {
    /// The size of a nudge to a green of middling length, in seconds.
    pub nudge: (f64, f64),
    /// The size of a move, as a share of that.
    pub rate: (f64, f64),
    /// The weights of the signals one and two steps away.
    pub around: [f64; 2],
    /// Whether cycles change too.
    pub cycles: bool,
}

/// One number of a plan. Times are in milliseconds.
struct Dial {
    value: f64,
    /// The change that a nudge of one second stands for.
    scale: f64,
    range: (f64, f64),
    /// The mean of its last few slopes. While they agree, it moves in longer strides.
    trend: f64,
    /// The blame by which it is judged.
    blame: usize,
}

/// Where a signal's numbers are among the dials.
struct Setting {
    signal: usize,
    /// The dial of its group's cycle, that cycle's unit, and how many of its own fit in it.
    cycle: Option<(usize, i32, i32)>,
    /// The dial of the time at which its main phase is half done, as a share of the cycle.
    middle: usize,
    /// The phases that may change, and their dials.
    phases: Vec<(usize, usize)>,
}

/// A plan, with some of its numbers set free.
struct Board<'a> {
    space: &'a Space<'a>,
    plan: &'a Plan,
    dials: Vec<Dial>,
    blames: Vec<Blame>,
    settings: Vec<Setting>,
}

impl Space<'_> {
    /// The plan after about `runs` runs' tuning of `signals`.
    pub fn tune(
        &self,
        plan: &Plan,
        signals: &[usize],
        manner: Manner,
        runs: usize,
        random: &mut Random,
    ) -> Result<Plan> {
        let mut board = Board::new(self, plan, signals, manner);
        let moves = if board.dials.is_empty() { 0 } else { (runs / (2 * PAIRS)).max(1) };
        let averaged = moves.div_ceil(3);
        let mut mean = vec![0.0; board.dials.len()];
        for count in 0..moves {
            let along = |(first, last): (f64, f64)| {
                first * libm::pow(last / first, count as f64 / moves as f64)
            };
            board.step(along(manner.nudge), along(manner.rate), random)?;
            if count >= moves - averaged {
                let values = board.dials.iter().map(|dial| dial.value / averaged as f64);
                mean.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
            }
        }
        Ok(board.plan_at(&mean))
    }
}

impl<'a> Board<'a> {
    fn new(space: &'a Space<'a>, plan: &'a Plan, signals: &[usize], manner: Manner) -> Self {
        let mut board = Self { space, plan, dials: vec![], blames: vec![], settings: vec![] };
        for group in space.groups(plan) {
            let whole = manner.cycles && group.iter().all(|signal| signals.contains(signal));
            let longest = group.iter().map(|&signal| space.cycle(plan, signal)).max().unwrap_or(0);
            let dial = if whole { board.add_cycle(&group, longest, manner) } else { None };
            for signal in group.into_iter().filter(|&at| signals.contains(&at) && space.moves(at)) {
                let parts = longest / space.cycle(plan, signal);
                board.add_signal(signal, dial.map(|(dial, unit)| (dial, unit, parts)), manner);
            }
        }
        board
    }

    /// Adds a dial for a group's longest cycle, if it can change. Returns it, and its unit.
    fn add_cycle(&mut self, group: &[usize], longest: i32, manner: Manner) -> Option<(usize, i32)> {
        let (mut low, mut high, mut unit) = (0, i32::MAX, SECOND);
        for &signal in group {
            let parts = longest / self.space.cycle(self.plan, signal);
            let (least, most) = self.space.ranges[signal];
            (low, high) = (low.max(least * parts), high.min(most.saturating_mul(parts)));
            unit = unit.max(parts.min(1 << 16) * SECOND);
        }
        let (low, high) = ((low + unit - 1) / unit * unit, high / unit * unit);
        (low < high).then(|| {
            self.blames.push(self.space.judge.blame(group, manner.around));
            let value = f64::from(longest);
            let scale = (value / 60.0).max(f64::from(unit) * 0.8);
            (self.add(value, scale, (low.into(), high.into())), unit)
        })
    }

    fn add_signal(&mut self, signal: usize, cycle: Option<(usize, i32, i32)>, manner: Manner) {
        let (timing, second) = (&self.plan[signal], f64::from(SECOND));
        self.blames.push(self.space.judge.blame(&[signal], manner.around));
        let length = f64::from(self.space.cycle(self.plan, signal));
        let middle = f64::from(timing.offset) + self.main_middle(signal, &timing.durations);
        let middle = self.add(middle / length, 1.3 * second / length, (f64::MIN, f64::MAX));
        let mut phases = Vec::new();
        for (at, phase) in self.space.controllers[signal].phases.iter().enumerate() {
            if self.space.stretches(signal) && !phase.fixed && self.space.heirs[signal][at] == at {
                let value = f64::from(timing.durations[at]);
                let scale = second * (value / (15.0 * second)).sqrt().clamp(0.8, 1.6);
                // A little below the least, so that a green can settle there.
                let range = (f64::from(phase.least) - second, f64::MAX);
                phases.push((at, self.add(value, scale, range)));
            }
        }
        self.settings.push(Setting { signal, cycle, middle, phases });
    }

    fn add(&mut self, value: f64, scale: f64, range: (f64, f64)) -> usize {
        self.dials.push(Dial { value, scale, range, trend: 0.0, blame: self.blames.len() - 1 });
        self.dials.len() - 1
    }

    /// How far into the cycle the middle of the phase lies that was longest at the start.
    fn main_middle(&self, signal: usize, durations: &[i32]) -> f64 {
        let barriers = &self.space.controllers[signal].barriers;
        let ring = || barriers.iter().flat_map(|rings| &rings[0]).copied();
        let main = ring().max_by_key(|&phase| self.plan[signal].durations[phase]).unwrap_or(0);
        let before: i32 = ring().take_while(|&phase| phase != main).map(|at| durations[at]).sum();
        f64::from(before) + f64::from(durations[main]) / 2.0
    }

    fn plan_at(&self, values: &[f64]) -> Plan {
        let mut plan = self.plan.clone();
        for Setting { signal, cycle, middle, phases } in &self.settings {
            let cycle =
                cycle.map_or(self.space.cycle(self.plan, *signal), |(dial, unit, parts)| {
                    let (low, high) = self.dials[dial].range;
                    (values[dial].clamp(low, high) / f64::from(unit)).round() as i32 * unit / parts
                });
            let mut durations = self.plan[*signal].durations.clone();
            if !phases.is_empty() {
                let mut wishes: Vec<_> = durations.iter().map(|&time| time as f32).collect();
                phases.iter().for_each(|&(phase, dial)| wishes[phase] = values[dial] as f32);
                durations = self.space.controllers[*signal].fit(&wishes, cycle);
            }
            let start = values[*middle] * f64::from(cycle) - self.main_middle(*signal, &durations);
            plan[*signal] = Timing { offset: offset_within(start, cycle), durations };
        }
        plan
    }

    fn step(&mut self, nudge: f64, rate: f64, random: &mut Random) -> Result<()> {
        let mut draw = |_| (2.0 * random.uniform() - 1.0) * 3f64.sqrt();
        let nudges: [Vec<f64>; PAIRS] =
            std::array::from_fn(|_| (0..self.dials.len()).map(&mut draw).collect());
        let nudged = |sizes: &Vec<f64>, sign: f64| {
            let values = self.dials.iter().zip(sizes);
            let values = values.map(|(dial, size)| dial.value + sign * size * nudge * dial.scale);
            self.plan_at(&values.collect::<Vec<_>>())
        };
        let plans = nudges.iter().flat_map(|each| [nudged(each, 1.0), nudged(each, -1.0)]);
        let costs = self.space.judge.run(&plans.collect::<Vec<_>>(), 2, random)?;
        let rises = self.blames.iter().map(|blame| {
            let rise =
                |at: usize| blamed(blame, &costs[2 * at]) - blamed(blame, &costs[2 * at + 1]);
            let rises: [f64; PAIRS] = std::array::from_fn(rise);
            let size = rises.iter().map(|rise| rise * rise).sum::<f64>().sqrt().max(1e-9);
            rises.map(|rise| rise / size)
        });
        let rises: Vec<_> = rises.collect();
        for (at, dial) in self.dials.iter_mut().enumerate() {
            let slope: f64 =
                rises[dial.blame].iter().zip(&nudges).map(|(rise, sizes)| rise * sizes[at]).sum();
            dial.trend += (slope - dial.trend) / 4.0;
            let stride = 1.0 + STRIDE * (dial.trend.abs() - CHANCE).max(0.0);
            let moved = dial.value - stride * rate * nudge * dial.scale * slope;
            dial.value = moved.clamp(dial.range.0, dial.range.1);
        }
        Ok(())
    }
}
