//! A controller at work under one timing: a small state that is stepped through time.

use super::controller::{Controller, Timing};
use super::fixed::FixedTime;
use crate::network::roads::State;

#[derive(Debug, Clone)]
pub struct Signal {
    control: FixedTime,
    states: Vec<State>,
}

impl Signal {
    /// A signal that runs free takes the share `drift` of its cycle, from 0 to 1, as its offset.
    pub fn new(controller: &Controller, timing: &Timing, drift: f64) -> Self {
        let cycle = controller.cycle(&timing.greens);
        let free = (drift * f64::from(cycle)) as i64;
        let offset = if controller.runs_free { free } else { timing.offset.into() };
        Self {
            control: FixedTime::new(offset, cycle),
            states: vec![State::Red; controller.links()],
        }
    }

    /// Goes on to the time `now`, and returns for how long the states will then stay as they are.
    pub fn step(&mut self, controller: &Controller, timing: &Timing, now: i64) -> i32 {
        self.control.step(controller, &timing.greens, now, &mut self.states)
    }

    /// What each link shows.
    pub fn states(&self) -> &[State] {
        &self.states
    }
}
