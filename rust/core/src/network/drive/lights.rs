//! What the signals show in one run.

use crate::network::model::Model;
use crate::network::roads::State;
use crate::network::signals::{Freedom, SECOND, Timing};
use crate::random::Random;

/// The state of every link, whether or not a signal sets it.
pub struct Lights<'a> {
    model: &'a Model,
    plan: &'a [Timing],
    states: Vec<State>,
    /// Each controller's offset, and the step at which it next switches.
    offsets: Vec<i64>,
    switches: Vec<u32>,
    /// The states of the controller that switched last.
    shown: Vec<State>,
}

impl<'a> Lights<'a> {
    /// `seed` gives their offsets to the signals that run free.
    pub fn new(model: &'a Model, plan: &'a [Timing], seed: u64) -> Self {
        let mut random = Random::new(&[seed]);
        let offsets = model.controllers.iter().zip(plan).map(|(controller, timing)| {
            let drift = random.uniform() * f64::from(controller.cycle(&timing.durations));
            if controller.freedom == Freedom::Adrift { drift as i64 } else { timing.offset.into() }
        });
        Self {
            model,
            plan,
            states: model.roads.links.iter().map(|link| link.state).collect(),
            offsets: offsets.collect(),
            switches: vec![0; plan.len()],
            shown: Vec::new(),
        }
    }

    /// Switches the signals that are due in the step `time`.
    pub fn step(&mut self, time: u32) {
        let (model, second) = (self.model, i64::from(SECOND));
        // A switch within a step takes effect when the step begins.
        let now = model.clock.begin + (i64::from(time) + 1) * second - 1;
        for (signal, timing) in self.plan.iter().enumerate() {
            if self.switches[signal] <= time {
                let controller = &model.controllers[signal];
                let cycle = i64::from(controller.cycle(&timing.durations));
                let into = (now - self.offsets[signal]).rem_euclid(cycle) as i32;
                let lasts = controller.show(&timing.durations, into, &mut self.shown);
                self.switches[signal] = time + (lasts as u32).div_ceil(SECOND as u32);
                for &(link, at) in &model.driven[signal] {
                    self.states[link] = self.shown[at];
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
