//! The plans that a search may try.

use std::ops::Index;

use super::neighbours::Neighbours;
use crate::network::signals::{Controller, Plan, Timing, Variables};

/// The variables and bounds of each signal.
pub struct Space<'a>(Vec<Variables<'a>>);

impl<'a> Index<usize> for Space<'a> {
    type Output = Variables<'a>;

    fn index(&self, signal: usize) -> &Self::Output {
        &self.0[signal]
    }
}

impl<'a> Space<'a> {
    /// `cycles` holds the shortest cycle that is allowed, and the longest.
    pub fn new(controllers: &'a [Controller], given: &'a Plan, cycles: (i32, i32)) -> Self {
        let variables = |(controller, timing)| Variables::new(controller, timing, cycles);
        Self(controllers.iter().zip(given).map(variables).collect())
    }

    /// The numbers of all signals.
    pub fn all(&self) -> Vec<usize> {
        (0..self.0.len()).collect()
    }

    pub fn cycle(&self, plan: &Plan, signal: usize) -> i32 {
        self[signal].cycle(&plan[signal])
    }

    /// The shorter of two signals' cycles, if they keep step: the longer is the same, or twice it.
    pub fn common_cycle(&self, plan: &Plan, a: usize, b: usize) -> Option<i32> {
        let coordinated = plan[a].coordinated && plan[b].coordinated;
        let (a, b) = (self.cycle(plan, a), self.cycle(plan, b));
        (coordinated && (a == b || a.max(b) == 2 * a.min(b))).then_some(a.min(b))
    }

    /// The sets of signals that keep step with each other, through neighbours that do.
    pub fn groups(&self, plan: &Plan, neighbours: &Neighbours) -> Vec<Vec<usize>> {
        neighbours.groups(|a, b| self.common_cycle(plan, a, b).is_some())
    }

    /// The plan in which `change` has been made to each signal's timing.
    pub fn changed(&self, plan: &Plan, change: impl Fn(&Variables, &mut Timing)) -> Plan {
        let mut plan = plan.clone();
        self.0.iter().zip(&mut plan).for_each(|(variables, timing)| change(variables, timing));
        plan
    }

    pub fn within_bounds(&self, plan: &Plan) -> Plan {
        self.changed(plan, |variables, timing| variables.bring_within_bounds(timing))
    }
}
