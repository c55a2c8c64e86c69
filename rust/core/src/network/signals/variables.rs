//! What a search may change of one controller's timing, and within what bounds.
//!
//! The search knows cycles and offsets, since those tie signals together. All else is a list of
//! numbers that the controller names here, and turns back into a timing.

use super::actuation::Control;
use super::controller::{Controller, Freedom, SECOND, Timing};
use super::splits::{cycle_limits, fit};
use crate::network::roads::State;
use crate::random::Random;

// The sizes of steps are our own choice, made by trial on five city networks.
/// A step moves an offset by this many seconds.
const OFFSET_STEP: f64 = 1.3;
/// A step changes a green of this many seconds by one second. Longer greens take longer steps,
const USUAL_GREEN: f64 = 15.0;
/// within these many seconds.
const GREEN_STEPS: (f64, f64) = (0.8, 1.6);

/// A step changes a maximum green so many times as much, since traffic seldom reaches it.
const MAX_GREEN_STEP: f64 = 1.5;
/// A step changes a passage time, or the travel time from a loop to its line, by this much.
const GAP_STEP: f64 = 250.0;
/// Both are set in tenths of a second, and within these bounds unless the given one is outside.
const GAP_UNIT: f64 = 100.0;
const GAPS: (i32, i32) = (1_000, 6_000);

/// A choice of order stands at -1 or 1, and a step changes it by this much. So only the coarser
/// tunings try the other order.
const LAG_STEP: f64 = 0.45;

/// What one of a controller's variables stands for.
#[derive(Debug, Clone, Copy)]
enum Meaning {
    /// The middle of the main green, as a share of the cycle. It stands for the offset, since a
    /// platoon still meets that green when the splits change round it.
    Middle,
    Green(usize),
    MinGreen(usize),
    /// The passage time of one phase, or of all.
    Passage(Option<usize>),
    DetectorGap,
    /// One bit of the sequence, which is set if the value is positive.
    Lag(u32),
}

/// One number of a timing.
#[derive(Debug, Clone, Copy)]
pub struct Variable {
    pub value: f64,
    /// The change that matters about as much as a second of green.
    pub step: f64,
    pub range: (f64, f64),
}

/// A controller as the search sees it.
#[derive(Debug)]
pub struct Variables<'a> {
    controller: &'a Controller,
    /// The shortest cycle that it may be given, and the longest. They are multiples of `unit` unless
    /// they are equal.
    pub cycles: (i32, i32),
    /// The shortest time that is both whole seconds and whole steps of the controller.
    pub unit: i32,
    /// For each phase, the phase that gets its time above the minimum: often itself.
    heirs: Vec<usize>,
    /// The phases whose greens are variables.
    open: Vec<usize>,
    /// The variables of its detection. Only SUMO's types have any.
    detection: Vec<Meaning>,
    given: &'a Timing,
}

impl<'a> Variables<'a> {
    /// A controller that cannot keep its cycle within `allowed` comes as near as it can. For one
    /// that runs free, the cycle is the sum of its maximum greens and its clearances.
    pub fn new(controller: &'a Controller, given: &'a Timing, allowed: (i32, i32)) -> Self {
        let (min, max) = cycle_limits(controller);
        let (heirs, cycle) = (heirs(controller), controller.cycle(&given.greens));
        let (open, detection) = (Vec::new(), Vec::new());
        let step = controller.step.unwrap_or(SECOND);
        let unit = (1..=step).map(|it| it * SECOND).find(|it| it % step == 0).unwrap_or(SECOND);
        let mut variables =
            Self { controller, cycles: (cycle, cycle), unit, heirs, open, detection, given };
        if controller.freedom != Freedom::All || min == max {
            return variables;
        }
        let shortest = min.max(allowed.0);
        let (low, high) = ((shortest + unit - 1) / unit * unit, allowed.1 / unit * unit);
        variables.cycles = if low <= high { (low, high) } else { (shortest, shortest) };
        let is_open = |&at: &usize| !controller.phases[at].fixed && variables.heirs[at] == at;
        variables.open = (0..controller.phases.len()).filter(is_open).collect();
        let open = variables.open.iter().copied();
        let minima = open.clone().map(Meaning::MinGreen);
        variables.detection = match controller.control {
            Control::FixedTime | Control::Rings(_) => Vec::new(),
            Control::Nema(_) => minima.chain(open.map(|at| Meaning::Passage(Some(at)))).collect(),
            Control::Stages(_) => {
                minima.chain([Meaning::Passage(None), Meaning::DetectorGap]).collect()
            }
        };
        variables
    }

