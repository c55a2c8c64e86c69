//! Controllers and their timings.

use greenwave_core::network::{Controller, Freedom, Interval, Phase, Plan, Timing};
use pyo3::prelude::*;

use super::record::{StateNumber, all, record};

record!(IntervalFields => Interval { duration: i32, states: Vec<StateNumber> => all(states) });

record!(PhaseFields => Phase {
    states: Vec<StateNumber> => all(states),
    min_green: i32,
    fixed: bool,
    clearance: Vec<IntervalFields> => all(clearance),
});

record!(ControllerFields => Controller {
    phases: Vec<PhaseFields> => all(phases),
    barriers: Vec<Vec<Vec<usize>>>,
    freedom: String => match freedom.as_str() {
        "all" => Freedom::All,
        "offset" => Freedom::Offset,
        _ => Freedom::Kept,
    },
    runs_free: bool,
});

/// An offset and greens for each signal.
pub type Timings = Vec<(i32, Vec<i32>)>;

pub fn plan(timings: Timings) -> Plan {
    timings.into_iter().map(|(offset, greens)| Timing { offset, greens }).collect()
}

pub fn timings(plan: Plan) -> Timings {
    plan.into_iter().map(|each| (each.offset, each.greens)).collect()
}
