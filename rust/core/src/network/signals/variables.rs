//! What a search may change of one controller's timing, and within what bounds.
//!
//! The search knows cycles and offsets, since those tie signals together. All else is a list of
//! numbers that the controller names here, and turns back into a timing.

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
    /// The shortest cycle that it may be given, and the longest. They are whole seconds unless they
    /// are equal.
    pub cycles: (i32, i32),
    /// For each phase, the phase that gets its time above the minimum: often itself.
    heirs: Vec<usize>,
    /// The phases whose greens are variables.
    open: Vec<usize>,
}

impl<'a> Variables<'a> {
    /// A controller that cannot keep its cycle within `allowed` comes as near as it can.
    pub fn new(controller: &'a Controller, given: &Timing, allowed: (i32, i32)) -> Self {
        let (min, max) = cycle_limits(controller);
        let heirs = heirs(controller);
        if controller.freedom != Freedom::All || min == max {
            let cycle = controller.cycle(&given.greens);
            return Self { controller, cycles: (cycle, cycle), heirs, open: Vec::new() };
        }
        let shortest = min.max(allowed.0);
        let (low, high) = ((shortest + SECOND - 1) / SECOND * SECOND, allowed.1 / SECOND * SECOND);
        let cycles = if low <= high { (low, high) } else { (shortest, shortest) };
        let is_open = |&at: &usize| !controller.phases[at].fixed && heirs[at] == at;
        let open = (0..heirs.len()).filter(is_open).collect();
        Self { controller, cycles, heirs, open }
    }

    /// Whether anything may change.
    pub fn is_retimed(&self) -> bool {
        self.controller.freedom != Freedom::Kept
    }

    /// Whether it keeps step with the clock, so that its offset has a meaning.
    pub fn is_coordinated(&self) -> bool {
        !self.controller.runs_free
    }

    pub fn cycle(&self, timing: &Timing) -> i32 {
        self.controller.cycle(&timing.greens)
    }

    /// The variables of a timing, apart from its cycle.
    ///
    /// The first stands for the offset. It is the middle of the main green, as a share of the
    /// cycle, since a platoon still meets that green when the splits change round it.
    pub fn of(&self, timing: &Timing) -> Vec<Variable> {
        let (cycle, second) = (f64::from(self.cycle(timing)), f64::from(SECOND));
        let middle = f64::from(timing.offset) + self.main_middle(timing, &timing.greens);
        let (step, range) = (OFFSET_STEP * second / cycle, (f64::MIN, f64::MAX));
        let greens = self.open.iter().map(|&phase| {
            let value = f64::from(timing.greens[phase]);
            let step = (value / (USUAL_GREEN * second)).sqrt().clamp(GREEN_STEPS.0, GREEN_STEPS.1);
            // The range reaches a little below the minimum, so that a green can settle there.
            let min = f64::from(self.controller.phases[phase].min_green) - second;
            Variable { value, step: step * second, range: (min, f64::MAX) }
        });
        [Variable { value: middle / cycle, step, range }].into_iter().chain(greens).collect()
    }

    /// The timing with this cycle, in which the variables [`of`](Self::of) `timing` have `values`.
    pub fn timing_at(&self, timing: &Timing, values: &[f64], cycle: i32) -> Timing {
        let mut greens = timing.greens.clone();
        if !self.open.is_empty() {
            let mut wishes: Vec<_> = greens.iter().map(|&time| time as f32).collect();
            self.open.iter().zip(&values[1..]).for_each(|(&at, &value)| wishes[at] = value as f32);
            greens = fit(self.controller, &wishes, cycle);
        }
        let start = values[0] * f64::from(cycle) - self.main_middle(timing, &greens);
        Timing { offset: offset_within(start, cycle), greens }
    }

    /// Gives a timing the allowed cycle nearest to `cycle`, with splits and offset in proportion.
    pub fn rescale(&self, timing: &mut Timing, cycle: i32) {
        if !self.open.is_empty() {
            let (cycle, before) = (cycle.clamp(self.cycles.0, self.cycles.1), self.cycle(timing));
            let phases = &self.controller.phases;
            let mut wishes: Vec<_> = phases.iter().map(|phase| phase.min_green as f32).collect();
            for (at, &heir) in self.heirs.iter().enumerate() {
                wishes[heir] += (timing.greens[at] - phases[at].min_green) as f32;
            }
            timing.greens = fit(self.controller, &wishes, cycle);
            let scaled = f64::from(timing.offset) * f64::from(cycle) / f64::from(before);
            timing.offset = offset_within(scaled, cycle);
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
            timing.greens = fit(self.controller, &wishes, cycle);
        }
    }

    /// How far into the cycle `greens` put the middle of the main green: the longest of `timing`.
    fn main_middle(&self, timing: &Timing, greens: &[i32]) -> f64 {
        let barriers = &self.controller.barriers;
        let ring: Vec<_> = barriers.iter().flat_map(|rings| &rings[0]).copied().collect();
        let main = (0..ring.len()).max_by_key(|&at| timing.greens[ring[at]]).unwrap_or(0);
        let before = self.controller.length(&ring[..main], greens);
        f64::from(before) + f64::from(greens[ring[main]]) / 2.0
    }
}

/// A green is not worth lengthening if one that runs on from it, or into it, allows all that it
/// does. Real programs have many such, and the search is quicker for leaving them at their minimum.
fn heirs(controller: &Controller) -> Vec<usize> {
    let phases = &controller.phases;
    let mut heirs: Vec<_> = (0..phases.len()).collect();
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
    ((time / f64::from(SECOND)).round() as i32).saturating_mul(SECOND)
}