    /// Whether anything may change.
    pub fn is_retimed(&self) -> bool {
        self.controller.freedom != Freedom::Kept
    }

    /// Whether it may be coordinated or run free, as suits the traffic.
    pub fn has_choice_of_mode(&self) -> bool {
        self.controller.optional_coordination && !self.open.is_empty()
    }

    /// Whether it is coordinated on a cycle that may change, and that can be as short as `longest`.
    pub fn can_share_a_cycle(&self, longest: i32) -> bool {
        self.given.coordinated && !self.open.is_empty() && self.cycles.0 <= longest
    }

    /// Whether it keeps step with the clock in some timing that it may have.
    pub fn may_be_coordinated(&self) -> bool {
        self.given.coordinated || self.has_choice_of_mode()
    }

    pub fn cycle(&self, timing: &Timing) -> i32 {
        self.controller.cycle(&timing.greens)
    }

    fn meanings(&self, timing: &Timing) -> impl Iterator<Item = Meaning> {
        let middle = timing.coordinated.then_some(Meaning::Middle);
        let greens = self.open.iter().map(|&phase| Meaning::Green(phase));
        // A coordinated phase never gaps out, so its minimum and its passage time do not matter.
        let matters = |meaning: &Meaning| match *meaning {
            Meaning::MinGreen(phase) | Meaning::Passage(Some(phase)) => {
                !self.controller.is_coordinated_phase(phase, timing)
            }
            _ => true,
        };
        let orders = if self.open.is_empty() { 1 } else { self.controller.sequences.len().max(1) };
        let detection = self.detection.iter().copied().filter(matters);
        middle
            .into_iter()
            .chain(greens)
            .chain(detection)
            .chain((0..orders.ilog2()).map(Meaning::Lag))
    }

    /// The variables of a timing, apart from a coordinated one's cycle.
    pub fn of(&self, timing: &Timing) -> Vec<Variable> {
        let (cycle, second) = (f64::from(self.cycle(timing)), f64::from(SECOND));
        // The range reaches a little below the minimum, so that a green can settle there.
        let floor = |phase: usize| f64::from(self.controller.phases[phase].min_green) - second;
        let gap = |value: i32, given: i32| {
            let range = (GAPS.0.min(given).into(), GAPS.1.max(given).into());
            Variable { value: value.into(), step: GAP_STEP, range }
        };
        let variable = |meaning| match meaning {
            Meaning::Middle => {
                let middle = f64::from(timing.offset) + self.main_middle(timing, timing);
                let (step, range) = (OFFSET_STEP * second / cycle, (f64::MIN, f64::MAX));
                Variable { value: middle / cycle, step, range }
            }
            Meaning::Green(phase) => {
                let value = f64::from(timing.greens[phase]);
                let step =
                    (value / (USUAL_GREEN * second)).sqrt().clamp(GREEN_STEPS.0, GREEN_STEPS.1);
                let step = step * second * if timing.coordinated { 1.0 } else { MAX_GREEN_STEP };
                Variable { value, step, range: (floor(phase), f64::MAX) }
            }
            Meaning::MinGreen(phase) => {
                let range = (floor(phase), f64::from(self.cycles.1).max(floor(phase)));
                Variable { value: timing.min_greens[phase].into(), step: second, range }
            }
            Meaning::Passage(phase) => {
                let phase = phase.unwrap_or(0);
                gap(timing.passages[phase], self.given.passages[phase])
            }
            Meaning::DetectorGap => gap(timing.detector_gap, self.given.detector_gap),
            Meaning::Lag(bit) => {
                let value = if timing.sequence >> bit & 1 == 1 { 1.0 } else { -1.0 };
                Variable { value, step: LAG_STEP, range: (-1.5, 1.5) }
            }
        };
        self.meanings(timing).map(variable).collect()
    }

