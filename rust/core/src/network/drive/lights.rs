//! What the signals show in one run.

use crate::network::model::Model;
use crate::network::roads::State;
use crate::network::signals::{SECOND, Signal, Timing};
use crate::random::Random;

/// The state of every link, whether or not a signal sets it.
pub struct Lights<'a> {
    model: &'a Model,
    plan: &'a [Timing],
    states: Vec<State>,
    signals: Vec<Signal>,
    /// The step at which each signal next switches.
    switches: Vec<u32>,
}

impl<'a> Lights<'a> {
    /// `seed` gives their offsets to the signals that run free.
    pub fn new(model: &'a Model, plan: &'a [Timing], seed: u64) -> Self {
        let mut random = Random::new(&[seed]);
        let signals = model.controllers.iter().zip(plan);
        let signals = signals.map(|(each, timing)| Signal::new(each, timing, random.uniform()));
        Self {
            model,
            plan,
            states: model.roads.links.iter().map(|link| link.state).collect(),
            signals: signals.collect(),
            switches: vec![0; plan.len()],
        }
    }

    /// Switches the signals that are due in the step `time`.
    pub fn step(&mut self, time: u32) {
        let (model, second) = (self.model, i64::from(SECOND));
        // A switch within a step takes effect when the step begins.
        let now = model.clock.begin + (i64::from(time) + 1) * second - 1;
        for (number, signal) in self.signals.iter_mut().enumerate() {
            if self.switches[number] <= time {
                let lasts = signal.step(&model.controllers[number], &self.plan[number], now);
                self.switches[number] = time + (lasts as u32).div_ceil(SECOND as u32);
                for &(link, at) in &model.driven[number] {
                    self.states[link] = signal.states()[at];
                }
            }
        }
    }

    /// The state of each link.
    #[inline(always)]
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The first step in which a link that is now red may show anything else. The driver who waits
    /// at it does not look up before then, so the answer may be too early but never too late.
    #[inline]
    pub fn red_until(&self, link: usize) -> u32 {
        self.model.signal_of(link).map_or(0, |signal| self.switches[signal])
    }
}