    /// The timing in which the variables [`of`](Self::of) `timing` have `values`. If it is
    /// coordinated, it gets the cycle `cycle`.
    pub fn timing_at(&self, timing: &Timing, values: &[f64], cycle: i32) -> Timing {
        let (mut new, mut middle) = (timing.clone(), None);
        let mut wishes: Vec<_> = timing.greens.iter().map(|&time| time as f32).collect();
        let gap = |value: f64, given: i32| {
            let rounded = ((value / GAP_UNIT).round() * GAP_UNIT) as i32;
            rounded.clamp(GAPS.0.min(given), GAPS.1.max(given))
        };
        for (meaning, &value) in self.meanings(timing).zip(values) {
            match meaning {
                Meaning::Middle => middle = Some(value),
                Meaning::Green(phase) => wishes[phase] = value as f32,
                Meaning::MinGreen(phase) => new.min_greens[phase] = whole_seconds(value),
                Meaning::Passage(Some(at)) => {
                    new.passages[at] = gap(value, self.given.passages[at])
                }
                Meaning::Passage(None) => new.passages.fill(gap(value, self.given.passages[0])),
                Meaning::DetectorGap => new.detector_gap = gap(value, self.given.detector_gap),
                Meaning::Lag(bit) => {
                    new.sequence = new.sequence & !(1 << bit) | usize::from(value > 0.0) << bit;
                }
            }
        }
        let cycle = if timing.coordinated { cycle } else { self.free_cycle(&wishes) };
        self.fit(&mut new, &wishes, cycle);
        if let Some(middle) = middle {
            let start = middle * f64::from(cycle) - self.main_middle(timing, &new);
            new.offset = offset_within(rounded(start, self.unit).into(), cycle);
        }
        new
    }

    /// Brings a timing within the bounds, and changes it no more than that takes.
    pub fn bring_within_bounds(&self, timing: &mut Timing) {
        self.resize(timing, self.cycle(timing));
    }

    /// Coordinates a timing on the allowed cycle nearest to `cycle`, if it may be coordinated.
    pub fn rescale(&self, timing: &mut Timing, cycle: i32) {
        if !timing.coordinated && self.has_choice_of_mode() {
            timing.coordinated = true;
            // A stage's maximum says little of what it needs. Its usual duration says more.
            if let Control::Stages(control) = &self.controller.control {
                let mut stages = control.stages.iter();
                for (phase, green) in self.controller.phases.iter().zip(&mut timing.greens) {
                    let usual =
                        stages.by_ref().take(1 + phase.clearance.len()).collect::<Vec<_>>()[0];
                    *green = if phase.fixed { *green } else { usual.duration.min(*green).max(1) };
                }
            }
        }
        if timing.coordinated {
            self.resize(timing, cycle);
        }
    }

    /// Lets a timing run free if it may, with its splits as its maximum greens.
    pub fn release(&self, timing: &mut Timing) {
        if self.has_choice_of_mode() {
            (timing.coordinated, timing.offset) = (false, self.given.offset);
        }
    }

    /// Cuts one green to its minimum, or gives it a quarter of the cycle more.
    pub fn perturb(&self, timing: &mut Timing, random: &mut Random) {
        if !self.open.is_empty() {
            let cycle = self.cycle(timing);
            let mut wishes: Vec<_> = timing.greens.iter().map(|&time| time as f32).collect();
            let phase = self.open[random.below(self.open.len() as u64) as usize];
            wishes[phase] =
                if random.below(2) == 0 { 0.0 } else { wishes[phase] + cycle as f32 / 4.0 };
            self.fit(timing, &wishes, cycle);
        }
    }

    /// Gives a timing the allowed cycle nearest to `cycle`, with splits and offset in proportion.
    fn resize(&self, timing: &mut Timing, cycle: i32) {
        if !self.open.is_empty() {
            let cycle = if self.controller.step.is_some() {
                rounded(cycle.into(), self.unit)
            } else {
                cycle
            };
            let (cycle, before) = (cycle.clamp(self.cycles.0, self.cycles.1), self.cycle(timing));
            let phases = &self.controller.phases;
            let mut wishes: Vec<_> = phases.iter().map(|phase| phase.min_green as f32).collect();
            for (at, &heir) in self.heirs.iter().enumerate() {
                wishes[heir] += (timing.greens[at] - phases[at].min_green) as f32;
            }
            self.fit(timing, &wishes, cycle);
            if timing.coordinated {
                let scaled = f64::from(timing.offset) * f64::from(cycle) / f64::from(before);
                timing.offset = offset_within(scaled, cycle);
            }
        }
    }

    /// Sets greens that add up to `cycle`, and keeps each minimum between its bound and its green.
    fn fit(&self, timing: &mut Timing, wishes: &[f32], cycle: i32) {
        if !self.open.is_empty() {
            timing.greens = fit(self.controller, wishes, cycle);
        }
        for meaning in &self.detection {
            if let Meaning::MinGreen(phase) = *meaning {
                let (min, bound) =
                    (timing.min_greens[phase], self.controller.phases[phase].min_green);
                timing.min_greens[phase] = min.min(timing.greens[phase]).max(bound);
            }
        }
    }

    /// The allowed cycle that comes nearest to giving each phase the maximum green in `wishes`.
    fn free_cycle(&self, wishes: &[f32]) -> i32 {
        let phases = &self.controller.phases;
        let split = |&at: &usize| {
            f64::from(wishes[at].max(phases[at].min_green as f32))
                + f64::from(phases[at].clearance_time())
        };
        let mean = |rings: &Vec<Vec<usize>>| {
            rings.iter().flatten().map(split).sum::<f64>() / rings.len() as f64
        };
        let cycle = rounded(self.controller.barriers.iter().map(mean).sum(), self.unit);
        cycle.clamp(self.cycles.0, self.cycles.1)
    }

    /// How far into the cycle `new` puts the middle of the main green: the longest of `timing`.
    fn main_middle(&self, timing: &Timing, new: &Timing) -> f64 {
        let (barriers, greens) = (&self.controller.under(new).barriers, &new.greens);
        let ring: Vec<_> = barriers.iter().flat_map(|rings| &rings[0]).copied().collect();
        let main = (0..ring.len()).max_by_key(|&at| timing.greens[ring[at]]).unwrap_or(0);
        let before = self.controller.length(&ring[..main], greens);
        f64::from(before) + f64::from(greens[ring[main]]) / 2.0
    }
}

/// Under fixed time, a green is not worth lengthening if one that runs on from it, or into it,
/// allows all that it does. Real programs have many such, and the search is quicker for leaving
/// them at their minimum.
fn heirs(controller: &Controller) -> Vec<usize> {
    let phases = &controller.phases;
    let mut heirs: Vec<_> = (0..phases.len()).collect();
    if !matches!(controller.control, Control::FixedTime) || !controller.sequences.is_empty() {
        return heirs;
    }
    let covers = |a: &[State], b: &[State]| a.iter().zip(b).all(|(a, b)| a >= b);
    for ring in controller.barriers.iter().flatten() {
        // The states of each interval, with its phase if it is a green that may change.
        let mut intervals = Vec::new();
        for &at in ring {
            intervals.push((&phases[at].states, (!phases[at].fixed).then_some(at)));
            intervals.extend(phases[at].clearance.iter().map(|each| (&each.states, None)));
        }
        for (rank, &(own, phase)) in intervals.iter().enumerate() {
            let Some(phase) = phase else { continue };
            let earlier = intervals[..rank].iter().rev().take_while(|other| covers(other.0, own));
            let later = intervals[rank + 1..].iter().take_while(|other| covers(other.0, own));
            let mut near = earlier.chain(later.filter(|other| !covers(own, other.0)));
            heirs[phase] = near.find_map(|other| other.1).unwrap_or(phase);
        }
    }
    let last = |first: usize| (0..phases.len()).fold(first, |phase, _| heirs[phase]);
    (0..phases.len()).map(last).collect()
}

/// A time as an offset: a whole second within the cycle.
pub fn offset_within(time: f64, cycle: i32) -> i32 {
    let offset = whole_seconds(time.rem_euclid(f64::from(cycle)));
    if offset < cycle { offset } else { 0 }
}

pub fn whole_seconds(time: f64) -> i32 {
    rounded(time, SECOND)
}

/// The nearest multiple of `unit`.
pub fn rounded(time: f64, unit: i32) -> i32 {
    ((time / f64::from(unit)).round() as i32).saturating_mul(unit)
}
